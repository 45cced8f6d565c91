"""What a new study makes of a network's list of findings. Nothing here reads or writes the store.

Only a pass resolves a finding. One that the study does not check stays in the list as it was, marked as unchecked.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.comparison import THRESHOLD_PERCENT
from faultworks.duty.findings import worst_first
from faultworks.model import BASE
from faultworks_jobs.findings.rows import STORED, Row, is_open, loading, severity

_Case = tuple[str | None, str | None]  # A state and a fault type.

_MOVED = 1 + THRESHOLD_PERCENT / 100


class Scope(Protocol):
    """What the new study looked at."""

    def covers(self, state: str | None, fault: str | None) -> bool: ...

    @property
    def selections(self) -> Iterable[str]: ...

    @property
    def faults(self) -> Iterable[str]: ...


@dataclass(frozen=True)
class FindingEvent:
    """`kind` is the second word of an event's type."""

    kind: str
    row: Row
    before: Row | None


def advance(before: pa.Table, found: pa.Table, at: str, scope: Scope) -> tuple[pa.Table, list[FindingEvent]]:
    """The list after a study that `found` these rows at the time `at`, and what has changed."""
    were_open = _by_id(before.filter(pc.field("verdict") != "pass"))
    matters = (pc.field("verdict") != "pass") | pc.field("finding_id").isin(pa.array(were_open, pa.string()))
    now = _by_id(found.filter(matters))
    earlier = were_open | rows_by_id(before, [key for key in now if key not in were_open])
    rows, changes = [], []
    for key in reversed(were_open | now):
        kind, row = _next(earlier.get(key), now.get(key), at, scope)
        rows.append(row)
        if kind:
            changes.append(FindingEvent(kind, row, earlier.get(key)))
    return pa.concat_tables([pa.Table.from_pylist(rows, STORED), found.filter(~matters)]), changes


def rows_by_id(table: pa.Table, finding_ids: list[str]) -> dict[str, Row]:
    return _by_id(table.filter(pc.field("finding_id").isin(pa.array(finding_ids, pa.string()))))


def _by_id(table: pa.Table) -> dict[str, Row]:
    """Should two rows share an id, the worse one stands for both."""
    return {row["finding_id"]: row for row in reversed(worst_first(table).to_pylist())}


def _next(was: Row | None, now: Row | None, at: str, scope: Scope) -> tuple[str | None, Row]:
    """The kind of change, if there is one, and the new row. At least one of the two rows is open."""
    if was is None or not is_open(was):
        assert now is not None
        return "opened", now | {"open_since": at, "_announced": loading(now), "_cases": _cases(now, scope)}
    if now is None or (not is_open(now) and _left_out(was, scope)):
        return (None, was) if was["unchecked_since"] else ("unchecked", was | {"unchecked_since": at})
    if not is_open(now):
        return "resolved", now
    kind = _movement(was, now)
    row = now | {"open_since": was["open_since"], "_announced": loading(now) if kind else was["_announced"]}
    # A study that skips a case, or cannot assess it, must not make the list forget that case.
    if now["verdict"] == "not_assessed":
        return kind, row | {"_cases": was["_cases"]}
    return kind, row | {"_cases": list(dict.fromkeys([*_left_out(was, scope), *_cases(now, scope)]))}


def _cases(row: Row, scope: Scope) -> list[_Case]:
    """What a later study must look at before its pass counts. A row names only its worst state and fault type.

    Any other fault type may fail too. So may any state, unless the count of failing states shows that none does. A
    referral has no such count.
    """
    named = 1 + (row["state"] != BASE and row["base_verdict"] == "fail")
    alone = row["verdict"] == "fail" and (row["failing_states"] or 0) <= named
    states = dict.fromkeys([row["state"], *(() if alone else scope.selections)])
    faults = dict.fromkeys([row["fault"], *scope.faults])
    return [*((state, None) for state in states if state), *((None, fault) for fault in faults if fault)]


def _left_out(was: Row, scope: Scope) -> list[_Case]:
    return [(state, fault) for state, fault in was["_cases"] if not scope.covers(state, fault)]


def _movement(was: Row, now: Row) -> str | None:
    """Of a finding that stays open."""
    if now["verdict"] != was["verdict"]:
        return "worsened" if severity(now["verdict"]) > severity(was["verdict"]) else "changed"
    announced, present = was["_announced"], loading(now)
    if announced is None or present is None:
        moved = announced != present
    elif present > announced * _MOVED:
        return "worsened"
    else:
        moved = present < announced / _MOVED
    return "changed" if moved or was["unchecked_since"] or was["not_assessed"] != now["not_assessed"] else None
