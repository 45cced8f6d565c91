"""Sparse matrices in the form that kernels take, with the few operations that are needed on many small ones.

scipy checks its arguments at every step, which costs more than a small study's arithmetic does.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from faultworks.arrays import Complexes, Ints
from faultworks.sparse.compiled import kernel, lean_kernel
from faultworks.sparse.graph import ranges


class Rows(NamedTuple):
    """Row i is `values[starts[i]:starts[i + 1]]`, in ascending `columns`. One set of types keeps compiling short."""

    starts: Ints
    columns: Ints
    values: Complexes

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def row_numbers(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(self.height), self.lengths)

    def take(self, rows: Ints) -> "Rows":
        if not len(self.columns):
            return no_entries(len(rows))
        lengths = self.starts[rows + 1] - self.starts[rows]
        _, places = ranges(self.starts[rows], lengths)
        return Rows(_starts(lengths), self.columns[places], self.values[places])

    def shifted(self, by: int) -> "Rows":
        """With every entry so many columns further on."""
        return Rows(self.starts, self.columns + by, self.values)

    def between(self, start: int, stop: int) -> "Rows":
        """These columns, numbered from 0."""
        kept = (self.columns >= start) & (self.columns < stop)
        return Rows(_starts(kept)[self.starts], self.columns[kept] - start, self.values[kept])

    def scaled(self, by_row: Any) -> "Rows":
        factors = np.repeat(by_row, self.lengths) if np.ndim(by_row) else by_row
        return Rows(self.starts, self.columns, self.values * factors)

    def at(self, rows: Ints, columns: Ints) -> Complexes:
        return _entries(self, np.asarray(rows, np.int64), np.asarray(columns, np.int64))

    def times(self, other: "Rows") -> "Rows":
        """The matrix product, without the entries that cancel."""
        if not (len(self.columns) and len(other.columns)):
            return no_entries(self.height)
        return Rows(*_product(self, other))

    def transposed(self, width: int) -> "Rows":
        return from_entries(self.values, self.columns, self.row_numbers, width)

    def matrix(self, width: int) -> csr_array:
        return csr_array((self.values, self.columns, self.starts), shape=(self.height, width))


def no_entries(height: int) -> Rows:
    return Rows(np.zeros(height + 1, np.int64), np.zeros(0, np.int64), np.zeros(0, complex))


def one_each(columns: Ints, values: Any = 1.0) -> Rows:
    """A row for each of `columns`."""
    return Rows(np.arange(len(columns) + 1), np.asarray(columns, np.int64), np.full(len(columns), values, complex))


def from_entries(values: Any, rows: Ints, columns: Ints, height: int) -> Rows:
    """One value may stand for all. Entries that meet stay apart, so such a matrix is not for `at`."""
    order = np.argsort(rows * (columns.max(initial=0) + 1) + columns, kind="stable")
    starts = _starts(np.bincount(rows, minlength=height))
    return Rows(starts, np.asarray(columns[order], np.int64), np.full(len(order), values, complex)[order])


def index(rows: Ints, columns: Ints, height: int) -> Rows:
    """Ones, for looking up the columns of rows. The ones take no memory, so it is not for kernels."""
    found = from_entries(1.0, rows, columns, height)
    return found._replace(values=np.broadcast_to(np.complex128(1), len(columns)))


def stacked(parts: Sequence[Rows]) -> Rows:
    lengths, columns, values = (
        np.concatenate(arrays) for arrays in zip(*((p.lengths, *p[1:]) for p in parts), strict=True)
    )
    return Rows(_starts(lengths), columns, values)


def rows_of(matrix: csr_array) -> Rows:
    matrix.sum_duplicates()
    return Rows(
        np.asarray(matrix.indptr, np.int64), np.asarray(matrix.indices, np.int64), np.asarray(matrix.data, complex)
    )


def _starts(lengths: Any) -> Ints:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


@lean_kernel
def entry(starts: Ints, columns: Ints, values: Complexes, row: int, column: int) -> complex:
    low, high = starts[row], starts[row + 1]
    while low < high:
        middle = (low + high) // 2
        if columns[middle] == column:
            return complex(values[middle])
        if columns[middle] < column:
            low = middle + 1
        else:
            high = middle
    return 0j


@kernel
def _entries(matrix: Rows, rows: Ints, columns: Ints) -> Complexes:
    found = np.empty(len(rows), np.complex128)
    for k in range(len(rows)):
        found[k] = entry(matrix.starts, matrix.columns, matrix.values, rows[k], columns[k])
    return found


@kernel
def _product(left: Rows, right: Rows) -> tuple[Ints, Ints, Complexes]:
    room = 0
    for middle in left.columns:
        room += right.starts[middle + 1] - right.starts[middle]
    starts, columns = np.zeros(len(left.starts), np.int64), np.empty(room, np.int64)
    values, count = np.empty(room, np.complex128), 0
    for row in range(len(left.starts) - 1):
        first = count
        for p in range(left.starts[row], left.starts[row + 1]):
            for q in range(right.starts[left.columns[p]], right.starts[left.columns[p] + 1]):
                # Rows are short, so each entry is simply put in its place.
                column, value, place = right.columns[q], left.values[p] * right.values[q], count
                while place > first and columns[place - 1] > column:
                    place -= 1
                if place > first and columns[place - 1] == column:
                    values[place - 1] += value
                    continue
                for later in range(count, place, -1):
                    columns[later], values[later] = columns[later - 1], values[later - 1]
                columns[place], values[place] = column, value
                count += 1
        end, count = count, first
        for place in range(first, end):
            if values[place] != 0:
                columns[count], values[count] = columns[place], values[place]
                count += 1
        starts[row + 1] = count
    return starts, columns[:count], values[:count]
