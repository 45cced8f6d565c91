"""Tables in a source's own terms, read column by column."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import isinf, nan
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Complexes, Floats, Ints, Texts
from faultworks.errors import Notice, Problem
from faultworks.model.problems import shown

SOURCE_LEFT_OUT = "source_left_out"
FEEDS_NOTHING = "Not counted as a source"

_FLAGS = {True: True, False: False, "true": True, "false": False, "1": True, "0": False}


def text_array(values: Sequence[str | None]) -> Texts:
    return np.array(values, dtype=object)


def text_where(known: Bools, values: Any) -> Texts:
    return np.where(known, np.asarray(values, dtype=object), text_array([None]))


def either(first: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(first), otherwise, first)


def positive(values: Floats) -> Floats:
    """Many programs write 0 for a value that they do not have."""
    return where_known(values > 0, values)


def power_limit(*limits: Floats) -> Floats:
    """The greatest size among a machine's limits. Load-flow models write 9999 and the like for one that it lacks."""
    sizes = np.abs(np.array(limits))
    unlimited = np.isin(sizes, (999, 9999, 99999)) | np.isin(sizes, (9900, 9999.9, 9999.99)) | (sizes >= 1e5)
    return positive(np.fmax.reduce(np.where(unlimited, nan, sizes)))


def where_known(known: Bools, values: Floats) -> Floats:
    return np.where(known, values, nan)


def nonzero(values: Floats | Complexes) -> Bools:
    return np.abs(values) > 0


@dataclass(frozen=True)
class Report:
    """What a reader has to say, gathered so that each remark is made once."""

    problems: dict[tuple[str, str | None, str | None], Problem] = field(default_factory=dict)
    remarks: dict[tuple[str, str, str], dict[str, None]] = field(default_factory=dict)

    def refuse(self, table: str, id_: str | None, column: str | None, message: str) -> None:
        """Keeps the first problem of a cell: an unreadable number is not also missing."""
        self.problems.setdefault((table, id_, column), Problem(message, table, id_, column))

    def notices(self) -> list[Notice]:
        return [Notice.about(code, message, table, ids) for (code, message, table), ids in self.remarks.items()]


@dataclass(frozen=True)
class Frame:
    """The elements of one kind in the source. What it reports is named as the source names it."""

    name: str
    ids: Texts
    records: Sequence[dict[str, Any]]
    report: Report

    def __len__(self) -> int:
        return len(self.records)

    def where(self, keep: Bools) -> "Frame":
        return self.take(np.flatnonzero(keep))

    def take(self, rows: Ints) -> "Frame":
        """The rows at these positions; -1 gives a row without values."""
        records: list[dict[str, Any]] = [self.records[row] if row >= 0 else {} for row in rows.tolist()]
        return replace(self, ids=np.append(self.ids, text_array([None]))[rows], records=records)

    def find(self, ids: Texts) -> Ints:
        """The position of each id, or -1."""
        positions = {id_: row for row, id_ in enumerate(self.ids.tolist()) if id_ is not None}
        return np.array([positions.get(id_, -1) for id_ in ids.tolist()], dtype=np.int64)

    def follow(self, column: str, other: "Frame") -> "Frame":
        """For each row, the row of `other` that `column` refers to."""
        return other.take(other.find(self.texts(column)))

    def numbers(self, column: str, default: Floats | float = nan) -> Floats:
        values = np.full(len(self), nan)
        for row, record in enumerate(self.records):
            if (cell := record.get(column)) is not None:
                try:
                    values[row] = _number(cell)
                except (TypeError, ValueError, OverflowError):
                    self._refuse_row(row, column, f"must be a number, not {shown(cell)}")
        return either(values, default)

    def flags(self, column: str, default: Bools | bool) -> Bools:
        values = np.full(len(self), default)
        for row, record in enumerate(self.records):
            if (cell := record.get(column)) is not None:
                key = cell.lower() if isinstance(cell, str) else cell
                if isinstance(key, list | dict) or key not in _FLAGS:
                    self._refuse_row(row, column, f"must be true or false, not {shown(cell)}")
                else:
                    values[row] = _FLAGS[key]
        return values

    def texts(self, column: str) -> Texts:
        """Text, or None. A whole number reads as its digits, also where it was stored as 3.0."""
        return text_array([as_text(record.get(column)) for record in self.records])

    def among(self, column: str, *values: str | None) -> Bools:
        return np.array([text in values for text in self.texts(column).tolist()], dtype=bool)

    def given(self, column: str) -> Bools:
        return np.array([record.get(column) is not None for record in self.records], dtype=bool)

    def refuse(self, where: Bools, column: str | None, message: str) -> None:
        for row in np.flatnonzero(where).tolist():
            self._refuse_row(row, column, message)

    def assume(self, where: Bools | bool, message: str) -> None:
        self._remark("import_assumed", where, message)

    def ignore(self, where: Bools | bool, message: str) -> None:
        self._remark("import_ignored", where, message)

    def lose_source(self, where: Bools | bool, message: str, released_code: str = "import_assumed") -> None:
        """For what may feed a fault in the real network, and does not in the study.

        Release 0.1.0 reported these under `released_code`, on which programs may filter, so that names them too.
        """
        self._remark(SOURCE_LEFT_OUT, where, message)
        self._remark(released_code, where, FEEDS_NOTHING)

    def doubt(self, where: Bools | bool, message: str) -> None:
        """For a value that is taken as given, and is probably wrong."""
        self._remark("unusual_value", where, message)

    def _refuse_row(self, row: int, column: str | None, message: str) -> None:
        self.report.refuse(self.name, self.ids[row], column, message)

    def _remark(self, code: str, where: Bools | bool, message: str) -> None:
        if ids := self.ids[np.broadcast_to(where, len(self))].tolist():
            self.report.remarks.setdefault((code, message, self.name), {}).update(dict.fromkeys(map(str, ids)))


def positions(points: Sequence[tuple[Any, Any]]) -> dict[str, Any]:
    """The fields `x` and `y` of buses. What is no pair of numbers is left out: no current depends on it."""
    pairs = np.full((len(points), 2), nan)
    for row, point in enumerate(points):
        with suppress(TypeError, ValueError, OverflowError):
            pairs[row] = _number(point[0]), _number(point[1])
    pairs[~(np.abs(pairs) < 1e12).all(axis=1)] = nan
    return {"x": pairs[:, 0].round(9), "y": pairs[:, 1].round(9)}


def _number(cell: Any) -> float:
    if isinstance(cell, bool) or (isinstance(cell, str) and "_" in cell) or isinf(number := float(cell)):
        raise ValueError(cell)
    return number


def as_text(cell: Any) -> str | None:
    if isinstance(cell, float):
        return None if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    # JSON can spell half a surrogate pair, which nothing can write out again.
    return str(cell).encode(errors="replace").decode() if isinstance(cell, str | int) and cell != "" else None
