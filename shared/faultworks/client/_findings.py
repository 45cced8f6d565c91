"""The client's calls for the study of record, and for a project's findings across its networks."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from faultworks.client._connection import File, HttpSession, Json, day_or_time, route, save


class FindingCalls(HttpSession):
    def approve(self, study_id: str, *, network: str | None = None) -> Json:
        """Makes a study its network's study of record. `network` is for a study of no stored network."""
        body = {"network": network} if network else {}
        return self._repeatable("POST", route("studies", study_id, "approve"), body)

    def project_findings(self, *, record: bool = False, **filters: Any) -> Iterator[Json]:
        """The findings of each network's latest study, or of its study of record, worst first.

        `filters` are `network`, `verdict`, `review`, `asset_id`, `check`, `min_utilisation`, `unchecked` and `search`.
        """
        return self._pages("/v1/findings", "rows", {"record": record, "limit": 10_000} | _joined(filters))

    def export_findings(self, path: File, *, record: bool = False, **filters: Any) -> None:
        """Saves the rows of `project_findings` as the .csv or .parquet that `path` names."""
        query = _joined(filters) | {"record": record, "format": Path(path).suffix.removeprefix(".").lower()}
        save(self._send("GET", "/v1/findings", query, True, stream=True), Path(path))

    def finding_history(
        self, asset_id: str | None = None, *, finding_id: str | None = None, network: str | None = None
    ) -> list[Json]:
        """The utilisation of an asset's checks, or of one finding, over time; oldest first."""
        path = "/v1/findings/history"
        return list(self._repeatable("GET", path, asset_id=asset_id, finding_id=finding_id, network=network)["points"])

    def finding_events(self, cursor: str | None = None) -> Iterator[Json]:
        """What has changed since `cursor`, oldest first. Store an event's `cursor` once you have dealt with it.

        ServiceError with the code `cursor_expired` means: take `feed_cursor()`, then read `project_findings()` again.
        """
        page: Json = {"cursor": cursor, "more": True}
        while page["more"]:
            page = self._repeatable("GET", "/v1/findings/feed", cursor=page["cursor"])
            yield from page["events"]

    def feed_cursor(self) -> str:
        """The cursor from which `finding_events` gives only what happens from now on."""
        return str(self._repeatable("GET", "/v1/findings", limit=1)["feed_cursor"])

    def review(
        self,
        finding_id: str,
        decision: str,
        comment: str,
        *,
        up_to_utilisation: float | None = None,
        until: date | None = None,
        network: str | None = None,
    ) -> Json:
        """`decision` is `accepted` or `to_fix`. `until` is a date or a time. Returns the finding's row."""
        body = {"decision": decision, "comment": comment, "up_to_utilisation": up_to_utilisation}
        path = route("findings", finding_id, "review")
        return self._repeatable("PUT", path, body | {"until": day_or_time(until)}, network=network)

    def withdraw_review(self, finding_id: str, *, network: str | None = None) -> None:
        self._send("DELETE", route("findings", finding_id, "review"), {"network": network}, True)

    def dismiss_finding(self, finding_id: str, *, network: str | None = None) -> None:
        """Takes a finding that is no longer checked off the lists."""
        self._send("DELETE", route("findings", finding_id), {"network": network}, False)

    def dismiss_network(self, network: str) -> None:
        """Takes all findings of a retired network off the lists."""
        self._send("DELETE", route("networks", network, "findings"), {}, False)


def _joined(filters: Json) -> Json:
    """The service takes several verdicts, or several states of review, with commas between them."""
    several = {name: filters[name] for name in ("verdict", "review") if isinstance(filters.get(name), list | tuple)}
    return filters | {name: ",".join(values) or None for name, values in several.items()}
