"""What a unit of work keeps of its states' currents for the checks of a.c. conductors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.arrays import Ints, result_table
from faultworks.effects.assessment import Assessment
from faultworks.effects.bus_currents import BusCurrents, read_bus_currents
from faultworks.effects.examination import ASSESSORS, assess, at_bad_ends, at_defaults, with_each_unsaid
from faultworks.effects.loadings import pair_loadings
from faultworks.effects.ranges import ranges
from faultworks.effects.verdicts import fails
from faultworks.model.study import BASE, Study
from faultworks.model.table import Table

# Pairs of conductor and current that are calculated at once.
_BLOCK = 10_000


def governing_rows(study: Study, bus_currents: pa.Table) -> pa.Table:
    """The base state, and each row that is the worst for any check or reported value of any conductor.

    The checks themselves are run and tell which rows they chose, so a load need not rise with the current.
    """
    currents = read_bus_currents(study, bus_currents)
    keep = np.asarray(currents.state == BASE)
    if not keep.all():
        for _, table in _blocks(study, currents):
            for found in _calculations(study, table, currents.at(table)):
                sources = np.concatenate(found.sources)
                keep[sources[sources >= 0]] = True
        # One current that is not known keeps the conductors at its bus from passing.
        unknown = currents.where(currents.unknown)
        keep[unknown.source[np.unique(unknown.bus, return_index=True)[1]]] = True
    return bus_currents.filter(keep)


def failures(study: Study, bus_currents: pa.Table) -> pa.Table:
    """Each conductor at a bus, as `table` and `row`, with each `state` in which it fails at the defaults."""
    currents = read_bus_currents(study, bus_currents)
    currents = currents.where(currents.at_defaults)
    parts = [result_table({"table": np.zeros(0, object), "row": np.zeros(0, np.int64), "state": np.zeros(0, object)})]
    for rows, table in _blocks(study, currents):
        # Each pair of conductor and state is checked as a conductor of its own.
        loadings, _ = pair_loadings(table, currents)
        loadings = loadings.take(np.flatnonzero(loadings.source >= 0))
        if not len(loadings.row):
            continue
        states, state = np.unique(loadings.state, return_inverse=True)
        _, first, pair = np.unique(loadings.row * len(states) + state, return_index=True, return_inverse=True)
        by_pair = replace(loadings, row=pair).take(np.argsort(pair, kind="stable"))
        found = assess(study, table.take(loadings.row[first]), by_pair, np.zeros(len(first), bool))
        failed = first[fails(found.checks)]
        parts.append(
            result_table({"table": table.name, "row": rows[loadings.row[failed]], "state": loadings.state[failed]})
        )
    return pa.concat_tables(parts)


def unsteady_buses(study: Study, bus_currents: pa.Table, nearby: Sequence[pa.Table], within: float) -> Ints:
    """Where any of the `nearby` currents, the same rows with other values, would change what a conductor's check says.

    That is, at the defaults or at a bad end: move its utilisation by more than `within`, or across 1, or refer it.
    """
    currents, *others = (read_bus_currents(study, own) for own in (bus_currents, *nearby))
    found = [np.zeros(0, np.int64)]
    for _, table in _blocks(study, currents):
        runs = (_calculations(study, table, own.at(table)) for own in (currents, *others))
        for usual, *moved in zip(*runs, strict=True):
            used = np.array([[check.utilisation for check in own.checks] for own in (usual, *moved)])
            same = np.isclose(used, used[0], rtol=within, atol=0, equal_nan=True) & ((used > 1) == (used[0] > 1))
            referred = np.any([own.doubtful != usual.doubtful for own in moved], axis=0)
            found.append(table.link("bus")[~same.all(axis=(0, 1)) | referred])
    return np.concatenate(found)


def _blocks(study: Study, currents: BusCurrents) -> Iterator[tuple[Ints, Table]]:
    """The conductors in service at these buses, with their rows in the study's table."""
    size = max(_BLOCK // np.bincount(currents.bus).max(initial=1), 1)
    for name in ASSESSORS:
        rows = np.flatnonzero(study[name]["in_service"] & np.isin(study[name].link("bus"), currents.bus))
        for start in range(0, len(rows), size):
            yield rows[start : start + size], study[name].take(rows[start : start + size])


def _calculations(study: Study, table: Table, currents: BusCurrents) -> Iterator[Assessment]:
    yield at_defaults(study, table, currents)
    yield from at_bad_ends(study, table, currents, ranges(study, table))
    for _, own in with_each_unsaid(currents):
        yield from at_bad_ends(study, table, own, [])
