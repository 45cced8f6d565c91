"""The peak factor and the d.c. component. Clause and formula numbers are those of IEC 60909-0:2016."""

import numpy as np

from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.arrays import Complexes, Floats

PEAK_FREQUENCY_RATIO = 0.4  # fc/f of method c (8.1.2, formula 62): 20 Hz for 50 Hz, 24 Hz for 60 Hz
METHOD_B_MARGIN, METHOD_B_RX = 1.15, 0.3
LONGEST_DC_CYCLES = 12.5

_DC_CYCLES, _DC_RATIOS = np.array([1, 2.5, 5]), np.array([0.27, 0.15, 0.092, 0.055])


def kappa(rx: Floats) -> Floats:
    """κ (8.1.1, formula 57)."""
    return np.asarray(1.02 + 0.98 * np.exp(-3 * rx))


def kappa_limit(un_kv: Floats) -> Floats:
    """The cap on 1.15·κ of method b (8.1.2)."""
    return np.where(un_kv <= LOW_VOLTAGE_KV, 1.8, 2.0)


def dc_frequency_ratio(frequency_hz: float, t_s: Floats) -> Floats:
    """fc/f for the d.c. component at time t (clause 10). The last value also serves past its 12.5 cycles."""
    return np.asarray(_DC_RATIOS[np.searchsorted(_DC_CYCLES, np.round(frequency_hz * t_s, 9), "right")])


def dc_fraction(rx: Floats, frequency_hz: float, t_s: Floats) -> Floats:
    """idc over √2·I''k (clause 10, formula 81)."""
    return np.asarray(np.exp(-2 * np.pi * frequency_hz * t_s * rx))


def rx_of(admittance: Complexes) -> Floats:
    """R/X of a current per volt, in either direction. A negative ratio counts as 0, which gives the greatest peak."""
    reactive = np.abs(admittance.imag) > 1e-12 * np.abs(admittance.real)
    ratio = np.divide(admittance.real, -admittance.imag, out=np.full(admittance.shape, 1e12), where=reactive)
    return np.asarray(np.maximum(ratio, 0))
