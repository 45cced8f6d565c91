"""The states of the network that outages and closures make, as arrays of changes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Ints, Texts
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics import dc_network_rules as dc

_AC_BRANCHES = ("switches", "lines", "reactors", "transformers", "transformers3")
AC_TABLES = (
    *_AC_BRANCHES,
    *("feeders", "equivalents", "generators", "motors", "asynchronous_generators", "drives", "converters"),
    *("doubly_fed", "earthing_transformers", "buses"),
)
DC_TABLES = (dc.LINES, *dc.SOURCES, dc.BUSES)
TABLES, CLOSABLE = (*AC_TABLES, *DC_TABLES), (*_AC_BRANCHES, dc.LINES)


@dataclass(frozen=True)
class Contingencies:
    """States of the base network, and the changes that make them, which are listed in the order of the states."""

    names: Texts  # per state
    state: Ints
    table: Ints  # index into TABLES
    row: Ints
    closing: Bools

    def __len__(self) -> int:
        return len(self.names)

    def between(self, start: int, stop: int) -> "Contingencies":
        """These states, numbered from 0."""
        own = slice(*np.searchsorted(self.state, [start, stop]))
        return Contingencies(
            self.names[start:stop], self.state[own] - start, self.table[own], self.row[own], self.closing[own]
        )

    def of(self, table: str) -> Ints:
        """The changes in one table."""
        return np.flatnonzero(self.table == TABLES.index(table))

    def changing(self, tables: Sequence[str]) -> Bools:
        """For each state, whether it changes one of these tables."""
        return np.bincount(self.state[self.among(tables)], minlength=len(self)) > 0

    def among(self, tables: Sequence[str]) -> Bools:
        """For each change, whether it is in one of these tables."""
        return np.isin(self.table, [TABLES.index(name) for name in tables])

    def only(self, states: Bools, changes: Bools | bool = True) -> "Contingencies":
        """These states, numbered from 0, with only these of their changes."""
        own, number = states[self.state] & changes, np.cumsum(states) - 1
        return Contingencies(
            self.names[states], number[self.state[own]], self.table[own], self.row[own], self.closing[own]
        )

    def applied(self, study: Study, state: int) -> Study:
        """The study in one of these states."""
        own = self.between(state, state + 1)
        return own._made(study, np.arange(len(own.row)))

    def all_closed(self, study: Study) -> Study:
        """The study with every closure made at once, and no outage."""
        return self._made(study, np.flatnonzero(self.closing))

    def _made(self, study: Study, changes: Ints) -> Study:
        changed = {}
        for code in np.unique(self.table[changes]):
            own, table = changes[self.table[changes] == code], study[TABLES[code]]
            for closed in closing_flags(table):
                table = table.with_values(self.row[own[self.closing[own]]], closed, True)
            changed[table.name] = table.with_values(self.row[own], "in_service", self.closing[own])
        return study.with_tables(changed)


def closing_flags(table: Table) -> list[str]:
    return [name for name in table.columns if name.endswith("closed")]
