"""Fills in the rows of one table from their types, and says what a reader of the results should know of that."""

from collections import defaultdict
from collections.abc import Iterator

from faultworks.catalog.documents import Row, as_text
from faultworks.catalog.entry import Entry, is_stated
from faultworks.catalog.lookup import Types
from faultworks.errors import Notice, Problem
from faultworks.model import declaration
from faultworks.model.topics.equipment_types import EITHER, TYPE_FIELDS

_UNKNOWN = "The type is neither the study's nor the catalogue's, so it supplies nothing"
_DOUBLE = (
    "The impedances are those of one circuit while both circuits of the towers carry equal currents; they do not hold "
    "with one circuit out, nor for a fault along one. They include the coupling, so the line must have no other"
)


def fill_rows(table: str, rows: list[Row], types: Types) -> tuple[list[Row], list[Notice], list[Problem]]:
    """The notices follow from the filled rows alone, so that they come again when those are read again."""
    declared = declaration.tables()[table].fields
    needed: list[tuple[str, ...]] = [(key,) for key in TYPE_FIELDS[table] if declared[key].required]
    needed += [pair for pair in EITHER if pair[0] in declared]
    filled, problems = list(rows), []
    concerned: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for index, row in enumerate(rows):
        if not (name := as_text(row.get("type"))) or name.isspace():
            continue
        row_id = as_text(row.get("id"))
        if entry := types.find(name, row):
            filled[index] = entry.filled(row)
            for remark in _remarks(entry, filled[index]):
                concerned[remark].append(row_id or "")
        elif all(any(is_stated(row, field) for field in group) for group in needed):
            concerned["unknown_type", _UNKNOWN, "type"].append(row_id or "")
        else:
            problems.append(Problem(types.why_not(name, row), table, row_id, "type", row=index + 1))
    notices = [Notice.about(code, words, table, ids, field) for (code, words, field), ids in concerned.items()]
    return filled, notices, problems


def bare_row(row: Row, types: Types) -> Row:
    """The row without what its type would fill in again."""
    entry = types.find(as_text(row.get("type")) or "", row)
    if entry is None:
        return row
    same = {field for field, value in entry.values.items() if row.get(field) == value}
    refilled = entry.filled({field: value for field, value in row.items() if field not in same})
    bare = {field: value for field, value in row.items() if field not in same or field not in refilled}
    return bare if entry.filled(bare) == row else row


def _remarks(entry: Entry, row: Row) -> Iterator[tuple[str, str, str]]:
    if entry.source:
        scaled = f", with reactances scaled to {entry.frequency_hz} Hz" if entry.frequency_hz == 60 else ""
        words = f"Data is that of the typical {entry.name} (IEC 909-2, {entry.source}){scaled}, not of the real item"
        yield "typical_data", words, "type"
    if entry.remark:
        yield "typical_data", entry.remark, "type"
    if entry.double_circuit:
        yield "double_circuit", _DOUBLE, "type"
    for field, value in entry.values.items():
        if not is_stated(row, field):
            if not any(field in pair and any(is_stated(row, other) for other in pair) for pair in EITHER):
                yield (
                    "type_overridden",
                    f"The type's {field} is not used: the row changes data that it goes with",
                    field,
                )
        elif row[field] != value:
            yield "type_overridden", f"The row's {field} differs from its type's, and is used in its place", field
