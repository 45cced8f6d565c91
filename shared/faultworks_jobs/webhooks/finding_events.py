"""Turns the feed of findings into deliveries, for the webhooks that asked for such events."""

from functools import partial
from hashlib import sha256
from itertools import islice
from typing import Any

import orjson

from faultworks_jobs.errors import CursorExpiredError
from faultworks_jobs.findings import feed
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.webhooks.store import Delivery, Webhook, Webhooks

_PLACES = f"{PREFIX}finding-feed-places"  # Project -> the cursor of the last event that was dealt with.
_EVENTS_PER_TURN = 2000  # So that one project's flood does not hold up the other webhooks.


def any_unannounced(client: Any) -> bool:
    return bool(client.exists(feed.UNSENT))


def announce_findings(client: Any) -> None:
    """It can be repeated: an event makes the same delivery each time."""
    webhooks = Webhooks(client)
    for project in (name.decode() for name in client.smembers(feed.UNSENT)):
        place = feed.end(client, project)
        subscribers = [hook for hook in webhooks.of_project(project) if any(map(hook.wants, feed.EVENT_TYPES))]
        for event in _unsent(client, project) if subscribers else ():
            place = event.pop("cursor")
            for webhook in subscribers:
                _deliver(webhooks, webhook, place, event)
        client.transaction(partial(_note_place, project, place), feed.feed_key(project))


def _unsent(client: Any, project: str) -> list[dict[str, Any]]:
    place = client.hget(_PLACES, project)
    try:
        return list(islice(feed.after(client, project, place and place.decode()), _EVENTS_PER_TURN))
    except CursorExpiredError:  # The feed has been trimmed past it, so all that it has is unsent.
        return list(islice(feed.after(client, project, None), _EVENTS_PER_TURN))


def _deliver(webhooks: Webhooks, webhook: Webhook, cursor: str, event: dict[str, Any]) -> None:
    at = int(cursor.partition("-")[0]) / 1000  # By the server's clock, as the webhook's own time is.
    if webhook.wants(event["type"]) and webhook.created_at <= at:
        message_id = f"msg_{sha256(f'{webhook.id} {cursor}'.encode()).hexdigest()[:24]}"
        body = orjson.dumps(event | {"cursor": cursor}).decode()
        webhooks.save(webhook, Delivery(message_id, event["data"]["study_id"], body, at, at), new=True)


def _note_place(project: str, place: str, transaction: Any) -> None:
    done = feed.end(transaction, project) == place
    transaction.multi()
    transaction.hset(_PLACES, project, place)
    if done:
        transaction.srem(feed.UNSENT, project)
