"""The rows of a stored table that a query chooses. Whole rows are held only for the page or the part in hand."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from faultworks.arrays import Ints
from faultworks_api.table_query import TableQuery
from faultworks_jobs.stored.chunks import StoredTable

_NUMBER = "row number"  # No result column has a space in its name.
_SPARE_ROWS = 200_000
# A sorted download reads the table once for each part of this many rows.
_PART_ROWS = 500_000


class ChosenRows:
    def __init__(self, table: StoredTable, query: TableQuery) -> None:
        self._table, self._query = table, query

    def page(self, start: int, count: int) -> tuple[pa.Table, int]:
        """Up to `count` rows from `start` on, and the number of all that are chosen."""
        if not self._query:
            return self._table.slice(start, count), len(self._table)
        self._check()
        numbers, total = self._first(start + count)
        return self._table.take(numbers[start:]), total

    def parts(self) -> Iterator[pa.Table]:
        """All of them, in at least one part. That one is read at once, so that a refusal comes before the body."""
        if self._query.sort:
            self._check()
            numbers, total = self._first(len(self._table))
            starts = range(0, total or 1, _PART_ROWS)
            parts: Iterator[pa.Table] = (self._table.take(numbers[start : start + _PART_ROWS]) for start in starts)
        else:
            parts = map(self._query.filtered, self._table.chunks())
        return chain([next(parts)], parts)

    def _check(self) -> None:
        """A column that the table lacks is refused, with the nearest of all its columns as a hint."""
        self._query.apply(self._table.slice(0, 0))

    def _first(self, most: int) -> tuple[Ints, int]:
        """The numbers of the first chosen rows, in order, and the count of all. Only the query's columns are read."""
        order, kept = TableQuery(sort=self._query.sort), []
        seen = total = held = 0
        for chunk in self._table.chunks(None if self._query.words else self._query.columns()):
            chosen = self._query.filtered(chunk.append_column(_NUMBER, pa.array(np.arange(seen, seen + len(chunk)))))
            kept.append(chosen.select([*order.columns(), _NUMBER]))
            seen, total, held = seen + len(chunk), total + len(chosen), held + len(chosen)
            if held > 2 * most + _SPARE_ROWS:
                kept, held = [order.apply(pa.concat_tables(kept)).slice(0, most)], most
        return order.apply(pa.concat_tables(kept))[_NUMBER].to_numpy()[:most], total
