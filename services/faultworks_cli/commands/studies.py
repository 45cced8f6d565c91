"""`faultworks studies`."""

from contextlib import suppress
from datetime import date, datetime
from itertools import islice
from typing import Annotated, Any

import typer

from faultworks_cli import remote
from faultworks_cli.console import err


def studies(
    name: Annotated[str | None, typer.Option(help="Words that the name holds, in any case.")] = None,
    submitter: Annotated[str | None, typer.Option(help="Words that the submitter holds, in any case.")] = None,
    network: Annotated[str | None, typer.Option(help="The stored network that was studied.")] = None,
    schedule: Annotated[str | None, typer.Option(help="The id of the schedule that submitted it.")] = None,
    since: Annotated[str | None, typer.Option(help="From this day of UTC, as 2030-01-31, or this local time.")] = None,
    until: Annotated[str | None, typer.Option(help="Up to and including this day or time.")] = None,
    state: Annotated[str | None, typer.Option(help="queued, running, succeeded, failed or cancelled.")] = None,
    limit: Annotated[int, typer.Option(min=0, help="The most to list; 0 for all.")] = 50,
    project: remote.Project = None,
    url: remote.Url = None,
    as_json: remote.AsJson = False,
) -> None:
    """List or search the studies in the service, newest first."""
    with remote.connect(url, project) as client:
        found = client.studies(
            state=state,
            name=name,
            submitter=submitter,
            network=network,
            schedule=schedule,
            since=_day_or_time(since),
            until=_day_or_time(until),
        )
        shown, more = list(islice(found, limit or None)), next(found, None) is not None
    if as_json:
        remote.print_json({"studies": shown, "more": more})
    else:
        remote.print_rows(["Id", "State", "Submitted", "Network", "Name", "By"], map(_row, shown))
    if more:
        err.print("There are more: --limit 0 lists them all.")


def _day_or_time(text: str | None) -> date | datetime | None:
    if text is None:
        return None
    with suppress(ValueError):
        return date.fromisoformat(text)
    return remote.moment(text)


def _row(study: dict[str, Any]) -> list[Any]:
    network = study["network"] and f"{study['network']['name']} v{study['network']['version']}"
    name = study["name"] + (" (what-if)" if study["what_if"] else "")
    return [study["id"], study["state"], study["submitted_at"], network, name, study["submitter"]]


def register(app: typer.Typer) -> None:
    app.command()(studies)
