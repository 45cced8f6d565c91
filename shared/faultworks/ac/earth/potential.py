"""How the current of an earth fault, wherever it lies, raises one station's potential.

A line takes r·3·I0 out of the ground at one site and puts it in at the other (IEC 60909-3:2009, formulas 16 and 25).
A feeder does so with r = 1, from far away. The potential is therefore a weighted sum of zero-sequence currents, and
since the network is reciprocal, one solve gives that sum for a fault at every node.
"""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.shifts import Shifts
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.earth.electrodes import Electrodes, Transfer
from faultworks.arrays import Complexes, Ints


@dataclass(frozen=True)
class Potential:
    """The station's potential for each ampere of 3·I0, in ohms."""

    node_ohm: Complexes  # by node: for a fault there
    terminal_ohm: Complexes  # by terminal: for a current that arrives through it; zero but for lines and feeders
    line_factor: Complexes  # by line: r, negative beyond a transformer that reverses the zero sequence
    edge_gain: Complexes  # by zero-sequence edge, without unit: for a volt across it


class Potentials:
    def __init__(self, circuit: Circuit, electrodes: Electrodes) -> None:
        self._circuit, self._electrodes, self._shifts = circuit, electrodes, Shifts(circuit)
        topology = circuit.topology
        self.nodes: Ints = topology.bus_node[circuit.study["earthing_systems"].link("bus")]
        self.line_terminals = np.stack([topology.terminals("lines", side) for side in ("from", "to")])
        self._reduction = np.zeros(len(topology.connected), complex)
        self._reduction[self.line_terminals] = electrodes.reduction
        for name in GRIDS:
            self._reduction[topology.terminals(name)] = 1

    def of(self, system: int, transfer: Transfer, *, own_fault: bool = False) -> Potential:
        """With `own_fault`, a station inside a power station unit takes the correction factors of a fault there."""
        topology, zero, node = self._circuit.topology, self._circuit.zero, self.nodes[[system]]
        factor = self._reduction * self._shifts.rotation(topology.terminal_node, node)[2]
        terminal_ohm = factor * transfer.site_ohm[self._electrodes.site[topology.terminal_bus]]
        by_end = np.append(terminal_ohm, 0)  # An edge's end that is no terminal has -1.
        edge_gain = zero.primitive @ (by_end[zero.edges.second_terminal] - by_end[zero.edges.first_terminal])
        injected = (zero.incidence.T @ edge_gain)[:, None]
        voltage = zero.solve(injected, node) if own_fault else zero.factor.solve(injected)
        return Potential(-topology.un_kv * voltage[:, 0], terminal_ohm, factor[self.line_terminals[0]], edge_gain)
