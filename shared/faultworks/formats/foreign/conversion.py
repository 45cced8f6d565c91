"""Makes the tables of a study from frames, and traces its problems back to them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Texts
from faultworks.catalog.estimates.rule import Estimate
from faultworks.errors import Notice, Problem
from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.frames import Frame, Report
from faultworks.formats.foreign.imported import Imported
from faultworks.model import declaration

# A feeder needs one of two fields, so neither is declared as required.
_STRENGTHS = {"sk_max_mva", "ikss_max_ka"}
_IDLE = "Left out, being out of service and without short-circuit data"


@dataclass(frozen=True)
class _Origin:
    table: str
    id: str
    columns: Mapping[str, str]


def _stated(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


@cache
def _required(table: str) -> frozenset[str]:
    return frozenset(key for key, field in declaration.tables()[table].fields.items() if field.required)


def _is_idle(table: str, row: Mapping[str, Any]) -> bool:
    """Equipment out of service needs no data."""
    if row.get("in_service") is not False:
        return False
    return not _required(table) <= row.keys() or (table == "feeders" and not _STRENGTHS & row.keys())


class Conversion:
    """Gathers the tables of a network, and remembers where each row came from."""

    def __init__(self, report: Report, advice: Mapping[tuple[str, str | None], str]) -> None:
        """`advice` tells how to go on when a column of a source's table is missing."""
        self.report, self._advice = report, advice
        self._tables: dict[str, list[dict[str, Any]]] = {}
        self._origins: dict[tuple[str | None, str | None], _Origin] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def add(self, table: str, source: Frame, columns: Mapping[str, str], **values: Any) -> None:
        """A row of `table` for each row of `source`.

        `columns` gives the source's name for a field. Its numbers are copied, unless `values` holds the field. NaN
        and None stay out of the row, so that the study's own checks find what is missing.
        """
        declared = declaration.tables()[table].fields
        values = values | {key: source.numbers(column) for key, column in columns.items() if key not in values}
        rows: list[dict[str, Any]] = [{} for _ in range(len(source))]
        for key, column in values.items():
            true_by_default = declared[key].load_default is True
            for row, value in zip(rows, np.broadcast_to(column, len(rows)).tolist(), strict=True):
                if value is not None and value == value and not (true_by_default and value is True):
                    row[key] = value
        idle = np.array([_is_idle(table, row) for row in rows], dtype=bool)
        source.ignore(idle, _IDLE)
        for row, id_, left_out in zip(rows, source.ids.tolist(), idle.tolist(), strict=True):
            if not left_out:
                self._keep(table, row, _Origin(source.name, id_, columns))

    def add_row(self, table: str, source: Element, columns: Mapping[str, str], **values: Any) -> bool:
        """As `add` for one element, but `columns` only names fields for messages. False if the row is left out."""
        declared = declaration.tables()[table].fields
        row = {
            key: value
            for key, value in ({"id": source.id} | values).items()
            if value is not None and value == value and not (value is True and declared[key].load_default is True)
        }
        if _is_idle(table, row):
            source.ignore(_IDLE)
            return False
        self._keep(table, row, _Origin(source.kind, source.id, columns))
        return True

    def record_estimate(self, table: str, id_: str, estimate: Estimate) -> None:
        """For a value that the format cannot hold, and that the reader has therefore filled in."""
        self._tables.setdefault("estimated_values", []).append(estimate.record(table, id_))

    def _keep(self, table: str, row: dict[str, Any], origin: _Origin) -> None:
        self._tables.setdefault(table, []).append(row)
        self._origins[table, row.get("id")] = origin
        self._counts[origin.table, table] += 1

    def rows(self, table: str) -> Sequence[Mapping[str, Any]]:
        return self._tables.get(table, ())

    def holds(self, table: str, id_: str) -> bool:
        return (table, id_) in self._origins

    def has(self, table: str, ids: Texts) -> Bools:
        return np.array([(table, id_) in self._origins for id_ in ids.tolist()], dtype=bool)

    def finish(self, program: str, name: str | None, **settings: Any) -> Imported:
        self._drop_regulation_ranges()
        counts = ", ".join(f"{count:,} {source} as {table}" for (source, table), count in self._counts.items())
        document = _stated(format=declaration.FORMAT, name=name, network=_stated(**settings))
        for table, rows in self._tables.items():
            (document["network"] if declaration.tables()[table].section else document)[table] = rows
        notices = [Notice("import_mapped", f"Read from {program}: {counts}"), *self.report.notices()]
        return Imported(document, notices, list(self.report.problems.values()), self._locate)

    def _drop_regulation_ranges(self) -> None:
        """Other programs give pG as a range of regulation. A unit with on-load taps takes only a lasting excess."""
        on_load = {row.get("id") for row in self._tables.get("transformers", ()) if row.get("oltc")}
        for row in self._tables.get("generators", ()):
            if row.get("unit_transformer") in on_load:
                row.pop("pg_percent", None)

    def _locate(self, problem: Problem) -> Problem:
        origin = self._origins.get((problem.table, problem.id))
        if origin is None:
            return problem
        message = re.sub(r"^\w+ or \w+ is required", "is required", problem.message)
        message = re.sub(r"\w+_\w+", lambda word: origin.columns.get(word[0], word[0]), message)
        column = origin.columns.get(problem.field or "", problem.field)
        if message == "is required" and (advice := self._advice.get((origin.table, column))):
            message += f"; {advice}"
        located = Problem(message, origin.table, origin.id, column, gap=problem.gap)
        return self.report.problems.get((origin.table, origin.id, column), located)
