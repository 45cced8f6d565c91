"""The checks of bare a.c. conductors, in blocks of rows."""

import numpy as np

from faultworks.effects.assessment import Assessment
from faultworks.effects.flexible.checks import assess_flexible
from faultworks.effects.loadings import pair_loadings
from faultworks.effects.rigid.checks import assess_rigid
from faultworks.effects.thermal import assess_bare
from faultworks.model import Study
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_ASSESSORS = {"rigid_busbars": assess_rigid, "flexible_spans": assess_flexible, "bare_conductors": assess_bare}

# Rows times states in one unit, and the seconds that each takes at worst, when a span has to be searched for.
_BLOCK, _SECONDS = 5000, 4e-4


def _plan(study: Study) -> list[Unit]:
    states = 1 + len(study.scenarios)
    size = max(_BLOCK // states, 1)
    units = []
    for name in _ASSESSORS:
        at_bus = study[name].given("bus")[study[name]["in_service"]]
        for start in range(0, len(at_bus), size):
            block = at_bus[start : start + size]
            parameters = {"table": name, "start": start, "stop": start + len(block)}
            needs = ("_bus_currents",) if block.any() else ()
            units.append(Unit("busbars", parameters, CHECKS, needs, 0.01 + _SECONDS * states * len(block)))
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    name, block = unit.parameters["table"], slice(unit.parameters["start"], unit.parameters["stop"])
    table = study[name].take(np.flatnonzero(study[name]["in_service"])[block])
    found = Assessment(table, *pair_loadings(table, inputs.get("_bus_currents")))
    _ASSESSORS[name](study, found)
    return Results({name: found.result()})


KIND = Kind(_plan, _run)
