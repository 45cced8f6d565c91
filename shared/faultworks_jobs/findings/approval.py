"""Makes a study its network's study of record."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from faultworks_jobs.errors import ConflictError, NoResultsError
from faultworks_jobs.findings import following, history, lists
from faultworks_jobs.findings.lists import RECORD, ListOrigin
from faultworks_jobs.findings.reviews import reviews_key
from faultworks_jobs.findings.rows import listed_findings, timestamp
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import study_key
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.studies import Studies


def approve(studies: Studies, record: StudyRecord, approver: str, network: str | None = None) -> bool:
    """False if it is the study of record already. `network` names the network that an uploaded study stands for.

    The study is kept from now on. The one that it supersedes stays approved and kept.
    """
    name, project = _network_of(record, network), record.project
    following.catch_up(studies)
    found, own_key = listed_findings(studies, record, name), study_key(record.id)

    def attempt(transaction: Any) -> tuple[bool, following.PendingUpdate | None]:
        _network_of(studies.get(record.id), name)  # It may have been deleted or approved meanwhile.
        former = lists.sources(studies.redis, project, RECORD).get(name)
        if former and former.study_id == record.id:
            return False, None
        former_key = former and study_key(former.study_id)
        if former_key:
            transaction.watch(former_key)
        supersedes = former_key and transaction.exists(former_key)
        table, _ = following.advanced(studies, record, lists.read(studies.redis, project, RECORD, [name]), found)
        step = following.next_step(studies, record, name, found) if following.is_latest(studies, record, name) else None
        now = datetime.now(UTC)
        source = replace(ListOrigin.of(record, name), approved_by=approver, approved_at=timestamp(now))
        transaction.multi()
        marks = {"approved_by": approver, "approved_at": now.timestamp(), "approved_for": name, "keep": "1"}
        transaction.hset(own_key, mapping=marks)
        transaction.hdel(own_key, "expires_at", "superseded_at")
        transaction.zrem(f"{PREFIX}expiry", record.id)
        if supersedes:
            transaction.hset(former_key, "superseded_at", now.timestamp())
        lists.put(transaction, project, RECORD, source, table)
        history.append(transaction, record, name, table, of_record=True)
        if step:
            step.add_to(transaction)
        return True, step

    watched = own_key, lists.sources_key(project), reviews_key(project, name)
    approved, step = studies.redis.transaction(attempt, *watched, value_from_callable=True)
    if step:
        step.note_lapses(studies.redis)
    return bool(approved)


def _network_of(record: StudyRecord, named: str | None) -> str:
    if record.what_if:
        raise ConflictError("A what-if describes the plant as it might be, and cannot be the study of record")
    if record.state != "succeeded":
        raise NoResultsError(f"Only a study that has succeeded can be approved; this one's state is {record.state}")
    if record.network and named not in (None, record.network):
        raise ConflictError(f"This is a study of the network {record.network}, and cannot be approved for {named}")
    if not (name := record.network or named):
        raise ConflictError("The study is of no stored network: give the name of the network that it stands for")
    return name
