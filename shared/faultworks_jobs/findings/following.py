"""Brings each network's latest findings up to date with the studies that have ended. It can be run twice at once."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import orjson
import pyarrow as pa

from faultworks_jobs.access.audit import Audit
from faultworks_jobs.errors import ResultsLostError, StudyNotFoundError
from faultworks_jobs.findings import feed, history, lists
from faultworks_jobs.findings.changes import FindingEvent, advance, rows_by_id
from faultworks_jobs.findings.coverage import Coverage
from faultworks_jobs.findings.lists import LATEST, ListOrigin
from faultworks_jobs.findings.reviews import Review, present_time, read_reviews, reviews_key, write_review
from faultworks_jobs.findings.rows import STORED, Row, calculated_at, is_open, listed_findings, loading
from faultworks_jobs.server.scripts import study_key
from faultworks_jobs.stored.events import Event, consume_batches, has_news
from faultworks_jobs.stored.networks import Networks
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.studies import Studies

SERVICE = "faultworks"  # Who the audit log names for what nobody did.


@dataclass(frozen=True)
class PendingUpdate:
    """What a study makes of its network's latest findings, worked out and not yet written."""

    record: StudyRecord
    source: ListOrigin
    table: pa.Table
    points: pa.Table
    events: list[Row]
    lapsed: dict[str, Review]

    def add_to(self, write: Any) -> None:
        project, network = self.record.project, self.source.network
        lists.put(write, project, LATEST, self.source, self.table)
        history.append(write, self.record, network, self.points, of_record=False)
        feed.append(write, project, self.events)
        for finding_id, review in self.lapsed.items():
            write_review(write, project, network, finding_id, review)

    def note_lapses(self, client: Any) -> None:
        for finding_id, review in self.lapsed.items():
            details = {"network": self.source.network, "because": review.lapsed, "study_id": self.record.id}
            Audit(client).record(SERVICE, self.record.project, "finding.lapse", finding_id, details)


def is_behind(studies: Studies) -> bool:
    return has_news(studies.redis, "findings")


def catch_up(studies: Studies) -> None:
    consume_batches(studies.redis, "findings", partial(_follow, studies))


def _follow(studies: Studies, events: list[Event]) -> None:
    """A batch of studies that are of no stored network costs one round trip."""
    ids = [e.study_id for e in events if e.type == "ended" and e.state == "succeeded" and not e.what_if]
    with studies.redis.pipeline(transaction=False) as read:
        for study_id in ids:
            read.hget(study_key(study_id), "labels")
        labels = read.execute()
    for study_id, stored in zip(ids, labels, strict=True):
        if network := orjson.loads(stored or b"{}").get("network"):
            with suppress(StudyNotFoundError):
                _count(studies, studies.get(study_id), network)


def _count(studies: Studies, record: StudyRecord, network: str) -> None:
    def attempt(transaction: Any) -> PendingUpdate | None:
        if not is_latest(studies, record, network):
            return None
        try:
            found = listed_findings(studies, record, network)
        except ResultsLostError:  # It then checked nothing. Raising would stop every project's lists at this study.
            found = STORED.empty_table()
        step = next_step(studies, record, network, found)
        transaction.multi()
        step.add_to(transaction)
        return step

    watched = lists.sources_key(record.project), reviews_key(record.project, network)
    if step := studies.redis.transaction(attempt, *watched, value_from_callable=True):
        step.note_lapses(studies.redis)


def is_latest(studies: Studies, record: StudyRecord, network: str) -> bool:
    """Whether a study takes the place of the one that its network's latest findings are from.

    The higher version wins while it is stored, so running an old version again cures nothing. Otherwise the one
    that was submitted later does, whichever ended first.
    """
    if record.what_if:
        return False
    if not (present := lists.sources(studies.redis, record.project, LATEST).get(network)):
        return True
    own, other = record.network_version, present.version_reached
    if own and other and own != other:
        stored = {version.version for version in Networks(studies.redis).versions(record.project, network)}
        if own < other and other in stored:
            return False
        if own > other and own in stored and present.network_version:
            return True
    return record.submitted_at.timestamp() > present.submitted_at


def advanced(
    studies: Studies, record: StudyRecord, before: pa.Table, found: pa.Table
) -> tuple[pa.Table, list[FindingEvent]]:
    return advance(before, found, calculated_at(record), Coverage(partial(studies.study, record.id)))


def next_step(studies: Studies, record: StudyRecord, network: str, found: pa.Table) -> PendingUpdate:
    """A finding gets one event at most, which also tells of a review that has lapsed."""
    before = lists.read(studies.redis, record.project, LATEST, [network])
    table, listed_changes = advanced(studies, record, before, found)
    changes = {change.row["finding_id"]: change for change in listed_changes}
    reviews, lapsed, now = read_reviews(studies.redis, record.project, network), {}, present_time()
    in_force = [key for key, review in reviews.items() if not review.lapsed]
    earlier = rows_by_id(before, in_force)
    for key, row in rows_by_id(table, in_force).items():
        review = reviews[key]
        again = key in changes and changes[key].kind == "opened" and review.verdict != "pass"
        if because := "the finding was closed, and has opened again" if again else review.lapse(row, now):
            lapsed[key] = replace(review, lapsed=because)
            changes.setdefault(key, _lapse(row, earlier.get(key), review))
    reviews |= lapsed
    events = [feed.event(record.project, change, reviews.get(key)) for key, change in changes.items()]
    source = ListOrigin.of(record, network)
    if not source.network_version and (present := lists.sources(studies.redis, record.project, LATEST).get(network)):
        source = replace(source, version_before=present.version_reached)
    return PendingUpdate(record, source, table, history.moved(before, table), events, lapsed)


def _lapse(row: Row, before: Row | None, review: Review) -> FindingEvent:
    """For a finding that has moved too little for an event of its own. Passing a reviewer's bound is a worsening."""
    present, bound = loading(row), review.up_to_utilisation
    past_bound = is_open(row) and present is not None and bound is not None and present > bound
    return FindingEvent("worsened" if past_bound else "reviewed", row, before)
