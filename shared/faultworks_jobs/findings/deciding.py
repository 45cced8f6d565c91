"""What people do to a project's findings: review one, or dismiss what is no longer there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import pyarrow.compute as pc

from faultworks.errors import Problem
from faultworks.report.text import percent
from faultworks_jobs.access.audit import Audit
from faultworks_jobs.errors import BadReviewError, ConflictError, FindingNotFoundError
from faultworks_jobs.findings import feed, lists
from faultworks_jobs.findings.changes import FindingEvent, rows_by_id
from faultworks_jobs.findings.following import SERVICE
from faultworks_jobs.findings.lists import LATEST, RECORD
from faultworks_jobs.findings.reviews import (
    DATE_HAS_COME,
    DATES,
    Review,
    present_time,
    read_reviews,
    reviews_key,
    write_review,
)
from faultworks_jobs.findings.rows import Row, is_open, timestamp
from faultworks_jobs.server.scripts import study_key

# Takes a finding's rows by view and its present review, and gives the next.
_Edit = Callable[[dict[str, Row], Review | None], Review | None]


@dataclass(frozen=True)
class Decision:
    decision: str
    comment: str
    up_to_utilisation: float | None = None
    until: datetime | None = None


def subject(rows: dict[str, Row]) -> Row:
    """The row that a review is about: the latest, unless only that of record is open."""
    candidates = [rows[view] for view in (LATEST, RECORD) if view in rows]
    return next(filter(is_open, candidates), candidates[0])


def review(client: Any, project: str, network: str, finding_id: str, decision: Decision, reviewer: str) -> Review:
    """Takes the place of the finding's earlier review."""
    made = _edit(client, project, network, finding_id, lambda rows, _: _made(decision, rows, reviewer))[1]
    assert made is not None
    return made


def withdraw_review(client: Any, project: str, network: str, finding_id: str) -> bool:
    """False if there was none."""
    return _edit(client, project, network, finding_id, lambda *_: None)[0] is not None


def any_date_has_come(client: Any) -> bool:
    return bool(client.zcount(DATES, "-inf", datetime.now(UTC).timestamp()))


def lapse_by_date(client: Any) -> None:
    """Readers see by themselves that a review's date has come. This tells the feed and the audit log."""

    def lapsed(_: dict[str, Row], present: Review | None) -> Review | None:
        due = present and present.until and present.until <= present_time() and not present.lapsed
        return replace(present, lapsed=DATE_HAS_COME) if present and due else present

    for member in client.zrangebyscore(DATES, "-inf", datetime.now(UTC).timestamp(), 0, 100):
        project, network, finding_id = member.decode().split()
        try:
            before, after = _edit(client, project, network, finding_id, lapsed)
        except FindingNotFoundError:
            client.zrem(DATES, member)
            continue
        if before != after:
            details = {"network": network, "because": DATE_HAS_COME}
            Audit(client).record(SERVICE, project, "finding.lapse", finding_id, details)


def _edit(client: Any, project: str, network: str, finding_id: str, edit: _Edit) -> tuple[Review | None, Review | None]:
    """Returns the review before and after."""

    def attempt(transaction: Any) -> tuple[Review | None, Review | None]:
        found = {v: rows_by_id(lists.read(client, project, v, [network]), [finding_id]) for v in (LATEST, RECORD)}
        if not (rows := {view: own[finding_id] for view, own in found.items() if own}):
            raise FindingNotFoundError
        before = read_reviews(client, project, network, [finding_id]).get(finding_id)
        after = edit(rows, before)
        transaction.multi()
        if after != before:
            write_review(transaction, project, network, finding_id, after)
            if row := rows.get(LATEST):
                feed.append(transaction, project, [feed.event(project, FindingEvent("reviewed", row, row), after)])
        return before, after

    watched = lists.sources_key(project), reviews_key(project, network)
    outcome: tuple[Review | None, Review | None] = client.transaction(attempt, *watched, value_from_callable=True)
    return outcome


