"""Currents through closed switches, which have no impedance: each carries what the buses on one side of it take."""

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.topology import Topology
from faultworks.arrays import Bools, Ints
from faultworks.sparse.graph import Blocks, ranges


class Switches:
    """Arrays are by row of `switches`. A closed switch in a loop of closed switches has no determinate current."""

    def __init__(self, topology: Topology) -> None:
        self._topology, table, closed = topology, topology.study["switches"], topology.closed_switches
        ends = table.link("from_bus")[closed], table.link("to_bus")[closed]
        self._forest = Blocks(len(topology.study["buses"]), *ends)
        self.closed: Bools = np.zeros(len(table), bool)
        self.closed[closed] = True
        self.in_loop: Bools = np.zeros(len(table), bool)
        self.in_loop[closed] = ~self._forest.is_bridge
        self._lower = table.link("to_bus").copy()
        self._lower[closed] = self._forest.lower_end

    def takes_fault(self, switches: Ints, faulted: Ints) -> Bools:
        """Whether the faulted bus is on that side of each switch over which `inflow` sums."""
        return np.asarray(~self.in_loop[switches] & self._forest.is_below(faulted, self._lower[switches]))

    def inflow(self, switches: Ints, ends: Ints, faulted: Ints) -> tuple[Bools, Ints, csr_array]:
        """The current from each switch into the bus at one of its ends, for a fault at the bus `faulted`.

        It is `sign` times the sum of the fault current, where `whole`, and of `members` times the terminals' currents.
        """
        topology, forest, lower = self._topology, self._forest, self._lower[switches]
        terminals = np.flatnonzero(topology.connected)
        place = forest.place[topology.terminal_bus[terminals]]
        order = np.argsort(place, kind="stable")
        bounds = np.searchsorted(place[order], [forest.place[lower], forest.place[lower] + forest.descendants[lower]])
        usable = self.closed[switches] & ~self.in_loop[switches]
        row, slot = ranges(bounds[0], (bounds[1] - bounds[0]) * usable)
        shape = len(switches), len(topology.connected)
        members = csr_array((np.full(len(row), -1.0), (row, terminals[order[slot]])), shape=shape)
        return usable & self.takes_fault(switches, faulted), np.where(ends == lower, 1, -1), members
