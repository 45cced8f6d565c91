"""Factorises matrices that are given as a weighted graph.

Edge e puts -weights[e] at (first[e], second[e]) and at its mirror; the diagonal makes row i add up to sums[i].
Parallel edges add. An edge from a node to itself has no effect.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse import ldl
from faultworks.sparse.ordering import minimum_degree

# The selected inverse loses up to the square of the largest multiplier in accuracy: 1e-10 at this bound.
_LARGEST_MULTIPLIER = 1e3
_BACKWARD_ERROR = 1e-10
_LARGEST_CONDITION = 1e12
_BLOCK = 32


class SingularError(ArithmeticError):
    """The matrix has no inverse that can be trusted."""


class Pattern:
    """The ordering and fill of a graph, shared by every matrix on it."""

    def __init__(self, size: int, first: Ints, second: Ints) -> None:
        self.size, self.first, self.second = size, first, second
        first, second = np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64)
        self.order, self.starts, self.rows = minimum_degree(size, first, second)
        self.position = np.empty(size, np.int64)
        self.position[self.order] = np.arange(size)
        self.slots = ldl.find_slots(self.starts, self.rows, self.position[first], self.position[second])

    def factorise(self, weights: Complexes, sums: Complexes) -> "Factor":
        return Factor(self, np.ascontiguousarray(weights, complex), np.ascontiguousarray(sums, complex))


class Factor:
    """A factorised matrix. Where elimination in the fixed order is unstable, it falls back to pivoted solves."""

    def __init__(self, pattern: Pattern, weights: Complexes, sums: Complexes) -> None:
        self.pattern = pattern
        self._weights, self._sums = np.where(pattern.first == pattern.second, 0, weights), sums
        self._pivoted: Any = None
        self.lower, self.reciprocal = ldl.eliminate(
            pattern.starts, pattern.rows, pattern.slots, self._weights, sums[pattern.order]
        )
        bounded = np.abs(self.lower.view(float)).max(initial=0) <= _LARGEST_MULTIPLIER
        if not (bounded and np.isfinite(self.reciprocal).all() and self._solves_well()):
            self._pivot()

    @property
    def is_pivoted(self) -> bool:
        return self._pivoted is not None

    def solve(self, right: Complexes) -> Complexes:
        """The solution for a vector, or for each column of a matrix."""
        x = np.array(right, complex, order="C")
        if x.ndim == 1 and not self.is_pivoted:
            pattern = self.pattern
            return ldl.substituted(pattern.starts, pattern.rows, pattern.order, self.lower, self.reciprocal, x)
        return self._solve_in_place(x)

    def columns(self, nodes: Ints) -> Complexes:
        """Columns of the inverse. Ask for a block at a time: they are dense."""
        x = np.zeros((self.pattern.size, len(nodes)), complex)
        x[nodes, np.arange(len(nodes))] = 1
        return self._solve_in_place(x)

    @cached_property
    def diagonal(self) -> Complexes:
        """The diagonal of the inverse."""
        return self.selected[0][self.pattern.position]

    def entries(self, first: Ints, second: Ints) -> Complexes:
        """Entries of the inverse. Those on the diagonal or on an edge cost nothing; others take a solve."""
        pattern = self.pattern
        slots = ldl.find_slots(pattern.starts, pattern.rows, pattern.position[first], pattern.position[second])
        values = self.diagonal[first]
        values[slots >= 0] = self.selected[1][slots[slots >= 0]]
        apart = np.flatnonzero((slots < 0) & (first != second))
        values[apart] = self._solved_entries(first[apart], second[apart])
        return values

    @cached_property
    def selected(self) -> tuple[Complexes, Complexes]:
        """The inverse's diagonal, and its entries on the pattern of the factor, in elimination order."""
        pattern = self.pattern
        if not self.is_pivoted:
            return ldl.selected_inverse(pattern.starts, pattern.rows, self.lower, self.reciprocal)
        columns = np.repeat(pattern.order, np.diff(pattern.starts))
        values = self._solved_entries(
            np.append(pattern.order, pattern.order[pattern.rows]), np.append(pattern.order, columns)
        )
        return values[: pattern.size], values[pattern.size :]

    def _solved_entries(self, first: Ints, second: Ints) -> Complexes:
        values = np.empty(len(first), complex)
        nodes, column = np.unique(second, return_inverse=True)
        for start in range(0, len(nodes), _BLOCK):
            here = np.flatnonzero((column >= start) & (column < start + _BLOCK))
            values[here] = self.columns(nodes[start : start + _BLOCK])[first[here], column[here] - start]
        return values

    def _solve_in_place(self, x: Complexes) -> Complexes:
        if self.is_pivoted:
            return np.ascontiguousarray(self._pivoted.solve(x))
        pattern = self.pattern
        ldl.substitute(pattern.starts, pattern.rows, pattern.order, self.lower, self.reciprocal, x)
        return x

    def _solves_well(self) -> bool:
        """Whether a solve leaves a residual that is small against the terms of each row."""
        pattern, right = self.pattern, _irregular(self.pattern.size)
        first, second = (np.array(ends, np.int64) for ends in (pattern.first, pattern.second))
        error = ldl.backward_error(first, second, self._weights, self._sums.copy(), self.solve(right + 0j), right)
        return bool(error <= _BACKWARD_ERROR)

    def _pivot(self) -> None:
        from scipy.sparse.linalg import splu

        matrix = _matrix(self.pattern.size, self.pattern.first, self.pattern.second, self._weights, self._sums)
        try:
            self._pivoted = splu(matrix)
        except RuntimeError as error:
            raise SingularError(str(error)) from error
        terms = _matrix(
            self.pattern.size, self.pattern.first, self.pattern.second, np.abs(self._weights), np.abs(self._sums)
        ).diagonal()
        probe = self.solve(terms * _irregular(self.pattern.size))
        if not np.abs(probe).max() < _LARGEST_CONDITION:
            raise SingularError("the matrix is singular to working precision")


def _irregular(size: int) -> Floats:
    """Numbers from 1 to 3 that follow no pattern of a network."""
    return np.resize(2 + np.cos(np.arange(min(size, 997))), size)


def _matrix(size: int, first: Ints, second: Ints, weights: Any, sums: Any) -> Any:
    nodes = np.arange(size)
    rows = np.concatenate([first, second, first, second, nodes])
    columns = np.concatenate([second, first, first, second, nodes])
    values = np.concatenate([-weights, -weights, weights, weights, sums])
    return sparse.csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=(size, size))
