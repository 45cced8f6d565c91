"""The least and the greatest value of a current over a box of settings, from its values at a few corners.

A current in a linear network moves one way as the admittance of one source rises, so its extremes lie at corners.
"""

from functools import cache

import numpy as np

from faultworks.arrays import Complexes, Floats

_MOST_AXES_WITH_ALL_CORNERS = 3


@cache
def corners(axes: int) -> Floats:
    """Of the unit box: the lowest, and then each axis alone raised. With many axes, the rest are their opposites."""
    alone = np.vstack([np.zeros(axes), np.eye(axes)])
    return alone if axes < 2 else np.vstack([alone, np.ones(axes) if axes == 2 else 1 - alone])


def upper(values: Floats) -> Floats:
    """`values` is by corner. Where `corners` leaves some out, each axis is taken to add the most that it does."""
    axes = len(values) // 2 - 1
    if axes <= _MOST_AXES_WITH_ALL_CORNERS:
        return np.asarray(values.max(axis=0))
    lowest, highest = values[0], values[axes + 1]
    effects = np.array([values[1 : axes + 1] - lowest, highest - values[axes + 2 :]])
    from_below = lowest + np.maximum(effects.max(axis=0), 0).sum(axis=0)
    from_above = highest - np.minimum(effects.min(axis=0), 0).sum(axis=0)
    return np.asarray(np.maximum(np.minimum(from_below, from_above), values.max(axis=0)))


def least_magnitude(phasors: Complexes) -> Floats:
    """It is 0 for a current that changes its direction, as in a tie between two supplies."""
    return np.maximum(-upper(-_along_mean(phasors)), 0)


def greatest_magnitude(phasors: Complexes) -> Floats:
    found = upper(np.abs(phasors))
    if len(phasors) <= 2**_MOST_AXES_WITH_ALL_CORNERS:
        return found
    along = _along_mean(phasors)
    return np.asarray(np.max([found, upper(along), upper(-along)], axis=0))


def _along_mean(phasors: Complexes) -> Floats:
    total = phasors.sum(axis=0)
    return np.asarray((phasors * total.conj()).real / np.maximum(np.abs(total), 1e-300))
