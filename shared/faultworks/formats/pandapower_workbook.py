"""The workbooks that pandapower's `to_excel` writes: a sheet for each table, with the index in its first column."""

from collections.abc import Sequence
from typing import Any

from faultworks.errors import InvalidStudyError, Problem
from faultworks.formats.documents.sheets.reading import table_of
from faultworks.formats.documents.sheets.sheet import Cell, Padded, Sheet, Unreadable, column_letters
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.text.limits import Allowance

_SETTINGS = "parameters"
# These change currents, so one that has lost its shape is refused, and not passed over.
_ELEMENTS = (
    "bus",
    "line",
    "trafo",
    "trafo3w",
    "impedance",
    "switch",
    "ext_grid",
    "gen",
    "sgen",
    "motor",
    "ward",
    "xward",
)
_NO_TABLES = (_SETTINGS, "dtypes", "user_pf_options", "std_types", "_profiles")


def split_pandapower(sheets: Sequence[Sheet]) -> tuple[list[Sheet], list[Sheet]]:
    """pandapower's sheets, if it wrote the workbook, and the others, such as notes or assumptions that a user added."""
    names = {sheet.name for sheet in sheets}
    if "bus" not in names or not ("dtypes" in names or any("vn_kv" in _headings(s) for s in sheets if s.name == "bus")):
        return [], list(sheets)
    theirs, others = list[Sheet](), list[Sheet]()
    for sheet in sheets:
        indexed = 0 not in sheet.rows.get(1, {0: ""}) and table_of(sheet.name) is None
        is_theirs = indexed or sheet.name in _ELEMENTS or sheet.name.endswith(_NO_TABLES)
        (theirs if is_theirs else others).append(sheet)
    return theirs, others


def _headings(sheet: Sheet) -> list[Cell]:
    return list(sheet.rows.get(1, {}).values())


def read_pandapower(sheets: Sequence[Sheet], allowance: Allowance) -> Imported:
    from faultworks.formats.foreign import pandapower
    from faultworks.formats.foreign.pandapower.net import as_saved

    filled = [sheet for sheet in sheets if sheet.rows and not sheet.name.startswith(("res_", "#"))]
    tables = {sheet.name: _table(sheet, allowance) for sheet in filled if not sheet.name.endswith(_NO_TABLES)}
    settings: dict[str, Any] = {}
    for table in (_table(sheet, allowance) for sheet in filled if sheet.name == _SETTINGS):
        if table["columns"] and len(table["data"]) > 1:  # Early releases have one setting a row.
            settings = {str(name): row[0] for name, row in zip(table["index"], table["data"], strict=True)}
        elif table["data"]:
            settings = dict(zip(table["columns"], table["data"][0], strict=True))
    return pandapower.read(as_saved(tables, settings), allowance)


def _table(sheet: Sheet, allowance: Allowance) -> dict[str, Any]:
    (top, header), *rows = sheet.rows.items()
    columns = {column: str(name) for column, name in header.items() if column > 0}
    if 0 in header or len(set(columns.values())) < len(columns):
        message = "must be as pandapower writes it: the index under an empty first heading, and each name once"
        raise InvalidStudyError.listing([Problem(message, sheet=sheet.name, row=top)])
    allowance.take_values(len(rows) * len(columns) // 8, f"the sheet {sheet.name}")
    values = [[_value(sheet, number, column, cells.get(column)) for column in (0, *columns)] for number, cells in rows]
    return {"columns": list(columns.values()), "index": [row[0] for row in values], "data": [row[1:] for row in values]}


def _value(sheet: Sheet, row: int, column: int, cell: Cell | None) -> Any:
    if cell is None or isinstance(cell, str | float | bool):
        return cell
    if isinstance(cell, Padded):
        return cell.value
    cause = cell.cause if isinstance(cell, Unreadable) else "is formatted with a unit; format it as a number"
    raise InvalidStudyError.listing([Problem(f"column {column_letters(column)} {cause}", sheet=sheet.name, row=row)])
