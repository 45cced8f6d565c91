"""Solves for many sparse right-hand sides at once.

A *planar* array is real, with the real and the imaginary parts apart on axis 1. Loops over its last axis use the
processor's vector instructions, which loops over complex numbers do poorly.
"""

import numpy as np

from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.factor import Factor
from faultworks.sparse.rows import Rows

# Vector instructions pay from this many columns.
LANES = 32


def planar(values: Complexes) -> Floats:
    return np.stack([values.real, values.imag], axis=1)


def solve_sparse(factor: Factor, rows: Ints, values: Floats | Complexes) -> Floats:
    """Right-hand side c has `values[:, c]` in `rows[:, c]`. The planar solution's rows are in elimination order."""
    pattern, width = factor.pattern, rows.shape[1]
    x, filled = np.zeros((pattern.size, 2, width)), pattern.position[rows]
    for row, value in zip(filled, values, strict=True):
        x[row, 0, np.arange(width)] += value.real
        x[row, 1, np.arange(width)] += value.imag
    return _solved(factor, filled.ravel(), x)


def solve_rows(factor: Factor, right: Rows) -> Complexes:
    """The solution for each row of `right`, by row and node."""
    pattern, count = factor.pattern, len(right.starts) - 1
    found = np.empty((count, pattern.size), complex)
    for start in range(0, count, LANES):
        starts = right.starts[start : start + LANES + 1]
        column = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        filled, values = pattern.position[right.columns[starts[0] : starts[-1]]], right.values[starts[0] : starts[-1]]
        x = np.zeros((pattern.size, 2, len(starts) - 1))
        x[filled, 0, column], x[filled, 1, column] = values.real, values.imag
        _transpose(_solved(factor, filled, x), pattern.position, found[start : start + LANES])
    return found


def inverse_columns(factor: Factor, nodes: Ints) -> Complexes:
    """As `Factor.columns`, but quicker for a block of about `LANES` nodes."""
    x = solve_sparse(factor, nodes[None], np.ones((1, len(nodes))))
    return _interleaved(x, factor.pattern.position)


def _solved(factor: Factor, filled: Ints, x: Floats) -> Floats:
    pattern = factor.pattern
    if x.shape[2] and factor.is_pivoted:
        return planar(factor.solve(x[pattern.position, 0] + 1j * x[pattern.position, 1])[pattern.order])
    _substitute(pattern.starts, pattern.rows, factor.lower, factor.reciprocal, filled, x)
    return x


@kernel
def _interleaved(x: Floats, position: Ints) -> Complexes:
    found = np.empty((len(position), x.shape[2]), np.complex128)
    for node in range(len(position)):
        for c in range(x.shape[2]):
            found[node, c] = complex(x[position[node], 0, c], x[position[node], 1, c])
    return found


@kernel
def _transpose(x: Floats, position: Ints, found: Complexes) -> None:
    for start in range(0, len(position), 16):
        for c in range(x.shape[2]):
            for node in range(start, min(start + 16, len(position))):
                found[c, node] = complex(x[position[node], 0, c], x[position[node], 1, c])


@kernel
def _substitute(starts: Ints, rows: Ints, lower: Complexes, reciprocal: Complexes, filled: Ints, x: Floats) -> None:
    """As `ldl.substitute`, for a planar x that is zero but in the rows `filled`."""
    size, _, width = x.shape
    reached = np.zeros(size, np.bool_)
    reached[filled] = True
    for j in range(size):
        if reached[j]:
            for p in range(starts[j], starts[j + 1]):
                i, a, b = rows[p], lower[p].real, lower[p].imag
                reached[i] = True
                for c in range(width):
                    u, v = x[j, 0, c], x[j, 1, c]
                    x[i, 0, c] -= a * u - b * v
                    x[i, 1, c] -= a * v + b * u
            a, b = reciprocal[j].real, reciprocal[j].imag
            for c in range(width):
                u, v = x[j, 0, c], x[j, 1, c]
                x[j, 0, c], x[j, 1, c] = a * u - b * v, a * v + b * u
    for j in range(size - 1, -1, -1):
        for p in range(starts[j], starts[j + 1]):
            i, a, b = rows[p], lower[p].real, lower[p].imag
            for c in range(width):
                u, v = x[i, 0, c], x[i, 1, c]
                x[j, 0, c] -= a * u - b * v
                x[j, 1, c] -= a * v + b * u
