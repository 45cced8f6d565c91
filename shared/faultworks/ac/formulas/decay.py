"""Factors for the decay of a machine's current: μ, q and λ. Clause and formula numbers are those of IEC 60909-0:2016.

`loading` is the machine's short-circuit current over its rated current, both at its terminals.
"""

import numpy as np

from faultworks.arrays import Floats

NEAR_TO_GENERATOR = 2.0  # At or below this loading, a synchronous machine's current does not decay.
TIMES_S = np.array([0.02, 0.05, 0.10, 0.25])
# 9.1.1: a static exciter takes μ only below this time and below this ceiling, and μ = 1 otherwise.
STATIC_RECOVERY_S, STATIC_CEILING = 0.25, 1.6
LOW_VOLTAGE_LONGEST_S = 0.1  # 9.1.1 covers low-voltage generators up to this time, so no later decay is credited.

_MU = np.array([[0.84, 0.26, 0.26], [0.71, 0.51, 0.30], [0.62, 0.72, 0.32], [0.56, 0.94, 0.38]])
_Q = np.array([[1.03, 0.12], [0.79, 0.12], [0.57, 0.12], [0.26, 0.10]])
# The standard's λ curves are drawn for this machine.
_CURVE_XDSS, _CURVE_SIN_PHI = 0.2, np.sqrt(1 - 0.85**2)


def _between(tmin_s: Floats) -> tuple[np.ndarray, Floats]:
    """The tabulated time at or before each, and how far it is towards the next."""
    place = np.interp(tmin_s, TIMES_S, np.arange(len(TIMES_S)))
    row = np.minimum(place.astype(int), len(TIMES_S) - 2)
    return row, np.asarray(place - row)


def _before_first(factor: Floats, tmin_s: Floats) -> Floats:
    """Before 0.02 s the standard gives no curve, and no decay is credited."""
    return np.where(tmin_s < TIMES_S[0], 1.0, factor)


def mu(loading: Floats, tmin_s: Floats) -> Floats:
    """μ (9.1.1, formula 67), interpolated between its four times."""
    row, weight = _between(tmin_s)
    early, late = (np.minimum(a + b * np.exp(-c * loading), 1) for a, b, c in (_MU[row].T, _MU[row + 1].T))
    return _before_first(np.where(loading > NEAR_TO_GENERATOR, early + weight * (late - early), 1), tmin_s)


def q(mw_per_pole_pair: Floats, tmin_s: Floats) -> Floats:
    """q of an asynchronous motor (9.1.2, formula 69), interpolated between its four times."""
    row, weight = _between(tmin_s)
    early, late = (np.clip(a + b * np.log(mw_per_pole_pair), 0, 1) for a, b in (_Q[row].T, _Q[row + 1].T))
    return _before_first(early + weight * (late - early), tmin_s)


def rated_excitation(xd_sat_pu: Floats) -> Floats:
    """The field at rated load, over that at no load."""
    return np.asarray(np.sqrt(1 + 2 * xd_sat_pu * _CURVE_SIN_PHI + xd_sat_pu**2))


def steady_factor(loading: Floats, xd_sat_pu: Floats, field_pu: Floats) -> Floats:
    """λ (11.2.1, formulas 83 and 84) for a field of `field_pu`: the ceiling for λmax, and 1 for λmin.

    The standard gives curves, in figures 15 and 16. This closed form behind them is recalled from IEC TR 60909-1.
    """
    external = (1 + _CURVE_XDSS * _CURVE_SIN_PHI) / np.maximum(loading, NEAR_TO_GENERATOR)
    sustained = np.minimum(field_pu / (xd_sat_pu - _CURVE_XDSS + external), loading)
    return np.where(loading > NEAR_TO_GENERATOR, sustained, loading)
