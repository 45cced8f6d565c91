"""Turns ended studies and changed findings into deliveries, and sends those that are due: at least once each."""

import time
from dataclasses import replace
from hashlib import sha256
from typing import Any

import orjson

from faultworks import FaultworksError
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.events import Event, consume, has_news
from faultworks_jobs.webhooks.allow_list import AllowList
from faultworks_jobs.webhooks.call import Answer, call
from faultworks_jobs.webhooks.finding_events import announce_findings, any_unannounced
from faultworks_jobs.webhooks.store import Attempt, Delivery, Webhook, Webhooks

# Nearly four days in all, to outlast a long weekend.
_RETRY_SECONDS = "5,30,120,600,1800,3600,10800,21600,43200,86400,86400,86400"
_TURN_S = 5  # A receiver's backlog is sent in turns of this length, so that a keeper can stop between them.
_GONE = 410
_KEPT_ATTEMPTS = 50


def retry_delays(settings: Settings) -> list[float]:
    given = settings.text("WEBHOOK_RETRY_SECONDS", _RETRY_SECONDS)
    try:
        delays = [float(word) for word in given.split(",")]
    except ValueError:
        delays = []
    if not delays or not all(0 < delay < 1e8 for delay in delays):
        raise FaultworksError(f"FAULTWORKS_WEBHOOK_RETRY_SECONDS lists positive numbers, such as 5,60, not {given!r}")
    return delays


class Sender:
    def __init__(self, client: Any, settings: Settings) -> None:
        self._redis, self._webhooks = client, Webhooks(client)
        self._allowed, self._delays = AllowList(settings), retry_delays(settings)

    def has_work(self) -> bool:
        return has_news(self._redis, "webhooks") or any_unannounced(self._redis) or self._webhooks.any_due()

    def due(self) -> list[Webhook]:
        """Makes deliveries of what has happened. Returns the webhooks that have something to send."""
        consume(self._redis, "webhooks", self._announce)
        announce_findings(self._redis)
        return list(self._webhooks.due())

    def send(self, project: str, webhook_id: str) -> None:
        """One turn of one webhook. Its receiver holds up no other."""
        deadline = time.monotonic() + _TURN_S
        for webhook, ids in self._webhooks.due().items():
            if (webhook.project, webhook.id) == (project, webhook_id):
                for delivery_id in ids:
                    if time.monotonic() > deadline or not self._deliver(webhook, delivery_id):
                        break
                self._webhooks.trim(webhook)

    def _announce(self, event: Event) -> None:
        if event.type != "ended" or event.what_if:
            return
        study = {"id": event.study_id, "project": event.project, "name": event.name, "state": event.state}
        message = {"type": f"study.{event.state}", "timestamp": event.at, "data": study}
        body, at = orjson.dumps(message, option=orjson.OPT_UTC_Z).decode(), event.at.timestamp()
        for webhook in self._webhooks.of_project(event.project):
            if webhook.created_at <= at and webhook.wants(f"study.{event.state}"):
                # The same id if the event comes again.
                message_id = f"msg_{sha256(f'{webhook.id} {event.study_id}'.encode()).hexdigest()[:24]}"
                self._webhooks.save(webhook, Delivery(message_id, event.study_id, body, at, at), new=True)

    def _deliver(self, webhook: Webhook, delivery_id: str) -> bool:
        """False if the receiver wants no more for now."""
        if not (delivery := self._webhooks.delivery(webhook, delivery_id)):
            return True
        now = self._webhooks.now()
        if webhook.gone_at:
            answer = Answer(None, f"Not sent: the receiver has answered {_GONE}")
        elif refusal := self._allowed.refusal(webhook.url):  # The list may have changed since the webhook was made.
            answer = Answer(None, f"Not sent: the URL {refusal}")
        else:
            answer = call(webhook, delivery, now)
        if answer.status == _GONE:
            self._webhooks.set_gone(webhook, True)
        if answer.retry_after_s:
            self._webhooks.hold_back(webhook, answer.retry_after_s)
        attempts = [*delivery.attempts, Attempt(now, answer.status, answer.error)][-_KEPT_ATTEMPTS:]
        tried = replace(delivery, attempts=attempts, next_attempt_at=None)
        self._webhooks.save(webhook, self._after(tried, answer, bool(webhook.gone_at) or answer.status == _GONE))
        return answer.status != _GONE and not answer.retry_after_s

    def _after(self, tried: Delivery, answer: Answer, gone: bool) -> Delivery:
        if answer.error is None:
            return replace(tried, state="delivered")
        if gone or tried.failures >= len(self._delays):
            return replace(tried, state="failed")
        due = self._webhooks.now() + max(self._delays[tried.failures], answer.retry_after_s)
        return replace(tried, failures=tried.failures + 1, next_attempt_at=due)
