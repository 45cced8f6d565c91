"""The checks of d.c. breakers and fuses in one state of the network, as rows of `device_checks`."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.arrays import Floats, Ints
from faultworks.dc import unchecked
from faultworks.dc.doubts import implausible_in_network, implausible_in_rows
from faultworks.dc.partials import solve
from faultworks.dc.ranges import (
    Bounds,
    Causes,
    Stresses,
    at_bad_ends,
    either,
    find_bounds,
    highest_voltage_v,
    if_unsaid,
    ranges_for_greatest,
    voltage_range,
)
from faultworks.dc.unchecked import Unchecked
from faultworks.duty.dc.disconnection import check_disconnection
from faultworks.duty.dc.elements import far_ends
from faultworks.duty.dc.greatest import Governing, Greatest, greatest_currents
from faultworks.duty.verdicts import Check, Notes, check_table
from faultworks.effects.verdicts import join_words
from faultworks.errors import Notice
from faultworks.model import Study, Table
from faultworks.model.topics.dc_equipment import element_rows, fault_duration_s

_DEVICES, _FAULT = "dc_devices", "pole_to_pole"

# The rows of `_stresses`.
_BREAKING, _STORED, _RISE, _PEAK, _THERMAL, _SMALL_FAULT = range(6)

# A miniature breaker (IEC 60898-2) may be tested with as little as this; a short-time current, be rated as briefly.
_MINIATURE_KA, _MINIATURE_MS = 10, 4.0
_SHORTEST_RATED_S = 0.05

# The fields of a device on which each check rests.
_FIELDS = {
    "voltage": ("ur_v",),
    "breaking": ("breaking_ka", "time_constant_ms"),
    "peak": ("peak_ka",),
    "thermal": ("joule_ka2s", "short_time_ka", "short_time_s", "tk_s"),
    "disconnection": ("operating_a", "disconnection_s"),
}


def check_dc_devices(study: Study, rows: Ints, state: str) -> tuple[pa.Table, list[Notice]]:
    """`study` is the network in that `state`."""
    devices = study[_DEVICES].take(rows)
    greatest = _greatest(study, devices)
    disconnection, its_causes, least_unchecked = check_disconnection(study, rows, state)
    until_open = np.full(len(study[_DEVICES]), np.inf)
    until_open[rows] = _joule_until_open_ka2s(devices, disconnection)
    stresses = _stresses(study, devices, greatest, until_open[rows])
    bounds = _bounds_of_greatest(study, rows, stresses, until_open)
    checks = [
        _voltage(study, devices),
        _breaking(devices, greatest, stresses, bounds),
        _peak(devices, greatest, stresses, bounds),
        _thermal(study, devices, greatest, stresses, bounds),
        (disconnection, its_causes),
    ]
    own_doubts, network_doubts = implausible_in_rows(study, _DEVICES, rows), _network_doubts(study, devices)
    doubted = [_doubted(replace(check, state=state), causes, own_doubts, network_doubts) for check, causes in checks]
    labelled = replace(devices, columns={**devices.columns, "kind": "dc_" + devices["kind"]})
    warnings = unchecked.notices(greatest.unchecked | Unchecked.DEVICE_DUTY, least_unchecked)
    return check_table(labelled, doubted), warnings


def usual_time_constant_ms(breaking_ka: Floats) -> Floats:
    """L/R of the test circuits of IEC 60947-2."""
    return np.select([breaking_ka <= 10, breaking_ka <= 20], [5.0, 10.0], 15.0)


def _rated_time_constant_ms(devices: Table) -> Floats:
    usual = usual_time_constant_ms(devices["breaking_ka"])
    return np.where(devices.given("time_constant_ms"), devices["time_constant_ms"], usual)


def _greatest(study: Study, devices: Table) -> Greatest:
    return greatest_currents(solve(study, "max"), devices, fault_duration_s(study, devices))


def _joule_until_open_ka2s(devices: Table, disconnection: Check) -> Floats:
    """The I²t of a fault that just opens the device in time. It is infinite if the device is not sure to open."""
    least = disconnection.duty if disconnection.bound is None else disconnection.bound
    opens = devices.given("operating_a") & ~((least < disconnection.rating) | disconnection.incomplete)
    return np.where(opens, disconnection.rating**2 * devices["disconnection_s"], np.inf)


def _stresses(study: Study, devices: Table, greatest: Greatest, until_open_ka2s: Floats) -> Stresses:
    """In kA, kA·ms, ms, kA, kA²s and kA²s."""
    peak_ka, joule_ka2s = greatest.peak.value / 1e3, greatest.joule.value / 1e6
    # A short-time current may last for less than its rated time, but may not then be any higher.
    short_time = devices["short_time_ka"] ** 2 * np.minimum(fault_duration_s(study, devices), devices["short_time_s"])
    withstood = np.fmin(devices["joule_ka2s"], short_time)
    small_fault = np.where(devices.given("let_through_ka2s"), np.minimum(joule_ka2s, until_open_ka2s), np.nan)
    pairs = [
        (peak_ka, devices["breaking_ka"]),
        (greatest.stored.value, devices["breaking_ka"] * _rated_time_constant_ms(devices)),
        (greatest.peak.rise_time * 1e3, _rated_time_constant_ms(devices)),
        (_limited(peak_ka, devices["cut_off_ka"]), devices["peak_ka"]),
        (_limited(joule_ka2s, devices["let_through_ka2s"]), withstood),
        (small_fault, withstood),
    ]
    return Stresses(*np.array(pairs).swapaxes(0, 1))


def _limited(prospective: Floats, let_through: Floats) -> Floats:
    return np.where(let_through < prospective, let_through, prospective)


def _bounds_of_greatest(study: Study, rows: Ints, usual: Stresses, until_open_ka2s: Floats) -> Bounds:
    """`until_open_ka2s` is by row of the study's table."""

    def stresses(variant: Study, some: Ints) -> Stresses:
        devices = variant[_DEVICES].take(some)
        return _stresses(variant, devices, _greatest(variant, devices), until_open_ka2s[some])

    every = study[_DEVICES]
    miniature = (every["kind"] == "breaker") & (every["breaking_ka"] <= _MINIATURE_KA)
    ranges = [
        *ranges_for_greatest(study, every),
        *if_unsaid(every, "time_constant_ms", _MINIATURE_MS, miniature),
        *if_unsaid(every, "short_time_s", _SHORTEST_RATED_S, every.given("short_time_ka")),
    ]
    return find_bounds(study, ranges, rows, usual, stresses)


