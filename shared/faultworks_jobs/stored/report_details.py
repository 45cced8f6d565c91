"""What reports say of their author and purpose, where it is kept beside a study's input: see `model/topics/report.py`.

A project has details that stand in wherever a study gives none. A study's own can be entered after it has ended, since
conclusions are drawn from results. Those go into its record, and so are backed up and deleted with it.
"""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import orjson

from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import study_key
from faultworks_jobs.stored.records import StudyRecord

Details = Mapping[str, str]

_FIELD = "report_details"


def _project_key(project: str) -> str:
    return f"{PREFIX}project-report:{project}"


class ReportDetails:
    def __init__(self, client: Any) -> None:
        self._redis = client

    def of_project(self, project: str) -> Details:
        return dict(orjson.loads(self._redis.get(_project_key(project)) or b"{}"))

    def set_for_project(self, project: str, details: Mapping[str, str | None]) -> None:
        self._redis.set(_project_key(project), _packed(details))

    def entered(self, record: StudyRecord) -> Details:
        return dict(orjson.loads(self._redis.hget(study_key(record.id), _FIELD) or b"{}"))

    def enter(self, record: StudyRecord, details: Mapping[str, str | None]) -> None:
        def write(transaction: Any) -> None:
            if not transaction.exists(study_key(record.id)):
                raise StudyNotFoundError
            transaction.multi()
            transaction.hset(study_key(record.id), _FIELD, _packed(details))

        self._redis.transaction(write, study_key(record.id))

    def version(self, record: StudyRecord) -> str:
        """Changes with the details, so that a stored report is never an outdated one. Empty while there are none."""
        both = [self.of_project(record.project), self.entered(record)]
        return sha256(orjson.dumps(both, option=orjson.OPT_SORT_KEYS)).hexdigest()[:16] if any(both) else ""

    def in_force(self, record: StudyRecord, stated: Mapping[str, str | None]) -> Details:
        """What was entered, or else `stated` in the study's input, or else the project's."""
        return {**self.of_project(record.project), **_given(stated), **self.entered(record)}


def _given(details: Mapping[str, str | None]) -> Details:
    return {name: value for name, value in details.items() if value}


def _packed(details: Mapping[str, str | None]) -> bytes:
    return orjson.dumps(_given(details))
