"""Double earth faults, reduction factors and earth potential rise, in each scenario and case."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.earth.electrodes import Electrodes
from faultworks.ac.earth.worst import WorstFaults
from faultworks.ac.outages.full import naming
from faultworks.ac.tables import assumed_defaults
from faultworks.ac.tables.cautions import zero_sequence_gaps
from faultworks.ac.tables.double_earth_faults import double_earth_table
from faultworks.ac.tables.earth_cautions import earth_cautions
from faultworks.ac.tables.earth_potentials import (
    earth_potential_table,
    reduction_table,
    with_worst,
    worst_fault_table,
    worst_of_states,
)
from faultworks.ac.tables.faults import swept
from faultworks.errors import Notice
from faultworks.model import BASE, Study
from faultworks.model.problems import Problems
from faultworks.model.topics.contingencies import contingencies_in, scenarios_with_contingencies
from faultworks.study.costs import sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

_WORST = "_earth_worst"
_UNIT_SECONDS = 2.0


def _plan(study: Study) -> list[Unit]:
    units = [Unit("earth")] if len(study["earth_returns"]) else []
    if len(study["double_earth_faults"]) or len(study["earthing_systems"]):
        states = [{"scenario": s, "case": case} for s in (BASE, *study.scenarios) for case in swept(study, "cases")]
        units += [Unit("earth", state, cost=5 * sweep_seconds(study, ["ikss"])) for state in states]
    if len(study["earthing_systems"]):
        units += [unit for scenario in (BASE, *study.scenarios) for unit in _searches(study, scenario)]
    return units


def _searches(study: Study, scenario: str) -> Iterator[Unit]:
    """Blocks of stations and of states. State -1 is the scenario itself, and the others are its contingencies."""
    stations = len(study["earthing_systems"])
    states = len(contingencies_in(study, scenario)) if scenario in scenarios_with_contingencies(study) else 0
    each_station, each_state = 0.01 + 4e-6 * len(study["buses"]), 5 * sweep_seconds(study, ["ikss"])
    width = min(stations, int(max(_UNIT_SECONDS, each_state) / each_station) + 1)
    seconds = each_state + width * each_station
    depth = int(_UNIT_SECONDS / seconds) + 1
    for start in range(-1, states, depth):
        stop = min(start + depth, states)
        for first in range(0, stations, width):
            block = {"states": [start, stop], "systems": [first, min(first + width, stations)]}
            yield Unit("earth", {"scenario": scenario, **block}, cost=seconds * (stop - start))


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    if not unit.parameters:
        return Results({"reduction_factors": reduction_table(study)}, _assumed_geometry(study))
    if "states" in unit.parameters:
        return _search(study, **unit.parameters)
    scenario, tables = unit.parameters["scenario"], {}
    circuit = Circuit(bolted(study.in_scenario(scenario)), unit.parameters["case"])
    warnings = assumed_defaults.assumed_defaults(circuit, ["1ph"], ["ikss"])
    if len(study["double_earth_faults"]):
        tables["double_earth_faults"] = double_earth_table(circuit, scenario)
        if len(study["converters"]):
            warnings.append(Notice("outside_range", "Double earth faults leave out the currents of converters"))
    if len(study["earthing_systems"]):
        tables["earth_potentials"] = earth_potential_table(circuit, Electrodes(circuit.study), scenario)
        warnings += zero_sequence_gaps(circuit, circuit.topology.bus_node[study["earthing_systems"].link("bus")])
    return Results(tables, warnings)


def _search(study: Study, scenario: str, states: list[int], systems: list[int]) -> Results:
    """The worst faults are sought among maximum currents, whichever cases are swept."""
    varied, contingencies = bolted(study.in_scenario(scenario)), contingencies_in(study, scenario)
    electrodes, tables, warnings = Electrodes(varied), [], []
    for state in range(*states):
        name = scenario if state < 0 else contingencies.names[state]
        with naming(name):
            circuit = Circuit(varied if state < 0 else contingencies.applied(varied, state), "max")
            search = WorstFaults(circuit, electrodes)
            tables.append(worst_fault_table(search, study, np.arange(*systems), scenario, name))
        if search.lacking.any():
            warnings += zero_sequence_gaps(circuit, np.flatnonzero(search.lacking))
        if state < 0:
            warnings += earth_cautions(circuit, electrodes, search.near_sites)
    return Results({_WORST: worst_of_states(pa.concat_tables(tables))}, warnings)


def _assumed_geometry(study: Study) -> list[Notice]:
    table, found = study["earth_returns"], Problems()
    for field, rows, words in (
        ("soil_ohm_m", True, "100 Ω·m"),
        ("relative_permeability", table["kind"] == "earth_wire", "1"),
    ):
        assumed = table.given("radius_mm") & ~table.given(field) & rows
        found.warn(table, assumed, field, "assumed_default", f"{field} is not given; assumed: {words}")
    return found.notices


def _finish(study: Study, tables: Tables) -> Tables:
    if "earth_potentials" not in tables:
        return tables
    return {**tables, "earth_potentials": with_worst(tables["earth_potentials"], tables[_WORST])}


KIND = Kind(_plan, _run, {_WORST: worst_of_states}, _finish)