def _voltage(study: Study, devices: Table) -> tuple[Check, Causes]:
    duty = np.full(len(devices), highest_voltage_v(study))
    bound = np.maximum(duty, highest_voltage_v(at_bad_ends(study, voltage_range(study))))
    doubtful = (duty <= devices["ur_v"]) & (bound > devices["ur_v"])
    notes = [(~devices.given("ur_v"), "no rating is given"), (doubtful, "a boost charge may exceed its rated voltage")]
    check = Check("voltage", "V", np.arange(len(devices)), duty, devices["ur_v"], notes=notes, bound=bound)
    return check, {"dc_network.prefault_v": doubtful}


def _breaking(devices: Table, greatest: Greatest, stresses: Stresses, bounds: Bounds) -> tuple[Check, Causes]:
    """A smaller fault may rise more slowly than the rated test, as long as its inductance stores no more energy."""
    slow_peak = stresses.utilisation[_RISE] > 1
    slow = slow_peak | (stresses.utilisation[_STORED] > 1)
    assumed = ~devices.given("time_constant_ms") & devices.given("breaking_ka")
    notes = [
        (slow, "the current's time constant (time_s) is above the rated one: ask the maker"),
        (assumed, "the rated time constant is taken as that of the standard test"),
    ]
    check, causes = _of_greatest("breaking", "kA", _BREAKING, devices, greatest.peak, stresses, bounds, notes)
    causes = either(causes, {name: where[_STORED] | where[_RISE] for name, where in bounds.causes.items()})
    refer = slow | bounds.doubtful[_STORED] | bounds.doubtful[_RISE]
    time_s = np.where(refer & ~slow_peak, greatest.stored.rise_time, greatest.peak.rise_time)
    return replace(check, refer=refer, time_s=time_s), either(causes, {"dc_devices.time_constant_ms": slow})


