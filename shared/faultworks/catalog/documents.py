"""Reading a document that has not been checked, and so may hold anything anywhere."""

from collections.abc import Mapping
from typing import Any

from faultworks.model import declaration

Row = dict[str, Any]


def rows_of(document: Mapping[str, Any], table: str) -> list[Row]:
    """No rows for a table that is not a list of mappings: the study's checks refuse it."""
    rows = declaration.tables()[table].rows_in(document)
    return rows if isinstance(rows, list) and set(map(type, rows)) <= {dict} else []


def with_rows(document: Mapping[str, Any], table: str, rows: list[Row]) -> dict[str, Any]:
    """A shallow copy with other rows in a table that it has."""
    section, key = declaration.tables()[table].section, declaration.tables()[table].key
    return {**document, section: {**document[section], key: rows}} if section else {**document, key: rows}


def setting(document: Mapping[str, Any], section: str, field: str) -> Any:
    return document[section].get(field) if isinstance(document.get(section), dict) else None


def as_text(value: Any) -> str | None:
    """An id or a name, which may be typed as a whole number."""
    return str(value) if isinstance(value, str) or (type(value) is int and abs(value) < 10**40) else None


def as_size(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) and 1e-30 < value < 1e15 else None
