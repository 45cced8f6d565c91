"""The checks of protection, in blocks of states, or for a large plant in shares of one state."""

from math import ceil

import numpy as np
import pyarrow as pa

from faultworks.ac.outages.full import naming
from faultworks.model import BASE, Study
from faultworks.model.topics.protection import has_protection
from faultworks.protection.checks.state import check_state
from faultworks.protection.checks.table import failures, in_state, protection_checks, worst_rows
from faultworks.protection.effort import state_seconds
from faultworks.protection.stages import Stages
from faultworks.protection.states import state_count, states
from faultworks.study.checking import PROTECTION_FAILURES, PROTECTION_ROWS
from faultworks.study.costs import blocks
from faultworks.study.units import Kind, Results, Tables, Unit

_UNIT_SECONDS = 4.0


def _plan(study: Study) -> list[Unit]:
    return units_of_states(study, "protection") if has_protection(study) else []


def units_of_states(study: Study, kind: str) -> list[Unit]:
    seconds, units = state_seconds(study), []
    parts = ceil(seconds / _UNIT_SECONDS)
    for scenario in (BASE, *study.scenarios):
        for start, stop, cost in blocks(np.full(state_count(study, scenario), seconds / parts), _UNIT_SECONDS):
            where = ({"scenario": scenario, "states": [start, stop], "part": [own, parts]} for own in range(parts))
            units += [Unit(kind, parameters, cost=cost) for parameters in where]
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    scenario, (part, parts) = unit.parameters["scenario"], unit.parameters["part"]
    stages, found, failing = Stages(study.in_scenario(scenario)), [], []
    for name, state in states(study, scenario, *unit.parameters["states"]):
        with naming(name):
            rows = check_state(state, stages, (part, parts))
        found.append(in_state(rows, name))
        failing.append(failures(rows, name))
    return Results(
        {PROTECTION_ROWS: worst_rows(pa.concat_tables(found)), PROTECTION_FAILURES: pa.concat_tables(failing)}
    )


def _finish(study: Study, tables: Tables) -> Tables:
    if PROTECTION_ROWS not in tables:
        return tables
    return {
        **tables,
        "protection_checks": protection_checks(study, tables[PROTECTION_ROWS], tables[PROTECTION_FAILURES]),
    }


KIND = Kind(_plan, _run, {PROTECTION_ROWS: worst_rows}, _finish)
