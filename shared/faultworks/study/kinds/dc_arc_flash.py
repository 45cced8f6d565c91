"""Arc flash in d.c. equipment: the arcs of each block of rows in the states that reach it, and then the table."""

import numpy as np
import pyarrow as pa

from faultworks.arc_flash.arcs import SCHEMA, keep_worst
from faultworks.arc_flash.dc_arcs import dc_arcs, stated_dc_arcs
from faultworks.arc_flash.tables import dc_table
from faultworks.arrays import Ints
from faultworks.dc.installation import read_installation
from faultworks.dc.states import candidate_scenarios, reaching_states
from faultworks.model import Study
from faultworks.model.topics.arc_flash import DC
from faultworks.study.costs import blocks
from faultworks.study.kinds.dc_states import work_by_state
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_ARCS = "_dc_arcs"

# Each of the 200 or so arcs of a row holds an entry for each pair of sources, and for each device and source.
_MOST_ROWS, _MOST_ENTRIES = 200, 50_000
_UNIT_SECONDS, _SECONDS_PER_STATE = 2.0, 0.02


def _rows(study: Study, *, at_bus: bool) -> Ints:
    return np.flatnonzero(study[DC]["in_service"] & (study[DC].given("bus") == at_bus))


def _plan(study: Study) -> list[Unit]:
    if not study[DC]["in_service"].any():
        return []
    count, units = len(_rows(study, at_bus=True)), []
    for scenario in candidate_scenarios(study) if count else ():
        sources = read_installation(study.in_scenario(scenario), "max").slots.shape[1]
        size = int(np.clip(_MOST_ENTRIES // (sources * (sources + len(study["dc_devices"]))), 1, _MOST_ROWS))
        for first, stop, cost in blocks(_SECONDS_PER_STATE * work_by_state(study, scenario), _UNIT_SECONDS):
            for start in range(0, count, size):
                part = {"scenario": scenario, "states": [first, stop], "rows": [start, start + size]}
                units.append(Unit("dc_arc_flash", part, cost=cost))
    return [*units, Unit("dc_arc_flash", {}, CHECKS, [_ARCS])]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    kept = inputs.get(_ARCS, SCHEMA.empty_table())
    if unit.stage == CHECKS:
        table, warnings = dc_table(study, pa.concat_tables([kept, stated_dc_arcs(study, _rows(study, at_bus=False))]))
        return Results({DC: table}, warnings)
    rows = _rows(study, at_bus=True)[slice(*unit.parameters["rows"])]
    for state, network in reaching_states(study, unit.parameters["scenario"], *unit.parameters["states"]):
        kept = keep_worst(pa.concat_tables([kept, dc_arcs(network, rows, state)]))
    return Results({_ARCS: kept})


KIND = Kind(_plan, _run, {_ARCS: keep_worst})
