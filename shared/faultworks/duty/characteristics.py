"""The currents at which fuses and miniature breakers are sure to operate, and the times that are allowed."""

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.model import Table
from faultworks.model.topics.devices_rules import LOW_VOLTAGE_KV, is_kind

# Upper edge of the instantaneous band over In, which opens the breaker within 0.1 s (IEC 60898-1).
_MINIATURE_BANDS = {"B": 5, "C": 10, "D": 20}
FASTEST_GATE_S = 0.1

# In -> the currents in A by which a gG link has melted after 5 s and after 0.1 s (IEC 60269).
_GG_GATES = {
    2: (9.2, 23),
    4: (18.5, 47),
    6: (28, 72),
    10: (46.5, 110),
    16: (65, 150),
    20: (85, 200),
    25: (110, 260),
    32: (150, 350),
    40: (190, 450),
    50: (250, 610),
    63: (320, 820),
    80: (425, 1100),
    100: (580, 1450),
    125: (715, 1910),
    160: (950, 2590),
    200: (1250, 3420),
    250: (1650, 4500),
    315: (2200, 6000),
    400: (2840, 8060),
    500: (3800, 10600),
    630: (5100, 14140),
    800: (7000, 19000),
    1000: (9500, 24000),
    1250: (13000, 35000),
}
SLOWEST_GATE_S = 5.0

# Seconds, and the multiple of In by which an aM link has operated.
_AM_GATES = ((0.1, 0.5, 60.0), (19.0, 12.5, 6.3))

# Above its fastest gate, a fuse's time falls with this power of the current, until the let-through is reached.
_BEYOND_GATES = -3
# A short-circuit release may need this multiple of its setting (IEC 60947-2).
_RELEASE_TOLERANCE = 1.2
# The I²t at a fuse's 5 s gate over its let-through I²t, for a fuse without gates. This project's bound.
_SLOW_OVER_LET_THROUGH = 100


class Tripping:
    """When some protective devices are sure to operate. Arrays are by device."""

    def __init__(self, devices: Table, un_kv: Floats) -> None:
        given, self._devices, rated_a = devices.given, devices, devices["rated_current_a"]
        usual_s = np.where(un_kv <= LOW_VOLTAGE_KV, tn_disconnection_s(un_kv, rated_a), np.nan)
        self.time_s = np.where(given("disconnection_s"), devices["disconnection_s"], usual_s)  # the longest allowed
        self.too_late = ~given("operating_a") & (devices["delay_s"] >= self.time_s)
        self._release_a = _RELEASE_TOLERANCE * devices["release_a"]
        by_curve_a = operating_current_a(devices["curve"], rated_a, self.time_s)
        implied_a = np.fmax(np.where(self.too_late, np.nan, self._release_a), by_curve_a)
        self.operating_a = np.where(given("operating_a"), devices["operating_a"], implied_a)  # Ia
        at_once = given("release_a") & ~given("delay_s") & ~given("operating_a")
        self.instantaneous = is_kind(devices, "miniature_breaker") | at_once
        self._gg, self._am = devices["curve"] == "gG", devices["curve"] == "aM"
        magnetic_a = operating_current_a(devices["curve"], rated_a, np.full(len(devices), FASTEST_GATE_S))
        self._release_a = np.where(is_kind(devices, "miniature_breaker"), magnetic_a, self._release_a)

    def melting_s(self, device: Ints, current_a: Floats) -> Floats:
        """The longest that a fuse takes, by its own gates: infinite below the slowest, and NaN without gates."""
        return self._by_gates_s(device, current_a, self._devices["rated_current_a"][device])

    def longest_s(self, device: Ints, current_a: Floats) -> Floats:
        """The least of the times that anything in the row bounds it by; infinite if nothing does.

        A gG link of an odd size is no slower than the next size up. An instantaneous release counts as 0.
        """
        next_a = _gated_size_a(self._gg[device], self._devices["rated_current_a"][device])
        released_s = np.where(
            current_a >= self._release_a[device], np.nan_to_num(self._devices["delay_s"][device]), np.inf
        )
        stated_s = np.where(current_a >= self._devices["operating_a"][device], self.time_s[device], np.inf)
        return np.asarray(np.fmin(np.fmin(self._by_gates_s(device, current_a, next_a), stated_s), released_s))

    def _by_gates_s(self, device: Ints, current_a: Floats, rated_a: Floats) -> Floats:
        """Between gates the time is read on logarithmic axes."""
        slow_a, fast_a = _gg_gates_a(rated_a)
        position = np.log(current_a / fast_a) / np.log(slow_a / fast_a)
        gg = np.where(
            position > 1, np.inf, FASTEST_GATE_S * (SLOWEST_GATE_S / FASTEST_GATE_S) ** np.minimum(position, 1)
        )
        times, multiples = np.log(_AM_GATES)[:, ::-1]
        am = np.exp(np.interp(np.log(current_a / rated_a), multiples, times, left=np.inf))
        fast_a = np.where(self._gg[device], fast_a, _AM_GATES[1][0] * rated_a)
        found = np.where(
            current_a > fast_a,
            FASTEST_GATE_S * (current_a / fast_a) ** _BEYOND_GATES,
            np.where(self._gg[device], gg, am),
        )
        return np.where((self._gg | self._am)[device], found, np.nan)


