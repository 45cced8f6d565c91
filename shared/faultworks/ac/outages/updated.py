"""One sequence network in a batch of states, from the factorisation of the base.

A fault inside a power station unit sees Z - Z[:, n] M Z[n, :] (see `network`). A state's update is applied on top of
that, with W and S corrected for each unit. The last axis of every array is the state.
"""

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.low_rank import RankOneTerms, Update, is_doubtful
from faultworks.sparse.planar import planar

_BLOCK = 32


class Locations:
    """What the base network holds for faults at `nodes`. `inner` lists those that are inside a unit."""

    def __init__(self, network: SequenceNetwork, nodes: Ints, inner: Ints) -> None:
        self.network, self.nodes, stations = network, nodes, network.stations
        self.outer_z = network.factor.diagonal[nodes]
        self.corrected = bool(len(inner) and (network.inner_y != network.y).any())
        self.inner = inner if self.corrected else inner[:0]
        units, self.unit = np.unique(stations.inside[nodes[self.inner]], return_inverse=True)
        self.unit_nodes = stations.nodes[units]
        width = stations.nodes.shape[1]
        self.woodbury = network.woodbury[units] if self.corrected else np.zeros((0, width, width), complex)
        self.inner_z = network.driving_point[nodes[self.inner]]
        pairs = np.repeat(nodes[self.inner], width), self.unit_nodes[self.unit].ravel()
        self.to_unit = network.factor.entries(*pairs).reshape(-1, width)


class Updated:
    """`driving_point` is planar, by location and state. `doubtful` marks the states that lost too many digits."""

    def __init__(self, locations: Locations, terms: RankOneTerms, outside: Bools, further: csr_array | None) -> None:
        """`outside` marks, by inner location and state, where the unit's own factors no longer apply."""
        self._locations, self._outside = locations, outside
        self._update = Update(locations.network.factor, terms, further)
        self.driving_point, self.doubtful = self._update.diagonal(locations.nodes, locations.outer_z)
        if locations.corrected:
            self._correct_inner()

    def _correct_inner(self) -> None:
        at, update = self._locations, self._update
        at_unit = update.columns(at.unit_nodes)
        self._drawn = np.einsum("uij,ujrs->uirs", at.woodbury, at_unit)
        inverse, growth = update.inverted(update.coupling - np.einsum("uirs,uiqs->urqs", at_unit, self._drawn))
        columns = update.columns(at.nodes[at.inner]) - np.einsum("ki,kirs->krs", at.to_unit, self._drawn[at.unit])
        self._inner_weights = np.einsum("krqs,kqs->krs", inverse[at.unit], columns)
        change = (self._inner_weights * columns).sum(axis=1)
        z = at.inner_z[:, None] - change
        self.doubtful |= (is_doubtful(growth[at.unit], change, z) & ~self._outside).any(axis=0)
        self.driving_point[at.inner] = np.where(self._outside[:, None], self.driving_point[at.inner], planar(z))

    def lift(self, sources: Ints, currents: Floats) -> Floats:
        """Σ |Z[k, j]|·Ij over the nodes `sources`. `currents` is by source, kind and state; the sum by kind first."""
        at, update = self._locations, self._update
        (inverse,), _ = update.inverted(update.coupling[None])
        weights = np.einsum("rqs,kqs->krs", inverse, update.columns(at.nodes))
        slot, unit_weights = np.full(len(at.nodes), -1), np.zeros((*at.to_unit.shape, currents.shape[2]), complex)
        if at.corrected:
            slot[at.inner], outside = np.arange(len(at.inner)), self._outside[:, None]
            weights[at.inner] = np.where(outside, weights[at.inner], self._inner_weights)
            own = np.einsum("ki,kij->kj", at.to_unit, at.woodbury[at.unit])[..., None]
            unit_weights[:] = np.where(
                outside, 0, own - np.einsum("kirs,krs->kis", self._drawn[at.unit], weights[at.inner])
            )
        total = np.zeros((currents.shape[1], len(at.nodes), currents.shape[2]))
        by_term, by_unit_node = planar(weights), planar(unit_weights)
        for start in range(0, len(sources), _BLOCK):
            block = slice(start, start + _BLOCK)
            base, at_source = at.network.factor.columns(sources[block]), planar(update.columns(sources[block]))
            from_unit = base[at.unit_nodes[at.unit]]
            _add_transfers(total, base[at.nodes], by_term, at_source, slot, by_unit_node, from_unit, currents[block])
        return total


@kernel
def _add_transfers(
    total: Floats,
    base: Complexes,
    weights: Floats,
    at_source: Floats,
    slot: Ints,
    unit_weights: Floats,
    from_unit: Complexes,
    currents: Floats,
) -> None:
    _, _, rank, count = weights.shape
    real, imaginary = np.empty(count), np.empty(count)
    for k in range(len(base)):
        inner = slot[k]
        for j in range(len(currents)):
            before = base[k, j]
            for s in range(count):
                real[s], imaginary[s] = before.real, before.imag
            for r in range(rank):
                for s in range(count):
                    weight = complex(weights[k, 0, r, s], weights[k, 1, r, s])
                    term = weight * complex(at_source[j, 0, r, s], at_source[j, 1, r, s])
                    real[s], imaginary[s] = real[s] - term.real, imaginary[s] - term.imag
            for i in range(from_unit.shape[1] if inner >= 0 else 0):
                for s in range(count):
                    term = complex(unit_weights[inner, 0, i, s], unit_weights[inner, 1, i, s]) * from_unit[inner, i, j]
                    real[s], imaginary[s] = real[s] - term.real, imaginary[s] - term.imag
            for s in range(count):
                real[s] = np.sqrt(real[s] * real[s] + imaginary[s] * imaginary[s])
            for kind in range(len(total)):
                for s in range(count):
                    total[kind, k, s] += real[s] * currents[j, kind, s]
