"""The currents for checks of devices and busbars: in each scenario, and in blocks of its contingencies."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.tables.assumed_defaults import assumed_defaults
from faultworks.ac.tables.cautions import unswept_cautions
from faultworks.duty.conductors import conductor_buses
from faultworks.duty.effort import Effort
from faultworks.duty.examination import Duties, Examination, Tally
from faultworks.duty.governing import governing_rows
from faultworks.duty.outages import Screen
from faultworks.duty.rerated import rated_as_in, rerated_devices, rerating_scenarios
from faultworks.effects import governing as conductors
from faultworks.errors import Notice
from faultworks.model import BASE, Study
from faultworks.model.topics.contingencies import contingencies_in, scenarios_with_contingencies
from faultworks.model.topics.sweep import QUANTITIES
from faultworks.study.clearing_times import with_clearing_times
from faultworks.study.costs import blocks, spread_out
from faultworks.study.units import Kind, Results, Tables, Unit

DEVICE_DUTIES, FAILING_DEVICES = "_device_duties", "_failing_devices"
BUS_CURRENTS, FAILING_CONDUCTORS = "_bus_currents", "_failing_conductors"

_UNIT_SECONDS = 2.0
# A screen takes longer to make than a unit to run, so a process keeps the last one of a study, and of this many.
_SCREENS_KEPT = 3
_screens: WeakKeyDictionary[Study, tuple[str, Screen]] = WeakKeyDictionary()


def _plan(study: Study) -> list[Unit]:
    if not (study["devices"]["in_service"].any() or len(conductor_buses(study))):
        return []
    costs, screened, units = Effort(study), scenarios_with_contingencies(study), []
    for scenario in (BASE, *study.scenarios):
        units.append(
            Unit("duties", {"scenario": scenario}, cost=costs.screen_s if scenario in screened else costs.state_s)
        )
        if scenario in screened and len(states := contingencies_in(study, scenario)):
            # Outages in some parts of a network reach far more loads than in others. The pace of the first blocks
            # tells the time that is left only if they come from all parts.
            in_order = list(blocks(costs.of(study.in_scenario(scenario), states), _UNIT_SECONDS))
            for start, stop, cost in spread_out(in_order):
                # The first block mostly goes to another worker than the scenario did, which makes a screen of its own.
                set_up = 0.0 if start else costs.screen_s
                units.append(Unit("duties", {"scenario": scenario, "states": [start, stop]}, cost=cost + set_up))
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    study, scenario = with_clearing_times(study), unit.parameters["scenario"]
    if "states" in unit.parameters:
        screen, (start, stop) = _screen(study, scenario), unit.parameters["states"]
        tables = _tables(screen.run(screen.contingencies.between(start, stop)), screen.base)
        return Results(_with_rerated_apart(study, scenario, tables))
    if scenario in scenarios_with_contingencies(study):
        screen = _screen(study, scenario)
        tally, warnings = screen.base, _warnings(screen.examination)
    else:
        tally, warnings = _solved(study, scenario)
    return Results(_with_rerated_apart(study, scenario, _tables(tally, tally)), warnings)


def _solved(study: Study, scenario: str) -> tuple[Tally, list[Notice]]:
    """The networks are freed on return, which leaves their memory to the tables."""
    duties = Duties(rated_as_in(study, scenario), scenario)
    tally, examination = Tally.empty(duties), Examination(duties, duties.study)
    examination.run(tally, scenario)
    return tally, _warnings(examination)


def _screen(study: Study, scenario: str) -> Screen:
    if study not in _screens or _screens[study][0] != scenario:
        _screens.pop(study, None)
        # The smallest goes first, since it is the quickest to make again.
        while len(_screens) >= _SCREENS_KEPT:
            del _screens[min(_screens, key=lambda held: len(held["buses"]))]
        # It gets a copy, so that it does not keep its own key alive.
        own = replace(rated_as_in(study, scenario))
        _screens[study] = scenario, Screen(Duties(own, scenario), scenario, contingencies_in(own, scenario))
    return _screens[study][1]


def _tables(tally: Tally, base: Tally) -> Tables:
    """What a unit keeps. It grows with the items that its states matter to, and not with the states."""
    study, tables = tally.duties.study, dict[str, pa.Table]()
    if len(study["devices"]):
        tables |= {DEVICE_DUTIES: tally.governing.table(), FAILING_DEVICES: tally.failures()}
    if tally.bus_currents:
        currents = pa.concat_tables(tally.bus_currents)
        counted = [conductors.failures(study, currents).drop_columns("state")]
        counted[0] = counted[0].append_column("states", pa.array(np.ones(len(counted[0]), np.int64)))
        if tally.unsolved.any():
            in_base = conductors.failures(study, pa.concat_tables(base.bus_currents)).drop_columns("state")
            bus = [study[name].link("bus")[row] for name, row in zip(*in_base.to_pydict().values(), strict=True)]
            counted.append(in_base.append_column("states", pa.array(tally.unsolved[bus], pa.int64())))
        tables[BUS_CURRENTS] = conductors.governing_rows(study, currents)
        tables[FAILING_CONDUCTORS] = _added_up(pa.concat_tables(counted))
    return tables


def rerated_tables(study: Study) -> dict[str, tuple[str, str]]:
    """By scenario that changes devices: the names of the two tables with their duties and failures in it."""
    scenarios = enumerate(rerating_scenarios(study))
    return {name: (f"{DEVICE_DUTIES}_{number}", f"{FAILING_DEVICES}_{number}") for number, name in scenarios}


def _with_rerated_apart(study: Study, scenario: str, tables: Tables) -> Tables:
    parted = dict(tables)
    for name, apart in zip((DEVICE_DUTIES, FAILING_DEVICES), rerated_tables(study).get(scenario, ()), strict=False):
        own = np.isin(tables[name]["device"].to_numpy(), rerated_devices(study, scenario))
        parted |= {name: tables[name].filter(~own), apart: tables[name].filter(own)}
    return parted


def _added_up(counts: pa.Table) -> pa.Table:
    """Adds up `states` over the rows that agree in every other column."""
    keys = [name for name in counts.column_names if name != "states"]
    added = counts.group_by(keys, use_threads=False).aggregate([("states", "sum")])
    return added.rename_columns({"states_sum": "states"}).select(counts.column_names)


def _warnings(examination: Examination) -> list[Notice]:
    duties, circuit, faults = examination.duties, examination.greatest.baseline.circuit, examination.greatest.faults
    study, bus = duties.study, duties.study["devices"].link("bus")
    loaded = np.append(bus[study["devices"]["in_service"]], duties.buses.bus)
    warnings = assumed_defaults(circuit, faults, QUANTITIES) + unswept_cautions(
        circuit, faults, circuit.topology.bus_node[loaded]
    )
    if examination.least and duties.least is not None:
        least = examination.least.baseline
        warnings += unswept_cautions(least.circuit, faults, least.wiring.node[duties.least.point])
    states = contingencies_in(study, BASE)
    if states.closing.any():  # The defaults of branches that only a closure brings into service.
        closed = assumed_defaults(Circuit(states.all_closed(study), "max"), faults, ["ikss"])
        warnings += [notice for notice in closed if notice not in assumed_defaults(circuit, faults, ["ikss"])]
    return warnings


def _finish(study: Study, tables: Tables) -> Tables:
    _screens.pop(study, None)
    return tables


_REDUCERS = {DEVICE_DUTIES: governing_rows, FAILING_DEVICES: _added_up, FAILING_CONDUCTORS: _added_up}
KIND = Kind(_plan, _run, _REDUCERS, _finish, for_checks=(DEVICE_DUTIES, FAILING_DEVICES))
