"""Cuts the network at each fault, to find where its sources feed it independently."""

from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.earthing import blocks_to_earth
from faultworks.arrays import Bools, Ints
from faultworks.sparse.graph import Blocks


class IndependentParts:
    """What lies behind each terminal once its node is cut out. Terminals with one `label` at a node share a part."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, topology, edges = circuit, circuit.topology, circuit.edges
        self._blocks = Blocks(topology.size, edges.first, edges.second)
        self._sources = np.flatnonzero(edges.to_earth & edges.on)
        own = edges.first_terminal[self._sources]

        block = np.full(len(topology.terminal_node) + 1, -1)
        block[edges.first_terminal] = block[edges.second_terminal] = self._blocks.edge_block
        self._block = block[:-1]
        self.label = self._block.copy()
        self.label[own] = topology.size + np.arange(len(own))

        count = self._behind(edges.first[self._sources], 1)
        # Where a part has one source, the sum of its sources' terminals is that source's.
        self.source = np.where(count == 1, self._behind(edges.first[self._sources], own), -1)
        self.source[own] = own
        self.independent: Bools = np.ones(topology.size, bool)
        self.independent[topology.terminal_node[count > 1]] = False
        self._island_sources = np.bincount(topology.island[edges.first[self._sources]], minlength=topology.size)
        if circuit.fault_impedance.any():  # It is common to all parts, and so couples them.
            self.independent &= self._island_sources[topology.island] <= 1

    @cached_property
    def to_earth(self) -> Blocks:
        return blocks_to_earth(self._circuit.topology.size, self._circuit.edges)

    @cached_property
    def looped(self) -> Bools:
        """Per terminal at an independent node: whether the current of its part divides between parallel paths."""
        topology, blocks, to_earth = self._circuit.topology, self._blocks, self.to_earth
        node = topology.terminal_node
        one_source = to_earth.greatest_on_path(to_earth.has_loop[to_earth.edge_block])[node] > 0
        # With several sources, the current flows in the block that holds them all and hangs from earth.
        between = (to_earth.parent[to_earth.edge_block] == topology.size) & blocks.has_loop[blocks.edge_block]
        loops = np.unique(blocks.edge_block[between & (to_earth.edge_block >= 0)])
        several = (self._behind(loops, 1) > 0) | np.isin(self._block, loops)
        return np.where(self._island_sources[topology.island[node]] > 1, several, one_source) & (self._block >= 0)

    def _behind(self, nodes: Ints, values: Ints | int) -> Ints:
        by_node = np.zeros(self._circuit.topology.size, np.int64)
        np.add.at(by_node, nodes, values)
        return self._blocks.behind(by_node, self._circuit.topology.terminal_node, self._block)
