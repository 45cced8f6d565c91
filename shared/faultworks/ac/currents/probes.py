"""Currents to measure at a fault: its whole current, or what arrives through some of the terminals at its node."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.ac.currents.any_probes import INNER, OUTER, Pieces, Reach
from faultworks.ac.currents.independent_parts import IndependentParts
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.graph import matches
from faultworks.sparse.rows import no_entries, rows_of


@dataclass(frozen=True)
class Probes:
    """Probe p measures, for a fault at `node[p]`, `whole[p]` times the fault current plus `members[p]` times the
    currents that the terminals feed into that node. See `AnyProbes` for the methods."""

    node: Ints
    voltage: Floats  # of the equivalent source
    whole: Bools
    members: csr_array
    tmin_s: Floats
    tk_s: Floats

    def __len__(self) -> int:
        return len(self.node)

    def take(self, rows: Ints) -> "Probes":
        return Probes(
            self.node[rows],
            self.voltage[rows],
            self.whole[rows],
            self.members[rows],
            self.tmin_s[rows],
            self.tk_s[rows],
        )

    def measuring(self, whole: Bools | bool, members: csr_array) -> "Probes":
        return replace(self, whole=np.broadcast_to(whole, len(self)), members=members)

    def entire(self) -> "Probes":
        already = self.whole.all() and not self.members.nnz
        return self if already else self.measuring(True, csr_array(self.members.shape))

    def fed(self, circuit: Circuit) -> Bools:
        return np.asarray(circuit.topology.fed[self.node])

    def impedance(self, network: SequenceNetwork) -> Complexes:
        return np.asarray(network.driving_point[self.node])

    def shares(self, network: SequenceNetwork) -> Complexes:
        return np.asarray(self.whole + (self.members @ network.shares if self.members.nnz else 0j))

    def role(self, circuit: Circuit, rows: Ints, edges: Ints) -> Ints:
        return np.where(circuit.stations.inside[self.node[rows]] == circuit.positive.edge_unit[edges], INNER, OUTER)

    def reach(self, network: SequenceNetwork, terminals: Ints) -> Reach:
        size, (nodes, location) = network.topology.size, np.unique(self.node, return_inverse=True)
        outflow = csr_array((len(self), size), dtype=complex)
        if self.members.nnz:
            outflow = network.seen_from(self.members @ network.local_outflow, self.node)
        voltage, own = network.seen_from(unit_functionals(nodes, size), nodes), self.members[:, terminals]
        return Reach(location, rows_of(voltage), rows_of(outflow), rows_of(own), no_entries(len(nodes)))

    def split(self, circuit: Circuit) -> Pieces:
        topology, parts = circuit.topology, IndependentParts(circuit)
        apart = parts.independent[self.node]
        meshed, separate, live = np.flatnonzero(~apart), np.flatnonzero(apart), np.flatnonzero(parts.label >= 0)
        probe, terminal = matches(self.node[separate], topology.terminal_node[live])
        probe, terminal = separate[probe], live[terminal]
        weight = self.whole[probe] + (self.members[probe, terminal] if len(probe) else 0.0)
        probe, terminal, weight = probe[weight != 0], terminal[weight != 0], weight[weight != 0]
        keys = probe * (parts.label.max(initial=0) + 1) + parts.label[terminal]
        _, first, piece = np.unique(keys, return_index=True, return_inverse=True)
        members = csr_array((weight, (piece, terminal)), shape=(len(first), len(topology.terminal_node)))
        pieces = stacked(self.take(meshed), self.take(probe[first]).measuring(False, members))
        owner, terminal = np.append(meshed, probe[first]), terminal[first]

        def total(by_piece: Floats) -> Floats:
            return np.asarray(np.bincount(owner, by_piece, len(self)), float)

        return Pieces(pieces, len(meshed), terminal, parts.source[terminal], apart, total)


def node_probes(circuit: Circuit, nodes: Ints) -> Probes:
    """The whole current of a fault at each of these nodes."""
    count = len(nodes)
    members = csr_array((count, len(circuit.topology.terminal_node)))
    times = (np.full(count, circuit.sweep[name]) for name in ("tmin_s", "tk_s"))
    return Probes(nodes, circuit.source_voltage[nodes], np.ones(count, bool), members, *times)


def bus_probes(circuit: Circuit, buses: Ints, nodes: Ints | None = None) -> Probes:
    """The same at buses. Those that a closed switch joins may each have a voltage factor of their own.

    With `nodes`, the faults lie there, and `buses` only lend that factor.
    """
    probes = node_probes(circuit, circuit.topology.bus_node[buses] if nodes is None else nodes)
    return replace(
        probes, voltage=probes.voltage * (circuit.c[buses] / circuit.c[circuit.topology.node_bus[probes.node]])
    )


def terminal_members(circuit: Circuit, terminals: Ints) -> csr_array:
    """One row for each terminal; empty where it is -1."""
    rows = np.flatnonzero(terminals >= 0)
    shape = len(terminals), len(circuit.topology.terminal_node)
    return csr_array((np.ones(len(rows)), (rows, terminals[rows])), shape=shape)


def stacked(*groups: Probes) -> Probes:
    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(group, name) for group in groups])

    members = vstack([group.members for group in groups], format="csr")
    return Probes(column("node"), column("voltage"), column("whole"), members, column("tmin_s"), column("tk_s"))