def _peak(devices: Table, greatest: Greatest, stresses: Stresses, bounds: Bounds) -> tuple[Check, Causes]:
    notes = [(devices["cut_off_ka"] < greatest.peak.value / 1e3, "limited to its cut-off current")]
    check, causes = _of_greatest("peak", "kA", _PEAK, devices, greatest.peak, stresses, bounds, notes)
    return replace(check, applies=(devices["kind"] == "breaker") | devices.given("peak_ka")), causes


def _thermal(
    study: Study, devices: Table, greatest: Greatest, stresses: Stresses, bounds: Bounds
) -> tuple[Check, Causes]:
    """The let-through I²t holds for large faults. A small one is not limited, and heats until the device opens."""
    rating, limited = stresses.limit[_THERMAL], devices["let_through_ka2s"] < greatest.joule.value / 1e6
    small_fault = stresses.load[_SMALL_FAULT] * bounds.growth[_SMALL_FAULT]
    notes = [
        (limited, "limited to its let-through I²t"),
        (limited & (small_fault > rating), "a smaller fault may let through more"),
    ]
    check, causes = _of_greatest("thermal", "kA²s", _THERMAL, devices, greatest.joule, stresses, bounds, notes)
    check = replace(
        check,
        bound=np.fmax(check.duty * bounds.growth[_THERMAL], small_fault),
        time_s=fault_duration_s(study, devices),
        applies=(devices["kind"] == "breaker") | ~np.isnan(rating),
    )
    causes = either(causes, {name: where[_SMALL_FAULT] for name, where in bounds.causes.items()})
    return check, either(causes, {"dc_devices.operating_a": limited & (stresses.load[_SMALL_FAULT] > rating)})


def _of_greatest(
    name: str, unit: str, index: int, devices: Table, fault: Governing, stresses: Stresses, bounds: Bounds, notes: Notes
) -> tuple[Check, Causes]:
    duty, rating = stresses.load[index], stresses.limit[index]
    notes = [
        (np.isnan(rating), "no rating is given"),
        (np.isnan(duty), "its bus is unfed"),
        (fault.beyond & devices.given("element"), "for a fault on its side away from the bus"),
        (fault.some_off, "with a charger, capacitor or motor off"),
        *notes,
    ]
    rows, bound = np.arange(len(devices)), duty * bounds.growth[index]
    check = Check(name, unit, rows, duty, rating, fault=_FAULT, location=fault.location, notes=notes, bound=bound)
    return check, {field: where[index] for field, where in bounds.causes.items()}


def _network_doubts(study: Study, devices: Table) -> Causes:
    bus, protected = devices.link("bus"), devices.link("protected_bus")
    places = [bus, far_ends(study, devices), np.where(protected >= 0, protected, bus)]
    return implausible_in_network(study, element_rows(study, devices, "lines"), places)


def _doubted(check: Check, causes: Causes, own_doubts: Causes, network_doubts: Causes) -> Check:
    """Refers the devices whose check rests on an implausible value, and names what each referral depends on."""
    doubts = {f"{_DEVICES}.{field}": where for field, where in own_doubts.items() if field in _FIELDS[check.name]}
    doubts |= {} if check.name == "voltage" else network_doubts
    doubted = np.any([np.zeros(len(check.rows), bool), *doubts.values()], axis=0)
    named = either(causes, doubts)
    return replace(
        check,
        refer=check.refer | doubted,
        depends_on=join_words(named, ", ") if named else None,
        notes=[*check.notes, (doubted, "it rests on an implausible value")],
    )
