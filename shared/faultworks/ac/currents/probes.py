"""Currents to measure at a fault: its whole current, or what arrives through some of the terminals at its node."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True)
class Probes:
    """Probe p measures, for a fault at `node[p]`, `whole[p]` times the fault current plus `members[p]` times the
    currents that the terminals feed into that node."""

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

    def shares(self, network: SequenceNetwork) -> Complexes:
        """The fraction of the network's fault current that each probe measures."""
        return np.asarray(self.whole + (self.members @ network.shares if self.members.nnz else 0j))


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
