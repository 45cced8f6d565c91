"""`faultworks approve`."""

from typing import Annotated

import typer

from faultworks_cli import remote
from faultworks_cli.console import out, plain


def approve(
    study_id: Annotated[str, typer.Argument(help="As `faultworks studies` shows it.")],
    network: Annotated[
        str | None, typer.Option(help="For a study of no stored network: the network that it stands for.")
    ] = None,
    project: remote.Project = None,
    url: remote.Url = None,
) -> None:
    """Make a study its network's study of record. It needs an admin's token."""
    with remote.connect(url, project) as client:
        study = client.approve(study_id, network=network)
    approved = f"approved by {study['approved_by']} at {study['approved_at']}"
    out.print(plain(f"The study of record of {study['approved_for']} is {study['id']}, {approved}."), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command()(approve)
