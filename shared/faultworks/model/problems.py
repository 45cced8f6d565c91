"""Collects the problems and warnings that checks find."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches

import numpy as np

from faultworks.arrays import Bools
from faultworks.errors import InvalidStudyError, Notice, Problem
from faultworks.model.table import Table

_MOST_PROBLEMS = 10_000


class Problems:
    """Keeps the first problem of each cell, so that one bad value is not reported again by every rule that reads it."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.notices: list[Notice] = []
        self._seen: set[object] = set()

    def add(self, problem: Problem) -> None:
        key = problem if problem.row is None else (problem.table, problem.row, problem.field)
        if key not in self._seen:
            self._seen.add(key)
            self.problems.append(problem)
        if len(self.problems) >= _MOST_PROBLEMS:
            raise InvalidStudyError.listing(
                [*self.problems, Problem(f"checking stopped at {_MOST_PROBLEMS:,} problems")]
            )

    def refuse(self, table: Table, where: Bools, field: str, message: str | Callable[[int], str]) -> None:
        """A problem in each row of `where`. A callable makes the message from the row's index."""
        if not np.count_nonzero(where):  # The usual case, which this finds several times faster.
            return
        for row in np.flatnonzero(where).tolist():
            words = message if isinstance(message, str) else message(row)
            self.add(Problem(words, table.name, table.ids[row], field, row=row + 1))

    def warn(self, table: Table, where: Bools, field: str | None, code: str, message: str) -> None:
        """One warning for all the rows of `where`, if there are any."""
        if where.any():
            self.notices.append(Notice.about(code, message, table.name, map(str, table.ids[where]), field))


def suggestion(word: object, known: Iterable[str]) -> str:
    """'; did you mean ...?' for a near miss, or nothing."""
    by_lower = {name.lower(): name for name in known}
    near = get_close_matches(str(word)[:100].strip().lower(), by_lower, n=1)
    return f"; did you mean {by_lower[near[0]]!r}?" if near else ""


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    if isinstance(value, int) and abs(value) > 10**40:
        return "a huge number"
    words = repr(value)
    return words if len(words) <= 60 else words[:57] + "..."