def _made(decision: Decision, rows: dict[str, Row], reviewer: str) -> Review:
    """An acceptance without a bound holds for what its reviewer saw, and for nothing worse."""
    row, now, bound = subject(rows), present_time(), decision.up_to_utilisation
    as_seen = decision.decision == "accepted" and bound is None
    if as_seen:
        differ = len({(one["verdict"], _rounded_up(one)) for one in rows.values() if is_open(one)}) > 1
        if differ and row["utilisation"] is not None:  # The reviewer may have looked at either.
            latest, of_record = (_outcome(rows[view]) for view in (LATEST, RECORD))
            raise _bad("up_to_utilisation", f"is needed: the latest study has {latest}, that of record {of_record}")
        bound = _rounded_up(row)
    elif bound is not None and row["utilisation"] is None:
        raise _bad("up_to_utilisation", "cannot be used, since the finding has no utilisation")
    until = timestamp(decision.until) if decision.until else None
    worst = row["verdict"] if as_seen else "fail"
    made = Review(decision.decision, decision.comment, reviewer, now, row["verdict"], row["check"], worst, bound, until)
    if (because := made.lapse(row, now)) == DATE_HAS_COME:
        raise _bad("until", "must lie in the future")
    if because:
        raise _bad("up_to_utilisation", f"must be at least the present utilisation, {percent(row['utilisation'])}")
    return made


def _rounded_up(row: Row) -> float | None:
    """To the whole percent, as pages and reports show it."""
    return None if row["utilisation"] is None else math.ceil(round(100 * row["utilisation"], 9)) / 100


def _outcome(row: Row) -> str:
    return str(row["verdict"]) + ("" if row["utilisation"] is None else f" at {percent(row['utilisation'])}")


def _bad(field: str, message: str) -> BadReviewError:
    return BadReviewError(f"{field} {message}", [Problem(message, field=field)])


def dismiss(client: Any, project: str, network: str, finding_id: str | None = None) -> int:
    """Takes a finding that is no longer checked off the lists, or without an id, all of a network's findings.

    Returns how many findings went. Their history stays.
    """
    watched = lists.sources_key(project), reviews_key(project, network)
    attempt = partial(_dismiss, client, project, network, finding_id)
    return int(client.transaction(attempt, *watched, value_from_callable=True))


def _dismiss(client: Any, project: str, network: str, finding_id: str | None, transaction: Any) -> int:
    sources = {v: found for v in (LATEST, RECORD) if (found := lists.sources(client, project, v).get(network))}
    if not sources:
        raise FindingNotFoundError(f"There are no findings of a network {network[:64]!r}")
    tables = {view: lists.read(client, project, view, [network]) for view in sources}
    goes = pc.scalar(True)
    if finding_id:
        goes = (pc.field("finding_id") == finding_id) & pc.field("unchecked_since").is_valid()
    gone = {view: table.filter(goes) for view, table in tables.items()}
    ids = {key for table in gone.values() for key in table["finding_id"].to_pylist()}
    if finding_id and not ids:
        raise ConflictError("The finding is still checked, so only a study in which it passes can close it")
    reviews = read_reviews(client, project, network, [finding_id] if finding_id else None)
    still_listed = finding_id and any(rows_by_id(table.filter(~goes), [finding_id]) for table in tables.values())
    record_key = study_key(sources[RECORD].study_id) if RECORD in sources and not finding_id else None
    if record_key:
        transaction.watch(record_key)
    ends_record = record_key and transaction.exists(record_key)

    transaction.multi()
    for view, source in sources.items():
        if finding_id:
            lists.put(transaction, project, view, source, tables[view].filter(~goes))
        else:
            lists.drop(transaction, project, view, network)
    for key in () if still_listed else reviews:
        write_review(transaction, project, network, key, None)
    if ends_record:
        transaction.hset(record_key, "superseded_at", datetime.now(UTC).timestamp())
    rows = filter(is_open, gone[LATEST].to_pylist() if LATEST in gone else ())
    feed.append(transaction, project, [feed.event(project, FindingEvent("dismissed", row, row), None) for row in rows])
    return len(ids)
