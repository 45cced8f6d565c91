"""Submits the studies that schedules are due for, exactly once each.

A run has two steps: the study is submitted under an idempotency key made of the schedule and its due time or version,
and then the schedule moves on. Whoever repeats the first step, after a crash or meanwhile, gets the same study.
"""

import logging
from dataclasses import replace

from faultworks.errors import FaultworksError
from faultworks_jobs.access.audit import Audit
from faultworks_jobs.access.projects import Projects
from faultworks_jobs.errors import QuotaExceededError, StoreUnavailableError
from faultworks_jobs.schedules.store import Schedule, ScheduledRun, Schedules
from faultworks_jobs.stored.networks import Networks, Version
from faultworks_jobs.stored.records import Idempotency, Quota, StudyRecord
from faultworks_jobs.stored.studies import Studies

RETRY_S = 60.0
_PROBLEMS_KEPT = 20

_log = logging.getLogger(__name__)


class _NoNetworkError(FaultworksError):
    code = "not_found"


class Runner:
    def __init__(self, studies: Studies) -> None:
        self._studies = studies
        self._schedules, self._networks = Schedules(studies.redis), Networks(studies.redis)

    def run_due(self, now: float | None = None) -> None:
        for project in self._schedules.projects():
            counted = self._networks.last_numbers(project)
            for schedule in self._schedules.listed(project):
                now = now or self._schedules.now()
                try:
                    self._catch_up(schedule, now, counted.get(schedule.terms.network, 0))
                except StoreUnavailableError:
                    raise
                except Exception:  # Such as a time zone that this machine lacks. It must not stop the others.
                    _log.exception("Schedule %s cannot move on", schedule.id, extra={"project": project})

    def _catch_up(self, schedule: Schedule | None, now: float, last_version: int) -> None:
        while schedule and _is_due(schedule, now, last_version):
            schedule = self._run(schedule, now)

    def _run(self, schedule: Schedule, now: float) -> Schedule | None:
        """The schedule afterwards; None if someone else has changed it meanwhile."""
        number = None if schedule.terms.cron else schedule.seen_version + 1
        run = ScheduledRun(now, schedule.next_due_at, number)
        try:
            version = self._networks.find(schedule.project, schedule.terms.network, number)
            if number and not version:  # It was deleted before its turn came.
                return self._schedules.update(replace(schedule, seen_version=number))
            run = replace(run, version=version.version if version else None)
            if (record := self._submit(schedule, version, now)) is None:
                return None
            # By the first submission, which may be long ago: what fell due since then is still to be made up.
            at, studied = float(record.labels["scheduled_at"]), int(record.labels["network_version"])
            return self._schedules.update(_moved_on(schedule, ScheduledRun(at, run.due_at, studied, record.id)))
        except (QuotaExceededError, StoreUnavailableError) as error:
            return self._failed(schedule, replace(run, retry_at=now + RETRY_S), error)
        except FaultworksError as error:
            return self._failed(schedule, run, error)
        except Exception:
            _log.exception("Schedule %s broke", schedule.id, extra={"project": schedule.project})
            broken = FaultworksError("The study could not be prepared: the worker's log has the cause")
            return self._failed(schedule, replace(run, retry_at=now + RETRY_S), broken)

    def _submit(self, schedule: Schedule, version: Version | None, now: float) -> StudyRecord | None:
        from faultworks.formats import parse_study

        project, terms = schedule.project, schedule.terms
        if not (version and (content := self._networks.content(version))):
            raise _NoNetworkError(f"There is no network {terms.network!r} any more")
        if (options := self._schedules.options(schedule)) is None:
            return None
        limits, actor = Projects(self._studies.redis, self._studies.settings).limits(project), actor_of(schedule)
        # No user's key can hold a tab.
        key = f"schedule\t{schedule.id}\t{schedule.next_due_at or version.version}"
        labels = {"network": version.name, "network_version": str(version.version)}
        record = self._studies.submit(
            parse_study({"stored/network.json": content}, options=options),
            project=project,
            submitter=actor,
            priority=terms.priority,
            keep=terms.keep,
            idempotency=Idempotency(key, schedule.id),
            quota=Quota(limits.open_studies, max(0, limits.stored_bytes - self._networks.stored_bytes(project))),
            labels=labels | {"schedule": schedule.id, "scheduled_at": repr(now)},
        )
        if not record.replayed:
            Audit(self._studies.redis).record(
                actor, project, "study.submit", record.id, {"input_hash": record.input_hash}
            )
        return record

    def _failed(self, schedule: Schedule, run: ScheduledRun, error: FaultworksError) -> Schedule | None:
        """A run that may succeed later stays due. Any other is given up."""
        told = error.as_dict()["error"]
        run = replace(run, error=told | {"problems": told["problems"][:_PROBLEMS_KEPT]})
        stored = self._schedules.update(replace(schedule, last_run=run) if run.retry_at else _moved_on(schedule, run))
        if stored and not (run.retry_at and schedule.last_run and schedule.last_run.retry_at):
            about = {"project": schedule.project}
            _log.warning("Schedule %s started no study: %s", schedule.id, error.code, extra=about)
            details = {"code": error.code, "message": error.message[:500]}
            Audit(self._studies.redis).record(actor_of(stored), stored.project, "schedule.fail", stored.id, details)
        return stored


def actor_of(schedule: Schedule) -> str:
    """The submitter of its studies."""
    return f"schedule:{schedule.id} {schedule.terms.name or schedule.terms.network}"


def _is_due(schedule: Schedule, now: float, last_version: int) -> bool:
    if schedule.paused or (schedule.last_run and (schedule.last_run.retry_at or 0) > now):
        return False
    return schedule.seen_version < last_version if schedule.next_due_at is None else schedule.next_due_at <= now


def _moved_on(schedule: Schedule, run: ScheduledRun) -> Schedule:
    """One run stands for every due time up to its own, so that missed nights are made up once."""
    if timetable := schedule.terms.timetable:
        return replace(schedule, last_run=run, next_due_at=timetable.after(run.at))
    return replace(schedule, last_run=run, seen_version=schedule.seen_version + 1)
