"""The ports of a sequence network, by which faults are placed, currents are read and links are opened.

| Port | Is excited by | And reads |
|---|---|---|
| `injection(point)` | a current into the point | its voltage |
| `raising(point)` | a voltage between the point and its node | the current from the point into its node |
| `in_edge(edge)` | a voltage in series with the edge | the current against that voltage |
| `at_node(node)` | a current into the node itself | its voltage |

Opening a link puts a very high impedance in series with it. What still leaks through is far below anything that is
reported, but it keeps the voltage of a part that is cut off determined.
"""

from functools import cached_property

import numpy as np

from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.columns import Columns
from faultworks.sparse.planar import inverse_columns
from faultworks.sparse.ports import Ports
from faultworks.sparse.rows import Rows, from_entries, no_entries, one_each, rows_of, stacked

# The admittance of an open link: over the network's own there, and over that of the edges which it interrupts.
_LEAK, _LEAK_OF_EDGES = 1e-9, 1e-13
# The impedance of a link that closes, over the network's own there.
_CONTACT = 1e-10
# Columns of Z are kept up to this many entries. From the second number on they get single precision, which halves them.
_MOST_COLUMN_ENTRIES, _MOST_EXACT_ENTRIES = 16_000_000, 2_000_000
# An edge's current is a difference of two entries. Single precision serves only while no edge has more than this many
# times the network's admittance, so that the difference keeps four digits.
_SHORTEST_IN_SINGLE = 1500


class NetworkPorts(Ports):
    def __init__(self, network: SequenceNetwork, wiring: Wiring, strength: Floats) -> None:
        """`strength` is by node: the magnitude of the positive-sequence admittance there."""
        self.network, self._wiring, self._strength = network, wiring, strength
        edges, points = network.edges, np.arange(wiring.points)
        # The voltage in each edge for a unit at each port that is not an injection, and the currents that it drives.
        rows = np.concatenate([edges.first_terminal, edges.second_terminal, wiring.points + np.arange(len(edges))])
        kv, edge = (
            np.concatenate([edges.first_kv, -edges.second_kv, np.ones(len(edges))]),
            np.tile(np.arange(len(edges)), 3),
        )
        across = from_entries(kv[rows >= 0], rows[rows >= 0], edge[rows >= 0], wiring.points + len(edges))
        driven = across.times(rows_of(network.primitive)).scaled(-1)
        between = driven.times(across.transposed(len(edges)))
        # An injection at a point passes straight through the voltage that raises it.
        rows, columns = np.append(points, between.row_numbers), np.append(points, wiring.points + between.columns)
        direct = from_entries(np.append(np.ones(len(points)), between.values), rows, columns, across.height)
        nodes = np.arange(network.topology.size)
        weights = stacked([one_each(wiring.node), driven.times(rows_of(network.incidence)), one_each(nodes)])
        super().__init__(
            network.factor, weights, stacked([one_each(self.raising(points)), direct, no_entries(len(nodes))])
        )
        self._columns: dict[bytes, Columns] = {}

    def injection(self, points: Ints) -> Ints:
        return points

    def raising(self, points: Ints) -> Ints:
        return self._wiring.points + points

    def in_edge(self, edges: Ints) -> Ints:
        return 2 * self._wiring.points + edges

    def at_node(self, nodes: Ints) -> Ints:
        return self.in_edge(len(self.network.edges) + nodes)

    def link_ends(self, links: Ints) -> Ints:
        """In two rows, the ports between which open links close. An open terminal has a node of its own."""
        bus, other = self._wiring.end_points(links)
        loose = self.at_node(self._wiring.node[other])
        return np.stack(
            [
                self.injection(bus),
                np.where(self._wiring.closed[links] | (links >= self._wiring.terminals), self.injection(other), loose),
            ]
        )

    def when_open(self, nodes: Ints, interrupted: Floats) -> Complexes:
        """`own` of a term that opens a link. `interrupted` is the sum of `admittance` over its ports."""
        return np.asarray(-_LEAK * self._strength[nodes] - _LEAK_OF_EDGES * interrupted + 0j)

    def when_closed(self, nodes: Ints) -> Complexes:
        return np.asarray(_CONTACT / self._strength[nodes] + 0j)

    @cached_property
    def admittance(self) -> Floats:
        """By port: that of the edges in which its voltage lies."""
        every = np.arange(self.direct.height)
        return np.abs(self.direct.at(every, every))

    @cached_property
    def series_impedance(self) -> Complexes:
        """By the first terminal of a line: its impedance, per unit. The last entry, for -1, is zero."""
        edges, found = self.network.edges, np.zeros(self._wiring.terminals + 1, complex)
        series = ~edges.to_earth & (edges.first_terminal >= 0)
        found[edges.first_terminal[series]] = (edges.z_ohm / edges.first_kv**2)[series]
        return found

    def from_sources(self, terminals: Ints) -> Rows:
        """By port and terminal: the direct response to an injection there."""
        return self.direct.take(self.injection(terminals)).transposed(self.direct.height)

    def columns(self, terminals: Ints) -> Columns | None:
        """Z by node and terminal, kept for the next call; None if that would take too much memory."""
        size, key = self.network.topology.size, terminals.tobytes()
        if size * len(terminals) > _MOST_COLUMN_ENTRIES:
            return None
        if key not in self._columns:
            edges, voltages = self.network.edges, np.abs(self.factor.diagonal)
            ends = (edges.first, edges.first_kv), (edges.second, edges.second_kv)
            shortest = max((np.abs(self.network.y) * kv**2 * voltages[node]).max(initial=0) for node, kv in ends)
            exact = size * len(terminals) <= _MOST_EXACT_ENTRIES or shortest > _SHORTEST_IN_SINGLE
            found = np.empty((size, len(terminals)), complex if exact else np.complex64)
            for start in range(0, len(terminals), 32):
                found[:, start : start + 32] = inverse_columns(
                    self.factor, self._wiring.node[terminals[start : start + 32]]
                )
            self._columns[key] = Columns(found)
        return self._columns[key]
