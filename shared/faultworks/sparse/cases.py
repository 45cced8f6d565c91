"""Solves the cases of `ports`, each as a small dense system.

Its rows are SOURCE, READING and then the case's own terms. The responses between them are read from the inverse. Then
the terms of the case's variant are eliminated, and last its own.
"""

from typing import NamedTuple

import numpy as np

from faultworks.arrays import Complexes, Ints
from faultworks.sparse.compiled import lean_kernel
from faultworks.sparse.ldl import reciprocal_of
from faultworks.sparse.rows import Rows, entry

# The two rows of a case that are not terms.
SOURCE, READING = range(2)
# So many lacking entries of Z are noted in one pass, for each case.
_MISSING_PER_CASE = 16


class Inverse(NamedTuple):
    """The selected inverse, and further entries Z[i, j] with i < j, by the ascending key i * size + j."""

    position: Ints
    starts: Ints
    rows: Ints
    diagonal: Complexes
    entries: Complexes
    keys: Ints
    further: Complexes


class System(NamedTuple):
    inverse: Inverse
    weights: Rows  # by port and node
    direct: Rows  # by port and port


class SharedTerms(NamedTuple):
    """The fields of `ports.Variants` that a case needs."""

    starts: Ints
    direct: Rows
    nodes: Complexes
    inverse_pivot: Complexes


class CaseRows(NamedTuple):
    variant: Ints
    source: Rows
    reading: Rows
    term_starts: Ints  # by case: its first term
    term_ports: Rows
    own: Complexes  # by term


class Solved(NamedTuple):
    """`at_source` and `read` are by case. The weights say how much of each term goes with SOURCE and with READING."""

    at_source: Complexes
    read: Complexes
    pivots: Complexes  # by term of the cases
    own_weights: Complexes  # by term of the cases, and row
    variant_weights: Complexes  # by case, row and term of its variant


class _Work(NamedTuple):
    """Room for one case. The first three have an entry for each of its ports, those of READING last."""

    row: Ints
    port: Ints
    weight: Complexes
    between: Complexes  # by row and row: their response
    mixing: Complexes  # by row and row: the first as a sum of the rows before any was eliminated
    to_variant: Complexes  # by row and term of the variant: their response
    missing: Ints  # a count, and then so many keys of entries that the inverse lacks


def solve_cases(system: System, shared: SharedTerms, cases: CaseRows) -> tuple[Solved, Ints]:
    """Also gives the keys of entries of Z that were lacking. With any, the solution is void."""
    count, terms = len(cases.variant), len(cases.own)
    rows = 2 + int(np.diff(cases.term_starts).max(initial=0))
    rank = int(np.diff(shared.starts)[cases.variant].max(initial=0))
    lengths = cases.source.lengths + cases.reading.lengths + np.diff(cases.term_ports.starts[cases.term_starts])
    ports = int(lengths.max(initial=0))
    solved = Solved(*(np.zeros(shape, complex) for shape in (count, count, terms, (terms, 2), (count, 2, rank))))
    dense = (np.zeros(shape, complex) for shape in (ports, (rows, rows), (rows, rows), (rows, rank)))
    missing = np.zeros(1 + _MISSING_PER_CASE * count + ports**2, np.int64)
    work = _Work(np.zeros(ports, np.int64), np.zeros(ports, np.int64), *dense, missing)  # type: ignore[call-arg]
    _solve(system, shared, cases, work, solved)
    return solved, missing[1 : 1 + missing[0]]


