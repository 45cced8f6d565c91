"""How long fault currents flow through equipment: until its main protection has cleared them, or until the back-up has.

An *item* is a device, or, numbered after all of them, a bus. A device without an element takes the time of its bus.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.model import Study, Table
from faultworks.model.topics.protection import BY_BACKUP, NEVER_CLEARED, WITHOUT_BACKUP, timed_buses, timed_devices
from faultworks.protection.checks.examination import GuardExamination
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import Rows
from faultworks.protection.checks.spans import UPPER, Spans, samples
from faultworks.protection.ends import BREAK_TIME, Ends, duty_faults
from faultworks.protection.passed_breakers import guards_beyond, slower_below
from faultworks.protection.passed_buses import through_buses
from faultworks.protection.sequence import Runs, least_of
from faultworks.protection.stages import SLOW
from faultworks.sparse.graph import matches

_NEVER_S = 1000.0
# A fault within this part of an item's greatest current counts with its whole time.
_NEAR_GREATEST = 0.99
# Below this part the current is more like an overload, whose heat has time to leave.
_OVERLOAD = 0.1


class Durations(NamedTuple):
    """Currents through items, how long each lasts, and where that time comes from."""

    item: Ints
    current_a: Floats
    time_s: Floats
    origin: Ints
    unsaid: Texts  # the missing inputs at whose bad end it was found; None if it is certain

    @classmethod
    def of(cls, item: Ints, current_a: Floats, time_s: Floats, origin: Ints) -> "Durations":
        return cls(item, current_a, time_s, origin, np.full(len(item), None, object))

    @classmethod
    def joined(cls, parts: Iterable["Durations"]) -> "Durations":
        none = cls.of(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0, np.int64))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    @property
    def certain(self) -> Bools:
        return np.asarray(np.equal(self.unsaid, np.array(None)))

    def take(self, rows: Ints | Bools) -> "Durations":
        return Durations._make(column[rows] for column in self)

    def unbeaten(self) -> "Durations":
        """Without each fault for which another of its kind has as great a current and as long a time."""
        group = 2 * (self.item * (NEVER_CLEARED + 1) + self.origin) + self.certain
        order = np.lexsort((-self.time_s, -self.current_a, group))
        rank = group[order] * len(order) + np.unique(self.time_s[order], return_inverse=True)[1]
        return self.take(order[np.diff(np.maximum.accumulate(rank), prepend=-1) > 0])


class Times(NamedTuple):
    """By item: the time for which its greatest current gives as much heat as any of its faults.

    It is 0 for an item that no fault was followed through.
    """

    certain_s: Floats
    origin: Ints
    bound_s: Floats  # at the bad end of what the study left unsaid
    unsaid: Texts  # what that end consists of, where it lengthens the time


def items_of(devices: Table) -> Ints:
    return np.where(devices.given("element"), np.arange(len(devices)), len(devices) + devices.link("bus"))


def timed_items(study: Study, *, stated: bool) -> Bools:
    """By item: it stands for equipment that has a `tk_s`; or for equipment that lacks one."""
    devices = study["devices"]
    wanted = np.zeros(len(devices) + len(study["buses"]), bool)
    wanted[items_of(devices)[timed_devices(study, stated=stated)]] = True
    wanted[len(devices) + timed_buses(study, stated=stated)] = True
    return wanted


def durations_in(ends: Ends, wanted: Bools, *, backup: bool, part: tuple[int, int] = (0, 1)) -> Durations:
    """Of the `wanted` items in one state. With `backup`, each breaker in turn fails to open."""
    found = _at_one_end(ends, GuardExamination.of_cases(ends.certain, certain=True, part=part), wanted, backup)
    for plants in ends.bad():
        found += _at_one_end(ends, GuardExamination.of_cases(plants, certain=False, part=part), wanted, backup)
    return Durations.joined(found).unbeaten()


def equivalent_times(study: Study, faults: Durations, count: int) -> Times:
    """The thermal check takes the greatest current. So the time is that of the greatest current, or longer where a
    lower current gives more heat, as it may behind an inverse curve.
    """
    certain_s, origin, _ = _longest(study, faults.take(faults.certain), count)
    bound_s, _, unsaid = _longest(study, faults, count)
    return Times(certain_s, origin, np.maximum(certain_s, bound_s), unsaid)


def _longest(study: Study, faults: Durations, count: int) -> tuple[Floats, Ints, Texts]:
    item, current_a, time_s, origin, unsaid = faults
    greatest_a, longest_s = np.zeros(count), study.settings["protection_rules"]["longest_s"]
    np.maximum.at(greatest_a, item, current_a)
    part = current_a / greatest_a[item]
    near = part >= _NEAR_GREATEST
    time_s = np.where(near & (origin != BY_BACKUP), np.maximum(time_s, study.settings["sweep"]["tk_s"]), time_s)
    time_s = np.where(~near & (np.isinf(time_s) | (part < _OVERLOAD)), np.minimum(time_s, longest_s), time_s)
    time_s = np.minimum(np.where(near, time_s, time_s * part**2), _NEVER_S)
    governing, found_origin = least_of(-time_s, item, count)[1], np.zeros(count, np.int64)
    np.maximum.at(found_origin, item[near], origin[near])
    return np.append(time_s, 0)[governing], found_origin, np.append(unsaid, np.array([None]))[governing]


def _at_one_end(ends: Ends, examinations: list[GuardExamination], wanted: Bools, backup: bool) -> list[Durations]:
    """A breaker that answers every fault on both sides is timed in its own trials, and anything else in all.

    Where its own stages leave room for more heat, it is then timed in the trials beyond it too.
    """
    plant = examinations[0].plant
    stages, metered = plant.stages, wanted.copy()
    metered[stages.device[stages.sees_all]] = False
    tried = plant.protective if metered.any() else np.flatnonzero(wanted)
    found = list(_in_trials(ends, examinations, examinations[0].share(tried), wanted, metered, backup))

    own, greatest_a = Durations.joined(found).unbeaten(), np.zeros(len(wanted))
    np.maximum.at(greatest_a, own.item, own.current_a)
    time_s, device = _longest(plant.study, own, len(wanted))[0], np.flatnonzero(~metered & (greatest_a > 0))
    device, least_a = slower_below(stages, device, greatest_a[device], time_s[device])
    if len(beyond := guards_beyond(plant, device, least_a)):
        passed = np.isin(np.arange(len(wanted)), device)
        found += _in_trials(ends, examinations, beyond, passed, passed, backup, unguarded=False)
    return found


def _in_trials(
    ends: Ends,
    examinations: list[GuardExamination],
    tried: Ints,
    wanted: Bools,
    metered: Bools,
    backup: bool,
    *,
    unguarded: bool = True,
) -> Iterator[Durations]:
    """Of the `wanted` items in their own trials, and of the `metered` ones in those of all the `tried` devices."""
    stages, sampled = examinations[0].plant.stages, list[Rows]()

    def named(faults: Durations, fault: str | None = None, case: str | None = None) -> Durations:
        fields = ends.unsaid(fault, case) + [BREAK_TIME] * bool(stages.may_be_slower.any())
        return (
            faults
            if examinations[0].certain
            else faults._replace(unsaid=np.full(len(faults.item), ", ".join(fields), object))
        )

    for examination in examinations:
        plant, gauges = examination.plant, examination.plant.gauges
        meters = np.flatnonzero(np.append(metered, False)[gauges.device] & gauges.closed & ~gauges.in_loop)
        outside = unguarded and metered.any() and plant.case == "max"
        for fault in duty_faults(plant.study):
            for outcome in examination.outcomes(fault, tried, meters):
                opens = _only_fuses(outcome) | (not backup)  # A fuse cannot fail to open.
                faults, run = _faults(outcome, wanted, metered, opens)
                sampled.append(_samples(outcome, faults, run, opens))
                yield named(faults, fault, plant.case)
            for runs in examination.unguarded(fault, meters) if outside else ():
                yield named(_cleared_outside(runs, metered, WITHOUT_BACKUP if backup else BY_BACKUP), fault, plant.case)
    if sampled:
        yield named(_faults_between(Spans.of(stages, sampled)))


def _faults(outcome: TrialOutcome, wanted: Bools, metered: Bools, opens: Bools) -> tuple[Durations, Ints]:
    """The current of each item in these trials, and its run.

    The time is the guard's own where it has no back-up, and in the runs in which it `opens`.
    """
    runs, stages, (own_s, first) = outcome.runs, outcome.stages, outcome.own_first()
    device = runs.flows.plant.gauges.device[runs.gauge]
    read = (device >= 0) & np.where(outcome.own, wanted[device], metered[device]) & (outcome.greatest_a > 0)
    pair = np.flatnonzero(read)
    run, item, current_a = runs.run[pair], device[pair], outcome.greatest_a[pair]
    lasts_s = np.where(outcome.own, outcome.quiet_s[runs.run], outcome.lasts_s)[pair]
    if len(buses := np.flatnonzero(wanted[len(stages.counts) :])):
        of_run, bus, bus_a, bus_s = through_buses(outcome, buses)
        run, item = np.append(run, of_run), np.append(item, len(stages.counts) + bus)
        current_a, lasts_s = np.append(current_a, bus_a), np.append(lasts_s, bus_s)

    own_s = (own_s + stages.break_s[runs.stage[first]])[run]
    lasts_s = np.where(opens[run], np.minimum(lasts_s, own_s), lasts_s)
    origin = np.select([np.isfinite(lasts_s), np.isfinite(own_s)], [BY_BACKUP, WITHOUT_BACKUP], NEVER_CLEARED)
    # Where a supply feeds a fault directly, its protection lies outside the study.
    outside = outcome.trials.unguarded[outcome.trials.zone[outcome.trial]][run] & metered[item]
    kept = outcome.needed[run] & ~(outside & (origin == NEVER_CLEARED)) & (current_a > 0)
    time_s = np.where(origin == BY_BACKUP, lasts_s, own_s)
    return Durations.of(item[kept], current_a[kept], time_s[kept], origin[kept]), run[kept]


def _cleared_outside(runs: Runs, metered: Bools, origin: int) -> Durations:
    """Their time is not known. They count so that a remote fault is not taken for an item's greatest."""
    if (step := next(runs.steps(), None)) is None:
        return Durations.joined([])
    plant, places, place = runs.flows.plant, runs.flows.places, runs.place[step.run]
    bus = np.where(places.point[place] >= places.wiring.terminals, len(plant.stages.counts) + places.bus[place], -1)
    item = np.append(plant.gauges.device[runs.gauge[step.pair]], bus)
    current_a = np.append(step.phase_a, 1000 * step.fault_ka)
    read = np.flatnonzero((item >= 0) & metered[item] & (current_a > 0))
    return Durations.of(item[read], current_a[read], np.zeros(len(read)), np.full(len(read), origin))


