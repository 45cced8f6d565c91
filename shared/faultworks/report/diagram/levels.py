"""The fault levels that are written beside each bus."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from faultworks.report.column_labels import FAULT_CURRENTS
from faultworks.report.diagram.graph import LabelLine
from faultworks.report.selecting import among, in_scenario, where
from faultworks.report.text import NO_VALUE, figures, marked_up, plain
from faultworks.report.value_words import word
from faultworks.study import Results

Rows = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Level:
    lines: list[LabelLine]
    unfed: bool = False


def ac_levels(results: Results, scenario: str, buses: Sequence[str]) -> tuple[dict[str, Level], list[str]]:
    """The level of each bus that was swept, and the cases whose values stand side by side in it."""
    rows = among(where(results.tables.get("faults"), scenario=scenario), "bus", buses).to_pylist()
    cases = sorted({row["case"] for row in rows})
    by_bus: dict[str, dict[str, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        by_bus[row["bus"]][row["fault"]][row["case"]] = row
    return {bus: _ac_level(faults, cases) for bus, faults in by_bus.items()}, cases


def dc_levels(results: Results, scenario: str, buses: Sequence[str]) -> tuple[dict[str, Level], list[str]]:
    rows = among(in_scenario(results.tables.get("dc_faults"), scenario), "bus", buses).to_pylist()
    cases = sorted({row["case"] for row in rows})
    by_bus: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in rows:
        by_bus[row["bus"]][row["case"]] = row
    return {bus: _dc_level(found, cases) for bus, found in by_bus.items()}, cases


def _ac_level(faults: Mapping[str, Rows], cases: Sequence[str]) -> Level:
    if all(row["status"] == "unfed" for rows in faults.values() for row in rows.values()):
        return Level([LabelLine(plain(word("unfed")), muted=True)], unfed=True)
    lines = [_line(symbol, faults[f], "ikss_ka", cases) for f, symbol in FAULT_CURRENTS.items() if f in faults]
    return Level(lines)


def _dc_level(rows: Rows, cases: Sequence[str]) -> Level:
    if all(row.get("status") == "unfed" for row in rows.values()):
        return Level([LabelLine(plain(word("unfed")), muted=True)], unfed=True)
    return Level([_line("i_p", rows, "ip_ka", cases), _line("I_k", rows, "ik_ka", cases)])


def _line(symbol: str, rows: Rows, column: str, cases: Sequence[str]) -> LabelLine:
    statuses = {row.get("status", "ok") for row in rows.values()}
    values = [rows.get(case, {}).get(column) for case in cases]
    if not any(values) and len(statuses) == 1 and statuses != {"ok"}:
        short = {"no_zero_sequence_data": "no data"}.get(status := statuses.pop()) or word(status)
        return LabelLine(marked_up(f"${symbol}$ {short}"), muted=True)
    written = " / ".join(NO_VALUE if value is None else figures(value, 3) for value in values)
    return LabelLine(marked_up(f"${symbol}$ {written} kA"))
