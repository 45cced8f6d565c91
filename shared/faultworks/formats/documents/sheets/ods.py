"""Reads the cells of an OpenDocument spreadsheet."""

import re
from collections.abc import Mapping

from faultworks.formats.documents.sheets.scanning import Scanner, unprefixed
from faultworks.formats.documents.sheets.sheet import (
    DATE,
    UNCALCULATED,
    Cell,
    Measured,
    Padded,
    Percentage,
    Sheet,
    error_cell,
)
from faultworks.formats.text.limits import Allowance
from faultworks.formats.text.si_prefixes import is_unit

_CELLS = ("table-cell", "covered-table-cell")


def read_ods(name: str, parts: Mapping[str, bytes], allowance: Allowance) -> list[Sheet]:
    tables = _Tables(name, allowance)
    tables.scan(name, parts["content.xml"], allowance)
    return tables.sheets


class _Tables(Scanner):
    def __init__(self, name: str, allowance: Allowance) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self._name, self._allowance = name, allowance
        self._row = self._rows = self._column = 0
        self._cells: dict[int, Cell] = {}
        self._merges: list[tuple[range, range]] = []
        self._attributes: dict[str, str] = {}
        self._is_error = self._has_paragraph = False
        self._style, self._hidden_styles = "", set[str]()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._in_cell():
            self._has_paragraph |= tag == "p"
            if tag == "s":
                count = _count(unprefixed(attributes), "c")
                self._allowance.take_bytes(count, self._name)
                self.characters(" " * count)
            elif tag in ("tab", "line-break") or (tag == "p" and self.text):
                self.characters("\t" if tag == "tab" else "\n")
        elif tag in _CELLS:
            # LibreOffice types an error twice: as text or a number, and as an error in a namespace of its own.
            self._is_error = attributes.pop("calcext:value-type", "") == "error"
            self._attributes, self._has_paragraph = unprefixed(attributes), False
            self.text.clear()
        elif tag == "style":
            self._style = unprefixed(attributes).get("name", "")
        elif tag == "table-properties" and unprefixed(attributes).get("display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "table-row":
            self._rows, self._column, self._cells = _count(unprefixed(attributes), "number-rows-repeated"), 0, {}
        elif tag == "table":
            table = unprefixed(attributes)
            hidden = table.get("style-name") in self._hidden_styles
            self.sheets.append(Sheet(table.get("name", ""), self._allowance, hidden=hidden))
            self._row, self._merges = 1, []

    def _in_cell(self) -> bool:
        return "table-cell" in self.path[:-1] or "covered-table-cell" in self.path[:-1]

    def characters(self, text: str) -> None:
        # Paragraphs deeper down belong to comments and drawings.
        if "p" in self.path and self.path[self.path.index("p") - 1] in _CELLS:
            self.text.append(text)

    def end(self, tag: str) -> None:
        if "table-cell" in self.path or "covered-table-cell" in self.path:
            return
        if tag in _CELLS:
            self._end_cell(covered=tag != "table-cell")
        elif tag == "table-row":
            if self._cells:
                self._allowance.take_values((self._rows - 1) * len(self._cells), self._name)
                for number in range(self._row, self._row + self._rows):
                    self.sheets[-1].add_row(number, self._cells)
            self._row += self._rows
        elif tag == "table":
            for rows, columns in self._merges:
                self.sheets[-1].merge(rows, columns)

    def _end_cell(self, *, covered: bool) -> None:
        repeats = _count(self._attributes, "number-columns-repeated")
        if not covered and (cell := self._cell("".join(self.text))) != "":
            self._allowance.take_values(repeats - 1, self._name)
            self._cells |= dict.fromkeys(range(self._column, self._column + repeats), cell)
            rows, columns = (_count(self._attributes, f"number-{way}-spanned") for way in ("rows", "columns"))
            if rows * columns > 1:
                self._merges.append((range(self._row, self._row + rows), range(self._column, self._column + columns)))
        self._column += repeats

    def _cell(self, text: str) -> Cell:
        attributes = self._attributes
        kind = attributes.get("value-type")
        if self._is_error or ("formula" in attributes and re.match(r"#[A-Z]|Err:\d", text)):
            return error_cell(text)
        if kind in ("float", "currency", "percentage"):
            if "value" not in attributes:
                return UNCALCULATED
            value = float(attributes["value"])
            if kind == "percentage":
                return Percentage(value)
            if is_unit(unit := text.lstrip("+-0123456789.,' \u00a0\u202f")):
                return Measured(value, unit)
            padded = re.fullmatch(r"0\d+|\d+\.\d*0", text, re.ASCII) and float(text) == value
            return Padded(value, text) if padded else value
        if kind == "boolean":
            return attributes["boolean-value"].lower() in ("true", "1")
        if kind in ("date", "time"):
            return DATE
        if kind is None and "formula" in attributes and not self._has_paragraph:
            return UNCALCULATED
        return attributes.get("string-value") or text


def _count(attributes: dict[str, str], key: str) -> int:
    count = int(attributes.get(key, 1))
    if not 0 < count < 1 << 31:
        raise ValueError(f"{key} is out of range")
    return count
