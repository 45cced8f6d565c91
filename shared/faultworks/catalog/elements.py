"""Fills in a device's `element_table` where its `element` leaves no doubt."""

from collections import defaultdict
from typing import Any

from faultworks.catalog.documents import as_text, rows_of
from faultworks.model import declaration
from faultworks.model.fields import choices_of


def infer_element_tables(document: dict[str, Any]) -> None:
    """Changes `document` in place. An id that two tables hold is left for the study's checks to refuse."""
    for name, table in declaration.tables().items():
        keys = choices_of(table.fields["element_table"]) if "element_table" in table.fields else []
        unplaced = [
            row for row in rows_of(document, name) if keys and row.get("element") and not row.get("element_table")
        ]
        owners = defaultdict(list)
        section = "dc_network" if name == "dc_devices" else table.section
        for key in keys if unplaced else ():
            for element in rows_of(document, f"{section}.{key}" if section else key):
                owners[as_text(element.get("id"))].append(key)
        for row in unplaced:
            if len(found := owners[as_text(row["element"])]) == 1:
                row["element_table"] = found[0]
