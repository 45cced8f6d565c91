"""One page of a table, filtered and sorted as the request asks. The table is read in parts and never held whole."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from flask import request

from faultworks.report.column_labels import Label, label
from faultworks_api.table_query import TableQuery
from faultworks_api.web.parameters import amount, whole

PAGE_ROWS = 50

_FACETS = ("change", "verdict", "check", "kind", "scenario", "fault", "case", "status", "sequence", "element_table")
_MOST_CHOICES = 200
_SPARE_ROWS = 200_000
# What a reader looks for comes first; the other columns keep their order.
_LEADING = ("change", "id", "device", "check", "verdict", "utilisation", "bus", "name")


@dataclass(frozen=True)
class Column:
    """A comparison's `utilisation_before` is the `quantity` utilisation on the `side` before."""

    name: str
    quantity: str
    side: str
    label: Label
    numeric: bool


@dataclass(frozen=True)
class Outline:
    """The columns that hold a value somewhere, and for those worth filtering by, the values that occur."""

    columns: Sequence[Column]
    choices: Mapping[str, Sequence[str]]

    @property
    def has_utilisation(self) -> bool:
        return any(column.name == "utilisation" for column in self.columns)


@dataclass(frozen=True)
class TablePage:
    outline: Outline
    rows: Sequence[dict[str, Any]]
    total: int
    page: int

    @property
    def pages(self) -> int:
        return _page_count(self.total)

    @property
    def first(self) -> int:
        return (self.page - 1) * PAGE_ROWS + 1


def outline_of(parts: Iterable[pa.Table], table: str = "") -> Outline:
    filled: set[str] = set()
    values: dict[str, dict[str, None]] = {}
    schema = pa.schema([])
    for part in parts:
        schema = part.schema
        filled.update(name for name in schema.names if part[name].null_count < len(part))
        for name in filled.intersection(_FACETS):
            values.setdefault(name, {}).update(dict.fromkeys(pc.unique(part[name]).drop_null().to_pylist()))
    names = [name for name in dict.fromkeys((*_LEADING, *schema.names)) if name in filled]
    choices = {name: list(values[name]) for name in _FACETS if 1 < len(values.get(name, ())) <= _MOST_CHOICES}
    return Outline([_column(schema.field(name), table) for name in names], choices)


def _column(field: pa.Field, table: str) -> Column:
    stem, _, ending = field.name.rpartition("_")
    quantity, side = (stem, ending) if ending in ("before", "after") else (field.name, "")
    numeric = pa.types.is_floating(field.type) or pa.types.is_integer(field.type)
    return Column(field.name, quantity, side, label(quantity, table), numeric)


class Selection:
    """What the request asks of a table."""

    def __init__(self) -> None:
        among = {name: [request.args[name]] for name in _FACETS if request.args.get(name)}
        least_percent = amount("min_utilisation")
        least = None if least_percent is None else least_percent / 100
        sort = [request.args["sort"]] if request.args.get("sort") else []
        self.query = TableQuery(among, least, sort, request.args.get("q", "").strip())
        self._order = TableQuery(sort=sort)
        self._page = max(whole("page") or 1, 1)

    def __bool__(self) -> bool:
        return bool(self.query)

    def grid(self, outline: Outline, parts: Iterable[pa.Table]) -> TablePage:
        """Only rows that may still reach the page are kept along the way. A page past the end is the last."""
        end, total = self._page * PAGE_ROWS, 0
        kept: list[pa.Table] = []
        for part in map(self.query.filtered, parts):
            total += len(part)
            kept.append(part)
            if sum(map(len, kept)) > 2 * end + _SPARE_ROWS:
                kept = [self._order.apply(pa.concat_tables(kept)).slice(0, end)]
        return self.sliced(outline, total, self._order.apply(pa.concat_tables(kept)).slice)

    def sliced(self, outline: Outline, total: int, rows: Callable[[int, int], pa.Table]) -> TablePage:
        """The page of rows that are chosen and sorted already, and that `rows(start, count)` reads."""
        page = min(self._page, _page_count(total))
        return TablePage(outline, rows((page - 1) * PAGE_ROWS, PAGE_ROWS).to_pylist(), total, page)


def _page_count(rows: int) -> int:
    return max(math.ceil(rows / PAGE_ROWS), 1)
