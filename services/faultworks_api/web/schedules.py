"""The list of schedules, with the form for a new one."""

import re
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from flask import request

from faultworks.errors import FaultworksError
from faultworks_api import scheduling
from faultworks_api.access import Role, caller
from faultworks_api.blueprint import loaded
from faultworks_api.errors import Refusal, as_refusal, invalid
from faultworks_api.service import service
from faultworks_api.web.new_study import CHOICES, form_options
from faultworks_api.web.shell import link, page, render, see_other
from faultworks_jobs.schedules.store import Schedule
from faultworks_jobs.schedules.timetable import zone_names

# The form's choices that take a time of day: their words, and the last three fields of a cron expression.
_DAYS = {
    "daily": ("Every day", "* * *"),
    "weekdays": ("Monday to Friday", "* * MON-FRI"),
    "weekly": ("Every Monday", "* * MON"),
    "monthly": ("On the first of each month", "1 * *"),
}
_REPEATS = {name: words for name, (words, _) in _DAYS.items()} | {
    "cron": "By a cron expression",
    "version": "For each new version",
}


@page("/schedules", Role.VIEWER)
def schedules() -> Any:
    return _list(None)


@page("/schedules", Role.ENGINEER, "POST")
def new_schedule() -> Any:
    form = request.form
    try:
        asked = {"network": form.get("network", ""), "name": form.get("name", "").strip(), "keep": "keep" in form}
        scheduling.create(loaded(scheduling.ScheduleRequest(), asked | _trigger() | {"options": form_options()}))
    except FaultworksError as error:
        refusal = as_refusal(error)
        return _list(refusal), refusal.status
    return see_other(link("schedules"))


@page("/schedules/<schedule_id>/pause", Role.ENGINEER, "POST")
def pause_schedule(schedule: Schedule) -> Any:
    scheduling.set_paused(schedule, request.form.get("paused") != "no")
    return see_other(link("schedules"))


@page("/schedules/<schedule_id>/delete", Role.ENGINEER)
def delete_schedule_form(schedule: Schedule) -> Any:
    return render("delete_schedule", schedule=scheduling.described(schedule))


@page("/schedules/<schedule_id>/delete", Role.ENGINEER, "POST")
def delete_schedule(schedule: Schedule) -> Any:
    scheduling.delete(schedule)
    return see_other(link("schedules"))


def _trigger() -> dict[str, Any]:
    repeat, cron = request.form.get("repeat", ""), request.form.get("cron", "")
    if repeat not in _REPEATS:
        raise invalid("repeat", f"must be one of {', '.join(_REPEATS)}")
    if repeat == "version":
        return {"on_new_version": True}
    if repeat in _DAYS:
        if cron.strip():
            raise invalid("cron", f"is given, but would not be used: choose “{_REPEATS['cron']}”, or empty it")
        if not (at := re.fullmatch(r"([01][0-9]|2[0-3]):([0-5][0-9])", request.form.get("time", ""))):
            raise invalid("time", "must be a time of day, such as 02:00")
        cron = f"{int(at[2])} {int(at[1])} {_DAYS[repeat][1]}"
    return {"cron": cron, "timezone": request.form.get("timezone", "").strip()}


def _list(refusal: Refusal | None) -> str:
    return render(
        "schedules",
        schedules=[scheduling.described(schedule) for schedule in scheduling.visible()],
        networks=list(dict.fromkeys(version.name for version in service().networks.versions(caller().project))),
        repeats=_REPEATS,
        zones=zone_names(),
        choices=CHOICES,
        refusal=refusal,
        local=lambda seconds, zone: datetime.fromtimestamp(seconds, ZoneInfo(zone) if zone else UTC),
    )
