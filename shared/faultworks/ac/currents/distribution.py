"""Voltages and currents throughout the network during a fault."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.ac.currents.converters import COLUMN, converter_currents, injection_angle
from faultworks.ac.currents.initial import fault_admittances, sequence_networks
from faultworks.ac.currents.probes import Probes
from faultworks.arrays import Complexes, Ints

_ENTRIES_PER_BLOCK = 200_000


@dataclass(frozen=True)
class Distribution:
    """Components per unit, before vector-group shifts. The last axis is the fault."""

    faults: slice
    current: Complexes  # in the fault
    change: Complexes  # of each node's voltage
    fed: Complexes  # by each terminal into its node


def distributions(circuit: Circuit, probes: Probes, fault: str) -> Iterator[Distribution]:
    """For a fault at each probe's node, a block of faults at a time."""
    topology, networks = circuit.topology, sequence_networks(circuit, fault)
    converters, injected = converter_currents(circuit)
    at = topology.terminal_node[converters]
    width = max(1, _ENTRIES_PER_BLOCK // (topology.size + len(topology.connected)))
    for start in range(0, len(probes), width):
        faults = slice(start, min(start + width, len(probes)))
        nodes = probes.node[faults]
        unit = unit_functionals(nodes, topology.size).T.toarray()
        columns = [network.solve(unit, nodes) for network in networks]
        own = injection_angle(columns[0][at]) * injected[:, [COLUMN[fault]]]
        voltage = probes.voltage[faults] + (columns[0][at] * own).sum(axis=0)
        current = fault_admittances(circuit, fault, nodes) * voltage

        change = np.zeros((3, *unit.shape), complex)
        fed = np.zeros((3, len(topology.connected), len(nodes)), complex)
        if len(converters):
            np.add.at(change[0], at, own)
            change[0] = networks[0].solve(change[0], nodes)
            fed[0, converters] = own
        for component, network in enumerate(networks):
            change[component] -= columns[component] * current[component]
            inside = network.terminal_unit[:, None] == circuit.stations.inside[nodes]
            outer, inner = (outflow @ change[component] for outflow in network.outflows)
            fed[component] -= np.where(inside, inner, outer)
        yield Distribution(faults, current, change, fed)


def remote_shares(network: SequenceNetwork, members: csr_array, faults: Ints) -> Complexes:
    """What the terminals of each row feed into their nodes, per unit of the current in a fault anywhere."""
    row = np.repeat(np.arange(len(faults)), np.diff(members.indptr))
    inside = network.terminal_unit[members.indices] == network.stations.inside[faults[row]]
    outer, inner = (
        csr_array((members.data * chosen, members.indices, members.indptr), shape=members.shape) @ outflow
        for chosen, outflow in zip((~inside, inside), network.outflows, strict=True)
    )
    return network.response(network.seen_from(outer + inner, faults), faults)
