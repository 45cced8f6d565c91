"""Reads single cells as the values of fields."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any

from marshmallow import fields

from faultworks.errors import Problem
from faultworks.formats.documents.sheets.sheet import (
    PLACEHOLDERS,
    Cell,
    Measured,
    Padded,
    Percentage,
    Unreadable,
    from_cell_text,
    looks_damaged,
)
from faultworks.formats.documents.values import Values
from faultworks.formats.text.names import unit_of
from faultworks.formats.text.numerals import foreign_unit, in_percent, read_numeral, shortest
from faultworks.formats.text.si_prefixes import power_of_ten, scaled
from faultworks.model import declaration
from faultworks.model.fields import Field
from faultworks.model.problems import shown

# Spreadsheets keep 15 digits.
_EXACT = 1e15
_RETYPE = "format the cell as text and type it again"


@dataclass(frozen=True, slots=True)
class _Reference:
    holder: Any
    key: str | int
    table: str
    place: Problem
    was_number: bool


class Cells:
    """Puts the cells of sheets from one kind of source, which share their way of writing numbers, into a document."""

    def __init__(self, separator: str) -> None:
        self.values = Values()
        self._point = separator in ("", ",")
        self._references: list[_Reference] = []

    def put(self, holder: Any, key: str | int, cell: Cell, field: Field, place: Problem, table: Any = None) -> None:
        """`table` is the one in which the value is an id, if the field does not say so itself."""
        # A required text, such as an id, may well be a dash: the minus pole.
        if cell in PLACEHOLDERS and not (field.required and isinstance(field, fields.String)) and not table:
            holder[key] = None
            return
        value = _as_text(cell) if isinstance(field, fields.String) else _as_value(cell, field)
        if isinstance(value, Unreadable):
            self.values.refuse(place, value.cause, key if isinstance(key, str) and not place.field else None)
            holder[key] = None
            return
        self.values.put(holder, key, value, field, place, point=self._point)
        table = field.metadata.get("refers_to", table)
        if table and isinstance(value, str) and value[:1].isdigit():
            self._references.append(_Reference(holder, key, table, place, not isinstance(cell, str)))

    def match_numbered_ids(self, document: Mapping[str, Any]) -> list[tuple[str, str]]:
        """A spreadsheet turns 010 into 10 in one place and not in another. Returns each (reference, id) matched."""
        ids = {table: _ids_by_number(table, document) for table in {r.table for r in self._references}}
        matched = []
        for reference in self._references:
            text = reference.holder[reference.key]
            candidates = ids[reference.table].get(_number_in(text), ())
            if len(candidates) > 1 and reference.was_number:
                either = " or ".join(map(shown, sorted(candidates)[:3]))
                message = f"holds the number {text}, which may mean the id {either}; {_RETYPE}"
                self.values.refuse(reference.place, message, reference.place.field or str(reference.key))
            elif len(candidates) == 1 and text not in candidates:
                (reference.holder[reference.key],) = candidates
                matched.append((text, reference.holder[reference.key]))
        return matched


def _as_text(cell: Cell) -> str | Unreadable:
    if isinstance(cell, str):
        if looks_damaged(cell):
            return Unreadable(f"holds {shown(cell)}, which a spreadsheet wrote in place of the real value")
        return from_cell_text(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, Percentage):
        return f"{shortest(in_percent(cell.fraction))}%"
    if isinstance(cell, Unreadable):
        return cell
    if isinstance(cell, Measured):
        return _as_text(cell.value)
    if not abs(cell.value if isinstance(cell, Padded) else cell) < _EXACT:
        return Unreadable(f"holds a number so long that the spreadsheet has dropped digits; {_RETYPE}")
    return cell.shown if isinstance(cell, Padded) else str(shortest(cell))


def _as_value(cell: Cell, field: Field) -> str | float | bool | Unreadable:
    if isinstance(cell, Percentage):
        unit = unit_of(field)
        if unit not in ("%", "", "p.u."):
            return Unreadable(f"is formatted as a percentage, but must be in {unit}; format it as a number")
        return in_percent(cell.fraction) if unit == "%" else cell.fraction
    if isinstance(cell, Measured):
        if (power := power_of_ten(cell.unit, unit := unit_of(field))) is None:
            wanted = f"in {unit}" if unit else "without a unit"
            return Unreadable(f"is formatted as {shown(cell.unit)}, but must be {wanted}; format it as a number")
        return scaled(cell.value, power)
    typed = foreign_unit(cell) if isinstance(cell, str) and not cell[-1:].isdigit() else None
    if typed and (unit := unit_of(field)) and not read_numeral(str(cell), unit):
        return Unreadable(f"must be a number, not {shown(cell)}: {shown(typed)} does not convert to {unit}")
    return cell.value if isinstance(cell, Padded) else cell


def _number_in(text: Any) -> float | None:
    try:
        number = float(text)
    except (TypeError, ValueError):
        return None
    return number if isfinite(number) and abs(number) < _EXACT and "_" not in text else None


def _ids_by_number(table: str, document: Mapping[str, Any]) -> dict[float | None, set[str]]:
    ids: dict[float | None, set[str]] = defaultdict(set)
    declared = declaration.tables().get(table)
    for row in (declared and declared.rows_in(document)) or ():
        ids[_number_in(row.get("id"))].add(row.get("id"))
    ids.pop(None, None)
    return ids
