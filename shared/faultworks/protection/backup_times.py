"""The clearing time for the thermal checks of equipment that has no `tk_s`: that of the back-up protection."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from faultworks.arrays import Bools
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.devices import clearing_time_s
from faultworks.model.topics.protection import BUSBARS, timed_devices
from faultworks.protection.checks.zones import beside_unguarded
from faultworks.protection.durations import Durations, Times, durations_in, equivalent_times, items_of, timed_items
from faultworks.protection.ends import Ends
from faultworks.protection.stages import Stages
from faultworks.protection.states import states

_known: WeakKeyDictionary[Study, Study] = WeakKeyDictionary()


def with_backup_times(study: Study) -> Study:
    """The study with those times as `tk_s`, which goes on counting as not given, and with the column `timed_by`.

    Busbars get them as `backup_s`. Both also get `bound_tk_s`, the time at the bad end of the inputs in `bound_by`.
    """
    if study not in _known:
        times, shortens = _backup_times(study)
        scenarios = dict(study.scenarios)
        for name in (name for name, changes in study.scenarios.items() if "devices" in changes):
            rows, devices = scenarios[name]["devices"][0], _timed(study.in_scenario(name), times, shortens)
            scenarios[name] = {**scenarios[name], "devices": (rows, devices.take(rows))}
        tables = {name: _timed_bars(study, study[name], times) for name in BUSBARS}
        tables["devices"] = _timed(study, times, shortens)
        _known[study] = replace(study, tables={**study.tables, **tables}, scenarios=scenarios)
    return _known[study]


def _timed(study: Study, times: Times, shortens: Bools) -> Table:
    devices = study["devices"]
    time_s, origin, bound_s, unsaid = (column[items_of(devices)] for column in times)
    untimed = timed_devices(study, stated=False) & ~devices.given("tk_s")
    taken = untimed & (origin > 0) & (shortens | (time_s > clearing_time_s(study)))
    tk_s = np.where(taken, np.fmax(time_s, devices["delay_s"]), devices["tk_s"])
    more = {"tk_s": tk_s, "timed_by": origin * taken, "bound_tk_s": bound_s * untimed, "bound_by": unsaid}
    return replace(devices, columns={**devices.columns, **more})


def _timed_bars(study: Study, bars: Table, times: Times) -> Table:
    item, untimed = len(study["devices"]) + bars.link("bus"), bars.given("bus") & ~bars.given("tk_s")
    more = {"backup_s": times.certain_s[item] * untimed, "bound_tk_s": times.bound_s[item] * untimed}
    return replace(bars, columns={**bars.columns, **more, "bound_by": times.unsaid[item]})


def _backup_times(study: Study) -> tuple[Times, Bools]:
    """Over all states. Then by device, whether its time may be shorter than it would be without protection.

    That takes a breaker whose own stages meet all its faults.
    """
    count, wanted = len(study["devices"]), timed_items(study, stated=False)
    kept, shortens = Durations.joined([]), wanted[:count].copy()
    for scenario in (BASE, *study.scenarios):
        variant = study.in_scenario(scenario)
        stages, stated = Stages(variant), variant["protection"]
        shortens &= np.isin(np.arange(count), stated.link("device")[stated["in_service"]])
        one_sided = np.setdiff1d(np.flatnonzero(shortens), stages.device[stages.sees_all])
        for _, state in states(study, scenario):
            ends = Ends(state, stages)
            for plant in ends.certain:
                shortens &= ~plant.gauges.in_loop[:count]
                if len(one_sided):
                    shortens[one_sided] &= ~beside_unguarded(plant, one_sided)
            kept = Durations.joined([kept, durations_in(ends, wanted, backup=True)]).unbeaten()
    return equivalent_times(study, kept, len(wanted)), shortens
