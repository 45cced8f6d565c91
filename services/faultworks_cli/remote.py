"""What the commands that talk to the service share."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import orjson
import typer

from faultworks import FaultworksError, Notice
from faultworks_cli.console import err, out, plain

if TYPE_CHECKING:
    from faultworks import Results
    from faultworks.client import Client

Url = Annotated[
    str | None,
    typer.Option(
        "--url", help="The service; else FAULTWORKS_URL, else this machine's. The token is read from FAULTWORKS_TOKEN."
    ),
]
Project = Annotated[str | None, typer.Option("--project", help="The project to act in, if the token reaches several.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def connect(url: str | None, project: str | None = None) -> "Client":
    from faultworks.client import Client

    return Client(url, project=project)


def names_stored_study(argument: str, options: dict[str, Any]) -> bool:
    """Whether an argument is the id of a study in the service, and not a file."""
    if Path(argument).exists() or not re.fullmatch("[0-9a-f]{32}", argument):
        return False
    if options:
        raise FaultworksError(f"Study {argument} is already calculated; sweep settings apply only to files")
    return True


def moment(text: str) -> datetime:
    """A date, or a date and time; local time unless it has an offset."""
    try:
        return datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise FaultworksError(f"{text!r} is not a time such as 2030-01-31T22:00") from error


def follow(client: "Client", study_id: str, at_each_poll: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """Waits for a study, with a bar on a terminal and a line for each change of state elsewhere."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TextColumn("{task.fields[left]}")
    with Progress(*columns, console=err, disable=not err.is_terminal) as bar:
        task, states = bar.add_task("queued", total=None, left=""), set()

        def show(status: dict[str, Any]) -> None:
            at_each_poll()
            done, total, seconds = (status["progress"][key] for key in ("done", "total", "seconds_left"))
            left = f"about {seconds:,.0f} s left" if seconds and seconds >= 1 else ""
            if status["state"] == "queued" and status["not_before"]:
                left = f"not before {status['not_before']}"
            bar.update(task, description=status["state"], completed=done, total=total, left=left)
            if not err.is_terminal and status["state"] not in states:
                states.add(status["state"])
                err.print(f"{status['state']}: {done} of {total} steps done{', ' if left else ''}{left}")

        return client.wait(study_id, progress=show)


def fetch_results(client: "Client", study_id: str, names: Iterable[str] | None = None) -> "Results":
    """The study's tables, or those of `names` that it has, with the types that a local run gives."""
    from pyarrow import parquet

    from faultworks import Results

    contents, tables = client.results(study_id), {}
    with TemporaryDirectory() as folder:
        file = Path(folder, "table.parquet")
        for name in contents["tables"] if names is None else (name for name in names if name in contents["tables"]):
            client.download(study_id, name, file)
            tables[name] = parquet.read_table(file)
    return Results(tables, [Notice.from_dict(notice) for notice in contents["warnings"]])


def print_json(value: Any) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))


def print_rows(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row on one line, however narrow the terminal, so that ids can be copied."""
    from rich.cells import cell_len, set_cell_size

    lines = [list(headings), *(["" if cell is None else plain(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        text = "  ".join(set_cell_size(cell, width) for cell, width in zip(line, widths, strict=True))
        out.print(text.rstrip(), style="bold" if number == 0 else None, soft_wrap=True)
