"""The discharge of a second-order circuit, in place of the standard's charts.

Those are figures 12 to 15 for capacitors, and 17 and 19 to 21 for motors whose speed falls.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats

# The decay constant is read where the pulse has fallen to this part of its peak: a fit to IEC TR 61660-3.
_DECAY_LEVEL = 0.43

# At this damping the pulse is that of a circuit without inductance, to rounding.
_HEAVIEST_DAMPING = 1e8


class Pulse(NamedTuple):
    """`kappa` is the peak per unit of E/R. `tp` and `tau1` are per unit of 1/ω0, `decay` per unit of R·C."""

    kappa: Floats
    tp: Floats
    tau1: Floats
    decay: Floats


def second_order_pulse(damping: Floats) -> Pulse:
    """`damping` is δ/ω0, and may be infinite."""
    zeta = np.minimum(damping, _HEAVIEST_DAMPING)
    # Both forms tend to the critical one, so a step beside it stands for it.
    w = np.maximum(np.sqrt(np.abs(zeta**2 - 1)), 1e-8)
    ringing, fast = zeta < 1, zeta + w

    def current(t: Floats) -> Floats:
        damped = np.exp(-zeta * t) * 2 * np.sin(w * t)
        return np.asarray(zeta / w * np.where(ringing, damped, -np.exp(-t / fast) * np.expm1(-2 * w * t)))

    tp = np.where(ringing, np.arctan2(w, zeta), np.arcsinh(w)) / w
    kappa = current(tp)
    # The first form is the circuit's equation integrated up to the peak. It cancels when kappa nears 1.
    charge = np.where(
        zeta < 2, 2 * zeta * (1 - kappa), zeta / w * (np.expm1(-fast * tp) / fast - np.expm1(-tp / fast) * fast)
    )
    latest = np.where(ringing, np.minimum(np.pi / w, 60 / zeta), tp + 10 * fast)
    fallen = _bisect(lambda t: current(t) > _DECAY_LEVEL * kappa, tp, latest)
    decay = (fallen - tp) / (-np.log(_DECAY_LEVEL) * 2 * zeta)
    return Pulse(kappa, tp, rise_factor(charge / (kappa * tp)) * tp, decay)


def rise_factor(fullness: Floats) -> Floats:
    """τ1/tp of the approximation function whose mean up to the peak is `fullness` times the peak."""

    def too_full(log_k: Floats) -> Bools:
        k = np.exp(log_k)
        return np.asarray(-1 / np.expm1(-1 / k) - k > fullness)

    return np.exp(_bisect(too_full, np.full_like(fullness, np.log(1e-9)), np.full_like(fullness, np.log(1e3))))


def _bisect(is_before: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    width = high - low
    for _ in range(32):
        width = width / 2
        low = low + width * is_before(low + width)
    return low + width / 2
