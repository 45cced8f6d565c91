"""A project's findings across its networks, worst first, to filter and to page through.

A process keeps the sorted rows until a list changes, so that the time for a page does not grow with the project.
"""

import math
import threading
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.duty.verdicts import VERDICTS
from faultworks_jobs.findings import lists
from faultworks_jobs.findings.reviews import present_time, read_reviews, with_reviews
from faultworks_jobs.findings.rows import LISTED

# The place of a row in the order: its verdict's rank, its utilisation negated, its network and its finding id.
_Place = tuple[int, float, str, str]
CURSOR = r"^[0-3]~(-?inf|-?[0-9]{1,20}(\.[0-9]{1,25})?(e[-+][0-9]{1,3})?)~[A-Za-z0-9._-]{1,64}~[0-9a-f]{20}$"

UNREVIEWED = "none"

_KEPT_ROWS, _KEPT_LISTINGS, _KEPT_CHOICES = 500_000, 64, 32
_SEARCHED = ("id", "name", "asset_id", "bus")


@dataclass(frozen=True)
class Choice:
    """`among` pairs columns with the values that they may hold. `words` must occur in a name or an id of the row."""

    among: tuple[tuple[str, tuple[str, ...]], ...] = ()
    min_utilisation: float | None = None
    unchecked: bool | None = None
    words: str = ""

    @classmethod
    def of(cls, **among: str | None) -> "Choice":
        return cls(tuple((column, (value,)) for column, value in among.items() if value is not None))


@dataclass
class Listing:
    """One view of a project. Rows are chosen by their numbers in `table`."""

    client: Any
    project: str
    stamps: tuple[str, ...]
    table: pa.Table
    _chosen: dict[Choice, Ints] = field(default_factory=dict)
    _reviews: tuple[object, Ints, pa.ChunkedArray] | None = None

    def choose(self, choice: Choice, reviews: Sequence[str] = ()) -> Ints:
        """`reviews` are states of review, or UNREVIEWED. Those change without the list, and are read anew."""
        if (numbers := self._chosen.get(choice)) is None:
            if len(self._chosen) >= _KEPT_CHOICES:
                self._chosen.clear()
            numbers = self._chosen[choice] = np.flatnonzero(self._passing(choice))
        return self._reviewed_as(numbers, reviews) if reviews else numbers

    def rows(self, numbers: Ints) -> pa.Table:
        return with_reviews(self.client, self.project, self.table.take(numbers))

    def page(self, numbers: Ints, cursor: str | None, limit: int) -> tuple[pa.Table, str | None]:
        """The cursor is a place in the order, so it stays good when the list changes between two pages."""
        start = 0
        if cursor:
            rank, utilisation, network, finding_id = cursor.split("~")
            start = bisect_right(numbers, (int(rank), float(utilisation), network, finding_id), key=self._place)
        own = numbers[start : start + limit]
        more = start + limit < len(numbers)
        return self.rows(own), "~".join(map(str, self._place(own[-1]))) if more else None

    def _place(self, number: Any) -> _Place:
        columns = ("verdict", "utilisation", "network", "finding_id")
        verdict, utilisation, network, finding_id = (self.table[name][int(number)].as_py() for name in columns)
        return VERDICTS.index(verdict), -math.inf if utilisation is None else -utilisation, network, finding_id

    def _passing(self, choice: Choice) -> Any:
        table = self.table
        tests = [pc.is_in(table[column], pa.array(values, pa.string())) for column, values in choice.among]
        if choice.min_utilisation is not None:
            tests.append(pc.greater_equal(_loadings(table), choice.min_utilisation))
        if choice.unchecked is not None:
            tests.append(pc.equal(pc.is_valid(table["unchecked_since"]), choice.unchecked))
        if choice.words:
            texts = pc.binary_join_element_wise(*(table[name] for name in _SEARCHED), "\n", null_handling="replace")
            tests.append(pc.match_substring(texts, choice.words, ignore_case=True))
        passing = np.ones(len(table), bool)
        for test in tests:
            passing &= np.asarray(test.fill_null(False), bool)
        return passing

    def _reviewed_as(self, numbers: Ints, wanted: Sequence[str]) -> Ints:
        reviewed, states = self._review_states()
        allowed = np.full(len(self.table), UNREVIEWED in wanted)
        allowed[reviewed] = np.asarray(pc.is_in(states, pa.array(wanted)), bool)
        return np.compress(allowed[numbers], numbers)

    def _review_states(self) -> tuple[Ints, pa.ChunkedArray]:
        """The rows that may have a review, and its state. They are kept until a review changes or its date comes."""
        now, reviews = present_time(), [read_reviews(self.client, self.project, name) for name in self._networks]
        basis = reviews, [bool(one.until and one.until <= now) for own in reviews for one in own.values()]
        if (known := self._reviews) is None or known[0] != basis:
            reviewed = self.choose(Choice((("finding_id", tuple(sorted({key for own in reviews for key in own}))),)))
            known = self._reviews = basis, reviewed, self.rows(reviewed)["review"].fill_null(UNREVIEWED)
        return known[1:]

    @cached_property
    def _networks(self) -> list[str]:
        return list(pc.unique(self.table["network"]).to_pylist())


def _loadings(table: pa.Table) -> pa.ChunkedArray:
    """A failure without a utilisation has no finite one, and so is above any least utilisation."""
    return pc.coalesce(table["utilisation"], pc.if_else(pc.equal(table["verdict"], "fail"), math.inf, None))


class Listings:
    """Safe across threads."""

    def __init__(self, client: Any) -> None:
        self._redis, self._lock = client, threading.Lock()
        self._kept: OrderedDict[tuple[str, str], Listing] = OrderedDict()

    def get(self, project: str, view: str) -> Listing:
        sources = lists.sources(self._redis, project, view)
        stamps = tuple(source.stamp for source in sources.values())
        with self._lock:
            listing = self._kept.pop((project, view), None)
            if listing is None or listing.stamps != stamps:
                table = _in_order(lists.read(self._redis, project, view, sources).select(LISTED.names))
                listing = Listing(self._redis, project, stamps, table)
            self._kept[project, view] = listing
            while len(self._kept) > 2 and self._keeps_too_much():
                self._kept.popitem(last=False)
        return listing

    def _keeps_too_much(self) -> bool:
        return len(self._kept) > _KEPT_LISTINGS or sum(len(one.table) for one in self._kept.values()) > _KEPT_ROWS


def _in_order(table: pa.Table) -> pa.Table:
    keys = {
        "rank": pc.index_in(table["verdict"], pa.array(VERDICTS)),
        "utilisation": pc.negate(table["utilisation"].fill_null(math.inf)),
        "network": table["network"],
        "finding_id": table["finding_id"],
    }
    return table.take(pc.sort_indices(pa.table(keys), [(name, "ascending") for name in keys])).combine_chunks()
