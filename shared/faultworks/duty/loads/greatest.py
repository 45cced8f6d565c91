"""The currents that checks of devices and busbars work from. Faults are bolted, whatever the sweep says."""

from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.initial import INDETERMINATE, STATUSES
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.tables.unit_terminals import without_generator
from faultworks.arrays import Ints, coded, result_table
from faultworks.duty.loads.sites import LOCATIONS, Loads, device_loads, find_sites
from faultworks.model import Study

DEVICE_VALUES = ("ikss_ka", "ip_ka", "ib_ka", "idc_ka", "ith_ka", "tau_ms")
BUSBAR_TABLES = ("rigid_busbars", "flexible_spans", "bare_conductors")


def busbar_buses(study: Study) -> Ints:
    buses = np.concatenate(
        [study[name].link("bus") for name in BUSBAR_TABLES if name in study.tables] or [np.array([-1])]
    )
    return np.unique(buses[buses >= 0])


def device_currents(circuit: Circuit, devices: Ints, state: str) -> pa.Table:
    """A row for each side of each device, in a three-phase fault and in each swept type.

    Between a unit's generator and its transformer, the current from the grid's side is I''kT, which takes no KT,S.
    """
    loads = device_loads(circuit, find_sites(circuit), devices)
    from_grid = without_generator(circuit, loads.probes) & circuit.corrections.applied
    if not from_grid.any():
        return _through(circuit, loads, state)
    groups = (circuit, ~from_grid), (Circuit(circuit.study, circuit.case, transformer_share=True), from_grid)
    return pa.concat_tables(_through(own, loads.take(np.flatnonzero(rows)), state) for own, rows in groups)


def _through(circuit: Circuit, loads: Loads, state: str) -> pa.Table:
    currents, tables = Currents(circuit, loads.probes), []
    for fault in dict.fromkeys(["3ph", *circuit.sweep["faults"]]):
        found = currents.columns(fault, ("ip", "idc", "ib", "ith"))
        status = np.where(loads.indeterminate, INDETERMINATE, currents.initial.of(fault).status)
        values = {name: np.where(loads.indeterminate, np.nan, found[name]) for name in DEVICE_VALUES}
        tables.append(device_rows(loads.device, state, fault, "max", coded(LOCATIONS, loads.location), status, values))
    return pa.concat_tables(tables)


def device_rows(
    device: Ints, state: str, fault: str, case: str, location: pa.Array, status: Ints, values: dict[str, Any]
) -> pa.Table:
    keys = {"device": device, "state": state, "fault": fault, "case": case, "location": location}
    return result_table(keys | {"status": coded(STATUSES, status)} | {n: values.get(n, np.nan) for n in DEVICE_VALUES})


def bus_currents(circuit: Circuit, buses: Ints, state: str) -> pa.Table:
    """A row for each bus, in three-phase and line-to-line faults and in each swept type."""
    currents, tables = Currents(circuit, bus_probes(circuit, buses)), []
    for fault in dict.fromkeys(["3ph", "2ph", *circuit.sweep["faults"]]):
        found = currents.columns(fault, ("ip", "ik"))
        keys = {"bus": circuit.study["buses"].ids[buses], "state": state, "fault": fault}
        tables.append(result_table(keys | {"status": coded(STATUSES, currents.initial.of(fault).status)} | found))
    return pa.concat_tables(tables)
