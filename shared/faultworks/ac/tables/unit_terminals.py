"""The `unit_terminals` table: what the generator and the transformer of a unit each feed into a fault between them.

The transformer's share takes no correction factor, so the two do not add up to the current in `faults`
(IEC 60909-0:2016, 7.2.2 and 7.2.3, formulas 35, 37, 40 and 42).
"""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import INNER
from faultworks.ac.currents.converters import COLUMN, converter_infeed
from faultworks.ac.currents.machines import GENERATOR, Machines
from faultworks.ac.currents.probes import node_probes, terminal_members
from faultworks.ac.formulas import peak
from faultworks.arrays import Complexes, Ints, result_table


def unit_terminal_table(circuit: Circuit, buses: Ints, scenario: str) -> pa.Table | None:
    """Bolted three-phase faults, for the generators of units whose bus is among `buses`."""
    topology, stations, generators = circuit.topology, circuit.stations, circuit.study["generators"]
    members = np.flatnonzero(np.isin(generators.link("bus")[stations.generator], buses)) if len(stations) else buses[:0]
    if not len(members):
        return None
    row, terminals = stations.generator[members], stations.windings[stations.unit, stations.winding][members]
    node, lv_node = topology.nodes("generators")[row], topology.terminal_node[terminals]
    ratio = peak.PEAK_FREQUENCY_RATIO
    lowered = circuit.at_frequency(ratio, for_peak=True)

    machines = Machines(circuit)
    machine = np.searchsorted(machines.row[machines.kind == GENERATOR], row)
    current = machines.admittance(machine, INNER) * circuit.source_voltage[node]
    loading, generator_ka = machines.loading(machine, current), np.abs(current) * circuit.ka_per_unit[node]
    generator_kappa = peak.kappa(peak.rx_of(lowered.inner_y[machines.edge[machine]]) * ratio)

    bare = Circuit(circuit.study, circuit.case, transformer_share=True) if circuit.corrections.applied else circuit
    y = _through(bare.positive, terminals)
    transformer_ka = np.abs(y) * circuit.source_voltage[lv_node] * circuit.ka_per_unit[lv_node]
    transformer_kappa = peak.kappa(peak.rx_of(_through(bare.at_frequency(ratio, for_peak=True), terminals)) * ratio)
    converters_ka = _from_converters(bare, terminals, y) * circuit.ka_per_unit[lv_node]
    tmin_s = np.full(len(members), circuit.sweep["tmin_s"])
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


def _through(network: SequenceNetwork, terminals: Ints) -> Complexes:
    """The admittance seen through each terminal."""
    return np.asarray(network.shares[terminals] / network.driving_point[network.topology.terminal_node[terminals]])


def _from_converters(circuit: Circuit, terminals: Ints, y: Complexes) -> np.ndarray:
    nodes, column = circuit.topology.terminal_node[terminals], COLUMN["3ph"]
    probes = node_probes(circuit, nodes).measuring(False, terminal_members(circuit, terminals))
    infeed = converter_infeed(circuit, circuit.positive, probes)
    if infeed is None:
        return np.zeros(len(terminals))
    return np.asarray(np.abs(infeed.direct[:, column] + y * infeed.lift[:, column]))
