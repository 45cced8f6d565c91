"""The values of a study that are estimates, and the study at either end of their ranges."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from faultworks.arrays import Floats, Ints, Texts
from faultworks.model.study import Study
from faultworks.model.table import Table

# More of these gives more current. Every other estimate is an impedance, or acts like one: a lower power factor
# lowers KG, and a lower rated voltage lowers a machine's ohms.
_RAISES_CURRENTS = {"sr_mva", "sk_max_mva", "isk_ir", "ilr_ir"}

# A record without a range, as release 0.1.0 wrote them, is taken to be off by up to this factor.
_UNSTATED_SPREAD = 2.0


@dataclass(frozen=True)
class Estimates:
    """The records of one field of one table. Each array has a value for each record."""

    table: str
    field: str
    elements: Texts
    values: Floats
    lows: Floats
    highs: Floats
    bases: Texts

    def held_in(self, table: Table) -> tuple[Ints, Ints]:
        """The rows of `table` that still hold their estimate, and the record of each."""
        rows = table.find(self.elements)
        records = np.flatnonzero(rows >= 0)
        records = records[table[self.field][rows[records]] == self.values[records]]
        return rows[records], records


def recorded_estimates(study: Study) -> Iterator[Estimates]:
    records = study["estimated_values"]
    by_field: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, place in enumerate(zip(records["element_table"], records["element_field"], strict=True)):
        by_field[place].append(row)
    for (name, field), rows in by_field.items():
        if name in study.tables and field in study[name].columns and study[name][field].dtype == float:
            own = records.take(np.array(rows))
            lows = np.where(own.given("low"), own["low"], own["estimate"] / _UNSTATED_SPREAD)
            highs = np.where(own.given("high"), own["high"], own["estimate"] * _UNSTATED_SPREAD)
            yield Estimates(name, field, own["element"], own["estimate"], lows, highs, own["basis"])


def with_estimates_at(study: Study, case: str) -> tuple[Study, list[str]]:
    """The study with each estimate at the end of its range that gives the greatest ("max") or least ("min") currents.

    Also gives the `table.field` of what was moved. If nothing was, the study is the same object. A value that a user
    or a scenario has put in place of an estimate stays, and so do the values of `assumptions`.
    """
    if case not in ("max", "min"):
        raise ValueError(f"case must be 'max' or 'min', not {case!r}")
    tables, moved = dict(study.tables), []
    scenarios = {name: dict(changes) for name, changes in study.scenarios.items()}
    for estimates in recorded_estimates(study):
        name = estimates.table
        ends = estimates.highs if (estimates.field in _RAISES_CURRENTS) == (case == "max") else estimates.lows
        before, tables[name] = tables[name], _moved(tables[name], estimates, ends)
        if tables[name] is not before:
            moved.append(f"{name}.{estimates.field}")
        for changes in scenarios.values():
            if name in changes:
                rows, changed = changes[name]
                changes[name] = rows, _moved(changed, estimates, ends)
    return (replace(study, tables=tables, scenarios=scenarios) if moved else study), moved


def _moved(table: Table, estimates: Estimates, ends: Floats) -> Table:
    rows, records = estimates.held_in(table)
    differs = ends[records] != estimates.values[records]
    return table.with_values(rows, estimates.field, ends[records]) if differs.any() else table
