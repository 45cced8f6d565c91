"""The `faults` table: a fault of each type at each chosen bus."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.initial import OK, STATUSES, UNFED, sequence_networks
from faultworks.ac.currents.islands import Islands
from faultworks.ac.currents.probes import Probes, bus_probes
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.arrays import Ints, coded, result_table, texts
from faultworks.model import Study

_CURRENTS = ("ip_ka", "idc_ka", "ib_ka", "ik_ka", "ith_ka", "joule_ka2s")


def swept_buses(study: Study) -> Ints:
    chosen = study.settings["sweep"]["buses"]
    return np.arange(len(study["buses"])) if chosen is None else study["buses"].find(list(dict.fromkeys(chosen)))


def swept(study: Study, setting: str) -> list[str]:
    """The fault types or the cases of the sweep, each once."""
    return list(dict.fromkeys(study.settings["sweep"][setting]))


class BusSweep:
    def __init__(self, circuit: Circuit, buses: Ints, probes: Probes | None = None) -> None:
        """With `probes`, the faults lie at their nodes, and `buses` only lend the voltage factor."""
        self.circuit, self.buses = circuit, buses
        self.probes = bus_probes(circuit, buses) if probes is None else probes
        self.currents, self.islands = Currents(circuit, self.probes), Islands(circuit, self.probes)

    def table(self, scenario: str) -> pa.Table:
        buses = self.circuit.study["buses"]
        # Picking Python's strings row by row costs half as much as converting them.
        rows = slice(None) if np.array_equal(self.buses, np.arange(len(buses))) else self.buses
        keys = {"scenario": scenario, "bus": texts(buses.ids[rows])}
        labels = {n: texts(buses[n][rows]) if buses.given(n).any() else None for n in ("name", "asset_id")}
        return self.rows(keys, labels)

    def rows(self, keys: Mapping[str, Any], labels: Mapping[str, Any]) -> pa.Table:
        """One block of rows for each fault type, with `keys` before the values and `labels` after them."""
        case = self.circuit.case
        return pa.concat_tables(
            result_table({**keys, "fault": fault, "case": case, **self._values(fault), **labels})
            for fault in swept(self.circuit.study, "faults")
        )

    def _values(self, fault: str) -> dict[str, Any]:
        circuit, node, quantities = self.circuit, self.probes.node, self.circuit.sweep["quantities"]
        initial, found = self.currents.initial.of(fault), self.currents.columns(fault, quantities)
        un_kv, fed, to_earth = circuit.topology.un_kv[node], initial.status != UNFED, fault in EARTH_FAULTS
        ohms = [network.driving_point[node] * un_kv**2 for network in sequence_networks(circuit, fault)]
        known_z0 = initial.status == OK
        initial, found = self.islands.merged(initial), self.islands.merged_columns(fault, quantities, found)
        values = {
            "status": coded(STATUSES, initial.status),
            "un_kv": un_kv,
            "ikss_ka": initial.ikss_ka,
            "skss_mva": np.sqrt(3) * un_kv * initial.ikss_ka,
            **{name: found.get(name, np.nan) for name in _CURRENTS},
            "iearth_ka": 3 * np.abs(initial.components[2]) if to_earth else 0.0,
            "ikss_converters_ka": initial.converters_ka,
            "c": circuit.c[self.buses],
            "kappa": found.get("kappa", np.nan),
            "tau_ms": found.get("tau_ms", np.nan),
        }
        for index, (sequence, valid) in enumerate((("1", fed), ("2", fed), ("0", known_z0))):
            z_ohm = np.where(valid, ohms[index], complex(np.nan, np.nan)) if index < len(ohms) else None
            values[f"r{sequence}_ohm"] = np.nan if z_ohm is None else z_ohm.real
            values[f"x{sequence}_ohm"] = np.nan if z_ohm is None else z_ohm.imag
        values["feed"] = None
        if set(quantities) != {"ikss"}:
            values["feed"] = coded([None, "meshed", "independent"], fed * (1 + self.currents.three_phase.independent))
        values["neutral"] = None
        if to_earth:
            values["neutral"] = np.where(
                fed & ~circuit.earthing.spoiled[node], circuit.earthing.neutral[node], np.array(None)
            )
        return values
