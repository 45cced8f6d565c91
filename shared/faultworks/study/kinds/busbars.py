"""The checks of bare a.c. conductors, in blocks of rows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.duty.longer_times import busbars_referred
from faultworks.effects.bus_currents import read_bus_currents
from faultworks.effects.examination import ASSESSORS, examine
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.topics.protection import has_protection
from faultworks.study.clearing_times import MAIN_DURATIONS, times_of_busbars, too_short_warnings, with_clearing_times
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_CURRENTS, _FAILING = "_bus_currents", "_failing_conductors"

# Rows times states in one unit, and the seconds that each takes with all its bad ends.
_BLOCK, _SECONDS = 2000, 1.5e-3


def _plan(study: Study) -> list[Unit]:
    states = 1 + len(study.scenarios)
    size = max(_BLOCK // states, 1)
    units = []
    for name in ASSESSORS:
        at_bus = study[name].given("bus")[study[name]["in_service"]]
        for start in range(0, len(at_bus), size):
            block = at_bus[start : start + size]
            parameters = {"table": name, "start": start, "stop": start + len(block)}
            needs = (_CURRENTS, _FAILING, *[MAIN_DURATIONS] * has_protection(study)) if block.any() else ()
            units.append(Unit("busbars", parameters, CHECKS, needs, 0.01 + _SECONDS * states * len(block)))
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    study = with_clearing_times(study)
    name, block = unit.parameters["table"], slice(unit.parameters["start"], unit.parameters["stop"])
    rows = np.flatnonzero(study[name]["in_service"])[block]
    table = study[name].take(rows)
    currents = read_bus_currents(study, inputs.get(_CURRENTS)).at(table)
    failing_states = _failing_states(study, name, inputs.get(_FAILING))[rows]
    warnings = []
    if len(currents.fault) and "1ph" not in currents.fault:
        message = "Line-to-earth faults were left out, so these conductors were not checked against them"
        warnings.append(Notice.about("earth_faults_not_swept", message, name, table.ids[table.given("bus")], "bus"))
    checks, longer = examine(study, table, currents, failing_states), times_of_busbars(study, inputs, table)
    checks = busbars_referred(
        study, table, checks, longer, lambda slow, own: examine(study, slow, currents.at(slow), failing_states[own])
    )
    return Results({name: checks}, warnings + too_short_warnings(name, table.ids[longer.too_short]))


def _failing_states(study: Study, name: str, failing: pa.Table | None) -> Ints:
    """By row of the study's table, summed over the units of the first stage."""
    states = np.zeros(len(study[name]), np.int64)
    if failing is not None:
        own = failing.filter(pc.equal(failing["table"], name))
        np.add.at(states, own["row"].to_numpy(), own["states"].to_numpy())
    return states


KIND = Kind(_plan, _run)
