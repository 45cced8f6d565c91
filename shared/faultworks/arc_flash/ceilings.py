"""An upper bound for the energy of an arc over a whole box of settings.

The arc is followed from event to event as in `protection.sequence`, but each current and each time is a range. Where
the ranges leave it open which event comes next, every one of them is followed. Such a line of events is a *course*.

Between two events, a stage's progress and the arc's energy grow at a steady rate. So each is bounded by a straight
line over the time since the fault, whenever within its range the last event took place.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.boxes import Boxes, Situation, groups
from faultworks.arc_flash.levels import LEVELS
from faultworks.arrays import Bools, Floats, Ints
from faultworks.protection.stages import SLOW

# The two ends of a range of time. For a stage, EARLY goes with its greatest current.
EARLY, LATE = range(2)

_TIE_S = 1e-9
# With more ways in which as many devices may be open, the arc is taken to burn on until the limit of exposure.
# With few axes that comes sooner, as smaller boxes have fewer ways and are then the cheaper cure.
_MOST_STATES, _STATES_PER_CORNER = 130, 4
# Courses that reach one state are joined if their times differ by less than about this part.
_JOINED = 0.3
_MOST_ENTRIES = 3_000_000


class Ceilings(NamedTuple):
    """Arrays are by box."""

    energy_j_cm2: Floats
    boundary_mm: Floats
    time_s: Floats  # of the longest course, up to the limit of exposure
    influence: Floats  # as of a `Situation`, over all that were met
    one_way: Bools  # whichever device opens first cuts off all the feeders that have a range
    states: Ints  # how many were solved


class _Courses(NamedTuple):
    """Arrays are by course, as it stands just after an event. A line is its value at the time 0, and its slope."""

    box: Ints
    opened: Ints  # its open devices, sorted
    stopped_s: Floats  # the converters that ride through for no longer than this have stopped
    event_s: Floats  # and by EARLY or LATE
    alone_s: Floats  # the same for the time since which only converters feed; infinite until then
    tripped_s: Floats  # and by EARLY or LATE, and element: when it may have tripped, and by when it must have
    progress: Floats  # the same for the line of its progress
    pace: Floats
    energy: Floats  # and by fit: the line of the energy
    power: Floats

    def take(self, courses: Ints | Bools) -> "_Courses":
        return _Courses._make(column[courses] for column in self)


def ceilings(boxes: Boxes) -> Ceilings:
    if (found := _Follower(boxes).run()) is not None:
        return found
    halves = np.array_split(np.arange(len(boxes.arc)), 2)
    parts = [ceilings(Boxes(boxes.family, boxes.arc[own], boxes.low[own], boxes.high[own])) for own in halves]
    return Ceilings._make(np.concatenate(column) for column in zip(*parts, strict=True))


class _Follower:
    def __init__(self, boxes: Boxes) -> None:
        self._boxes, self._limit_s, plant, count = boxes, boxes.arcs.limit_s, boxes.family.faults.plant, len(boxes.arc)
        self._next_epoch_s, self._may_recover = np.append(plant.epochs("3ph")[1:], np.inf), len(plant.decaying) > 0
        stages, every = plant.stages, np.arange(len(plant.stages))
        starts_a = stages.corners_a(SLOW, every)[1][: len(every)] * (1 + 1e-12)
        # By box and element. A stage that operates at all takes no longer than at the current from which it does.
        self._longest_s = np.append(stages.time_s(SLOW, every, starts_a), np.inf)[boxes.stage]
        self._break_s = np.append(stages.break_s, 0)[boxes.stage]
        self._most_states = min(_MOST_STATES, _STATES_PER_CORNER * 2 ** max(len(boxes.family.axes), 2))
        self._energy, self._first_power = np.zeros((2, count, 3))
        self._influence, self._one_way = np.zeros(boxes.low.shape), np.ones(count, bool)
        self._states, self._time_s = np.zeros(count, np.int64), np.zeros(count)

    def run(self) -> Ceilings | None:
        """None if the boxes need too much memory together."""
        count, elements = self._boxes.stage.shape
        idle, cold, now_s = np.zeros((count, 2, elements)), np.zeros((count, 3)), np.zeros((count, 2))
        closed = np.arange(count), np.zeros((count, 0), np.int64), np.zeros(count)
        waiting = defaultdict[tuple[int, int], list[_Courses]](list)  # by epoch and number of open devices
        waiting[0, 0].append(_Courses(*closed, now_s, now_s + np.inf, idle + np.inf, idle, idle, cold, cold))
        while waiting:
            epoch, size = min(waiting)
            courses = _Courses._make(np.concatenate(own) for own in zip(*waiting.pop((epoch, size)), strict=True))
            if count > 1 and len(courses.box) * (elements + 1) * (len(self._boxes.corners) + 4) > _MOST_ENTRIES:
                return None
            opening, decaying, stopping = self._next(epoch, *self._entered(epoch, courses))
            for key, own in (((epoch, size + 1), opening), ((epoch + 1, size), decaying), ((epoch, size), stopping)):
                if len(own.box):
                    waiting[key].append(own)
        gear = self._boxes.arcs.gear
        felt = ieee1584.blend(gear.un_kv, self._energy), ieee1584.boundary_mm(gear, self._energy)
        return Ceilings(*felt, self._time_s, self._influence, self._one_way, self._states)

    def _entered(self, epoch: int, courses: _Courses) -> tuple[_Courses, Floats]:
        """Those that still burn, with the lines that hold after their event; and each one's next `stopped_s`."""
        first, state = groups(courses.box, courses.stopped_s, *courses.opened.T)
        count = np.bincount(courses.box[first], minlength=len(self._limit_s))
        if (crowded := (count > self._most_states)[courses.box]).any():
            self._burn_on(courses.take(crowded))
            if not len((courses := courses.take(~crowded)).box):
                return courses, np.zeros(0)
            first, state = groups(courses.box, courses.stopped_s, *courses.opened.T)
        box = courses.box[first]
        found = self._boxes.situation(epoch, box, courses.opened[first], courses.stopped_s[first])
        self._states += count
        np.maximum.at(self._influence, box, found.influence)
        np.maximum.at(self._first_power, box, found.power)
        if courses.opened.size:
            self._one_way[box[(found.influence[:, LEVELS] > 1e-6).any(axis=1)]] = False

        courses, state = courses.take(found.fed[state]), state[found.fed[state]]
        courses = _redrawn(courses, Situation._make(column[state] for column in found))
        first, group = groups(state, np.round(np.log(courses.event_s[:, LATE] + 1e-3) / _JOINED))
        stop_s = np.where(found.held, np.inf, found.next_stop_s)[state[first]]
        return _joined(courses, first, group), stop_s

    def _burn_on(self, courses: _Courses) -> None:
        """No opening adds to the current, but a generator may recover."""
        box, early_s = courses.box, courses.event_s[:, [EARLY]]
        power = self._first_power[box] if self._may_recover else courses.power
        so_far = courses.energy + courses.power * early_s
        np.maximum.at(self._energy, box, so_far + power * (self._limit_s[box, None] - early_s))
        self._one_way[box], self._time_s[box] = False, self._limit_s[box]

    def _next(self, epoch: int, courses: _Courses, stop_s: Floats) -> tuple[_Courses, _Courses, _Courses]:
        """The courses after each event that may come next: an opening, the next epoch, and a converter's stop."""
        box, elements, since_s = courses.box, courses.pace.shape[2], courses.event_s[:, :, None]
        reached_s = np.divide(
            1 - courses.progress, courses.pace, out=np.full(courses.pace.shape, np.inf), where=courses.pace > 0
        )
        due_s = np.minimum(courses.tripped_s, np.maximum(reached_s, since_s))
        is_open = (self._boxes.device[box, :, None] == courses.opened[:, None]).any(axis=2)
        opens_s = np.where(is_open[:, None], np.inf, due_s + self._break_s[box, None])
        others_s = np.full_like(since_s, self._next_epoch_s[epoch]), courses.alone_s[:, :, None] + stop_s[:, None, None]
        when_s = np.maximum(np.concatenate([opens_s, *others_s], axis=2), since_s[:, [EARLY]])
        latest_s, limit_s = when_s[:, LATE].min(axis=1), self._limit_s[box]
        np.maximum.at(self._energy, box, courses.energy + courses.power * np.minimum(latest_s, limit_s)[:, None])
        np.maximum.at(self._time_s, box, np.minimum(latest_s, limit_s))

        possible = when_s[:, EARLY] < latest_s[:, None] - _TIE_S
        possible[np.arange(len(box)), when_s[:, LATE].argmin(axis=1)] = True
        course, event = np.nonzero(possible & (when_s[:, EARLY] < limit_s[:, None]))
        early_s, late_s = when_s[course, EARLY, event], np.minimum(latest_s, limit_s)[course]
        opening = event < elements
        own, element = box[course[opening]], event[opening]
        at_most_s = courses.event_s[course[opening], LATE] + self._longest_s[own, element] + self._break_s[own, element]
        late_s[opening] = np.minimum(late_s[opening], at_most_s)
        after = _after(courses.take(course), due_s[course], np.column_stack([early_s, np.maximum(early_s, late_s)]))

        opened, stopped = after.take(opening), after.take(event > elements)
        devices = np.sort(np.column_stack([opened.opened, self._boxes.device[own, element]]), axis=1)
        stopped = stopped._replace(stopped_s=stop_s[course[event > elements]])
        return opened._replace(opened=devices), after.take(event == elements), stopped


