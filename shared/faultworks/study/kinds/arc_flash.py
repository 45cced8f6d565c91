"""Arc flash in a.c. equipment: the arcs of each block of rows in each block of states, and then the table."""

import numpy as np
import pyarrow as pa

from faultworks.ac.outages.full import naming
from faultworks.arc_flash.ac_arcs import network_arcs, stated_arcs
from faultworks.arc_flash.arcs import SCHEMA, keep_worst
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

_ROWS_PER_BLOCK = 10_000
_UNIT_SECONDS, _SECONDS_PER_STATE, _SECONDS_PER_ROW = 2.0, 0.01, 3e-4


def _covered(study: Study, *, at_bus: bool) -> Ints:
    """The rows whose equipment is within the model's range."""
    rows = np.flatnonzero(study[AC]["in_service"] & (study[AC].given("bus") == at_bus))
    return np.asarray(rows[~read_places(study, rows).outside_range().astype(bool)])


def _search_seconds(study: Study, rows: int) -> float:
    """For the levels between the cases in one state. They take long at the few boards where supplies meet."""
    supplies = sum(int(study[name]["in_service"].sum()) for name in ("feeders", "generators"))
    return min(0.02 * supplies**2, 1.0) * min(rows, 2 * supplies)


def _plan(study: Study) -> list[Unit]:
    if not study[AC]["in_service"].any():
        return []
    count, units = len(_covered(study, at_bus=True)), []
    for scenario in (BASE, *study.scenarios) if count else ():
        for start in range(0, count, _ROWS_PER_BLOCK):
            state_s = _SECONDS_PER_STATE + 4 * sweep_seconds(study, ["ikss"]) + _search_seconds(study, count)
            state_s += _SECONDS_PER_ROW * min(count - start, _ROWS_PER_BLOCK)
            for first, stop, cost in blocks(np.full(state_count(study, scenario), state_s), _UNIT_SECONDS):
                part = {"scenario": scenario, "states": [first, stop], "start": start}
                units.append(Unit("arc_flash", part, cost=cost))
    return [*units, Unit("arc_flash", {}, CHECKS, [_ARCS], 0.01 + 2e-5 * len(study[AC]))]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    kept = inputs.get(_ARCS, SCHEMA.empty_table())
    if unit.stage == CHECKS:
        table, warnings = ac_table(study, pa.concat_tables([kept, stated_arcs(study, _covered(study, at_bus=False))]))
        return Results({AC: table}, warnings)
    rows = _covered(study, at_bus=True)[unit.parameters["start"] :][:_ROWS_PER_BLOCK]
    opened = OPENINGS.empty_table()
    for state, network in states(study, unit.parameters["scenario"], *unit.parameters["states"]):
        with naming(state):
            arcs, openings = network_arcs(network, rows, state)
        kept, opened = keep_worst(pa.concat_tables([kept, arcs])), distinct(pa.concat_tables([opened, openings]))
    return Results({_ARCS: kept, _OPENINGS: opened})


def _finish(study: Study, tables: Tables) -> Tables:
    if not {AC, _OPENINGS, "device_checks"} <= tables.keys():
        return tables
    rows = np.flatnonzero(study[AC]["in_service"])
    return {**tables, AC: with_overloaded_devices(tables[AC], rows, tables[_OPENINGS], tables["device_checks"])}


KIND = Kind(_plan, _run, {_ARCS: keep_worst, _OPENINGS: distinct}, _finish)
