"""The rows that a report reads of a table that may be larger than memory.

A report that is made from these excerpts is the same as one made from the whole tables.
"""

from collections.abc import Callable, Collection, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.report.selecting import among, first_of_each, highest

# Rows are dropped each time that this many have come in. A shorter table stays whole.
_SPARE_ROWS = 200_000
# A report prints a short table in full, so an excerpt must not pass for one.
_LEADING_ROWS = 500

_NUMBER = "_number"

_Choice = Callable[[pa.Table], Iterable[pa.Table]]


def extreme_faults(parts: Iterable[pa.Table]) -> pa.Table:
    """Of the table `faults`: each bus's highest and lowest current, by case and status."""
    return _thinned(parts, _extremes, lambda _: None)


def printed_rows(
    name: str, parts: Iterable[pa.Table], drawn: Collection[str], on_growth: Callable[[int], None]
) -> pa.Table:
    """Of a table with a column `scenario`: what the PDF and the HTML report print, draw and count.

    `drawn` names the scenarios that get a diagram. `on_growth` is told how many bytes are held, and may raise.
    """

    def wanted(rows: pa.Table) -> Iterable[pa.Table]:
        yield rows.slice(0, _LEADING_ROWS)
        yield rows.filter(pc.equal(rows["scenario"], rows["scenario"][0]))
        yield first_of_each(rows, *(key for key in ("scenario", "fault", "case") if key in rows.column_names))
        if name == "faults":
            yield among(rows, "scenario", list(drawn))
            yield from _extremes(rows)

    return _thinned(parts, wanted, on_growth)


def _extremes(faults: pa.Table) -> Iterable[pa.Table]:
    yield first_of_each(faults, "status")
    for lowest in (False, True):
        yield first_of_each(highest(faults, "ikss_ka", len(faults), lowest=lowest), "bus", "case", "status")


def _thinned(parts: Iterable[pa.Table], wanted: _Choice, on_growth: Callable[[int], None]) -> pa.Table:
    """The rows that are `wanted`, and some others. They keep their order, by which ties are settled."""
    kept: list[pa.Table] = []
    added = held_bytes = 0
    for part in parts:
        if added > _SPARE_ROWS:
            rows = pa.concat_tables(kept)
            kept, added = [rows.take(_numbers(rows, wanted))], 0
            held_bytes = kept[0].nbytes
        kept.append(part)
        added, held_bytes = added + len(part), held_bytes + part.nbytes
        on_growth(held_bytes)
    return pa.concat_tables(kept)


def _numbers(rows: pa.Table, wanted: _Choice) -> Ints:
    keys = [key for key in ("scenario", "bus", "fault", "case", "status", "ikss_ka") if key in rows.column_names]
    numbered = rows.select(keys).append_column(_NUMBER, pa.array(np.arange(len(rows))))
    return np.unique(np.concatenate([chosen[_NUMBER].to_numpy() for chosen in wanted(numbered)]))
