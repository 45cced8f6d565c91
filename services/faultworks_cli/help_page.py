"""The layout of `--help`. typer exports no types for the commands that it builds, hence `Any`."""

from typing import Any

import typer

from faultworks_cli.commands import COMMANDS

# A value is called by the last word of its flag, as in `--kappa-method METHOD`. Where that word says too little, this
# table has a better one for the parameter's name in Python. A parameter's own `metavar` goes before both.
_VALUE_WORDS = {
    "FILE": ("file", "target", "ratings", "logo"),
    "FOLDER": ("folder", "data"),
    "N": ("rows", "jobs", "workers", "limit", "version", "open_studies", "requests_per_minute"),
    "SECONDS": ("tmin_s", "tk_s", "timeout"),
    "OHMS": ("r_fault_ohm", "x_fault_ohm"),
    "PERCENT": ("threshold",),
    "TIME": ("since", "until", "not_before"),
    "NAME": ("tables",),
    "ID": ("buses", "asset", "schedule"),
    "TEXT": ("comment", "search", "submitter"),
    "WHICH": ("contributions",),
    "YEAR": ("edition",),
    "FIELD=VALUE": ("assumptions",),
}
_VALUE_WORD = {name: word for word, names in _VALUE_WORDS.items() for name in names}


def arrange(program: Any) -> None:
    """Puts the commands in their groups and order, and names each value by its meaning, not by its type."""
    headings = {name: heading for heading, group in COMMANDS.items() for name in group}
    order = list(headings)
    program.commands = {name: program.commands[name] for name in sorted(program.commands, key=order.index)}
    for name, command in program.commands.items():
        command.rich_help_panel = headings[name]
    _name_values(program)


def _name_values(command: Any) -> None:
    for parameter in command.get_params(typer.Context(command)):
        if parameter.param_type_name == "argument":
            parameter.metavar = parameter.metavar or parameter.name.upper()
            parameter.display_type_rich = lambda ctx: None  # typer has no setting that hides an argument's type.
        elif parameter.is_flag:
            parameter.metavar = ""
        else:
            last_word = parameter.opts[0].rpartition("-")[2].upper()
            parameter.metavar = parameter.metavar or _VALUE_WORD.get(parameter.name, last_word)
    for subcommand in getattr(command, "commands", {}).values():
        _name_values(subcommand)
