"""Checks a document and makes a Study of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from marshmallow import ValidationError, fields, missing

from faultworks.errors import InvalidStudyError, Notice, Problem
from faultworks.model import declaration
from faultworks.model.columns import link_table, read_table
from faultworks.model.fields import Field
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.scenarios import check_scenarios, with_scenarios
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.notice_order import weightiest_first


def build_study(document: Any, notices: Sequence[Notice] = (), problems: Sequence[Problem] = ()) -> Study:
    """Raises InvalidStudyError with every problem. `notices` and `problems` are those a reader has found already."""
    if not isinstance(document, dict):
        raise InvalidStudyError.listing([Problem(f"a study is a mapping of names to parts, not {shown(document)}")])
    found = Problems()
    for problem in problems:
        found.add(problem)
    study = _assemble(document, found)
    with np.errstate(all="ignore"):
        for topic in declaration.all_topics():
            for rule in (*topic.rules, *topic.study_rules):
                rule(study, found)
        check_scenarios(study, found)
    if found.problems:
        raise InvalidStudyError.listing(found.problems)
    return replace(study, notices=weightiest_first([*notices, *found.notices]))


def restore_study(document: dict[str, Any], notices: Sequence[Notice]) -> Study:
    """A study from the document and notices of one that passed its checks, without running the rules again."""
    found = Problems()
    study = _assemble(document, found)
    if found.problems:
        raise InvalidStudyError.listing(found.problems)
    return replace(study, notices=tuple(notices))


def _assemble(document: dict[str, Any], found: Problems) -> Study:
    top = _read_settings(None, declaration.study_schema().fields, document, found)
    settings = {
        name: _read_settings(name, declared, document.get(name), found)
        for name, declared in declaration.sections().items()
    }
    study = Study(top["name"] or "", document, _read_tables(document, found), settings)
    return with_scenarios(study, top["scenarios"] or [], found)


@cache
def _empty_table(name: str) -> Table:
    declared = declaration.tables()[name].fields
    links = {key: np.zeros(0, np.int64) for key, field in declared.items() if "refers_to" in field.metadata}
    return replace(read_table(name, declared, [], Problems()), links=links)


def _read_tables(document: Mapping[str, Any], found: Problems) -> dict[str, Table]:
    tables = {}
    for name, declared in declaration.tables().items():
        rows = declared.rows_in(document)
        if not isinstance(rows, list):
            if rows is not None:
                found.add(Problem(f"must be a list of rows, not {shown(rows)}", name))
            rows = []
        if set(map(type, rows)) - {dict}:
            for number, row in enumerate(rows, 1):
                if not isinstance(row, dict):
                    found.add(Problem(f"a row is a mapping of fields to values, not {shown(row)}", name, row=number))
            rows = [row for row in rows if isinstance(row, dict)]
        tables[name] = read_table(name, declared.fields, rows, found) if rows else _empty_table(name)
    return {
        name: link_table(t, declaration.tables()[name].fields, tables, found) if len(t) else t
        for name, t in tables.items()
    }


def _read_settings(section: str | None, declared: Mapping[str, Field], given: Any, found: Problems) -> dict[str, Any]:
    if not isinstance(given, dict):
        if given is not None:
            found.add(Problem(f"must be a mapping of names to values, not {shown(given)}", section))
        given = {}
    for key in given:
        if key not in declared:
            message = f"is not part of {section or 'a study'}{suggestion(key, declared)}"
            found.add(Problem(message, section, field=str(key)))
    settings = {}
    for key, field in declared.items():
        if field.metadata.get("is_table") or isinstance(field, fields.Nested):
            continue
        try:
            value = given.get(key)
            settings[key] = field.deserialize(missing if value is None else _numbers_as_text(field, value))
        except ValidationError as error:
            settings[key] = None if field.required else field.load_default
            found.add(Problem(_describe(error.messages), section, field=key))
    return settings


def _numbers_as_text(field: Field, value: Any) -> Any:
    """Ids and choices such as an edition may be typed as whole numbers."""
    if isinstance(field, fields.List) and isinstance(value, list):
        return [_numbers_as_text(field.inner, item) for item in value]
    return str(value) if isinstance(field, fields.String) and type(value) is int and abs(value) < 10**40 else value


def _describe(messages: Any) -> str:
    if isinstance(messages, dict):
        labels = (f"item {key + 1}" if isinstance(key, int) else str(key) for key in messages)
        return "; ".join(f"{label}: {_describe(inner)}" for label, inner in zip(labels, messages.values(), strict=True))
    words = " ".join(map(str, messages)).rstrip(".")
    return "is required" if words.startswith("Missing data") else words[:1].lower() + words[1:]
