"""`faultworks submit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from faultworks import FaultworksError
from faultworks_cli import remote
from faultworks_cli.console import BAD_INPUT, VIOLATION, err
from faultworks_cli.options import AllTables, Rows, with_sweep_options


@with_sweep_options
def submit(
    files: Annotated[
        list[Path] | None, typer.Argument(help="A study in any supported format: a file, several, or a folder.")
    ] = None,
    url: remote.Url = None,
    wait: Annotated[bool, typer.Option("--wait", help="Show progress, then the results.")] = False,
    network: Annotated[
        str | None, typer.Option(help="Study this stored network. Files, such as ratings, add to it.")
    ] = None,
    version: Annotated[int | None, typer.Option(help="Of the stored network; by default the latest.")] = None,
    priority: Annotated[str | None, typer.Option(help="high, normal or low.")] = None,
    not_before: Annotated[str | None, typer.Option(help="Start no earlier, as in 2030-01-31T22:00.")] = None,
    keep: Annotated[bool, typer.Option("--keep", help="Keep the study until someone deletes it.")] = False,
    what_if: Annotated[
        bool, typer.Option("--what-if", help="A trial: it never counts as an asset's findings.")
    ] = False,
    idempotency_key: Annotated[str | None, typer.Option(help="Submitting again with it gives the same study.")] = None,
    project: remote.Project = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the status, results or error as JSON.")] = False,
    every_table: AllTables = False,
    rows: Rows = None,
    fail_on_violation: Annotated[
        bool, typer.Option("--fail-on-violation", help="Wait, and exit 1 if a check fails.")
    ] = False,
    *,
    options: dict[str, Any],
) -> None:
    """Calculate a study through the service. Without --wait, print its id."""
    try:
        with remote.connect(url, project) as client:
            status = client.submit(
                files or None,
                network=network,
                version=version,
                options=options,
                priority=priority,
                not_before=remote.moment(not_before) if not_before else None,
                keep=keep,
                what_if=what_if,
                idempotency_key=idempotency_key,
            )
            if not (wait or fail_on_violation):
                return remote.print_json(status) if as_json else print(status["id"])
            err.print(f"Study {status['id']}")
            remote.follow(client, status["id"])
            results = remote.fetch_results(client, status["id"])
    except FaultworksError as error:
        if not as_json:
            raise
        remote.print_json(error.as_dict())
        raise typer.Exit(BAD_INPUT) from error

    from faultworks_cli import printing

    if as_json:
        printing.print_json(results)
    elif every_table or rows is not None:
        printing.print_results(results, title=status["name"], rows=rows)
    else:
        printing.print_overview(results, title=status["name"], more="--all prints the tables and every warning.")
    raise typer.Exit(VIOLATION if fail_on_violation and printing.has_violations(results) else 0)


def register(app: typer.Typer) -> None:
    app.command()(submit)
