"""How far a bar swings under a direct current that rises and decays."""

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.dc.curves import Sums
from faultworks.sparse.compiled import kernel


def effective_duration(tk_s: Floats, tp_s: Floats, period_s: Floats) -> Floats:
    """T_ke: what follows no longer adds to the first swing of the bar."""
    return np.asarray(np.minimum(tk_s, np.maximum(period_s / 2, 1.5 * tp_s)))


def equivalent_rectangle(sums: Sums) -> tuple[Floats, Floats]:
    """I_R and t_R of the rectangle with the area of i², and the same second moment about its centroid."""
    time = np.sqrt(12) * sums.spread
    return np.sqrt(sums.joule / time), time


def dynamic_factor(time_s: Floats, period_s: Floats) -> Floats:
    """The largest swing of an undamped elastic beam under a rectangle of force, over its static deflection."""
    return np.asarray(2 * np.sin(np.pi * np.minimum(time_s / period_s, 0.5)))


@kernel
def largest_swings(curve: Ints, t: Floats, current: Floats, period_s: Floats) -> Floats:
    """The same beam under each sampled curve, as the constant i² that would bend it as far.

    The force is linear between samples. There the beam follows it, with a free vibration on top.
    """
    largest = np.zeros(len(period_s))
    x = speed = 0.0  # The speed is per radian of the vibration.
    for point in range(len(curve) - 1):
        which = curve[point]
        if curve[point + 1] != which:
            x = speed = 0.0
            continue
        angle = 2 * np.pi * (t[point + 1] - t[point]) / period_s[which]
        force = np.square(current[point])
        slope = (np.square(current[point + 1]) - force) / angle
        free, free_speed = x - force, speed - slope
        first_crest = np.arctan2(free_speed, free) % (2 * np.pi)
        if first_crest < angle:
            crest = first_crest if slope < 0 else angle - (angle - first_crest) % (2 * np.pi)
            largest[which] = max(largest[which], force + slope * crest + np.hypot(free, free_speed))
        x = force + slope * angle + free * np.cos(angle) + free_speed * np.sin(angle)
        speed = slope + free_speed * np.cos(angle) - free * np.sin(angle)
        # Once the fault is cleared, the beam swings on freely.
        cleared = point + 2 == len(curve) or curve[point + 2] != which
        largest[which] = max(largest[which], np.hypot(x, speed) if cleared else x)
    return largest
