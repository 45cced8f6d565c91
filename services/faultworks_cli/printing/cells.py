"""Headings and values of result columns, as an engineer writes them."""

import math
from typing import Any

import pyarrow as pa

from faultworks_cli.console import plain

VERDICT_STYLES = {"fail": "bold red", "refer": "yellow", "not_assessed": "magenta", "pass": "green"}

_UNITS = {
    **{
        unit.lower(): unit
        for unit in ("kA", "kV", "MVA", "MW", "Mvar", "kN", "MPa", "Hz", "ms", "mm", "mH", "uH", "ohm")
    },
    "a": "A",
    "v": "V",
    "n": "N",
    "s": "s",
    "m": "m",
    "pu": "p.u.",
    "deg": "deg",
    "percent": "%",
    "ka2s": "kA²s",
    "mm2": "mm²",
    "c": "°C",
    "mohm": "mohm",
}
_SYMBOLS = {
    "ikss": "I''k",
    "skss": "S''k",
    "ib": "Ib",
    "ik": "Ik",
    "ith": "Ith",
    "iearth": "IE",
    "joule": "I²t",
    "un": "Un",
    "r1": "R1",
    "x1": "X1",
    "r2": "R2",
    "x2": "X2",
    "r0": "R0",
    "x0": "X0",
    "tk": "Tk",
    "i": "I",
    "l1": "L1",
    "l2": "L2",
    "l3": "L3",
}
_HEADINGS = {
    "utilisation": ("used", "%"),
    "in_fault": ("fault", ""),
    "worst_state_ikss_ka": ("any state", "kA"),
    "rating_defaulted": ("default", ""),
}

_DIGITS, _MOST_DECIMALS = 4, 5

# What is left of a current that has died away.
_FAINT_KA = 1e-5


def heading(column: str) -> tuple[str, str]:
    """The label and the unit of a column, from its name."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    words = column.split("_")
    if words[-3:] == ["a", "per", "mm2"]:
        return " ".join(words[:-3]), "A/mm²"
    if words[-1] == "cm2" and words[-2] in ("j", "cal"):
        return " ".join(words[:-2]), "J/cm²" if words[-2] == "j" else "cal/cm²"
    unit = _UNITS[words.pop()] if len(words) > 1 and words[-1] in _UNITS else ""
    return plain(" ".join(_SYMBOLS.get(word, word) for word in words)), unit


def is_number(values: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_floating(values.type) or pa.types.is_integer(values.type))


def cells(column: str, values: list[Any]) -> list[str]:
    """A column's values. Its numbers share their decimals, as many as the median needs for four digits."""
    if column == "utilisation":
        return ["-" if value is None else percent(value) for value in values]
    if column == "un_kv":  # A nominal voltage is a name, not a result: 110 and 0.4.
        return ["-" if value is None else f"{value:g}" for value in values]
    faint = [column.endswith("_ka") and bool(value) and abs(value) < _FAINT_KA for value in values]
    sizes = sorted(abs(v) for v, dim in zip(values, faint, strict=True) if isinstance(v, float) and v and not dim)
    decimals = _decimals(sizes[len(sizes) // 2]) if sizes else 0
    return ["~0" if dim else _cell(value, decimals) for value, dim in zip(values, faint, strict=True)]


def percent(utilisation: float) -> str:
    """An excess, however small, never reads as 100."""
    return "100.1" if 1 + 1e-12 < utilisation < 1.001 else f"{100 * utilisation:.1f}"


def figure(value: float) -> str:
    return _cell(float(value), _decimals(abs(value)) if value else 0)


def _decimals(size: float) -> int:
    rounded = float(f"{size:.{_DIGITS}g}")
    return min(max(_DIGITS - 1 - math.floor(math.log10(rounded)), 0), _MOST_DECIMALS)


def _cell(value: Any, decimals: int) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return plain(value)
    # A value far below its neighbours must not read as zero.
    unreadable = 0 < abs(value) < 10.0 ** (1 - decimals) / 2 or abs(value) >= 1e9
    return f"{value:.3g}" if unreadable else f"{value + 0:.{decimals}f}"
