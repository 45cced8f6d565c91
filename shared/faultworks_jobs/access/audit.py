"""Who did what, and when."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.server.connection import PREFIX

# Each project has its own log beside that of the installation, so a busy project cannot push out another's entries.
KEPT_ENTRIES = 200_000

_log = logging.getLogger("faultworks.audit")


@dataclass(frozen=True)
class AuditEntry:
    id: str
    time: float
    actor: str
    project: str
    action: str
    target: str
    details: Mapping[str, Any]


def _key(project: str | None) -> str:
    return f"{PREFIX}audit" if project is None else f"{PREFIX}audit:{project}"


class Audit:
    def __init__(self, client: Any) -> None:
        self._redis = client

    def record(self, actor: str, project: str, action: str, target: str, details: Mapping[str, Any]) -> None:
        """Never raises: the deed is done, and deleting must work on a full server. The process log has it too."""
        entry = orjson.dumps(
            {"actor": actor, "project": project, "action": action, "target": target, "details": details}
        )
        about = {"project": project, "caller": actor, "study_id": target if action.startswith("study.") else None}
        _log.info("%s", entry.decode(), extra=about)
        try:
            with self._redis.pipeline() as write:
                for key in (_key(project), _key(None)):
                    write.xadd(key, {"entry": entry}, maxlen=KEPT_ENTRIES)
                write.execute()
        except StoreUnavailableError as error:
            _log.error("Not stored in the audit log (%s): %s", type(error).__name__, entry.decode(), extra=about)

    def page(self, project: str | None, before: str | None, limit: int) -> tuple[list[AuditEntry], str | None]:
        """Entries of one project or of all, newest first, and the `before` of the next page."""
        stored = self._redis.xrevrange(_key(project), f"({before}" if before else "+", "-", count=limit + 1)
        entries = [
            AuditEntry(key.decode(), int(key.partition(b"-")[0]) / 1000, **orjson.loads(fields[b"entry"]))
            for key, fields in stored[:limit]
        ]
        return entries, entries[-1].id if len(stored) > limit else None
