"""The responses between *ports* of a factorised matrix, after small changes.

A port is a way to excite the system, and to read it. The response of port i to port j is H = F Z Fᵀ + D, where Z is the
inverse, F the ports' weights on the nodes, and D what passes directly.

A change is a *term*: a sum of ports that is excited just so much that its response, plus `own` times that excitation,
is zero. Eliminating it leaves H - h hᵀ / pivot, which is the Woodbury identity. A *variant* is a few terms that many
cases share, at one solve for each term. A *case* adds terms of its own, which need only nearby entries of Z.
"""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Complexes, Ints
from faultworks.sparse.cases import CaseRows, Inverse, SharedTerms, Solved, System, solve_cases
from faultworks.sparse.compiled import kernel
from faultworks.sparse.factor import Factor
from faultworks.sparse.graph import distinct, ranges
from faultworks.sparse.ldl import reciprocal_of
from faultworks.sparse.planar import solve_rows
from faultworks.sparse.rows import Rows, entry, from_entries, stacked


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


class Ports:
    def __init__(self, factor: Factor, weights: Rows, direct: Rows) -> None:
        self.factor, self.weights, self.direct = factor, weights, direct
        pattern, none = factor.pattern, np.zeros(0, np.int64)
        self._inverse = Inverse(pattern.position, pattern.starts, pattern.rows, *factor.selected, none, none + 0j)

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
        shared = SharedTerms(variants.starts, variants.direct, variants.nodes, variants.inverse_pivot)
        terms = cases.terms
        rows = CaseRows(
            cases.variant, cases.source, cases.reading, terms.starts(len(cases.variant)), terms.ports, terms.own
        )
        while True:
            solved, missing = solve_cases(System(self._inverse, self.weights, self.direct), shared, rows)
            if not len(missing):
                return solved
            self._learn(distinct(missing))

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