def _after(courses: _Courses, due_s: Floats, event_s: Floats) -> _Courses:
    """A stage that has tripped stays so, and one that was below its pick-up for any time starts anew."""
    # EARLY takes what may be, and so pairs with the event's late end. LATE takes what must be.
    tripped = due_s <= event_s[:, ::-1, None] + _TIE_S
    lasted = event_s > courses.event_s[:, ::-1] + _TIE_S
    progress = np.where((courses.pace == 0) & lasted[:, :, None], 0, courses.progress)
    return courses._replace(event_s=event_s, tripped_s=np.where(tripped, due_s, np.inf), progress=progress)


def _redrawn(courses: _Courses, now: Situation) -> _Courses:
    """Each line takes its new slope at that end of the event's range which is worse for it."""
    early_s, late_s = courses.event_s.T[:, :, None]
    slower, weaker = courses.pace - now.pace, courses.power - now.power
    ahead = np.maximum(slower[:, EARLY] * early_s, slower[:, EARLY] * late_s)
    behind = np.minimum(slower[:, LATE] * early_s, slower[:, LATE] * late_s)
    progress = np.maximum(courses.progress + np.stack([ahead, behind], axis=1), -now.pace * late_s[:, None])
    energy = courses.energy + np.maximum(weaker * early_s, weaker * late_s)
    alone_s = np.where(np.isfinite(courses.alone_s), courses.alone_s, courses.event_s)
    alone_s[now.held] = np.inf
    return courses._replace(alone_s=alone_s, progress=progress, pace=now.pace, energy=energy, power=now.power)


def _joined(courses: _Courses, first: Ints, group: Ints) -> _Courses:
    """For each group of courses in one state, one that covers them all."""
    joined, rest = courses.take(first), np.flatnonzero(first[group] != np.arange(len(group)))
    for name in ("event_s", "alone_s", "tripped_s"):
        np.minimum.at(getattr(joined, name)[:, EARLY], group[rest], getattr(courses, name)[rest, EARLY])
        np.maximum.at(getattr(joined, name)[:, LATE], group[rest], getattr(courses, name)[rest, LATE])
    np.maximum.at(joined.progress[:, EARLY], group[rest], courses.progress[rest, EARLY])
    np.minimum.at(joined.progress[:, LATE], group[rest], courses.progress[rest, LATE])
    np.maximum.at(joined.energy, group[rest], courses.energy[rest])
    return joined
