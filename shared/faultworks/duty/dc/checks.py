"""The checks of d.c. breakers and fuses, as rows of `device_checks`."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc import unchecked
from faultworks.dc.partials import Solver
from faultworks.dc.unchecked import Unchecked
from faultworks.duty.dc.loads import Governing, Highest, highest_currents, least_currents
from faultworks.duty.verdicts import Check, Notes, check_table
from faultworks.errors import Notice
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.dc_network_rules import BUSES, prefault_v

_FAULT = "pole_to_pole"


def check_dc_devices(study: Study, rows: Ints) -> tuple[pa.Table, list[Notice]]:
    devices = study["dc_devices"].take(rows)
    tk_s = np.where(devices.given("tk_s"), devices["tk_s"], study.settings["dc_sweep"]["tk_s"])
    highest = highest_currents(Solver(study, "max"), devices, tk_s)
    disconnection, least_unchecked = _disconnection(study, devices)
    checks = [
        _voltage(devices, prefault_v(study, "max")),
        _breaking(devices, highest),
        _peak(devices, highest),
        _thermal(devices, highest, tk_s),
        disconnection,
    ]
    labelled = replace(devices, columns={**devices.columns, "kind": "dc_" + devices["kind"]})
    warnings = unchecked.notices(highest.unchecked | Unchecked.DEVICE_DUTY, least_unchecked)
    return check_table(labelled, checks), warnings


def usual_time_constant_ms(breaking_ka: Floats) -> Floats:
    """L/R of the test circuits of IEC 60947-2."""
    return np.select([breaking_ka <= 10, breaking_ka <= 20], [5.0, 10.0], 15.0)


def _voltage(devices: Table, highest_v: float) -> Check:
    notes = [(~devices.given("ur_v"), "no rating is given")]
    return Check(
        "voltage", "V", np.arange(len(devices)), np.full(len(devices), highest_v), devices["ur_v"], notes=notes
    )


def _breaking(devices: Table, highest: Highest) -> Check:
    stated = devices.given("time_constant_ms")
    rated_ms = np.where(stated, devices["time_constant_ms"], usual_time_constant_ms(devices["breaking_ka"]))
    slow = highest.rise_time * 1e3 > rated_ms
    notes = [
        (slow, "the current's time constant (time_s) is above the rated one: ask the maker"),
        (~stated & devices.given("breaking_ka"), "the rated time constant is taken as that of the standard test"),
    ]
    every = np.ones(len(devices), bool)
    check = _highest(
        "breaking", "kA", devices, every, highest.peak.value / 1e3, devices["breaking_ka"], highest.peak, notes
    )
    return replace(check, refer=slow, time_s=highest.rise_time)


def _peak(devices: Table, highest: Highest) -> Check:
    applies = (devices["kind"] == "breaker") | devices.given("peak_ka")
    limited = devices["cut_off_ka"] < highest.peak.value / 1e3
    duty = np.where(limited, devices["cut_off_ka"], highest.peak.value / 1e3)
    notes = [(limited, "limited to its cut-off current")]
    return _highest("peak", "kA", devices, applies, duty, devices["peak_ka"], highest.peak, notes)


def _thermal(devices: Table, highest: Highest, tk_s: Floats) -> Check:
    # A short-time current may last for less than its rated time, but may not then be any higher.
    short_time = devices["short_time_ka"] ** 2 * np.minimum(tk_s, devices["short_time_s"])
    rating = np.fmin(devices["joule_ka2s"], short_time)
    applies = (devices["kind"] == "breaker") | ~np.isnan(rating)
    limited = devices["let_through_ka2s"] < highest.joule.value / 1e6
    duty = np.where(limited, devices["let_through_ka2s"], highest.joule.value / 1e6)
    notes = [(limited, "limited to its let-through I²t")]
    check = _highest("thermal", "kA²s", devices, applies, duty, rating, highest.joule, notes)
    return replace(check, time_s=tk_s[applies])


def _highest(
    name: str, unit: str, devices: Table, applies: Bools, duty: Floats, rating: Floats, fault: Governing, notes: Notes
) -> Check:
    """A check of the maximum case, for the devices that it `applies` to."""
    rows = np.flatnonzero(applies)
    notes = [
        (np.isnan(rating), "no rating is given"),
        (np.isnan(duty), "its bus is unfed"),
        (fault.beyond & devices.given("element"), "for a fault on its side away from the bus"),
        *notes,
    ]
    shown = [(np.broadcast_to(where, len(devices))[rows], text) for where, text in notes]
    return Check(
        name, unit, rows, duty[rows], rating[rows], state=BASE, fault=_FAULT, location=fault.location[rows], notes=shown
    )


def _disconnection(study: Study, devices: Table) -> tuple[Check, Ints]:
    told = devices.given("operating_a")
    current, location, rests_on = np.full(len(devices), np.nan), np.full(len(devices), None), np.zeros(0, int)
    if told.any():
        least = least_currents(Solver(study, "min"), devices.take(np.flatnonzero(told)))
        current[told], location[told], rests_on = least.current, study[BUSES].ids[least.fault], least.unchecked
    unbounded = told & ~devices.given("element") & ~devices.given("protected_bus")
    check = Check(
        "disconnection",
        "kA",
        np.arange(len(devices)),
        current / 1e3,
        devices["operating_a"] / 1e3,
        at_least=True,
        incomplete=unbounded,
        state=BASE,
        fault=_FAULT,
        location=location,
        time_s=devices["disconnection_s"],
        notes=[
            (~told, "operating_a is not given"),
            (unbounded, "the end of its circuit is not known: give element or protected_bus"),
            (told & np.isnan(current), "no battery or rectifier feeds that fault by way of it"),
            (current == 0, "that fault draws no current through it"),
        ],
    )
    return check, rests_on
