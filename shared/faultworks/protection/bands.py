"""The bands of fuses, miniature breakers and short-circuit releases, as points to be joined on logarithmic axes.

A point is a multiple of the pick-up and a time. Below its first point an edge never operates, and beyond its last
it is flat.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Points = Sequence[tuple[float, float]]

AT_ONCE_S = 1e-6  # stands for no time at all
_FAR = 1e3  # An edge of constant I²t is drawn up to this multiple of the current at which it starts.
_HALF_CYCLE_S = 0.01

# IEC 60269-1, by In: a gG link does not melt within 10 s at the first current, has melted within 5 s at the second,
# and likewise for 0.1 s at the next two. The last two are its least and greatest pre-arcing I²t, in 1000 A²s.
_GG_GATES: dict[int, tuple[float, ...]] = {
    2: (3.7, 9.2, 6, 23),
    4: (7.8, 18.5, 14, 47),
    6: (11, 28, 26, 72),
    10: (22, 46.5, 58, 110),
    16: (33, 65, 85, 150, 0.3, 1),
    20: (42, 85, 110, 200, 0.5, 1.8),
    25: (52, 110, 150, 260, 1, 3),
    32: (75, 150, 200, 350, 1.8, 5),
    40: (95, 190, 260, 450, 3, 9),
    50: (125, 250, 350, 610, 5, 16),
    63: (160, 320, 450, 820, 9, 27),
    80: (215, 425, 610, 1100, 16, 46),
    100: (290, 580, 820, 1450, 27, 86),
    125: (355, 715, 1100, 1910, 46, 140),
    160: (460, 950, 1450, 2590, 86, 250),
    200: (610, 1250, 1910, 3420, 140, 400),
    250: (750, 1650, 2590, 4500, 250, 760),
    315: (1050, 2200, 3420, 6000, 400, 1300),
    400: (1420, 2840, 4500, 8060, 760, 2250),
    500: (1780, 3800, 6000, 10600, 1300, 3800),
    630: (2200, 5100, 8060, 14140, 2250, 7500),
    800: (3060, 7000, 10600, 19000, 3800, 13600),
    1000: (4000, 9500, 14140, 24000, 7840, 25000),
    1250: (5000, 13000, 19000, 35000, 13700, 47000),
}
# IEC 60898-1: the ends of the magnetic band over In, and the longest time at its lower end up to 32 A.
_MAGNETIC = {"B": (3, 5, 45), "C": (5, 10, 15), "D": (10, 20, 4)}
# The delays of a short-time release, and the edges that go with them. The slow one includes the breaking.
_DELAYS_S, _FAST_S, _SLOW_S = (0, 0.1, 0.2, 0.3, 0.4), (0.02, 0.08, 0.14, 0.23, 0.35), (0.08, 0.14, 0.2, 0.32, 0.5)
_INSTANTANEOUS_S = 0.05


class Band(NamedTuple):
    slow: Points  # By then the current is off.
    fast: Points  # Until then the device has not begun to trip or melt.


def gg_link(rated_a: float) -> Band:
    """A link of an odd size is no slower than the next size up, and no faster than the next size down."""
    above, below = min(size for size in _GG_GATES if size >= rated_a), max(s for s in _GG_GATES if s <= rated_a)
    _, at_5_s, _, at_100_ms, *heat = _GG_GATES[above]
    at_10_ms = np.sqrt(1e5 * heat[1]) if heat else at_100_ms * np.sqrt(10)
    melting = 1.6 if above >= 16 else 2.1
    slow = [(melting * above, _conventional_s(above)), (at_5_s, 5), (at_100_ms, 0.1), (at_10_ms, 0.01)]
    at_10_s, _, at_100_ms, _, *heat = _GG_GATES[below]
    at_10_ms = np.sqrt(1e5 * heat[0]) if heat else at_100_ms * 1.5
    fast = [(1.25 * below, _conventional_s(below)), (at_10_s, 10), (at_100_ms, 0.1), (at_10_ms, 0.01)]
    return Band(*(_scaled(edge, 1 / rated_a) for edge in (_with_arcing(slow), _adiabatic(fast))))


def am_link() -> Band:
    """The gates of IEC 60269-2. Those of the fast edge are recalled."""
    slow = [(6.3, 60), (12.5, 0.5), (19, 0.1), (19 * np.sqrt(10), 0.01)]
    return Band(_with_arcing(slow), _adiabatic([(4, 60), (8, 0.5), (10, 0.2), (20, 0.01)]))


def mean_melting(points: Points) -> Band:
    """A maker's mean curve holds to about a tenth of the current."""
    slow = [(1.1 * multiple, max(time_s, _HALF_CYCLE_S)) for multiple, time_s in points]
    fast, slope = list(_scaled(points, 0.9)), last_slope(points)
    multiple, time_s = fast[-1]
    if time_s > _HALF_CYCLE_S and slope > 2:  # The I²t of melting goes on falling until it is adiabatic.
        fast.append((multiple * (time_s / _HALF_CYCLE_S) ** (1 / slope), _HALF_CYCLE_S))
    return Band(_with_arcing(slow), _adiabatic(fast))


def last_slope(points: Points) -> float:
    """The power of the current with which the time falls between the last two points. After a step it is 0."""
    (before, before_s), (last, last_s) = points[-2:]
    return float(np.log(before_s / last_s) / np.log(last / before)) if last > before and last_s > 0 else 0.0


def first_slope(points: Points) -> float:
    """The same between the first two points."""
    return last_slope(points[:2])


def miniature_breaker(curve: str, rated_a: float) -> Band:
    (lower, upper, longest_s), larger = _MAGNETIC[curve], 2 if rated_a > 32 else 1
    hour_s = 7200 if rated_a > 63 else 3600
    slow = [(1.45, hour_s), (2.55, 60 * larger), (lower, longest_s * larger), (upper, longest_s * larger), (upper, 0.1)]
    return Band(slow, [(1.13, hour_s), (2.55, 1), (lower, 0.1), (lower, AT_ONCE_S)])


def short_time(delay_s: float, tolerance: float, i2t_multiple: float = 0.0) -> Band:
    """With I²t on, the time rises below `i2t_multiple`."""

    def edge(start: float, times_s: Sequence[float]) -> Points:
        time_s = float(np.interp(delay_s, _DELAYS_S, times_s)) * max(delay_s / _DELAYS_S[-1], 1)
        knee = max(i2t_multiple, start)
        return [(start, time_s * (knee / start) ** 2), (knee, time_s)]

    return Band(edge(1 + tolerance, _SLOW_S), edge(1 - tolerance, _FAST_S))


def instantaneous(tolerance: float) -> Band:
    return Band([(1 + tolerance, _INSTANTANEOUS_S)], [(1 - tolerance, AT_ONCE_S)])


def _conventional_s(rated_a: float) -> float:
    return 3600.0 * (1 + (rated_a > 63) + (rated_a > 160) + (rated_a > 400))


def _scaled(points: Points, factor: float) -> Points:
    return [(factor * current, time_s) for current, time_s in points]


def _with_arcing(melting: Points) -> Points:
    """Below 0.1 s, the arc's half cycle counts."""
    return [(current, min(time_s + _HALF_CYCLE_S, max(time_s, 0.1))) for current, time_s in melting]


def _adiabatic(points: Points) -> Points:
    current, time_s = points[-1]
    return [*points, (current * _FAR, time_s / _FAR**2)]