@lean_kernel
def _solve(system: System, shared: SharedTerms, cases: CaseRows, work: _Work, solved: Solved) -> None:
    (inverse, weights, direct), (row_of, port_of, weight_of, between, mixing, to_variant, missing) = system, work
    variant, source, reading, term_starts, term_ports, own = cases
    for case in range(len(variant)):
        first_term, size = term_starts[case], 2 + term_starts[case + 1] - term_starts[case]
        first, rank = shared.starts[variant[case]], shared.starts[variant[case] + 1] - shared.starts[variant[case]]
        used = 0
        for p in range(source.starts[case], source.starts[case + 1]):
            row_of[used], port_of[used], weight_of[used] = SOURCE, source.columns[p], source.values[p]
            used += 1
        for a in range(2, size):
            for p in range(term_ports.starts[first_term + a - 2], term_ports.starts[first_term + a - 1]):
                row_of[used], port_of[used], weight_of[used] = a, term_ports.columns[p], term_ports.values[p]
                used += 1
        excited = used
        for p in range(reading.starts[case], reading.starts[case + 1]):
            row_of[used], port_of[used], weight_of[used] = READING, reading.columns[p], reading.values[p]
            used += 1
        for a in range(size):
            for b in range(size):
                between[a, b], mixing[a, b] = 0, a == b
            for r in range(rank):
                to_variant[a, r] = 0

        for m in range(used):
            port = port_of[m]
            for n in range(min(m + 1, excited)):
                total = entry(direct.starts, direct.columns, direct.values, port, port_of[n])
                for p in range(weights.starts[port], weights.starts[port + 1]):
                    for q in range(weights.starts[port_of[n]], weights.starts[port_of[n] + 1]):
                        z = _of_inverse(inverse, weights.columns[p], weights.columns[q], missing)
                        total += weights.values[p] * weights.values[q] * z
                total *= weight_of[m] * weight_of[n]
                between[row_of[m], row_of[n]] += total
                if m != n:
                    between[row_of[n], row_of[m]] += total
            for r in range(rank):
                total = entry(shared.direct.starts, shared.direct.columns, shared.direct.values, first + r, port)
                for p in range(weights.starts[port], weights.starts[port + 1]):
                    total += weights.values[p] * shared.nodes[first + r, weights.columns[p]]
                to_variant[row_of[m], r] += weight_of[m] * total

        for r in range(rank):
            for a in range(size):
                multiplier = to_variant[a, r] * shared.inverse_pivot[first + r]
                for b in range(size):
                    between[a, b] -= multiplier * to_variant[b, r]
        for k in range(2, size):
            solved.pivots[first_term + k - 2] = between[k, k] + own[first_term + k - 2]
            reciprocal = reciprocal_of(solved.pivots[first_term + k - 2])
            for a in range(size):
                if a < 2 or a > k:
                    multiplier = between[a, k] * reciprocal
                    for b in range(size):
                        between[a, b] -= multiplier * between[k, b]
                        mixing[a, b] -= multiplier * mixing[k, b]

        solved.at_source[case], solved.read[case] = between[SOURCE, SOURCE], between[READING, SOURCE]
        for a in range(2):
            for b in range(size):
                if b >= 2:
                    solved.own_weights[first_term + b - 2, a] = mixing[a, b]
                for r in range(rank):
                    solved.variant_weights[case, a, r] -= (
                        mixing[a, b] * to_variant[b, r] * shared.inverse_pivot[first + r]
                    )


@lean_kernel
def _of_inverse(inverse: Inverse, i: int, j: int, missing: Ints) -> complex:
    """Z[i, j]. An entry that is not known goes into `missing`."""
    position, starts, rows, diagonal, entries, keys, further = inverse
    low, high = min(position[i], position[j]), max(position[i], position[j])
    if low == high:
        return complex(diagonal[low])
    for slot in range(starts[low], starts[low + 1]):
        if rows[slot] == high:
            return complex(entries[slot])
    key, start, stop = min(i, j) * len(position) + max(i, j), 0, len(keys)
    while start < stop:
        middle = (start + stop) // 2
        if keys[middle] == key:
            return complex(further[middle])
        start, stop = (middle + 1, stop) if keys[middle] < key else (start, middle)
    if missing[0] + 1 < len(missing):
        missing[0] += 1
        missing[missing[0]] = key
    return complex(diagonal[low])
