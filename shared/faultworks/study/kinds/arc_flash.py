"""Arc flash in a.c. equipment: the arcs of each block of rows in each block of states, and then the table."""

import numpy as np
import pyarrow as pa

from faultworks.ac.outages.full import naming
from faultworks.arc_flash.ac_arcs import network_arcs, stated_arcs
from faultworks.arc_flash.arcs import SCHEMA, keep_worst
from faultworks.arc_flash.effort import row_seconds, runs
from faultworks.arc_flash.equipment import read_places
from faultworks.arc_flash.overloaded import OPENINGS, distinct, with_overloaded_devices
from faultworks.arc_flash.tables import ac_table
from faultworks.arrays import Ints
from faultworks.model import BASE, Study
from faultworks.model.topics.arc_flash import AC
from faultworks.protection.states import state_count, states
from faultworks.study.costs import blocks, sweep_seconds
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_ARCS, _OPENINGS = "_arcs", "_arc_openings"

# Each block solves the network anew, so it may take longer than a unit should.
_ROWS_PER_BLOCK, _BLOCK_SECONDS = 10_000, 10.0
# The states of one unit spare each other much of the search.
_UNIT_SECONDS, _SECONDS_PER_STATE = 4.0, 0.1


def _covered(study: Study, *, at_bus: bool) -> Ints:
    """The rows whose equipment is within the model's range."""
    rows = np.flatnonzero(study[AC]["in_service"] & (study[AC].given("bus") == at_bus))
    return np.asarray(rows[~read_places(study, rows).outside_range().astype(bool)])


def _plan(study: Study) -> list[Unit]:
    if not study[AC]["in_service"].any():
        return []
    rows, units = _covered(study, at_bus=True), []
    for scenario in (BASE, *study.scenarios) if len(rows) else ():
        network = study.in_scenario(scenario)
        row_s, fixed_s = row_seconds(network, rows), _SECONDS_PER_STATE + 4 * sweep_seconds(study, ["ikss"])
        repeats = runs(network)
        for start, stop, _ in blocks(np.maximum(repeats * row_s, _BLOCK_SECONDS / _ROWS_PER_BLOCK), _BLOCK_SECONDS):
            state_s = repeats * (fixed_s + row_s[start:stop].sum())
            for first, last, cost in blocks(np.full(state_count(study, scenario), state_s), _UNIT_SECONDS):
                part = {"scenario": scenario, "states": [first, last], "rows": [start, stop]}
                units.append(Unit("arc_flash", part, cost=cost))
    return [*units, Unit("arc_flash", {}, CHECKS, [_ARCS], 0.01 + 2e-5 * len(study[AC]))]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    kept = inputs.get(_ARCS, SCHEMA.empty_table())
    if unit.stage == CHECKS:
        table, warnings = ac_table(study, pa.concat_tables([kept, stated_arcs(study, _covered(study, at_bus=False))]))
        return Results({AC: table}, warnings)
    rows = _covered(study, at_bus=True)[slice(*unit.parameters["rows"])]
    opened = OPENINGS.empty_table()
    for state, network in states(study, unit.parameters["scenario"], *unit.parameters["states"]):
        with naming(state):
            kept, openings = network_arcs(network, rows, state, kept)
        opened = distinct(pa.concat_tables([opened, openings]))
    return Results({_ARCS: kept, _OPENINGS: opened})


def _finish(study: Study, tables: Tables) -> Tables:
    if not {AC, _OPENINGS, "device_checks"} <= tables.keys():
        return tables
    rows = np.flatnonzero(study[AC]["in_service"])
    return {**tables, AC: with_overloaded_devices(tables[AC], rows, tables[_OPENINGS], tables["device_checks"])}


KIND = Kind(_plan, _run, {_ARCS: keep_worst, _OPENINGS: distinct}, _finish)
