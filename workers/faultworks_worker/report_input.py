"""Reads a study's results for a report, within a worker's limits. What would pass them is refused, and says so."""

from functools import partial

import pyarrow as pa

from faultworks.model import Study
from faultworks.report.content import drawn_failures
from faultworks.report.excerpts import printed_rows
from faultworks.report.verdicts import summarise
from faultworks.study import Results
from faultworks.study.pipeline import plain_tables
from faultworks_jobs.errors import ResultsTooLargeError
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.studies import Studies

_COPIES = 3  # Of the rows that are held: choosing and sorting them makes two more.
_WORKBOOK_CELLS_PER_S = 100_000  # As measured on a table of faults, rounded down.

_INSTEAD = "download tables.zip, or single tables as Parquet"


def for_document(studies: Studies, record: StudyRecord, study: Study) -> Results:
    """For the PDF and the HTML report. Of the tables that grow with each scenario, only excerpts are held."""
    plain = plain_tables(study)
    tables = {name: studies.table(record.id, name) for name in record.tables if name not in plain}
    drawn = [row["state"] for row in drawn_failures(study, summarise(Results(tables)))]

    def require_memory(others: int, own: int) -> None:
        _require_memory(studies, "The rows that this report chooses from", others + own)

    for name in (name for name in record.tables if name in plain):
        held = sum(table.nbytes for table in tables.values())
        tables[name] = printed_rows(name, studies.chunks(record.id, name), drawn, partial(require_memory, held))
    return Results({name: tables[name] for name in record.tables}, tuple(studies.warnings(record.id)))


def for_workbook(studies: Studies, record: StudyRecord) -> Results:
    """A workbook has every row. Its size is judged from the first chunk of each table, before any more is read."""
    samples: list[tuple[int, pa.Table]] = [
        (rows, next(studies.chunks(record.id, name))) for name, rows in record.tables.items() if rows
    ]
    subject = f"The workbook's {sum(record.tables.values()):,} rows"
    seconds = sum(rows * sample.num_columns for rows, sample in samples) / _WORKBOOK_CELLS_PER_S
    if seconds > (limit_s := studies.settings.unit_timeout_s):
        raise ResultsTooLargeError(
            f"{subject} would take about {seconds:,.0f} seconds to write, and the limit is {limit_s:,g} "
            f"(FAULTWORKS_UNIT_TIMEOUT_SECONDS): {_INSTEAD}"
        )
    _require_memory(studies, subject, sum(rows * sample.nbytes / len(sample) for rows, sample in samples))
    return studies.results(record.id)


def _require_memory(studies: Studies, subject: str, held_bytes: float) -> None:
    if _COPIES * held_bytes > (limit_mb := studies.settings.worker_memory_mb) * 1e6:
        raise ResultsTooLargeError(
            f"{subject} would take more memory than the limit of {limit_mb:,} MB (FAULTWORKS_WORKER_MEMORY_MB): "
            + _INSTEAD
        )
