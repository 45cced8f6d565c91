"""A checked study."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.errors import Notice
from faultworks.model.table import Table

BASE = "base"

# Table name -> the rows that a scenario changes, and what they become.
Changes = Mapping[str, tuple[Ints, Table]]


@dataclass(frozen=True, eq=False)
class Study:
    """A study that passed its checks, made by `faultworks.read_study`; only `name` and `with_changes` are public.

    `tables` has every declared table, empty or not. Those of `network` go by their own name (`lines`), those of other
    sections by their path (`dc_network.lines`). `settings` has the other fields of each section, defaults filled in.
    `scenarios` has those of the a.c. network; `dc_only_scenarios`, those that change nothing but the d.c. network.
    """

    name: str
    document: Mapping[str, Any] = field(repr=False)
    tables: Mapping[str, Table] = field(repr=False)
    settings: Mapping[str, Mapping[str, Any]] = field(repr=False)
    scenarios: Mapping[str, Changes] = field(default_factory=dict, repr=False)
    notices: tuple[Notice, ...] = field(default=(), repr=False)
    dc_only_scenarios: Mapping[str, Changes] = field(default_factory=dict, repr=False)

    @cached_property
    def all_scenarios(self) -> Mapping[str, Changes]:
        return {**self.scenarios, **self.dc_only_scenarios}

    def __getitem__(self, table: str) -> Table:
        return self.tables[table]

    @cached_property
    def prevented_states(self) -> frozenset[str]:
        return frozenset(self["interlocks"]["state"][self["interlocks"]["in_service"]].tolist())

    def with_changes(self, changes: Iterable[Mapping[str, Any]]) -> "Study":
        """Another study, with these changes made in turn. This one stays as it is. Raises InvalidStudyError.

        A change is `{"table", "id", "set": {field: value}}`, where None clears a field, or `{"table", "add": row}`.
        """
        from faultworks.catalog.changes import changed_study

        return changed_study(self, changes)

    def in_scenario(self, scenario: str) -> "Study":
        """The study with one scenario's changes made."""
        if scenario == BASE:
            return self
        changed = {name: self[name].with_rows(*change) for name, change in self.all_scenarios[scenario].items()}
        return self.with_tables(changed)

    def with_tables(self, tables: Mapping[str, Table]) -> "Study":
        return replace(self, tables={**self.tables, **tables}, scenarios={}, dc_only_scenarios={})

    def through(self, table: Table, reference: str, target: str, column: str) -> Floats:
        """A numeric column of `target` for each row of `table`; NaN where the reference is empty or broken."""
        return np.append(self[target][column], np.nan)[table.link(reference)]
