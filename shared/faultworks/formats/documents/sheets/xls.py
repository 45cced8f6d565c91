"""Reads the cells of an Excel 97-2003 workbook."""

from collections.abc import Iterator
from io import StringIO
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from faultworks.formats.documents.sheets.sheet import DATE, Cell, Sheet, Unreadable, error_cell, formatted
from faultworks.formats.text.limits import Allowance, refusal

# The format does not tell a result of "" from a formula that was never worked out.
_EMPTY_RESULT = Unreadable("holds a formula with an empty result or none; clear the cell, or save the workbook as xlsx")
# xlrd fills each row up to its last cell.
_BLANKS_PER_VALUE = 16


class _Container(CompDoc):
    def _get_stream(self, mem: Any, base: int, sat: Any, sec_size: int, start_sid: int, *rest: Any, **more: Any) -> Any:
        """xlrd follows a circular chain of short sectors until memory runs out."""
        sector = start_sid
        for _ in range(len(sat) + 1):
            if sector < 0:
                return super()._get_stream(mem, base, sat, sec_size, start_sid, *rest, **more)  # type: ignore[misc]
            sector = sat[sector]
        raise ValueError("its sectors form a circle")


def read_xls(name: str, data: bytes, allowance: Allowance) -> Iterator[Sheet]:
    container = _Container(data, logfile=StringIO())
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    if not stream:
        raise refusal(f"{name} is protected by a password, or is no workbook; save it as a plain xlsx file")
    book = xlrd.open_workbook(
        file_contents=stream, logfile=StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    formats = [book.format_map[style.format_key].format_str or "General" for style in book.xf_list]
    for index in range(book.nsheets):
        source = book.sheet_by_index(index)
        sheet = Sheet(source.name, allowance, hidden=bool(source.visibility))
        allowance.take_values(sum(1 + source.row_len(row) // _BLANKS_PER_VALUE for row in range(source.nrows)), name)
        for row in range(source.nrows):
            kinds = enumerate(source.row_types(row))
            filled = [column for column, kind in kinds if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)]
            sheet.add_row(row + 1, {column: _cell(source.cell(row, column), formats) for column in filled})
        for top, bottom, left, right in source.merged_cells:
            sheet.merge(range(top + 1, bottom + 1), range(left, right))
        book.unload_sheet(index)
        yield sheet


def _cell(cell: Any, formats: list[str]) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return formatted(float(cell.value), formats[cell.xf_index])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, ""))
    return DATE if cell.ctype == xlrd.XL_CELL_DATE else str(cell.value) or _EMPTY_RESULT
