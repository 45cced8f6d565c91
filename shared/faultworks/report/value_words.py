"""The values in a table as people read them: codes and states in words, numbers to the figures that matter."""

import re
from collections.abc import Callable
from typing import Any

from faultworks.model import BASE
from faultworks.report.text import NO_VALUE, figures, percent

_CAPITALS = {"hv": "HV", "mv": "MV", "lv": "LV", "dc": "d.c.", "ac": "a.c.", "youngs": "Young's", "ikss": "I″k"}
_CAPITALS |= {"iec": "IEC", "l1": "L1", "l2": "L2", "l3": "L3", "r": "resistance", "x": "reactance", "l": "inductance"}

_WORDS = {
    "3ph": "three-phase",
    "2ph": "line-to-line",
    "2ph_earth": "two lines to earth",
    "1ph": "line-to-earth",
    "cor": "corrected",
    "iec": "by the equivalent voltage source",
    "low": "lowest",
    "high": "highest",
    "max": "maximum",
    "min": "minimum",
    "no_zero_sequence_data": "no zero-sequence data",
    "line_end": "far end open",
    "along": "along the line",
    "backup": "back-up",
    "transformers3": "three-winding transformers",
}
# The columns whose values are our own codes, as opposed to a user's text.
_CODED = {
    "fault",
    "worst_fault",
    "worst_status",
    "case",
    "status",
    "verdict",
    "base_verdict",
    "verdict_after",
    "check",
    "kind",
    "table",
    "element_table",
    "source_table",
    "not_assessed",
    "unchecked",
    *("bus_side_status", "line_side_status", "enclosure"),
}
_SIDES = ("bus_side", "far_side", "line_end", "along")  # Any other location is an id.
STATE_COLUMNS = {"scenario", "state", "low_state", "high_state", "worst_state"}


def word(code: str) -> str:
    """One of our own codes, such as `2ph_earth` or `dc_network.lines`, in words."""
    parts = code.replace("dc_network.", "dc_").split("_")
    return _WORDS.get(code) or " ".join(_CAPITALS.get(part, part) for part in parts)


def shown(column: str, value: Any, *, exact: bool = False) -> str:
    """A cell as text. Currents are written to the ampere, other results to four figures, and `exact` ones as given."""
    if value is None:
        return NO_VALUE
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(shown(column, item, exact=exact) for item in value)
    if isinstance(value, float | int):
        if column.startswith("utilisation"):
            return percent(value)
        if exact or isinstance(value, int) or column == "un_kv":
            return f"{value:.10g}"
        if column.endswith("_ka"):
            return "<0.001" if 0 < value < 0.0005 else f"{value:.3f}"
        if column.endswith(("_mw", "_mvar")):
            return f"{value:z.3f}"
        return figures(value)
    if column in STATE_COLUMNS:
        return state_name(value)
    if column == "location" and value in _SIDES:
        return word(value)
    return word(value) if column in _CODED else str(value)


def one_of_table(table: str) -> str:
    """What one of its rows is: "switch" for `switches`."""
    return re.sub("ies$", "y", word(table)) if table.endswith("ies") else re.sub("(?<=ch|us)es$|s$", "", word(table))


def state_name(state: str, called: Callable[[str, str], str] = lambda table, key: key) -> str:
    """A network state in words: `out:lines/L1` is "line L1 out". `called` names an element or a scenario."""
    if found := re.fullmatch(r"(out|close):([\w.]+)/(.*)", state, re.DOTALL):
        action, table, element = found.groups()
        return f"{one_of_table(table)} {called(table, element)} {'out' if action == 'out' else 'closed'}"
    if state.startswith("group:"):
        return f"group {state.removeprefix('group:')}"
    if found := re.fullmatch(r"(.+?)\+((?:out|close):[\w.]+/.*|group:.*)", state, re.DOTALL):
        return f"{state_name(found[2], called)} in scenario {called('scenarios', found[1])}"
    return "base network" if state == BASE else f"scenario {called('scenarios', state)}"


def voltage(un_kv: float) -> str:
    return f"{un_kv:g} kV" if un_kv >= 1 else f"{un_kv * 1000:g} V"
