"""The responses between *ports* of a factorised matrix, after small changes.

A port is a way to excite the system, and to read it. The response of port i to port j is H = F Z Fᵀ + D, where Z is the
inverse, F the ports' weights on the nodes, and D what passes directly.

A change is a *term*: a sum of ports that is excited just so much that its response, plus `own` times that excitation,
is zero. Eliminating it leaves H - h hᵀ / pivot, which is the Woodbury identity. A *variant* is a few terms that many
cases share, at one solve for each term. A *case* adds terms of its own, which need only nearby entries of Z.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Complexes, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.factor import Factor
from faultworks.sparse.graph import ranges
from faultworks.sparse.ldl import reciprocal_of
from faultworks.sparse.planar import solve_rows
from faultworks.sparse.rows import Rows, entry, from_entries, stacked

# The two rows of a case that are not terms.
SOURCE, READING = range(2)


@dataclass(frozen=True)
class Terms:
    """Rows over the ports, sorted by `owner`: the variant or the case that each belongs to."""

    owner: Ints
    ports: Rows
    own: Complexes

    def starts(self, owners: int) -> Ints:
        return np.searchsorted(self.owner, np.arange(owners + 1))


@dataclass(frozen=True)
class Variants:
    """By term. The terms of a variant are combined so that none responds to another."""

    starts: Ints  # by variant: its first term
    ports: Rows
    direct: Rows  # the part D of each port's response to it
    nodes: Complexes  # the response of each node
    inverse_pivot: Complexes


@dataclass(frozen=True)
class Cases:
    """In each case one sum of ports is excited, and another is read."""

    variant: Ints
    source: Rows
    reading: Rows
    terms: Terms


@dataclass(frozen=True)
class Solved:
    """`at_source` and `read` are by case. The weights say how much of each term goes with SOURCE and with READING."""

    at_source: Complexes
    read: Complexes
    pivots: Complexes  # by term of the cases
    own_weights: Complexes  # by term of the cases, and row
    variant_weights: Complexes  # by case, row and term of its variant


class _Inverse(NamedTuple):
    """The selected inverse, and further entries by `_key`, ascending."""

    position: Ints
    starts: Ints
    rows: Ints
    diagonal: Complexes
    entries: Complexes
    keys: Ints
    further: Complexes


class Ports:
    def __init__(self, factor: Factor, weights: Rows, direct: Rows) -> None:
        self.factor, self.weights, self.direct = factor, weights, direct
        pattern, none = factor.pattern, np.zeros(0, np.int64)
        self._inverse = _Inverse(pattern.position, pattern.starts, pattern.rows, *factor.selected, none, none + 0j)

    def variants(self, terms: Terms, count: int) -> Variants:
        starts, ports = terms.starts(count), terms.ports
        if not len(terms.owner):
            return Variants(starts, ports, ports, np.zeros((0, self.factor.pattern.size), complex), terms.own)
        on_nodes, direct = ports.times(self.weights), ports.times(self.direct)
        nodes = solve_rows(self.factor, on_nodes)
        inverse_pivot, mixing = _decouple(starts, ports, on_nodes, direct, terms.own, nodes)
        if mixing.shape[1] > 1:
            term, place = np.nonzero(mixing)
            mixed = from_entries(mixing[term, place], term, starts[terms.owner[term]] + place, len(nodes))
            ports, direct = mixed.times(ports), mixed.times(direct)
        return Variants(starts, ports, direct, nodes, inverse_pivot)

    def solve(self, variants: Variants, cases: Cases) -> Solved:
        while True:
            *found, missing = _solve(
                self._inverse,
                (self.weights, self.direct),
                (variants.starts, variants.direct, variants.nodes, variants.inverse_pivot),
                (cases.variant, cases.source, cases.reading),
                (cases.terms.starts(len(cases.variant)), cases.terms.ports, cases.terms.own),
            )
            if not len(missing):
                return Solved(*found)
            self._learn(np.unique(missing))

    def effective(self, variants: Variants, cases: Cases, solved: Solved, row: int) -> Rows:
        """By case: the sum of ports that responds in the unchanged system as SOURCE or READING does in the case."""
        own, terms, count = (cases.source, cases.reading)[row], cases.terms, len(cases.variant)
        if not (len(terms.owner) or len(variants.inverse_pivot)):
            return own
        case, term = ranges(variants.starts[cases.variant], np.diff(variants.starts)[cases.variant])
        shared = solved.variant_weights[case, row, term - variants.starts[cases.variant[case]]]
        weights = np.concatenate([np.ones(count), solved.own_weights[:, row], shared])
        rows = np.concatenate([np.arange(count), terms.owner, case])
        columns = np.append(np.arange(count + len(terms.owner)), count + len(terms.owner) + term)
        return from_entries(weights, rows, columns, count).times(stacked([own, terms.ports, variants.ports]))

    def _learn(self, keys: Ints) -> None:
        """Solves for entries of Z that lie outside the pattern of the factor."""
        values = self.factor.entries(*np.divmod(keys, self.factor.pattern.size))
        keys, values = np.append(self._inverse.keys, keys), np.append(self._inverse.further, values)
        order = np.argsort(keys)
        self._inverse = self._inverse._replace(keys=keys[order], further=values[order])


@kernel
def _decouple(
    starts: Ints, ports: Rows, on_nodes: Rows, direct: Rows, own: Complexes, nodes: Complexes
) -> tuple[Complexes, Complexes]:
    """Gaussian elimination among the terms of each variant, applied to `nodes` in place.

    Gives the inverse pivots, and each new term as a sum of the old terms of its variant.
    """
    most = np.diff(starts).max()
    inverse_pivot, mixing = np.zeros(len(own), np.complex128), np.zeros((len(own), most), np.complex128)
    between = np.zeros((most, most), np.complex128)
    for variant in range(len(starts) - 1):
        first, rank = starts[variant], starts[variant + 1] - starts[variant]
        for a in range(rank):
            mixing[first + a, a] = 1
            for b in range(rank):
                total = own[first + a] if a == b else 0j
                for p in range(on_nodes.starts[first + a], on_nodes.starts[first + a + 1]):
                    total += on_nodes.values[p] * nodes[first + b, on_nodes.columns[p]]
                for p in range(ports.starts[first + a], ports.starts[first + a + 1]):
                    total += ports.values[p] * entry(
                        direct.starts, direct.columns, direct.values, first + b, ports.columns[p]
                    )
                between[a, b] = total
        for k in range(rank):
            inverse_pivot[first + k] = reciprocal_of(between[k, k])
            for a in range(k + 1, rank):
                multiplier = between[a, k] * inverse_pivot[first + k]
                for b in range(rank):
                    between[a, b] -= multiplier * between[k, b]
                    mixing[first + a, b] -= multiplier * mixing[first + k, b]
                for node in range(nodes.shape[1]):
                    nodes[first + a, node] -= multiplier * nodes[first + k, node]
    return inverse_pivot, mixing


@kernel
def _solve(
    inverse: _Inverse,
    system: tuple[Rows, Rows],
    variants: tuple[Ints, Rows, Complexes, Complexes],
    cases: tuple[Ints, Rows, Rows],
    terms: tuple[Ints, Rows, Complexes],
) -> tuple[Complexes, Complexes, Complexes, Complexes, Complexes, Ints]:
    """The fields of `Solved`, and the keys of the entries of Z that were lacking. With any, the rest is void."""
    (weights, direct), (variant_starts, variant_direct, variant_nodes, inverse_pivot) = system, variants
    (variant, source, reading), (term_starts, term_ports, own) = cases, terms
    position, starts, rows, diagonal, entries, keys, further = inverse
    count, widest, most = len(variant), 2, 0
    for case in range(count):
        widest = max(widest, 2 + term_starts[case + 1] - term_starts[case])
        most = max(most, variant_starts[variant[case] + 1] - variant_starts[variant[case]])
    at_source, read = np.zeros(count, np.complex128), np.zeros(count, np.complex128)
    pivots, own_weights = np.zeros(len(own), np.complex128), np.zeros((len(own), 2), np.complex128)
    variant_weights = np.zeros((count, 2, most), np.complex128)
    between, mixing = np.zeros((widest, widest), np.complex128), np.zeros((widest, widest), np.complex128)
    to_variant = np.zeros((widest, most), np.complex128)
    # The ports of one case: the row that each belongs to, its number and its weight.
    room = 2 * widest + 2
    for case in range(count):
        room = max(room, 2 * widest + 2 + reading.starts[case + 1] - reading.starts[case])
    row_of, port_of, weight_of = np.zeros(room, np.int64), np.zeros(room, np.int64), np.zeros(room, np.complex128)
    missing = [0][:0]
    for case in range(count):
        first_term, size = term_starts[case], 2 + term_starts[case + 1] - term_starts[case]
        first, rank = variant_starts[variant[case]], variant_starts[variant[case] + 1] - variant_starts[variant[case]]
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
                        i, j = weights.columns[p], weights.columns[q]
                        low, high = min(position[i], position[j]), max(position[i], position[j])
                        z = diagonal[low]
                        if low != high:
                            slot = starts[low]
                            while slot < starts[low + 1] and rows[slot] < high:
                                slot += 1
                            if slot < starts[low + 1] and rows[slot] == high:
                                z = entries[slot]
                            else:
                                key = min(i, j) * len(position) + max(i, j)
                                slot = np.searchsorted(keys, key)
                                if slot < len(keys) and keys[slot] == key:
                                    z = further[slot]
                                else:
                                    missing.append(key)
                        total += weights.values[p] * weights.values[q] * z
                total *= weight_of[m] * weight_of[n]
                between[row_of[m], row_of[n]] += total
                if m != n:
                    between[row_of[n], row_of[m]] += total
            for r in range(rank):
                total = entry(variant_direct.starts, variant_direct.columns, variant_direct.values, first + r, port)
                for p in range(weights.starts[port], weights.starts[port + 1]):
                    total += weights.values[p] * variant_nodes[first + r, weights.columns[p]]
                to_variant[row_of[m], r] += weight_of[m] * total

        for r in range(rank):
            for a in range(size):
                multiplier = to_variant[a, r] * inverse_pivot[first + r]
                for b in range(size):
                    between[a, b] -= multiplier * to_variant[b, r]
        for k in range(2, size):
            pivots[first_term + k - 2] = between[k, k] + own[first_term + k - 2]
            reciprocal = reciprocal_of(pivots[first_term + k - 2])
            for a in range(size):
                if a < 2 or a > k:
                    multiplier = between[a, k] * reciprocal
                    for b in range(size):
                        between[a, b] -= multiplier * between[k, b]
                        mixing[a, b] -= multiplier * mixing[k, b]
        at_source[case], read[case] = between[SOURCE, SOURCE], between[READING, SOURCE]
        for a in range(2):
            for b in range(size):
                if b >= 2:
                    own_weights[first_term + b - 2, a] = mixing[a, b]
                for r in range(rank):
                    variant_weights[case, a, r] -= mixing[a, b] * to_variant[b, r] * inverse_pivot[first + r]
    return at_source, read, pivots, own_weights, variant_weights, np.array(missing, np.int64)
