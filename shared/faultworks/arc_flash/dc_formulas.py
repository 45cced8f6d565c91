"""The two estimates of a d.c. arc in annex D.5 of NFPA 70E. Both take the source as a voltage behind a resistance."""

import numpy as np

from faultworks.arc_flash.ieee1584 import BOUNDARY_J_CM2, J_PER_CAL
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.topics.arc_flash import DC_ENCLOSURES

HIGHEST_V = 1000.0

_VOLTAGE_EXPONENT = 0.12
_BOX_FACTOR = 3.0  # of the maximum-power method, from the 2012 and 2015 editions
# Wilkins's a, in mm, and k, in the order of DC_ENCLOSURES. Open air is the case of a = 0 and k = 1/4π.
_WILKINS = np.array([(0, 1 / (4 * np.pi)), (100, 0.127), (400, 0.312), (950, 0.416)])
_OPEN_AIR = DC_ENCLOSURES.index("open_air")
_NEWTON_STEPS = 60


def arcing_a(volts: Floats, bolted_a: Floats, gap_mm: Floats, by_resistance: Bools) -> Floats:
    """Half of the bolted current for the greatest power (Doan); or else that at the arc's own voltage."""
    return np.where(by_resistance, _at_arc_voltage(volts, bolted_a, gap_mm), bolted_a / 2)


def power_w(volts: Floats, bolted_a: Floats, arcing_a: Floats) -> Floats:
    """The arc takes the voltage that the source's resistance leaves."""
    return np.asarray(volts * (1 - arcing_a / bolted_a) * arcing_a)


def incident(joules: Floats, enclosure: Ints, distance_mm: Floats, by_resistance: Bools) -> tuple[Floats, Floats]:
    """The energy in J/cm² at that distance, and the boundary in mm. A box never gives less than open air."""
    # Doan's 0.01·U·Iarc·t/d², in cal/cm² with d in cm, is 0.02·W/d².
    doan = 0.02 * J_PER_CAL * np.where(enclosure == _OPEN_AIR, 1, _BOX_FACTOR)
    a, k = np.where(by_resistance, _WILKINS[enclosure].T, [np.zeros_like(doan), doan])
    spreads = [(a, k), _WILKINS[_OPEN_AIR]]
    energy = np.max([100 * k * joules / (a**2 + distance_mm**2) for a, k in spreads], axis=0)
    boundary = np.sqrt(np.max([100 * k * joules / BOUNDARY_J_CM2 - a**2 for a, k in spreads], axis=0))
    return energy, boundary


def _at_arc_voltage(volts: Floats, bolted_a: Floats, gap_mm: Floats) -> Floats:
    """Solves U = R·I + (20 + 0.534·G)·I^0.12 (Stokes and Oppenlander). In ln I, Newton's method cannot overshoot."""
    current = np.array(bolted_a, float)
    for _ in range(_NEWTON_STEPS):
        in_source, in_arc = volts * current / bolted_a, (20 + 0.534 * gap_mm) * current**_VOLTAGE_EXPONENT
        step = (in_source + in_arc - volts) / (in_source + _VOLTAGE_EXPONENT * in_arc)
        current *= np.exp(-step)
        if not (np.abs(step) > 1e-13).any():
            break
    return current
