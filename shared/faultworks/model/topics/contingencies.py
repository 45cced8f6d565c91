"""Elements to take out or close, in turn or in groups, and the states of the network that they make."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from marshmallow import Schema, fields

from faultworks.errors import Problem
from faultworks.model.contingency_lists import LISTS, ListReader
from faultworks.model.contingency_states import AC_TABLES, DC_TABLES, TABLES, Contingencies
from faultworks.model.declaration import Topic
from faultworks.model.fields import Field, flag, section, several, text
from faultworks.model.problems import Problems
from faultworks.model.study import BASE, Study
from faultworks.model.topics import dc_network_rules as dc
from faultworks.model.topics.sweep import minimum_data

_PREFIXES = {"outages": "out", "closures": "close"}


def element_list(description: str) -> Field:
    return several(description, fields.Raw(metadata={"description": "The name of a table, or {table, id}"}))


class Group(Schema):
    id = text("Unique among the groups", required=True)
    outages = element_list("What is out of service")
    closures = element_list("What is closed")


class Section(Schema):
    outages = element_list("Elements to take out in turn: {table, id}, or a table's name for each row in service")
    closures = element_list("Switches or branches to close in turn: {table, id}, or a table's name for each open row")
    groups = several("Outages and closures that happen together", fields.Nested(Group))
    in_scenarios = flag("Repeat every contingency in each scenario, besides the base network", default=False)
    exhaustive = flag("Solve every state in full: much slower, and the reference for the usual way", default=False)


def read_contingencies(study: Study, found: Problems | None = None) -> Contingencies:
    """The states of the a.c. network, without what they change in the d.c. network."""
    states = _read_all(study, found)
    return states.only(~states.changing(DC_TABLES) | states.changing(AC_TABLES), states.among(AC_TABLES))


def listed_states(study: Study) -> set[str]:
    """The names of the contingencies without their scenario's, those that an interlock prevents included."""
    scenarios = scenarios_with_contingencies(study)
    return {name for scenario in scenarios for name in _read_listed(study.in_scenario(scenario)).names.tolist()}


def listed_elements(
    study: Study, items: Sequence[Any], setting: str, tables: Sequence[str], found: Problems | None = None
) -> list[tuple[str, int]]:
    """The table and the row of each element in service that another `setting` lists, as `outages` does."""
    section, key = setting.split(".")
    table, row = ListReader(study, found or Problems(), section, {key: tables}).elements(items, key).tolist()
    return [(TABLES[code], each) for code, each in zip(table, row, strict=True)]


def _read_all(study: Study, found: Problems | None = None) -> Contingencies:
    states, prevented = _read_listed(study, found), study.prevented_states
    return states.only(np.array([name not in prevented for name in states.names], bool)) if prevented else states


def _read_listed(study: Study, found: Problems | None = None) -> Contingencies:
    """Outages, then closures, then groups. An element that is listed twice makes one state."""
    settings, reader = study.settings["contingencies"], ListReader(study, found or Problems())
    names, changes = [], []
    for key, prefix in _PREFIXES.items():
        table, row = reader.elements(settings[key], key)
        names.append(np.empty(len(row), object))
        for code in np.unique(table):
            names[-1][table == code] = f"{prefix}:{TABLES[code]}/" + study[TABLES[code]].ids[row[table == code]]
        changes.append((table, row, np.full(len(row), key == "closures")))
    sizes = [1] * sum(map(len, names))
    groups = dict(reader.groups(settings["groups"] or ()))
    names.append(np.array([f"group:{name}" for name in groups], object))
    sizes += [len(rows) for _, rows, _ in groups.values()]
    table, row, closing = map(np.concatenate, zip(*changes, *groups.values(), strict=True))
    reader.warn()
    return Contingencies(np.concatenate(names), np.repeat(np.arange(len(sizes)), sizes), table, row, closing)


def has_contingencies(study: Study) -> bool:
    return any(study.settings["contingencies"][key] for key in (*LISTS, "groups"))


def scenarios_with_contingencies(study: Study) -> list[str]:
    if not has_contingencies(study):
        return []
    return [BASE, *study.scenarios] if study.settings["contingencies"]["in_scenarios"] else [BASE]


def contingencies_in(study: Study, scenario: str) -> Contingencies:
    """The contingencies of `study.in_scenario(scenario)`. Beyond the base, their names start with the scenario's."""
    return _named_in(scenario, read_contingencies(study.in_scenario(scenario)))


def contingencies_of_both_networks(study: Study, scenario: str) -> Contingencies:
    """As `contingencies_in`, with the d.c. network's. A scenario has none unless `in_scenarios` is set."""
    if scenario == BASE or study.settings["contingencies"]["in_scenarios"]:
        return _named_in(scenario, _read_all(study.in_scenario(scenario)))
    none = np.zeros(0, np.int64)
    return Contingencies(np.zeros(0, object), none, none, none, np.zeros(0, bool))


def _named_in(scenario: str, states: Contingencies) -> Contingencies:
    return states if scenario == BASE else replace(states, names=f"{scenario}+" + states.names)


def check_contingencies(study: Study, found: Problems) -> None:
    states = _read_all(study, found)
    for scenario in (BASE, *study.all_scenarios) if has_contingencies(study) else ():
        own = states if scenario == BASE else contingencies_of_both_networks(study, scenario)
        for name in sorted(set(own.names.tolist()) & study.all_scenarios.keys()):
            found.add(Problem("is also the name of a contingency", "scenarios", name, "id"))
        if own.closing.any():
            closed = own.all_closed(study.in_scenario(scenario))
            minimum_data(closed, found)
            dc.minimum_data(closed, found)


TOPIC = Topic(
    {"contingencies": section("Outages and closures of the base network, each calculated in turn", Section)},
    study_rules=[check_contingencies],
)
