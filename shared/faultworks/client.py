"""A client of the Faultworks service. Public: `Client` and `ServiceError`.

    with Client("https://faultworks.example") as client:
        study = client.wait(client.submit("grid.json")["id"])
        failures = list(client.findings(study["id"], verdict="fail"))

Answers are the service's JSON, as dictionaries. A request that is safe to repeat is repeated while the service is
busy or away, for up to `patience_s`.
"""

import json
import logging
import math
import os
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx

from faultworks.errors import FaultworksError, Problem

__all__ = ["Client", "ServiceError"]

Json = dict[str, Any]
File = str | os.PathLike[str]
Source = Mapping[str, Any] | File | Sequence[File]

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


class Client:
    """`url` and `token` default to FAULTWORKS_URL and FAULTWORKS_TOKEN. `project` is for who has several."""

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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(
        self,
        study: Source | None = None,
        *,
        network: str | None = None,
        version: int | None = None,
        options: Mapping[str, Any] | None = None,
        priority: str | None = None,
        not_before: datetime | None = None,
        keep: bool = False,
        idempotency_key: str | None = None,
        what_if: bool = False,
    ) -> Json:
        """Submits a document, a file or several files, or the stored `network`, or that with files of ratings.

        `options` are parts of a study, such as `sweep` or `devices`, laid over it. A `what_if` never counts among
        an asset's findings.
        """
        if study is None and network is None:
            raise FaultworksError("Give a study or the name of a stored network")
        headers = _idempotent(idempotency_key)
        start = not_before and not_before.astimezone().isoformat()
        query = {"network": network, "version": version, "priority": priority, "not_before": start, "keep": keep}
        query["what_if"] = what_if or None  # An earlier service refuses a parameter that it does not know.
        body = {"json": options or {}} if study is None else _upload(study, options)
        return _json(self._send("POST", "/v1/studies", query, True, headers=headers, **body))

    def submit_variant(
        self,
        study_id: str,
        changes: Sequence[Mapping[str, Any]],
        *,
        name: str | None = None,
        idempotency_key: str | None = None,
    ) -> Json:
        """Submits a stored study again as a what-if, with `changes` as `Study.with_changes` takes them."""
        path, body = _path("studies", study_id, "variants"), {"changes": changes} | ({"name": name} if name else {})
        return _json(self._send("POST", path, {}, True, headers=_idempotent(idempotency_key), json=body))

    def status(self, study_id: str) -> Json:
        return self.request("GET", _path("studies", study_id))

    def wait(
        self, study_id: str, *, progress: Callable[[Json], None] | None = None, timeout_s: float | None = None
    ) -> Json:
        """The status of the study once it has succeeded; ServiceError if it fails, is cancelled or takes too long."""
        started, pause = time.monotonic(), 0.05
        while True:
            status = self.status(study_id)
            if progress:
                progress(status)
            if status["state"] == "succeeded":
                return status
            if status["state"] not in ("queued", "running"):
                raise _ending(status)
            if timeout_s is not None and time.monotonic() - started >= timeout_s:
                raise ServiceError("timeout", f"Study {study_id} is still {status['state']} after {timeout_s:g} s")
            time.sleep(pause)
            pause = min(1.3 * pause, 1.0)

    def studies(self, *, state: str | None = None) -> Iterator[Json]:
        """Newest first."""
        return self._pages("/v1/studies", "studies", {"state": state})

    def cancel(self, study_id: str) -> Json:
        return self.request("POST", _path("studies", study_id, "cancel"))

    def delete(self, study_id: str) -> None:
        self.request("DELETE", _path("studies", study_id))

    def results(self, study_id: str) -> Json:
        """The row counts of the study's tables, and its warnings."""
        return self.request("GET", _path("studies", study_id, "results"))

    def rows(self, study_id: str, table: str, **filters: Any) -> Iterator[Json]:
        """Every row that passes `filters`: `verdict`, `asset_id`, `bus`, `min_utilisation`, `sort` and so on."""
        return self._pages(_path("studies", study_id, "results", table), "rows", {"limit": 10_000} | filters)

    def findings(self, study_id: str, **filters: Any) -> Iterator[Json]:
        return self._pages(_path("studies", study_id, "findings"), "rows", {"limit": 10_000} | filters)

    def latest_findings(self, asset_id: str, *, network: str | None = None) -> list[Json]:
        """The asset's findings in the newest succeeded study that checked it; empty if none did."""
        return list(self.request("GET", "/v1/findings", asset_id=asset_id, network=network)["rows"])

    def compare(self, before: str, after: str, *, threshold_percent: float | None = None) -> Json:
        path = _path("studies", after, "comparison")
        return self.request("GET", path, before=before, threshold_percent=threshold_percent)

    def download(self, study_id: str, table: str, path: File, **filters: Any) -> None:
        """Saves a table, or `findings`, as the .csv or .parquet that `path` names. A broken transfer leaves no file."""
        target = Path(path)
        place = ("findings",) if table == "findings" else ("results", table)
        query = filters | {"format": target.suffix.removeprefix(".").lower()}
        _save(self._send("GET", _path("studies", study_id, *place), query, True, stream=True), target)

    def report(self, study_id: str, name: str, path: File, *, timeout_s: float = 1800) -> None:
        """Saves report.pdf, report.html, results.xlsx, tables.zip or labels.pdf, once a worker has made it."""
        place, deadline = _path("studies", study_id, "reports", name), time.monotonic() + timeout_s
        while (response := self._send("GET", place, {}, True, stream=True)).status_code == 202:
            response.close()
            if time.monotonic() >= deadline:
                raise ServiceError("timeout", f"{name} is not ready after {timeout_s:g} s")
            time.sleep(1)
        _save(response, Path(path))

    def store_network(self, name: str, study: Source, *, options: Mapping[str, Any] | None = None) -> Json:
        """Stores the next version of a network, unless it equals the latest."""
        return _json(self._send("POST", _path("networks", name, "versions"), {}, True, **_upload(study, options)))

    def request(self, method: str, path: str, body: Mapping[str, Any] | None = None, **query: Any) -> Json:
        """Any other route, such as `request("POST", "/v1/tokens", {"role": "viewer"})`."""
        return _json(self._send(method, path, query, method == "GET", json=body))

    def _pages(self, path: str, field: str, query: Mapping[str, Any]) -> Iterator[Json]:
        page: Json = {"next": None}
        while True:
            page = _json(self._send("GET", path, {**query, "cursor": page["next"]}, True))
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


