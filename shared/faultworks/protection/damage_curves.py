"""How long a transformer bears a through-fault. `multiple` is the current over its rated current."""

import numpy as np

from faultworks.arrays import Floats

# IEEE C57.109, for liquid-filled transformers. Beyond the last point the limit is one of constant I²t.
_THERMAL = np.array([(2, 1800), (3, 300), (4.75, 60), (6.3, 30), (11.3, 10), (25, 2), (25_000, 2e-6)])
# The three-phase ratings at which the categories I, II and III end.
_CATEGORY_MVA = 0.5, 5.0, 30.0
_RATED_DURATION_S = 2.0  # also that of IEC 60076-5


def thermal_limit_s(multiple: Floats) -> Floats:
    multiples, times = np.log(_THERMAL.T)
    return np.asarray(np.exp(np.interp(np.log(np.maximum(multiple, 1e-9)), multiples, times, left=np.inf)))


def greatest_multiple(sr_mva: Floats, own_pu: Floats, system_pu: Floats) -> Floats:
    """Imax. From category III on, the system's impedance counts."""
    return np.asarray(1 / (own_pu + np.where(sr_mva > _CATEGORY_MVA[1], system_pu, 0)))


def limit_s(multiple: Floats, sr_mva: Floats, greatest: Floats, *, frequent: bool) -> Floats:
    """The lesser of the thermal and the mechanical limit. At Imax no transformer is given more than 2 s.

    A supply that is too weak to reach the thermal curve does no mechanical harm either.
    """
    category = np.searchsorted(_CATEGORY_MVA, sr_mva)
    start = np.array([1.0, 0.7, 0.5, 0.5] if frequent else [1.0, 1.0, 1.0, 0.5])[category]
    mechanical_s = _RATED_DURATION_S * (greatest / np.maximum(multiple, 1e-9)) ** 2
    strained = multiple >= np.maximum(start * greatest, _THERMAL[0, 0])
    return np.minimum(thermal_limit_s(multiple), np.where(strained, mechanical_s, np.inf))
