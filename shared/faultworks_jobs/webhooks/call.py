"""One signed call to a receiver, within a time limit for the whole of it."""

import asyncio
import ssl
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache

import httpx
import standardwebhooks
from werkzeug.http import parse_date

from faultworks import __version__
from faultworks_jobs.webhooks.store import Delivery, Webhook

_TIMEOUT_S = 10
_LONGEST_PAUSE_S = 86_400


@dataclass(frozen=True)
class Answer:
    """`error` is None for a success. `retry_after_s` is the pause that a refusal asked for."""

    status: int | None
    error: str | None
    retry_after_s: float = 0


def call(webhook: Webhook, delivery: Delivery, now: float) -> Answer:
    moment = datetime.fromtimestamp(int(now), UTC)
    signers = map(standardwebhooks.Webhook, webhook.secrets_at(now))
    headers = {
        "content-type": "application/json",
        "user-agent": f"faultworks/{__version__}",
        "webhook-id": delivery.id,
        "webhook-timestamp": str(int(now)),
        "webhook-signature": " ".join(signer.sign(delivery.id, moment, delivery.body) for signer in signers),
    }
    try:
        # httpx limits only each read, which a receiver that sends a byte at a time never exceeds.
        answer = asyncio.run(asyncio.wait_for(_post(webhook.url, delivery.body, headers), _TIMEOUT_S))
    except TimeoutError:
        return Answer(None, f"The receiver did not answer within {_TIMEOUT_S} seconds")
    except httpx.ConnectError as failure:
        return Answer(None, f"{type(failure).__name__}: {failure}")
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as failure:
        return Answer(None, type(failure).__name__)
    if answer.is_success:
        return Answer(answer.status_code, None)
    redirect = "; redirects are not followed" if answer.is_redirect else ""
    pause_s = _pause_s(answer.headers.get("retry-after", "").strip(), now)
    return Answer(answer.status_code, f"The receiver answered {answer.status_code}{redirect}", pause_s)


async def _post(url: str, body: str, headers: dict[str, str]) -> httpx.Response:
    """The answer's body is never read, so that the log cannot be used to read other systems."""
    async with (
        httpx.AsyncClient(timeout=None, follow_redirects=False, trust_env=False, verify=_trust()) as http,
        http.stream("POST", url, content=body, headers=headers) as answer,
    ):
        return answer


def _pause_s(retry_after: str, now: float) -> float:
    """The header holds seconds or a date."""
    if retry_after.isascii() and retry_after.isdigit():
        return min(float(retry_after), _LONGEST_PAUSE_S)
    until = parse_date(retry_after)
    return min(max(until.timestamp() - now, 0), _LONGEST_PAUSE_S) if until else 0


@cache
def _trust() -> ssl.SSLContext:
    """The machine's authorities, or those of SSL_CERT_FILE: a company's receivers rarely have public certificates."""
    return ssl.create_default_context()
