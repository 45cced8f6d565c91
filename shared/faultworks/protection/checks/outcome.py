"""What the steps of some trials come to: who trips when, at which current, and whether the back-up clears the fault."""

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.protection.checks.trials import GuardTrials
from faultworks.protection.sequence import Runs, Spell, least_of
from faultworks.protection.stages import FAST, FASTEST, SLOW
from faultworks.protection.timers import Timers

# Less than this share of a fault's current is the rounding of none.
LEAST_SHARE = 1e-5
# Below this part of its greatest value, a current adds no heat to speak of.
_DIED_DOWN = 0.01


class TrialOutcome:
    """Times are taken up to the first opening that is not a guard's. A stage that has not tripped by then is timed as
    if its current went on.
    """

    def __init__(self, runs: Runs, trials: GuardTrials, trial: Ints) -> None:
        """`trial` is by run."""
        self.runs, self.trials, self.trial, plant = runs, trials, trial, runs.flows.plant
        self.stages, link = plant.stages, plant.gauges.link[runs.gauge]
        count, pairs, elements = len(runs), len(runs.run), len(runs.pair)
        # By pair: it is the guard on trial; it is any guard of the zone; it stands next behind the one on trial.
        self.own: Bools = link == trials.link[trial][runs.run]
        self.guard: Bools = trials.guards.has(trials.zone[trial][runs.run], link)
        self.next: Bools = trials.behind[0].has(trials.post[trial][runs.run], link) & ~self.guard
        self.run_of_element: Ints = runs.run[runs.pair]

        self.time_s = np.full((3, elements), np.inf)  # by edge and element
        # By element: its current when the guard on trial trips; and the most that it can rely on, which is its current
        # when it trips itself or in the last step that is timed.
        self.seen_a, self.sure_a = np.zeros((2, elements))
        self.phase_a, self.earth_a, self.greatest_a = np.zeros((3, pairs))  # The first two go with `seen_a`.
        self.lasts_s = np.zeros(pairs)  # until when its current flows
        self.fault_a, self.end_s = np.zeros((2, count))  # By run: the fault's greatest current, and when it ends.
        # By run: whether the fault needs the guard on trial, when its current ends without it, and by which element.
        self.needed, self.quiet_s, self.backup = np.zeros(count, bool), np.zeros(count), np.full(count, -1)
        # By run: a checksum of what the factors rest on. That is the back-up, and the events that came before it,
        # before its own trip and before that of the guard.
        self.course, self._events = np.zeros((2, count), np.int64)
        self._events_at_trip = np.zeros(elements, np.int64)

        self._timers = [Timers(self.stages, runs.stage, edge) for edge in (SLOW, FAST, FASTEST)]
        self._timed, self._waiting, self._at_trip_a = np.ones(count, bool), np.ones(count, bool), np.zeros(elements)
        self._untripped = np.ones(elements, bool)
        for step in runs.steps():
            self._take(step)
        self.sure_a = np.maximum(self.sure_a, self._at_trip_a)
        self.course += _checksum(np.append(runs.gauge[runs.pair], -1)[self.backup]) + self.needed
        judged = np.flatnonzero(self.own[runs.pair] | (self.backup[self.run_of_element] == np.arange(elements)))
        np.add.at(
            self.course,
            self.run_of_element[judged],
            self._events_at_trip[judged] * (3 + 2 * self.own[runs.pair[judged]]),
        )

    @property
    def currents(self) -> tuple[Floats, Floats, Floats]:
        return self.phase_a, self.earth_a, self.seen_a

    def first(self, edge: int) -> tuple[Floats, Ints]:
        """By pair: the time of its first stage, and that element."""
        return least_of(self.time_s[edge], self.runs.pair, len(self.runs.run))

    def own_first(self) -> tuple[Floats, Ints]:
        """The same by run, for the guard on trial."""
        elements = np.flatnonzero(self.own[self.runs.pair])
        time_s, first = least_of(self.time_s[SLOW, elements], self.run_of_element[elements], len(self.runs))
        return time_s, np.append(elements, -1)[first]

    def _take(self, step: Spell) -> None:
        runs, row = self.runs, step.pair_row[step.element_pair]
        start_s, end_s, timed = step.start_s[row], step.end_s[row], self._timed[step.run][row]
        for edge, timers in enumerate(self._timers):
            due = timers.due(step.element, step.seen_a, start_s)
            self.time_s[edge, step.element[timed]] = due[0][timed]
            timers.advance(step.element, step.seen_a, due, start_s, end_s)
        self.sure_a[step.element[timed]] = step.seen_a[timed]

        waiting = (self._waiting & self._timed)[step.run]
        self.seen_a[step.element[waiting[row]]] = step.seen_a[waiting[row]]
        pairs = waiting[step.pair_row]
        self.phase_a[step.pair[pairs]], self.earth_a[step.pair[pairs]] = step.phase_a[pairs], step.earth_a[pairs]
        self.greatest_a[step.pair] = np.maximum(self.greatest_a[step.pair], step.phase_a)
        flowing = step.phase_a > _DIED_DOWN * self.greatest_a[step.pair]
        self.lasts_s[step.pair[flowing]] = step.end_s[step.pair_row[flowing]]
        self.fault_a[step.run] = np.maximum(self.fault_a[step.run], 1000 * step.fault_ka)
        self.end_s[step.run] = step.end_s
        now = np.isfinite(self._timers[SLOW].tripped_s[step.element]) & self._untripped[step.element]
        self._untripped[step.element[now]], tripping = False, runs.pair[step.element[now]]
        self._at_trip_a[step.element[now]] = step.seen_a[now]
        self._events_at_trip[step.element[now]] = self._events[runs.run[tripping]]
        self._waiting[runs.run[tripping[self.own[tripping]]]] = False

        own = np.flatnonzero(self.own[step.pair])
        share = step.flow.switched[0].read(
            runs.gauge[step.pair[own]], step.row[step.pair_row[own]], step.flow.from_sources
        )
        carrying = np.isin(np.arange(len(step.run)), step.pair_row[own[np.abs(share) > LEAST_SHARE]])
        by_others = (step.opening >= 0) & ~np.append(self.guard[runs.pair], True)[step.opening]
        self.needed[step.run[carrying & (by_others | np.isinf(step.end_s))]] = True
        self.quiet_s[step.run[carrying]] = step.end_s[carrying]
        self.backup[step.run[carrying & by_others]] = step.opening[carrying & by_others]
        opened = np.append(runs.gauge[runs.pair], -1)[step.opening]
        self._events[step.run] += _checksum(opened)
        self.course[step.run] += 2 * _checksum(opened) * self._timed[step.run]
        self._timed[step.run[by_others]] = False


def _checksum(gauge: Ints) -> Ints:
    """Even numbers, of which two sums hardly ever agree by chance."""
    return np.asarray((gauge + 1_000_003) ** 3 % 2_147_483_647 * 2)
