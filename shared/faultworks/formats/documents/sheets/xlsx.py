"""Reads the cells of an Office Open XML workbook.

The libraries at hand drop what a misread hides in (error cells, number formats, formulas without a result), or lay out
a sheet's whole rectangle in memory.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from faultworks.formats.documents.sheets.scanning import Scanner, unprefixed
from faultworks.formats.documents.sheets.sheet import DATE, UNCALCULATED, Cell, Sheet, error_cell, formatted
from faultworks.formats.text.limits import Allowance

_DATE_FORMATS = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82))
_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"} | dict.fromkeys(map(str, _DATE_FORMATS), "d")
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_DIGITS = "0123456789"


@dataclass(frozen=True)
class _Book:
    strings: list[str]
    formats: list[str]
    # Programs that write formulas without working them out store 0, and ask for a calculation on opening.
    never_calculated: bool


def read_xlsx(name: str, parts: Mapping[str, bytes], allowance: Allowance) -> Iterator[Sheet]:
    by_lower = {part.lower(): data for part, data in parts.items()}

    def scanned(part: str, scanner: Scanner) -> None:
        scanner.scan(name, by_lower[posixpath.normpath(posixpath.join("/xl", part)).lstrip("/").lower()], allowance)

    workbook, links, styles, strings = _Listing(), _Listing(), _Listing(), _Strings()
    scanned("workbook.xml", workbook)
    scanned("_rels/workbook.xml.rels", links)
    relations = {link["Id"]: link for link in links.found["Relationships", "Relationship"]}
    targets = {link["Type"].rpartition("/")[2]: link["Target"] for link in relations.values()}
    for kind, scanner in (("styles", styles), ("sharedStrings", strings)):
        if kind in targets:
            scanned(targets[kind], scanner)
    codes = _BUILT_IN_FORMATS | {f["numFmtId"]: f["formatCode"] for f in styles.found["numFmts", "numFmt"]}
    book = _Book(
        strings.found,
        [codes.get(style.get("numFmtId", "0"), "General") for style in styles.found["cellXfs", "xf"]] or ["General"],
        any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in workbook.found["workbook", "calcPr"]),
    )
    for entry in workbook.found["sheets", "sheet"]:
        # Taken out, so that many sheets cannot be made of one part.
        link = relations.pop(entry["id"])
        if link["Type"].endswith("/worksheet"):
            cells = _Cells(Sheet(entry["name"], allowance, hidden=entry.get("state", "visible") != "visible"), book)
            scanned(link["Target"], cells)
            yield cells.sheet


class _Listing(Scanner):
    def __init__(self) -> None:
        super().__init__()
        self.found: dict[tuple[str, ...], list[dict[str, str]]] = defaultdict(list)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("sheet", "calcPr", "Relationship", "numFmt", "xf"):
            self.found[tuple(self.path[-2:])].append(unprefixed(attributes))


class _Runs(Scanner):
    """Gathers the text of a string, which may come in runs, without its phonetic guide."""

    def characters(self, text: str) -> None:
        if self.path[-1] in ("t", "v") and self.path[-2] != "rPh":
            self.text.append(text)

    def taken(self) -> str:
        text = "".join(self.text)
        self.text.clear()
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Strings(_Runs):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []

    def end(self, tag: str) -> None:
        if tag == "si":
            self.found.append(self.taken())


class _Cells(_Runs):
    def __init__(self, sheet: Sheet, book: _Book) -> None:
        super().__init__()
        self.sheet, self._book = sheet, book
        self._row, self._column = 0, -1
        self._cells: dict[int, Cell] = {}
        self._attributes: dict[str, str] = {}
        self._formula = self._stored = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._attributes, self._formula, self._stored = attributes, False, False
            self._column = _column(attributes["r"].rstrip(_DIGITS)) if "r" in attributes else self._column + 1
            self.text.clear()
        elif tag == "v":
            self._stored = True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column, self._cells = int(attributes.get("r", self._row + 1)), -1, {}
            if not 0 < self._row < 1 << 31:
                raise ValueError("a row number is out of range")
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = _position(first), _position(last or first)
            self.sheet.merge(range(top, bottom + 1), range(left, right + 1))

    def end(self, tag: str) -> None:
        if tag == "c" and (self.text or self._formula or self._attributes.get("t") == "e"):
            self._cells[self._column] = self._cell(self._attributes.get("t", "n"), self.taken())
        elif tag == "row":
            self.sheet.add_row(self._row, self._cells)

    def _cell(self, kind: str, text: str) -> Cell:
        if self._formula:
            empty_text = kind == "str" and self._stored and not self._book.never_calculated
            if not (text or empty_text) or (text == "0" and self._book.never_calculated):
                return UNCALCULATED
        if kind == "n":
            return formatted(float(text), self._book.formats[int(self._attributes.get("s", 0))])
        if kind == "s":
            return self._book.strings[int(text)]
        if kind == "b":
            return text.strip() in ("1", "true")
        return error_cell(text) if kind == "e" else DATE if kind == "d" else text


@lru_cache(1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no valid address")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip(_DIGITS)
    return int(address[len(letters) :]), _column(letters)
