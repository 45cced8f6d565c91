"""Turns rows into checked columns, following their declaration.

Each column is judged as a whole. Single values are visited only to describe what is wrong with them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np
from marshmallow import fields, validate
from numpy.typing import NDArray

from faultworks.arrays import Bools, Floats
from faultworks.errors import Problem
from faultworks.model.fields import Field
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.table import Table

# No physical quantity of a study comes near these, and products of values within them cannot overflow.
_LARGEST, _SMALLEST = 1e15, 1e-30

_WANTED: dict[type, tuple[type, str]] = {
    float: (float, "a number"),
    bool: (bool, "true or false"),
    object: (str, "text"),
}

_Faults = dict[int, str]


def read_table(name: str, declared: Mapping[str, Field], rows: Sequence[dict[str, Any]], found: Problems) -> Table:
    present = set().union(*rows)
    columns, stated, faults = {}, {}, {}
    for key, field in declared.items():
        values = list(map(dict.get, rows, repeat(key))) if key in present else None
        columns[key], stated[key], faults[key] = _read_column(field, values, len(rows))
    table = Table(name, columns, stated)
    for key, field in declared.items():
        for row, message in faults[key].items():
            found.add(Problem(message, name, table.ids[row], key, row=row + 1))
        if field.required:
            found.refuse(table, ~stated[key], key, "is required")
    for key in sorted(present - declared.keys(), key=str):
        where = np.fromiter(map(dict.__contains__, rows, repeat(key)), bool, len(rows))
        found.refuse(table, where, str(key), f"is not a field of {name}{suggestion(key, declared)}")
    repeated = (table.find(table.ids) != np.arange(len(table))) & table.ids.astype(bool)
    found.refuse(table, repeated, "id", "is used by another row of this table")
    return table


def link_table(table: Table, declared: Mapping[str, Field], tables: Mapping[str, Table], found: Problems) -> Table:
    """Resolves the table's references to row numbers."""
    links = {}
    for key, field in declared.items():
        if target := field.metadata.get("refers_to"):
            links[key] = tables[target].find(table[key])
            if second := field.metadata.get("or_in"):
                rows = tables[second].find(table[key])
                links[key] = np.where((links[key] < 0) & (rows >= 0), len(tables[target]) + rows, links[key])
                target = f"{target} or {second}"
            for row in np.flatnonzero((links[key] < 0) & table.given(key)).tolist():
                message = f"{shown(table[key][row])} is not an id in {target}"
                found.add(Problem(message, table.name, table.ids[row], key, row=row + 1))
    return replace(table, links=links)


def _read_column(field: Field, values: list[Any] | None, length: int) -> tuple[NDArray[Any], Bools, _Faults]:
    default = None if field.required else field.load_default
    kind = float if isinstance(field, fields.Number) else bool if isinstance(field, fields.Boolean) else object
    if values is None:
        return _constant(default, kind, length), _constant(False, bool, length), {}
    cells = np.fromiter(values, object, length)
    stated = np.not_equal(cells, np.array(None))
    faults = _wrong_types(cells, values, kind)
    if kind is object:
        stated &= cells != ""
        cells[~stated] = None
        faults |= _outside_choices(field, cells)
    if faults:
        cells[list(faults)] = None
    column: NDArray[Any] = cells.astype(kind)
    if kind is float:
        faults = _outside_range(field, column, stated) | faults
        column[list(faults)] = np.nan
    if default is not None:
        column[~stated] = default
    return column, stated, faults


@lru_cache(maxsize=1024)
def _constant(value: Any, kind: type, length: int) -> NDArray[Any]:
    """A column that no row states, as most are. It takes no memory and cannot be written, so tables share it."""
    return np.broadcast_to(np.array(value, kind), length)


def _wrong_types(cells: NDArray[np.object_], values: list[Any], kind: type) -> _Faults:
    """Also settles whole numbers in place: as text for an id, and as floats for a number."""
    wanted, words = _WANTED[kind]
    types = set(map(type, values)) - {wanted, type(None)}
    if kind is float and types == {int} and max(map(abs, filter(None, values)), default=0) < _LARGEST:
        return {}
    faults = {}
    for row, value in enumerate(values if types else ()):
        if value is None or isinstance(value, wanted):
            continue
        if type(value) is int and kind is not bool and abs(value) < 10**40:
            cells[row] = wanted(value)
        else:
            faults[row] = f"must be {words}, not {shown(value)}"
            cells[row] = None
    return faults


def _outside_choices(field: Field, cells: NDArray[np.object_]) -> _Faults:
    faults: _Faults = {}
    for check in field.validators:
        if isinstance(check, validate.OneOf):
            for value in set(cells.tolist()) - {None, *check.choices}:
                message = f"must be one of {', '.join(check.choices)}, not {shown(value)}"
                faults |= dict.fromkeys(np.flatnonzero(cells == value).tolist(), message)
    return faults


def _outside_range(field: Field, column: Floats, stated: Bools) -> _Faults:
    size = np.abs(column)
    tests = [
        (stated & ~(size < _LARGEST), f"must be a finite number below {_LARGEST:g}"),
        ((size > 0) & (size < _SMALLEST), f"must be 0 or at least {_SMALLEST:g} in size"),
    ]
    if isinstance(field, fields.Integer):
        tests.append((column > np.floor(column), "must be a whole number"))
    for check in field.validators:
        if isinstance(check, validate.Range) and check.min is not None:
            low = column < check.min if check.min_inclusive else column <= check.min
            tests.append((low, f"must be {'at least' if check.min_inclusive else 'above'} {check.min:g}"))
        if isinstance(check, validate.Range) and check.max is not None:
            high = column > check.max if check.max_inclusive else column >= check.max
            tests.append((high, f"must be {'at most' if check.max_inclusive else 'below'} {check.max:g}"))
    failed = ((bad, words) for bad, words in tests if np.count_nonzero(bad))
    return {row: f"{words}, not {column[row]:g}" for bad, words in failed for row in np.flatnonzero(bad).tolist()}
