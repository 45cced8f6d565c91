"""Makes another study of a study and a list of changes."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from faultworks.catalog.assumptions import ALTERNATIVES, ESTIMATED, RECORDS
from faultworks.catalog.completion import complete, condense
from faultworks.catalog.documents import Row, as_text, rows_of, setting
from faultworks.catalog.elements import infer_element_tables
from faultworks.errors import InvalidStudyError, Problem
from faultworks.model import Study, build_study, declaration
from faultworks.model.declaration import TableDeclaration
from faultworks.model.problems import shown, suggestion
from faultworks.model.topics.connections import Connection

_FORMS = 'must be {"table", "id", "set": {field: value}} or {"table", "add": row}'
_OTHER_WAY = {one: other for pair in ALTERNATIVES for one, other in (pair, pair[::-1])}


def changed_study(study: Study, changes: Iterable[Mapping[str, Any]]) -> Study:
    """Keeps the warnings of the study's import, which its document alone would not give again."""
    found_again = set(build_study(*complete(dict(study.document))).notices if study.notices else ())
    imported = [notice for notice in study.notices if notice not in found_again]
    document, notices, problems = complete(changed_document(study.document, changes))
    return build_study(document, [*imported, *notices], problems)


def changed_document(document: Mapping[str, Any], changes: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The document with the changes made, and still to be completed. The argument is not changed."""
    if isinstance(changes, Mapping | str | bytes) or not isinstance(changes, Iterable):
        raise InvalidStudyError.listing([Problem(f"must be a list of changes, not {shown(changes)}", "changes")])
    editor, problems = _Editor(condense(document)), []
    for number, change in enumerate(changes, 1):
        if cause := editor.make(change):
            problems.append(Problem(cause, "changes", row=number))
    if problems:
        raise InvalidStudyError.listing(problems)
    infer_element_tables(editor.document)
    return editor.document


@cache
def _changeable() -> Mapping[str, TableDeclaration]:
    connections = TableDeclaration("connections", None, "connections", "", Connection().fields)
    tables = {name: table for name, table in declaration.tables().items() if name not in RECORDS}
    return tables | {connections.name: connections}


class _Editor:
    """Copies a table before its first change, and replaces the rows that it changes."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self.document = dict(document)
        self._tables: dict[str, tuple[list[Row], dict[str | None, int]]] = {}
        self._estimates: dict[tuple[Any, Any], list[Row]] = {}
        for record in rows_of(document, ESTIMATED) if setting(document, "typical_values", "estimates") else ():
            self._estimates.setdefault((record["element_table"], as_text(record["element"])), []).append(record)

    def make(self, change: Any) -> str | None:
        """Gives the cause if the change cannot be made."""
        if not isinstance(change, Mapping) or change.keys() not in ({"table", "id", "set"}, {"table", "add"}):
            return _FORMS
        table, values = change["table"], change.get("set", change.get("add"))
        if not isinstance(values, Mapping) or not all(isinstance(field, str) for field in values):
            return _FORMS
        known = _changeable()
        if not isinstance(table, str) or table not in known:
            return f"{shown(table)} is not a table of a study{suggestion(table, known)}"
        declared = known[table].fields
        if unknown := [field for field in values if field not in declared]:
            return f"{shown(unknown[0])} is not a field of {table}{suggestion(unknown[0], declared)}"
        rows, places = self._table(table)
        if "add" in change:
            places.setdefault(as_text(values.get("id")), len(rows))
            rows.append({field: value for field, value in values.items() if value is not None})
        elif (name := as_text(change["id"])) is None or name not in places:
            return f"{shown(change['id'])} is not an id in {table}"
        elif "id" in values:
            return f"the id of {table} {name} cannot be changed"
        else:
            rows[places[name]] = self._changed_row(table, rows[places[name]], values)
        return None

    def _changed_row(self, table: str, row: Row, values: Mapping[str, Any]) -> Row:
        """A new value replaces the other way of saying it. The row's estimates are made again, from its new data."""
        estimates = self._estimates.pop((table, as_text(row["id"])), ())
        dropped = {each["element_field"] for each in estimates if row.get(each["element_field"]) == each["estimate"]}
        dropped |= {_OTHER_WAY.get(field) for field, value in values.items() if value is not None}
        merged = {field: value for field, value in row.items() if field not in dropped} | dict(values)
        return {field: value for field, value in merged.items() if value is not None}

    def _table(self, table: str) -> tuple[list[Row], dict[str | None, int]]:
        if table not in self._tables:
            declared = _changeable()[table]
            rows = list(declared.rows_in(self.document) or ())
            if declared.section:
                self.document[declared.section] = {**(self.document.get(declared.section) or {}), declared.key: rows}
            else:
                self.document[declared.key] = rows
            self._tables[table] = rows, {as_text(row.get("id")): place for place, row in enumerate(rows)}
        return self._tables[table]
