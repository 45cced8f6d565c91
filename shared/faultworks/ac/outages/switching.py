"""What contingencies do to the nodes and edges of the base network."""

import numpy as np

from faultworks.ac.circuit.edges import Edges
from faultworks.ac.circuit.topology import BRANCH_SIDES, SIDES, Topology
from faultworks.arrays import Bools, Ints
from faultworks.model.contingency_states import Contingencies
from faultworks.sparse.graph import matches


class Switching:
    """An element is known here by its first terminal. A closure is a *tie*, which joins two nodes without impedance.

    `beyond` marks the states that need nodes or edges which the base network does not have: a bus or a switch is out,
    a branch comes into service, or a closure reaches a part that was unfed.
    """

    def __init__(self, topology: Topology, states: Contingencies) -> None:
        self.topology, self.states, self.count = topology, states, len(states)
        self.terminal_element = np.concatenate(
            [topology.terminals(name, sides[0]) for name, sides in SIDES.items() for _ in sides]
        )
        # By change; -1 for a bus or a switch.
        self.element = np.full(len(states.row), -1)
        for name, sides in SIDES.items():
            changes = states.of(name)
            self.element[changes] = topology.terminals(name, sides[0])[states.row[changes]]

        change, ends = self._ties()
        self.beyond: Bools = self.having((self.element < 0) & ~states.closing)
        self.beyond[states.state[change[~topology.fed[ends].all(axis=0)]]] = True
        for name in BRANCH_SIDES:
            changes = states.of(name)
            self.beyond[states.state[changes[~topology.study[name]["in_service"][states.row[changes]]]]] = True
        order = np.argsort(change, kind="stable")
        order = order[ends[0, order] != ends[1, order]]
        self.tie_state, self.tie_ends = states.state[change[order]], ends[:, order]

    def having(self, changes: Bools) -> Bools:
        """The states that have one of these changes."""
        return np.bincount(self.states.state[changes], minlength=self.count) > 0

    def taken_out(self, elements: Ints) -> tuple[Ints, Ints]:
        """Pairs of a state and an index into `elements` that is out in it, in the order of the states."""
        outages = np.flatnonzero(~self.states.closing & (self.element >= 0))
        change, index = matches(self.element[outages], elements)
        return self.states.state[outages[change]], index

    def edge_elements(self, edges: Edges) -> Ints:
        return np.asarray(self.terminal_element[edges.owner(self.topology)])

    def _ties(self) -> tuple[Ints, Ints]:
        """The change that makes each tie, and its two nodes."""
        topology, states = self.topology, self.states
        switches, shut = topology.study["switches"], states.of("switches")
        shut = shut[states.closing[shut]]
        buses = np.stack([switches.link(end)[states.row[shut]] for end in ("from_bus", "to_bus")])
        closures, loose = np.flatnonzero(states.closing & (self.element >= 0)), np.flatnonzero(~topology.connected)
        closure, index = matches(self.element[closures], self.terminal_element[loose])
        ends = np.stack([topology.terminal_node[loose[index]], topology.bus_node[topology.terminal_bus[loose[index]]]])
        return np.append(shut, closures[closure]), np.hstack([topology.bus_node[buses], ends])
