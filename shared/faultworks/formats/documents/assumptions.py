"""Assumptions as people write them: on the command line, and with values as text."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from faultworks.errors import FaultworksError, Problem
from faultworks.formats.documents.values import Values
from faultworks.formats.text.names import by_loose, loose
from faultworks.model import declaration
from faultworks.model.problems import shown

# An id may hold points and signs of equality, as =E01.Q1 does.
_FLAG = re.compile(r"(.+?)\.(\w+)\s*=(.+)", re.DOTALL)


def parse_assumption(text: str) -> dict[str, Any]:
    """From `table.field=value` or `table.id.field=value`."""
    if not (parts := _FLAG.fullmatch(text.strip())):
        form = "TABLE.FIELD=VALUE, as in feeders.sk_max_mva=500, or TABLE.ID.FIELD=VALUE for one row"
        raise FaultworksError(f"Cannot read the assumption {shown(text)}: write {form}")
    place = parts[1]
    # The name of a table may hold a point too, as dc_network.lines does.
    tables = [name for name in declaration.tables() if f"{place}.".startswith(f"{name}.")]
    table = max(tables, key=len, default=place.partition(".")[0])
    element = place[len(table) + 1 :]
    return {"table": table, "field": parts[2], "value": parts[3].strip()} | ({"id": element} if element else {})


def type_values(assumptions: Any, values: Values) -> None:
    """Gives each value the type of the field that it is for, and that field its declared spelling."""
    for row in assumptions if isinstance(assumptions, list) else ():
        if not (isinstance(row, dict) and isinstance(row.get("table"), str) and isinstance(row.get("field"), str)):
            continue
        if table := declaration.tables().get(row["table"]):
            row["field"] = by_loose(table.fields).get(loose(row["field"]), row["field"])
            if row["field"] in table.fields and "value" in row:
                place = Problem("", "assumptions", f"{row['table']}.{row['field']}")
                values.put(row, "value", row["value"], table.fields[row["field"]], place)


def overriding(first: Sequence[Any], second: Sequence[Any]) -> list[Any]:
    """Both lists; where they are for the same cells, the second has the last word."""

    def cells(row: Any) -> object:
        return repr([row.get(key) for key in ("table", "id", "field")]) if isinstance(row, Mapping) else id(row)

    replaced = set(map(cells, second))
    return [*(row for row in first if cells(row) not in replaced), *second]
