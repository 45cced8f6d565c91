"""What the pages read of a stored study. Its input and results never change, so a few are kept parsed."""

from functools import lru_cache

import pyarrow as pa

from faultworks.duty.findings import CHECK_TABLES
from faultworks.model import Study
from faultworks.report.selecting import where
from faultworks_api.findings import result_tables
from faultworks_api.service import service
from faultworks_jobs.stored.records import StudyRecord


def study_of(record: StudyRecord) -> Study:
    return _study(record.id)


@lru_cache(maxsize=3)
def _study(study_id: str) -> Study:
    return service().studies.study(study_id)


def check_tables(record: StudyRecord) -> dict[str, pa.Table]:
    return result_tables(record, CHECK_TABLES)


def rows_where(record: StudyRecord, name: str, **wanted: str) -> dict[str, pa.Table]:
    """The chosen rows of a table under its name, or nothing if the study lacks it. No other rows are held."""
    if name not in record.tables:
        return {}
    return {name: pa.concat_tables(where(chunk, **wanted) for chunk in service().studies.chunks(record.id, name))}
