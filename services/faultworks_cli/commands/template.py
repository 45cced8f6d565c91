"""`faultworks template`."""

from pathlib import Path
from typing import Annotated

import typer

from faultworks import FaultworksError
from faultworks_cli.console import out, plain


def template(
    target: Annotated[Path, typer.Argument(help="The workbook to write.")] = Path("study.xlsx"),
    short: Annotated[
        bool, typer.Option("--short", help="Only the ten sheets of a first study, with a worked plant.")
    ] = False,
    empty: Annotated[bool, typer.Option("--empty", help="Leave the example out.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a workbook to fill in, with units, descriptions, drop-downs and an example."""
    from faultworks.formats.documents.template import template_bytes
    from faultworks.formats.writing import write_whole

    if target.suffix.lower() != ".xlsx":
        raise FaultworksError(f"Cannot write {target.name}: use a name that ends in .xlsx")
    if target.exists() and not force:
        raise FaultworksError(f"{target} exists already; choose another name, or give --force")
    write_whole(target, template_bytes(example=not empty, short=short))
    out.print(plain(f"Wrote {target}"), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command()(template)
