"""Fills empty fields with the values of a study's `assumptions`, and records each."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from faultworks.catalog.documents import Row, as_text, rows_of, with_rows
from faultworks.catalog.entry import is_stated
from faultworks.errors import Notice, Problem
from faultworks.model import declaration
from faultworks.model.columns import read_table
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.topics.assumptions import spelt
from faultworks.model.topics.equipment_types import EITHER

ASSUMED, ESTIMATED = "assumed_values", "estimated_values"
RECORDS = (ASSUMED, ESTIMATED, "import_notes")

# Fields that say one thing in two ways: a row that gives one does not lack the other.
ALTERNATIVES = (*EITHER, ("ikss_max_ka", "sk_max_mva"), ("ikss_min_ka", "sk_min_mva"))
_OTHER_WAY = {one: other for pair in ALTERNATIVES for one, other in (pair, pair[::-1])}

# A table, the id of a row, and a field.
_Cell = tuple[str, str, str]


@dataclass(frozen=True)
class Assumption:
    table: str
    field: str
    value: Any
    id: str | None

    @property
    def place(self) -> str:
        """As `--assume` writes it."""
        return ".".join(filter(None, (self.table, self.id, self.field)))


def read_assumptions(document: Mapping[str, Any]) -> tuple[list[Assumption], list[Problem]]:
    """Those that can be used, and what is wrong with the others. The study's checks name malformed ones."""
    given = document.get("assumptions")
    found: dict[tuple[str, str | None, frozenset[str]], Assumption] = {}
    problems = []
    ids: dict[str, set[str | None]] = {}
    for row in given if isinstance(given, list) else ():
        if not (isinstance(row, dict) and as_text(row.get("table")) and as_text(row.get("field"))):
            continue
        if row.get("value") is None:
            continue
        one = Assumption(str(row["table"]), str(row["field"]), row["value"], as_text(row.get("id")) or None)
        if one.table in declaration.tables() and one.table not in ids:
            ids[one.table] = {as_text(element.get("id")) for element in rows_of(document, one.table)}
        quantity = frozenset({one.field, _OTHER_WAY.get(one.field, one.field)})
        earlier = found.get((one.table, one.id, quantity), one)
        if cause := _fault(one, ids):
            problems.append(Problem(cause, "assumptions", one.place))
        elif earlier != one:
            cause = f"is {shown(one.value)}, but {earlier.place} is {shown(earlier.value)}; keep one"
            problems.append(Problem(cause, "assumptions", one.place))
        else:
            found[one.table, one.id, quantity] = one
    return list(found.values()), problems


def _fault(one: Assumption, ids: Mapping[str, set[str | None]]) -> str | None:
    tables = {name: table for name, table in declaration.tables().items() if name not in RECORDS}
    if one.table not in tables:
        return f"{shown(one.table)} is not a table of a study{suggestion(one.table, tables)}"
    declared = tables[one.table].fields
    if one.field not in declared.keys() - {"id"}:
        return f"{shown(one.field)} is not a field of {one.table}{suggestion(one.field, declared.keys() - {'id'})}"
    if one.id is not None and one.id not in ids[one.table]:
        return f"{shown(one.id)} is not an id in {one.table}"
    checked = Problems()
    fields = {key: declared[key] for key in ("id", one.field)}
    table = read_table(one.table, fields, [{"id": "1", one.field: one.value}], checked)
    return checked.problems[0].message if checked.problems else None if table.given(one.field)[0] else "has no value"


def with_assumptions(document: Mapping[str, Any], assumptions: list[Assumption]) -> Mapping[str, Any]:
    """An assumption for one row goes before that for its table.

    A cell that holds an earlier assumption or an estimate counts as empty, so that a converted study takes new ones.
    """
    if not assumptions:
        return document
    stand_ins = _stand_ins(document)
    by_table: dict[str, dict[str | None, list[Assumption]]] = defaultdict(lambda: defaultdict(list))
    for one in assumptions:
        by_table[one.table][one.id].append(one)
    filled: dict[_Cell, str] = {}
    for table, by_id in by_table.items():
        rows = list(rows_of(document, table))
        for index, row in enumerate(rows):
            element = as_text(row.get("id")) or ""
            for one in (*by_id.get(element, ()), *by_id.get(None, ())):
                ways = [field for field in (one.field, _OTHER_WAY.get(one.field)) if field and is_stated(row, field)]
                cells = [(table, element, field) for field in ways]
                if all(cell not in filled and stand_ins.get(cell) == spelt(row[cell[2]]) for cell in cells):
                    row = rows[index] = {key: row[key] for key in row if key not in ways} | {one.field: one.value}
                    filled[table, element, one.field] = spelt(one.value)
        document = with_rows(document, table, rows) if rows else document
    return _with_records(document, filled) if filled else document


def unused(document: Mapping[str, Any], assumptions: list[Assumption]) -> list[Notice]:
    """Whoever gives an assumption expects it to count."""
    used = {_cell(record) for record in rows_of(document, ASSUMED)}
    used |= {(table, "", field) for table, _, field in used}
    return [
        Notice("assumption_unused", f"The assumption {one.place} was not used: no such field is empty", one.table)
        for one in assumptions
        if (one.table, one.id or "", one.field) not in used
    ]


def _cell(record: Row) -> _Cell:
    table, element, field = (as_text(record.get(key)) or "" for key in ("element_table", "element", "element_field"))
    return table, element, field


def _stand_ins(document: Mapping[str, Any]) -> dict[_Cell, str]:
    estimated = {_cell(record): spelt(record.get("estimate")) for record in rows_of(document, ESTIMATED)}
    return estimated | {_cell(record): spelt(record.get("assumed")) for record in rows_of(document, ASSUMED)}


def _with_records(document: Mapping[str, Any], filled: Mapping[_Cell, str]) -> Mapping[str, Any]:
    if any(document.get(name) and not rows_of(document, name) for name in (ASSUMED, ESTIMATED)):
        return document  # The study's checks refuse such a table.
    kept = {name: [row for row in rows_of(document, name) if _cell(row) not in filled] for name in (ASSUMED, ESTIMATED)}
    for (table, element, field), value in filled.items():
        if element:
            place = {"element_table": table, "element": element, "element_field": field}
            kept[ASSUMED].append({"id": f"{table}/{element}/{field}", **place, "assumed": value})
    return {**document, **{name: rows for name, rows in kept.items() if rows or name in document}}
