"""Filtering, sorting and paging of result tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.model.problems import suggestion
from faultworks_api.errors import invalid


@dataclass(frozen=True)
class TableQuery:
    """`among` has the values that a column may hold. A column of `sort` that starts with a minus runs downwards.

    `words` must occur in some text of the row, in either case.
    """

    among: Mapping[str, Sequence[str]] = field(default_factory=dict)
    min_utilisation: float | None = None
    sort: Sequence[str] = ()
    words: str = ""

    def __bool__(self) -> bool:
        return bool(self.among or self.sort or self.words) or self.min_utilisation is not None

    def columns(self) -> list[str]:
        """Those that it filters or sorts by, apart from the texts that `words` are sought in."""
        utilisation = [] if self.min_utilisation is None else ["utilisation"]
        return list(dict.fromkeys([*self.among, *utilisation, *(entry.removeprefix("-") for entry in self.sort)]))

    def apply(self, table: pa.Table) -> pa.Table:
        """The sort is stable, so pages never overlap. Empty cells come last either way."""
        chosen = self.filtered(table)
        return chosen.take(self._order(chosen)) if self.sort else chosen

    def filtered(self, table: pa.Table) -> pa.Table:
        conditions = [
            _column(table, name, name).cast(pa.string()).isin(pa.array(values, pa.string()))
            for name, values in self.among.items()
        ]
        if self.min_utilisation is not None:
            conditions.append(_column(table, "utilisation", "min_utilisation") >= self.min_utilisation)
        chosen = table.filter(reduce(and_, conditions)) if conditions else table
        return _containing(chosen, self.words) if self.words else chosen

    def _order(self, table: pa.Table) -> pa.Array:
        keys, directions = {}, []
        for entry in self.sort:
            name = entry.removeprefix("-")
            _column(table, name, "sort")
            kind = table[name].type
            if pa.types.is_nested(kind):
                raise invalid("sort", f"cannot go by {name}, which holds lists")
            keys[name] = table[name].cast(kind.value_type) if pa.types.is_dictionary(kind) else table[name]
            directions.append((name, "ascending" if name == entry else "descending"))
        return pc.sort_indices(pa.table(keys), sort_keys=directions)


def _containing(table: pa.Table, words: str) -> pa.Table:
    texts = (column for column in table.columns if pa.types.is_string(column.type))
    found = [pc.match_substring(column, words, ignore_case=True) for column in texts]
    return table.filter(reduce(pc.or_kleene, found)) if found else table.slice(0, 0)


def _column(table: pa.Table, name: str, parameter: str) -> pc.Expression:
    if name not in table.column_names:
        hint = suggestion(name, table.column_names)
        raise invalid(parameter, f"needs a column {name[:64]!r}, which this table does not have{hint}")
    return pc.field(name)
