"""Brings a parsed document to the declared spelling and types. What stays unknown is left for the study's checks."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import repeat
from types import NoneType
from typing import Any

from marshmallow import fields

from faultworks.errors import Problem
from faultworks.formats.documents.assumptions import type_values
from faultworks.formats.documents.values import Values, fields_by_name, is_scalar
from faultworks.formats.text import limits
from faultworks.formats.text.names import by_loose, loose
from faultworks.model import declaration
from faultworks.model.fields import Field, choices_of, text
from faultworks.model.problems import shown

_MOST_UNKNOWN = 500


def tidy(document: dict[str, Any]) -> list[Problem]:
    """Changes `document` in place. Tables that are clean are only looked at, column by column."""
    tidier = _Tidier()
    document.pop("$schema", None)
    tidier.mapping(document, declaration.study_schema().fields, Problem(""))
    type_values(document.get("assumptions"), tidier.values)
    tidier.values.settle()
    return tidier.values.problems


def split_list(text: str, item: Field) -> list[str]:
    """Choices and numbers may share one text. Ids may not, since they can hold any sign."""
    if choices_of(item):
        return text.replace(";", " ").replace(",", " ").split()
    return text.replace(", ", ";").split(";") if isinstance(item, fields.Number) else [text]


class _Tidier:
    def __init__(self) -> None:
        self.values = Values()
        self._anywhere = {**fields_by_name(), "table": text("The name of a table")}
        self._tables = {(table.section, table.key): name for name, table in declaration.tables().items()}

    def mapping(self, given: dict[str, Any], declared: Mapping[str, Field], place: Problem) -> None:
        self._rename(given, _respelt(set(given), declared), place)
        for key in [key for key in declared if key in given]:
            field = declared[key]
            if field.metadata.get("is_table") and (name := self._tables.get((place.table, key))):
                self._table(given[key], name)
            elif isinstance(field, fields.Dict):
                self._undeclared(given[key], place, given.get("table"))
            elif place.table is None and not is_scalar(field):
                self._value(given, key, field, Problem("", key))
            else:
                self._value(given, key, field, replace(place, field=key))

    def _value(self, holder: Any, key: str | int, field: Field, place: Problem) -> None:
        value = holder[key]
        if is_scalar(field):
            self.values.put(holder, key, value, field, place)
        elif isinstance(field, fields.List):
            if type(value) in (str, int, float):
                value = holder[key] = split_list(value, field.inner) if isinstance(value, str) else [value]
            for index in range(len(value)) if isinstance(value, list) else ():
                self._value(value, index, field.inner, place)
        elif isinstance(field, fields.Nested) and isinstance(value, dict):
            if type(value.get("id")) is int:
                value["id"] = str(value["id"])
            self.mapping(value, field.schema.fields, replace(place, id=place.id or _id(value)))
        else:
            self._undeclared(value, place)

    def _undeclared(self, value: Any, place: Problem, table: Any = None) -> None:
        """Free-form parts name fields of tables: of `table`, where that is known."""
        for item in value if isinstance(value, list) else ():
            self._undeclared(item, place)
        if not isinstance(value, dict):
            return
        known = declaration.tables().get(table) if isinstance(table, str) else None
        declared = known.fields if known else self._anywhere
        self._rename(value, _respelt(set(value), declared), place)
        for key, item in value.items():
            if isinstance(item, list | dict):
                self._undeclared(item, place)
            elif key in declared and not (known is None and choices_of(declared[key])):
                self.values.put(value, key, item, declared[key], place)

    def _table(self, rows: Any, name: str) -> None:
        if not isinstance(rows, list) or set(map(type, rows)) - {dict}:
            return
        if len(rows) > limits.ROWS:
            raise limits.refusal(f"{name} passes the limit of {limits.ROWS:,} rows")
        declared = declaration.tables()[name].fields
        present = set().union(*rows)
        respelt = _respelt(present, declared)
        for number, row in enumerate(rows if respelt else (), 1):
            self._rename(row, respelt, Problem("", name, _id(row), row=number))
        present |= set(respelt.values())
        untidy = [key for key, field in declared.items() if key in present and not _is_clean(rows, key, field)]
        for number, row in enumerate(rows if untidy else (), 1):
            place = Problem("", name, _id(row), row=number)
            for key in untidy:
                if key in row:
                    self.values.put(row, key, row[key], declared[key], place)

    def _rename(self, given: dict[str, Any], respelt: Mapping[str, str], place: Problem) -> None:
        for old in [key for key in given if key in respelt]:
            if respelt[old] in given:
                self.values.refuse(place, f"is given twice, once as {shown(old)}", respelt[old])
            given[respelt[old]] = given.pop(old)


def _id(row: Mapping[str, Any]) -> str | None:
    return str(row["id"]) if type(row.get("id")) in (str, int) else None


def _respelt(keys: set[str], declared: Mapping[str, Field]) -> dict[str, str]:
    strangers = keys - declared.keys()
    if len(strangers) > _MOST_UNKNOWN:
        raise limits.refusal(
            f"a part of the study has {len(strangers):,} unknown fields, such as {shown(min(strangers))}"
        )
    spellings = by_loose(declared) if strangers else {}
    return {key: spellings[loose(key)] for key in strangers if loose(key) in spellings}


def _is_clean(rows: list[dict[str, Any]], key: str, field: Field) -> bool:
    if isinstance(field, fields.String) and not choices_of(field):
        return True
    column = list(map(dict.get, rows, repeat(key)))
    types = set(map(type, column)) - {NoneType}
    if isinstance(field, fields.String):
        return types <= {str} and set(column) <= {None, *choices_of(field)}
    return types <= ({bool} if isinstance(field, fields.Boolean) else {int, float})
