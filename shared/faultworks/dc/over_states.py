"""Tables with a row for each item and state: the few rows of each item that have to be kept."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Floats, Ints
from faultworks.model import BASE


class ByItem:
    """An item is one value of the columns `keys`. Each method gives one row for each item, as they first appear."""

    def __init__(self, table: pa.Table, keys: Sequence[str]) -> None:
        self._table, self._item = table, np.zeros(len(table), np.int64)
        for key in keys:
            codes = table[key].combine_chunks().dictionary_encode()
            self._item = self._item * len(codes.dictionary) + codes.indices.to_numpy()
        self._item = pa.array(self._item).dictionary_encode().indices.to_numpy()

    def highest(self, *scores: Floats) -> Ints:
        """By the first score, then the next. NaN is lowest. Of rows that differ only by rounding, the first wins."""
        falling = [-np.nan_to_num(score.astype(np.float32), nan=-np.inf) for score in reversed(scores)]
        order = np.lexsort(np.array([*falling, self._item]))
        return order[np.unique(self._item[order], return_index=True)[1]]

    def in_base(self) -> Ints:
        return self.highest(numbers(pc.equal(self._table["state"], BASE)))

    def total(self, column: str) -> Ints:
        return np.bincount(self._item, numbers(self._table[column])).astype(np.int64)

    def keeping(self, rows: Sequence[Ints], counts: Sequence[str]) -> pa.Table:
        """The table with only these rows and the base's. The columns `counts` keep their totals for each item."""
        table, in_base = self._table, self.in_base()
        for column in counts:
            moved = np.zeros(len(table), np.int64)
            moved[in_base] = self.total(column)
            table = with_columns(table, **{column: pa.array(moved)})
        return table.take(np.unique([in_base, *rows]))


def numbers(column: pa.ChunkedArray) -> Floats:
    return np.asarray(column.cast(pa.float64()).fill_null(np.nan))


def with_columns(table: pa.Table, **columns: pa.Array | pa.ChunkedArray) -> pa.Table:
    for name, values in columns.items():
        table = table.set_column(table.column_names.index(name), name, values)
    return table
