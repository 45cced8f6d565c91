"""The changes of a project's findings, in order. Each is written in the same step as the change itself.

An entry of the stream holds a batch of events. A cursor is the entry's id and the event's place in it.
"""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from faultworks_jobs.errors import CursorExpiredError
from faultworks_jobs.findings.changes import FindingEvent
from faultworks_jobs.findings.reviews import NO_REVIEW, Review, present_time
from faultworks_jobs.findings.rows import LISTED, Row
from faultworks_jobs.server.connection import PREFIX

KINDS = ("opened", "worsened", "resolved", "changed", "unchecked", "dismissed", "reviewed")
EVENT_TYPES = tuple(f"finding.{kind}" for kind in KINDS)

START = "0-0-0"  # The cursor before a project's first event.
CURSOR = r"^[0-9]{1,15}-[0-9]{1,15}-[0-9]{1,4}$"
UNSENT = f"{PREFIX}finding-feeds-unsent"  # The projects with events that the webhooks have not been through.

KEPT_BATCHES = 10_000
_BATCH_EVENTS, _BATCHES_AT_ONCE = 200, 50


def feed_key(project: str) -> str:
    return f"{PREFIX}finding-feed:{project}"


def event(project: str, change: FindingEvent, review: Review | None) -> Row:
    now, before = present_time(), change.before or {}
    data = {"project": project} | {name: change.row[name] for name in LISTED.names}
    data |= {f"{name}_before": before.get(name) for name in ("verdict", "utilisation")}
    data |= review.columns(change.row, now) if review else NO_REVIEW
    return {"type": f"finding.{change.kind}", "timestamp": now, "data": data}


def append(write: Any, project: str, events: Sequence[Row]) -> None:
    """Adds the commands to a transaction."""
    for start in range(0, len(events), _BATCH_EVENTS):
        batch = events[start : start + _BATCH_EVENTS]
        fields = {"count": len(batch), "events": zlib.compress(orjson.dumps(batch), 3)}
        write.xadd(feed_key(project), fields, maxlen=KEPT_BATCHES, approximate=False)
    if events:
        write.sadd(UNSENT, project)


def end(client: Any, project: str) -> str:
    """The cursor of the last event."""
    last = client.xrevrange(feed_key(project), count=1)
    return f"{last[0][0].decode()}-{int(last[0][1][b'count']) - 1}" if last else START


def after(client: Any, project: str, cursor: str | None) -> Iterator[Row]:
    """The events after a cursor, or all that are kept, each with its own `cursor`.

    A cursor that names no event is refused: events have been dropped since, or a restore has taken some back.
    """
    key = feed_key(project)
    entry, _, place = (cursor or START).rpartition("-")
    entries = client.xrange(key, entry, "+", count=_BATCHES_AT_ONCE)
    from_start = cursor in (None, START)
    if from_start:
        lost = cursor == START and client.xlen(key) >= KEPT_BATCHES
    else:
        lost = not entries or entries[0][0].decode() != entry or int(place) >= int(entries[0][1][b"count"])
    if lost:
        raise CursorExpiredError(
            "The feed has no such cursor: it is too old or another project's, or a backup was restored. "
            "Read the list of findings again, and go on from its feed_cursor"
        )
    skip = 0 if from_start else int(place) + 1
    while entries:
        for entry_id, fields in entries:
            batch = orjson.loads(zlib.decompress(fields[b"events"]))
            for number in range(skip, len(batch)):
                yield {"cursor": f"{entry_id.decode()}-{number}"} | batch[number]
            skip = 0
        entries = client.xrange(key, b"(" + entries[-1][0], "+", count=_BATCHES_AT_ONCE)
