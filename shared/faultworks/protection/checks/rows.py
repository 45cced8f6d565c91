"""Rows of checks as columns, and the choice of the worst for each item."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultworks.arrays import Ints

CHECKS = ("grading", "sensitivity", "backup", "damage")
GRADING, SENSITIVITY, BACKUP, DAMAGE = range(len(CHECKS))

Rows = dict[str, NDArray[Any]]

# The columns that every check fills, and their values where it says nothing. `item` is a gauge; `upstream`, a device.
# Of two rows with one verdict, that with the greater `score` is the worse.
COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("check", "item", "upstream", "verdict", "place", "stage", "upstream_stage", "fault", "case"), -1),
    **dict.fromkeys(("score", "duty", "rating", "utilisation", "margin_s"), np.nan),
    **dict.fromkeys(("current_a", "upstream_current_a", "time_s", "upstream_time_s"), np.nan),
    **dict.fromkeys(("note", "depends_on"), None),
}


def worst_of(count: int, **columns: Any) -> Rows:
    """The worst of `count` rows for each item. A scalar stands for all."""
    given = COLUMNS | columns
    whole = {
        name: np.broadcast_to(np.asarray(given[name], object if usual is None else type(usual)), count)
        for name, usual in COLUMNS.items()
    }
    return worst(whole)


def worst(rows: Rows) -> Rows:
    """On a tie, the earlier row."""
    key = keys(rows)
    score = np.clip(np.nan_to_num(rows["score"], nan=-1e9), -1e9, 1e9).round(9)
    order = np.lexsort((-score, rows["verdict"], key))
    return taken(rows, order[np.diff(key[order], prepend=-1) != 0])


def keys(rows: Rows) -> Ints:
    """Only grading has a row for each upstream device."""
    upstream = np.where(rows["check"] == GRADING, rows["upstream"] + 1, 0)
    return np.asarray((rows["item"] * len(CHECKS) + rows["check"] << 30) + upstream)


def taken(rows: Rows, chosen: NDArray[Any]) -> Rows:
    return {name: column[chosen] for name, column in rows.items()}


def joined(parts: Iterable[Rows]) -> Rows:
    listed = list(parts) or [worst_of(0)]
    return {name: np.concatenate([part[name] for part in listed]) for name in listed[0]}


def notes(count: int, *choices: tuple[NDArray[np.bool_], str]) -> NDArray[np.object_]:
    """For each row, the first text whose mask holds."""
    found = np.full(count, None, object)
    for where, words in reversed(choices):
        found[where] = words
    return found
