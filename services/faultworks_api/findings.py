"""The findings of a stored study, each row saying where it came from."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import pyarrow as pa

from faultworks_api.service import service
from faultworks_jobs.errors import NoResultsError, StoreFullError
from faultworks_jobs.findings.following import catch_up
from faultworks_jobs.findings.reviews import reviewed_network, with_reviews
from faultworks_jobs.findings.rows import study_findings
from faultworks_jobs.stored.records import StudyRecord


def result_tables(record: StudyRecord, names: Iterable[str]) -> dict[str, pa.Table]:
    """Those of `names` that the study has."""
    _require_results(record)
    return {name: service().studies.table(record.id, name) for name in names if name in record.tables}


def findings_of(record: StudyRecord) -> pa.Table:
    _require_results(record)
    return _findings(record.id)


def reviewed(record: StudyRecord, findings: pa.Table) -> pa.Table:
    """Some of a study's findings, with the reviews of its network."""
    return with_reviews(service().redis, record.project, findings, refresh_reviews(record))


def refresh_reviews(record: StudyRecord) -> str | None:
    """Marks the reviews that a new study has made lapse. Returns the network whose reviews hold for this study."""
    if network := reviewed_network(record):
        refresh_lists()
    return network


def refresh_lists() -> None:
    """A full server cannot do so. A study can still be read, and each of its rows is held to its review's bounds."""
    with suppress(StoreFullError):
        catch_up(service().studies)


@lru_cache(maxsize=4)  # Results never change, and a register asks for one study's findings asset after asset.
def _findings(study_id: str) -> pa.Table:
    return study_findings(service().studies, service().studies.get(study_id))


def _require_results(record: StudyRecord) -> None:
    if record.state != "succeeded":
        raise NoResultsError(f"Study {record.id} has no results: its state is {record.state}")
