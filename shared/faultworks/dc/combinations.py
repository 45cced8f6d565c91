"""The combinations of sources that may be off: chargers, capacitors and motors. A battery is always on.

A source that is off no longer holds the others back, nor opposes them in a line. A current can then be greater.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools
from faultworks.dc.installation import CAPACITOR, MOTOR, RECTIFIER
from faultworks.dc.partials import Partials
from faultworks.dc.search import Carried

# So many sources of an island are tried on and off in every combination. The effect of any others is bounded.
_MOST_SWITCHED = 6


class SourcesOn(NamedTuple):
    """By fault and slot."""

    off: list[Bools]  # for each combination; nothing is off in the first
    surplus: Bools  # may be off too, but is in no combination


def switching(partials: Partials, may_be_off: Bools) -> SourcesOn:
    """The sources that hold the others back most are switched: those of least resistance, and capacitors last."""
    order = np.lexsort((partials.internal_r, partials.kind == CAPACITOR, ~may_be_off), axis=1)
    rank = np.argsort(order, axis=1)
    switched = may_be_off & (rank < _MOST_SWITCHED)
    bit = np.where(switched, 2 ** np.minimum(rank, _MOST_SWITCHED), 0)
    combinations = range(2 ** switched.sum(axis=1).max(initial=0))
    return SourcesOn([(bit & combination) > 0 for combination in combinations], may_be_off & ~switched)


def for_greatest_current(carried: Carried) -> Iterator[tuple[Carried, bool]]:
    """The same faults in each combination, and whether some source is off in it.

    Surplus sources are on but hold none back, and then no source opposes another. No combination can give more.
    A ringing capacitor adds to the current in either direction.
    """
    partials, weights = carried.partials, carried.weights
    combinations, surplus = switching(partials, np.isin(partials.kind, (RECTIFIER, CAPACITOR, MOTOR)))
    one_way, reverses = surplus[carried.fault].any(axis=1, keepdims=True), partials.reverses[carried.fault]
    opposed = (weights > 0).any(axis=1, keepdims=True) & (weights < 0).any(axis=1, keepdims=True)
    directions = [weights]
    if (one_way | (reverses & opposed)).any():
        helping = [np.where(reverses, np.abs(weights), sign * weights) for sign in (1, -1)]
        directions = [np.where(one_way, np.maximum(directed, 0), directed) for directed in helping]
    for off in combinations:
        remaining = partials.with_sources(~off, unopposing=surplus)
        for directed in directions:
            yield carried._replace(partials=remaining, weights=directed), bool(off.any())
