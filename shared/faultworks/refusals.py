"""The problems of a refusal as people read them: one entry for a table and field, and the flags that get past it."""

import re
import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from faultworks.errors import Gap, Problem, first_few

# What differs between the messages of one fault in many rows: the values that they quote.
_QUOTED_VALUE = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])[-+]?\d[\d.,]*(e[-+]?\d+)?""")
# Up to this many rows, each with a message of its own, are worth a line each.
_FEW = 3


@dataclass(frozen=True)
class ProblemGroup:
    """Problems of one kind in one field of one table."""

    problems: Sequence[Problem]

    @property
    def gaps(self) -> list[Gap]:
        return [problem.gap for problem in self.problems if problem.gap]

    @property
    def estimable(self) -> bool:
        return bool(self.gaps) and all(gap.estimable for gap in self.gaps)

    @property
    def rows(self) -> str:
        """The first few, by id or else by number."""
        return first_few([problem.id or f"row {problem.row}" for problem in self.problems], _FEW)

    def as_problem(self) -> Problem:
        """The first, standing for them all."""
        first, count = self.problems[0], len(self.problems)
        return first if count == 1 else replace(first, message=f"{first.message}; likewise in {count - 1:,} more rows")

    def line(self) -> str:
        first, count = self.problems[0], len(self.problems)
        if count > 1:
            place = ", ".join(filter(None, (f"sheet {first.sheet}" if first.sheet else first.table, first.field)))
            alike = all(problem.message == first.message for problem in self.problems)
            return f"{place}, in {count:,} rows ({self.rows}): {'' if alike else 'the first '}{first.message}"
        row = f"row {first.row}" if first.row and (first.sheet or not first.id) else None
        source = [f"sheet {first.sheet}", row] if first.sheet else [first.table, row]
        place = ", ".join(part for part in (*source, first.id, first.field) if part)
        return f"{place}{': ' if place else ''}{first.message}"


def grouped(problems: Sequence[Problem]) -> list[ProblemGroup]:
    alike: dict[object, list[Problem]] = defaultdict(list)
    for number, problem in enumerate(problems):
        kind = (problem.sheet, problem.table, problem.field, _QUOTED_VALUE.sub("", problem.message))
        target = problem.gap and (problem.gap.table, problem.gap.field)
        alike[(kind, target) if problem.id or problem.row else number].append(problem)
    groups = []
    for same in alike.values():
        apart = len(same) <= _FEW and len({problem.message for problem in same}) > 1
        groups += [ProblemGroup([problem]) for problem in same] if apart else [ProblemGroup(same)]
    return groups


def gap_groups(problems: Sequence[Problem]) -> list[ProblemGroup]:
    """One group for each field of the study that is empty somewhere."""
    alike: dict[tuple[str, str], list[Problem]] = defaultdict(list)
    for problem in problems:
        if problem.gap:
            alike[problem.gap.table, problem.gap.field].append(problem)
    return [ProblemGroup(same) for same in alike.values()]


def way_past(problems: Sequence[Problem]) -> str:
    """The flags that fill every gap, with VALUE for what only the user can know. Empty if there is no gap."""
    groups = gap_groups(problems)
    flags = ["--estimates"] * any(gap.estimable for group in groups for gap in group.gaps)
    for group in groups:
        rest = [gap for gap in group.gaps if not gap.estimable]
        # A value for the whole table would also take the place of its estimates.
        named = len(rest) < len(group.gaps) and len(rest) <= _FEW
        places = [f"{gap.table}.{gap.id}.{gap.field}" if named else f"{gap.table}.{gap.field}" for gap in rest]
        flags += [f"--assume {shlex.quote(f'{place}=VALUE')}" for place in dict.fromkeys(places)]
    return " ".join(flags)
