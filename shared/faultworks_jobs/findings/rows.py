"""A study's findings as rows that say where they came from, and how bad a row is."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.comparison import identified_findings
from faultworks.duty.findings import CHECK_TABLES, SCHEMA
from faultworks.duty.verdicts import VERDICTS
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.studies import Studies

Row = dict[str, Any]

_SOURCE = ("study_id", "input_hash", "edition", "engine_version", "calculated_at")

# A row of a project's list, as users see it.
LISTED = pa.schema(
    [
        ("finding_id", pa.string()),
        ("network", pa.string()),
        *SCHEMA,
        *((name, pa.string()) for name in _SOURCE),
        ("what_if", pa.bool_()),
        ("network_version", pa.int64()),
        ("open_since", pa.string()),
        ("unchecked_since", pa.string()),
    ]
)
# As it is stored. An open finding also remembers its utilisation at its last event, so that a slow drift adds up, and
# the pairs of state and fault type that a study must have looked at before it can resolve the finding.
STORED = pa.schema([*LISTED, ("_announced", pa.float64()), ("_cases", pa.list_(pa.list_(pa.string())))])


def timestamp(moment: datetime) -> str:
    """As the API writes times. Such texts sort as their times do."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def calculated_at(record: StudyRecord) -> str:
    return timestamp(record.ended_at or record.submitted_at)


def study_findings(studies: Studies, record: StudyRecord) -> pa.Table:
    """Of a study that has succeeded, worst first."""
    tables = {name: studies.table(record.id, name) for name in CHECK_TABLES if name in record.tables}
    values = (record.id, record.input_hash, record.edition, record.engine_version, calculated_at(record))
    return _with(identified_findings(tables), **dict(zip(_SOURCE, values, strict=True)), what_if=record.what_if)


def listed_findings(studies: Studies, record: StudyRecord, network: str) -> pa.Table:
    """In the form of a project's list."""
    table = passes_in_full(study_findings(studies, record))
    return as_stored(_with(table, network=network, network_version=record.network_version))


def passes_in_full(table: pa.Table) -> pa.Table:
    """The findings, with `not_assessed` as the verdict of a busbar that passes only the checks that have a rating."""
    in_part = pc.and_(pc.equal(table["verdict"], "pass"), pc.is_valid(table["not_assessed"]))
    verdicts = pc.if_else(in_part, "not_assessed", table["verdict"])
    return table.set_column(table.column_names.index("verdict"), "verdict", verdicts)


def as_stored(table: pa.Table) -> pa.Table:
    """Columns that it lacks, such as those that a later release adds, are empty."""
    absent = pa.nulls(len(table))
    columns = [(table[f.name] if f.name in table.column_names else absent).cast(f.type) for f in STORED]
    return pa.table(columns, schema=STORED)


def is_open(row: Mapping[str, Any] | None) -> bool:
    return row is not None and row["verdict"] != "pass"


def severity(verdict: str) -> int:
    """Highest for a failure."""
    return len(VERDICTS) - VERDICTS.index(verdict)


def loading(row: Mapping[str, Any]) -> float | None:
    """The utilisation. A failure without one has no finite one."""
    return math.inf if row["utilisation"] is None and row["verdict"] == "fail" else row["utilisation"]


def _with(table: pa.Table, **values: Any) -> pa.Table:
    for name, value in values.items():
        table = table.append_column(name, pa.repeat(value, len(table)))
    return table
