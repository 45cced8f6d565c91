"""The standard approximation function of IEC 61660-1 (figure 2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from faultworks.arrays import Floats


class Shape(NamedTuple):
    """The function's five parameters. A current without a peak has NaN for `tau2`."""

    ip: Floats
    ik: Floats
    tp: Floats
    tau1: Floats
    tau2: Floats


def approximation(
    t: ArrayLike, ip: ArrayLike, ik: ArrayLike, tp: ArrayLike, tau1: ArrayLike, tau2: ArrayLike
) -> Floats:
    """The current at `t`, in any one unit of time. With an infinite `tp` it is a plain exponential rise to `ip`."""
    t, ip, ik, tp, tau1, tau2 = (np.asarray(value, float) for value in (t, ip, ik, tp, tau1, tau2))
    with np.errstate(all="ignore"):
        rise = np.where(tau1 > 0, ip * np.expm1(-t / tau1) / np.expm1(-tp / tau1), ip)
        decay = np.where(tau2 > 0, ik + (ip - ik) * np.exp((tp - t) / tau2), ik)
    return np.where(t < tp, rise, decay)
