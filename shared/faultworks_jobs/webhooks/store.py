"""Webhooks, their deliveries, and when each delivery is next due."""

import base64
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

from faultworks_jobs.server.connection import PREFIX

KEPT_DELIVERIES = 1000  # Of each webhook; those still pending are never dropped.

_DUE = f"{PREFIX}webhook-due"  # Members are "project webhook delivery".

# Writes a delivery and its place in the schedule, unless its webhook is gone, or it is `new` and there already.
_SAVE = """
local webhooks, deliveries, due = KEYS[1], KEYS[2], KEYS[3]
local webhook, id, delivery, member, due_at, new = unpack(ARGV)
if redis.call('HEXISTS', webhooks, webhook) == 0 then return end
if new == '1' and redis.call('HEXISTS', deliveries, id) == 1 then return end
redis.call('HSET', deliveries, id, delivery)
if due_at == '' then redis.call('ZREM', due, member) else redis.call('ZADD', due, due_at, member) end
"""


@dataclass(frozen=True)
class Webhook:
    id: str
    project: str
    url: str
    secret: str = field(repr=False)
    created_by: str
    created_at: float


@dataclass(frozen=True)
class Attempt:
    at: float
    status: int | None
    error: str | None


@dataclass(frozen=True)
class Delivery:
    """`state` is pending, delivered or failed. `failures` counts since it was last set going."""

    id: str
    study_id: str
    body: str
    created_at: float
    next_attempt_at: float | None
    state: str = "pending"
    failures: int = 0
    attempts: Sequence[Attempt] = ()


def _webhooks_key(project: str) -> str:
    return f"{PREFIX}webhooks:{project}"


def _deliveries_key(webhook_id: str) -> str:
    return f"{PREFIX}webhook-deliveries:{webhook_id}"


def _delivery(stored: bytes) -> Delivery:
    values = orjson.loads(stored)
    return Delivery(**values | {"attempts": [Attempt(**attempt) for attempt in values["attempts"]]})


class Webhooks:
    def __init__(self, client: Any) -> None:
        self._redis = client

    def now(self) -> float:
        """By the server's clock, which also stamps the events."""
        seconds, microseconds = self._redis.time()
        return float(seconds + microseconds // 1000 / 1000)

    def create(self, project: str, url: str, created_by: str) -> Webhook:
        secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
        webhook = Webhook(secrets.token_hex(8), project, url, secret, created_by, self.now())
        self._redis.hset(_webhooks_key(project), webhook.id, orjson.dumps(webhook))
        return webhook

    def find(self, project: str, webhook_id: str) -> Webhook | None:
        stored = self._redis.hget(_webhooks_key(project), webhook_id)
        return Webhook(**orjson.loads(stored)) if stored else None

    def of_project(self, project: str) -> list[Webhook]:
        found = (Webhook(**orjson.loads(stored)) for stored in self._redis.hvals(_webhooks_key(project)))
        return sorted(found, key=lambda webhook: webhook.created_at)

    def delete(self, webhook: Webhook) -> None:
        self._redis.hdel(_webhooks_key(webhook.project), webhook.id)
        self._redis.unlink(_deliveries_key(webhook.id))

    def save(self, webhook: Webhook, delivery: Delivery, *, new: bool = False) -> None:
        keys = [_webhooks_key(webhook.project), _deliveries_key(webhook.id), _DUE]
        member = f"{webhook.project} {webhook.id} {delivery.id}"
        arguments = [webhook.id, delivery.id, orjson.dumps(delivery), member, delivery.next_attempt_at or "", int(new)]
        self._redis.eval(_SAVE, len(keys), *keys, *arguments)

    def delivery(self, webhook: Webhook, delivery_id: str) -> Delivery | None:
        stored = self._redis.hget(_deliveries_key(webhook.id), delivery_id)
        return _delivery(stored) if stored else None

    def deliveries(self, webhook: Webhook) -> list[Delivery]:
        """Newest first."""
        found = map(_delivery, self._redis.hvals(_deliveries_key(webhook.id)))
        return sorted(found, key=lambda delivery: delivery.created_at, reverse=True)

    def trim(self, webhook: Webhook) -> None:
        if self._redis.hlen(_deliveries_key(webhook.id)) > 1.1 * KEPT_DELIVERIES:
            old = [entry.id for entry in self.deliveries(webhook)[KEPT_DELIVERIES:] if entry.state != "pending"]
            if old:
                self._redis.hdel(_deliveries_key(webhook.id), *old)

    def due(self) -> dict[Webhook, list[str]]:
        """The ids of the deliveries whose time has come, oldest first. Those of deleted webhooks are dropped."""
        members: dict[tuple[str, str], list[str]] = {}
        for member in self._redis.zrangebyscore(_DUE, "-inf", self.now()):
            project, webhook_id, delivery_id = member.decode().split()
            members.setdefault((project, webhook_id), []).append(delivery_id)
        due = {}
        for (project, webhook_id), ids in members.items():
            if webhook := self.find(project, webhook_id):
                due[webhook] = ids
            else:
                self._redis.zrem(_DUE, *(f"{project} {webhook_id} {delivery_id}" for delivery_id in ids))
        return due
