"""The `double_earth_faults` table (IEC 60909-3:2009, clause 5): two phases earthed at two places."""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas.thermal import thermal_current
from faultworks.arrays import Bools, Complexes, Ints, result_table

_BLOCK = 32


def double_earth_table(circuit: Circuit, scenario: str) -> pa.Table:
    """Formulas 4, 11 and 12. The current flows out at one fault and back at the other.

    Capacitances, coils and converters are neglected.
    """
    topology, earthing, table = circuit.topology, circuit.earthing, circuit.study["double_earth_faults"]
    ends = [bus_probes(circuit, table.link(field)) for field in ("first_bus", "second_bus")]
    a, b = (probes.node for probes in ends)
    z, lacking = _between(circuit, a, b)
    for network in (circuit.unbalanced_positive, circuit.negative):
        mutual = network.response(network.seen_from(unit_functionals(a, topology.size), a), b)
        z = z + network.driving_point[a] + network.driving_point[b] + mutual

    unsure = earthing.spoiled[a] & (earthing.neutral[a] == "earthed")
    conditions = {
        "unfed": ~topology.fed[a] | ~topology.fed[b],
        "not_joined": topology.level[a] != topology.level[b],
        "no_zero_sequence_data": lacking | unsure,
        "earthed_neutral": earthing.neutral[a] == "earthed",
    }
    status = np.select(list(conditions.values()), list(conditions), "ok")
    voltage = np.maximum(ends[0].voltage, ends[1].voltage)
    ikss_ka = np.select([status == "ok", status == "unfed"], [3 * voltage / (np.abs(z) * topology.un_kv[a]), 0], np.nan)
    kappa = np.fmax(*(Currents(circuit, probes).columns("3ph", ("ip",))["kappa"] for probes in ends))
    known = np.nan_to_num(kappa, nan=1)  # An unfed place has no κ, and no current.
    ith_ka = thermal_current(ikss_ka, known, ikss_ka, circuit.frequency_hz, circuit.sweep["tk_s"])
    keys = {"scenario": scenario, "id": table.ids, "case": circuit.case, "status": status}
    currents = {"ikss_ka": ikss_ka, "ip_ka": np.sqrt(2) * known * ikss_ka, "ib_ka": ikss_ka, "ik_ka": ikss_ka}
    labels = {name: table[name] for name in ("first_bus", "second_bus", "name", "asset_id")}
    return result_table(keys | currents | {"ith_ka": ith_ka, "kappa": kappa, "checked_by_example": True} | labels)


def _between(circuit: Circuit, a: Ints, b: Ints) -> tuple[Complexes, Bools]:
    """The zero-sequence impedance between the two faults, and whether it depends on missing data."""
    earthing = circuit.earthing
    edges = earthing.edges.without(earthing.edges.to_earth)
    anchors = np.unique(earthing.group, return_index=True)[1]
    network = SequenceNetwork(circuit.topology, circuit.stations, circuit.zero.factor.pattern, edges, anchors)
    z, lacking, gaps = np.zeros(len(a), complex), np.zeros(len(a), bool), np.flatnonzero(earthing.missing)
    for rows in np.split(np.arange(len(a)), range(_BLOCK, len(a), _BLOCK)):
        voltage, column = network.factor.columns(a[rows]) - network.factor.columns(b[rows]), np.arange(len(rows))
        z[rows] = voltage[a[rows], column] - voltage[b[rows], column]
        drop = (
            edges.first_kv[gaps] * voltage[edges.first[gaps]].T - edges.second_kv[gaps] * voltage[edges.second[gaps]].T
        )
        lacking[rows] = (np.abs(drop * network.y[gaps] * edges.first_kv[gaps]) > 1e-9).any(axis=1)
    return z, lacking
