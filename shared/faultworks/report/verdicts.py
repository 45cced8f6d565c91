"""The verdict on a study and on each item in it, and how a verdict is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.duty.findings import SAME_ITEMS, findings, verdict_counts
from faultworks.model import BASE
from faultworks.report.selecting import among, first_of_each
from faultworks.report.text import NO_VALUE, figures, percent
from faultworks.study import Results

# A pass with less room than this is set apart, as the first thing that growth of the network will use up.
NEAR_LIMIT = 0.9

_IN_BASE = {"fail": "fails", "refer": "needs review", "not_assessed": "is not assessed", "pass": "passes"}


class Look(NamedTuple):
    """A verdict is told by its sign and its word; the colours only add to them."""

    sign: str
    word: str
    ink: str
    tint: str


LOOKS = {
    "fail": Look("✕", "fails", "#b3261e", "#fbe4e1"),
    "refer": Look("▲", "refer", "#96530a", "#fdeccb"),
    "not_assessed": Look("?", "not assessed", "#59636e", "#eceff2"),
    "near": Look("✓", "near limit", "#6b6a00", "#f5f4c8"),
    "pass": Look("✓", "passes", "#1a7040", "#e0f3e6"),
}


@dataclass(frozen=True)
class Mark:
    """An item's worst verdict, and the highest utilisation among its checks with that verdict."""

    verdict: str
    utilisation: float | None = None
    partial: bool = False

    @classmethod
    def of(cls, finding: Mapping[str, Any]) -> "Mark":
        return cls(finding["verdict"], finding["utilisation"], finding["not_assessed"] is not None)

    @property
    def grade(self) -> str:
        return "near" if self.verdict == "pass" and (self.utilisation or 0) > NEAR_LIMIT else self.verdict

    @property
    def look(self) -> Look:
        return LOOKS[self.grade]

    @property
    def severity(self) -> tuple[int, float]:
        """Sorts the worst first."""
        return list(LOOKS).index(self.grade), -(self.utilisation or 0)

    def __str__(self) -> str:
        if self.utilisation is None or self.verdict == "not_assessed":
            return f"{self.look.sign} {self.look.word}"
        ending = f" {self.look.word}" if self.verdict != "pass" else " in part" if self.partial else ""
        return f"{self.look.sign} {percent(self.utilisation)}{ending}"


@dataclass(frozen=True)
class Summary:
    """`verdict` is the worst of all checks, and `not_assessed` if there are none. `findings` come worst first.

    `items` has the worst finding of each item, and `counts` the number of items by that verdict.
    `partial` lists conductors whose verdict leaves out checks that lack a rating; they keep the study from passing.
    """

    verdict: str
    headline: str
    counts: dict[str, int]
    findings: pa.Table
    items: pa.Table
    partial: pa.Table

    def having(self, *verdicts: str) -> pa.Table:
        """The items whose worst check has one of these verdicts."""
        return among(self.items, "verdict", verdicts)


def summarise(results: Results) -> Summary:
    found = findings(results.tables)
    items = worst_by_item(found)
    counts = verdict_counts(items)
    worst = next((verdict for verdict in LOOKS if counts.get(verdict)), "not_assessed")
    headline = _headline(counts)
    partial = among(found.select(["id", "verdict", "not_assessed"]).drop_null(), "verdict", ["fail", "refer", "pass"])
    if len(partial):
        worst = "not_assessed" if worst == "pass" else worst
        headline += f" {counted(len(partial), 'conductor was', 'conductors were')} checked only in part."
    return Summary(worst, headline, counts, found, items, partial)


def _headline(counts: dict[str, int]) -> str:
    total = sum(counts.values())
    if not total:
        return "No equipment was checked: the study holds no ratings to compare with its currents."
    if counts["pass"] == total:
        return "The one item passes." if total == 1 else f"All {total:,} items pass."
    wording = {
        "fail": ("fails", "fail"),
        "refer": ("needs an engineer's review", "need an engineer's review"),
        "not_assessed": ("could not be assessed", "could not be assessed"),
        "pass": ("passes", "pass"),
    }
    *first, last = (f"{counts[key]:,} {words[counts[key] > 1]}" for key, words in wording.items() if counts[key])
    return f"Of {counted(total, 'item')}, {', '.join(first)}{' and ' if first else ''}{last}."


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def in_other_states(row: Mapping[str, Any]) -> list[str]:
    """Keeps a reader from blaming the worst state for a failure that others share."""
    parts, base, elsewhere = [], row.get("base_verdict"), row["state"] not in (None, BASE)
    if base and (base != row["verdict"] or (elsewhere and base in ("fail", "refer"))):
        duty = "" if row["base_duty"] is None or base == "not_assessed" else f" at {amount(row, 'base_duty')}"
        parts.append(f"in the base network it {_IN_BASE[base]}{duty}")
    # A failure of the base network alone needs no count.
    if (count := row.get("failing_states") or 0) > (0 if elsewhere else 1):
        parts.append(f"it fails in {counted(count, 'state')}")
    return parts


def amount(row: Mapping[str, Any], column: str) -> str:
    """A finding's duty or rating, with its unit."""
    return NO_VALUE if row[column] is None else f"{figures(row[column])} {row['unit'] or ''}".rstrip()


def worst_by_item(found: pa.Table) -> pa.Table:
    """The governing row of `findings` for each item, worst first.

    A passed voltage check is near 100 % by design and says nothing about headroom, so any other check goes before it.
    """
    routine = pc.fill_null(pc.and_(pc.equal(found["check"], "voltage"), pc.equal(found["verdict"], "pass")), False)
    ordered = pa.concat_tables([found.filter(pc.invert(routine)), found.filter(routine)])
    family = ordered["table"]
    for table, same in SAME_ITEMS.items():
        family = pc.if_else(pc.equal(family, table), same, family)
    return first_of_each(ordered.append_column("family", family), "family", "id").drop_columns("family")
