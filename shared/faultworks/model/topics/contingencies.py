"""Elements to take out or close, in turn or in groups, and the states of the network that they make."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from marshmallow import Schema, fields

from faultworks.arrays import Bools, Ints, Texts
from faultworks.errors import Problem
from faultworks.model.declaration import Topic
from faultworks.model.fields import Field, flag, section, several, text
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.study import BASE, Study
from faultworks.model.table import Table
from faultworks.model.topics import dc_network_rules as dc
from faultworks.model.topics.sweep import minimum_data

_AC_BRANCHES = ("switches", "lines", "reactors", "transformers", "transformers3")
AC_TABLES = (
    *_AC_BRANCHES,
    *("feeders", "equivalents", "generators", "motors", "asynchronous_generators", "drives", "converters"),
    *("doubly_fed", "earthing_transformers", "buses"),
)
DC_TABLES = (dc.LINES, *dc.SOURCES, dc.BUSES)
TABLES, CLOSABLE = (*AC_TABLES, *DC_TABLES), (*_AC_BRANCHES, dc.LINES)
_LISTS = {"outages": TABLES, "closures": CLOSABLE}
_PREFIXES = {"outages": "out", "closures": "close"}
# A group can name whole tables, so a short document could otherwise fill the memory.
_MOST_GROUP_CHANGES = 1_000_000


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


@dataclass(frozen=True)
class Contingencies:
    """States of the base network, and the changes that make them, which are listed in the order of the states."""

    names: Texts  # per state
    state: Ints
    table: Ints  # index into TABLES
    row: Ints
    closing: Bools

    def __len__(self) -> int:
        return len(self.names)

    def between(self, start: int, stop: int) -> "Contingencies":
        """These states, numbered from 0."""
        own = slice(*np.searchsorted(self.state, [start, stop]))
        return Contingencies(
            self.names[start:stop], self.state[own] - start, self.table[own], self.row[own], self.closing[own]
        )

    def of(self, table: str) -> Ints:
        """The changes in one table."""
        return np.flatnonzero(self.table == TABLES.index(table))

    def changing(self, tables: Sequence[str]) -> Bools:
        """For each state, whether it changes one of these tables."""
        return np.bincount(self.state[self.among(tables)], minlength=len(self)) > 0

    def among(self, tables: Sequence[str]) -> Bools:
        """For each change, whether it is in one of these tables."""
        return np.isin(self.table, [TABLES.index(name) for name in tables])

    def only(self, states: Bools, changes: Bools | bool = True) -> "Contingencies":
        """These states, numbered from 0, with only these of their changes."""
        own, number = states[self.state] & changes, np.cumsum(states) - 1
        return Contingencies(
            self.names[states], number[self.state[own]], self.table[own], self.row[own], self.closing[own]
        )

    def applied(self, study: Study, state: int) -> Study:
        """The study in one of these states."""
        own = self.between(state, state + 1)
        return own._made(study, np.arange(len(own.row)))

    def all_closed(self, study: Study) -> Study:
        """The study with every closure made at once, and no outage."""
        return self._made(study, np.flatnonzero(self.closing))

    def _made(self, study: Study, changes: Ints) -> Study:
        changed = {}
        for code in np.unique(self.table[changes]):
            own, table = changes[self.table[changes] == code], study[TABLES[code]]
            for closed in _flags(table):
                table = table.with_values(self.row[own[self.closing[own]]], closed, True)
            changed[table.name] = table.with_values(self.row[own], "in_service", self.closing[own])
        return study.with_tables(changed)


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
    table, row = _Reader(study, found or Problems(), section, {key: tables}).elements(items, key).tolist()
    return [(TABLES[code], each) for code, each in zip(table, row, strict=True)]


def _read_all(study: Study, found: Problems | None = None) -> Contingencies:
    states, prevented = _read_listed(study, found), study.prevented_states
    return states.only(np.array([name not in prevented for name in states.names], bool)) if prevented else states


def _read_listed(study: Study, found: Problems | None = None) -> Contingencies:
    """Outages, then closures, then groups. An element that is listed twice makes one state."""
    settings, reader = study.settings["contingencies"], _Reader(study, found or Problems())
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
    return any(study.settings["contingencies"][key] for key in (*_LISTS, "groups"))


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


def _flags(table: Table) -> list[str]:
    return [name for name in table.columns if name.endswith("closed")]


class _Reader:
    def __init__(
        self, study: Study, found: Problems, section: str = "contingencies", lists: Mapping[str, Sequence[str]] = _LISTS
    ) -> None:
        self._study, self._found, self._section, self._lists = study, found, section, lists
        self._idle: dict[tuple[str, str], list[int]] = {}
        self._open = {name: np.zeros(len(study[name]), bool) for name in TABLES}
        for name in CLOSABLE:
            for closed in _flags(study[name]):
                self._open[name] |= ~study[name][closed]

    def groups(self, groups: Sequence[dict[str, Any]]) -> Iterator[tuple[str, tuple[Ints, Ints, Bools]]]:
        seen, changes = set(), 0
        for group in groups:
            name = group["id"]
            if name in seen or not name:
                self._refuse("is the id of another group" if name else "a group's id must not be empty", "groups", name)
            if not (group["outages"] or group["closures"]):
                self._refuse("a group needs outages or closures", "groups", name)
            seen.add(name)
            out, shut = (self.elements(group[key], key, name) for key in _LISTS)
            table, row = np.hstack([out, shut])
            if (changes := changes + len(row)) > _MOST_GROUP_CHANGES:
                self._refuse(f"the groups together change more than {_MOST_GROUP_CHANGES:,} elements", "groups", name)
                return
            for code, both in sorted(set(zip(*out.tolist(), strict=True)) & set(zip(*shut.tolist(), strict=True))):
                element = f"{TABLES[code]} {shown(self._study[TABLES[code]].ids[both])}"
                self._refuse(f"{element} is among the group's outages too", "closures", name)
            yield name, (table, row, np.arange(len(row)) >= out.shape[1])

    def elements(self, items: Sequence[Any] | None, key: str, group: str | None = None) -> Ints:
        """The table and the row of each element that a list changes."""
        keys: dict[int, None] = {}
        whole = set()
        for item in items or ():
            name = item.get("table") if isinstance(item, dict) else item
            if not isinstance(name, str) or (isinstance(item, dict) and item.keys() != {"table", "id"}):
                self._refuse(f"an item is a table's name, or has just a table and an id; not {shown(item)}", key, group)
            elif name not in self._lists[key]:
                advice = suggestion(name, self._lists[key]) if name not in TABLES else ""
                advice = advice or f"; choose from {', '.join(self._lists[key])}"
                self._refuse(f"{shown(name)} is not a table for {key}{advice}", key, group)
            elif isinstance(item, dict):
                keys |= {row * len(TABLES) + TABLES.index(name): None for row in self._named(item, key, group)}
            elif name not in whole:
                whole.add(name)
                keys |= dict.fromkeys((self._each(name, key) * len(TABLES) + TABLES.index(name)).tolist())
        return np.array(np.divmod(np.fromiter(keys, np.int64, len(keys)), len(TABLES))[::-1])

    def warn(self) -> None:
        for (name, key), rows in self._idle.items():
            table, already = self._study[name], "out of service" if key == "outages" else "closed"
            message = f"Named among the {key}, but {already} in the base network already"
            self._found.warn(table, np.isin(np.arange(len(table)), rows), None, "contingency_without_effect", message)

    def _each(self, name: str, key: str) -> Ints:
        table = self._study[name]
        if (name, key) == (dc.LINES, "closures"):  # A d.c. line is opened by taking it out of service.
            return np.flatnonzero(~table["in_service"] & table.ids.astype(bool))
        chosen = self._open[name] if key == "closures" else table.columns.get("closed", True)
        return np.flatnonzero(table["in_service"] & chosen & table.ids.astype(bool))

    def _named(self, item: dict[str, Any], key: str, group: str | None) -> list[int]:
        name, wanted = item["table"], item["id"]
        table = self._study[name]
        wanted = str(wanted) if type(wanted) is int and abs(wanted) < 10**40 else wanted
        row = int(table.find([wanted])[0]) if isinstance(wanted, str) else -1
        if row < 0:
            self._refuse(f"{shown(wanted)} is not an id in {name}", key, group)
            return []
        on = table["in_service"][row]
        if on if key != "closures" else not on or self._open[name][row]:
            return [row]
        self._idle.setdefault((name, key), []).append(row)
        return []

    def _refuse(self, message: str, field: str, group: str | None) -> None:
        self._found.add(Problem(message, self._section, group, field))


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