def _only_fuses(outcome: TrialOutcome) -> Bools:
    """By run: of the guard on trial."""
    runs = outcome.runs
    breakers = outcome.run_of_element[outcome.own[runs.pair] & ~outcome.stages.fuse[runs.stage]]
    return np.asarray(np.bincount(breakers, minlength=len(runs)) == 0)


def _samples(outcome: TrialOutcome, faults: Durations, run: Ints, opens: Bools) -> Rows:
    """Of the guard on trial with each device next behind it, or with itself if it has or needs no back-up."""
    runs, trials = outcome.runs, outcome.trials
    staged = np.isin(np.arange(len(runs.run)), runs.pair)
    own = np.full(len(runs), -1)
    own[runs.run[outcome.own & staged]] = np.flatnonzero(outcome.own & staged)
    # Of several devices behind it, only the one that ends the fault is known to matter.
    ends = np.arange(len(runs.run)) == np.append(runs.pair, -1)[outcome.backup][runs.run]
    backs_up = (ends | outcome.next & trials.alone[outcome.trial][runs.run]) & ~opens[runs.run]
    alone = np.bincount(runs.run[backs_up], minlength=len(runs)) == 0
    upper = np.flatnonzero(staged & (backs_up | outcome.own & alone[runs.run]))
    row, clearing = matches(run, runs.run[upper])
    both, group = (
        np.column_stack([own[run[row]], upper[clearing]]),
        2 * faults.item + trials.forward[outcome.trial[run]],
    )
    return samples(runs, both, outcome.currents, group[row], item_a=faults.current_a[row])


def _faults_between(spans: Spans) -> Durations:
    """The most heat may come just below the pick-up of a high-set stage."""
    span, part = spans.points({UPPER: SLOW})
    upper = spans.first(SLOW, UPPER, span, part)
    time_s, kept = upper.time_s + spans.stages.break_s[upper.stage], np.isfinite(upper.time_s)
    current_a, item = spans.between("item_a", span, part), spans.group[span] // 2
    return Durations.of(item[kept], current_a[kept], time_s[kept], np.full(kept.sum(), BY_BACKUP))
