"""The stream of studies that ended or were deleted. Each event is written in the same step as its change."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from faultworks_jobs.server.connection import PREFIX

KEPT_S = 30 * 86_400

_EVENTS, _PLACES = f"{PREFIX}events", f"{PREFIX}events:places"


@dataclass(frozen=True)
class Event:
    """`type` is `ended` or `deleted`. Deleting a study that is still open ends it first, as cancelled."""

    id: str
    type: str
    study_id: str
    project: str
    name: str
    state: str
    at: datetime
    what_if: str = ""  # Not empty for a what-if, of which no asset system is told.


def has_news(client: Any, consumer: str) -> bool:
    return bool(_after(client, client.hget(_PLACES, consumer), 1))


def consume(client: Any, consumer: str, handle: Callable[[Event], None]) -> None:
    """Hands over, in order, each event that this consumer has not dealt with. One whose `handle` raises comes again.

    Each write waits for Redis's disk, so the place is noted once for a batch. After a kill, that batch comes again.
    """
    place = client.hget(_PLACES, consumer)
    while entries := _after(client, place, 100):
        noted = place
        try:
            for entry_id, fields in entries:
                handle(_event(entry_id, fields))
                place = entry_id
        finally:
            if place != noted:
                client.hset(_PLACES, consumer, place)


def consume_batches(client: Any, consumer: str, handle: Callable[[list[Event]], None]) -> None:
    """As `consume`, for a consumer that passes over most events. A batch whose `handle` raises comes again whole."""
    place = client.hget(_PLACES, consumer)
    while entries := _after(client, place, 500):
        handle([_event(*entry) for entry in entries])
        place = entries[-1][0]
        client.hset(_PLACES, consumer, place)


def _event(place: bytes, fields: dict[bytes, bytes]) -> Event:
    at = datetime.fromtimestamp(int(place.partition(b"-")[0]) / 1000, UTC)
    return Event(place.decode(), at=at, **{name.decode(): value.decode() for name, value in fields.items()})


def _after(client: Any, place: bytes | None, count: int) -> list[tuple[bytes, dict[bytes, bytes]]]:
    return list(client.xrange(_EVENTS, b"(" + (place or b"0-0"), "+", count=count))
