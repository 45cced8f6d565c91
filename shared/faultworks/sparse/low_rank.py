"""Entries of the inverse of a factorised matrix after small changes, for a batch of variants at once.

A variant adds terms a aᵀ / d to the matrix. By the Woodbury identity its inverse is Z - W S⁻¹ Wᵀ, with W = Z A and
S = D + Aᵀ W. The last axis of every array is the variant, so that the innermost loops run over contiguous memory.
Large arrays are planar.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from scipy.sparse import csr_array

from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.factor import Factor
from faultworks.sparse.ldl import reciprocal_of
from faultworks.sparse.planar import planar, solve_sparse

# Rounding errors may grow by this much, to about 1e-10, before a variant is given up.
_LARGEST_GROWTH = 1e6


@dataclass(frozen=True)
class RankOneTerms:
    """The vector a has `first_weight` at `first` and minus `second_weight` at `second`.

    A divisor d of zero makes a·x = 0 a constraint. Where `further` is not -1, it is the row of a sparse matrix,
    kept beside the terms, that adds to a.
    """

    variant: Ints
    first: Ints
    second: Ints
    first_weight: Floats
    second_weight: Floats
    divisor: Complexes
    further: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def __post_init__(self) -> None:
        if not self.further.size:
            object.__setattr__(self, "further", np.full(self.variant.shape, -1))

    @classmethod
    def sorted_from(cls, groups: Sequence["RankOneTerms"]) -> "RankOneTerms":
        terms = cls(*(np.concatenate([getattr(group, part.name) for group in groups]) for part in fields(cls)))
        return terms._take(np.argsort(terms.variant, kind="stable"))

    def of(self, variants: Ints, rank: int) -> "RankOneTerms":
        """From sorted terms, those of variants that have `rank` terms each, by term and variant."""
        return self._take(np.searchsorted(self.variant, variants) + np.arange(rank)[:, None])

    def _take(self, rows: Ints) -> "RankOneTerms":
        return RankOneTerms(*(getattr(self, part.name)[rows] for part in fields(self)))


class Update:
    """`coupling` is S, by term, term and variant."""

    def __init__(self, factor: Factor, terms: RankOneTerms, further: csr_array | None = None) -> None:
        (rank, count), self._position = terms.first.shape, factor.pattern.position
        rows = np.stack([terms.first.ravel(), terms.second.ravel()])
        values = np.stack([terms.first_weight.ravel(), -terms.second_weight.ravel()])
        if further is not None and (terms.further >= 0).any():
            more_rows, more_values = _padded(further, terms.further.ravel())
            rows, values = np.vstack([rows, more_rows]), np.vstack([values, more_values])
        self._columns = solve_sparse(factor, rows, values).reshape(len(self._position), 2, rank, count)
        term, variant = np.indices((rank, count))
        own = np.eye(rank)[..., None] * terms.divisor
        self.coupling, self._summed = np.asarray(own, complex), np.abs(own)
        for nodes, weights in zip(rows, values, strict=True):
            places = self._position[nodes].reshape(rank, 1, count)
            real, imaginary = (self._columns[places, part, term, variant] for part in (0, 1))
            across = (real + 1j * imaginary) * weights.reshape(rank, 1, count)
            self.coupling, self._summed = self.coupling + across, self._summed + np.abs(across)

    def columns(self, rows: Ints) -> Complexes:
        """These rows of W, each by term and variant."""
        found = self._columns[self._position[rows]]
        return np.asarray(found[..., 0, :, :] + 1j * found[..., 1, :, :])

    def inverted(self, coupling: Complexes) -> tuple[Complexes, Floats]:
        """The inverses of a stack of matrices near S, and by how much each magnifies the rounding of S."""
        inverse = _inverses(np.ascontiguousarray(coupling))
        return inverse, 1 + (np.abs(inverse) * self._summed).sum(axis=(1, 2))

    def diagonal(self, rows: Ints, before: Complexes) -> tuple[Floats, Bools]:
        """The planar diagonal at `rows`, where it was `before`, and the variants in which it cannot be trusted."""
        (inverse,), (growth,) = self.inverted(self.coupling[None])
        return _diagonal(self._columns, self._position[rows], before, planar(inverse), growth)


def _padded(matrix: csr_array, rows: Ints) -> tuple[Ints, Complexes]:
    """The columns and values of these rows, each as a column of one length. Row -1 is empty."""
    counts = np.where(rows >= 0, np.diff(matrix.indptr)[rows], 0)
    place = np.arange(counts.max())[:, None]
    stored = np.where(place < counts, matrix.indptr[rows] + place, 0)
    return matrix.indices[stored], matrix.data[stored] * (place < counts)


def is_doubtful(growth: Floats, change: Complexes, result: Complexes) -> Bools:
    """Whether a result, which is a value less `change`, may have lost too many digits."""
    return np.asarray(~((growth <= _LARGEST_GROWTH) & (growth * np.abs(change) <= _LARGEST_GROWTH * np.abs(result))))


@kernel
def _inverses(stack: Complexes) -> Complexes:
    """Gauss-Jordan with row pivoting, over axes 1 and 2. A singular matrix gives NaN and spoils no other."""
    count, size, _, variants = stack.shape
    inverses = np.empty_like(stack)
    work = np.empty((size, 2 * size), np.complex128)
    for m in range(count):
        for v in range(variants):
            for i in range(size):
                for j in range(size):
                    work[i, j], work[i, size + j] = stack[m, i, j, v], i == j
            for k in range(size):
                best = k
                for i in range(k + 1, size):
                    best = i if abs(work[i, k]) > abs(work[best, k]) else best
                reciprocal = reciprocal_of(work[best, k]) if work[best, k] != 0 else complex(np.nan, np.nan)
                for j in range(2 * size):
                    work[best, j], work[k, j] = work[k, j], work[best, j] * reciprocal
                for i in range(size):
                    multiplier = work[i, k] * (i != k)
                    for j in range(2 * size):
                        work[i, j] -= multiplier * work[k, j]
            for i in range(size):
                for j in range(size):
                    inverses[m, i, j, v] = work[i, size + j]
    return inverses


@kernel
def _diagonal(columns: Floats, rows: Ints, before: Complexes, inverse: Floats, growth: Floats) -> tuple[Floats, Bools]:
    _, _, rank, count = columns.shape
    after = np.empty((len(rows), 2, count))
    room = _LARGEST_GROWTH / growth
    real, imaginary, doubts = np.zeros(count), np.zeros(count), np.zeros(count)
    for k in range(len(rows)):
        row, old = rows[k], before[k]
        for i in range(rank):
            for j in range(rank):
                for v in range(count):
                    w = complex(columns[row, 0, i, v], columns[row, 1, i, v])
                    other = complex(columns[row, 0, j, v], columns[row, 1, j, v])
                    term = w * complex(inverse[i, 0, j, v], inverse[i, 1, j, v]) * other
                    real[v] += term.real
                    imaginary[v] += term.imag
        for v in range(count):
            a, b = old.real - real[v], old.imag - imaginary[v]
            doubts[v] += 0.0 if abs(real[v]) + abs(imaginary[v]) <= room[v] * (abs(a) + abs(b)) else 1.0
            after[k, 0, v], after[k, 1, v], real[v], imaginary[v] = a, b, 0.0, 0.0
    return after, (doubts > 0) | ~(room >= 1)
