"""Bisection of many intervals at once."""

from collections.abc import Callable

import numpy as np

from faultworks.arrays import Bools, Floats


def bisect(holds: Callable[[Floats], Bools], low: Floats, high: Floats, steps: int = 52) -> Floats:
    """The point up to which a condition holds, given that it does at `low` and does not at `high`."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = holds(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
