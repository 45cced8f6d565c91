"""Tables with a row for each arc that was tried, and the few of them that can end up on a label."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats, Ints, result_table


class Ending(IntEnum):
    """Of one arc. An arc that no source feeds has no row."""

    CLEARED = 0
    CUT_SHORT = 1  # It outlasts the limit of exposure.
    TOO_WEAK = 2  # Its bolted current is outside the model's range.
    TOO_STRONG = 3
    ON_CONVERTERS = 4  # Only grid-forming converters feed it, and they are no source behind an impedance.
    BETWEEN = 5  # An a.c. arc at a fault level between the minimum and the maximum case.
    CEILING = 6  # No arc itself, but a bound for all of those.


SCHEMA = pa.schema(
    {
        "row": pa.int64(),  # of the input table
        "line_side": pa.bool_(),
        "second": pa.bool_(),  # at the reduced current; for d.c., by the arc's resistance
        "outcome": pa.int64(),
        "energy_j_cm2": pa.float64(),
        "boundary_mm": pa.float64(),
        "bolted_ka": pa.float64(),
        "arcing_ka": pa.float64(),  # d.c. only
        "configuration": pa.int64(),  # a.c. only
        "clearing_s": pa.float64(),  # null if it is never cut off
        "raised": pa.bool_(),  # a late step was taken at the model's least current
        "break_assumed": pa.bool_(),
        **dict.fromkeys(("cleared_by", "stage", "uncleared_source", "incomer"), pa.string()),
        **dict.fromkeys(("state", "case"), pa.string()),
        "at_bad_end": pa.string(),  # the estimated or implausible fields that were moved
        "stopped": pa.string(),  # the generators in service that were taken to stand still
    }
)


def arc_table(columns: Mapping[str, Any]) -> pa.Table:
    """Columns that are left out are null."""
    given = result_table(columns)
    filled = (given[name] if name in columns else pa.nulls(len(given)) for name in SCHEMA.names)
    return pa.table([column.cast(field.type) for column, field in zip(filled, SCHEMA, strict=True)], schema=SCHEMA)


def keep_worst(arcs: pa.Table) -> pa.Table:
    """For each place, side, current and outcome: the arc with the most energy, and the widest boundary of them all."""
    row, line_side, second, outcome = (
        values(arcs, name).astype(np.int64) for name in ("row", "line_side", "second", "outcome")
    )
    groups, group = np.unique(((row * 2 + line_side) * 2 + second) * len(Ending) + outcome, return_inverse=True)
    worst = arcs.take(highest(group, values(arcs, "energy_j_cm2"), len(groups)))
    widest = greatest(group, values(arcs, "boundary_mm"), len(groups))
    return worst.set_column(SCHEMA.get_field_index("boundary_mm"), "boundary_mm", pa.array(widest, from_pandas=True))


def worst_by_side(arcs: pa.Table, sides: Ints) -> Floats:
    """For these sorted values of 2·row + line_side: the most energy and the widest boundary, or 0 without an arc."""
    side = (2 * values(arcs, "row") + values(arcs, "line_side")).astype(np.int64)
    own, found = np.isin(side, sides), np.zeros((len(sides), 2))
    felt = np.column_stack([values(arcs, name)[own] for name in ("energy_j_cm2", "boundary_mm")])
    np.fmax.at(found, np.searchsorted(sides, side[own]), felt)
    return found


def values(arcs: pa.Table, name: str) -> Floats:
    """A column of numbers or flags, with NaN for null."""
    return np.asarray(arcs[name].cast(pa.float64()).fill_null(np.nan))


def highest(group: Ints, score: Floats, groups: int, among: Bools | None = None) -> Ints:
    """For each group, its entry with the highest score; -1 if it has none. Rounding aside, the first of equals wins."""
    entries = np.arange(len(group)) if among is None else np.flatnonzero(among)
    order = entries[np.lexsort((-score[entries].astype(np.float32), group[entries]))]
    present, first = np.unique(group[order], return_index=True)
    found = np.full(groups, -1)
    found[present] = order[first]
    return found


def greatest(group: Ints, score: Floats, groups: int) -> Floats:
    """NaN for a group without a score."""
    found = np.full(groups, np.nan)
    np.fmax.at(found, group, score)
    return found
