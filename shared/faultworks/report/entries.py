"""One entry for each item of equipment: its worst check, the states that matter, and its remedies."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import pyarrow as pa

from faultworks.duty.findings import SAME_ITEMS
from faultworks.model import BASE
from faultworks.report.names import IDS, Names, Title, title_of
from faultworks.report.prose import in_words, listed, sentence
from faultworks.report.selecting import among
from faultworks.report.text import percent
from faultworks.report.value_words import word
from faultworks.report.verdicts import Mark, amount, counted

Row = Mapping[str, Any]

REMEDIES_CAVEAT = (
    "Each remedy was verified on its own, by calculating the study again with it. "
    "Load flow and stability were not checked."
)

_PLACES = {
    "bus": "on the bus",
    "bus_side": "on its bus side",
    "far_side": "on its far side",
    "line_end": "with the far end open",
    "along": "along the line",
    "between": "between the weakest and the strongest of its zone",
}


@dataclass(frozen=True)
class ItemEntry:
    """`table` is the item's input table. `checks` are its findings, and `remedies` its rows of that table, in order."""

    table: str
    worst: Row
    checks: Sequence[Row]
    remedies: Sequence[Row]
    names: Names

    @property
    def title(self) -> Title:
        return title_of(self.worst["id"], self.worst["name"])

    @property
    def is_dc(self) -> bool:
        return self.table.startswith("dc_")

    @property
    def bus(self) -> Title | None:
        return None if self.worst["bus"] is None else self.names.bus(self.worst["bus"], self.is_dc)

    @property
    def states(self) -> str:
        """The worst check's fault and state, and the states in which it fails."""
        return " ".join(map(sentence, filter(None, [governing_case(self.worst, self.names), self._failing_states()])))

    @property
    def remarks(self) -> str:
        """What else there is to know: of the worst check, and of the others that do not pass."""
        return " ".join(map(sentence, [*_qualifications(self.worst), *self._other_checks()]))

    def remedy_words(self, remedy: Row) -> str:
        return sentence(self.names.in_prose(remedy["summary"], [remedy["id"]]))

    def remedy_remarks(self, remedy: Row) -> str:
        """What else it cures, and what it harms."""
        cures = remedy["also_cures"] and f"it also cures {remedy['also_cures']}"
        harms = remedy["side_effects"] and f"side effects: {self.names.in_prose(remedy['side_effects'])}"
        # The mark of an item that is not assessed shows no figure.
        unmarked = remedy["verdict_after"] == "not_assessed"
        held = unmarked and f"the checks that can be made then reach {percent(remedy['utilisation_after'])}"
        return " ".join(map(sentence, filter(None, [held, cures, harms, self.names.in_prose(remedy["note"] or "")])))

    def mark_after(self, remedy: Row) -> Mark:
        """As the changed study would mark the item. A conductor that lacks a rating passes only in part."""
        lacking = any(row["not_assessed"] for row in self.checks)
        # A remedy is verified against the ratings alone, so a protection that does not pass goes on marking the item.
        unmended = [row for row in self.checks if row["table"] == "protection_checks" and row["verdict"] != "pass"]
        marks = [Mark(remedy["verdict_after"], remedy["utilisation_after"], lacking), *map(Mark.of, unmended)]
        return min(marks, key=lambda mark: mark.severity)

    def _failing_states(self) -> str | None:
        """Results count them, and name only the worst and the base. Those of release 0.1.0 do not count them."""
        row, count = self.worst, self.worst.get("failing_states")
        if not count or row["state"] is None or (count == 1 and row["state"] == BASE):
            return None
        if count == 1:
            return "it fails in that state only"
        if row["state"] == BASE or row["base_verdict"] != "fail":
            return f"it fails there and in {counted(count - 1, 'other state')}"
        if count == 2:
            return "it fails there and in the base network"
        return f"it fails there, in the base network and in {counted(count - 2, 'other state')}"

    def _other_checks(self) -> list[str]:
        others = [row for row in self.checks if row["check"] != self.worst["check"]]
        sentences = []
        for verdict, lead in (("fail", "it also fails on"), ("refer", "also to be reviewed:")):
            if checks := [word(row["check"]) for row in others if row["verdict"] == verdict]:
                sentences.append(f"{lead} {listed(checks)}")
        in_base = [word(row["check"]) for row in others if row["base_verdict"] == "fail"]
        if in_base and self.worst["base_verdict"] != "fail":
            sentences.append(f"in the base network it fails on {listed(in_base)}")
        # A conductor has one row for all its checks, whose note mostly says this already.
        if self.worst["not_assessed"] and "not assessed" not in (self.worst["note"] or ""):
            sentences.append(f"not assessed: {word(self.worst['not_assessed'])}")
        by_cause: dict[str, list[str]] = defaultdict(list)
        for row in (row for row in others if row["verdict"] == "not_assessed"):
            by_cause[f" ({in_words(row['note'])})" if row["note"] else ""].append(word(row["check"]))
        passed = [
            row for row in others if row["verdict"] == "pass" and row["check"] != "voltage" and row["utilisation"]
        ]
        if passed and self.worst["verdict"] == "not_assessed":
            highest = f"{percent(passed[0]['utilisation'])} ({word(passed[0]['check'])})"
            sentences.append(f"the checks that could be made pass, at up to {highest}")
        return sentences + [f"not assessed: {listed(checks)}{cause}" for cause, checks in by_cause.items()]


def entries(items: pa.Table, found: pa.Table, remedies: pa.Table | None, names: Names) -> list[ItemEntry]:
    """One for each of `items`, which are rows of `worst_by_item(found)`."""
    ids = items["id"].to_pylist()
    checks, cures = _by_item(found, ids), _by_item(remedies, ids)
    return [
        ItemEntry(names.input_table(row), row, checks[_item(row)], cures[_item(row)], names)
        for row in items.to_pylist()
    ]


def _item(row: Row) -> tuple[str, str]:
    return SAME_ITEMS.get(row["table"]) or row["table"], row["id"]


def _by_item(table: pa.Table | None, ids: Sequence[str]) -> dict[tuple[str, str], list[Row]]:
    grouped = defaultdict(list)
    for row in [] if table is None else among(table, "id", ids).to_pylist():
        grouped[_item(row)].append(row)
    return grouped


def governing_case(row: Row, names: Names = IDS) -> str:
    place = row["location"] and _PLACES.get(row["location"], f"at {row['location']}")
    fault = " ".join(filter(None, [row["fault"] and f"{word(row['fault'])} fault", place]))
    return ", ".join(filter(None, [fault, row["state"] and names.state(row["state"])]))


def remarks(row: Row, names: Names = IDS) -> str:
    """Of one check: its governing case, what would settle it, and its note."""
    return " ".join(map(sentence, filter(None, [governing_case(row, names), *_qualifications(row)])))


def _qualifications(row: Row) -> list[str]:
    assumed = row["rating_defaulted"] and "the rating is assumed"
    return list(filter(None, [_to_settle(row), assumed, row["note"] and in_words(row["note"])]))


def _to_settle(row: Row) -> str | None:
    if not row.get("depends_on"):
        return None
    missing = listed([f"the {in_words(field)}" for field in row["depends_on"].split(", ")])
    differs = row["duty_bound"] is not None and row["duty_bound"] != row["duty"] and isfinite(row["duty_bound"])
    at_worst = f"; at worst the duty is {amount(row, 'duty_bound')}" if differs else ""
    return f"the verdict depends on {missing}{at_worst}"
