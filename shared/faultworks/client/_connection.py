"""Requests to the service: sending them again while it is busy, and reading its answers and refusals."""

import logging
import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

from faultworks.errors import FaultworksError, Problem

Json = dict[str, Any]
File = str | os.PathLike[str]

DEFAULT_URL = "http://127.0.0.1:8000"

_BUSY = (429, 502, 503, 504)
_LOOPBACK = ("127.0.0.1", "localhost", "::1")

_log = logging.getLogger(__name__)


class ServiceError(FaultworksError):
    """The service refused or could not be reached, or a study did not succeed. `status` is that of HTTP, if any."""

    def __init__(self, code: str, message: str, problems: Sequence[Problem] = (), status: int | None = None) -> None:
        super().__init__(message, problems)
        self.code = code
        self.status = status


class HttpSession:
    def __init__(
        self, url: str | None = None, token: str | None = None, *, project: str | None = None, patience_s: float = 120
    ) -> None:
        token = (token or os.environ.get("FAULTWORKS_TOKEN", "")).strip()
        if not token:
            raise ServiceError("unauthorized", "No token: set FAULTWORKS_TOKEN")
        if not (token.isascii() and token.isprintable()):
            raise ServiceError("unauthorized", "The token holds characters that no token has")
        address = _address(url or os.environ.get("FAULTWORKS_URL") or DEFAULT_URL)
        self._project, self._patience_s, self._reached = project, patience_s, False
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {token}"},
            timeout=httpx.Timeout(300, connect=10),
            trust_env=address.host not in _LOOPBACK or address.scheme == "https",  # No proxy for a local service.
        )

    def _repeatable(self, method: str, path: str, body: Mapping[str, Any] | None = None, **query: Any) -> Json:
        return as_json(self._send(method, path, query, True, json=body))

    def _pages(self, path: str, field: str, query: Mapping[str, Any]) -> Iterator[Json]:
        page: Json = {"next": None}
        while True:
            page = as_json(self._send("GET", path, {**query, "cursor": page["next"]}, True))
            yield from page[field]
            if page["next"] is None:
                return

    def _send(
        self, method: str, path: str, query: Mapping[str, Any], repeatable: bool, stream: bool = False, **body: Any
    ) -> httpx.Response:
        params = {key: value for key, value in {"project": self._project, **query}.items() if value is not None}
        deadline, pause = math.inf, 0.25
        while True:
            try:
                response = self._http.send(self._http.build_request(method, path, params=params, **body), stream=stream)
                self._reached = True
                if response.is_success:
                    return response
                response.read()
            except httpx.TransportError as error:
                failure = ServiceError("unreachable", f"Cannot reach {self._http.base_url}: {error}")
                # A service that never answered is more likely a wrong address than a restart.
                again = repeatable and (self._reached or not isinstance(error, httpx.ConnectError))
                delay = pause
            else:
                failure = _refusal(response)
                again = response.status_code == 429 or (repeatable and response.status_code in _BUSY)
                asked = response.headers.get("Retry-After", "")
                delay = float(asked) if asked.isdecimal() else pause
            deadline = min(deadline, time.monotonic() + self._patience_s)
            if not again or time.monotonic() + delay > deadline:
                raise failure
            _log.warning("%s; trying again in %g s", failure.message, delay)
            time.sleep(delay)
            pause = min(2 * pause, 5.0)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise FaultworksError(f"{url!r} is not a URL: {error}") from error
    if address.scheme not in ("http", "https") or not address.host:
        raise FaultworksError(f"{url!r} is not a URL such as {DEFAULT_URL}")
    return address


def day_or_time(when: date | None) -> str | None:
    return None if when is None else (when.astimezone() if isinstance(when, datetime) else when).isoformat()


def route(*parts: str) -> str:
    return "/v1/" + "/".join(quote(part, safe="") for part in parts)


def save(response: httpx.Response, target: Path) -> None:
    partial = target.with_name(f"{target.name}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(response.iter_bytes())
        partial.replace(target)
    except httpx.HTTPError as error:
        raise ServiceError("unreachable", f"The download of {target.name} broke off: {error}") from error
    except OSError as error:
        raise FaultworksError(f"Cannot write {target}: {error.strerror}") from error
    finally:
        response.close()
        partial.unlink(missing_ok=True)


def as_json(response: httpx.Response) -> Json:
    try:
        return dict(response.json()) if response.content else {}
    except (ValueError, TypeError) as error:
        raise ServiceError("unexpected_answer", f"{response.url} does not answer as Faultworks does") from error


def problems_of(error: Json) -> list[Problem]:
    return [Problem(**{k: v for k, v in given.items() if k in Problem.__annotations__}) for given in error["problems"]]


def _refusal(response: httpx.Response) -> ServiceError:
    try:
        error = response.json()["error"]
        return ServiceError(error["code"], error["message"], problems_of(error), response.status_code)
    except (ValueError, TypeError, KeyError):
        message = f"{response.url} answered {response.status_code} {response.reason_phrase}"
        return ServiceError("unexpected_answer", message, status=response.status_code)
