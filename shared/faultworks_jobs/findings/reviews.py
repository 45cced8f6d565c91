"""What engineers have decided about findings, and when such a decision lapses. It never changes a verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.report.sign_off import bound_words
from faultworks_jobs.findings.rows import Row, loading, passes_in_full, severity, timestamp
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.stored.records import StudyRecord

DECISIONS = ("accepted", "to_fix")
STATES = (*DECISIONS, "lapsed")
DATE_HAS_COME = "its date has come"

COLUMNS = pa.schema(
    [
        *((name, pa.string()) for name in ("review", "review_decision", "review_comment", "reviewed_by")),
        ("reviewed_at", pa.string()),
        ("review_up_to_utilisation", pa.float64()),
        ("review_until", pa.string()),
        ("review_lapsed_because", pa.string()),
    ]
)
NO_REVIEW: Row = dict.fromkeys(COLUMNS.names)

DATES = f"{PREFIX}finding-review-dates"  # "project network finding" by the time at which its review lapses.

_ROUNDING = 1 + 1e-9
_MOST_BY_NAME = 10_000  # For more rows than this, all reviews of a network are read at once.


@dataclass(frozen=True)
class Review:
    """`verdict` and `check` are those that the reviewer saw. `up_to_verdict` is the worst that the review allows.

    `lapsed` is the reason, once a study that counts or the date has ended it. It then stays so, whatever comes later.
    """

    decision: str
    comment: str
    by: str
    at: str
    verdict: str
    check: str | None
    up_to_verdict: str
    up_to_utilisation: float | None
    until: str | None
    lapsed: str | None = None

    def lapse(self, row: Mapping[str, Any], now: str) -> str | None:
        """Why it does not hold for this row of a finding; None if it does."""
        if self.lapsed or (self.until and self.until <= now):
            return self.lapsed or DATE_HAS_COME
        present, bound = loading(row), self.up_to_utilisation
        if bound is not None and present is not None and present > bound * _ROUNDING:
            return f"the utilisation has passed {bound_words(bound)}"
        if row["verdict"] == "pass":
            return None
        if bound is not None and present is None:
            return "the utilisation is no longer known"
        if severity(row["verdict"]) > severity(self.up_to_verdict):
            return "the verdict has become worse"
        return "another check now governs" if self.decision == "accepted" and row["check"] != self.check else None

    def columns(self, row: Mapping[str, Any], now: str) -> Row:
        because = self.lapse(row, now)
        state = "lapsed" if because else self.decision
        values = (state, self.decision, self.comment, self.by, self.at, self.up_to_utilisation, self.until, because)
        return dict(zip(COLUMNS.names, values, strict=True))


def present_time() -> str:
    return timestamp(datetime.now(UTC))


def reviewed_network(record: StudyRecord) -> str | None:
    """The network whose reviews hold for a study. None do for a what-if, which is of other plant."""
    return None if record.what_if else record.network


def reviews_key(project: str, network: str) -> str:
    return f"{PREFIX}finding-reviews:{project}:{network}"


def read_reviews(client: Any, project: str, network: str, ids: Sequence[str] | None = None) -> dict[str, Review]:
    """By finding: all of a network's, or at least those of these findings."""
    key = reviews_key(project, network)
    stored: Iterable[tuple[str, bytes | None]]
    if ids is None or len(ids) > _MOST_BY_NAME:
        stored = ((name.decode(), value) for name, value in client.hgetall(key).items())
    else:
        stored = zip(ids, client.hmget(key, ids), strict=True) if ids else ()
    return {name: Review(**orjson.loads(value)) for name, value in stored if value}


def write_review(write: Any, project: str, network: str, finding_id: str, review: Review | None) -> None:
    """Adds the commands to a transaction. None removes the review."""
    member = f"{project} {network} {finding_id}"
    if review is None:
        write.hdel(reviews_key(project, network), finding_id)
    else:
        write.hset(reviews_key(project, network), finding_id, orjson.dumps(review))
    if review and review.until and not review.lapsed:
        write.zadd(DATES, {member: datetime.fromisoformat(review.until).timestamp()})
    else:
        write.zrem(DATES, member)


def with_reviews(client: Any, project: str, table: pa.Table, network: str | None = None) -> pa.Table:
    """Findings with the columns of their reviews. Rows are of `network`, unless a column names theirs."""
    networks = table["network"] if "network" in table.column_names else pa.repeat(network or "", len(table))
    judged = passes_in_full(table).select(["finding_id", "verdict", "utilisation", "check"])
    now, places, values = present_time(), [], []
    for name in filter(None, pc.unique(networks).to_pylist()):
        own = pc.indices_nonzero(pc.equal(networks, name))
        ids = judged["finding_id"].take(own)
        reviews = read_reviews(client, project, name, ids.to_pylist())
        reviewed = own.filter(pc.is_in(ids, pa.array(reviews, pa.string())).combine_chunks())
        places += reviewed.to_pylist()
        values += [reviews[row["finding_id"]].columns(row, now) for row in judged.take(reviewed).to_pylist()]
    positions = pc.index_in(pa.array(np.arange(len(table))), pa.array(places, pa.int64()))
    added = pa.Table.from_pylist(values, COLUMNS).take(positions)
    return pa.table([*table.columns, *added.columns], names=[*table.column_names, *COLUMNS.names])
