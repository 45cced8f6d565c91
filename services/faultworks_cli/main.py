"""The entry point."""

import sys
from typing import Annotated

import typer

from faultworks import FaultworksError, __version__
from faultworks_cli.commands import COMMANDS
from faultworks_cli.console import BAD_INPUT, print_error


def _show_version(asked: bool) -> None:
    if asked:
        print(f"faultworks {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Short-circuit studies to IEC 60909, IEC 60865-1 and IEC 61660."""


def main() -> None:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, callback=_options)
    for module in COMMANDS:
        module.register(app)
    try:
        app(prog_name="faultworks")
    except FaultworksError as error:
        print_error(error)
        sys.exit(BAD_INPUT)
