"""The tables `reduction_factors` and `earth_potentials` (IEC 60909-3)."""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.shifts import Shifts
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.currents.distribution import distributions
from faultworks.ac.currents.initial import NO_ZERO_SEQUENCE_DATA, STATUSES, fault_status
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas.earth_returns import earth_returns
from faultworks.arrays import coded, result_table
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.problems import Problems
from faultworks.sparse.graph import components


def reduction_table(study: Study) -> pa.Table:
    table = study["earth_returns"]
    returns = earth_returns(table, study.settings["network"]["frequency_hz"])
    values = {
        "reduction_factor": np.abs(returns.reduction),
        "angle_deg": np.angle(returns.reduction, deg=True),
        "earth_depth_m": returns.depth_m,
        "chain_r_ohm": returns.chain_ohm.real,
        "chain_x_ohm": returns.chain_ohm.imag,
        "checked_by_example": False,
    }
    return result_table({"id": table.ids, "line": table["line"], **values, "asset_id": table["asset_id"]})


def earth_potential_table(circuit: Circuit, scenario: str) -> tuple[pa.Table, list[Notice]]:
    """A line-to-earth fault in each station: all that transformers and reactors join to its bus.

    What arrives by lines and feeders leaves through the earth, less what their earth wires and sheaths take back. What
    the station's own neutrals feed stays in its grid.
    """
    study, topology, systems = circuit.study, circuit.topology, circuit.study["earthing_systems"]
    lines, line = study["lines"], study["earth_returns"].link("line")
    returns = earth_returns(study["earth_returns"], circuit.frequency_hz)
    station = components(topology.size, *topology.joins("reactors", "transformers", "transformers3"))
    probes, shifts = bus_probes(circuit, systems.link("bus")), Shifts(circuit)

    reduction, chain_siemens = np.zeros((2, len(topology.connected)), complex)
    ends = np.stack([topology.terminals("lines", side) for side in ("from", "to")])
    for terminals in (ends, *(topology.terminals(name) for name in GRIDS)):
        reduction[terminals] = 1
    reduction[ends[:, line]] = returns.reduction
    towers = ~np.isnan(returns.chain_ohm)
    chain_siemens[ends[:, line[towers]]] = 1 / returns.chain_ohm[towers]
    at = station[topology.bus_node[topology.terminal_bus]]
    internal = at[ends[0]] == at[ends[1]]
    reduction[ends[:, internal]] = chain_siemens[ends[:, internal]] = 0

    ikss_ka, ie_ka, ze_ohm = np.zeros((3, len(systems)))
    for block in distributions(circuit, probes, "1ph"):
        node, here = probes.node[block.faults], at[:, None] == station[probes.node[block.faults]]
        sign = shifts.rotation(topology.terminal_node[:, None], node)[2]
        weight = reduction * topology.connected * circuit.ka_per_unit[topology.terminal_node]
        ikss_ka[block.faults] = 3 * np.abs(block.current[2]) * circuit.ka_per_unit[node]
        ie_ka[block.faults] = 3 * np.abs(weight @ (block.fed[2] * sign * here))
        ze_ohm[block.faults] = 1 / np.abs(1 / systems["re_ohm"][block.faults] + chain_siemens @ here)
    status = fault_status(circuit, "1ph", probes.node)
    ikss_ka[status == NO_ZERO_SEQUENCE_DATA] = ie_ka[status == NO_ZERO_SEQUENCE_DATA] = np.nan

    found, bare = Problems(), np.isin(at[ends], station[probes.node]).any(axis=0) & ~internal & lines["in_service"]
    bare[line] = False
    found.warn(lines, bare, None, "assumed_default", "The line has no row in earth_returns; assumed: r = 1")
    keys = {"scenario": scenario, "id": systems.ids, "bus": systems["bus"], "case": circuit.case}
    values = {"status": coded(STATUSES, status), "ikss_ka": ikss_ka, "ie_ka": ie_ka, "ze_ohm": ze_ohm}
    labels = {"checked_by_example": False, "name": systems["name"], "asset_id": systems["asset_id"]}
    return result_table(keys | values | {"ue_kv": ie_ka * ze_ohm} | labels), found.notices
