"""Puts the files of one input together as one document."""

from collections.abc import Mapping
from typing import Any

from faultworks.errors import Problem
from faultworks.formats.documents.assumptions import overriding
from faultworks.formats.text import limits
from faultworks.model import declaration


def combine(parts: Mapping[str, Mapping[str, Any]]) -> tuple[dict[str, Any], list[Problem]]:
    """Parts, by file name, may complete each other but not compete. Only devices and assumptions may add up."""
    document: dict[str, Any] = {}
    origins: dict[tuple[str | None, str], str] = {}
    problems: list[Problem] = []

    def add(home: dict[str, Any], section: str | None, part: Mapping[str, Any], origin: str) -> None:
        for key, value in part.items():
            if section is None and key in declaration.sections() and _both(dict, home.setdefault(key, {}), value):
                add(home[key], key, value, origin)
            elif home.get(key) in (None, [], {}):
                home[key], origins[section, key] = value, origin
            elif section is None and key in ("devices", "assumptions") and _both(list, home[key], value):
                home[key] = home[key] + value
            elif value not in (None, []) and (value != home[key] or isinstance(value, list)):
                first = origins.get((section, key), "another file")
                problems.append(Problem(f"is given by both {first} and {origin}; keep one", section, field=key))

    for origin, part in parts.items():
        add(document, None, part, origin)
    return document, problems


def lay_over(document: dict[str, Any], part: Mapping[str, Any], *, append: bool = False) -> None:
    """`part` replaces settings one by one, and tables whole; or with `append` it adds its rows to theirs.

    Its assumptions join the document's.
    """
    for key, value in part.items():
        if key == "assumptions" and _both(list, document.get(key), value):
            document[key] = overriding(document[key], value)
        elif key in declaration.sections() and _both(dict, document.get(key), value):
            _set(document[key], value, declaration.sections()[key], append)
        else:
            _set(document, {key: value}, declaration.study_schema().fields, append)


def _set(home: dict[str, Any], values: Mapping[str, Any], declared: Mapping[str, Any], append: bool) -> None:
    for key, value in values.items():
        extends = append and key in declared and declared[key].metadata.get("is_table")
        if extends and _both(list, home.get(key), value):
            home[key] = home[key] + value
        elif not (extends and value is None):
            home[key] = value


def check_size(document: Mapping[str, Any]) -> None:
    tables = (table.rows_in(document) for table in declaration.tables().values())
    if (count := sum(len(rows) for rows in tables if isinstance(rows, list))) > limits.ROWS:
        raise limits.refusal(f"the study has {count:,} rows, past the limit of {limits.ROWS:,}")


def _both(kind: type, first: object, second: object) -> bool:
    return isinstance(first, kind) and isinstance(second, kind)
