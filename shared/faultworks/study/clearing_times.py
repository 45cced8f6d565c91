"""The clearing times that the checks of devices and busbars take from the protection, or are held against."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Floats, Ints
from faultworks.duty.longer_times import LongerTimes
from faultworks.duty.rerated import rerated_devices, rerating_scenarios
from faultworks.duty.verdicts import LIMIT
from faultworks.errors import Notice
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.protection import has_timed_equipment
from faultworks.study.units import Tables

MAIN_DURATIONS = "_main_durations"

_TOO_SHORT = (
    "tk_s is shorter than the time that the main protection takes, so the thermal check may rest on too short a fault. "
    "Correct it, or leave it out to take the time of the back-up protection"
)


def with_clearing_times(study: Study) -> Study:
    """The same object at every call, and the study itself if nothing takes its time from the protection."""
    if not has_timed_equipment(study, stated=False):
        return study
    from faultworks.protection.backup_times import with_backup_times

    return with_backup_times(study)


def times_of_devices(study: Study, inputs: Tables, scenario: str = BASE) -> LongerTimes:
    """`study` has its clearing times. A scenario that changes a device is judged apart; BASE stands for the rest."""
    devices = study.in_scenario(scenario)["devices"]
    if MAIN_DURATIONS not in inputs:
        return _longer(devices, np.zeros(len(devices)), np.zeros(len(devices)))
    from faultworks.protection.durations import items_of

    items, apart = items_of(devices), dict[int, list[str]]()
    for name in rerating_scenarios(study) if scenario == BASE else ():
        for device in rerated_devices(study, name).tolist():
            apart.setdefault(device, []).append(name)
    every = (BASE, *study.scenarios) if scenario == BASE else (scenario,)
    certain_s, bound_s = _main_s(study, inputs, items, every)
    for left_out in {tuple(names) for names in apart.values()}:
        rows = [device for device, names in apart.items() if tuple(names) == left_out]
        certain_s[rows], bound_s[rows] = _main_s(study, inputs, items[rows], set(every) - set(left_out))
    return _longer(devices, certain_s, bound_s)


def times_of_busbars(study: Study, inputs: Tables, bars: Table) -> LongerTimes:
    if MAIN_DURATIONS not in inputs:
        return _longer(bars, np.zeros(len(bars)), np.zeros(len(bars)))
    items = np.where(bars.given("bus"), len(study["devices"]) + bars.link("bus"), -1)
    return _longer(bars, *_main_s(study, inputs, items, (BASE, *study.scenarios)))


def too_short_warnings(table: str, ids: Collection[str]) -> list[Notice]:
    return [Notice.about("tk_shorter_than_protection", _TOO_SHORT, table, ids, "tk_s")] if len(ids) else []


def _main_s(study: Study, inputs: Tables, items: Ints, scenarios: Collection[str]) -> tuple[Floats, Floats]:
    from faultworks.protection.main_times import main_times

    faults = inputs[MAIN_DURATIONS]
    times = main_times(
        study, faults.filter(pc.is_in(faults["scenario"], pa.array(list(scenarios), pa.string()))), items
    )
    return times.certain_s, times.bound_s


def _longer(table: Table, certain_s: Floats, bound_s: Floats) -> LongerTimes:
    """The times are those of the main protection, and count for the rows that state a `tk_s`."""
    stated = table.given("tk_s") & table["in_service"]
    return LongerTimes(
        np.where(stated, bound_s, table.columns.get("bound_tk_s", 0)),
        np.where(stated, f"{table.name}.tk_s", table.columns.get("bound_by", np.array(None))),
        stated & (certain_s > table["tk_s"] * LIMIT),
    )
