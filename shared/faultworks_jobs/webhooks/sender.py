"""Turns ended studies into deliveries, and sends those that are due: at least once each."""

import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from typing import Any

import httpx
import orjson
import standardwebhooks

from faultworks import FaultworksError, __version__
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.events import Event, consume
from faultworks_jobs.webhooks.allow_list import AllowList
from faultworks_jobs.webhooks.store import Attempt, Delivery, Webhook, Webhooks

# Nearly four days in all, to outlast a long weekend.
_RETRY_SECONDS = "5,30,120,600,1800,3600,10800,21600,43200,86400,86400,86400"
_TIMEOUT_S = 10
_TURN_S = 5  # One receiver's backlog holds up the others for no longer than this and a timeout.
_RECEIVERS_AT_ONCE = 8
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

    def run(self) -> None:
        consume(self._redis, "webhooks", self._announce)
        if due := self._webhooks.due():
            with ThreadPoolExecutor(_RECEIVERS_AT_ONCE) as threads:
                list(threads.map(self._turn, due.keys(), due.values()))

    def _announce(self, event: Event) -> None:
        if event.type != "ended" or event.what_if:
            return
        study = {"id": event.study_id, "project": event.project, "name": event.name, "state": event.state}
        message = {"type": f"study.{event.state}", "timestamp": event.at, "data": study}
        body, at = orjson.dumps(message, option=orjson.OPT_UTC_Z).decode(), event.at.timestamp()
        for webhook in self._webhooks.of_project(event.project):
            if webhook.created_at <= at:
                # The same id if the event comes again.
                message_id = f"msg_{sha256(f'{webhook.id} {event.study_id}'.encode()).hexdigest()[:24]}"
                self._webhooks.save(webhook, Delivery(message_id, event.study_id, body, at, at), new=True)

    def _turn(self, webhook: Webhook, ids: list[str]) -> None:
        deadline = time.monotonic() + _TURN_S
        with httpx.Client(timeout=_TIMEOUT_S, follow_redirects=False, trust_env=False, verify=_trust()) as http:
            for delivery_id in ids:
                if time.monotonic() > deadline:
                    break
                if delivery := self._webhooks.delivery(webhook, delivery_id):
                    self._webhooks.save(webhook, self._after(delivery, self._attempt(http, webhook, delivery)))
        self._webhooks.trim(webhook)

    def _attempt(self, http: httpx.Client, webhook: Webhook, delivery: Delivery) -> Attempt:
        now = self._webhooks.now()
        if refusal := self._allowed.refusal(webhook.url):  # The list may have changed since the webhook was made.
            return Attempt(now, None, f"Not sent: the URL {refusal}")
        signer = standardwebhooks.Webhook(webhook.secret)
        headers = {
            "content-type": "application/json",
            "user-agent": f"faultworks/{__version__}",
            "webhook-id": delivery.id,
            "webhook-timestamp": str(int(now)),
            "webhook-signature": signer.sign(delivery.id, datetime.fromtimestamp(int(now), UTC), delivery.body),
        }
        try:
            # The answer's body is never read, so that the log cannot be used to read other systems.
            with http.stream("POST", webhook.url, content=delivery.body, headers=headers) as answer:
                redirect = "; redirects are not followed" if answer.is_redirect else ""
                error = None if answer.is_success else f"The receiver answered {answer.status_code}{redirect}"
                return Attempt(now, answer.status_code, error)
        except (httpx.ConnectError, httpx.TimeoutException) as failure:
            return Attempt(now, None, f"{type(failure).__name__}: {failure}")
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as failure:
            return Attempt(now, None, type(failure).__name__)

    def _after(self, delivery: Delivery, attempt: Attempt) -> Delivery:
        tried = replace(delivery, attempts=[*delivery.attempts, attempt][-_KEPT_ATTEMPTS:], next_attempt_at=None)
        if attempt.error is None:
            return replace(tried, state="delivered")
        if delivery.failures >= len(self._delays):
            return replace(tried, state="failed")
        due = self._webhooks.now() + self._delays[delivery.failures]
        return replace(tried, failures=delivery.failures + 1, next_attempt_at=due)


@cache
def _trust() -> ssl.SSLContext:
    """The machine's authorities, or those of SSL_CERT_FILE: a company's receivers rarely have public certificates."""
    return ssl.create_default_context()
