"""Stored networks that are studied without anyone asking."""

from typing import Any

from marshmallow import Schema, fields, validate

from faultworks_api import scheduling
from faultworks_api.access import Role, needs
from faultworks_api.blueprint import Blueprint
from faultworks_api.schemas import ErrorDetail, InProject, Time, about
from faultworks_api.service import service
from faultworks_jobs.schedules.store import Schedule as Stored
from faultworks_jobs.stored.records import STATES

blueprint = Blueprint(
    "schedules", __name__, url_prefix="/v1", description="Study a stored network on a timetable, or each new version"
)


class ScheduleRun(Schema):
    at = Time(required=True)
    due_at = Time(allow_none=True, **about("Of a run that makes up for several, the first that was missed"))
    version = fields.Integer(allow_none=True, **about("Of the network"))
    study_id = fields.String(allow_none=True, **about("Null if no study could be submitted"))
    study_state = fields.String(
        allow_none=True, validate=validate.OneOf([*STATES, None]), **about("Null if there is none, or it was deleted")
    )
    error = fields.Nested(ErrorDetail, allow_none=True, **about("Why there is no study, or why it failed"))
    retry_at = Time(allow_none=True, **about("When the run will be tried again, if it will"))


class Schedule(scheduling.ScheduleRequest):
    """The list of schedules leaves out their `options`."""

    id = fields.String(required=True)
    project = fields.String(required=True)
    when = fields.String(required=True, **about("The timetable in words"))
    state = fields.String(
        required=True,
        validate=validate.OneOf(["active", "paused", "failing", "late"]),
        **about("failing: the last run has an error. late: no worker has taken a run that was due two minutes ago"),
    )
    next_due_at = Time(allow_none=True, **about("Null while it is paused, or if it waits for a version"))
    last_run = fields.Nested(ScheduleRun, allow_none=True)
    created_by = fields.String()
    created_at = Time()


class ScheduleList(Schema):
    schedules = fields.List(fields.Nested(Schedule), required=True)


def _whole(schedule: Stored) -> dict[str, Any]:
    return scheduling.described(schedule) | {"options": service().schedules.options(schedule) or {}}


@blueprint.post("/schedules")
@needs(Role.ENGINEER)
@blueprint.arguments(scheduling.ScheduleRequest)
@blueprint.arguments(InProject, location="query")
@blueprint.response(201, Schedule)
@blueprint.alt_response(200, schema=Schedule, description="The same schedule exists already", success=True)
def create(body: dict[str, Any], query: dict[str, Any]) -> Any:
    """Create a schedule

    The network's latest version is checked with the options at once: a 422 lists every problem.
    """
    schedule, added = scheduling.create(body)
    return _whole(schedule), 201 if added else 200, {"Location": f"/v1/schedules/{schedule.id}"}


@blueprint.get("/schedules")
@needs(Role.VIEWER)
@blueprint.arguments(InProject, location="query")
@blueprint.response(200, ScheduleList)
def listed(query: dict[str, Any]) -> Any:
    """List schedules, oldest first"""
    return {"schedules": [scheduling.described(schedule) for schedule in scheduling.visible()]}


@blueprint.get("/schedules/<schedule_id>")
@needs(Role.VIEWER)
@blueprint.response(200, Schedule)
def show(schedule_id: str) -> Any:
    """A schedule, with its options and its last run

    GET /v1/studies?schedule=ID lists its studies.
    """
    return _whole(scheduling.own(schedule_id))


@blueprint.post("/schedules/<schedule_id>/pause")
@needs(Role.ENGINEER)
@blueprint.response(200, Schedule)
def pause(schedule_id: str) -> Any:
    """Pause a schedule"""
    return _whole(scheduling.set_paused(scheduling.own(schedule_id), True))


@blueprint.post("/schedules/<schedule_id>/resume")
@needs(Role.ENGINEER)
@blueprint.response(200, Schedule)
def resume(schedule_id: str) -> Any:
    """Resume a schedule

    What fell due during the pause is not made up.
    """
    return _whole(scheduling.set_paused(scheduling.own(schedule_id), False))


@blueprint.delete("/schedules/<schedule_id>")
@needs(Role.ENGINEER)
@blueprint.response(204)
def delete(schedule_id: str) -> Any:
    """Delete a schedule

    Its studies stay.
    """
    scheduling.delete(scheduling.own(schedule_id))
