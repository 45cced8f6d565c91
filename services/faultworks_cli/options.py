"""Flags that commands share: how much to print, and settings to lay over those of a file."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

AllTables = Annotated[bool, typer.Option("--all", help="Print the tables and every warning, in place of one screen.")]
Rows = Annotated[
    int | None, typer.Option(min=0, help="As --all, with this many rows of each table, the most severe; 0 for all.")
]

# Field of `sweep` -> its flag, type and help. The study's own checks judge the values.
_FLAGS: dict[str, tuple[str, Any, str]] = {
    "faults": ("--fault", list[str], "3ph, 2ph, 2ph_earth or 1ph. Repeat it, or use commas."),
    "cases": ("--case", list[str], "max or min. Repeat it, or use commas."),
    "quantities": ("--quantity", list[str], "ikss, ip, idc, ib, ik or ith. Repeat it, or use commas."),
    "buses": ("--bus", list[str], "Place faults only at this bus. Repeat it for more."),
    "tmin_s": ("--tmin", float, "Contact parting time in seconds."),
    "tk_s": ("--tk", float, "Fault duration in seconds."),
    "kappa_method": ("--kappa-method", str, "a, b or c."),
    "edition": ("--edition", str, "2016 or 2001."),
    "r_fault_ohm": ("--r-fault", float, "Fault resistance in ohms."),
    "x_fault_ohm": ("--x-fault", float, "Fault reactance in ohms."),
    "contributions": ("--contributions", str, "none, adjacent or all."),
    "estimates": ("--estimates", bool, "Fill in missing data by rules of thumb; the results list each estimate."),
    "assumptions": (
        "--assume",
        list[str],
        "Fill a field wherever it is empty, as feeders.sk_max_mva=500; TABLE.ID.FIELD=VALUE for one row. Repeat it.",
    ),
    "plausibility": ("--plausibility", bool, "Warn of values far from typical, even if the file says no."),
    "remedies": ("--remedies", bool, "Search for what would cure each failure."),
}
_TYPICAL_VALUES = ("estimates", "plausibility")  # These two are fields of `typical_values` instead.

# An id may hold a comma, so buses are not among these.
_COMMA_SEPARATED = ("faults", "cases", "quantities")


def with_sweep_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a command's parameter `options` by the flags, and passes it what `read_study` takes as `options`."""

    @wraps(command)
    def wrapped(**arguments: Any) -> None:
        sweep = {field: value for field in _FLAGS if (value := arguments.pop(field)) not in (None, [])}
        for field in sweep.keys() & _COMMA_SEPARATED:
            sweep[field] = [word.strip() for words in sweep[field] for word in words.split(",")]
        typical = {field: True for field in _TYPICAL_VALUES if sweep.pop(field, False)}
        assumptions = _assumptions(sweep.pop("assumptions")) if "assumptions" in sweep else []
        remedies = {"search": True} if sweep.pop("remedies", False) else {}
        parts = {"sweep": sweep, "typical_values": typical, "assumptions": assumptions, "remedies": remedies}
        command(**arguments, options={name: part for name, part in parts.items() if part})

    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "options"]
    parameters = [*own, *map(_parameter, _FLAGS)]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped


def _assumptions(flags: list[str]) -> list[dict[str, Any]]:
    from faultworks.formats.documents.assumptions import parse_assumption

    return list(map(parse_assumption, flags))


def _parameter(field: str) -> inspect.Parameter:
    flag, kind, words = _FLAGS[field]
    option = typer.Option(flag, help=words, show_default=False, rich_help_panel="Settings, in place of the file's")
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(field, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
