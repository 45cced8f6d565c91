"""The tables `reduction_factors` and `earth_potentials` (IEC 60909-3)."""

from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import STATUSES, InitialCurrents
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.earth.electrodes import Electrodes
from faultworks.ac.earth.potential import Potentials
from faultworks.ac.earth.worst import TIE, WorstFaults
from faultworks.ac.formulas.earth_returns import earth_returns
from faultworks.arrays import Ints, coded, result_table
from faultworks.model import Study

_WORST = pa.schema(
    {
        "ue_worst_kv": pa.float64(),
        **dict.fromkeys(("worst_fault", "worst_place", "worst_state", "worst_status"), pa.string()),
    }
)


def reduction_table(study: Study) -> pa.Table:
    table = study["earth_returns"]
    returns = earth_returns(table, study.settings["network"]["frequency_hz"])
    values = {
        "reduction_factor": np.abs(returns.reduction),
        "angle_deg": np.angle(returns.reduction, deg=True),
        "earth_depth_m": returns.depth_m,
        "chain_r_ohm": returns.chain_ohm.real,
        "chain_x_ohm": returns.chain_ohm.imag,
        "checked_by_example": True,
    }
    return result_table({"id": table.ids, "line": table["line"], **values, "asset_id": table["asset_id"]})


def earth_potential_table(circuit: Circuit, electrodes: Electrodes, scenario: str) -> pa.Table:
    """A line-to-earth fault at each station's own bus (6.2, formulas 16 to 18).

    What arrives by lines and feeders leaves through the earth, less what their earth wires and sheaths take back. What
    the station's own neutrals feed stays in its grid.
    """
    systems, potentials = circuit.study["earthing_systems"], Potentials(circuit, electrodes)
    initial = InitialCurrents(circuit, bus_probes(circuit, systems.link("bus"))).of("1ph")
    ikss_ka = 3 * np.abs(initial.components[2])
    ue_kv, ze_ohm = np.zeros((2, len(systems)))
    for system, node in enumerate(potentials.nodes):
        transfer = electrodes.standard(system)
        ze_ohm[system] = abs(transfer.site_ohm[electrodes.own_site[system]])
        ue_kv[system] = abs(potentials.of(system, transfer, own_fault=True).node_ohm[node]) * ikss_ka[system]
    keys = {"scenario": scenario, "id": systems.ids, "bus": systems["bus"], "case": circuit.case}
    values = {"ikss_ka": ikss_ka, "ie_ka": ue_kv / ze_ohm, "ze_ohm": ze_ohm, "ue_kv": ue_kv}
    labels = {"checked_by_example": True, "name": systems["name"], "asset_id": systems["asset_id"]}
    return result_table(keys | {"status": coded(STATUSES, initial.status)} | values | labels)


def worst_fault_table(search: WorstFaults, study: Study, systems: Ints, scenario: str, state: str) -> pa.Table:
    """The worst fault of some rows of `earthing_systems` in one state of a scenario."""
    found = [search.of(system) for system in systems.tolist()]
    ue_kv = np.array([worst.ue_kv for worst in found])
    return result_table(
        {
            "scenario": scenario,
            "id": study["earthing_systems"].ids[systems],
            "ue_worst_kv": ue_kv,
            "worst_fault": np.array([worst.fault for worst in found], object),
            "worst_place": np.array([worst.place for worst in found], object),
            "worst_state": state,
            "worst_status": np.where(np.isnan(ue_kv), "no_zero_sequence_data", "ok"),
        }
    )


def worst_of_states(table: pa.Table) -> pa.Table:
    """One row for each station and scenario: the first that has no value, or else the first with the greatest."""
    kept: dict[tuple[str, str], dict[str, Any]] = {}
    for row in table.to_pylist():
        key = row["scenario"], row["id"]
        if key not in kept or _rank(row) > _rank(kept[key]):
            kept[key] = row
    return pa.Table.from_pylist(list(kept.values()), table.schema)


def with_worst(potentials: pa.Table, worst: pa.Table) -> pa.Table:
    """`earth_potentials` with the worst fault beside each row's own. That is never less than the row's own."""
    by_key, rows = {(row["scenario"], row["id"]): row for row in worst.to_pylist()}, []
    for own in potentials.to_pylist():
        row = by_key[own["scenario"], own["id"]]
        if row["ue_worst_kv"] is not None and (own["ue_kv"] or 0) > row["ue_worst_kv"]:
            if own["ue_kv"] > row["ue_worst_kv"] * (1 + TIE):
                row = row | {"worst_fault": "1ph", "worst_place": f"buses/{own['bus']}", "worst_state": own["scenario"]}
            row = row | {"ue_worst_kv": own["ue_kv"]}
        rows.append(row)
    columns = pa.Table.from_pylist(rows, _WORST)
    for name in _WORST.names:
        potentials = potentials.add_column(potentials.column_names.index("checked_by_example"), name, columns[name])
    return potentials


def _rank(row: dict[str, Any]) -> float:
    """Rounded, so that a state which changes nothing does not displace an earlier one."""
    return np.inf if row["ue_worst_kv"] is None else float(f"{row['ue_worst_kv']:.8e}")
