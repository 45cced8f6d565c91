"""The clock number of each node, from the vector groups of the transformers between them."""

import numpy as np

from faultworks.ac.circuit.topology import Topology
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study
from faultworks.model.topics.branches import SIDES3
from faultworks.model.vector_groups import read_windings
from faultworks.sparse.graph import Blocks, spread


class Clocks:
    """Each node's `clock` holds against the other nodes of its `zone`. Between zones the shift is not known.

    In an island where the shifts around some loop do not cancel, no shift across a transformer is trusted.
    """

    def __init__(self, topology: Topology) -> None:
        terminal, far_node, step = _windings(topology)
        # Conductors shift nothing, so the graph is that of the voltage levels.
        first, second = topology.level[topology.terminal_node[terminal]], topology.level[far_node]
        forest = Blocks(topology.size, first, second)
        clock = forest.sum_from_root(step).astype(np.int64)
        clashes = (clock[second] - clock[first] - step) % 12 != 0
        meshes = forest.edge_block[clashes & (first != second)]
        # A terminal of each transformer in a mesh that holds such a loop.
        self.clashing: Ints = terminal[clashes | np.isin(forest.edge_block, meshes)]
        self.contradictory: Bools = spread(topology.island, far_node[clashes])
        self.clock = np.where(self.contradictory, 0, clock[topology.level])
        self.zone = np.where(self.contradictory, topology.size + topology.level, forest.root[topology.level])

    @property
    def polarity(self) -> Ints:
        """By node, ±1: the sign of its zero sequence, which a star-star transformer of clock 2, 6 or 10 reverses."""
        return np.where(self.clock % 4 < 2, 1, -1)


def has_shifts(study: Study) -> bool:
    """Whether any vector group has a clock number other than 0."""
    for name, count in (("transformers", 2), ("transformers3", 3)):
        groups = np.array(list(set(study[name]["vector_group"].tolist())), object)
        if len(groups) and (read_windings(groups, count).clock > 0).any():
            return True
    return False


def _windings(topology: Topology) -> tuple[Ints, Ints, Floats]:
    """The shifts in service that are known: each from a terminal to a node, in hours."""
    two, three = topology.study["transformers"], topology.study["transformers3"]
    terminal = [topology.terminals("transformers", "hv"), *(topology.terminals(three.name, side) for side in SIDES3)]
    far_node = np.append(topology.nodes("transformers", "lv"), np.tile(topology.star_node, 3))
    step = np.append(
        read_windings(two["vector_group"], 2).clock[:, 1], -read_windings(three["vector_group"], 3).clock.T
    )
    known = np.append(two["in_service"], np.tile(three["in_service"], 3)) & ~np.isnan(step)
    return np.concatenate(terminal)[known], far_node[known], step[known]
