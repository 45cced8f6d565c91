"""The layout of `--help`. typer exports no types for the commands that it builds, hence `Any`."""

from typing import Any

import typer

from faultworks_cli.commands import COMMANDS


def arrange(program: Any) -> None:
    """Puts the commands in their groups and order, and leaves out Python's names of types."""
    headings = {name: heading for heading, group in COMMANDS.items() for name in group}
    order = list(headings)
    program.commands = {name: program.commands[name] for name in sorted(program.commands, key=order.index)}
    for name, command in program.commands.items():
        command.rich_help_panel = headings[name]
    _name_values(program)


def _name_values(command: Any) -> None:
    for option in command.get_params(typer.Context(command)):
        if getattr(option, "is_flag", False):
            option.metavar = ""
        elif option.multiple and option.metavar is None:
            option.metavar = "<value>..."
    for subcommand in getattr(command, "commands", {}).values():
        _name_values(subcommand)
