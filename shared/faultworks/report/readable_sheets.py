"""The sheets of the workbook that are for people: headings in words, names in place of codes, and few columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.model import BASE, Study
from faultworks.report.column_labels import label
from faultworks.report.entries import REMEDIES_CAVEAT, ItemEntry, entries
from faultworks.report.names import Names, title_of
from faultworks.report.selecting import where
from faultworks.report.sign_off import REVIEW_WORDS, REVIEWS_CAVEAT, SignOff, review_terms
from faultworks.report.text import flattened
from faultworks.report.value_words import shown
from faultworks.report.verdicts import Summary
from faultworks.study import Results

_LEVELS = ("bus", "un_kv", "fault", "case", "status", "ikss_ka", "ip_ka", "ib_ka", "ik_ka", "ith_ka")
_RANGES = ("ikss_low_ka", "low_state", "ikss_high_ka", "high_state")
_CAPACITY = ("id", "bus", "un_kv", "status", "capacity_mva", "limiting_bus", "limit_ka", "limited_by", "fault", "state")
_HEADINGS = {"id": "Plant", "duty": "Worst duty"}


@dataclass(frozen=True)
class ReadableSheet:
    """`rows` has the columns' own names, which decide how each is formatted."""

    name: str
    meaning: str
    rows: pa.Table

    @property
    def headings(self) -> list[str]:
        return [_HEADINGS.get(column) or heading(column) for column in self.rows.column_names]


def heading(column: str, table: str = "") -> str:
    known = label(column, table)
    return " ".join(filter(None, [known.words, flattened(known.symbol), known.unit and f"({known.unit})"]))


def readable_sheets(study: Study, results: Results, summary: Summary, sign_off: SignOff) -> Iterator[ReadableSheet]:
    names, tables = Names(study), results.tables
    items = entries(summary.items, summary.findings, tables.get("remedies"), names)
    if items:
        yield ReadableSheet("Items", "Each item with its worst check, worst first", _items(items, "remedies" in tables))
    if sign_off.reviews:
        rows = pa.Table.from_pylist([_review(row) for row in sign_off.reviews])
        yield ReadableSheet("Reviews", f"The findings that have been reviewed. {REVIEWS_CAVEAT}", rows)
    if any(entry.remedies for entry in items):
        rows = pa.Table.from_pylist([_remedy(entry, remedy) for entry in items for remedy in entry.remedies])
        yield ReadableSheet("What to do", f"The remedies of each failing item. {REMEDIES_CAVEAT}", rows)
    if len(base := where(tables.get("faults"), scenario=BASE)):
        meaning = "The currents of the base network, and their range over all states"
        yield ReadableSheet("Fault levels", meaning, _in_words(_levels(base, tables.get("envelope")), names))
    if len(capacity := where(tables.get("connection_capacity"))):
        yield ReadableSheet(
            "Capacity", "How much plant each bus can take", _in_words(capacity.select(_CAPACITY), names)
        )


def _items(items: Sequence[ItemEntry], with_remedies: bool) -> pa.Table:
    rows = [
        {"item": str(entry.title), "bus": entry.bus and str(entry.bus), "verdict": entry.worst["verdict"]}
        | {"worst_check": shown("check", entry.worst["check"])}
        | {column: entry.worst[column] for column in ("base_duty", "duty", "rating", "unit", "utilisation")}
        | {"remarks": f"{entry.states} {entry.remarks}".strip()}
        | ({"first_remedy": next(map(entry.remedy_words, entry.remedies), None)} if with_remedies else {})
        for entry in items
    ]
    return pa.Table.from_pylist(rows)


def _review(row: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "item": str(title_of(row["id"], row["name"])),
        "asset_id": row["asset_id"],
        "check": shown("check", row["check"]),
        "verdict": row["verdict"],
        "utilisation": row["utilisation"],
        "review": REVIEW_WORDS[row["review"]],
        "terms": review_terms(row),
        "comment": row["review_comment"],
    }


def _remedy(entry: ItemEntry, row: Mapping[str, Any]) -> dict[str, Any]:
    then = str(entry.mark_after(row)) if row["changes"] else None
    return {
        "item": str(entry.title),
        "rank": row["rank"],
        "remedy": entry.remedy_words(row),
        "outcome": then,
        "remarks": entry.remedy_remarks(row),
    }


def _levels(base: pa.Table, envelope: pa.Table | None) -> pa.Table:
    rows = base.select([name for name in _LEVELS if name in base.column_names and base[name].null_count < len(base)])
    if envelope is None:
        return rows
    keys = ["bus", "fault", "case"]
    numbered = rows.append_column("_row", pa.array(range(len(rows))))
    return numbered.join(envelope.select([*keys, *_RANGES]), keys).sort_by("_row").drop_columns("_row")


def _in_words(table: pa.Table, names: Names) -> pa.Table:
    def column(name: str) -> pa.ChunkedArray:
        if not pa.types.is_string(table[name].type):
            return table[name]
        values = pc.unique(table[name]).drop_null()
        words = pa.array([names.shown(name, value) for value in values.to_pylist()], pa.string())
        return words.take(pc.index_in(table[name], values))

    return pa.table({name: column(name) for name in table.column_names})
