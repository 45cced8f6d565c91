"""Power station units: which are complete in this switching state, and which nodes lie inside each."""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.topology import BRANCH_SIDES, GRIDS, Topology
from faultworks.arrays import Bools, Ints
from faultworks.sparse.graph import components, spread


@dataclass(frozen=True)
class Stations:
    """A generator and its transformer are a unit while both are connected and nothing but conductors lies between them.

    Otherwise each takes the correction factor of an ordinary generator or transformer.
    """

    generator: Ints
    transformer: Ints
    nodes: Ints  # per unit: the generator's, the low-voltage and the high-voltage node
    inside: Ints  # per node: the unit that a fault there is inside of, or -1
    at_terminals: Bools  # per node: inside, at the generator's voltage
    tied: Bools  # per unit: its auxiliary network has another supply, so only the generator's level counts as inside
    broken: Bools  # per generator: connected and names a transformer, but forms no unit with it

    def __len__(self) -> int:
        return len(self.generator)


def find_stations(topology: Topology) -> Stations:
    generators = topology.study["generators"]
    named = (generators.link("unit_transformer") >= 0) & topology.connected[topology.terminals("generators")]
    generator = np.flatnonzero(named)
    transformer = generators.link("unit_transformer")[generator]
    ends = np.stack([topology.terminals("transformers", side)[transformer] for side in ("lv", "hv")], axis=1)
    nodes = np.column_stack([topology.nodes("generators")[generator], topology.terminal_node[ends]])
    inside = np.full(topology.size, -1)
    if not len(generator):
        return Stations(generator, transformer, nodes, inside, inside >= 0, np.zeros(0, bool), named)

    level = topology.level[nodes]
    whole = topology.connected[ends].all(axis=1) & (level[:, 0] == level[:, 1]) & (level[:, 0] != level[:, 2])
    whole &= np.bincount(level[whole, 0], minlength=topology.size)[level[:, 0]] == 1
    generator, transformer, nodes = generator[whole], transformer[whole], nodes[whole]
    broken = named.copy()
    broken[generator] = False

    others = np.ones(len(topology.study["transformers"]), bool)
    others[transformer] = False
    yard = components(topology.size, *topology.joins(*BRANCH_SIDES, rows={"transformers": others}))
    supplied = spread(yard, np.append(topology.sources_at(*GRIDS), nodes[:, 2]))
    own = yard[nodes[:, 0]]
    tied = supplied[nodes[:, 0]] | (np.bincount(own, minlength=1)[own] > 1)
    by_level, by_yard = inside.copy(), inside.copy()
    by_level[topology.level[nodes[:, 0]]] = np.arange(len(generator))
    by_yard[own[~tied]] = np.flatnonzero(~tied)
    at_terminals = by_level[topology.level] >= 0
    inside = np.where(at_terminals, by_level[topology.level], by_yard[yard])
    return Stations(generator, transformer, nodes, inside, at_terminals, tied, broken)