def _idempotent(key: str | None) -> dict[str, str]:
    """The header that makes a submission safe to send again."""
    key = key or uuid.uuid4().hex
    if not (key.isascii() and key.isprintable()) or key != key.strip():
        raise FaultworksError("An idempotency key is printable ASCII, without spaces at its ends")
    return {"Idempotency-Key": key}


def _path(*parts: str) -> str:
    return "/v1/" + "/".join(quote(part, safe="") for part in parts)


def _upload(study: Source, options: Mapping[str, Any] | None) -> Json:
    if isinstance(study, Mapping):
        files = {"study.json": json.dumps(study).encode()}
    else:
        files = _read([study] if isinstance(study, str | os.PathLike) else study)
    return {"files": [("file", item) for item in files.items()], "data": {"options": json.dumps(options or {})}}


def _read(paths: Sequence[File]) -> dict[str, bytes]:
    """The files by name. A folder stands for the files in it."""
    try:
        files = [
            file
            for path in map(Path, paths)
            for file in (sorted(filter(Path.is_file, path.glob("[!.]*"))) if path.is_dir() else [path])
        ]
        contents = {file.name: file.read_bytes() for file in files}
    except OSError as error:
        raise FaultworksError(f"Cannot read {error.filename}: {error.strerror}") from error
    if not files or len(contents) < len(files):
        raise FaultworksError("Two of the files have the same name" if files else "There is no file to send")
    return contents


def _save(response: httpx.Response, target: Path) -> None:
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


def _json(response: httpx.Response) -> Json:
    try:
        return dict(response.json()) if response.content else {}
    except (ValueError, TypeError) as error:
        raise ServiceError("unexpected_answer", f"{response.url} does not answer as Faultworks does") from error


def _problems(error: Json) -> list[Problem]:
    return [Problem(**{k: v for k, v in given.items() if k in Problem.__annotations__}) for given in error["problems"]]


def _ending(status: Json) -> ServiceError:
    if status["state"] == "cancelled":
        return ServiceError("cancelled", f"Study {status['id']} was cancelled")
    error = status["error"]
    return ServiceError(error["code"], f"Study {status['id']} failed: {error['message']}", _problems(error))


def _refusal(response: httpx.Response) -> ServiceError:
    try:
        error = response.json()["error"]
        return ServiceError(error["code"], error["message"], _problems(error), response.status_code)
    except (ValueError, TypeError, KeyError):
        message = f"{response.url} answered {response.status_code} {response.reason_phrase}"
        return ServiceError("unexpected_answer", message, status=response.status_code)
