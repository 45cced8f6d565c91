"""Sparse matrices in the form that kernels take."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from faultworks.arrays import Complexes, Ints
from faultworks.sparse.compiled import kernel


class Rows(NamedTuple):
    """Row i is `values[starts[i]:starts[i + 1]]`, in ascending `columns`. One set of types keeps compiling short."""

    starts: Ints
    columns: Ints
    values: Complexes


def rows_of(matrix: csr_array) -> Rows:
    """The result is kept with the matrix, which must not change afterwards."""
    if not hasattr(matrix, "_for_kernels"):
        matrix.sum_duplicates()
        starts, columns = np.asarray(matrix.indptr, np.int64), np.asarray(matrix.indices, np.int64)
        matrix._for_kernels = Rows(starts, columns, np.asarray(matrix.data, complex))
    found: Rows = matrix._for_kernels
    return found


def placed(values: Any, rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    """A matrix from its entries, which add up where they meet. One value may stand for all."""
    return csr_array((np.broadcast_to(values, len(rows)).copy(), (rows, columns)), shape=shape)


def row_numbers(matrix: csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def entries_of(matrix: csr_array, rows: Ints, columns: Ints) -> Complexes:
    return _entries(rows_of(matrix), np.asarray(rows, np.int64), np.asarray(columns, np.int64))


@kernel
def entry(matrix: Rows, row: int, column: int) -> complex:
    low, high = matrix.starts[row], matrix.starts[row + 1]
    while low < high:
        middle = (low + high) // 2
        if matrix.columns[middle] == column:
            return complex(matrix.values[middle])
        if matrix.columns[middle] < column:
            low = middle + 1
        else:
            high = middle
    return 0j


@kernel
def _entries(matrix: Rows, rows: Ints, columns: Ints) -> Complexes:
    found = np.empty(len(rows), np.complex128)
    for k in range(len(rows)):
        found[k] = entry(matrix, rows[k], columns[k])
    return found
