"""Picks rows out of result tables, any of which a study may lack."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.model import BASE


def where(table: pa.Table | None, /, **wanted: str) -> pa.Table:
    """The rows with these values; none if there is no table."""
    if table is None:
        return pa.table({})
    for column, value in wanted.items():
        table = among(table, column, [value])
    return table


def in_base(table: pa.Table | None) -> pa.Table:
    """The rows of the base network. Stored d.c. results of the first release have no others, and no `scenario`."""
    return where(table, scenario=BASE) if table is not None and "scenario" in table.column_names else where(table)


def in_scenario(table: pa.Table | None, scenario: str) -> pa.Table:
    return in_base(table) if scenario == BASE else where(table, scenario=scenario)


def among(table: pa.Table, column: str, values: Sequence[str]) -> pa.Table:
    return table.filter(pc.is_in(table[column], pa.array(values, pa.string()))) if len(table) else table


def highest(table: pa.Table, column: str, most: int, *, lowest: bool = False) -> pa.Table:
    """The `most` rows with the highest values, or the lowest. Rows without a value come last."""
    return table.take(pc.sort_indices(table, [(column, "ascending" if lowest else "descending")])[:most])


def distinct(table: pa.Table, *columns: str) -> list[dict[str, str]]:
    """The combinations of values that occur, in the order in which they first do."""
    return list(first_of_each(table.select(columns), *columns).to_pylist()) if len(table) else []


def first_of_each(table: pa.Table, *columns: str) -> pa.Table:
    """The first row for each combination of values, in the table's order."""
    numbered = table.select(columns).append_column("_row", pa.array(np.arange(len(table))))
    return table.take(numbered.group_by(columns).aggregate([("_row", "min")]).sort_by("_row_min")["_row_min"])


def every_state(tables: Mapping[str, pa.Table]) -> pa.Table:
    """The currents that may be an extreme: those of each scenario, and the ends of each range over outages."""
    keys, names = ["bus", "fault", "case"], ["bus", "fault", "case", "ikss_ka", "state"]
    parts = [where(tables["faults"], status="ok").select([*keys, "ikss_ka", "scenario"])]
    if (ranges := tables.get("envelope")) is not None:
        parts += [ranges.select([*keys, f"ikss_{end}_ka", f"{end}_state"]) for end in ("low", "high")]
    return pa.concat_tables([part.rename_columns(names) for part in parts]).drop_null()
