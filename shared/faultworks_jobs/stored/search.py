"""Finds studies by reading their records, newest first. There is no index to keep, so submitting costs no more."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import orjson

from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.studies import Studies

AT_ONCE = 500  # Redis serves nobody else while it reads so many records.


@dataclass(frozen=True)
class StudyFilter:
    """Every word of `name` and of `submitter` must occur there, in any case. The times include both ends."""

    state: str | None = None
    name: str | None = None
    submitter: str | None = None
    network: str | None = None
    schedule: str | None = None
    since: datetime | None = None
    until: datetime | None = None

    def fits(self, name: str, submitter: str, submitted_at: float, labels: str, approved_for: str | bool) -> bool:
        return (
            _has_words(name, self.name)
            and _has_words(submitter, self.submitter)
            and (self.since is None or submitted_at >= self.since.timestamp())
            # Users see times to the millisecond, and must find a study by the time that they see.
            and (self.until is None or submitted_at < self.until.timestamp() + 0.001)
            and (self.network is None or self.network in (orjson.loads(labels).get("network"), approved_for))
            and (self.schedule is None or orjson.loads(labels).get("schedule") == self.schedule)
        )


def search(
    studies: Studies, project: str | None, wanted: StudyFilter, limit: int, cursor: int | None
) -> tuple[list[StudyRecord], int | None]:
    """A page of records and the cursor of the next, as `Studies.list` gives them. Only the last page is short."""
    if wanted == StudyFilter(state=wanted.state):
        listed, following = studies.list(project, wanted.state, limit, cursor)
        return list(listed), following
    records: list[StudyRecord] = []
    for study_id, sequence in _matches(studies, project, wanted, cursor):
        if len(records) == limit:
            return records, cursor
        with suppress(StudyNotFoundError):
            if wanted.state in (None, (record := studies.get(study_id)).state):
                records.append(record)
        cursor = sequence
    return records, None


def _matches(
    studies: Studies, project: str | None, wanted: StudyFilter, cursor: int | None
) -> Iterator[tuple[str, int]]:
    while True:
        below = "+inf" if cursor is None else f"({cursor}"
        found = run_script(studies.redis, "search", project=project, state=wanted.state, below=below, most=AT_ONCE)
        for study_id, sequence, name, submitter, submitted_at, labels, approved_for in (rows := orjson.loads(found)):
            cursor = int(sequence)
            if wanted.fits(name, submitter, float(submitted_at), labels, approved_for):
                yield study_id, cursor
        if len(rows) < AT_ONCE:
            return


def _has_words(text: str, words: str | None) -> bool:
    return words is None or all(word in text.casefold() for word in words.casefold().split())
