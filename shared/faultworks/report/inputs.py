"""A study's input as flat tables."""

from typing import Any

import orjson
import pyarrow as pa

from faultworks.model import Study, Table


def input_tables(study: Study) -> dict[str, pa.Table]:
    """Each table that has rows, with the values that the study states and null for the rest."""
    tables = {name: _stated(table) for name, table in study.tables.items() if len(table)}
    changes = [
        {"scenario": str(scenario["id"]), "table": change["table"], "id": str(change["id"])}
        | {"field": field, "value": as_text(value)}
        for scenario in study.document.get("scenarios") or []
        for change in scenario.get("changes") or []
        for field, value in change["set"].items()
    ]
    lists = {"scenarios": changes, "connections": _connections(study)}
    return tables | {name: pa.Table.from_pylist(rows) for name, rows in lists.items() if rows}


def _connections(study: Study) -> list[dict[str, str | None]]:
    rows = study.document.get("connections") or []
    fields = dict.fromkeys(["id", *(field for row in rows for field in row)])
    return [{field: None if row.get(field) is None else as_text(row[field]) for field in fields} for row in rows]


def _stated(table: Table) -> pa.Table:
    stated = [name for name in table.columns if table.given(name).any()]
    return pa.table({name: pa.array(table[name], mask=~table.given(name)) for name in stated})


def settings_table(study: Study) -> pa.Table:
    rows = [
        {"section": section, "setting": name, "value": as_text(value)}
        for section, settings in study.settings.items()
        for name, value in settings.items()
        if value is not None and section != "report"
    ]
    return pa.Table.from_pylist(rows)


def as_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, dict):
        return " ".join(map(as_text, value.values()))
    return value if isinstance(value, str) else orjson.dumps(value).decode()
