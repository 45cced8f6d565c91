"""The heat of a short-circuit current. Clause and formula numbers are those of IEC 60909-0:2016."""

import numpy as np

from faultworks.arrays import Floats

# From this I''k/Ik on, the decay of the a.c. part is credited. So n jumps here.
LEAST_DECAY = 1.25
# Up to this Ik/I''k nothing lasts, and n jumps back to 1. What rounding leaves of a zero must not earn the credit.
LEAST_LASTING = 1e-4


def dc_heat(kappa: Floats, frequency_hz: float, tk_s: Floats | float) -> Floats:
    """m, the heat of the d.c. part (annex A). It tends to 2 as κ does."""
    decay = np.log(np.clip(kappa - 1, 1e-300, 1))
    return np.asarray(2 * _exprel(4 * frequency_hz * tk_s * decay))


def ac_heat(ikss_over_ik: Floats, tk_s: Floats | float) -> Floats:
    """n, the heat of the decaying a.c. part (annex A): the mean square of its envelope.

    It is 1, the safe value, below a ratio of 1.25 and where Ik is zero.
    """
    ikss_over_ik, times_s = np.broadcast_arrays(ikss_over_ik, tk_s)
    decays, n = np.isfinite(ikss_over_ik) & (ikss_over_ik >= LEAST_DECAY), np.ones(ikss_over_ik.shape)
    ratio, tk_s = ikss_over_ik[decays], times_s[decays]
    transient_ratio = ratio / (0.88 + 0.17 * ratio)
    fast, slow = ratio - transient_ratio, transient_ratio - 1
    spans = tk_s * transient_ratio / 3.1  # Tk over T'd

    def mean(rate: int) -> Floats:
        return np.asarray(_exprel(-rate * spans))

    squares = 1 + fast**2 * mean(20) + slow**2 * mean(2)
    products = 2 * (fast * mean(10) + slow * mean(1) + fast * slow * mean(11))
    n[decays] = (squares + products) / ratio**2
    return n


def thermal_current(ikss_ka: Floats, kappa: Floats, ik_ka: Floats, frequency_hz: float, tk_s: Floats | float) -> Floats:
    """Ith = I''k·√(m + n) in kA (clause 14, formula 109)."""
    ratio = np.divide(ikss_ka, ik_ka, out=np.ones(np.shape(ikss_ka)), where=ik_ka > LEAST_LASTING * ikss_ka)
    return np.asarray(ikss_ka * np.sqrt(dc_heat(kappa, frequency_hz, tk_s) + ac_heat(ratio, tk_s)))


def _exprel(x: Floats | float) -> Floats:
    """(e^x - 1)/x, which is 1 at 0. scipy.special has it too, but is slow to import."""
    return np.asarray(np.divide(np.expm1(x), x, out=np.ones(np.shape(x)), where=np.not_equal(x, 0)))
