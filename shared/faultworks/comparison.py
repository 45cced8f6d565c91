"""Findings with ids that outlast a rerun, and what differs between the results of two studies."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from hashlib import sha256
from itertools import chain
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats
from faultworks.duty.findings import CHECK_TABLES, findings
from faultworks.model import BASE
from faultworks.model.topics import arc_flash

Tables = Mapping[str, pa.Table]

FINDING_CHANGES = ("new", "changed", "removed", "resolved", "added")
LEVEL_CHANGES = ("moved", "removed", "added")
LABEL_CHANGES = ("raised", "added", "removed", "lowered", "changed")
THRESHOLD_PERCENT = 1.0

# The currents that say what a bus's fault level is, by table.
_LEVELS = {"faults": ("ikss_ka",), "envelope": ("ikss_high_ka", "ikss_low_ka"), "dc_faults": ("ip_ka", "ik_ka")}
COMPARED_TABLES = (*CHECK_TABLES, *_LEVELS, *arc_flash.TABLES)

_LEVEL_KEYS = ["table", "quantity", "scenario", "bus", "fault", "case"]
_FINDING_LABELS = ["table", "id", "name", "asset_id", "bus"]
_FINDING_VALUES = ["check", "verdict", "utilisation", "duty", "rating", "unit", "not_assessed"]
_ROUNDING = 1e-9  # Two runs of one network differ by less, whatever the order of its rows.


@dataclass(frozen=True)
class Comparison:
    """Only what differs. Each table has the column `change`, and its values as `..._before` and `..._after`."""

    findings: pa.Table
    buses: pa.Table
    labels: pa.Table | None = None  # if either study has arc-flash labels

    def counts(self) -> dict[str, dict[str, int]]:
        counts = {"findings": _counts(self.findings, FINDING_CHANGES), "buses": _counts(self.buses, LEVEL_CHANGES)}
        return counts if self.labels is None else counts | {"labels": _counts(self.labels, LABEL_CHANGES)}

    def as_dict(self) -> dict[str, Any]:
        return {"counts": self.counts()} | {part: getattr(self, part).to_pylist() for part in self.counts()}


def identified_findings(tables: Tables) -> pa.Table:
    """The findings, with `finding_id` first. It depends on what was checked, never on the outcome.

    An item goes by its asset id, so that renaming it in the model raises no second work order. It goes by its id in
    the study as well if it has no asset id, or shares it with another item of its table. A busbar has one
    row, whose check is the one that governs this time, so that is no part of its id.
    """
    table = findings(tables)
    rows = list(zip(*(table[name].to_pylist() for name in ("table", "asset_id", "id", "check")), strict=True))
    items: dict[tuple[str, str], set[str]] = {}
    for kind, asset, item, _ in rows:
        items.setdefault((kind, asset), set()).add(item)
    subjects = (
        [
            kind,
            asset,
            None if asset and len(items[kind, asset]) == 1 else item,
            check if CHECK_TABLES[kind] == "device" else None,
        ]
        for kind, asset, item, check in rows
    )
    ids = [sha256(orjson.dumps(subject)).hexdigest()[:20] for subject in subjects]
    return table.add_column(0, "finding_id", pa.array(ids, pa.string()))


def compare(before: Tables, after: Tables, threshold_percent: float = THRESHOLD_PERCENT) -> Comparison:
    """A current or a utilisation has moved if it differs by more than `threshold_percent` of its earlier value."""
    return compare_in_parts(before, after, (), threshold_percent, lambda _: None)


def compare_in_parts(
    before: Tables,
    after: Tables,
    more_levels: Iterable[tuple[Tables, Tables]],
    threshold_percent: float,
    on_growth: Callable[[int], None],
) -> Comparison:
    """The same for tables of currents that come in parts, each of which has the same scenarios on both sides.

    `on_growth` is told how many currents differ so far, and may raise.
    """
    threshold, differing = max(threshold_percent / 100, _ROUNDING), []
    for earlier, later in chain([(before, after)], more_levels):
        both = _paired(_levels(earlier), _levels(later), _LEVEL_KEYS, ["asset_id"], ["status", "current_ka"])
        differing.append(both.filter(np.logical_or.reduce(list(_level_changes(both, threshold).values()))))
        on_growth(sum(map(len, differing)))
    levels = _moved_levels(pa.concat_tables(differing), threshold)
    labels = _changed_labels(before, after) if arc_flash.has_labels({*before, *after}) else None
    return Comparison(_changed_findings(before, after, threshold), levels, labels)


def _changed_labels(before: Tables, after: Tables) -> pa.Table:
    from faultworks.arc_flash.changes import SCHEMA, changed_labels

    rows = sorted(changed_labels(before, after), key=lambda row: LABEL_CHANGES.index(row["change"]))
    return pa.Table.from_pylist(rows, SCHEMA)


def _changed_findings(before: Tables, after: Tables, threshold: float) -> pa.Table:
    both = _paired(
        identified_findings(before), identified_findings(after), ["finding_id"], _FINDING_LABELS, _FINDING_VALUES
    )
    was, now = (both[f"verdict_{side}"].fill_null("").to_numpy() for side in ("before", "after"))
    was_open, is_open = (was != "") & (was != "pass"), (now != "") & (now != "pass")
    lost = _lost_a_check(both)
    # Only a pass resolves: a check that is gone, or can no longer be assessed, has not been put right.
    changes = {
        "new": is_open & ~was_open,
        "resolved": was_open & (now == "pass") & ~lost,
        "removed": now == "",
        "added": was == "",
        "changed": (was != now) | lost | _differs(both, "utilisation", threshold),
    }
    order = [("utilisation_after", "descending"), ("finding_id", "ascending")]
    return _labelled(both, changes, FINDING_CHANGES, order)


def _lost_a_check(both: pa.Table) -> Bools:
    """Busbars with a check that was assessed and no longer is. They can pass on their other checks."""
    before, after = (both[f"not_assessed_{side}"].fill_null("").to_numpy() for side in ("before", "after"))
    lost = np.zeros(len(both), dtype=bool)
    for row in np.flatnonzero((before != after) & (after != "")):
        lost[row] = not set(after[row].split(", ")) <= set(before[row].split(", "))
    return lost


def _level_changes(both: pa.Table, threshold: float) -> dict[str, Bools]:
    was, now = (both[f"status_{side}"].fill_null("") for side in ("before", "after"))
    return {
        "removed": pc.equal(now, "").to_numpy(),
        "added": pc.equal(was, "").to_numpy(),
        "moved": pc.not_equal(was, now).to_numpy() | _differs(both, "current_ka", threshold),
    }


def _moved_levels(both: pa.Table, threshold: float) -> pa.Table:
    with np.errstate(divide="ignore", invalid="ignore"):
        percent = 100 * (_numbers(both["current_ka_after"]) / _numbers(both["current_ka_before"]) - 1)
    both = both.append_column("change_percent", pa.array(percent, mask=~np.isfinite(percent)))
    # A current that appears from nothing has no percentage, and goes first.
    both = both.append_column("size", pa.array(np.nan_to_num(np.abs(percent), nan=np.inf)))
    order = [("size", "descending"), *((key, "ascending") for key in _LEVEL_KEYS)]
    moved = _labelled(both, _level_changes(both, threshold), LEVEL_CHANGES, order).drop_columns("size")
    for key in ("scenario", "fault"):
        column = pc.if_else(pc.equal(moved[key], ""), None, moved[key])
        moved = moved.set_column(moved.column_names.index(key), key, column)
    return moved


def _levels(tables: Tables) -> pa.Table:
    """One row per current. A key that a table lacks is empty text, since a join never matches nulls."""
    texts = {"scenario": "", "bus": "", "fault": "", "case": "", "asset_id": None, "status": "ok"}
    schema = pa.schema([*((name, pa.string()) for name in ("table", "quantity", *texts)), ("current_ka", pa.float64())])
    parts = [schema.empty_table()]
    for name, quantities in _LEVELS.items():
        table = tables.get(name, pa.table({}))
        for quantity in (quantity for quantity in quantities if quantity in table.column_names):
            # Stored d.c. results of the first release name no scenario.
            fixed = {"table": name, "quantity": quantity} | texts | ({"scenario": BASE} if name == "dc_faults" else {})
            columns = [
                table[key] if key in table.column_names else pa.repeat(pa.scalar(value, pa.string()), len(table))
                for key, value in fixed.items()
            ]
            parts.append(pa.table([*columns, table[quantity]], names=schema.names).cast(schema))
    return pa.concat_tables(parts)


def _paired(before: pa.Table, after: pa.Table, keys: list[str], labels: list[str], values: list[str]) -> pa.Table:
    """Rows of either side by `keys`: their latest `labels`, and both sides' `values`."""
    columns = [*keys, *labels, *values]
    joined = before.select(columns).join(
        after.select(columns), keys, join_type="full outer", left_suffix="_before", right_suffix="_after"
    )
    return pa.table(
        {key: joined[key] for key in keys}
        | {label: pc.coalesce(joined[f"{label}_after"], joined[f"{label}_before"]) for label in labels}
        | {name: joined[name] for value in values for name in (f"{value}_before", f"{value}_after")}
    )


def _numbers(column: pa.ChunkedArray) -> Floats:
    return np.asarray(column.fill_null(np.nan), dtype=float)


def _differs(both: pa.Table, value: str, threshold: float) -> Bools:
    was, now = _numbers(both[f"{value}_before"]), _numbers(both[f"{value}_after"])
    return ~np.isclose(now, was, rtol=threshold, atol=0, equal_nan=True)


def _labelled(
    both: pa.Table, changes: Mapping[str, Bools], ranking: tuple[str, ...], order: list[tuple[str, str]]
) -> pa.Table:
    """The rows to which one of `changes` applies, named for the first that does, and ranked by that name."""
    rank = np.select(list(changes.values()), [ranking.index(name) for name in changes], -1)
    ranked = both.append_column("rank", pa.array(rank)).filter(rank >= 0).sort_by([("rank", "ascending"), *order])
    return ranked.add_column(0, "change", pa.array(ranking).take(ranked["rank"])).drop_columns("rank")


def _counts(table: pa.Table, changes: tuple[str, ...]) -> dict[str, int]:
    counted = {entry["values"]: entry["counts"] for entry in pc.value_counts(table["change"]).to_pylist()}
    return {change: counted.get(change, 0) for change in changes}
