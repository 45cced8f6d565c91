"""Schedules in Redis.

schedules:PROJECT          hash  id -> the schedule, with where it stands
schedule-options:PROJECT   hash  id -> the parts of a study that it lays over its network
schedule-projects          set   the projects that have schedules
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import orjson

from faultworks_jobs.errors import QuotaExceededError
from faultworks_jobs.schedules.timetable import Timetable
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.memory import require_room
from faultworks_jobs.stored.networks import Networks

MOST_PER_PROJECT = 500

_PROJECTS = f"{PREFIX}schedule-projects"

_ADD = """
local schedules, options, projects, id = KEYS[1], KEYS[2], KEYS[3], ARGV[1]
local known = redis.call('HGET', schedules, id)
if known then return {'same', known} end
if redis.call('HLEN', schedules) >= tonumber(ARGV[5]) then return {'full', ''} end
redis.call('HSET', options, id, ARGV[3])
redis.call('HSET', schedules, id, ARGV[2])
redis.call('SADD', projects, ARGV[4])
return {'added', ARGV[2]}
"""

# The removal comes first so that a full server lets the script write.
_UPDATE = """
local stored = redis.call('HGET', KEYS[1], ARGV[1])
if not stored or cjson.decode(stored).revision ~= tonumber(ARGV[2]) then return 0 end
redis.call('HDEL', KEYS[1], ARGV[1])
return redis.call('HSET', KEYS[1], ARGV[1], ARGV[3])
"""

_DELETE = """
redis.call('HDEL', KEYS[1], ARGV[1])
redis.call('HDEL', KEYS[2], ARGV[1])
if redis.call('HLEN', KEYS[1]) == 0 then redis.call('SREM', KEYS[3], ARGV[2]) end
"""


@dataclass(frozen=True)
class ScheduleTerms:
    """What a schedule's author asked for. Without a `cron`, each new version of the network is studied."""

    network: str
    cron: str | None = None
    timezone: str | None = None
    name: str = ""
    priority: str = "normal"
    keep: bool = False

    @property
    def timetable(self) -> Timetable | None:
        return None if self.cron is None else Timetable(self.cron, self.timezone or "UTC")


@dataclass(frozen=True)
class ScheduledRun:
    """The outcome of a due time or a version: a study, or the `error` that prevented one."""

    at: float
    due_at: float | None
    version: int | None
    study_id: str | None = None
    error: Mapping[str, Any] | None = None
    retry_at: float | None = None


@dataclass(frozen=True)
class Schedule:
    """It stands at `next_due_at`, or else after `seen_version`. Times are seconds since the epoch, by Redis's clock."""

    id: str
    project: str
    terms: ScheduleTerms
    created_by: str
    created_at: float
    paused: bool = False
    next_due_at: float | None = None
    seen_version: int = 0
    last_run: ScheduledRun | None = None
    revision: int = 0


def _keys(project: str) -> tuple[str, str, str]:
    return f"{PREFIX}schedules:{project}", f"{PREFIX}schedule-options:{project}", _PROJECTS


def _read(stored: bytes) -> Schedule:
    fields = orjson.loads(stored)
    terms, last_run = fields.pop("terms"), fields.pop("last_run")
    return Schedule(**fields, terms=ScheduleTerms(**terms), last_run=ScheduledRun(**last_run) if last_run else None)


class Schedules:
    def __init__(self, client: Any) -> None:
        self._redis = client

    def now(self) -> float:
        """One clock for all machines."""
        seconds, microseconds = self._redis.time()
        return float(seconds + microseconds / 1e6)

    def create(
        self, project: str, terms: ScheduleTerms, options: Mapping[str, Any], created_by: str
    ) -> tuple[Schedule, bool]:
        """The new schedule and True; or, so that a repeated request doubles no run, its equal and False."""
        content = orjson.dumps(options, option=orjson.OPT_SORT_KEYS)
        require_room(self._redis, len(content))
        schedule_id = hashlib.sha256(orjson.dumps([project, terms]) + content).hexdigest()[:16]
        schedule = self._from_now(Schedule(schedule_id, project, terms, created_by, self.now()))
        arguments = schedule_id, orjson.dumps(schedule), content, project, MOST_PER_PROJECT
        outcome, stored = self._redis.eval(_ADD, 3, *_keys(project), *arguments)
        if outcome == b"full":
            raise QuotaExceededError(f"Project {project} is at its limit of {MOST_PER_PROJECT} schedules; delete one")
        return _read(stored), outcome == b"added"

    def projects(self) -> list[str]:
        return sorted(name.decode() for name in self._redis.smembers(_PROJECTS))

    def listed(self, project: str) -> list[Schedule]:
        """Oldest first."""
        return sorted(map(_read, self._redis.hvals(_keys(project)[0])), key=lambda schedule: schedule.created_at)

    def get(self, project: str, schedule_id: str) -> Schedule | None:
        stored = self._redis.hget(_keys(project)[0], schedule_id)
        return _read(stored) if stored else None

    def options(self, schedule: Schedule) -> dict[str, Any] | None:
        """None if the schedule was deleted meanwhile."""
        stored = self._redis.hget(_keys(schedule.project)[1], schedule.id)
        return orjson.loads(stored) if stored else None

    def update(self, changed: Schedule) -> Schedule | None:
        """Stores a changed copy of a schedule, unless someone else has changed or deleted it since it was read."""
        stored = replace(changed, revision=changed.revision + 1)
        done = self._redis.eval(_UPDATE, 1, _keys(stored.project)[0], stored.id, changed.revision, orjson.dumps(stored))
        return stored if done else None

    def set_paused(self, project: str, schedule_id: str, paused: bool) -> Schedule | None:
        """What falls due during a pause is not made up."""
        while (schedule := self.get(project, schedule_id)) and schedule.paused != paused:
            if stored := self.update(replace(schedule if paused else self._from_now(schedule), paused=paused)):
                return stored
        return schedule

    def delete(self, schedule: Schedule) -> None:
        self._redis.eval(_DELETE, 3, *_keys(schedule.project), schedule.id, schedule.project)

    def _from_now(self, schedule: Schedule) -> Schedule:
        if schedule.last_run:
            schedule = replace(schedule, last_run=replace(schedule.last_run, retry_at=None))
        if timetable := schedule.terms.timetable:
            return replace(schedule, next_due_at=timetable.after(self.now()))
        counted = Networks(self._redis).last_numbers(schedule.project)
        return replace(schedule, seen_version=counted.get(schedule.terms.network, 0))
