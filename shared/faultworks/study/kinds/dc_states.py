"""The d.c. network in each state that reaches it: the checks of its equipment, and the range of its currents.

Checks need each current's course over their own times, and faults that the sweep may leave out. So they work out those
currents themselves. `dc_checks` makes the result tables of what is kept here.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from faultworks.arrays import Floats, Ints
from faultworks.dc.batches import seconds
from faultworks.dc.cut_lines import has_faults_of_its_own
from faultworks.dc.envelope import currents_in_state, keep_extremes
from faultworks.dc.installation import BATTERY, read_installation
from faultworks.dc.states import candidate_contingencies, candidate_scenarios, hangs_on_ac_network, reaching_states
from faultworks.duty.dc.checks import check_dc_devices
from faultworks.duty.dc.worst_state import keep_worst_of_busbars, keep_worst_of_devices
from faultworks.effects.dc.checks import check_dc_busbars
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.contingency_states import DC_TABLES
from faultworks.model.topics.dc_equipment import element_rows
from faultworks.model.topics.dc_network_rules import BUSES
from faultworks.study.costs import blocks, sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

BUSBARS, DEVICES, CURRENTS = "_dc_busbars", "_dc_devices", "_dc_currents"
_REDUCERS = {BUSBARS: keep_worst_of_busbars, DEVICES: keep_worst_of_devices, CURRENTS: keep_extremes}

# For each input table: the table of its checks, and what makes it.
_CHECKS = {"dc_busbars": (BUSBARS, check_dc_busbars), "dc_devices": (DEVICES, check_dc_devices)}

_ROWS_PER_BLOCK = 200
_FELT_AC_STATES = 200  # about so many outages of a large network move the impedance at one bus
_UNIT_SECONDS, _SECONDS_PER_CUT_LINE = 2.0, 0.1


def _in_service(study: Study, table: str) -> Ints:
    return np.flatnonzero(study[table]["in_service"])


def _plan(study: Study) -> list[Unit]:
    if not len(study[BUSES]):
        return []
    work = {scenario: work_by_state(study, scenario) for scenario in candidate_scenarios(study)}
    envelope = sum(map(len, work.values())) > 1
    starts = range(0, max(envelope, *(len(_in_service(study, table)) for table in _CHECKS)), _ROWS_PER_BLOCK)
    costs = {start: _seconds_per_state(study, start) for start in starts}
    dearest = max(costs.values(), default=1)
    # A unit should take longer than it takes to start its screen of the a.c. states.
    unit_s = max(_UNIT_SECONDS, 100 * sweep_seconds(study, ["ikss"]) * hangs_on_ac_network(study))
    return [
        Unit(
            "dc_states",
            {"scenario": scenario, "states": [first, stop], "start": start, "envelope": envelope and start == 0},
            cost=part * cost,
        )
        for scenario, by_state in work.items()
        for first, stop, part in blocks(by_state, unit_s / dearest)
        for start, cost in costs.items()
    ]


def work_by_state(study: Study, scenario: str) -> Floats:
    """For the scenario and then each of its candidates: the chance that it reaches the d.c. network."""
    changes_dc = candidate_contingencies(study, scenario).changing(DC_TABLES)
    return np.append(1, np.where(changes_dc, 1, _FELT_AC_STATES / max((~changes_dc).sum(), _FELT_AC_STATES)))


def _seconds_per_state(study: Study, start: int) -> float:
    installation = read_installation(study, "max")
    bars, devices = (study[table].take(_block(study, table, start)) for table in _CHECKS)
    cut_lines = len(bars) + has_faults_of_its_own(installation)[element_rows(study, devices, "lines")].sum()
    combinations = 2 ** min(int((installation.source_kind != BATTERY).sum()), 6) if len(bars) + len(devices) else 1
    at_buses = combinations * (0.005 + installation.size * float(seconds(installation, 10)))
    supply = 2 * sweep_seconds(study, ["ikss"]) * hangs_on_ac_network(study)
    return float(0.05 + at_buses + _SECONDS_PER_CUT_LINE * cut_lines + supply)


def _block(study: Study, table: str, start: int) -> Ints:
    return _in_service(study, table)[start : start + _ROWS_PER_BLOCK]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    kept: dict[str, pa.Table] = {}
    warnings: dict[Notice, None] = {}
    for state, network in reaching_states(study, unit.parameters["scenario"], *unit.parameters["states"]):
        for name, table, notices in _in_state(network, state, unit):
            kept[name] = _REDUCERS[name](pa.concat_tables([kept[name], table])) if name in kept else table
            warnings |= dict.fromkeys(notices)
    return Results(kept, list(warnings))


def _in_state(network: Study, state: str, unit: Unit) -> Iterator[tuple[str, pa.Table, list[Notice]]]:
    for table, (name, check) in _CHECKS.items():
        if len(rows := _block(network, table, unit.parameters["start"])):
            yield name, *check(network, rows, state)
    if unit.parameters["envelope"]:
        yield CURRENTS, currents_in_state(network, state), []


KIND = Kind(_plan, _run, _REDUCERS)
