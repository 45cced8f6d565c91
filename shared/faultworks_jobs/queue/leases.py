"""Tasks as workers see them: claim one, renew its lease, then commit it or give it up."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import orjson

from faultworks import __version__
from faultworks.errors import FaultworksError
from faultworks.model import Study
from faultworks_jobs.errors import ResultsTooLargeError
from faultworks_jobs.queue.metrics import bucket
from faultworks_jobs.server.broker import REPORTS, WORK
from faultworks_jobs.server.memory import MARKS
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.stored import admission, codec, events, submission
from faultworks_jobs.stored.studies import Studies

_POSTPONED_S = 3
_MOST_PARTS_IN_REDIS_MB = 2000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Lease:
    """`task` is a unit's number, `merge`, or `derive:KIND:ARGUMENT`.

    A study's `epoch` changes when its earlier leases become void. `planned_by` is a version of Faultworks, or empty for
    a study in stored format 1. A unit may keep `inline_bytes` in Redis, and the rest in the object store's `folder`.
    """

    study_id: str
    task: str
    attempt: int
    epoch: int
    planned_by: str
    inline_bytes: int
    folder: str


@dataclass(frozen=True)
class Outcome:
    """What a task made: pieces for Redis, the entries of its objects and, from a merge, the row count of each table.

    `kind` labels its metrics.
    """

    kind: str
    fields: Mapping[str, bytes]
    tables: Mapping[str, int] | None = None
    objects: Mapping[str, str] = field(default_factory=dict)


class WorkerLostError(FaultworksError):
    code = "worker_lost"


class Leases:
    def __init__(self, studies: Studies) -> None:
        self._studies, self._settings = studies, studies.settings

    def claim(self, queue: str = WORK) -> Lease | None:
        """The task whose turn it is. If more wait, other workers are called."""
        terms: dict[str, Any] = {"lease_s": self._settings.lease_s, "marks": MARKS, "version": __version__}
        claimed = run_script(self._studies.redis, "claim", line=queue, **terms)
        if claimed is None:
            return None
        more, study_id, task, attempt, epoch, planned_by, inline_bytes, folder = claimed
        if more:
            self._studies.bell.ring(queue)
        return Lease(
            study_id.decode(), task.decode(), attempt, epoch, planned_by.decode(), inline_bytes, folder.decode()
        )

    def renew(self, lease: Lease) -> bool:
        """False once nobody wants the result: the study has ended, or another worker has committed the task."""
        return bool(self._run("renew", lease, lease_s=self._settings.lease_s))

    def commit(self, lease: Lease, outcome: Outcome, seconds: float) -> bool:
        """False if the result came too late, and was dropped."""
        limit = {}
        if most_mb := self._settings.max_parts_mb or (0 if lease.folder else _MOST_PARTS_IN_REDIS_MB):
            error = ResultsTooLargeError(
                f"The results take more than {most_mb:,g} MB before they are merged (FAULTWORKS_MAX_PARTS_MB): "
                + admission.ADVICE
            )
            limit = {"max_bytes": most_mb * 1e6, "error": _stored(error)}
        blobs = list(chain.from_iterable(outcome.fields.items()))
        tables = orjson.dumps(outcome.tables).decode()
        times = {"kind": outcome.kind, "seconds": seconds, "bucket": bucket(seconds)}
        objects = {"objects": outcome.objects, "folder": lease.folder}
        first = bool(self._run("commit", lease, blobs=blobs, tables=tables, **objects, **times, **limit))
        extra = {"study_id": lease.study_id, "task": lease.task, "attempt": lease.attempt, "seconds": round(seconds, 4)}
        _log.info("%s the result of a %s task", "Stored" if first else "Dropped", outcome.kind, extra=extra)
        return first

    def abandon(self, lease: Lease, error: FaultworksError, *, retry: bool) -> None:
        """Fails the study or artefact with `error`, unless `retry` is set and attempts are left."""
        self._run("abandon", lease, error=_stored(error), max_attempts=self._settings.max_attempts if retry else 0)

    def postpone(self, lease: Lease, reason: str) -> None:
        """Hands the task back for a few seconds, and counts no attempt. `reason` says what the study waits for."""
        self._run("postpone", lease, reason=reason, seconds=_POSTPONED_S)

    def replan(self, lease: Lease, study: Study) -> None:
        """Has a study that an earlier version planned start again with this one's plan, unless another worker has."""
        studies, units = self._studies, submission.checked_plan(study, self._settings)
        sizes = admission.sizes(study, units, studies.redis, studies.objects.open(), self._settings, accepted=True)
        plan = {"blobs": [codec.pack_plan(units)], "costs": [unit.cost for unit in units]}
        self._run("replan", lease, record=submission.described(study, units) | sizes, **plan)
        _log.info("Planned study %s again, for this version", lease.study_id, extra={"study_id": lease.study_id})

    def reconcile(self) -> None:
        """Takes back leases that ran out, starts due studies, deletes expired ones, makes room, and calls workers.

        It is one atomic step, so any number of workers may run it at once.
        """
        attempts = self._settings.max_attempts
        error = WorkerLostError(
            f"A part of the work was started {attempts} time{'s' * (attempts > 1)} and never finished: "
            "its worker process crashed, or was killed, perhaps for lack of memory"
        )
        terms: dict[str, Any] = {"max_attempts": attempts, "error": _stored(error), "events_s": events.KEPT_S}
        calculations, reports, lost, set_back = run_script(self._studies.redis, "reconcile", marks=MARKS, **terms)
        for member in lost:
            study_id, _, task = member.decode().partition("/")
            _log.warning("The lease on task %r of study %s ran out", task, study_id, extra={"study_id": study_id})
        for study_id in map(bytes.decode, set_back):
            _log.warning("Redis is full, so study %s will start again later", study_id, extra={"study_id": study_id})
        for queue, waiting in ((WORK, calculations), (REPORTS, reports)):
            if waiting:
                self._studies.bell.ring(queue)

    def _run(self, script: str, lease: Lease, **arguments: Any) -> Any:
        own: dict[str, Any] = {"id": lease.study_id, "task": lease.task, "attempt": lease.attempt, "epoch": lease.epoch}
        return run_script(self._studies.redis, script, **own, **arguments)


def _stored(error: FaultworksError) -> str:
    return orjson.dumps(error.as_dict()["error"]).decode()
