"""Collects the values, checks and notes of a table of a.c. conductors from the worst of their loadings."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.effects.loadings import Loadings
from faultworks.effects.verdicts import Check
from faultworks.model.table import Table


class Assessment:
    """One calculation of a table. Each group of values comes from the loading that is worst for that group.

    `bad_ends` is None at the defaults. In a calculation of bounds, it names the fields that are at their bad end.
    """

    def __init__(
        self, table: Table, loadings: Loadings, uncalculated: Bools, bad_ends: Collection[str] | None = None
    ) -> None:
        self.table, self.loadings, self.uncalculated = table, loadings, uncalculated
        self.bounding, self.bad_ends = bad_ends is not None, bad_ends or ()
        self.values: dict[str, Any] = {}
        self.checks: list[Check] = []
        self.governing: list[Loadings] = []  # by check
        self.notes: dict[str, Bools] = {}
        self.doubtful = np.zeros(len(table), bool)
        self.sources: list[Ints] = []  # the rows of the bus currents that were worst for something
        unloaded = np.isnan(loadings.ikss_ka[loadings.starts])
        self.note(unloaded & ~uncalculated, "No fault current reaches the bus.")
        self.note(uncalculated, "The current of at least one fault at the bus could not be calculated.")

    def worst(self, loadings: Loadings, severity: Floats) -> Ints:
        """Each conductor's most severe entry. Every choice among loadings is made here, so `sources` is complete."""
        entries = loadings.worst(severity)
        self.sources.append(loadings.source[entries])
        return entries

    def anywhere(self, loadings: Loadings, condition: Bools) -> Bools:
        """For each conductor, whether the condition holds in any of its entries."""
        return condition[self.worst(loadings, 1.0 * condition)]

    def record(self, entries: Ints, values: Mapping[str, Any]) -> None:
        """Keeps, of values by loading, those of one loading for each row."""
        self.values |= {name: column[entries] for name, column in values.items()}

    def check(self, check: Check, governing: Loadings) -> None:
        self.checks.append(check)
        self.governing.append(governing)

    def note(self, rows: Bools, sentence: str, *, refer: bool = False) -> None:
        """`refer` is for input outside the method's range, where the results may be on the unsafe side."""
        self.notes[sentence] = rows
        if refer:
            self.doubtful |= rows

    def utilisation(self, name: str) -> Floats:
        return next(check.utilisation for check in self.checks if check.name == name)
