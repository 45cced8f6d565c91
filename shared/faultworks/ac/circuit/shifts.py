"""Phase shifts of vector groups. The matrices leave them out, so they are applied to the solved components."""

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.positive_sequence import edges_of
from faultworks.arrays import Bools, Complexes, Ints
from faultworks.model import Study
from faultworks.model.topics.branches import SIDES3
from faultworks.model.vector_groups import read_windings
from faultworks.sparse.graph import Blocks, spread


class Shifts:
    """Each node's clock number against the other nodes of its zone. Between zones the shift is not known.

    In an island where the shifts around some loop do not cancel, no shift across a transformer is trusted.
    """

    def __init__(self, circuit: Circuit) -> None:
        topology, edges, study = circuit.topology, circuit.edges, circuit.study
        edge, row = edges_of(topology, edges, "transformers", "hv")
        step = read_windings(study["transformers"]["vector_group"], 2).clock[row, 1]
        clocks = read_windings(study["transformers3"]["vector_group"], 3).clock
        for index, side in enumerate(SIDES3):
            found, row = edges_of(topology, edges, "transformers3", side)
            edge, step = np.append(edge, found), np.append(step, -clocks[row, index])
        edge, step = edge[~np.isnan(step)], step[~np.isnan(step)]

        # Conductors shift nothing, so the graph is that of the voltage levels.
        first, second = topology.level[edges.first[edge]], topology.level[edges.second[edge]]
        forest = Blocks(topology.size, first, second)
        clock = forest.sum_from_root(step).astype(np.int64)
        clashes = (clock[second] - clock[first] - step) % 12 != 0
        # The terminals of the windings in the meshes that hold such a loop.
        meshes = forest.edge_block[clashes & (first != second)]
        self.clashing: Ints = edges.first_terminal[edge[clashes | np.isin(forest.edge_block, meshes)]]
        self.contradictory: Bools = spread(topology.island, edges.first[edge[clashes]])
        self._clock = np.where(self.contradictory, 0, clock[topology.level])
        self._zone = np.where(self.contradictory, topology.size + topology.level, forest.root[topology.level])

    def known(self, nodes: Ints, faults: Ints) -> Bools:
        return np.asarray(self._zone[nodes] == self._zone[faults])

    def rotation(self, nodes: Ints, faults: Ints) -> Complexes:
        """The factors that turn each component at a node into the phases of the fault's own voltage level."""
        return rotation(np.where(self.known(nodes, faults), self._clock[nodes] - self._clock[faults], 0))


def has_shifts(study: Study) -> bool:
    """Whether any vector group has a clock number other than 0."""
    for name, count in (("transformers", 2), ("transformers3", 3)):
        groups = np.array(list(set(study[name]["vector_group"].tolist())), object)
        if len(groups) and (read_windings(groups, count).clock > 0).any():
            return True
    return False


def rotation(hours: Ints) -> Complexes:
    clock = np.arange(12)
    turn = np.exp(-1j * np.pi / 6 * clock)
    return np.asarray(np.stack([turn, turn.conj(), np.where(clock % 4 == 2, -1, 1)])[:, hours % 12])
