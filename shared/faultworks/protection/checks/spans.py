"""The faults between the weakest and the strongest of a zone, where curves may jump or cross.

A *sample* is the currents of two gauges in one fault. A *span* runs from the weakest sample of a pair to its strongest,
and each current is taken on the straight line between the two. That is *exact* only in a zone with one guard.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.topics.sweep import FAULTS
from faultworks.protection.checks.rows import Rows, joined, taken
from faultworks.protection.sequence import Runs, least_of
from faultworks.protection.stages import Stages

LOWER, UPPER = range(2)
ROUGH = "it may not hold between the faults that were tried, where the currents of several supplies are estimated"

_GRID = np.arange(1, 10) / 10
_BESIDE = np.array([1 - 1e-6, 1 + 1e-6])


class Side(NamedTuple):
    """One device of each pair: the stage that is first, its current and its time."""

    stage: Ints
    current_a: Floats
    time_s: Floats


def samples(runs: Runs, both: Ints, currents: tuple[Floats, Floats, Floats], group: Ints, **more: Any) -> Rows:
    """`both` has the LOWER and the UPPER pair of each sample. `currents` are as those of an `Outcome`.

    Only samples of one `group` form a span. `more` has further columns, by sample.
    """
    stages, (phase_a, earth_a, seen_a) = runs.flows.plant.stages, currents
    away = (stages.direction[runs.stage] != 0) & (seen_a == 0)
    blind = np.zeros(len(runs.run), np.int64)  # has a bit for each stage that looks the other way
    np.add.at(blind, runs.pair[away], 1 << _position(stages, runs.stage[away]))
    # A directional earth stage may count only a part of the current.
    directed_a, directed = np.zeros(len(runs.run)), (stages.earth & (stages.direction != 0))[runs.stage]
    np.maximum.at(directed_a, runs.pair[directed], seen_a[directed])
    found = {"gauges": runs.gauge[both], "phase_a": phase_a[both], "earth_a": earth_a[both], "blind": blind[both]}
    found |= {"directed_a": directed_a[both], "group": group, "fault": np.full(len(both), FAULTS.index(runs.fault))}
    return _extremes(found | more)


class Spans:
    def __init__(self, stages: Stages, weak: Rows, strong: Rows) -> None:
        self.stages, self._weak, self._strong = stages, weak, strong
        self.gauges, self.group, self.fault = strong["gauges"], strong["group"], strong["fault"]

    @classmethod
    def of(cls, stages: Stages, parts: list[Rows]) -> "Spans":
        """Of at least one set of samples."""
        ends = _extremes(joined(parts))
        weak = np.arange(0, len(ends["fault"]), 2)
        return cls(stages, taken(ends, weak), taken(ends, weak + 1))

    def __len__(self) -> int:
        return len(self.fault)

    def greater(self, column: str) -> Floats:
        """Of the two ends of each span."""
        return np.asarray(np.maximum(self._weak[column], self._strong[column]), float)

    @property
    def exact(self) -> Bools:
        return np.asarray(self._weak["exact"] & self._strong["exact"])

    def between(self, column: str, span: Ints, part: Floats) -> Floats:
        return np.asarray((1 - part) * self._weak[column][span] + part * self._strong[column][span])

    def take(self, spans: Ints) -> "Spans":
        return Spans(self.stages, taken(self._weak, spans), taken(self._strong, spans))

    def points(self, edges: Mapping[int, int]) -> tuple[Ints, Floats]:
        """Pairs of a span and a part of its way: a grid, and both sides of each corner of these edges, by side."""
        low, high = self._weak["phase_a"][:, LOWER, None], self._strong["phase_a"][:, LOWER, None]
        spans = [np.repeat(np.arange(len(self)), len(_GRID))]
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = [(low * (high / low) ** _GRID - low) / (high - low)]
            for side, edge in edges.items():
                span, stage = self.stages.of(self.gauges[:, side])
                row, corner_a = self.stages.corners_a(edge, stage)
                start, end = (self._seen_a(own, side, span, stage)[row, None] for own in (self._weak, self._strong))
                spans.append(np.repeat(span[row], len(_BESIDE)))
                parts.append((corner_a[:, None] * _BESIDE - start) / (end - start))
        span, part = np.concatenate(spans), np.concatenate([own.ravel() for own in parts])
        return span[(part > 0) & (part < 1)], part[(part > 0) & (part < 1)]

    def lower_a(self, span: Ints, part: Floats) -> Floats:
        return np.asarray((1 - part) * self._weak["phase_a"][span, LOWER] + part * self._strong["phase_a"][span, LOWER])

    def first(self, edge: int, side: int, span: Ints, part: Floats) -> Side:
        point, stage = self.stages.of(self.gauges[span, side])
        start, end = (self._seen_a(own, side, span[point], stage) for own in (self._weak, self._strong))
        current_a = start + part[point] * (end - start)
        time_s, first = least_of(self.stages.time_s(edge, stage, current_a), point, len(span))
        return Side(stage[first], current_a[first], time_s)

    def _seen_a(self, end: Rows, side: int, span: Ints, stage: Ints) -> Floats:
        current_a = np.where(self.stages.earth[stage], end["earth_a"][span, side], end["phase_a"][span, side])
        if not self.stages.direction.any():
            return np.asarray(current_a)
        directed = self.stages.earth[stage] & (self.stages.direction[stage] != 0)
        current_a = np.where(directed, end["directed_a"][span, side], current_a)
        return np.asarray(np.where(end["blind"][span, side] >> _position(self.stages, stage) & 1, 0, current_a))


def _extremes(found: Rows) -> Rows:
    """For each span, its weakest sample and then its strongest."""
    group = [found["gauges"][:, LOWER], found["gauges"][:, UPPER], found["group"], found["fault"]]
    order = np.lexsort((found["phase_a"][:, LOWER], *group))
    starts = np.flatnonzero(np.diff(np.array(group)[:, order], prepend=-1).any(axis=0))
    return taken(found, order[np.column_stack([starts, np.append(starts, len(order))[1:] - 1]).ravel()])


def _position(stages: Stages, stage: Ints) -> Ints:
    return np.asarray(stage - stages.first[stages.device[stage]])
