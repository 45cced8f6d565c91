"""The entry point."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated

import typer

from faultworks import FaultworksError, __version__
from faultworks_cli.commands import COMMANDS
from faultworks_cli.console import BAD_INPUT, print_error
from faultworks_cli.help_page import arrange
from faultworks_cli.quick_start import quick_start


def _show_version(asked: bool) -> None:
    if asked:
        print(f"faultworks {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Short-circuit studies to IEC 60909, IEC 60865-1 and IEC 61660."""


def _program() -> Callable[..., object]:
    """With only the command that is called, if one is."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, callback=_options)
    modules = {name: module for group in COMMANDS.values() for name, module in group.items()}
    called = [modules[word] for word in sys.argv[1:2] if word in modules]
    for module in called or dict.fromkeys(modules.values()):
        import_module(f"faultworks_cli.commands.{module}").register(app)
    command = typer.main.get_command(app)
    arrange(command)
    return command


def main() -> None:
    try:
        with quick_start():
            _program()(prog_name="faultworks")
    except FaultworksError as error:
        print_error(error)
        sys.exit(BAD_INPUT)
