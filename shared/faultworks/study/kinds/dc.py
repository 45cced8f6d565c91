"""D.c. currents: a unit for each scenario, case and batch of faults."""

import numpy as np

from faultworks.dc.batches import CURVE_POINTS, batches, seconds
from faultworks.dc.installation import read_installation
from faultworks.dc.states import swept_scenarios
from faultworks.dc.sweep import sweep, swept_buses, with_curves
from faultworks.errors import InvalidStudyError, Problem
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import BUSES
from faultworks.study.units import Kind, Results, Tables, Unit

_MOST_ROWS = 10_000_000
_MOST_SOURCES = 500


def _plan(study: Study) -> list[Unit]:
    cases = dict.fromkeys(study.settings["dc_sweep"]["cases"]) if len(study[BUSES]) else {}
    scenarios = swept_scenarios(study)
    return [
        unit
        for scenario in scenarios
        for case in cases
        for unit in _plan_case(study.in_scenario(scenario), scenario, case, len(scenarios))
    ]


def _plan_case(study: Study, scenario: str, case: str, scenarios: int) -> list[Unit]:
    installation, faults = read_installation(study, case), swept_buses(study)
    sources = (installation.slots >= 0).sum(axis=1)[installation.island[faults]]
    if installation.slots.shape[1] > _MOST_SOURCES:
        message = f"has {installation.slots.shape[1]:,} sources connected together; the limit is {_MOST_SOURCES}"
        raise InvalidStudyError.listing([Problem(message, "dc_network")])
    lines = installation.most_lines(faults) * study.settings["dc_sweep"]["line_currents"]
    points = with_curves(study, faults) * (1 + sources + lines) * CURVE_POINTS
    for field, rows, remedy in (("line_currents", lines, "buses"), ("curves", points, "curve_buses")):
        if (count := rows.sum() * scenarios) > _MOST_ROWS:
            message = f"would give about {count:,} rows, past {_MOST_ROWS:,}; set it to false, or name some {remedy}"
            raise InvalidStudyError.listing([Problem(message, "dc_sweep", field=field)])
    work_s = seconds(installation, lines, points)
    state = {"scenario": scenario, "case": case}
    return [
        Unit("dc", state | {"start": part.start, "stop": part.stop}, cost=0.01 + float(np.sum(work_s[part])))
        for part in batches(work_s)
    ]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    faults = swept_buses(study)[unit.parameters["start"] : unit.parameters["stop"]]
    scenario = unit.parameters["scenario"]
    return Results(*sweep(study.in_scenario(scenario), scenario, unit.parameters["case"], faults))


KIND = Kind(_plan, _run)
