"""Which nodes lose or gain their path to a source, or to earth, in each state. The graph says so, never a number."""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.earthing import Earthing
from faultworks.ac.circuit.positive_sequence import is_of
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.currents.initial import NO_EARTH_PATH, NO_ZERO_SEQUENCE_DATA, OK, UNFED
from faultworks.ac.outages.switching import Switching
from faultworks.arrays import Bools, Ints
from faultworks.sparse.cuts import Cuts
from faultworks.sparse.graph import Blocks, components, spread
from faultworks.sparse.low_rank import RankOneTerms


@dataclass(frozen=True)
class Connectivity:
    """`anchors` keep the matrix regular: they earth each group that is cut off, and free each one that is joined."""

    status: Ints  # by state and fault location
    anchors: RankOneTerms


class SequenceGraph:
    """The graph of one sequence network, with the reference as its last node."""

    def __init__(
        self,
        network: SequenceNetwork,
        ends: Bools,
        anchors: Ints,
        missing: Bools,
        cut_off: int,
        earthing: Earthing | None = None,
    ) -> None:
        """Only the edges to earth that are among `ends` count. A node with no path gets the status `cut_off`.

        `earthing` is for the zero sequence.
        """
        self._network, self._anchors, self._missing, self._cut_off = network, anchors, missing, cut_off
        edges, self._size = network.edges, network.topology.size + 1
        self._first, self._second = edges.first, np.where(edges.to_earth & ends, self._size - 1, edges.second)
        self._cuts = Cuts(self._size, self._first, self._second)
        self._mutuals = edges.mutuals if missing.any() else None
        self._cores = np.flatnonzero(earthing.without_core) if earthing else np.zeros(0, np.int64)
        # Capacitances do not earth a network so well that a core may count as open. This is the graph without them.
        self._to_neutrals, self._neutral_cuts = self._second, None
        if earthing and len(self._cores) and earthing.capacitive.any():
            self._to_neutrals = np.where(earthing.capacitive, self._first, self._second)
            self._neutral_cuts = Cuts(self._size, self._first, self._to_neutrals)
        self._base = self._search(np.zeros(0, np.int64), np.zeros((2, 0), np.int64))[0]

    @classmethod
    def to_sources(cls, circuit: Circuit) -> "SequenceGraph":
        sources = is_of(circuit.topology, circuit.edges, *GRIDS, "generators")
        return cls(circuit.positive, sources, np.flatnonzero(~circuit.topology.fed), np.zeros_like(sources), UNFED)

    @classmethod
    def to_earth(cls, circuit: Circuit) -> "SequenceGraph":
        earthing = circuit.earthing
        return cls(circuit.zero, earthing.edges.on, earthing.anchors, earthing.missing, NO_EARTH_PATH, earthing)

    def reach(self, switching: Switching, nodes: Ints) -> Connectivity:
        owner, removed = switching.taken_out(switching.edge_elements(self._network.edges))
        searched = self._cuts.may_split(switching.count, owner, removed)
        if self._neutral_cuts:
            searched |= self._neutral_cuts.may_split(switching.count, owner, removed)
        searched[switching.tie_state] = True
        # Opening a ring can take the edge whose data is missing off a fault's path.
        searched[owner[self._base[self._first[removed]] == NO_ZERO_SEQUENCE_DATA]] = True
        searched[owner[self._base[self._second[removed]] == NO_ZERO_SEQUENCE_DATA]] = True
        if self._mutuals:  # So can opening a loop in which the fault only induces a current.
            searched[owner] = True

        status = np.tile(self._base[nodes], (switching.count, 1))
        anchors: list[tuple[int, int, bool]] = []
        for state in np.flatnonzero(searched & ~switching.beyond).tolist():
            ties = switching.tie_ends[:, switching.tie_state == state]
            found, added, freed = self._search(removed[owner == state], ties)
            status[state] = found[nodes]
            anchors += [(state, node, True) for node in added] + [(state, node, False) for node in freed]
        variant, node, adding = np.array(anchors, np.int64).reshape(-1, 3).T
        # A new anchor as strong as the network was there costs the fewest digits.
        impedance = np.where(adding, np.abs(self._network.factor.diagonal[node]), -1) + 0j
        return Connectivity(
            status, RankOneTerms(variant, node, node, np.ones(len(node)), np.zeros(len(node)), impedance)
        )

    def _search(self, removed: Ints, ties: Ints) -> tuple[Ints, Ints, Ints]:
        """The status of each node, the nodes to anchor, and the anchors to free."""
        spoiled = np.zeros(self._size, bool)
        if ties.size or self._missing.any():
            node = components(self._size, ties[0].copy(), ties[1].copy())
            first, second = node[self._first], node[self._second]
            second[removed] = first[removed]
            blocks = Blocks(node[-1] + 1, first, second)
            lacking = self._missing
            if self._mutuals:
                on = np.ones(len(first), bool)
                on[removed] = False
                lacking = self._mutuals.reaching(blocks, lacking, on)
            group, spoiled = blocks.root[node], blocks.greatest_on_path(lacking)[node] > 0
        else:
            group = self._cuts.components_without(removed)
        apart = np.flatnonzero(group != group[-1])
        status = np.full(self._size, OK, np.int8)
        status[spoiled], status[apart] = NO_ZERO_SEQUENCE_DATA, self._cut_off
        if len(self._cores) and (len(apart) or self._neutral_cuts):
            status[self._behind_cores(group, removed, ties)] = NO_ZERO_SEQUENCE_DATA
        loose = apart[~spread(group, self._anchors)[apart]]
        freed = self._anchors[group[self._anchors] == group[-1]]
        return status, loose[np.unique(group[loose], return_index=True)[1]], freed

    def _behind_cores(self, group: Ints, removed: Ints, ties: Ints) -> Bools:
        """The nodes that nothing earths but a core whose data is missing. `group` labels what the state joins."""
        if self._neutral_cuts:
            second = self._to_neutrals.copy()
            second[removed] = self._first[removed]
            group = components(self._size, np.append(self._first, ties[0]), np.append(second, ties[1]))
        cores = self._cores[group[self._first[self._cores]] != group[-1]]
        return spread(group, self._first[np.setdiff1d(cores, removed)])
