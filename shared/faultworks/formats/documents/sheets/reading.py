"""Makes a study document of sheets."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from marshmallow import fields

from faultworks.errors import Notice, Problem, first_few
from faultworks.formats.documents.sheets import nested
from faultworks.formats.documents.sheets.cells import Cells
from faultworks.formats.documents.sheets.connections import read_connections
from faultworks.formats.documents.sheets.records import Records, find_header
from faultworks.formats.documents.sheets.sheet import Sheet, title_of
from faultworks.formats.documents.sheets.sheet_plan import (
    ASSUMPTIONS,
    CONNECTIONS,
    CONTINGENCIES,
    HELP,
    SCENARIOS,
    SETTINGS,
    layouts,
)
from faultworks.formats.text.names import by_loose, loose, nearest
from faultworks.formats.text.numerals import shortest
from faultworks.model import declaration
from faultworks.model.declaration import TableDeclaration

_NOTES = "To keep it as notes, start its name with #"
_BUSES = ("buses", "dc_network.buses")
# Columns that a sheet of notes may well have.
_LABELS = {"id", "name", "asset_id", "type", "description", "unit", "value", "table", "field"}


def table_of(sheet_name: str) -> str | None:
    return _sheet_names().get(loose(title_of(sheet_name)))


def _mark_prefixes(sheets: Sequence[Sheet]) -> None:
    """Spreadsheets save the sheets of plant.xlsx as plant-buses.csv and so on. The buses show which prefix is meant."""
    files = [sheet for sheet in sheets if sheet.separator]
    if any(table_of(sheet.name) in _BUSES for sheet in sheets):
        return
    matches = (re.fullmatch(r"(.+?[-_ ])(dc_network.)?buses", sheet.title, re.IGNORECASE) for sheet in files)
    if len(prefixes := {match[1] for match in matches if match}) == 1:
        for sheet in files:
            sheet.prefix = min(prefixes)


@cache
def _sheet_names() -> Mapping[str, str]:
    aliases = {"settings": SETTINGS, "ratings": "devices"}
    aliases |= {f"network.{name}": name for name, table in declaration.tables().items() if table.section == "network"}
    return {loose(alias): name for alias, name in aliases.items()} | by_loose(layouts())


class SheetStudy:
    """The document that sheets hold, and where each part of it stood."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.document: dict[str, Any] = {}
        self.notices: list[Notice] = []
        self.problems: list[Problem] = []
        # The sheets that were read: each one's table, and whether it is a table of ratings.
        self.tables: list[tuple[str, Sheet, bool]] = []
        self.ratings: list[dict[str, Any]] = []
        self._places: dict[object, Problem] = {}
        self._spoiled: set[tuple[str, str]] = set()
        self._assign(sheets)
        readers = {sheet.separator: Cells(sheet.separator) for _, sheet, _ in self.tables}
        for table, sheet, apart in sorted(self.tables, key=lambda entry: list(layouts()).index(entry[0])):
            rows = self._read(table, sheet, readers[sheet.separator])
            self.ratings += rows if apart else ()
        for cells in readers.values():
            cells.values.settle()
            if matched := cells.match_numbered_ids(self.document):
                pairs = first_few([f"{typed} as {found}" for typed, found in dict.fromkeys(matched)])
                self.notices.append(Notice("ids_matched", f"Ids that a spreadsheet made numbers were read: {pairs}"))
            self.problems += cells.values.problems
        self._refused = {(problem.sheet, problem.row, problem.field) for problem in self.problems}

    def locate(self, problem: Problem, row: object) -> Problem | None:
        """`problem` with its sheet and row, if `row` or its setting came from here; None if it is reported already."""
        if row is not None:
            place = self._places.get(id(row))
        elif problem.table == SCENARIOS:
            place = self._places.get((problem.id, problem.field)) or self._places.get((problem.id, None))
        else:
            path = ".".join(filter(None, (problem.table, problem.field)))
            place = self._places.get(path) or self._places.get(problem.table)
        if place is None:
            return problem
        if (place.sheet, place.row, problem.field) in self._refused or (place.sheet, problem.field) in self._spoiled:
            return None
        return replace(problem, sheet=place.sheet, row=place.row)

    def _assign(self, sheets: Sequence[Sheet]) -> None:
        ignored = []
        _mark_prefixes(sheets)
        homes = {sheet.workbook for sheet in sheets if sheet.rows and table_of(sheet.title) == "buses"}
        named = {
            sheet.workbook: sheet for sheet in sheets if len(sheet.rows) > 1 and table_of(sheet.title) == "devices"
        }
        for sheet in sheets:
            if sheet.title.startswith("#") or loose(sheet.title) == HELP or not (sheet.rows or sheet.separator):
                continue
            table = table_of(sheet.title)
            meant, columns = (table, set()) if table else _resembled(sheet)
            if not sheet.rows:
                self._refuse(sheet, "is empty, without even a row of column names")
            elif sheet.hidden and not table:
                ignored.append(f"{sheet.name} (hidden)")
            elif _holds_ratings(sheet, columns, homes):
                self._take_ratings(sheet, named.get(sheet.workbook, sheet), sheet.workbook in homes)
            elif table and (other := next((s for t, s, apart in self.tables if t == table and not apart), None)):
                self._refuse(sheet, f"holds {table}, as {other.name} does; keep one")
            elif table:
                self.tables.append((table, sheet, False))
            elif meant := meant or nearest(sheet.title, layouts()):
                self._refuse(sheet, f"is not the name of a table; did you mean {meant!r}? {_NOTES}")
            else:
                ignored.append(sheet.name)
        if hidden := [sheet.name for _, sheet, _ in self.tables if sheet.hidden and len(sheet.rows) > 1]:
            self.notices.append(Notice("hidden_sheets", f"These sheets are hidden, and count: {first_few(hidden, 20)}"))
        if ignored:
            message = f"Not tables of a study, so not read: {first_few(ignored, 20)}"
            self.notices.append(Notice("ignored_sheets", message))

    def _take_ratings(self, sheet: Sheet, rival: Sheet, beside_network: bool) -> None:
        """`rival` is the sheet of the same workbook, or the CSV file, whose name says that it holds the devices."""
        by_columns = table_of(sheet.title) is None
        if by_columns and rival is not sheet and (sheet.workbook or loose(rival.title) in loose(sheet.title)):
            self._refuse(sheet, f"holds devices, as {rival.name} does; move its rows there if they count. {_NOTES}")
            return
        if by_columns and beside_network and sheet.workbook:
            message = f"The sheet {sheet.name} was read as devices, since it has their columns. {_NOTES}"
            self.notices.append(Notice("sheet_as_devices", message, "devices"))
        self.tables.append(("devices", sheet, True))

    def _refuse(self, sheet: Sheet, message: str) -> None:
        self.problems.append(Problem(message, sheet=sheet.name))

    def _read(self, table: str, sheet: Sheet, cells: Cells) -> list[dict[str, Any]]:
        records, rows = Records(sheet, table, cells.values, self.notices), []
        if table == SETTINGS:
            self._places.update(nested.read_settings(records, self.document, cells).items())
        elif table == SCENARIOS:
            self._places.update(nested.read_scenarios(records, self.document, cells).items())
        elif table == CONTINGENCIES:
            nested.read_contingencies(records, self.document, cells)
            self._places[CONTINGENCIES] = Problem("", sheet=sheet.name)
        elif table == CONNECTIONS:
            read_connections(records, self.document, cells)
            self._places[CONNECTIONS] = Problem("", sheet=sheet.name)
        elif table == ASSUMPTIONS:
            nested.read_assumptions(records, self.document, cells)
        else:
            rows = self._read_table(declaration.tables()[table], records, cells)
        self._spoiled |= {(sheet.name, key) for key in records.spoiled}
        return rows

    def _read_table(self, table: TableDeclaration, records: Records, cells: Cells) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        numeric = {key for key, field in table.fields.items() if isinstance(field, fields.Number)}
        for place, record in records:
            row: dict[str, Any] = {}
            for key, field in table.fields.items():
                if type(cell := record.get(key)) is float and key in numeric:
                    row[key] = shortest(cell)
                elif cell is not None:
                    # `element` is an id in the table that `element_table` names.
                    cells.put(row, key, cell, field, place, row.get(f"{key}_table"))
                    if key == "id":
                        place = Problem("", table.name, row["id"], None, place.sheet, place.row)
            rows.append(row)
            self._places[id(row)] = place
        if rows:
            home = self.document.setdefault(table.section, {}) if table.section else self.document
            home.setdefault(table.key, []).extend(rows)
            if str(rows[-1].get("id")).casefold().rstrip(":") in ("total", "totals", "sum"):
                message = f"The last row of the sheet {records.sheet.name} was read as data, but may be a total"
                self.notices.append(Notice.about("total_row", message, table.name, [rows[-1]["id"]]))
        return rows


def _resembled(sheet: Sheet) -> tuple[str | None, set[str]]:
    """The table whose columns a sheet of another name has, if any: leaving that sheet out would change the results."""
    every = {key: field for layout in layouts().values() for key, field in layout.fields.items()}
    named = set(find_header(sheet, every)[1].values())
    headers = {table: named & layout.fields.keys() for table, layout in layouts().items()}
    table = max(headers, key=lambda table: len(headers[table]))
    columns = headers[table]
    return (table if len(columns) > 1 and columns - _LABELS else None), columns


def _holds_ratings(sheet: Sheet, columns: set[str], homes: set[str]) -> bool:
    """Devices from another source than the network, whose workbooks are `homes`: by their name, or by their columns."""
    if table_of(sheet.title) == "devices":
        return loose(sheet.title) != "devices" or sheet.workbook not in homes
    declared = declaration.tables()["devices"].fields
    return {"asset_id", "kind"} <= columns and any(isinstance(declared.get(key), fields.Number) for key in columns)
