"""Tasks as workers see them: claim one, renew its lease, then commit it or give it up."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import orjson

from faultworks.errors import FaultworksError
from faultworks_jobs.queue.metrics import bucket
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.stored import events
from faultworks_jobs.stored.studies import Studies

# Redis closes a connection that sends a gigabyte in one command.
_LARGEST_COMMIT_MB = 900

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Lease:
    """`task` is a unit's number, `merge`, or `derive:KIND:ARGUMENT`."""

    study_id: str
    task: str
    attempt: int


@dataclass(frozen=True)
class Outcome:
    """What a task made: fields to store and, from a merge, the row count of each table. `kind` labels its metrics."""

    kind: str
    fields: Mapping[str, bytes]
    tables: Mapping[str, int] | None = None


class WorkerLostError(FaultworksError):
    code = "worker_lost"


class ResultsTooLargeError(FaultworksError):
    code = "results_too_large"

    def __init__(self, limit: str) -> None:
        super().__init__(f"The results take more than {limit}: ask for fewer buses, scenarios or contributions")


class Leases:
    def __init__(self, studies: Studies) -> None:
        self._studies, self._settings = studies, studies.settings

    def claim(self) -> Lease | None:
        """The task whose turn it is. If more wait, other workers are called."""
        claimed = run_script(self._studies.redis, "claim", lease_s=self._settings.lease_s)
        if claimed is None:
            return None
        study_id, task, attempt, more = claimed
        if more:
            self._studies.bell.ring()
        return Lease(study_id.decode(), task.decode(), attempt)

    def renew(self, lease: Lease) -> bool:
        """False once nobody wants the result: the study has ended, or another worker has committed the task."""
        return bool(self._run("renew", lease, lease_s=self._settings.lease_s))

    def commit(self, lease: Lease, outcome: Outcome, seconds: float) -> bool:
        """False if the result came too late, and was dropped."""
        if sum(map(len, outcome.fields.values())) > _LARGEST_COMMIT_MB * 1e6:
            raise ResultsTooLargeError(f"{_LARGEST_COMMIT_MB} MB")
        most_mb = self._settings.max_parts_mb
        error = ResultsTooLargeError(f"{most_mb:,g} MB before they are merged (FAULTWORKS_MAX_PARTS_MB)")
        limit = {"max_bytes": most_mb * 1e6, "error": _stored(error)}
        blobs = list(chain.from_iterable(outcome.fields.items()))
        tables = orjson.dumps(outcome.tables).decode()
        times = {"kind": outcome.kind, "seconds": seconds, "bucket": bucket(seconds)}
        first = bool(self._run("commit", lease, blobs=blobs, tables=tables, **times, **limit))
        extra = {"study_id": lease.study_id, "task": lease.task, "attempt": lease.attempt, "seconds": round(seconds, 4)}
        _log.info("%s the result of a %s task", "Stored" if first else "Dropped", outcome.kind, extra=extra)
        return first

    def abandon(self, lease: Lease, error: FaultworksError, *, retry: bool) -> None:
        """Fails the study or artefact with `error`, unless `retry` is set and attempts are left."""
        self._run("abandon", lease, error=_stored(error), max_attempts=self._settings.max_attempts if retry else 0)

    def reconcile(self) -> None:
        """Takes back leases that ran out, starts studies that are due, deletes expired ones, and calls workers.

        It is one atomic step, so any number of workers may run it at once.
        """
        attempts = self._settings.max_attempts
        error = WorkerLostError(
            f"A part of the work was started {attempts} time{'s' * (attempts > 1)} and never finished: "
            "its worker process crashed, or was killed, perhaps for lack of memory"
        )
        waiting, lost = run_script(
            self._studies.redis, "reconcile", max_attempts=attempts, error=_stored(error), events_s=events.KEPT_S
        )
        for member in lost:
            study_id, _, task = member.decode().partition("/")
            _log.warning("The lease on task %r of study %s ran out", task, study_id, extra={"study_id": study_id})
        if waiting:
            self._studies.bell.ring()

    def _run(self, script: str, lease: Lease, **arguments: Any) -> Any:
        return run_script(
            self._studies.redis, script, id=lease.study_id, task=lease.task, attempt=lease.attempt, **arguments
        )


def _stored(error: FaultworksError) -> str:
    return orjson.dumps(error.as_dict()["error"]).decode()
