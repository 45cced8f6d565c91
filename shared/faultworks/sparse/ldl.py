"""Kernels for A = L D L^T, in elimination order. Column j of L is `rows[starts[j]:starts[j + 1]]`, ascending."""

import numpy as np

from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel, lean_kernel


@kernel
def find_slots(starts: Ints, rows: Ints, first: Ints, second: Ints) -> Ints:
    """Where each off-diagonal entry is kept; -1 for one outside the pattern or on the diagonal."""
    slots = np.full(len(first), -1)
    for e in range(len(first)):
        j, i = min(first[e], second[e]), max(first[e], second[e])
        low, high = starts[j], starts[j + 1]
        while low < high:
            middle = (low + high) // 2
            if rows[middle] < i:
                low = middle + 1
            else:
                high = middle
        if low < starts[j + 1] and rows[low] == i:
            slots[e] = low
    return slots


@kernel
def reciprocal_of(z: complex) -> complex:
    """1/z by Smith's method. It is written out because numpy and numba round a complex quotient differently."""
    if abs(z.real) >= abs(z.imag):
        ratio = z.imag / z.real
        divisor = z.real + z.imag * ratio
        return complex(1 / divisor, -ratio / divisor)
    ratio = z.real / z.imag
    divisor = z.real * ratio + z.imag
    return complex(ratio / divisor, -1 / divisor)


@kernel
def eliminate(
    starts: Ints, rows: Ints, slots: Ints, weights: Complexes, sums: Complexes
) -> tuple[Complexes, Complexes]:
    """L and 1/D. A pivot that is lost in rounding leaves NaN.

    Each pivot is its row's sum less the off-diagonal entries, and the row sums are carried through the elimination
    (as Grassmann, Taksar and Heyman do). A huge weight beside small ones then costs no digits.
    """
    size = len(sums)
    sums = sums.copy()
    scale = np.abs(sums.real) + np.abs(sums.imag)
    lower = np.zeros(len(rows), np.complex128)
    for e in range(len(slots)):
        if slots[e] >= 0:
            lower[slots[e]] -= weights[e]
    reciprocal = np.empty(size, np.complex128)
    for j in range(size):
        start, end = starts[j], starts[j + 1]
        pivot, terms = sums[j], scale[j]
        for p in range(start, end):
            pivot -= lower[p]
            terms += abs(lower[p].real) + abs(lower[p].imag)
        if not abs(pivot.real) + abs(pivot.imag) > 1e-11 * terms:
            reciprocal[:] = np.nan
            break
        reciprocal[j] = reciprocal_of(pivot)
        for p in range(start, end):
            k = rows[p]
            multiplier = lower[p] * reciprocal[j]
            passed = multiplier * sums[j]
            sums[k] -= passed
            scale[k] += abs(passed.real) + abs(passed.imag)
            slot = starts[k]
            for q in range(p + 1, end):
                while rows[slot] != rows[q]:
                    slot += 1
                lower[slot] -= lower[q] * multiplier
            lower[p] = multiplier
    return lower, reciprocal


@kernel
def selected_inverse(starts: Ints, rows: Ints, lower: Complexes, reciprocal: Complexes) -> tuple[Complexes, Complexes]:
    """The inverse's diagonal, and its entries on the pattern of L, by Takahashi's recurrence."""
    diagonal = reciprocal.copy()
    entries = np.zeros(len(rows), np.complex128)
    for j in range(len(diagonal) - 1, -1, -1):
        start, end = starts[j], starts[j + 1]
        for p in range(start, end):
            k = rows[p]
            total = entries[p] - diagonal[k] * lower[p]
            slot = starts[k]
            for q in range(p + 1, end):
                while rows[slot] != rows[q]:
                    slot += 1
                entries[q] -= entries[slot] * lower[p]
                total -= entries[slot] * lower[q]
            entries[p] = total
            diagonal[j] -= lower[p] * total
    return diagonal, entries


@kernel
def substituted(
    starts: Ints, rows: Ints, order: Ints, lower: Complexes, reciprocal: Complexes, right: Complexes
) -> Complexes:
    """As `substitute`, for one vector, which is several times quicker without the loops over columns."""
    size, x, found = len(right), np.empty_like(right), np.empty_like(right)
    for j in range(size):
        x[j] = right[order[j]]
    for j in range(size):
        value = x[j]
        for p in range(starts[j], starts[j + 1]):
            x[rows[p]] -= lower[p] * value
        x[j] = value * reciprocal[j]
    for j in range(size - 1, -1, -1):
        value = x[j]
        for p in range(starts[j], starts[j + 1]):
            value -= lower[p] * x[rows[p]]
        x[j] = found[order[j]] = value
    return found


@lean_kernel
def substitute(starts: Ints, rows: Ints, order: Ints, lower: Complexes, reciprocal: Complexes, x: Complexes) -> None:
    """Solves in place for each column of `x`, whose rows are in the caller's order."""
    size, width = x.shape
    for j in range(size):
        source = x[order[j]]
        used = False
        for c in range(width):
            used |= source[c] != 0
        if used:
            for p in range(starts[j], starts[j + 1]):
                target, factor = x[order[rows[p]]], lower[p]
                for c in range(width):
                    target[c] -= factor * source[c]
            for c in range(width):
                source[c] *= reciprocal[j]
    for j in range(size - 1, -1, -1):
        target = x[order[j]]
        for p in range(starts[j], starts[j + 1]):
            source, factor = x[order[rows[p]]], lower[p]
            for c in range(width):
                target[c] -= factor * source[c]


@kernel
def backward_error(
    first: Ints, second: Ints, weights: Complexes, sums: Complexes, x: Complexes, right: Floats
) -> float:
    """The largest residual of A x = `right`, over the size of the terms in its row. All is in the caller's order."""
    residual, terms = np.empty(len(x), np.complex128), np.empty(len(x))
    for i in range(len(x)):
        residual[i] = sums[i] * x[i] - right[i]
        terms[i] = right[i] + _size(sums[i]) * _size(x[i])
    for e in range(len(weights)):
        i, j = first[e], second[e]
        flow, term = weights[e] * (x[i] - x[j]), _size(weights[e]) * (_size(x[i]) + _size(x[j]))
        residual[i] += flow
        residual[j] -= flow
        terms[i] += term
        terms[j] += term
    largest = 0.0
    for i in range(len(x)):
        error = _size(residual[i]) / terms[i]
        largest = np.inf if np.isnan(error) else max(largest, error)
    return largest


@kernel
def _size(z: complex) -> float:
    """Within a factor of √2 of |z|, and much quicker."""
    return abs(z.real) + abs(z.imag)
