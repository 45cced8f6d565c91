"""The labels that differ between two studies, and so have to be printed again or taken off."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from faultworks.arc_flash.labels import HazardLabel, labels

_KEYS = ("table", "id", "side")
_NUMBERS = ("energy_cal_cm2", "boundary_mm", "working_distance_mm", "voltage_v", "time_s")
_TEXTS = ("status", "cleared_by")
_SIDES = ("before", "after")
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("change", *_KEYS, "name", "asset_id")),
        *((f"{name}_{side}", pa.float64()) for name in _NUMBERS for side in _SIDES),
        *((f"{name}_{side}", pa.string()) for name in _TEXTS for side in _SIDES),
    ]
)


def changed_labels(before: Mapping[str, pa.Table], after: Mapping[str, pa.Table]) -> list[dict[str, Any]]:
    """Rows of `SCHEMA`. No threshold applies: a label has changed if its figures or its words have."""
    old, new = ({(each.table, each.id, each.side): each for each in labels(tables)} for tables in (before, after))
    rows = []
    for key in new | old:
        if (was := old.get(key)) != (now := new.get(key)):
            row = {name: getattr(now or was, name) for name in (*_KEYS, "name", "asset_id")}
            for side, label in zip(_SIDES, (was, now), strict=True):
                row |= {f"{name}_{side}": getattr(label, name, None) for name in (*_NUMBERS, *_TEXTS)}
            rows.append(row | {"change": _change(was, now)})
    return rows


def _change(was: HazardLabel | None, now: HazardLabel | None) -> str:
    """`raised` says that the old label may understate the hazard."""
    if was is None or now is None:
        return "added" if was is None else "removed"
    if was.energy_cal_cm2 is None or now.energy_cal_cm2 is None:
        return "changed" if was.energy_cal_cm2 is None else "raised"
    figures = ("energy_cal_cm2", "boundary_mm", "working_distance_mm")
    steps = [getattr(now, name) - getattr(was, name) for name in figures]
    new_condition = now.status == "cut_short" != was.status or (now.overloaded_device and not was.overloaded_device)
    if max(steps) > 0 or now.voltage_v > was.voltage_v or new_condition:
        return "raised"
    return "lowered" if min(steps) < 0 else "changed"
