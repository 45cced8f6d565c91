"""Switching devices and other equipment whose ratings are checked against the currents through them."""

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, choice, flag, number, reference, rows, text
from faultworks.model.study import Study
from faultworks.model.topics.devices_rules import KINDS, RULES, STUDY_RULES, TERMINALS


class Device(Equipment):
    kind = choice("What it is; this decides which checks apply", KINDS, required=True)
    bus = reference("The bus at which it stands", "buses")
    element_table = choice("The table of `element`; needed only where two tables hold its id", list(TERMINALS))
    element = text("The branch, coupler or source that it joins to its bus; without one it takes the bus total")
    ur_kv = number("Rated voltage, line to line: Ur, or Ue up to 1 kV", "kV", above=0)
    fr_hz = number("Rated frequency, if the ratings hold at only one", "Hz", above=0)

    breaking_ka = number("Rated breaking current: Isc, Icu, Icn or a fuse's breaking capacity", "kA", above=0)
    service_breaking_ka = number("Service breaking capacity Ics", "kA", above=0)
    service_required = flag("True checks breaking against Ics, for continuity of supply", default=False)
    making_ka = number("Rated making current, peak; for a breaker, by default a multiple of breaking_ka", "kA", above=0)
    making_class = choice("Class of an earthing switch; E1 and E2 may close onto a fault", ["E0", "E1", "E2"])
    peak_ka = number("Rated peak withstand current: Ip, Ipk or Idyn; by default from short_time_ka", "kA", above=0)
    short_time_ka = number("Rated short-time current: Ik, Icw or Ith; an HV breaker's default is Isc", "kA", above=0)
    short_time_s = number("Rated duration of short_time_ka", "s", default=1, above=0, most=1000)
    dc_time_constant_ms = number("Rated d.c. time constant", "ms", default=45, above=0)
    dc_percent = number("Rated d.c. component, in place of that from the time constant", "%", least=0, most=150)

    opening_time_s = number("Shortest opening time; half a cycle is added for the relay", "s", above=0, most=1000)
    tmin_s = number("Contact parting time; by default from opening_time_s, or the sweep's", "s", above=0, most=1000)
    tk_s = number(
        "Longest clearing time, over all reclosures; by default that of its back-up protection, "
        "or else the sweep's, or that of limited_by if longer",
        "s",
        above=0,
        most=1000,
    )
    break_time_s = number(
        "From a trip to the end of the current; for a relay 0.1 by default, and for arcs up to 0.16",
        "s",
        least=0,
        most=2,
    )
    last_to_clear = flag("Whether it may be left alone with a fault on its bus, the other bays having opened first")

    rated_current_a = number("Rated current In, for `curve`", "A", above=0)
    curve = choice("Characteristic of a miniature breaker or a fuse", ["B", "C", "D", "gG", "aM"])
    release_a = number("Setting of the short-circuit release", "A", above=0)
    delay_s = number("Delay of that release; also the default of tk_s", "s", above=0, most=1000)
    operating_a = number("Ia, the current that is sure to open it in time, in place of curve or release", "A", above=0)
    min_breaking_a = number("Minimum breaking current I3 of a back-up fuse", "A", above=0)
    disconnection_s = number("Longest time allowed; by default that of a TN system", "s", above=0, most=1000)
    neutral = flag("Whether its circuit has a neutral conductor; matters only in an unearthed system")
    protected_bus = reference("Where the least fault lies; by default the element's far end", "buses", required=False)

    cut_off_ka = number("The peak that it lets through", "kA", above=0)
    let_through_ka2s = number("The total operating I²t that it lets through; 1 kA²s is 10⁶ A²s", "kA²s", above=0)
    let_through_at_ka = number("The prospective current at which those were read; by default Icu or I1", "kA", above=0)
    limited_by = reference("The fuse or breaker behind which it lies", "devices", required=False)
    conditional_ka = number("Prospective current that its maker has verified with limited_by: Icc", "kA", above=0)

    area_mm2 = number("Cross-section of one conductor of a cable", "mm²", above=0)
    k = number("The cable's factor k; or give material and insulation", "A·√s/mm²", above=0)
    material = choice("The cable's conductor", ["copper", "aluminium"])
    insulation = choice("The cable's insulation", ["pvc", "pvc_90", "xlpe", "epr", "rubber"])


def shortest_parting_s(study: Study) -> Floats:
    """The time at which each device's rated d.c. part is defined; NaN without an opening time."""
    return np.asarray(study["devices"]["opening_time_s"] + 0.5 / study.settings["network"]["frequency_hz"])


def parting_time_s(study: Study) -> Floats:
    """For each device, the time at which Ib and idc are taken."""
    return _first_known(study["devices"]["tmin_s"], shortest_parting_s(study), study.settings["sweep"]["tmin_s"])


def clearing_time_s(study: Study) -> Floats:
    """For each device, the time over which Ith is taken. No fault is cleared before the contacts part."""
    devices = study["devices"]
    stated_s, parting_s = _first_known(devices["tk_s"], devices["delay_s"], np.nan), _stated_parting_s(study)
    of_limiter_s = np.append(np.fmax(stated_s, parting_s), np.nan)[devices.link("limited_by")]
    default_s = np.fmax(study.settings["sweep"]["tk_s"], of_limiter_s)
    return np.asarray(np.fmax(np.where(np.isnan(stated_s), default_s, stated_s), parting_s))


def _stated_parting_s(study: Study) -> Floats:
    return _first_known(study["devices"]["tmin_s"], shortest_parting_s(study), np.nan)


def needs_minimum(study: Study) -> Bools:
    """The devices that say at which current they operate."""
    devices = study["devices"]
    told = [devices.given(field) for field in ("curve", "release_a", "operating_a", "min_breaking_a")]
    return np.asarray(devices["in_service"] & np.any(told, axis=0))


def _first_known(first: Floats, second: Floats, last: float) -> Floats:
    return np.where(np.isnan(first), np.where(np.isnan(second), last, second), first)


TOPIC = Topic({"devices": rows("Switchgear and cables to check against their duty", Device)}, RULES, STUDY_RULES)
