"""The sheet of connections. One that names several buses has a row for each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from faultworks.formats.documents.sheets.cells import Cells
from faultworks.formats.documents.sheets.nested import Rows
from faultworks.formats.documents.sheets.sheet_plan import CONNECTIONS, layouts


def read_connections(rows: Rows, document: dict[str, Any], cells: Cells) -> None:
    """A connection's values stand in its first row. Later rows may repeat them, or leave them empty."""
    firsts: dict[object, tuple[Mapping[str, Any], dict[str, Any]]] = {}
    declared = layouts()[CONNECTIONS].fields
    for place, record in rows:
        place = replace(place, id=str(record.get("id", "")) or None)
        first, connection = firsts.setdefault(record.get("id", place), (record, {}))
        for key in (key for key in declared if key in record and key != "bus"):
            if first is record:
                cells.put(connection, key, record[key], declared[key], place)
            elif record[key] != first.get(key):
                cells.values.refuse(place, "differs from that in the first row of this connection", key)
        if first is not record and not ("bus" in first and "bus" in record):
            cells.values.refuse(place, "is required in each row of a connection that has several", "bus")
        elif "bus" in record:
            connection.setdefault("buses", []).append(None)
            cells.put(connection["buses"], len(connection["buses"]) - 1, record["bus"], declared["bus"], place)
    if firsts:
        document[CONNECTIONS] = [connection for _, connection in firsts.values()]


def connection_rows(document: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for connection in document.get(CONNECTIONS) or ():
        values = {key: value for key, value in connection.items() if key != "buses"}
        yield from (values | {"bus": bus} for bus in connection.get("buses") or [None])
