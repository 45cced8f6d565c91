"""Reads the cells of a CSV file."""

import csv
import re
from io import StringIO

from faultworks.formats.documents.sheets.sheet import Sheet
from faultworks.formats.documents.sheets.sheet_plan import layouts
from faultworks.formats.text.limits import Allowance, refusal
from faultworks.formats.text.names import by_loose, loose

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_HEAD_CHARACTERS, _HEAD_LINES = 20_000, 50
_SEPARATORS_PER_VALUE = 8


def read_csv(name: str, text: str, allowance: Allowance) -> Sheet:
    declared = _DECLARED.match(text)
    sheet = Sheet(name, allowance, separator=declared[1] if declared else _separator(text))
    allowance.take_values(sum(map(text.count, (sheet.separator, "\n", "\r"))) // _SEPARATORS_PER_VALUE, name)
    number = 0
    try:
        rows = csv.reader(StringIO(text, newline=""), delimiter=sheet.separator, skipinitialspace=True, strict=True)
        for number, row in enumerate(rows, 1):
            if any(row):
                sheet.add_row(number, {column: cell for column, cell in enumerate(row) if cell})
                sheet.widths[number] = len(row)
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or text follows the closing one ({error})"
        raise refusal(f"{name}, row {number + 1}: {cause}") from error
    return sheet


def _separator(text: str) -> str:
    """The one that splits some line into the most field names. Counting signs would be misled by decimal commas."""
    known = by_loose(key for layout in layouts().values() for key in layout.fields)
    lines = text[:_HEAD_CHARACTERS].replace('"', "").splitlines()[:_HEAD_LINES]

    def names(separator: str) -> int:
        return max((sum(loose(word) in known for word in line.split(separator)) for line in lines), default=0)

    return max(_SEPARATORS, key=names)
