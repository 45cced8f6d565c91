"""Connection capacity, in blocks of states, or for a large network in blocks of one state's buses."""

from itertools import pairwise
from math import ceil

import numpy as np
import pyarrow as pa

from faultworks.ac.outages.full import naming
from faultworks.ac.tables.faults import swept
from faultworks.advice.capacity.state import capacity_in
from faultworks.advice.capacity.table import NO_DATA, PARTS, capacity_table, least_rows
from faultworks.duty.checks.behind import Bypasses
from faultworks.duty.checks.block import Block
from faultworks.duty.conductors import conductor_buses
from faultworks.errors import Notice
from faultworks.model import BASE, Study
from faultworks.model.problems import Problems
from faultworks.model.topics.connections import read_plants
from faultworks.model.topics.contingencies import contingencies_in, scenarios_with_contingencies
from faultworks.model.topics.protection import has_protection
from faultworks.model.topics.sweep import FAULTS
from faultworks.study.clearing_times import with_clearing_times
from faultworks.study.costs import blocks, sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

_PARTS = "_capacity"
_UNIT_SECONDS = 2.0
# For each pair of a place and a bus, and for each plant in a state.
_PAIR_SECONDS, _PLANT_SECONDS = 3e-8, 0.01

_NO_DATA = Notice(
    "no_zero_sequence_data",
    "Some buses have no capacity, because the earth faults at a limited bus of their network cannot be calculated. "
    "Give the zero-sequence data, or leave earth faults out of sweep.faults",
    "connections",
)
_WITHOUT_PROTECTION = Notice(
    "capacity_without_protection",
    "Capacity was not checked against the protection. A plant within it may blind a relay, trip a healthy feeder or "
    "lengthen a fault: add the plant to the study and read the checks of protection",
    "connections",
)


def _plan(study: Study) -> list[Unit]:
    count, plants, units = len(study["buses"]), read_plants(study), []
    places = np.sort(np.concatenate([np.zeros(0, np.int64), *(plant.buses for plant in plants)]))
    if not len(places):
        return []
    fixed_s = sweep_seconds(study, ["ikss"]) + len(plants) * _PLANT_SECONDS
    faults = len(FAULTS if _has_equipment(study) else swept(study, "faults"))
    pairs_s = len(places) * count * faults * _PAIR_SECONDS
    parts = ceil(pairs_s / _UNIT_SECONDS)
    cuts = np.unique([*places[np.arange(parts) * len(places) // parts], count]).tolist()
    for scenario in (BASE, *study.scenarios):
        states = 1 + (len(contingencies_in(study, scenario)) if scenario in scenarios_with_contingencies(study) else 0)
        for start, stop, cost in blocks(np.full(states, fixed_s + pairs_s / parts), _UNIT_SECONDS):
            where = ({"scenario": scenario, "states": [start, stop], "buses": list(own)} for own in pairwise(cuts))
            units += [Unit("capacity", parameters, cost=cost) for parameters in where]
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    """The scenario itself is state 0, and its contingencies follow."""
    study = with_clearing_times(study)
    scenario, (start, stop) = unit.parameters["scenario"], unit.parameters["states"]
    network, plants, buses = study.in_scenario(scenario), read_plants(study), range(*unit.parameters["buses"])
    block = Block.of(study, np.arange(len(study["devices"]))).in_variant(network)
    bypasses = Bypasses(study, block.behind)
    states, least = contingencies_in(study, scenario), PARTS.empty_table()
    for number in range(start, stop):
        name, own = (states.names[number - 1], states.applied(network, number - 1)) if number else (scenario, network)
        with naming(name):
            least = least_rows(pa.concat_tables([least, *capacity_in(own, name, block, bypasses, plants, buses)]))
    return Results({_PARTS: least}, [*_assumptions(study), *[_NO_DATA] * (NO_DATA in least["status"].to_pylist())])


def _has_equipment(study: Study) -> bool:
    return bool(study["devices"]["in_service"].any() or len(conductor_buses(study)))


def _assumptions(study: Study) -> list[Notice]:
    if not (study["buses"].given("design_ka").any() or _has_equipment(study)):
        return [
            Notice("no_bus_limits", "No bus has a limit, so none has a capacity: give buses.design_ka", "connections")
        ]
    message = "Capacity is that of the greatest fault currents alone, for plant that earths no neutral in this network"
    if study["buses"].given("design_ka").any():
        message += f". Design fault levels are held against {', '.join(swept(study, 'faults'))} faults"
    if _has_equipment(study):
        message += (
            ". It is no verdict on the equipment: least currents, and the ranges of inputs that are left out, "
            "are checked only once the plant is added to the study"
        )
    unchecked = [_WITHOUT_PROTECTION] * has_protection(study)
    return [Notice("capacity_scope", message, "connections"), *unchecked, *_weaker_than_design(study)]


def _weaker_than_design(study: Study) -> list[Notice]:
    devices, found = study["devices"], Problems()
    design_ka = study["buses"]["design_ka"][devices.link("bus")]
    weaker = np.fmin(devices["breaking_ka"], devices["short_time_ka"]) < design_ka
    message = "It is rated below the design_ka of its bus, so it may fail with plant that is within the capacity"
    found.warn(devices, weaker & devices["in_service"], "bus", "rated_below_design", message)
    return found.notices


def _finish(study: Study, tables: Tables) -> Tables:
    return {**tables, "connection_capacity": capacity_table(study, tables[_PARTS])} if _PARTS in tables else tables


KIND = Kind(_plan, _run, {_PARTS: least_rows}, _finish)
