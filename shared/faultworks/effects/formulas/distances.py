"""Effective distances between conductors, and the force between parallel currents."""

import numpy as np

from faultworks.arrays import Floats

K0 = 2e-7  # μ0/2π in H/m
GRAVITY = 9.81


def force_n(current_a: Floats, length_m: Floats, distance_m: Floats) -> Floats:
    """Between two parallel conductors that each carry this current (IEC 61660-2, formula 2)."""
    return K0 * current_a**2 * length_m / distance_m


def dwight_factor(distance: Floats, across: Floats, along: Floats) -> Floats:
    """k of two equal rectangles, whose sizes are taken across and along the line joining their centres.

    IEC 61660-2 has it as a chart, in figure 1.
    """

    def g(u: Floats) -> Floats:
        logarithms = 3 * u * np.log1p(u**2) - u**3 * np.log1p(1 / u**2)
        return np.asarray(logarithms + 6 * u**2 * np.arctan(1 / u) + 2 * np.arctan(u))

    gap = np.maximum(distance - along, 1e-12 * along)  # bars may touch
    difference = g((distance + along) / across) - 2 * g(distance / across) + g(gap / across)
    # Far apart, k is 1 within 2e-5 and the difference is lost to rounding.
    return np.where(distance > 100 * np.maximum(across, along), 1.0, distance * across / (6 * along**2) * difference)
