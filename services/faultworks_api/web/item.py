"""What there is to say about one row of a study, such as a breaker or a line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flask import request

from faultworks.catalog.assumptions import RECORDS
from faultworks.duty.findings import CHECK_TABLES
from faultworks.model import Study, declaration
from faultworks.report.entries import ItemEntry
from faultworks.report.names import Names, Title
from faultworks.report.selecting import where
from faultworks.report.value_words import one_of_table, word
from faultworks_api.errors import not_found
from faultworks_api.web.item_form import Box, boxes_of
from faultworks_api.web.stored import entries_of, summary_of
from faultworks_jobs.stored.records import StudyRecord

_BUS_TABLES = ("buses", "dc_network.buses")


@dataclass(frozen=True)
class Item:
    """`buses` are those that it stands at or joins. It has an `entry` if it was checked."""

    table: str
    id: str
    kind: str
    title: Title
    buses: Sequence[str]
    entry: ItemEntry | None
    boxes: Sequence[Box]

    @property
    def is_dc(self) -> bool:
        return self.table.startswith("dc_")


def chosen_item(record: StudyRecord, study: Study) -> Item | None:
    """The one that the parameters `table` and `id` name."""
    if not (table := request.args.get("table")):
        return None
    key = request.args.get("id", "")
    if table not in study.tables or table in RECORDS or (row := int(study[table].find([key])[0])) < 0:
        raise not_found(f"row {key[:64]!r} in a table {table[:64]!r} of this study")
    entry = _entry(record, table, key)
    remarks = (
        [f"{check['note']} {check['depends_on']}" for check in entry.checks if check["verdict"] != "pass"]
        if entry
        else []
    )
    wanted = set(re.findall(r"\w+_\w+", " ".join(remarks)))
    kind = word(study[table]["kind"][row]) if table.endswith("devices") else one_of_table(table)
    return Item(
        table,
        key,
        kind,
        Names(study).of(table, key),
        _buses(study, table, row),
        entry,
        boxes_of(study[table], row, wanted),
    )


def _entry(record: StudyRecord, table: str, key: str) -> ItemEntry | None:
    protected = table.startswith("transformers") and "protection_checks" in record.tables
    checks = "device_checks" if table in ("devices", "dc_devices") else table
    if not protected and (checks not in CHECK_TABLES or checks not in record.tables):
        return None
    summary = summary_of(record)
    return next((own for own in entries_of(record, summary, where(summary.items, id=key)) if own.table == table), None)


def _buses(study: Study, table: str, row: int) -> list[str]:
    if table in _BUS_TABLES:
        return [study[table].ids[row]]
    if table == "dc_busbars":
        return _buses(study, "dc_network.lines", study[table].link("line")[row])
    own_buses = _BUS_TABLES[table.startswith("dc_")]
    fields = declaration.tables()[table].fields
    ends = [
        name
        for name, field in fields.items()
        if field.metadata.get("refers_to") == own_buses and name != "protected_bus"
    ]
    return [bus for name in ends if (bus := study[table][name][row]) is not None]
