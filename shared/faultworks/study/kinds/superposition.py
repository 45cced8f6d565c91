"""The superposition method, in each scenario."""

from faultworks.model import BASE, Study
from faultworks.study.costs import sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit


def _plan(study: Study) -> list[Unit]:
    if not (study.settings["sweep"]["superposition"] and len(study["buses"])):
        return []
    cost = 20 * sweep_seconds(study, ["ikss"])
    return [Unit("superposition", {"scenario": scenario}, cost=cost) for scenario in (BASE, *study.scenarios)]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    from faultworks.ac.tables.superposition import superposition_tables

    scenario = unit.parameters["scenario"]
    return Results(*superposition_tables(study.in_scenario(scenario), scenario))


KIND = Kind(_plan, _run)
