"""The result tables of d.c. equipment and of the d.c. envelope, from what `dc_states` kept of each state."""

from faultworks.dc.envelope import envelope_table
from faultworks.duty.dc.worst_state import busbar_table, device_table
from faultworks.model import Study
from faultworks.study.kinds import dc_states
from faultworks.study.kinds.dc_states import BUSBARS, CURRENTS, DEVICES
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit


def _plan(study: Study) -> list[Unit]:
    return [Unit("dc_checks", {}, CHECKS, [BUSBARS, DEVICES, CURRENTS])] if dc_states.KIND.plan(study) else []


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    tables = {}
    if CURRENTS in inputs:
        tables["dc_envelope"] = envelope_table(study, inputs[CURRENTS])
    if BUSBARS in inputs:
        tables["dc_busbars"] = busbar_table(inputs[BUSBARS])
    if DEVICES in inputs:
        tables["device_checks"] = device_table(inputs[DEVICES])
    return Results(tables)


KIND = Kind(_plan, _run)
