"""Searches the faults at all buses for the one that is worst for each item of equipment."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from faultworks.arrays import Floats, Ints, Texts
from faultworks.dc.batches import batches, seconds
from faultworks.dc.partials import Partials, Solver
from faultworks.dc.shares import Shares
from faultworks.model.topics.dc_network_rules import BUSES


class Carried(NamedTuple):
    """A row for each item and fault that draws current through it. `fault` indexes `partials`."""

    item: Ints
    bus: Ints
    fault: Ints
    weights: Floats
    partials: Partials


def carried_by(solver: Solver, line: Ints) -> Iterator[Carried]:
    """Batch by batch. `line` is each item's live line, or -1."""
    installation, live = solver.installation, np.flatnonzero(line >= 0)
    items = sparse.csr_array((np.ones(len(live)), (line[live], live)), (len(installation.r), len(line)))
    shares = Shares(installation, np.diff(items.indptr) > 0)
    fed = np.flatnonzero(installation.island >= 0)
    for part in batches(seconds(installation, np.minimum(installation.most_lines(fed), len(live)))):
        found = shares.at(fed[part])
        share, item = items[found.line].tocoo().coords
        bus = fed[part][found.fault[share]]
        faults, fault = np.unique(bus, return_inverse=True)
        yield Carried(item, bus, fault, found.weights[share], solver.partials(faults))


class Worst:
    """Keeps, for each item, the columns that came with its highest score; NaN until it has one."""

    def __init__(self, items: int, columns: int) -> None:
        self._score, self.columns = np.full(items, -np.inf), np.full((columns, items), np.nan)

    def offer(self, item: Ints, score: Floats, *columns: NDArray[Any]) -> None:
        before = self._score[item]
        np.fmax.at(self._score, item, score)
        best = np.flatnonzero((score == self._score[item]) & (score > before))
        best = best[np.unique(item[best], return_index=True)[1]]
        self.columns[:, item[best]] = [column[best] for column in columns]


def bus_ids(solver: Solver, buses: Floats) -> Texts:
    """The ids of a column of `Worst`; None for NaN."""
    ids = np.append(solver.installation.study[BUSES].ids, np.array(None))
    return ids.take(np.nan_to_num(buses, nan=-1).astype(int))
