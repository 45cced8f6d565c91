"""`faultworks network`."""

from pathlib import Path
from typing import Annotated

import typer

from faultworks_cli import remote


def store(
    name: Annotated[str, typer.Argument(help="The name to store it under.")],
    files: Annotated[list[Path], typer.Argument(help="A study in any supported format: a file, several, or a folder.")],
    project: remote.Project = None,
    url: remote.Url = None,
) -> None:
    """Store the next version of a network, unless it equals the latest, and print its number."""
    with remote.connect(url, project) as client:
        print(client.store_network(name, files)["version"])


def listed(project: remote.Project = None, url: remote.Url = None, as_json: remote.AsJson = False) -> None:
    """List the latest version of each network."""
    with remote.connect(url, project) as client:
        answer = client.request("GET", "/v1/networks")
    if as_json:
        remote.print_json(answer)
    else:
        rows = ([n["name"], n["version"], n["created_at"], n["created_by"]] for n in answer["networks"])
        remote.print_rows(["Network", "Version", "Stored", "By"], rows)


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Store networks in the service, for `submit --network`.")
    group.command("store")(store)
    group.command("list")(listed)
    app.add_typer(group, name="network")
