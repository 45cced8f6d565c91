"""Turns the checks of each row into its verdict."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts


@dataclass(frozen=True)
class Check:
    """A duty against a rating, by row of a table, NaN where either is unknown.

    A row cannot pass while an `essential` check is not assessed. A check that is only `advisory` refers the row to an
    engineer where another would fail it.

    `duty` is at the defaults. `bound` is the duty at the bad end of what the study left unsaid: NaN where nothing is,
    and infinite where nothing limits it. `depends_on` names that as `table.field`, several joined by ", ".
    Where the rating is unknown, the bound is held against `least_rating`, the weakest that is plausible.
    """

    name: str
    duty: Floats
    rating: Floats
    unit: str
    essential: bool = False
    advisory: bool = False
    applies: Bools | bool = True
    bound: Floats | None = None
    depends_on: Texts | str | None = None
    least_rating: Floats | float = np.nan

    @property
    def duty_bound(self) -> Floats:
        return self.duty if self.bound is None else np.fmax(self.duty, self.bound)

    @property
    def utilisation(self) -> Floats:
        return np.where(self.applies, self.duty / self.rating, np.nan)

    @property
    def utilisation_bound(self) -> Floats:
        rating = np.where(np.isnan(self.rating), self.least_rating, self.rating)
        return np.where(self.applies, self.duty_bound / rating, np.nan)


def judge(
    checks: Sequence[Check],
    doubtful: Bools | bool = False,
    in_base: Sequence[Check] | None = None,
    failing_states: Ints | None = None,
) -> dict[str, Any]:
    """The verdict columns of a table: `fail` if a duty fails, `pass` if every bound holds, and `refer` in between.

    A `doubtful` row, one outside the method's range, is referred where it would pass. `in_base` holds the same checks
    in the base state alone. Without it and `failing_states`, the base is taken to be the only state.
    """
    in_base = checks if in_base is None else in_base
    verdict, governing = _verdicts(checks, doubtful), _governing(checks)
    blank = np.isnan([check.utilisation for check in checks]).all(axis=0)

    def of_governing(values: Sequence[Any], empty: Any = np.nan) -> Any:
        return np.where(blank, empty, np.choose(governing, values))

    return {
        "check": of_governing([np.array(check.name, object) for check in checks], None),
        "duty": of_governing([check.duty for check in checks]),
        "rating": of_governing([check.rating for check in checks]),
        "unit": of_governing([np.array(check.unit, object) for check in checks], None),
        "utilisation": of_governing([check.utilisation for check in checks]),
        "verdict": verdict,
        "duty_bound": of_governing([check.duty_bound for check in checks]),
        "depends_on": _depends_on(checks, verdict == "refer"),
        "base_duty": of_governing([check.duty for check in in_base]),
        "base_verdict": _verdicts(in_base, doubtful),
        "failing_states": (verdict == "fail").astype(np.int64) if failing_states is None else failing_states,
        "not_assessed": join_words({check.name: _missing(check) | _unrated(check) for check in checks}, ", "),
    } | {f"utilisation_{check.name}": check.utilisation for check in checks}


def fails(checks: Sequence[Check]) -> Bools:
    """The rows that fail at the defaults."""
    return np.asarray(np.any([check.utilisation > 1 for check in checks if not check.advisory], axis=0))


def _missing(check: Check) -> Bools:
    return np.asarray(np.isnan(check.utilisation_bound) & check.applies)


def _unrated(check: Check) -> Bools:
    """A force that even the weakest plausible part would bear has still not been held against the real one."""
    return np.asarray(np.isnan(check.rating) & check.applies)


def _verdicts(checks: Sequence[Check], doubtful: Bools | bool) -> Texts:
    blank = np.isnan([check.utilisation for check in checks]).all(axis=0)
    incomplete = np.any([_missing(check) & check.essential for check in checks], axis=0)
    referred = np.any([check.utilisation_bound > 1 for check in checks], axis=0) | doubtful
    return np.select([fails(checks), incomplete | blank, referred], ["fail", "not_assessed", "refer"], "pass")


def _governing(checks: Sequence[Check]) -> Ints:
    """For each row, the check that explains its verdict: the one that is used most, at its bound if only that fails."""
    used = np.array([check.utilisation for check in checks])  # by check and row
    at_bound = np.where(np.isnan(used), np.nan, [check.utilisation_bound for check in checks])
    only_at_bound = (at_bound > 1).any(axis=0) & ~(used > 1).any(axis=0)
    used = np.where(only_at_bound, at_bound, used)
    outranked = fails(checks) & np.array([check.advisory for check in checks])[:, None]
    return np.asarray(np.argmax(np.where(np.isnan(used) | outranked, -np.inf, used), axis=0))


def _depends_on(checks: Sequence[Check], referred: Bools) -> Texts:
    """For each referred row, the fields of every check that holds at the defaults and fails at its bound."""
    fields: dict[int, list[str]] = defaultdict(list)  # by row
    for check in checks:
        named = np.broadcast_to(np.array(check.depends_on, object), len(referred))
        for row in np.flatnonzero(referred & (check.utilisation_bound > 1) & ~(check.utilisation > 1)).tolist():
            fields[row] += named[row].split(", ") if named[row] else []
    joined = np.full(len(referred), None)
    for row, names in fields.items():
        joined[row] = ", ".join(dict.fromkeys(names)) or None
    return joined


def join_words(words: Mapping[str, Bools], separator: str = " ") -> Texts:
    """For each row, the words whose mask holds there; None where none does."""
    masks = np.array(list(words.values()), bool)
    codes = (1 << np.arange(len(words))) @ masks
    _, first, pattern = np.unique(codes, return_index=True, return_inverse=True)
    names = np.array(list(words), object)
    return np.array([separator.join(names[masks[:, row]]) or None for row in first], object)[pattern]
