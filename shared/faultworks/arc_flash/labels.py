"""What the labels say, from the result tables. Energies and distances are rounded up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import pyarrow as pa

from faultworks.model.topics.arc_flash import DC, TABLES

# It is a custom, and no rule of NFPA 70E, to head a label "Danger" above this.
_DANGER_CAL_CM2 = 40


@dataclass(frozen=True)
class HazardLabel:
    """One that is not assessed has a `reason`, and no figures. `side` is set where each side has its own label."""

    table: str
    id: str
    side: str | None
    name: str | None
    asset_id: str | None
    voltage_v: float
    status: str
    reason: str | None = None
    working_distance_mm: int | None = None
    energy_cal_cm2: float | None = None
    boundary_mm: int | None = None
    time_s: float | None = None
    cleared_by: str | None = None
    uncleared_source: str | None = None
    overloaded_device: str | None = None

    @property
    def signal(self) -> str:
        return "danger" if (self.energy_cal_cm2 or 0) > _DANGER_CAL_CM2 else "warning"


def labels(tables: Mapping[str, pa.Table]) -> Iterator[HazardLabel]:
    """In the order of the input."""
    for name in (name for name in TABLES if name in tables):
        for row in tables[name].to_pylist():
            voltage_v = round(row["un_v"] if name == DC else 1e3 * row["un_kv"], 6)
            blank = HazardLabel(name, row["id"], None, row["name"], row["asset_id"], voltage_v, row["status"])
            if row["energy_cal_cm2"] is None:
                yield replace(blank, reason=row["note"])
            elif row["main_separated"] and row["line_side_status"]:
                yield _filled(replace(blank, side="bus"), row, "")
                yield _filled(replace(blank, side="line"), row, "line_side_")
            else:
                yield _filled(blank, row, "")


def rounded_up(value: float, decimals: int) -> float:
    """An error of the last bit is no reason to go up a step."""
    return float(ceil(round(value * 10.0**decimals, 7)) / 10**decimals)


def _filled(blank: HazardLabel, row: Mapping[str, Any], prefix: str) -> HazardLabel:
    """An a.c. label takes the bound, which covers the fault levels between the two cases. A d.c. row includes them."""

    def value(bound: str, plain: str) -> Any:
        return row.get(prefix + bound, row[prefix + plain])

    return replace(
        blank,
        status=value("bound_status", "status"),
        working_distance_mm=ceil(row["working_distance_mm"]),
        energy_cal_cm2=rounded_up(value("energy_bound_cal_cm2", "energy_cal_cm2"), 1),
        boundary_mm=_to_centimetres(value("boundary_bound_mm", "boundary_mm")),
        time_s=rounded_up(value("bound_time_s", "time_s"), 2),
        cleared_by=value("bound_cleared_by", "cleared_by"),
        uncleared_source=value("bound_uncleared_source", "uncleared_source"),
        overloaded_device=row.get(prefix + "overloaded_device"),
    )


def _to_centimetres(length_mm: float) -> int:
    return 10 * int(rounded_up(length_mm / 10, 0))
