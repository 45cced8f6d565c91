"""What the store says about a study, and the terms on which it takes one."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import orjson

STATES = ("queued", "running", "succeeded", "failed", "cancelled")
PRIORITIES = ("high", "normal", "low")


@dataclass(frozen=True)
class Quota:
    """What a project may hold, or does hold. Open studies are those queued or running. None is no limit."""

    open_studies: int | None = None
    stored_bytes: int | None = None


@dataclass(frozen=True)
class Idempotency:
    """A client's key for one submission, and a digest of everything that the submission asked for."""

    key: str
    fingerprint: str


@dataclass(frozen=True)
class StudyRecord:
    """`done` and `total` count the units and the merge. `tables` has the row count of each table of results."""

    id: str
    name: str
    project: str
    state: str
    priority: str
    done: int
    total: int
    seconds_left: float | None
    submitted_at: datetime
    not_before: datetime | None
    started_at: datetime | None
    ended_at: datetime | None
    expires_at: datetime | None
    keep: bool
    error: Mapping[str, Any] | None
    input_hash: str
    engine_version: str
    edition: str
    submitter: str
    labels: Mapping[str, str]
    tables: Mapping[str, int]
    stored_bytes: int
    replayed: bool = False
    waiting_for: str | None = None
    approved_by: str | None = None
    approved_at: datetime | None = None
    approved_for: str | None = None
    superseded_at: datetime | None = None

    @property
    def what_if(self) -> bool:
        """Whether it describes plant as it might be, and so says nothing of any asset."""
        return "what_if" in self.labels

    @property
    def network(self) -> str | None:
        """The stored network that it refers to, or else the network that it was approved for."""
        return self.labels.get("network") or self.approved_for

    @property
    def network_version(self) -> int | None:
        return int(self.labels["network_version"]) if "network_version" in self.labels else None

    @classmethod
    def from_stored(cls, stored: Mapping[bytes, bytes]) -> "StudyRecord":
        fields = {name.decode(): value.decode() for name, value in stored.items()}

        def moment(name: str) -> datetime | None:
            return datetime.fromtimestamp(float(fields[name]), UTC) if name in fields else None

        return cls(
            id=fields["id"],
            name=fields["name"],
            project=fields["project"],
            state=fields["state"],
            priority=fields["priority"],
            done=int(fields["done"]),
            total=int(fields["total"]),
            seconds_left=_seconds_left(fields),
            submitted_at=datetime.fromtimestamp(float(fields["submitted_at"]), UTC),
            not_before=moment("not_before"),
            started_at=moment("started_at"),
            ended_at=moment("ended_at"),
            expires_at=moment("expires_at"),
            keep=fields["keep"] == "1",
            error=orjson.loads(fields.get("error", "null")),
            input_hash=fields["input_hash"],
            engine_version=fields["engine_version"],
            edition=fields["edition"],
            submitter=fields["submitter"],
            labels=orjson.loads(fields["labels"]),
            tables=orjson.loads(fields.get("tables", "{}")),
            stored_bytes=int(fields["stored_bytes"]),
            waiting_for=fields.get("waiting_for"),
            approved_by=fields.get("approved_by"),
            approved_at=moment("approved_at"),
            approved_for=fields.get("approved_for"),
            superseded_at=moment("superseded_at"),
        )


def _seconds_left(fields: Mapping[str, str]) -> float | None:
    """The work left, at the pace of the work done: that pace includes the number of workers and their other load."""
    done = float(fields["cost_done"])
    # The pace of the first few units is mostly that of getting ready, and says little of the rest.
    if fields["state"] != "running" or done <= min(0.1 * float(fields["cost"]), 10.0):
        return None
    progress_at = float(fields["progress_at"])
    at_last_commit = (float(fields["cost"]) - done) * (progress_at - float(fields["started_at"])) / done
    # Counts down between commits, but a study that has stalled must not seem about to finish.
    return round(max(at_last_commit - max(time.time() - progress_at, 0), at_last_commit / 2, 0), 1)
