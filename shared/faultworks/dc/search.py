"""Searches faults for the one that is worst for each item of equipment."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from faultworks.arrays import Floats, Ints, Texts
from faultworks.dc.batches import batches, seconds
from faultworks.dc.partials import Partials, Solver
from faultworks.dc.shares import Shares
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import BUSES

# The place of a fault is the row of its bus, or one of these.
LINE_END, ALONG, NOWHERE = -3, -2, -1

# A fault takes the place of a plainer one only if it is worse by more than the accuracy of the integrals.
CLEARLY = 1 + 1e-4


class Carried(NamedTuple):
    """A row for each item and fault that draws current through it. `fault` indexes `partials`."""

    item: Ints
    place: Ints
    fault: Ints
    weights: Floats
    partials: Partials


def carried_by(solver: Solver, line: Ints, buses: Ints | None = None) -> Iterator[Carried]:
    """Batch by batch, for faults at `buses`; by default at all. `line` is each item's live line, or -1."""
    installation, live = solver.installation, np.flatnonzero(line >= 0)
    if not len(live):
        return
    items = sparse.csr_array((np.ones(len(live)), (line[live], live)), (len(installation.r), len(line)))
    shares = Shares(installation, np.diff(items.indptr) > 0)
    buses = np.arange(installation.size) if buses is None else buses
    fed = buses[installation.island[buses] >= 0]
    for part in batches(seconds(installation, np.minimum(installation.most_lines(fed), len(live)))):
        found = shares.at(fed[part])
        share, item = items[found.line].tocoo().coords
        bus = fed[part][found.fault[share]]
        faults, fault = np.unique(bus, return_inverse=True)
        yield Carried(item, bus, fault, found.weights[share], solver.partials(faults))


class WorstByItem:
    """Keeps, for each item, the columns that came with its highest score; NaN until it has one."""

    def __init__(self, items: int, columns: int) -> None:
        self._score, self.columns = np.full(items, -np.inf), np.full((columns, items), np.nan)

    def offer(self, item: Ints, score: Floats, *columns: NDArray[Any]) -> None:
        before = self._score[item]
        np.fmax.at(self._score, item, score)
        best = np.flatnonzero((score == self._score[item]) & (score > before))
        best = best[np.unique(item[best], return_index=True)[1]]
        self.columns[:, item[best]] = [column[best] for column in columns]


def place_names(study: Study, places: Floats) -> Texts:
    """The `location` of a column of `WorstByItem`; None for NaN."""
    names = np.append(study[BUSES].ids, np.array(["line_end", "along", None], object))
    return names.take(np.nan_to_num(places, nan=NOWHERE).astype(int))
