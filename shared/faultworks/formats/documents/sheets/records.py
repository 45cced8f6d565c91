"""Finds the header of a sheet, and gives each row below it by field name."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from marshmallow import fields

from faultworks.errors import Notice, Problem, first_few
from faultworks.formats.documents.sheets.sheet import MERGED, Cell, Measured, Padded, Sheet, column_letters
from faultworks.formats.documents.sheets.sheet_plan import SETTINGS, layouts
from faultworks.formats.documents.values import Values, fields_by_name
from faultworks.formats.text.names import Headings, loose, same_unit, unit_of
from faultworks.formats.text.numerals import read_numeral
from faultworks.model import declaration
from faultworks.model.fields import Field
from faultworks.model.problems import shown

_ROWS_ABOVE_HEADER = 50
_MOST_COLUMNS = 1_000
_NOTES = "To keep it as a note, start its heading with #"

Record = dict[str, Cell]


def find_header(sheet: Sheet, declared: Mapping[str, Field]) -> tuple[int, dict[int, str]]:
    """The row that names the most fields, and those by column; row 0 if none does."""
    headings = Headings(declared)
    best, columns = 0, dict[int, str]()
    for number, cells in islice(sheet.rows.items(), _ROWS_ABOVE_HEADER):
        texts = ((column, cell) for column, cell in islice(cells.items(), _MOST_COLUMNS) if isinstance(cell, str))
        named = {column: key for column, cell in texts if (key := headings.field(cell))}
        # Headings merged over two rows stand in both.
        if len(named) > len(columns) or (named and named == columns and number == best + 1):
            best, columns = number, named
    return best, columns


@dataclass
class Records:
    sheet: Sheet
    table: str
    values: Values
    notices: list[Notice]
    # Fields whose column is refused as a whole, so that their rows need not each complain too.
    spoiled: set[str] = field(default_factory=set)

    def __iter__(self) -> Iterator[tuple[Problem, Record]]:
        """Each row's place and cells."""
        self._declared = layouts()[self.table].fields
        self._header, self._columns = find_header(self.sheet, self._declared)
        if not self._columns:
            if self.sheet.rows:
                example = ", ".join(islice(self._declared, 4))
                self._refuse(next(iter(self.sheet.rows)), f"has no row of column names, such as {example}")
            return
        self._check_headings()
        headings, header = Headings(self._declared), self.sheet.rows[self._header]
        units = {
            key: unit for column, key in self._columns.items() if (unit := headings.other_unit(str(header[column])))
        }
        first = True
        for number, cells in self.sheet.rows.items():
            record = {self._columns[column]: cell for column, cell in cells.items() if column in self._columns}
            if number < self._header:
                if self._looks_like_data(record):
                    self._refuse(number, f"looks like data, but stands above the column names in row {self._header}")
            elif number > self._header and self._is_aligned(number, cells) and record:
                if not (first and self._is_units(number, record, units)):
                    record |= {key: _in_unit(record[key], unit) for key, unit in units.items() if key in record}
                    yield Problem("", self.table, sheet=self.sheet.name, row=number), record
                first = False

    def _refuse(self, row: int, message: str, key: str | None = None) -> None:
        self.values.refuse(Problem("", self.table, sheet=self.sheet.name, row=row), message, key)

    def _check_headings(self) -> None:
        present = list(self._columns.values())
        for key in dict.fromkeys(key for key in present if present.count(key) > 1):
            self._refuse(self._header, "heads two columns; keep one", key)
        if self.table == SETTINGS and "value" not in present:
            self._refuse(self._header, "is missing as a column", "value")
        header = {column: cell for column, cell in self.sheet.rows[self._header].items() if cell is not MERGED}
        used = set().union(*(cells for number, cells in self.sheet.rows.items() if number > self._header))
        if len(used) > _MOST_COLUMNS:
            self._refuse(self._header, f"passes the limit of {_MOST_COLUMNS:,} columns")
            return
        ignored = []
        for column in sorted(used - self._columns.keys()):
            heading = header.get(column)
            if heading is None:
                ignored.append(f"column {column_letters(column)} (no heading)")
            elif not isinstance(heading, str):
                self._refuse(self._header, f"the heading of column {column_letters(column)} is not text")
            elif not heading.startswith("#") and not self._is_refused(heading, present):
                ignored.append(heading)
        if ignored:
            message = f"The sheet {self.sheet.name} has columns that were not read: {first_few(ignored, 20)}"
            self.notices.append(Notice("ignored_columns", message, self.table))

    def _is_refused(self, heading: str, present: list[str]) -> bool:
        if near := Headings(self._declared).near_miss(heading, present):
            unit = f", in {unit}" if (unit := unit_of(self._declared[near])) else ""
            self.spoiled.add(near)
            message = f"is not a field of {self.table}; did you mean {near!r}{unit}? {_NOTES}"
        elif self._belongs_elsewhere(heading):
            message = f"is a field of other tables, but would have no effect in {self.table}. {_NOTES}"
        else:
            return False
        self._refuse(self._header, message, heading[:100])
        return True

    def _belongs_elsewhere(self, heading: str) -> bool:
        """Such as `parallel` among transformers: whoever typed it expects it to count."""
        key = Headings(fields_by_name()).field(heading)
        if key is None or key in ("x", "y"):  # A position changes no current.
            return False
        return self.table in declaration.tables() and not isinstance(fields_by_name()[key], fields.String)

    def _looks_like_data(self, record: Record) -> bool:
        needed = [key for key in self._columns.values() if self._declared[key].required]
        for key in needed:
            cell = record.get(key)
            if cell is None or cell is MERGED or (isinstance(cell, str) and loose(cell) == loose(key)):
                return False
            number = isinstance(self._declared[key], fields.Number)
            if isinstance(cell, str) and (cell.endswith(":") or (number and not read_numeral(cell, ""))):
                return False
        return len(needed) > 1

    def _is_aligned(self, number: int, cells: Mapping[int, Cell]) -> bool:
        """In a CSV file, a separator inside a value moves all later values under the wrong heading."""
        separator, widths = self.sheet.separator, self.sheet.widths
        if not separator:
            return True
        longer = separator == "," and widths[number] > widths[self._header]
        if longer or max(cells) > max(self.sheet.rows[self._header]):
            cause = "a decimal comma, or a comma in a text," if separator == "," else "a separator inside a text"
            self._refuse(number, f"has more values than there are headings; {cause} needs quotation marks around it")
            return False
        return True

    def _is_units(self, number: int, record: Record, headed: Mapping[str, str]) -> bool:
        """Whether this is a row of units below the header. They must be those of the headings."""
        numeric = {key: cell for key, cell in record.items() if isinstance(self._declared[key], fields.Number)}
        texts = {key: cell for key, cell in numeric.items() if isinstance(cell, str) and not re.match(r"\W*\d", cell)}
        wrong = [
            key for key, cell in texts.items() if not same_unit(cell, headed.get(key) or unit_of(self._declared[key]))
        ]
        named = any(cell not in ("-", "unit", "Unit") for key, cell in record.items() if key in ("id", "asset_id"))
        if named or not texts or len(texts) < len(numeric):
            return False
        for key in wrong:
            unit = headed.get(key) or unit_of(self._declared[key])
            self._refuse(number, f"must be {f'in {unit}' if unit else 'without a unit'}, not {shown(texts[key])}", key)
        return True


def _in_unit(cell: Cell, unit: str) -> Cell:
    """A cell under a heading that names another unit than the field's. One that names its own unit keeps that."""
    if isinstance(cell, str):
        return f"{cell} {unit}" if read_numeral(cell, "") else cell
    if isinstance(cell, Padded):
        return Measured(cell.value, unit)
    return Measured(cell, unit) if type(cell) is float else cell
