"""A sheet as its file holds it, and the spelling of text in cells."""

import json
import re
import unicodedata
from dataclasses import dataclass, field

from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance
from faultworks.formats.text.si_prefixes import is_unit

NULL, EMPTY_LIST = "null", "[]"
# What people type into a cell that they mean to leave empty.
PLACEHOLDERS = frozenset({"-", "--", "–", "—", "n/a", "N/A", "n.a.", "N.A."})

_EDGES = " \t\r\n\x00\u200b\ufeff"
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_LONGEST_FORMAT = 255


@dataclass(frozen=True, slots=True)
class Unreadable:
    cause: str


@dataclass(frozen=True, slots=True)
class Percentage:
    """Shown as 4 %, stored as 0.04."""

    fraction: float


@dataclass(frozen=True, slots=True)
class Padded:
    """A number whose format adds zeros, as in 010 or 1.10."""

    value: float
    shown: str


@dataclass(frozen=True, slots=True)
class Measured:
    """A number whose unit stands in its format, as in 0 "kW", or in its heading."""

    value: float
    unit: str


Cell = str | float | bool | Percentage | Padded | Measured | Unreadable

DATE = Unreadable(
    "holds a date or time, which a spreadsheet makes of entries such as 1-2 or 1.5; "
    "format the cell as text or as a number and type it again"
)
UNCALCULATED = Unreadable("holds a formula without a stored result; recalculate the workbook and save it again")
MERGED = Unreadable("is merged with a cell to its left; give each column its own cell")


def error_cell(code: str) -> Unreadable:
    return Unreadable(f"holds the spreadsheet error {code[:20]}".rstrip())


def formatted(value: float, number_format: str) -> Cell:
    """A number, with what its format does to its meaning."""
    if number_format == "General":
        return value
    code = _LITERAL.sub("", number_format[:_LONGEST_FORMAT]).partition(";")[0].lower().replace("general", "")
    if re.search("[dmyhs]", code):
        return DATE
    if "%" in code:
        return Percentage(value)
    words = "".join(re.findall(r'"[^"]*"|\\.', number_format[:_LONGEST_FORMAT].partition(";")[0]))
    if is_unit(unit := re.sub(r'["\\]', "", words).strip()):
        return Measured(value, unit)
    if zeros := re.fullmatch(r"0+(?:\.(0+))?", code):
        text = f"{value:0{len(code)}.{len(zeros[1] or '')}f}"
        return Padded(value, text) if float(text) == value and len(code) > 1 else value
    return value


@dataclass
class Sheet:
    """Only the cells that hold something. Rows count from 1 and columns from 0."""

    name: str
    allowance: Allowance
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    workbook: str = ""
    hidden: bool = False
    # What a spreadsheet has put before the name on saving it as CSV: the plant- of plant-buses.csv.
    prefix: str = ""
    # Of a CSV file only: what separates its fields, and how many each row has.
    separator: str = ""
    widths: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.allowance.take_files(1, f"the sheet {self.name}")

    @property
    def title(self) -> str:
        """Its name without a folder, a prefix or the ending of a text file."""
        return title_of(self.name).removeprefix(self.prefix)

    def add_row(self, number: int, cells: dict[int, Cell]) -> None:
        """Text loses its stray spaces here."""
        self.allowance.take_values(sum(map(limits.weight, cells.values())), f"the sheet {self.name}")
        trimmed = {column: clean(cell) if type(cell) is str else cell for column, cell in cells.items()}
        if kept := {column: cell for column, cell in trimmed.items() if cell != ""}:
            self.rows.setdefault(number, {}).update(kept)
        if len(self.rows) > limits.ROWS:
            raise limits.refusal(f"the sheet {self.name} passes the limit of {limits.ROWS:,} rows")

    def merge(self, rows: range, columns: range) -> None:
        """A value merged over several rows holds for each of them, as it seems to on the screen."""
        self.allowance.take_values(len(rows) * len(columns) // 16, f"the merged cells of the sheet {self.name}")
        value = self.rows.get(rows.start, {}).get(columns.start)
        if value is None or not columns:
            return
        for number in rows:
            if number in self.rows:
                self.add_row(number, {column: MERGED if column > columns.start else value for column in columns})


def title_of(name: str) -> str:
    return re.sub(r"\.(csv|tsv|txt)$", "", name.rpartition("/")[2], flags=re.IGNORECASE)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def clean(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip()
    return text.replace("\r\n", "\n").strip(_EDGES)


def to_cell_text(text: str) -> str:
    """Text that a cell would not give back as it is, such as an id that ends in a space, is written in quotes."""
    return json.dumps(text) if _needs_quotes(text) else text


def from_cell_text(text: str) -> str:
    inner = _unquoted(text)
    return inner if inner is not None and _needs_quotes(inner) else text


def _needs_quotes(text: str) -> bool:
    if clean(text) != text or text in (NULL, EMPTY_LIST) or text in PLACEHOLDERS or looks_damaged(text):
        return True
    # Control codes and their escapes fare badly in XML, and xlsxwriter takes <r>...</r> for markup.
    if re.search(r"[\x00-\x09\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}|^<r>", text):
        return True
    inner = _unquoted(text)
    return inner is not None and _needs_quotes(inner)


def _unquoted(text: str) -> str | None:
    if not text.startswith('"'):
        return None
    try:
        inner: str = json.loads(text)
        inner.encode()
    except ValueError:
        return None
    return inner


def looks_damaged(text: str) -> bool:
    """What a spreadsheet writes into a CSV file for an error, or for a long id that it took for a number."""
    return bool(re.fullmatch(r"#(N/A|NV|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|####+)|\d([.,]\d+)?E\+\d\d", text))
