"""The findings of a stored study, each row saying where it came from."""

from collections.abc import Iterable
from functools import lru_cache

import pyarrow as pa

from faultworks.comparison import identified_findings
from faultworks.duty.findings import CHECK_TABLES
from faultworks_api.schemas import iso_time
from faultworks_api.service import service
from faultworks_jobs.errors import NoResultsError
from faultworks_jobs.stored.records import StudyRecord


def result_tables(record: StudyRecord, names: Iterable[str]) -> dict[str, pa.Table]:
    """Those of `names` that the study has."""
    _require_results(record)
    return {name: service().studies.table(record.id, name) for name in names if name in record.tables}


def findings_of(record: StudyRecord) -> pa.Table:
    _require_results(record)
    return _findings(record.id)


@lru_cache(maxsize=4)  # Results never change, and a register asks for one study's findings asset after asset.
def _findings(study_id: str) -> pa.Table:
    record = service().studies.get(study_id)
    table = identified_findings(result_tables(record, CHECK_TABLES))
    source = {
        "study_id": record.id,
        "input_hash": record.input_hash,
        "edition": record.edition,
        "engine_version": record.engine_version,
        "calculated_at": iso_time(record.ended_at or record.submitted_at),
        "what_if": record.what_if,
    }
    for name, value in source.items():
        table = table.append_column(name, pa.repeat(value, len(table)))
    return table


def _require_results(record: StudyRecord) -> None:
    if record.state != "succeeded":
        raise NoResultsError(f"Study {record.id} has no results: its state is {record.state}")
