"""The currents through devices that a check chooses its worst from."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study

# Less than this is the rounding of a current that is zero.
NO_CURRENT_KA = 1e-6
# A d.c. part below this says nothing of a breaker, however slowly it decays.
SIGNIFICANT_DC_KA = 1e-3
CURRENTS = ("ikss_ka", "ip_ka", "ib_ka", "idc_ka", "ith_ka")


@dataclass(frozen=True)
class Candidates:
    """The last axis is the trial. The currents may have an axis before it, for the fault type.

    Of least currents only `ikss_ka` and `ib_ka` count: the latter is what generators and converters sustain. They are
    infinite where no current flows, for there is nothing to disconnect.
    """

    device: Ints
    location: Ints
    tmin_s: Floats
    ikss_ka: Floats
    ip_ka: Floats
    ib_ka: Floats
    idc_ka: Floats
    ith_ka: Floats
    only_motors: Bools  # nothing sustains its three-phase current
    unearthed: Bools  # its line-to-earth fault is the second one of an unearthed system

    def take(self, trials: Ints) -> "Candidates":
        return replace(self, **{field.name: getattr(self, field.name)[..., trials] for field in fields(self)})

    def each(self, by_device: Any) -> Any:
        return by_device[self.device]


def least_candidates(device: Ints, location: Ints, ikss_ka: Floats, lasting_ka: Floats, unearthed: Bools) -> Candidates:
    unused, no = np.broadcast_to(np.nan, ikss_ka.shape), np.zeros(len(device), bool)
    return Candidates(
        device, location, np.full(len(device), np.nan), ikss_ka, unused, lasting_ka, unused, unused, no, unearthed
    )


@dataclass(frozen=True)
class Found:
    """The candidates in one variant of the study."""

    step: Ints  # by trial: the step of the ranges that it counts for
    study: Study
    case: str
    trial: Ints  # which of the trials that were asked for these are
    candidates: Candidates
    # The same trials as bad as a disturbance of each could make them; for a negative one, as good.
    disturbed: Callable[[Floats], Candidates]
    # Cuts such disturbances down to what keeps clear of the jumps and steep places that `disturbed` does not follow.
    narrowed: Callable[[Floats], Floats] = lambda disturbance: disturbance
