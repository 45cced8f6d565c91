"""What the pages read of a stored study. Its input and results never change, so a few are kept parsed."""

from functools import lru_cache

import pyarrow as pa

from faultworks.duty.findings import CHECK_TABLES
from faultworks.model import Study
from faultworks.report.entries import ItemEntry, entries
from faultworks.report.excerpts import extreme_faults
from faultworks.report.names import Names
from faultworks.report.selecting import where
from faultworks.report.verdicts import Summary, summarise
from faultworks.study import Results
from faultworks_api.findings import result_tables
from faultworks_api.service import service
from faultworks_jobs.stored.records import StudyRecord

_EXTREMES = ["scenario", "bus", "fault", "case", "status", "ikss_ka"]


def study_of(record: StudyRecord) -> Study:
    return _study(record.id)


@lru_cache(maxsize=3)
def _study(study_id: str) -> Study:
    return service().studies.study(study_id)


def check_tables(record: StudyRecord) -> dict[str, pa.Table]:
    return result_tables(record, CHECK_TABLES)


def level_tables(record: StudyRecord) -> dict[str, pa.Table]:
    """What the extreme currents are found from. Of `faults`, which may have millions of rows, only a part."""
    tables = result_tables(record, ("envelope", "dc_faults"))
    if "faults" in record.tables:
        tables["faults"] = extreme_faults(service().studies.stored_table(record.id, "faults").chunks(_EXTREMES))
    return tables


def summary_of(record: StudyRecord) -> Summary:
    return summarise(Results(check_tables(record)))


def entries_of(record: StudyRecord, summary: Summary, items: pa.Table) -> list[ItemEntry]:
    """For some rows of the summary's items."""
    remedies = result_tables(record, ["remedies"]).get("remedies")
    return entries(items, summary.findings, remedies, Names(study_of(record)))


def rows_where(record: StudyRecord, name: str, **wanted: str) -> dict[str, pa.Table]:
    """The chosen rows of a table under its name, or nothing if the study lacks it. No other rows are held."""
    if name not in record.tables:
        return {}
    return {name: pa.concat_tables(where(chunk, **wanted) for chunk in service().studies.chunks(record.id, name))}
