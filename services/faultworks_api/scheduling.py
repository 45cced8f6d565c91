"""Creating and changing schedules as the caller, in the API and the pages alike."""

from typing import Any

import orjson
from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from faultworks_api.access import audit, caller
from faultworks_api.errors import invalid, not_found
from faultworks_api.schemas import NAME, about, matching
from faultworks_api.service import service
from faultworks_api.submission import own_network
from faultworks_api.uploads import Upload
from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.schedules.store import Schedule, ScheduleTerms
from faultworks_jobs.schedules.timetable import Timetable
from faultworks_jobs.stored.records import PRIORITIES
from faultworks_jobs.stored.submission import checked_plan

_LATE_S = 120  # Workers look every two seconds.


class ScheduleRequest(Schema):
    """Either `cron` or `on_new_version`."""

    network = fields.String(required=True, validate=NAME, **about("A stored network. Its latest version is studied"))
    cron = fields.String(
        allow_none=True,
        validate=validate.Length(max=200),
        **about("Minute, hour, day, month and weekday, such as 0 2 * * * for 02:00 each night"),
    )
    timezone = fields.String(allow_none=True, **about("Of cron, such as Europe/Berlin; by default UTC"))
    on_new_version = fields.Boolean(**about("Study each version that is stored from now on"))
    options = fields.Dict(**about("Parts of a study, such as sweep or contingencies, laid over the network"))
    name = fields.String(
        validate=matching(r"^[^\x00-\x1f\x7f]{0,100}$", "Must be one line of at most 100 characters"),
        **about("Shown as the submitter of its studies"),
    )
    priority = fields.String(validate=validate.OneOf(PRIORITIES), **about("Of its studies; by default normal"))
    keep = fields.Boolean(**about("Keep its studies until someone deletes them"))

    @validates_schema
    def _one_trigger(self, given: dict[str, Any], **_: Any) -> None:
        if (given.get("cron") is not None) == given.get("on_new_version", False):
            raise ValidationError("Give either cron or on_new_version; for both, make two schedules", "cron")


def create(request: dict[str, Any]) -> tuple[Schedule, bool]:
    """From a loaded `ScheduleRequest`. The study is checked now, so that a mistake does not wait for the night."""
    given: dict[str, Any] = {name: request[name] for name in ("name", "priority", "keep") if name in request}
    if request.get("cron") is not None:
        given |= {"cron": " ".join(request["cron"].split()), "timezone": request.get("timezone") or "UTC"}
        Timetable(given["cron"], given["timezone"])
    options = _writable(request.get("options", {}))
    _, content = own_network(request["network"], None)
    checked_plan(Upload({}, options).beside(content).study(), service().settings)
    terms = ScheduleTerms(request["network"], **given)
    schedule, added = service().schedules.create(caller().project, terms, options, caller().name)
    if added:
        audit("schedule.create", schedule.project, schedule.id, **vars(terms))
    return schedule, added


def _writable(options: dict[str, Any]) -> dict[str, Any]:
    try:
        orjson.dumps([[[options]]])  # It reads deeper nesting than it writes.
    except orjson.JSONEncodeError as error:
        raise invalid("options", f"is not usable JSON: {error}") from error
    return options


def visible() -> list[Schedule]:
    """Those of the caller's project, or of all."""
    schedules = service().schedules
    projects = [caller().project] if caller().scope else schedules.projects()
    return [schedule for project in projects for schedule in schedules.listed(project)]


def own(schedule_id: str) -> Schedule:
    if not (found := next((schedule for schedule in visible() if schedule.id == schedule_id), None)):
        raise not_found("such schedule")
    return found


def set_paused(before: Schedule, paused: bool) -> Schedule:
    if not (schedule := service().schedules.set_paused(before.project, before.id, paused)):
        raise not_found("such schedule")
    if before.paused != paused:
        audit("schedule.pause" if paused else "schedule.resume", schedule.project, schedule.id)
    return schedule


def delete(schedule: Schedule) -> None:
    service().schedules.delete(schedule)
    audit("schedule.delete", schedule.project, schedule.id, network=schedule.terms.network)


def described(schedule: Schedule) -> dict[str, Any]:
    """As users see it."""
    timetable, last_run = schedule.terms.timetable, _last_run(schedule)
    return {
        **vars(schedule),
        **vars(schedule.terms),
        "on_new_version": timetable is None,
        "when": f"{timetable.in_words()} ({schedule.terms.timezone})" if timetable else "For each new version",
        "state": _state(schedule, last_run),
        "next_due_at": None if schedule.paused else schedule.next_due_at,
        "last_run": last_run,
    }


def in_trouble() -> int:
    """How many of the caller's schedules are not keeping their findings current, though nobody paused them."""
    return sum(_state(schedule, _last_run(schedule)) in ("failing", "late") for schedule in visible())


def _state(schedule: Schedule, last_run: dict[str, Any] | None) -> str:
    if schedule.paused:
        return "paused"
    if last_run and last_run["error"]:
        return "failing"
    return "late" if _waited_s(schedule) > _LATE_S else "active"


def _last_run(schedule: Schedule) -> dict[str, Any] | None:
    """With what has become of its study."""
    if not (run := schedule.last_run):
        return None
    try:
        record = service().studies.get(run.study_id or "")
    except StudyNotFoundError:
        return vars(run) | {"study_state": None}
    return vars(run) | {"study_state": record.state, "error": record.error}


def _waited_s(schedule: Schedule) -> float:
    due_at = schedule.next_due_at
    if due_at is None:
        versions = service().networks.versions(schedule.project, schedule.terms.network)
        due_at = next((version.created_at for version in versions if version.version > schedule.seen_version), None)
    return 0 if due_at is None else service().schedules.now() - due_at
