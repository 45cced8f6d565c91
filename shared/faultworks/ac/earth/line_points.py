"""Faults at any point of a line, with both ends closed or one open, from the network as it is factorised.

To the rest of the network, a fault at the fraction x draws 1 - x of its current at the first end and x at the second.
To open an end is to put a voltage in series with the circuit that brings the current there to zero.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.positive_sequence import edges_of
from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.arrays import Complexes, Floats, Ints

OPEN_ENDS = (None, "from_bus", "to_bus")
# An open breaker conducts this much of what the circuit does. That keeps the ends of a spur from dividing by zero.
_LEAKAGE = 1e-9


@dataclass(frozen=True)
class Points:
    """By entry of `OPEN_ENDS`, line and fraction."""

    fault_ohm: Complexes  # the short-circuit impedance
    series_ohm: Complexes  # the series voltage that opens the end, for each ampere in the fault


class LinePoints:
    """One sequence network, seen from some of its lines. Of a row's parallel circuits, one is faulted and opened.

    Attributes are columns, with a row for each line.
    """

    def __init__(self, network: SequenceNetwork, lines: Ints) -> None:
        topology, edges = network.topology, network.edges
        found, row = edges_of(topology, edges, "lines", "from")
        series = ~edges.to_earth[found]
        self.edge = found[series][np.searchsorted(row[series], lines)]
        self.circuits = topology.study["lines"]["parallel"][lines, None]
        self._circuit_ohm = edges.z_ohm[self.edge, None] * self.circuits
        first, second = edges.first[self.edge], edges.second[self.edge]
        first_kv, second_kv = topology.un_kv[first, None], topology.un_kv[second, None]

        self._first_ohm = network.driving_point[first, None] * first_kv**2
        self._second_ohm = network.driving_point[second, None] * second_kv**2
        at_first = network.seen_from(unit_functionals(first, topology.size), first)
        self._mutual_ohm = network.response(at_first, second)[:, None] * first_kv * second_kv

        # The current in the whole row, from its first end to its second, as a sum of node voltages.
        self.current: csr_array = network.primitive[self.edge] @ network.incidence
        seen = network.seen_from(self.current, first)
        # One circuit's current for each ampere that is drawn at the first end, and at the second.
        self._for_first = -network.response(seen, first)[:, None] * first_kv / self.circuits
        self._for_second = -network.response(seen, second)[:, None] * second_kv / self.circuits

        # One circuit's current for a volt in series with it: around the network, and back through its neighbours.
        owner = np.repeat(np.arange(len(lines)), np.diff(self.current.indptr))
        around = network.y[self.edge].copy()
        np.subtract.at(around, owner, self.current.data * network.response(seen[owner], self.current.indices))
        neighbours = (1 - 1 / self.circuits + _LEAKAGE) / self._circuit_ohm
        self._loop_siemens = around[:, None] / self.circuits**2 + neighbours

    def at(self, rows: Ints, x: Floats) -> Points:
        """For some of the lines, at each of the fractions `x`."""
        closed_ohm = (1 - x) ** 2 * self._first_ohm[rows] + x**2 * self._second_ohm[rows]
        closed_ohm = closed_ohm + x * (1 - x) * (2 * self._mutual_ohm[rows] + self._circuit_ohm[rows])
        at_second = (1 - x) * self._for_first[rows] + x * self._for_second[rows] - x
        interrupted = np.stack([np.zeros_like(at_second), at_second + 1, at_second])
        series_ohm = -interrupted / self._loop_siemens[rows]
        return Points(closed_ohm - interrupted * series_ohm, series_ohm)
