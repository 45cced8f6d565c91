"""Webhooks, their deliveries, and when each delivery is next due."""

import base64
import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

from faultworks_jobs.server.connection import PREFIX

KEPT_DELIVERIES = 1000  # Of each webhook; those still pending are never dropped.

STUDY_EVENTS = ("study.succeeded", "study.failed", "study.cancelled")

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

# Changes some fields of a webhook, unless it has been deleted.
_UPDATE = """
local stored = redis.call('HGET', KEYS[1], ARGV[1])
if not stored then return nil end
local webhook = cjson.decode(stored)
for name, value in pairs(cjson.decode(ARGV[2])) do webhook[name] = value end
redis.call('HSET', KEYS[1], ARGV[1], cjson.encode(webhook))
return cjson.encode(webhook)
"""


@dataclass(frozen=True)
class Webhook:
    """`gone_at` is when its receiver answered 410. Nothing more is sent until a delivery is retried by hand."""

    id: str
    project: str
    url: str
    secret: str = field(repr=False)
    created_by: str
    created_at: float
    former_secret: str | None = field(default=None, repr=False)
    former_secret_until: float | None = None
    gone_at: float | None = None
    events: Sequence[str] = field(default=STUDY_EVENTS, compare=False)

    def wants(self, event_type: str) -> bool:
        return event_type in self.events

    def secrets_at(self, now: float) -> list[str]:
        """After a rotation, calls are signed with both secrets for a while."""
        overlapping = self.former_secret and now < (self.former_secret_until or 0)
        return [self.secret, self.former_secret] if overlapping and self.former_secret else [self.secret]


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


def _hold_key(webhook_id: str) -> str:
    return f"{PREFIX}webhook-hold:{webhook_id}"


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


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

    def create(self, project: str, url: str, created_by: str, events: Sequence[str] = STUDY_EVENTS) -> Webhook:
        webhook = Webhook(secrets.token_hex(8), project, url, _new_secret(), created_by, self.now(), events=events)
        self._redis.hset(_webhooks_key(project), webhook.id, orjson.dumps(webhook))
        return webhook

    def rotate(self, webhook: Webhook, overlap_s: float) -> Webhook | None:
        """Gives it a new secret. None if it has been deleted."""
        former = {"former_secret": webhook.secret if overlap_s else None, "former_secret_until": self.now() + overlap_s}
        return self._update(webhook, secret=_new_secret(), **former)

    def set_gone(self, webhook: Webhook, gone: bool) -> None:
        self._update(webhook, gone_at=self.now() if gone else None)

    def hold_back(self, webhook: Webhook, seconds: float) -> None:
        """None of its deliveries is due for this long. With 0, a hold is lifted."""
        if seconds > 0:
            self._redis.set(_hold_key(webhook.id), 1, px=math.ceil(1000 * seconds))
        else:
            self._redis.delete(_hold_key(webhook.id))

    def _update(self, webhook: Webhook, **values: Any) -> Webhook | None:
        stored = self._redis.eval(_UPDATE, 1, _webhooks_key(webhook.project), webhook.id, orjson.dumps(values))
        return Webhook(**orjson.loads(stored)) if stored else None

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

    def any_due(self) -> bool:
        return bool(self._redis.zcount(_DUE, "-inf", self.now()))

    def due(self) -> dict[Webhook, list[str]]:
        """The ids of the deliveries whose time has come, oldest first. Those of deleted webhooks are dropped."""
        members: dict[tuple[str, str], list[str]] = {}
        for member in self._redis.zrangebyscore(_DUE, "-inf", self.now()):
            project, webhook_id, delivery_id = member.decode().split()
            members.setdefault((project, webhook_id), []).append(delivery_id)
        due = {}
        for (project, webhook_id), ids in members.items():
            if webhook := self.find(project, webhook_id):
                if not self._redis.exists(_hold_key(webhook_id)):
                    due[webhook] = ids
            else:
                self._redis.zrem(_DUE, *(f"{project} {webhook_id} {delivery_id}" for delivery_id in ids))
        return due
