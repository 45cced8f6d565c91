"""The clearing time for the thermal checks of a device that has protection and no `tk_s`: that of its back-up."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.duty.ranges.chain import chain
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.protection import BY_BACKUP, NEVER_CLEARED, WITHOUT_BACKUP, timed_by_protection
from faultworks.protection.checks.examination import Examination
from faultworks.protection.checks.outcome import Outcome
from faultworks.protection.checks.rows import Rows
from faultworks.protection.checks.spans import LOWER, UPPER, Spans, samples
from faultworks.protection.checks.state import CASES, duty_faults
from faultworks.protection.plant import Plant
from faultworks.protection.stages import SLOW, Stages
from faultworks.protection.states import states
from faultworks.sparse.graph import matches

_NEVER_S = 1000.0
# A fault within this part of a device's greatest current counts with its whole time.
_NEAR_GREATEST = 0.99
_known: WeakKeyDictionary[Study, Study] = WeakKeyDictionary()


def with_backup_times(study: Study) -> Study:
    """The study with those times as `tk_s`, which goes on counting as not given, and with the column `timed_by`."""
    if study not in _known:
        time_s, origin = _backup_times(study)
        scenarios = {
            name: {**own, "devices": (own["devices"][0], _timed(own["devices"][1], own["devices"][0], time_s, origin))}
            if "devices" in own
            else own
            for name, own in study.scenarios.items()
        }
        devices = _timed(study["devices"], np.arange(len(time_s)), time_s, origin)
        _known[study] = replace(study, tables={**study.tables, "devices": devices}, scenarios=scenarios)
    return _known[study]


def _timed(devices: Table, rows: Ints, time_s: Floats, origin: Ints) -> Table:
    taken = ~devices.given("tk_s") & (origin[rows] > 0)
    tk_s = np.where(taken, np.fmax(time_s[rows], devices["delay_s"]), devices["tk_s"])
    return replace(devices, columns={**devices.columns, "tk_s": tk_s, "timed_by": origin[rows] * taken})


def _backup_times(study: Study) -> tuple[Floats, Ints]:
    """By device: the time, and where it comes from; 0 for a device that no fault was followed through.

    The thermal check takes the greatest current. So the time is that of the greatest current, or longer where a lower
    current in any state gives more heat, as it may behind an inverse curve.
    """
    wanted, count = np.flatnonzero(timed_by_protection(study)), len(study["devices"])
    kept: tuple[Ints, Floats, Floats, Ints] = wanted[:0], np.zeros(0), np.zeros(0), wanted[:0]
    for scenario in (BASE, *study.scenarios):
        stages = Stages(study.in_scenario(scenario))
        for _, state in states(study, scenario):
            parts, sampled = [kept], list[Rows]()
            for case in CASES:
                steps = list(chain(state, case))
                plant = Plant(steps[-1 if case == "max" else 0][1], case, stages)
                examination = Examination(plant, certain=case == "min")
                for outcome in (own for fault in duty_faults(study) for own in examination.outcomes(fault, wanted)):
                    parts.append(_times(outcome))
                    sampled.append(_samples(outcome))
            parts += [_times_between(Spans.of(stages, sampled))] if sampled else []
            kept = _unbeaten(*map(np.concatenate, zip(*parts, strict=True)))

    device, current_a, time_s, origin = kept
    greatest_a, longest_s = np.zeros(count), study.settings["protection_rules"]["longest_s"]
    np.maximum.at(greatest_a, device, current_a)
    part = current_a / greatest_a[device]
    near = part >= _NEAR_GREATEST
    time_s = np.where(near & (origin != BY_BACKUP), np.maximum(time_s, study.settings["sweep"]["tk_s"]), time_s)
    equivalent_s = np.where(near, np.minimum(time_s, _NEVER_S), np.minimum(time_s, longest_s) * part**2)
    found_s, found_origin = np.zeros(count), np.zeros(count, np.int64)
    np.maximum.at(found_s, device, equivalent_s)
    np.maximum.at(found_origin, device[near], origin[near])
    return found_s, found_origin * timed_by_protection(study)


def _times(outcome: Outcome) -> tuple[Ints, Floats, Floats, Ints]:
    """For each trial of a device: its current, and how long that lasts. Without a back-up, that is its own time."""
    runs, (own_s, first) = outcome.runs, outcome.own_first()
    pair = np.flatnonzero(outcome.own & outcome.needed[runs.run] & (outcome.greatest_a > 0))
    run = runs.run[pair]
    own_s, backup_s = own_s[run] + outcome.stages.break_s[runs.stage[first[run]]], outcome.quiet_s[run]
    origin = np.select([np.isfinite(backup_s), np.isfinite(own_s)], [BY_BACKUP, WITHOUT_BACKUP], NEVER_CLEARED)
    return runs.gauge[pair], outcome.greatest_a[pair], np.where(origin == BY_BACKUP, backup_s, own_s), origin


def _samples(outcome: Outcome) -> Rows:
    """Of each device on trial that is its zone's only guard, with each device next behind it."""
    runs, own = outcome.runs, np.flatnonzero(outcome.own & outcome.trials.alone[outcome.trial][outcome.runs.run])
    behind = np.flatnonzero(outcome.next)
    lower, upper = matches(runs.run[own], runs.run[behind])
    side = outcome.trials.forward[outcome.trial[runs.run[own[lower]]]]
    return samples(runs, np.column_stack([own[lower], behind[upper]]), outcome.currents, side.astype(np.int64))


def _times_between(spans: Spans) -> tuple[Ints, Floats, Floats, Ints]:
    """The most heat may come just below the pick-up of the back-up's high-set stage."""
    span, part = spans.points({UPPER: SLOW})
    backup = spans.first(SLOW, UPPER, span, part)
    time_s, kept = backup.time_s + spans.stages.break_s[backup.stage], np.isfinite(backup.time_s)
    return (
        spans.gauges[span[kept], LOWER],
        spans.lower_a(span, part)[kept],
        time_s[kept],
        np.full(kept.sum(), BY_BACKUP),
    )


def _unbeaten(device: Ints, current_a: Floats, time_s: Floats, origin: Ints) -> tuple[Ints, Floats, Floats, Ints]:
    """Drops each trial for which another of its device and origin has as great a current and as long a time."""
    order = np.lexsort((-time_s, -current_a, origin, device))
    group = device[order] * (NEVER_CLEARED + 1) + origin[order]
    rank = group * len(order) + np.unique(time_s[order], return_inverse=True)[1]
    kept = order[np.diff(np.maximum.accumulate(rank), prepend=-1) > 0]
    return device[kept], current_a[kept], time_s[kept], origin[kept]
