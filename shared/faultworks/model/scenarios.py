"""Reads the changes of each scenario, and checks the study that each one makes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from faultworks.errors import Problem
from faultworks.model import declaration
from faultworks.model.columns import link_table, read_table
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.study import BASE, Changes, Study

MOST_SCENARIOS = 10_000
_MOST_ROW_CHECKS = 100_000_000
_NETWORKS = ("network", "dc_network")
# Of a device, a scenario may change ratings, times and settings, but not what it is or where it stands.
_FIXED = {
    "devices": {"in_service", "kind", "bus", "element_table", "element", "limited_by", "protected_bus"},
    "protection": {"device"},
}


def with_scenarios(study: Study, scenarios: Sequence[dict[str, Any]], found: Problems) -> Study:
    read = _read_scenarios(study, scenarios, found)
    read = {name: changes for name, changes in read.items() if name not in study.prevented_states}
    sections = {name: {declaration.tables()[table].section for table in changes} for name, changes in read.items()}
    dc_only = {name: changes for name, changes in read.items() if sections[name] == {"dc_network"}}
    others = {name: changes for name, changes in read.items() if name not in dc_only}
    return replace(study, scenarios=others, dc_only_scenarios=dc_only)


def _read_scenarios(study: Study, scenarios: Sequence[dict[str, Any]], found: Problems) -> dict[str, Changes]:
    read: dict[str, Changes] = {}
    rows = sum(map(len, study.tables.values()))
    # Each scenario is checked as a whole study before it is accepted, at a cost that grows with the network.
    most = min(MOST_SCENARIOS, _MOST_ROW_CHECKS // max(rows, 1))
    if len(scenarios) > most:
        message = f"has {len(scenarios):,} entries, and a study of {rows:,} rows may have {most:,}: "
        found.add(Problem(message + "split the study, or use contingencies for outages and closures", "scenarios"))
        return read
    for scenario in scenarios:
        name = scenario["id"]
        if name in read or name in (BASE, ""):
            message = "is used by another scenario" if name in read else f"must be neither empty nor {BASE!r}"
            found.add(Problem(message, "scenarios", name, "id"))
        else:
            read[name] = _read_changes(study, name, scenario["changes"] or [], found)
    return read


def check_scenarios(study: Study, found: Problems) -> None:
    """Reports what is wrong, or worth a warning, in a scenario and not in the base study too."""
    known = {(problem.table, problem.id, problem.field) for problem in found.problems}
    for name, changes in study.all_scenarios.items():
        variant, own = study.in_scenario(name), Problems()
        for topic in declaration.all_topics():
            for rule in (*topic.rules, *(topic.study_rules if changes.keys() & topic.fields.keys() else ())):
                rule(variant, own)
        _report(name, [p for p in own.problems if (p.table, p.id, p.field) not in known], found)
        found.notices += [notice for notice in own.notices if notice not in found.notices]


def _read_changes(study: Study, scenario: str, changes: Sequence[dict[str, Any]], found: Problems) -> Changes:
    changeable = {name: table for name, table in declaration.tables().items() if table.section in _NETWORKS}
    changeable |= {name: declaration.tables()[name] for name in _FIXED}
    edits: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for change in changes:
        table = change["table"]
        if table not in changeable:
            message = f"{shown(table)} is not a table of the network, nor devices or protection"
            message += suggestion(table, changeable)
        elif (row := int(study[table].find([change["id"]])[0])) < 0:
            message = f"{shown(change['id'])} is not an id in {table}"
        elif fixed := {"id", "type", *_FIXED.get(table, ())} & change["set"].keys():
            message = f"a scenario cannot change the {min(fixed)} of {table} {change['id']}"
        else:
            edits[table].setdefault(row, {}).update(change["set"])
            continue
        found.add(Problem(message, "scenarios", scenario, "changes"))
    known = {(problem.table, problem.id, problem.field) for problem in found.problems}
    own, read = Problems(), {}
    for table, by_row in edits.items():
        declared = changeable[table]
        source = declared.rows_in(study.document)
        if len(source) == len(study[table]):  # Otherwise the table itself is refused.
            changed = read_table(table, declared.fields, [source[row] | new for row, new in by_row.items()], own)
            read[table] = (np.array(list(by_row)), link_table(changed, declared.fields, study.tables, own))
    _report(scenario, [p for p in own.problems if (p.table, p.id, p.field) not in known], found)
    return {} if own.problems else read


def _report(scenario: str, problems: Sequence[Problem], found: Problems) -> None:
    for problem in problems:
        message = f"{problem.table} {problem.id}: {problem.field} {problem.message}"
        found.add(Problem(message, "scenarios", scenario, problem.field))
