"""Builds the result rows of a table of a.c. conductors from the worst of their loadings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats, Ints, result_table
from faultworks.effects.columns import COLUMNS
from faultworks.effects.loadings import Loadings
from faultworks.effects.verdicts import Check, join_words, judge
from faultworks.model.table import Table


class Assessment:
    """Collects values, checks and notes. Each group of values comes from the loading that is worst for that group."""

    def __init__(self, table: Table, loadings: Loadings, uncalculated: Bools) -> None:
        self.table, self.loadings, self.uncalculated = table, loadings, uncalculated
        self.values: dict[str, Any] = {}
        self._checks: list[tuple[Check, Loadings]] = []
        self._notes: dict[str, Bools] = {}
        self._doubtful = np.zeros(len(table), bool)
        unloaded = np.isnan(loadings.ikss_ka[loadings.starts])
        self.note(unloaded & ~uncalculated, "No fault current reaches the bus.")
        self.note(uncalculated, "The current of at least one fault at the bus could not be calculated.")

    def record(self, entries: Ints, values: Mapping[str, Any]) -> None:
        """Keeps, of values by loading, those of one loading for each row."""
        self.values |= {name: column[entries] for name, column in values.items()}

    def check(self, check: Check, governing: Loadings) -> None:
        self._checks.append((check, governing))

    def note(self, rows: Bools, sentence: str, *, refer: bool = False) -> None:
        """`refer` is for input outside the method's range, where the results may be on the unsafe side."""
        self._notes[sentence] = rows
        if refer:
            self._doubtful |= rows

    def utilisation(self, name: str) -> Floats:
        return next(check.utilisation for check, _ in self._checks if check.name == name)

    def result(self) -> pa.Table:
        judged = judge([check for check, _ in self._checks], self._doubtful)
        judged["verdict"] = np.where(
            self.uncalculated & (judged["verdict"] != "fail"), "not_assessed", judged["verdict"]
        )
        judged |= dict.fromkeys(("base_duty", "base_verdict", "failing_states"), np.full(len(self.table), None))
        governs = [judged["check"] == check.name for check, _ in self._checks]
        state = np.select(governs, [loadings.state for _, loadings in self._checks], np.array(None))
        fault = np.select(governs, [loadings.fault for _, loadings in self._checks], np.array(None))
        columns = {name: self.table[name] for name in ("id", "name", "asset_id", "bus")} | judged | self.values
        columns["headroom"] = judged["rating"] - judged["duty"]
        columns |= {"state": state, "fault": fault, "note": join_words(self._notes)}
        return result_table({column.name: columns[column.name] for column in COLUMNS[self.table.name]})
