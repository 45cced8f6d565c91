"""The superposition method: a load flow, and on top of it a fault driven by the voltage that the bus had before.

Transformers are at their present taps and nothing is corrected. As in IEC TR 60909-4, loads and capacitances shape the
state before the fault only.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.topology import BRANCH_SIDES
from faultworks.ac.currents.initial import STATUSES, InitialCurrents, sequence_networks
from faultworks.ac.currents.probes import bus_probes, terminal_members
from faultworks.ac.currents.supply_points import with_sweep
from faultworks.ac.formulas.fault_types import largest_phase
from faultworks.ac.tables.faults import swept, swept_buses
from faultworks.ac.tables.load_flow import injection, solve_load_flow
from faultworks.arrays import Complexes, coded, result_table
from faultworks.errors import CalculationError, Notice
from faultworks.model import Study
from faultworks.sparse.graph import matches


def superposition_tables(study: Study, scenario: str) -> tuple[dict[str, pa.Table], list[Notice]]:
    """A load flow without a solution leaves this method's values empty and the rest of the study as it is."""
    circuit, buses, notices = Circuit(_at_present_taps(study), "max"), study["buses"], []
    try:
        flow = solve_load_flow(circuit)
        voltage, power = flow.voltage, flow.power
        if len(flow.balancing):
            message = "In the load flow, the largest generator of an island without a feeder balances it"
            notices.append(
                Notice.about("assumed_default", message, "generators", study["generators"].ids[flow.balancing])
            )
    except CalculationError as error:
        voltage = power = np.full(circuit.topology.size, complex(np.nan, np.nan))
        notices.append(Notice.about("no_load_flow", error.message, "scenarios", [scenario]))
    node = circuit.topology.bus_node
    alone = np.bincount(node)[node] == 1
    before = {
        "scenario": scenario,
        "bus": buses.ids,
        "u_kv": np.abs(voltage[node]) * buses["un_kv"],
        "u_pu": np.abs(voltage[node]),
        "angle_deg": np.where(circuit.topology.fed[node], np.angle(voltage[node], deg=True), np.nan),
        "p_mw": np.where(alone, power[node].real, np.nan),
        "q_mvar": np.where(alone, power[node].imag, np.nan),
        "asset_id": buses["asset_id"],
    }
    with np.errstate(invalid="ignore"):
        tables = _faults(circuit, Circuit(study, "max"), voltage, scenario)
    return tables | {"load_flow": result_table(before)}, notices


def _faults(circuit: Circuit, standard: Circuit, voltage: Complexes, scenario: str) -> dict[str, pa.Table]:
    topology, buses, chosen = circuit.topology, circuit.study["buses"], swept_buses(circuit.study)
    probes, by_standard = bus_probes(circuit, chosen), InitialCurrents(standard, bus_probes(standard, chosen))
    branches = np.flatnonzero(topology.connected & np.isin(topology.terminal_table, list(BRANCH_SIDES)))
    where, terminal = matches(probes.node, topology.terminal_node[branches])
    terminal, totals, partials = branches[terminal], [], []
    # A converter gives up its load current for its short-circuit current, so the former is taken out first.
    given_up = (injection(circuit, "converters") / np.where(topology.fed, voltage, np.inf)).conj()
    for fault in swept(circuit.study, "faults"):
        network = sequence_networks(circuit, fault)[0]
        driving = voltage - network.factor.solve(given_up)
        probes = replace(probes, voltage=np.abs(driving[probes.node]))
        total, iec_ka = InitialCurrents(circuit, probes).of(fault), by_standard.of(fault).ikss_ka
        status = coded([*STATUSES, "no_load_flow"], np.where(np.isnan(probes.voltage), len(STATUSES), total.status))
        keys = {"scenario": scenario, "bus": buses.ids[chosen], "fault": fault, "status": status}
        values = {
            "u_before_kv": np.abs(voltage[probes.node]) * topology.un_kv[probes.node],
            "ikss_ka": total.ikss_ka,
            "iearth_ka": 3 * np.abs(total.components[2]),
            "ikss_iec_ka": iec_ka,
            "ratio_to_iec": total.ikss_ka / np.where(iec_ka > 0, iec_ka, np.nan),
        }
        totals.append(result_table(keys | values | {"asset_id": buses["asset_id"][chosen]}))
        if circuit.sweep["contributions"] != "none":
            node, ka = probes.node[where], circuit.ka_per_unit[probes.node[where]]
            through = probes.take(where).measuring(False, terminal_members(circuit, terminal))
            components = InitialCurrents(circuit, through).of(fault).components.copy()
            components[0] -= (network.local_outflow @ driving)[terminal] * np.exp(-1j * np.angle(driving[node])) * ka
            columns = {
                "bus": buses.ids[chosen[where]],
                "status": status.take(where),
                "element_table": topology.terminal_table[terminal],
                "element": topology.terminal_column("id")[terminal],
                "terminal": buses.ids[topology.terminal_bus[terminal]],
                "i_before_ka": np.abs(network.local_outflow @ voltage)[terminal] * ka,
                "ikss_ka": largest_phase(fault, components),
                "asset_id": topology.terminal_column("asset_id")[terminal],
            }
            partials.append(result_table(keys | columns))
    tables = {"superposition": totals, "superposition_contributions": partials}
    return {name: pa.concat_tables(parts) for name, parts in tables.items() if parts}


def _at_present_taps(study: Study) -> Study:
    """A tap changes its winding's rated voltage, so uk stays as given, seen from the other windings."""
    tables = {}
    for name in ("transformers", "transformers3"):
        table = study[name]
        for side in BRANCH_SIDES[name]:
            rows, field = np.flatnonzero(table["tap_side"] == side), f"ur_{side}_kv"
            table = table.with_values(rows, field, (table[field] * (1 + table["tap_percent"] / 100))[rows])
        tables[name] = table
    return with_sweep(study.with_tables(tables), corrections=False)
