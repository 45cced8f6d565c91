"""The angles of phase shifters. No current depends on them, but a study warns of one that lies in a loop."""

import numpy as np

from faultworks.arrays import Floats

# Rounding takes a tap at 180° for what it is: one that changes only the ratio.
_DIGITS = 6


def asymmetrical_deg(added_pu: Floats | float, angle_deg: Floats | float) -> Floats:
    """Of a tap that adds a voltage at this angle to the winding's."""
    return np.asarray(np.angle(1 + added_pu * np.exp(1j * np.radians(angle_deg)), deg=True).round(_DIGITS))


def stated(shift_deg: Floats | float) -> Floats:
    """As the field `phase_shift_deg`: empty where there is no shift."""
    return np.where(shift_deg == 0, np.nan, np.round(shift_deg, _DIGITS))
