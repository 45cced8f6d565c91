"""A client of the Faultworks service. Public: `Client` and `ServiceError`.

    with Client("https://faultworks.example") as client:
        study = client.wait(client.submit("grid.json")["id"])
        failures = list(client.findings(study["id"], verdict="fail"))

Answers are the service's JSON, as dictionaries. A request that is safe to repeat is repeated while the service is
busy or away, for up to `patience_s`.
"""

import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

from faultworks.client._connection import DEFAULT_URL as DEFAULT_URL
from faultworks.client._connection import File, Json, ServiceError, as_json, day_or_time, problems_of, route, save
from faultworks.client._findings import FindingCalls
from faultworks.client._schedules import ScheduleCalls
from faultworks.client._uploads import Source, upload
from faultworks.errors import FaultworksError

__all__ = ["Client", "ServiceError"]


class Client(FindingCalls, ScheduleCalls):
    """`url` and `token` default to FAULTWORKS_URL and FAULTWORKS_TOKEN. `project` is for who has several."""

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
        body = {"json": options or {}} if study is None else upload(study, options)
        return as_json(self._send("POST", "/v1/studies", query, True, headers=headers, **body))

    def submit_variant(
        self,
        study_id: str,
        changes: Sequence[Mapping[str, Any]],
        *,
        name: str | None = None,
        idempotency_key: str | None = None,
    ) -> Json:
        """Submits a stored study again as a what-if, with `changes` as `Study.with_changes` takes them."""
        path, body = route("studies", study_id, "variants"), {"changes": changes} | ({"name": name} if name else {})
        return as_json(self._send("POST", path, {}, True, headers=_idempotent(idempotency_key), json=body))

    def status(self, study_id: str) -> Json:
        return self.request("GET", route("studies", study_id))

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

    def studies(
        self,
        *,
        state: str | None = None,
        name: str | None = None,
        submitter: str | None = None,
        network: str | None = None,
        schedule: str | None = None,
        since: date | None = None,
        until: date | None = None,
    ) -> Iterator[Json]:
        """Newest first. `name` and `submitter` are words to look for; `since` and `until` days of UTC, or times."""
        query = {"state": state, "name": name, "submitter": submitter, "network": network, "schedule": schedule}
        return self._pages("/v1/studies", "studies", query | {"since": day_or_time(since), "until": day_or_time(until)})

    def cancel(self, study_id: str) -> Json:
        return self.request("POST", route("studies", study_id, "cancel"))

    def delete(self, study_id: str) -> None:
        self.request("DELETE", route("studies", study_id))

    def results(self, study_id: str) -> Json:
        """The row counts of the study's tables, and its warnings."""
        return self.request("GET", route("studies", study_id, "results"))

    def rows(self, study_id: str, table: str, **filters: Any) -> Iterator[Json]:
        """Every row that passes `filters`: `verdict`, `asset_id`, `bus`, `min_utilisation`, `sort` and so on."""
        return self._pages(route("studies", study_id, "results", table), "rows", {"limit": 10_000} | filters)

    def findings(self, study_id: str, **filters: Any) -> Iterator[Json]:
        return self._pages(route("studies", study_id, "findings"), "rows", {"limit": 10_000} | filters)

    def latest_findings(self, asset_id: str, *, network: str | None = None) -> list[Json]:
        """The asset's findings in the newest succeeded study that checked it; empty if none did."""
        return list(self.request("GET", "/v1/findings", asset_id=asset_id, network=network)["rows"])

    def compare(self, before: str, after: str, *, threshold_percent: float | None = None) -> Json:
        path = route("studies", after, "comparison")
        return self.request("GET", path, before=before, threshold_percent=threshold_percent)

    def download(self, study_id: str, table: str, path: File, **filters: Any) -> None:
        """Saves a table, or `findings`, as the .csv or .parquet that `path` names. A broken transfer leaves no file."""
        target = Path(path)
        place = ("findings",) if table == "findings" else ("results", table)
        query = filters | {"format": target.suffix.removeprefix(".").lower()}
        save(self._send("GET", route("studies", study_id, *place), query, True, stream=True), target)

    def report(self, study_id: str, name: str, path: File, *, timeout_s: float = 1800) -> None:
        """Saves report.pdf, report.html, results.xlsx, tables.zip or labels.pdf, once a worker has made it."""
        place, deadline = route("studies", study_id, "reports", name), time.monotonic() + timeout_s
        while (response := self._send("GET", place, {}, True, stream=True)).status_code == 202:
            response.close()
            if time.monotonic() >= deadline:
                raise ServiceError("timeout", f"{name} is not ready after {timeout_s:g} s")
            time.sleep(1)
        save(response, Path(path))

    def store_network(self, name: str, study: Source, *, options: Mapping[str, Any] | None = None) -> Json:
        """Stores the next version of a network, unless it equals the latest."""
        return as_json(self._send("POST", route("networks", name, "versions"), {}, True, **upload(study, options)))

    def request(self, method: str, path: str, body: Mapping[str, Any] | None = None, **query: Any) -> Json:
        """Any other route, such as `request("POST", "/v1/tokens", {"role": "viewer"})`."""
        return as_json(self._send(method, path, query, method == "GET", json=body))


def _idempotent(key: str | None) -> dict[str, str]:
    """The header that makes a submission safe to send again."""
    key = key or uuid.uuid4().hex
    if not (key.isascii() and key.isprintable()) or key != key.strip():
        raise FaultworksError("An idempotency key is printable ASCII, without spaces at its ends")
    return {"Idempotency-Key": key}


def _ending(status: Json) -> ServiceError:
    if status["state"] == "cancelled":
        return ServiceError("cancelled", f"Study {status['id']} was cancelled")
    error = status["error"]
    return ServiceError(error["code"], f"Study {status['id']} failed: {error['message']}", problems_of(error))
