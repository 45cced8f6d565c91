"""The a.c. arcs at fault levels between the minimum and the maximum case. One of them is often worse than either.

The settings of each arc are cut into boxes, and each box has a ceiling. Those with the highest are cut again, until no
ceiling is well above an arc that was really found, or the work allowed is done. The label has the highest ceiling.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.arc_flash.ac_runs import Arcs, Run, burnt, in_network, steps_of
from faultworks.arc_flash.arcs import SCHEMA, Ending, arc_table, highest, worst_by_side
from faultworks.arc_flash.boxes import Boxes
from faultworks.arc_flash.ceilings import ceilings
from faultworks.arc_flash.extremes import corners
from faultworks.arc_flash.levels import LEVELS, Family, FeederRanges, families
from faultworks.arc_flash.steps import ArcSpells, exposure
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.topics.arc_flash import AC
from faultworks.protection.clearing import NOT_CLEARED

# A box is settled once its ceiling is no more than this many times the worst arc that was found.
TOLERANCE = 1.02

_PARTS, _ROUNDS = 4, 14
# For each side of a row, in solutions of the network for one fault. A round takes at most its share.
_MOST_WORK, _WORK_PER_ROUND = 120_000, 12_000
_DEVICES_AT_ONCE = 120_000  # over all the boxes of one batch


def between_cases(strong: Run, weak: Run, state: str, earlier: pa.Table) -> pa.Table:
    """For each side of each row: the worst arc found and the bound, where they are above the maximum case.

    A ceiling that stays below the `earlier` arcs of its side is not brought any closer.
    """
    arcs = strong.faults.arcs
    ranges = FeederRanges(arcs, weak.faults.plant, strong.faults.plant)
    timed = np.isnan(arcs.stated_s) & (strong.clearing.status <= NOT_CLEARED) & (strong.bolted_ka > 0)
    found = [_unsearched(arcs, strong, weak, np.flatnonzero(timed & ranges.too_many), state)]
    if len(arc := np.flatnonzero(timed & ~ranges.too_many)):
        search = _Search(families(strong.faults, weak.faults, ranges), strong, arc, earlier)
        search.run()
        found += search.tables(state)
    return pa.concat_tables(found)


def _unsearched(arcs: Arcs, strong: Run, weak: Run, arc: Ints, state: str) -> pa.Table:
    """The greatest current for the whole limit of exposure, which no setting can pass."""
    if not len(arc):
        return SCHEMA.empty_table()
    bolted_ka, never_s = np.maximum(strong.bolted_ka, weak.bolted_ka)[arc], np.full(len(arc), np.inf)
    columns = burnt(arcs.take(arc), bolted_ka, never_s, ArcSpells.constant(bolted_ka, never_s))
    return arc_table(columns | {"outcome": int(Ending.CEILING), "state": state})


class _Bounded(NamedTuple):
    """Boxes with their ceilings. Arrays are by box."""

    family: Ints
    arc: Ints
    low: Floats
    high: Floats
    ceiling: Floats  # and by energy or boundary
    time_s: Floats
    influence: Floats
    as_one_feeder: Bools  # only the sum of its feeders' currents counts, so their levels can be raised together
    work: Floats

    def take(self, boxes: Ints | Bools) -> "_Bounded":
        return _Bounded._make(column[boxes] for column in self)


class _Search:
    """A *side* is a row's busbar, or all of its line sides."""

    def __init__(self, families: list[Family], strong: Run, arc: Ints, earlier: pa.Table) -> None:
        self._families, self._arc, self._arcs = families, arc, strong.faults.arcs
        sides, self._side = np.unique(2 * self._arcs.row + self._arcs.line_side, return_inverse=True)
        # By side: the most energy and the widest boundary that an arc had, and which arc had that energy.
        self._known, self._work = np.zeros((len(sides), 2)), np.zeros(len(sides))
        self._worst_family, self._worst_arc = np.zeros((2, len(sides)), int)
        self._bound, self._bound_s = np.zeros((len(sides), 2)), np.zeros(len(sides))
        self._worst_setting = np.zeros((len(sides), families[0].span.shape[1]))
        self._keep(0, arc, families[0].span[arc], _felt(self._arcs, strong)[arc])
        self._in_maximum, self._harmless = self._known.copy(), worst_by_side(earlier, sides) / TOLERANCE
        # By side: the line side that shares its label, which a ceiling of the busbar need only stay below; or itself.
        separated = strong.faults.plant.study[AC]["main_separated"][sides // 2]
        self._partner = np.arange(len(sides)) + ((sides % 2 == 0) & np.isin(sides + 1, sides) & ~separated)

    def run(self) -> None:
        family, column = np.nonzero([own.tried[self._arc] for own in self._families])
        arc = self._arc[column]
        span = np.array([own.span for own in self._families])[family, arc]
        boxes = self._bounded(family, arc, 0 * span, span)
        self._try_corners(boxes.take(self._excess(boxes) > TOLERANCE))
        for _ in range(_ROUNDS):
            settled = (self._excess(boxes) <= TOLERANCE) | (self._work > _MOST_WORK)[self._side[boxes.arc]]
            self._settle(boxes.take(settled))
            if not len((boxes := boxes.take(~settled)).arc):
                break
            chosen = self._most_urgent(boxes)
            parts = self._cut(boxes.take(chosen))
            hopeful = parts.take(self._excess(parts) > 1)
            self._try(
                hopeful.family,
                hopeful.arc,
                np.where(hopeful.as_one_feeder[:, None], hopeful.low, (hopeful.low + hopeful.high) / 2),
            )
            boxes = _joined([boxes.take(~chosen), parts])
        self._settle(boxes)

    def tables(self, state: str) -> list[pa.Table]:
        """A bound that is close takes its time and its devices from the worst arc that was found."""
        bound = np.maximum(self._bound, self._known)
        found, higher = [], (bound > self._in_maximum * (1 + 1e-9)).any(axis=1)
        for number, family in enumerate(self._families):
            if len(side := np.flatnonzero(higher & (self._worst_family == number))):
                arc = self._worst_arc[side]
                columns = in_network(self._arcs.take(arc), family.run(arc, self._worst_setting[side])) | {
                    "state": state
                }
                unmet = bound[side, 0] > TOLERANCE * self._known[side, 0]
                longest_s = np.where(self._bound_s[side] < self._arcs.limit_s[arc], self._bound_s[side], np.inf)
                longer = unmet & (longest_s > columns["clearing_s"])
                of_bound = {"clearing_s": np.where(longer, longest_s, columns["clearing_s"])}
                of_bound["cleared_by"] = np.where(longer, np.array(None), columns["cleared_by"])
                for outcome, felt, own in (
                    (Ending.BETWEEN, self._known[side], {}),
                    (Ending.CEILING, bound[side], of_bound),
                ):
                    figures = {"energy_j_cm2": felt[:, 0], "boundary_mm": felt[:, 1], "outcome": int(outcome)}
                    found.append(arc_table(columns | own | figures))
        return found

    def _settle(self, boxes: _Bounded) -> None:
        side = self._side[boxes.arc]
        np.maximum.at(self._bound, side, boxes.ceiling)
        leading = boxes.ceiling[:, 0] == self._bound[side, 0]
        self._bound_s[side[leading]] = boxes.time_s[leading]

    def _excess(self, boxes: _Bounded) -> Floats:
        known = np.maximum(self._known, self._harmless)
        known = np.maximum(known, known[self._partner] / TOLERANCE)
        return np.asarray((boxes.ceiling / known[self._side[boxes.arc]]).max(axis=1))

    def _most_urgent(self, boxes: _Bounded) -> Bools:
        """For each side, the boxes with the highest ceilings that one round has room for; at least one."""
        side = self._side[boxes.arc]
        order = np.lexsort((-self._excess(boxes).astype(np.float32), side))
        before = _PARTS * (np.cumsum(boxes.work[order]) - boxes.work[order])
        chosen = np.zeros(len(order), bool)
        chosen[order] = before - before[np.searchsorted(side[order], side[order])] < _WORK_PER_ROUND
        return chosen

    def _cut(self, boxes: _Bounded) -> _Bounded:
        """Into four parts each: in halves on the axis that counts most, twice over."""
        whole = boxes.take(np.repeat(np.arange(len(boxes.arc)), _PARTS))
        part, joint, columns = np.arange(len(whole.arc)) % _PARTS, whole.as_one_feeder, np.arange(whole.low.shape[1])
        low, high, influence = whole.low, whole.high, whole.influence
        as_one = joint[:, None] & np.isin(columns, columns[LEVELS])
        influence = np.where(as_one, influence[:, LEVELS].sum(axis=1, keepdims=True), influence)
        for upper_half in (part[:, None] // 2 == 1, part[:, None] % 2 == 1):
            axis = influence.astype(np.float32).argmax(axis=1)
            halved = (columns == axis[:, None]) | as_one & np.isin(axis, columns[LEVELS])[:, None]
            middle = (low + high) / 2
            low, high = np.where(halved & upper_half, middle, low), np.where(halved & ~upper_half, middle, high)
            influence = np.where(halved, influence / 2, influence)
        parts = self._bounded(whole.family, whole.arc, low, high)
        return parts._replace(
            ceiling=np.minimum(parts.ceiling, whole.ceiling), as_one_feeder=parts.as_one_feeder | joint
        )

    def _bounded(self, family: Ints, arc: Ints, low: Floats, high: Floats) -> _Bounded:
        ceiling, influence = np.zeros((len(arc), 2)), np.zeros(low.shape)
        as_one_feeder, (work, time_s) = np.zeros(len(arc), bool), np.zeros((2, len(arc)))
        for number, own in self._batches(family):
            boxes = Boxes(self._families[number], arc[own], low[own], high[own])
            found = ceilings(boxes)
            ceiling[own], influence[own] = np.column_stack([found.energy_j_cm2, found.boundary_mm]), found.influence
            as_one_feeder[own], work[own] = found.one_way, found.states * len(boxes.corners)
            time_s[own] = found.time_s
        np.add.at(self._work, self._side[arc], work)
        return _Bounded(family, arc, low, high, ceiling, time_s, influence, as_one_feeder, work)

    def _try_corners(self, boxes: _Bounded) -> None:
        self._try(boxes.family, boxes.arc, boxes.low)
        boxes, unit = boxes.take(~boxes.as_one_feeder), corners(boxes.low.shape[1])[1:]
        settings = (boxes.high[:, None] * unit).reshape(-1, unit.shape[1])
        self._try(np.repeat(boxes.family, len(unit)), np.repeat(boxes.arc, len(unit)), settings)

    def _try(self, family: Ints, arc: Ints, setting: Floats) -> None:
        for number, own in self._batches(family):
            run = self._families[number].run(arc[own], setting[own], float(self._arcs.limit_s.max()))
            self._keep(number, arc[own], setting[own], _felt(self._arcs.take(arc[own]), run))

    def _keep(self, family: int, arc: Ints, setting: Floats, felt: Floats) -> None:
        count = len(self._known)
        best = highest(self._side[arc], felt[:, 0], count)
        side = np.flatnonzero((best >= 0) & (felt[best, 0] > self._known[:, 0] * (1 + 1e-9)))
        self._worst_family[side], self._worst_arc[side] = family, arc[best[side]]
        self._worst_setting[side] = setting[best[side]]
        np.maximum.at(self._known, self._side[arc], felt)

    def _batches(self, family: Ints) -> list[tuple[int, Ints]]:
        size = _DEVICES_AT_ONCE // (self._families[0].faults.most_devices + 4) + 1
        of_each = enumerate(np.flatnonzero(family == number) for number in range(len(self._families)))
        return [(number, own[start : start + size]) for number, own in of_each for start in range(0, len(own), size)]


def _joined(parts: list[_Bounded]) -> _Bounded:
    return _Bounded._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _felt(arcs: Arcs, run: Run) -> Floats:
    felt = exposure(arcs.gear, arcs.current_factor, arcs.limit_s, steps_of(run.clearing))
    return np.column_stack([felt.energy_j_cm2, felt.boundary_mm])