def operating_current_a(curve: Texts, rated_a: Floats, time_s: Floats) -> Floats:
    """Ia for the given time; NaN where the standards fix none. Between gates it is read on logarithmic axes."""
    found, rows = np.full(len(curve), np.nan), np.flatnonzero(~np.isnan(rated_a) & (time_s >= FASTEST_GATE_S))
    curve, rated_a, time_s = curve[rows], rated_a[rows], time_s[rows]
    slow_a, fast_a = _gg_gates_a(rated_a)
    position = np.log(np.minimum(time_s, SLOWEST_GATE_S) / FASTEST_GATE_S) / np.log(SLOWEST_GATE_S / FASTEST_GATE_S)
    am_multiple = np.exp(np.interp(np.log(time_s), *np.log(_AM_GATES)))
    currents = {"gG": fast_a * (slow_a / fast_a) ** position, "aM": am_multiple * rated_a}
    currents |= {band: multiple * rated_a for band, multiple in _MINIATURE_BANDS.items()}
    found[rows] = np.select([curve == name for name in currents], list(currents.values()), np.nan)
    return found


def greatest_heat_ka2s(devices: Table) -> Floats:
    """The most I²t that each fuse lets through in a fault that it clears within 5 s; NaN if nothing tells."""
    size_a = _gated_size_a(devices["curve"] == "gG", devices["rated_current_a"])
    gate_ka = operating_current_a(devices["curve"], size_a, np.full(len(devices), SLOWEST_GATE_S)) / 1000
    heat_ka2s = np.where(
        np.isnan(gate_ka), _SLOW_OVER_LET_THROUGH * devices["let_through_ka2s"], gate_ka**2 * SLOWEST_GATE_S
    )
    return np.where(is_kind(devices, "fuse"), heat_ka2s, np.nan)


def tn_disconnection_s(un_kv: Floats, rated_a: Floats) -> Floats:
    """The time that IEC 60364-4-41 allows in a TN system. Up to 63 A, a circuit is taken to be a final one."""
    # The limits of 120, 230 and 400 V to earth are rounded names of 208, 400 and 690 V between lines.
    final_s = np.array([0.8, 0.4, 0.2, 0.1])[np.searchsorted((0.208, 0.4, 0.693), un_kv)]
    return np.where(rated_a > 63, 5.0, final_s)


def _gated_size_a(gg: Bools, rated_a: Floats) -> Floats:
    """For a gG link, the least size with gates that is no smaller."""
    sizes = np.array(list(_GG_GATES), float)
    return np.where(gg, np.append(sizes, np.nan)[np.searchsorted(sizes, rated_a)], rated_a)


def _gg_gates_a(rated_a: Floats) -> tuple[Floats, Floats]:
    sizes = np.array(list(_GG_GATES))
    row = np.minimum(np.searchsorted(sizes, rated_a), len(sizes) - 1)
    slow_a, fast_a = np.where(sizes[row] == rated_a, np.array(list(_GG_GATES.values()))[row].T, np.nan)
    return slow_a, fast_a
