"""Gives each value the type of its field, whether it came as text or from a spreadsheet cell."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from marshmallow import fields

from faultworks.errors import Problem
from faultworks.formats.text import limits
from faultworks.formats.text.names import by_loose, loose, unit_of
from faultworks.formats.text.numerals import OTHER_MARK, Numeral, read_numeral, shortest
from faultworks.model import declaration
from faultworks.model.fields import Field, choices_of
from faultworks.model.problems import shown

# The foreign words are those that spreadsheets write into CSV files.
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "wahr", "vrai", "verdadero", "vero", "waar"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux", "falso", "onwaar"), False)
_FLAGS |= {"1.0": True, "0.0": False, "ja": True, "nein": False}
_POSITIONS = {"closed": True, "open": False}


@dataclass(frozen=True)
class _Doubt:
    holder: Any
    key: str | int
    text: str
    numeral: Numeral
    place: Problem
    point_is_usual: bool


class Values:
    """Puts values into a document. A value that fits no reading stays as it is, for the study's checks to name.

    A number such as 1,234 waits for `settle`, when the other numbers have shown how their marks are used.
    """

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._decimal: dict[str | None, set[str | None]] = defaultdict(set)
        self._grouping: dict[str | None, set[str | None]] = defaultdict(set)
        self._doubts: list[_Doubt] = []

    def refuse(self, place: Problem, message: str, field: str | None = None) -> None:
        self.problems.append(replace(place, message=message, field=field or place.field))
        limits.stop_at_limit(self.problems)

    def put(self, holder: Any, key: str | int, value: Any, field: Field, place: Problem, *, point: bool = True) -> None:
        """`place` is that of the row or setting. `point` says that 1.234 has a decimal point unless shown otherwise."""
        if isinstance(field, fields.String):
            value = _as_choice(value, field, key) if isinstance(value, str) else value
        elif isinstance(value, str) and not value.strip():
            value = None
        elif isinstance(field, fields.Boolean):
            words = _FLAGS | _POSITIONS if str(field.name).endswith("closed") else _FLAGS
            value = words.get(str(value).strip().casefold(), value) if type(value) in (str, int, float) else value
        elif isinstance(value, str) and (numeral := read_numeral(value, unit_of(field))):
            if numeral.grouped is None:
                self._decimal[place.sheet].add(numeral.decimal)
                self._grouping[place.sheet].add(numeral.grouping)
            else:
                self._doubts.append(_Doubt(holder, key, value, numeral, place, point and not numeral.in_smaller_unit))
            value = shortest(numeral.value)
        elif type(value) is float:
            value = shortest(value)
        holder[key] = value

    def settle(self) -> None:
        anywhere = set().union(*self._decimal.values()) - {None}
        for doubt in self._doubts:
            mark, grouped = str(doubt.numeral.decimal), float(doubt.numeral.grouped or 0)
            marks = self._decimal[doubt.place.sheet] - {None} or anywhere or ({"."} if doubt.point_is_usual else set())
            if marks == {mark}:
                continue
            if marks == {OTHER_MARK[mark]} and mark in self._grouping[doubt.place.sheet]:
                doubt.holder[doubt.key] = shortest(grouped)
                continue
            message = (
                f"{shown(doubt.text)} is ambiguous, as its {'point' if mark == '.' else 'comma'} may mark decimals or "
                f"thousands; write {_unambiguous(doubt.text)}"
            )
            self.refuse(doubt.place, message, doubt.key if isinstance(doubt.key, str) else None)
        self._doubts.clear()


def _unambiguous(text: str) -> str:
    """Both readings of 1,234, each with the unit that it was typed with."""
    decimal, whole = (re.sub(r"[.,](\d{3})", digits, text.strip(), count=1) for digits in (r".\g<1>0", r"\1"))
    return f"{decimal} or {whole}"


def is_scalar(field: Field) -> bool:
    return isinstance(field, fields.String | fields.Number | fields.Boolean)


def _as_choice(text: str, field: Field, key: str | int) -> str:
    spellings = _spellings(field, key == "table")
    if not spellings or text in spellings.values():
        return text
    # A point inside a number is no mere separator: 1.5 is not the choice 15.
    return text if re.search(r"\d\.\d", text) else spellings.get(loose(text), text if text.strip() else "")


@cache
def _spellings(field: Field, names_a_table: bool) -> Mapping[str, str]:
    return by_loose(choices_of(field) or (declaration.tables() if names_a_table else ()))


@cache
def fields_by_name() -> Mapping[str, Field]:
    """For a value outside its table, such as one that a scenario sets: a field of that name, the network's first."""
    return {key: f for table in reversed(list(declaration.tables().values())) for key, f in table.fields.items()}
