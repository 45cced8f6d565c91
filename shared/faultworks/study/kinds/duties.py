"""The currents for checks of devices and busbars, in each scenario."""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.tables import assumed_defaults
from faultworks.ac.tables.cautions import unswept_cautions
from faultworks.duty.governing import governing_device_rows
from faultworks.duty.loads.greatest import bus_currents, busbar_buses, device_currents
from faultworks.duty.loads.least import minimum_cautions, minimum_currents
from faultworks.effects.governing import failures, governing_rows
from faultworks.model import BASE, Study
from faultworks.model.topics.devices import needs_minimum
from faultworks.model.topics.sweep import QUANTITIES
from faultworks.study.costs import sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

DEVICE_CURRENTS, BUS_CURRENTS = "_device_currents", "_bus_currents"


def has_duties(study: Study) -> bool:
    return bool(study["devices"]["in_service"].any() or len(busbar_buses(study)))


def duty_tables(study: Study, circuit: Circuit, state: str) -> Tables:
    """`circuit` is the bolted study's, in the maximum case."""
    tables, buses = {}, busbar_buses(study)
    devices, protective = np.flatnonzero(study["devices"]["in_service"]), np.flatnonzero(needs_minimum(study))
    if len(devices):
        parts = [device_currents(circuit, devices, state)]
        parts += [minimum_currents(circuit.study, protective, state)] if len(protective) else []
        tables[DEVICE_CURRENTS] = governing_device_rows(pa.concat_tables(parts))
    if len(buses):
        tables[BUS_CURRENTS] = bus_currents(circuit, buses, state)
    return tables


def reduced(study: Study, tables: Tables) -> Tables:
    """What a unit keeps of the currents of its states."""
    kept = dict(tables)
    if DEVICE_CURRENTS in tables:
        kept[DEVICE_CURRENTS] = governing_device_rows(tables[DEVICE_CURRENTS])
    if BUS_CURRENTS in tables:
        kept[BUS_CURRENTS] = governing_rows(study, tables[BUS_CURRENTS])
        failing = failures(study, tables[BUS_CURRENTS]).group_by(["table", "row"], use_threads=False)
        kept["_failing_conductors"] = failing.aggregate([([], "count_all")]).rename_columns({"count_all": "states"})
    return kept


def _plan(study: Study) -> list[Unit]:
    if not has_duties(study):
        return []
    cost = 2 * sweep_seconds(study, QUANTITIES)
    return [Unit("duties", {"scenario": scenario}, cost=cost) for scenario in (BASE, *study.scenarios)]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    scenario = unit.parameters["scenario"]
    circuit = Circuit(bolted(study.in_scenario(scenario)), "max")
    warnings = assumed_defaults.assumed_defaults(circuit, circuit.sweep["faults"], QUANTITIES)
    loaded = np.append(study["devices"].link("bus")[study["devices"]["in_service"]], busbar_buses(study))
    warnings += unswept_cautions(circuit, circuit.sweep["faults"], circuit.topology.bus_node[loaded])
    if len(protective := np.flatnonzero(needs_minimum(study))):
        warnings += minimum_cautions(circuit.study, protective)
    return Results(reduced(study, duty_tables(study, circuit, scenario)), warnings)


KIND = Kind(_plan, _run, {DEVICE_CURRENTS: governing_device_rows})
