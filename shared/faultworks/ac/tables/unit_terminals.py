"""The `unit_terminals` table: what the generator and the transformer of a unit each feed into a fault between them.

The transformer's share takes no correction factor, so the two do not add up to the current in `faults`.
"""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.ac.currents.converters import COLUMN, converter_infeed
from faultworks.ac.currents.machines import GENERATOR, Machines
from faultworks.ac.currents.probes import Probes, node_probes, terminal_members
from faultworks.ac.formulas import peak
from faultworks.arrays import Bools, Complexes, Ints, result_table


def unit_terminal_table(circuit: Circuit, buses: Ints, scenario: str) -> pa.Table | None:
    """Bolted three-phase faults, for the units whose generator bus is among `buses`."""
    topology, stations, generators = circuit.topology, circuit.stations, circuit.study["generators"]
    units = np.flatnonzero(np.isin(generators.link("bus")[stations.generator], buses))
    if not len(units):
        return None
    row, (node, lv_node, _) = stations.generator[units], stations.nodes[units].T
    ratio = peak.PEAK_FREQUENCY_RATIO
    lowered = circuit.at_frequency(ratio, for_peak=True)

    machines = Machines(circuit)
    machine = np.searchsorted(machines.row[machines.kind == GENERATOR], row)
    current = machines.admittance(machine, node) * circuit.source_voltage[node]
    loading, generator_ka = machines.loading(machine, current), np.abs(current) * circuit.ka_per_unit[node]
    generator_kappa = peak.kappa(peak.rx_of(lowered.inner_y[machines.edge[machine]]) * ratio)

    terminals = topology.terminals("transformers", "lv")[stations.transformer[units]]
    y = _uncorrected(circuit.positive, terminals)
    transformer_ka = np.abs(y) * circuit.source_voltage[lv_node] * circuit.ka_per_unit[lv_node]
    transformer_kappa = peak.kappa(peak.rx_of(_uncorrected(lowered, terminals)) * ratio)
    converters_ka = _from_converters(circuit, terminals, y) * circuit.ka_per_unit[lv_node]
    tmin_s = np.full(len(units), circuit.sweep["tmin_s"])
    return result_table(
        {
            "scenario": scenario,
            "generator": generators.ids[row],
            "case": circuit.case,
            "ikss_generator_ka": generator_ka,
            "ikss_transformer_ka": transformer_ka + converters_ka,
            "ip_generator_ka": np.sqrt(2) * generator_kappa * generator_ka,
            "ip_transformer_ka": np.sqrt(2) * (transformer_kappa * transformer_ka + converters_ka),
            "ib_generator_ka": machines.breaking_fraction(machine, loading, tmin_s) * generator_ka,
            "ik_generator_ka": machines.steady_fraction(machine, loading) * generator_ka,
            "asset_id": generators["asset_id"][row],
        }
    )


def without_generator(circuit: Circuit, probes: Probes) -> Bools:
    """The probes at the generator's voltage in a unit that measure none of the generator's current."""
    stations, network = circuit.stations, circuit.positive
    found = stations.at_terminals[probes.node]
    if not found.any():
        return found
    inner = probes.take(np.flatnonzero(found))
    terminal = circuit.topology.terminals("generators")[stations.generator[stations.inside[inner.node]]]
    # What each measures of a current injected at the generator, with the faulted node held at zero.
    node, rows = circuit.topology.terminal_node[terminal], np.arange(len(inner))
    at_fault = network.seen_from(unit_functionals(inner.node, circuit.topology.size), inner.node)
    outflow = network.seen_from(inner.members @ network.local_outflow, inner.node)
    into_fault = network.response(at_fault, node) / network.driving_point[inner.node]
    measured = inner.members[rows, terminal] - network.response(outflow, node) + inner.shares(network) * into_fault
    found[found] = np.abs(measured) < 1e-6 * np.abs(into_fault)
    return found


def _corrected(network: SequenceNetwork, terminals: Ints) -> Complexes:
    """The admittance seen through each low-voltage terminal, with KT,S."""
    return np.asarray(network.shares[terminals] / network.driving_point[network.topology.terminal_node[terminals]])


def _uncorrected(network: SequenceNetwork, terminals: Ints) -> Complexes:
    edges, y = network.edges, _corrected(network, terminals)
    by_terminal = np.zeros(len(network.topology.connected) + 1, complex)
    series = ~edges.to_earth
    surplus = (edges.inner_k - 1) * edges.z_ohm
    by_terminal[edges.second_terminal[series]] = surplus[series] / edges.second_kv[series] ** 2
    return np.asarray(y / (1 - y * by_terminal[terminals]))


def _from_converters(circuit: Circuit, terminals: Ints, uncorrected: Complexes) -> np.ndarray:
    network, nodes = circuit.positive, circuit.topology.terminal_node[terminals]
    probes = node_probes(circuit, nodes).measuring(False, terminal_members(circuit, terminals))
    infeed = converter_infeed(circuit, network, probes)
    if infeed is None:
        return np.zeros(len(terminals))
    y, column = _corrected(network, terminals), COLUMN["3ph"]
    gain = np.divide(uncorrected, y, out=np.ones(len(y), complex), where=y != 0)
    return np.asarray(np.abs((infeed.direct[:, column] + y * infeed.lift[:, column]) * gain))
