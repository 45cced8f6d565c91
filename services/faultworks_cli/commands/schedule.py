"""`faultworks schedule`."""

from typing import Annotated, Any

import typer

from faultworks_cli import remote
from faultworks_cli.console import err, plain
from faultworks_cli.options import with_sweep_options

ScheduleId = Annotated[str, typer.Argument(metavar="ID", help="As `faultworks schedule list` shows it.")]


@with_sweep_options
def create(
    network: Annotated[str, typer.Argument(help="A stored network.")],
    cron: Annotated[str | None, typer.Option(help="Minute, hour, day, month, weekday: '0 2 * * *' is 02:00.")] = None,
    timezone: Annotated[str | None, typer.Option(help="Of --cron, such as Europe/Berlin; by default UTC.")] = None,
    on_new_version: Annotated[bool, typer.Option("--on-new-version", help="Study each new version instead.")] = False,
    name: Annotated[str | None, typer.Option(help="Shown as the submitter of its studies.")] = None,
    priority: Annotated[str | None, typer.Option(help="high, normal or low.")] = None,
    keep: Annotated[bool, typer.Option("--keep", help="Keep its studies until someone deletes them.")] = False,
    project: remote.Project = None,
    url: remote.Url = None,
    *,
    options: dict[str, Any],
) -> None:
    """Study a stored network on a timetable, or whenever a new version arrives. Print the schedule's id."""
    with remote.connect(url, project) as client:
        schedule = client.create_schedule(
            network,
            cron=cron,
            timezone=timezone,
            on_new_version=on_new_version,
            options=options,
            name=name,
            priority=priority,
            keep=keep,
        )
    print(schedule["id"])
    first = f"; next at {schedule['next_due_at']}" if schedule["next_due_at"] else ""
    err.print(plain(f"{schedule['when']}{first}. It is {schedule['state']}."), soft_wrap=True)


def listed(project: remote.Project = None, url: remote.Url = None, as_json: remote.AsJson = False) -> None:
    """List the schedules, with the outcome of each one's last run."""
    with remote.connect(url, project) as client:
        schedules = client.schedules()
    if as_json:
        return remote.print_json({"schedules": schedules})
    fields = "id", "name", "network", "state", "when", "next_due_at"
    rows = ([*(schedule[field] for field in fields), _outcome(schedule["last_run"])] for schedule in schedules)
    return remote.print_rows(["Id", "Name", "Network", "State", "When", "Next", "Last run"], rows)


def _outcome(run: dict[str, Any] | None) -> str:
    if run is None:
        return ""
    return str(run["error"]["message"]) if run["error"] else f"{run['study_id']} {run['study_state'] or 'deleted'}"


def pause(schedule_id: ScheduleId, project: remote.Project = None, url: remote.Url = None) -> None:
    """Pause a schedule."""
    with remote.connect(url, project) as client:
        client.pause_schedule(schedule_id)


def resume(schedule_id: ScheduleId, project: remote.Project = None, url: remote.Url = None) -> None:
    """Resume a schedule. What fell due during the pause is not made up."""
    with remote.connect(url, project) as client:
        client.resume_schedule(schedule_id)


def delete(schedule_id: ScheduleId, project: remote.Project = None, url: remote.Url = None) -> None:
    """Delete a schedule. Its studies stay."""
    with remote.connect(url, project) as client:
        client.delete_schedule(schedule_id)


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Study stored networks on a timetable, or at each new version.")
    group.command("create")(create)
    group.command("list")(listed)
    group.command("pause")(pause)
    group.command("resume")(resume)
    group.command("delete")(delete)
    app.add_typer(group, name="schedule")
