"""Writes a study document as an xlsx workbook that reads back to the same study."""

from collections.abc import Collection, Mapping, Sequence, Set
from io import BytesIO
from typing import Any

import xlsxwriter
from marshmallow import fields

from faultworks.errors import FaultworksError, Gap
from faultworks.formats.documents.describing import describe, help_text
from faultworks.formats.documents.sheets import nested
from faultworks.formats.documents.sheets.connections import connection_rows
from faultworks.formats.documents.sheets.sheet import to_cell_text
from faultworks.formats.documents.sheets.sheet_plan import (
    ASSUMPTIONS,
    CONNECTIONS,
    CONTINGENCIES,
    HELP,
    SCENARIOS,
    SETTINGS,
    layouts,
    settings,
)
from faultworks.formats.text.names import unit_of
from faultworks.model import declaration
from faultworks.model.fields import Field, choices_of

_LAST_ROW, _LONGEST_TEXT, _LONGEST_LIST = 1_048_575, 32_767, 255
_GAP_COLOUR = "#FFD966"
_INTRODUCTION = (
    "One sheet per table, with the column names in its first row. Dark headings are required; select a cell for help.",
    "An empty cell takes the default. Empty sheets and unused columns may stay or go.",
    "Sheets and columns whose name starts with # are your own notes. Check the file with: faultworks check FILE",
)

Rows = Sequence[Mapping[str, Any]]


class _Exact(float):
    """xlsxwriter formats numbers to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def workbook_bytes(document: Mapping[str, Any], *, also: Collection[str] = (), gaps: Sequence[Gap] = ()) -> bytes:
    """`also` names sheets to write even without rows.

    The cells of `gaps` are marked, and each of their fields gets a row in the sheet of assumptions.
    """
    contingencies, told = nested.contingency_rows(document)
    rest = {key: value for key, value in (document.get(CONTINGENCIES) or {}).items() if key not in told}
    remaining = {**document, CONTINGENCIES: rest or None} if told else document
    rows: dict[str, Rows] = {name: table.rows_in(document) or [] for name, table in declaration.tables().items()}
    rows |= {SCENARIOS: list(nested.scenario_rows(document)), CONTINGENCIES: contingencies}
    rows[CONNECTIONS] = list(connection_rows(document))
    rows[SETTINGS] = [row | _about(settings()[row["setting"]]) for row in nested.setting_rows(remaining, every=True)]
    assumed = document.get(ASSUMPTIONS) or []
    lacking = dict.fromkeys((gap.table, gap.field) for gap in gaps)
    rows[ASSUMPTIONS] = [*assumed, *({"table": table, "field": field} for table, field in lacking)]
    names = [name for name in layouts() if rows[name] or name in also]
    stream = BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        book = _Book(workbook, names)
        for name in names:
            book.add_sheet(name, rows[name], {(gap.id, gap.field) for gap in gaps if gap.table == name})
        book.add_help()
    return stream.getvalue()


def _about(field: Field) -> dict[str, str]:
    return {"unit": unit_of(field), "description": help_text(field)}


class _Book:
    def __init__(self, workbook: Any, names: Sequence[str]) -> None:
        self._workbook, self._names = workbook, names
        self._required = workbook.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F"})
        self._optional = workbook.add_format({"bold": True, "bg_color": "#DCE6F1"})
        # Keeps a spreadsheet from making a number or a date of an id that is typed later.
        self._text = workbook.add_format({"num_format": "@"})
        self._gap = workbook.add_format({"bg_color": _GAP_COLOUR, "border": 1})
        self._text_gap = workbook.add_format({"bg_color": _GAP_COLOUR, "border": 1, "num_format": "@"})

    def add_sheet(self, name: str, rows: Rows, gaps: Set[tuple[str, str]]) -> None:
        """`gaps` has the id and field of each cell to mark."""
        if len(rows) > _LAST_ROW:
            raise FaultworksError(f"{name} has more rows than a sheet holds; write the study as .json")
        sheet, declared = self._workbook.add_worksheet(name), layouts()[name].fields
        sheet.freeze_panes(1, 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        keys = _columns(name, declared, [*rows, {field: None for _, field in gaps}])
        if gaps:
            sheet.set_tab_color(_GAP_COLOUR)
        for column, key in enumerate(keys):
            field = declared[key]
            is_text = isinstance(field, fields.String) and key != "value"
            cells = [row.get(key) for row in rows]
            width = max([len(key), *(len(cell) for cell in cells[:200] if isinstance(cell, str))])
            sheet.set_column(column, column, min(max(width + 3, 10), 100), self._text if is_text else None)
            sheet.write_string(0, column, key, self._required if field.required else self._optional)
            for number, value in enumerate(cells, 1):
                if value is not None and value != "":
                    self._write(sheet, number, column, str(value) if is_text else value)
                elif gaps and (str(rows[number - 1].get("id")), key) in gaps:
                    sheet.write_blank(number, column, None, self._text_gap if is_text else self._gap)
            if name != SETTINGS:
                sheet.data_validation(1, column, _LAST_ROW, column, self._guidance(key, field))
        for number, row in enumerate(rows if name == SETTINGS else (), 1):
            field, column = settings()[row["setting"]], keys.index("value")
            sheet.data_validation(number, column, number, column, self._guidance(row["setting"], field))
            if row["value"] is None and isinstance(getattr(field, "inner", field), fields.String):
                sheet.write_blank(number, column, None, self._text)

    def _write(self, sheet: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, str):
            text = value if isinstance(value, nested.Verbatim) else to_cell_text(value)
            if len(text) > _LONGEST_TEXT:
                raise FaultworksError(f"A text in {sheet.name} is longer than a cell holds; write the study as .json")
            sheet.write_string(row, column, text, self._text)
        else:
            sheet.write_number(row, column, _Exact(value))

    def _guidance(self, key: str, field: Field) -> dict[str, Any]:
        """Help that shows on selecting a cell, and a drop-down where the values are known."""
        guidance = {"validate": "any", "input_title": key[:32], "input_message": help_text(field)[:255]}
        item = getattr(field, "inner", field)
        choices = ["TRUE", "FALSE"] if isinstance(item, fields.Boolean) else choices_of(item)
        if (table := item.metadata.get("refers_to")) in self._names:
            return guidance | {"validate": "list", "source": f"='{table}'!$A$2:$A${_LAST_ROW + 1}", "show_error": False}
        if choices and len(",".join(choices)) <= _LONGEST_LIST:
            return guidance | {"validate": "list", "source": choices, "error_type": "warning"}
        return guidance

    def add_help(self) -> None:
        sheet = self._workbook.add_worksheet(HELP)
        for column, width in enumerate((26, 26, 9, 12, 30, 110)):
            sheet.set_column(column, column, width)
        sheet.write_column(0, 0, _INTRODUCTION)
        number = len(_INTRODUCTION) + 1
        sheet.write_row(number, 0, ("Sheet", "Column", "Unit", "Default", "Values", "Meaning"), self._required)
        for name in self._names:
            number += 1
            sheet.write_row(number, 0, (name, "", "", "", "", layouts()[name].description), self._optional)
            for key in _columns(name, layouts()[name].fields, []):
                number += 1
                for column, text in enumerate((name, key, *describe(layouts()[name].fields[key]))):
                    sheet.write_string(number, column, text)


def _columns(name: str, declared: Mapping[str, Field], rows: Rows) -> list[str]:
    """In a table the id comes first, then what is required or filled in."""
    if name not in declaration.tables():
        return list(declared)
    used = set().union(*rows)
    return sorted(declared, key=lambda key: (key != "id", not (declared[key].required or key in used)))
