"""The clearing time for the thermal checks of equipment that has no `tk_s`: that of the back-up protection.

An *item* is a device, or, numbered after all of them, a bus. A device without an element takes the time of its bus.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.ranges.chain import chain
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.devices import clearing_time_s
from faultworks.model.topics.protection import (
    BUSBARS,
    BY_BACKUP,
    NEVER_CLEARED,
    WITHOUT_BACKUP,
    buses_timed_by_protection,
    timed_by_protection,
)
from faultworks.protection.checks.examination import GuardExamination
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import Rows
from faultworks.protection.checks.spans import UPPER, Spans, samples
from faultworks.protection.checks.state import duty_faults
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.stages import SLOW, Stages
from faultworks.protection.states import states
from faultworks.sparse.graph import matches

_NEVER_S = 1000.0
# A fault within this part of an item's greatest current counts with its whole time.
_NEAR_GREATEST = 0.99
# Below this part the current is more like an overload, whose heat has time to leave.
_OVERLOAD = 0.1
_known: WeakKeyDictionary[Study, Study] = WeakKeyDictionary()


class _Faults(NamedTuple):
    """Currents through items, how long each lasts, and where that time comes from."""

    item: Ints
    current_a: Floats
    time_s: Floats
    origin: Ints


def with_backup_times(study: Study) -> Study:
    """The study with those times as `tk_s`, which goes on counting as not given, and with the column `timed_by`.

    Busbars get the column `backup_s`.
    """
    if study not in _known:
        devices = study["devices"]
        time_s, origin, shortens = _backup_times(study)
        of_bus_s, item = np.append(time_s[len(devices) :], 0), _items(devices)
        # Only a breaker whose own stages meet all its faults may get a shorter time than it has without protection.
        counts = timed_by_protection(study) & (shortens | (time_s[item] > clearing_time_s(study)))
        time_s, origin = time_s[item], origin[item] * counts
        scenarios = {
            name: {**own, "devices": (own["devices"][0], _timed(own["devices"][1], own["devices"][0], time_s, origin))}
            if "devices" in own
            else own
            for name, own in study.scenarios.items()
        }
        tables = {
            name: replace(study[name], columns={**study[name].columns, "backup_s": of_bus_s[study[name].link("bus")]})
            for name in BUSBARS
        }
        tables["devices"] = _timed(devices, np.arange(len(devices)), time_s, origin)
        _known[study] = replace(study, tables={**study.tables, **tables}, scenarios=scenarios)
    return _known[study]


def _items(devices: Table) -> Ints:
    return np.where(devices.given("element"), np.arange(len(devices)), len(devices) + devices.link("bus"))


def _timed(devices: Table, rows: Ints, time_s: Floats, origin: Ints) -> Table:
    taken = ~devices.given("tk_s") & (origin[rows] > 0)
    tk_s = np.where(taken, np.fmax(time_s[rows], devices["delay_s"]), devices["tk_s"])
    return replace(devices, columns={**devices.columns, "tk_s": tk_s, "timed_by": origin[rows] * taken})


def _backup_times(study: Study) -> tuple[Floats, Ints, Bools]:
    """By item: the time, and where it comes from; 0 for one that no fault was followed through. Then by device, whether
    its time may be shorter than the sweep's.

    The thermal check takes the greatest current. So the time is that of the greatest current, or longer where a lower
    current in any state gives more heat, as it may behind an inverse curve.
    """
    devices, stated = study["devices"], study["protection"]
    wanted = np.zeros(len(devices) + len(study["buses"]), bool)
    wanted[_items(devices)[timed_by_protection(study)]] = True
    wanted[len(devices) + buses_timed_by_protection(study)] = True
    shortens = np.isin(np.arange(len(devices)), stated.link("device")[stated["in_service"]])
    kept = _Faults(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0, np.int64))
    for scenario in (BASE, *study.scenarios):
        stages = Stages(study.in_scenario(scenario)).with_old_breakers()
        # A breaker that answers every fault on both sides is timed in its own trials, and anything else in all.
        metered = wanted.copy()
        metered[stages.device[~stages.earth & (stages.direction == 0)]] = False
        one_sided = np.flatnonzero(shortens & metered[: len(devices)])
        for _, state in states(study, scenario):
            parts, sampled = [kept], list[Rows]()
            for examination in _examinations(state, stages):
                gauges = examination.plant.gauges
                shortens &= ~gauges.in_loop[: len(devices)]
                if len(one_sided):
                    shortens[one_sided] &= ~examination.beside_unguarded(one_sided)
                meters = np.flatnonzero(np.append(metered, False)[gauges.device] & gauges.closed & ~gauges.in_loop)
                tried = None if metered.any() else np.flatnonzero(wanted)
                for fault in duty_faults(study):
                    for outcome in examination.outcomes(fault, tried, meters):
                        faults, run = _faults(outcome, wanted, metered)
                        parts.append(faults)
                        sampled.append(_samples(outcome, faults, run))
            parts += [_faults_between(Spans.of(stages, sampled))] if sampled else []
            kept = _unbeaten(_Faults(*map(np.concatenate, zip(*parts, strict=True))))
    return *_equivalent_times(study, kept, len(wanted)), shortens


def _examinations(state: Study, stages: Stages) -> Iterator[GuardExamination]:
    """Of the greatest currents, and of the least ones at both ends of what the study left unsaid."""
    yield GuardExamination(ProtectedNetwork(list(chain(state, "max"))[-1][1], "max", stages), certain=False)
    steps = list(chain(state, "min"))
    if len(steps) > 1:
        yield GuardExamination(ProtectedNetwork(steps[0][1], "min", stages), certain=True)
    yield GuardExamination(ProtectedNetwork(steps[-1][1], "min", stages), certain=False)


def _equivalent_times(study: Study, faults: _Faults, count: int) -> tuple[Floats, Ints]:
    item, current_a, time_s, origin = faults
    greatest_a, longest_s = np.zeros(count), study.settings["protection_rules"]["longest_s"]
    np.maximum.at(greatest_a, item, current_a)
    part = current_a / greatest_a[item]
    near = part >= _NEAR_GREATEST
    time_s = np.where(near & (origin != BY_BACKUP), np.maximum(time_s, study.settings["sweep"]["tk_s"]), time_s)
    time_s = np.where(~near & (np.isinf(time_s) | (part < _OVERLOAD)), np.minimum(time_s, longest_s), time_s)
    found_s, found_origin = np.zeros(count), np.zeros(count, np.int64)
    np.maximum.at(found_s, item, np.minimum(np.where(near, time_s, time_s * part**2), _NEVER_S))
    np.maximum.at(found_origin, item[near], origin[near])
    return found_s, found_origin


def _faults(outcome: TrialOutcome, wanted: Bools, metered: Bools) -> tuple[_Faults, Ints]:
    """The current of each item in these trials, and its run. Without a back-up, the time is the guard's own.

    So it is behind a fuse, which cannot fail to open.
    """
    runs, stages, (own_s, first) = outcome.runs, outcome.stages, outcome.own_first()
    places, device = runs.flows.places, runs.flows.plant.gauges.device[runs.gauge]
    read = (device >= 0) & np.where(outcome.own, wanted[device], metered[device]) & (outcome.greatest_a > 0)
    pair = np.flatnonzero(read)
    bus = len(stages.counts) + places.bus[runs.place]
    at_bus = np.flatnonzero((places.point[runs.place] >= places.wiring.terminals) & wanted[bus])
    run, item = np.append(runs.run[pair], at_bus), np.append(device[pair], bus[at_bus])
    current_a = np.append(outcome.greatest_a[pair], outcome.fault_a[at_bus])
    lasts_s = np.where(outcome.own, outcome.quiet_s[runs.run], outcome.lasts_s)
    lasts_s = np.append(lasts_s[pair], outcome.end_s[at_bus])

    own_s = (own_s + stages.break_s[runs.stage[first]])[run]
    lasts_s = np.where(_only_fuses(outcome)[run], np.minimum(lasts_s, own_s), lasts_s)
    origin = np.select([np.isfinite(lasts_s), np.isfinite(own_s)], [BY_BACKUP, WITHOUT_BACKUP], NEVER_CLEARED)
    # Where a supply feeds a fault directly, its protection lies outside the study.
    outside = outcome.trials.unguarded[outcome.trials.zone[outcome.trial]][run] & metered[item]
    kept = outcome.needed[run] & ~(outside & (origin == NEVER_CLEARED)) & (current_a > 0)
    time_s = np.where(origin == BY_BACKUP, lasts_s, own_s)
    return _Faults(item[kept], current_a[kept], time_s[kept], origin[kept]), run[kept]


def _only_fuses(outcome: TrialOutcome) -> Bools:
    """By run: of the guard on trial."""
    runs = outcome.runs
    breakers = outcome.run_of_element[outcome.own[runs.pair] & ~outcome.stages.fuse[runs.stage]]
    return np.asarray(np.bincount(breakers, minlength=len(runs)) == 0)


def _samples(outcome: TrialOutcome, faults: _Faults, run: Ints) -> Rows:
    """Of the guard on trial with each device next behind it, or with itself if it has or needs no back-up."""
    runs, trials = outcome.runs, outcome.trials
    staged = np.isin(np.arange(len(runs.run)), runs.pair)
    own = np.full(len(runs), -1)
    own[runs.run[outcome.own & staged]] = np.flatnonzero(outcome.own & staged)
    # Of several devices behind it, only the one that ends the fault is known to matter.
    ends = np.arange(len(runs.run)) == np.append(runs.pair, -1)[outcome.backup][runs.run]
    backs_up = (ends | outcome.next & trials.alone[outcome.trial][runs.run]) & ~_only_fuses(outcome)[runs.run]
    alone = np.bincount(runs.run[backs_up], minlength=len(runs)) == 0
    upper = np.flatnonzero(staged & (backs_up | outcome.own & alone[runs.run]))
    row, clearing = matches(run, runs.run[upper])
    both, group = (
        np.column_stack([own[run[row]], upper[clearing]]),
        2 * faults.item + trials.forward[outcome.trial[run]],
    )
    return samples(runs, both, outcome.currents, group[row], item_a=faults.current_a[row])


def _faults_between(spans: Spans) -> _Faults:
    """The most heat may come just below the pick-up of a high-set stage."""
    span, part = spans.points({UPPER: SLOW})
    upper = spans.first(SLOW, UPPER, span, part)
    time_s, kept = upper.time_s + spans.stages.break_s[upper.stage], np.isfinite(upper.time_s)
    current_a, item = spans.between("item_a", span, part), spans.group[span] // 2
    return _Faults(item[kept], current_a[kept], time_s[kept], np.full(kept.sum(), BY_BACKUP))


def _unbeaten(faults: _Faults) -> _Faults:
    """Drops each fault for which another of its item and origin has as great a current and as long a time."""
    item, current_a, time_s, origin = faults
    order = np.lexsort((-time_s, -current_a, origin, item))
    group = item[order] * (NEVER_CLEARED + 1) + origin[order]
    rank = group * len(order) + np.unique(time_s[order], return_inverse=True)[1]
    kept = order[np.diff(np.maximum.accumulate(rank), prepend=-1) > 0]
    return _Faults(item[kept], current_a[kept], time_s[kept], origin[kept])
