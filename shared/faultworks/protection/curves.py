"""The times of relays and of electronic trip units, as formulas. `multiple` is the current over the pick-up."""

import numpy as np

from faultworks.arrays import Floats

# k, a, c and the reset time tr, of IEC 60255-151 and IEEE C37.112. An IEC curve resets at once.
CONSTANTS = {
    "iec_si": (0.14, 0.02, 0.0, 0.0),
    "iec_vi": (13.5, 1.0, 0.0, 0.0),
    "iec_ei": (80.0, 2.0, 0.0, 0.0),
    "iec_lti": (120.0, 1.0, 0.0, 0.0),
    "ieee_mi": (0.0515, 0.02, 0.114, 4.85),
    "ieee_vi": (19.61, 2.0, 0.491, 21.6),
    "ieee_ei": (28.2, 2.0, 0.1217, 29.1),
}


def inverse_time_s(multiple: Floats, tms: Floats, k: Floats, a: Floats, c: Floats) -> Floats:
    """IEC 60255-151, for a multiple above 1."""
    return np.asarray(tms * (k / (multiple**a - 1) + c))


def reset_per_s(multiple: Floats, tms: Floats, tr_s: Floats) -> Floats:
    """The part of its travel that a disc runs back in a second, below the pick-up (IEEE C37.112)."""
    return np.asarray((1 - multiple**2) / (tms * tr_s))


def long_time_s(multiple: Floats, tr_s: Floats, at_multiple: Floats, threshold: Floats) -> Floats:
    """A thermal image that trips from `threshold` times Ir on, and takes `tr_s` at `at_multiple`."""
    return np.asarray(tr_s * np.log1p(-((threshold / multiple) ** 2)) / np.log1p(-((threshold / at_multiple) ** 2)))
