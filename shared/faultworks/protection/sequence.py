"""Follows many faults from their start until they are cleared, from one event to the next.

An event is an opening, the start of an epoch, or a converter's stop. Between events every current is steady. A *run* is
one fault that is followed, a *pair* a gauge in a run, and an *element* a stage of a pair.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.protection.flows import Flow, Flows
from faultworks.protection.measuring import measure
from faultworks.protection.stages import SLOW
from faultworks.protection.supplies import Supplies
from faultworks.protection.timers import Timers
from faultworks.sparse.graph import ranges

# For some runs and their bolted currents in kA: the factor on every current, as for an arc.
Scale = Callable[[Ints, Floats], Floats]


@dataclass(frozen=True)
class Spell:
    """One stretch of steady current in each of some runs. Their times differ."""

    run: Ints
    start_s: Floats
    end_s: Floats  # infinite if nothing ends it
    fault_ka: Floats  # bolted
    opening: Ints  # the element that opens its device at the end, or -1
    flow: Flow
    row: Ints  # by run: its fault in `flow`

    pair: Ints
    pair_row: Ints  # by pair: its place in `run`
    components_a: Complexes
    phase_a: Floats
    earth_a: Floats

    element: Ints
    element_pair: Ints  # by element: its place in `pair`
    seen_a: Floats


class Runs:
    """`place` and `stuck` are by run; `run` and `gauge` by pair, sorted by run.

    The devices in a `stuck` link trip, but stay closed.
    """

    def __init__(
        self, flows: Flows, fault: str, place: Ints, pairs: tuple[Ints, Ints], stuck: Ints | None = None
    ) -> None:
        self.flows, self.fault, self.place, (self.run, self.gauge) = flows, fault, place, pairs
        self.stuck = np.full(len(place), -1) if stuck is None else stuck
        stages = flows.plant.stages
        devices = np.flatnonzero(self.gauge < len(stages.counts))
        own, self.stage = stages.of(self.gauge[devices])  # by element
        self.pair: Ints = devices[own]  # by element
        self._pair_starts = np.searchsorted(self.run, np.arange(len(place) + 1))
        self._element_starts = np.searchsorted(self.pair, np.arange(len(self.run) + 1))

    def __len__(self) -> int:
        return len(self.place)

    def steps(
        self, scale: Scale | None = None, until_s: float = np.inf, supplies: Supplies | None = None
    ) -> Iterator[Spell]:
        """Each run's steps come in their order. A run that is cleared has no further one. Times are slow edges."""
        stages, epochs_s = self.flows.plant.stages, self.flows.plant.epochs(self.fault)
        timers, next_epoch_s = Timers(stages, self.stage, SLOW), np.append(epochs_s[1:], np.inf)
        now_s, epoch = np.zeros(len(self)), np.zeros(len(self), np.int64)
        opened, open_count = np.zeros((len(self), 0), np.int64), np.zeros(len(self), np.int64)
        may_open: Bools = self.flows.plant.gauges.link[self.gauge] != self.stuck[self.run]  # by pair
        going = np.ones(len(self), bool)
        ride_s, alone_s = self.flows.plant.ride_through_s[self.flows.converters], np.full(len(self), np.inf)
        while going.any():
            current = epoch[going].min()
            run = np.flatnonzero(going & (epoch == current))
            stops_s = np.minimum(alone_s, now_s)[run, None] + ride_s  # by run and converter, if they are alone by now
            state = opened[run, : open_count[run].max()], supplies and supplies.take(run), stops_s > now_s[run, None]
            flow = self.flows.solve(self.fault, current, self.place[run], *state)
            alone_s[run] = np.where(flow.held, np.inf, np.minimum(alone_s, now_s)[run])
            stop_s = stops_s.min(axis=1, initial=np.inf, where=flow.converters & ~flow.held[:, None])
            going[run], row = flow.fed, np.flatnonzero(flow.fed)
            if not len(run := run[row]):
                continue
            pair_row, pair = ranges(self._pair_starts[run], np.diff(self._pair_starts)[run])
            own, element = ranges(self._element_starts[pair], np.diff(self._element_starts)[pair])
            components, *currents = measure(self.flows, flow, row[pair_row], self.gauge[pair], own, self.stage[element])
            phase_a, earth_a, seen_a = currents
            if scale:
                seen_a = seen_a * scale(run, flow.fault_ka[row])[pair_row[own]]

            start_s, of_run = now_s[run], pair_row[own]
            due = timers.due(element, seen_a, start_s[of_run])
            opens_s = np.where(may_open[pair[own]], due[0] + stages.break_s[self.stage[element]], np.inf)
            first_s, first = least_of(opens_s, of_run, len(run))
            end_s = np.minimum(np.minimum(first_s, stop_s[row]), next_epoch_s[current])
            opening = np.where(np.isfinite(first_s) & (first_s == end_s), np.append(element, -1)[first], -1)
            timers.advance(element, seen_a, due, start_s[of_run], end_s[of_run])
            measured = pair, pair_row, components, phase_a, earth_a, element, own, seen_a
            yield Spell(run, start_s, end_s, flow.fault_ka[row], opening, flow, row, *measured)

            now_s[run], going[run] = end_s, end_s < until_s
            epoch[run[(opening < 0) & (end_s == next_epoch_s[current])]] += 1
            run, pair = run[opening >= 0], self.pair[opening[opening >= 0]]
            if open_count[run].max(initial=-1) == opened.shape[1]:
                opened = np.hstack([opened, np.full((len(self), 1), -1)])
            opened[run, open_count[run]], may_open[pair] = self.gauge[pair], False
            open_count[run] += 1


def least_of(values: Floats, group: Ints, count: int) -> tuple[Floats, Ints]:
    """By group: its least value and the first place that has it. An empty group has infinity and -1."""
    least, place = np.full(count, np.inf), np.full(count, -1)
    np.minimum.at(least, group, values)
    found = np.flatnonzero(values == least[group])[::-1]
    place[group[found]] = found
    return least, place
