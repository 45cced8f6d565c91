"""The `open_fuse_faults` table: faults while one high-voltage fuse is open (IEC 60909-0:2016, clause 12)."""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas import open_fuse
from faultworks.arrays import Bools, Ints, result_table
from faultworks.model.topics.open_fuse import delta_star


def open_fuse_table(circuit: Circuit, scenario: str) -> pa.Table:
    """Motors and converters are left out, as in the standard's circuit."""
    topology, table, transformers = circuit.topology, circuit.study["open_fuse_faults"], circuit.study["transformers"]
    transformer, probes = table.link("transformer"), bus_probes(circuit, table.link("bus"))
    node, un_kv = probes.node, topology.un_kv[probes.node]
    z1_ohm = circuit.without_motors.driving_point[node] * un_kv**2
    z0_ohm = circuit.zero.driving_point[node] * un_kv**2
    ratio = (transformers["ur_hv_kv"] / transformers["ur_lv_kv"])[transformer]

    behind = topology.level[node] == topology.level[topology.nodes("transformers", "lv")[transformer]]
    conditions = {
        "unfed": ~topology.fed[node],
        "not_joined": ~behind | ~transformers["in_service"][transformer],
        "outside_standard": ~_only_supply(circuit, node) | ~delta_star(transformers)[transformer],
    }
    to_earth = {
        "no_zero_sequence_data": circuit.earthing.spoiled[node],
        "no_earth_path": circuit.earthing.neutral[node] != "earthed",
    }
    parts = []
    for fault, (beta, alphas) in open_fuse.FACTORS.items():
        checked = conditions | to_earth if beta else conditions
        status = np.select(list(checked.values()), list(checked), "ok")
        current_ka = open_fuse.open_fuse_current(probes.voltage * un_kv / np.sqrt(3), z1_ohm, z0_ohm, beta)
        current_ka = np.select([status == "ok", np.isin(status, ("unfed", "no_earth_path"))], [current_ka, 0], np.nan)
        columns = {"scenario": scenario, "id": table.ids, "fault": fault, "case": circuit.case, "status": status}
        columns["ikss_ka"] = max(alphas[:3]) * current_ka
        for name, alpha in zip(("i_l1_ka", "i_l2_ka", "i_l3_ka", "iearth_ka"), alphas, strict=True):
            columns[name] = alpha * current_ka
        columns["i_hv_ka"] = open_fuse.HIGH_VOLTAGE_ALPHA / ratio * current_ka
        parts.append(result_table(columns | {name: table[name] for name in ("transformer", "bus", "name", "asset_id")}))
    return pa.concat_tables(parts)


def _only_supply(circuit: Circuit, node: Ints) -> Bools:
    """Whether nothing else can feed or earth the fault's voltage level: it has one winding, and no source."""
    topology = circuit.topology
    others = topology.sources_at(*GRIDS, "generators", "earthing_transformers")
    windings = topology.connected & np.isin(topology.terminal_table, ("transformers", "transformers3"))
    count = np.bincount(topology.level[np.append(others, topology.terminal_node[windings])], minlength=topology.size)
    return np.asarray(count[topology.level[node]] == 1)
