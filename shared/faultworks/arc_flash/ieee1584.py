"""The model of IEEE 1584-2018 as pure functions. It is a fit to tests, and holds only in kV, kA and mm.

Each array has a value for each arc. One that is "by fit" has a second axis, for the fits at 0.6, 2.7 and 14.3 kV.
"""

from typing import NamedTuple

import numpy as np

from faultworks.arc_flash import coefficients
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.topics.arc_flash import BOXES

J_PER_CAL = 4.184
BOUNDARY_J_CM2 = 1.2 * J_PER_CAL  # the onset of a second-degree burn

LOW_VOLTAGE_KV = 0.6
# The fit for shallow boxes runs away below the smallest box for which there are published values.
SMALLEST_SHALLOW_MM = 200.0

_INCH_PER_MM = 0.03937  # as the standard prints it
_VCB = BOXES.index("VCB")


class Gear(NamedTuple):
    """The equipment in which each arc burns. `configuration` indexes `CONFIGURATIONS`."""

    configuration: Ints
    un_kv: Floats
    gap_mm: Floats
    distance_mm: Floats
    size_factor: Floats

    def take(self, arcs: Ints | Bools) -> "Gear":
        return Gear._make(column[arcs] for column in self)


def bolted_range_ka(un_kv: Floats) -> tuple[Floats, Floats]:
    low = un_kv <= LOW_VOLTAGE_KV
    return np.where(low, 0.5, 0.2), np.where(low, 106.0, 65.0)


def gap_range_mm(un_kv: Floats) -> tuple[Floats, Floats]:
    low = un_kv <= LOW_VOLTAGE_KV
    return np.where(low, 6.35, 19.05), np.where(low, 76.2, 254.0)


def arcing_ka(gear: Gear, bolted_ka: Floats) -> Floats:
    """The full arcing current."""
    return _arcing_ka(gear.un_kv, bolted_ka, _fitted_currents(gear, bolted_ka)[0])


def reduction(gear: Gear) -> Floats:
    """The reduced arcing current over the full one: 1 - VarCf/2."""
    return 1 - _polynomial(coefficients.VARIATION[gear.configuration], gear.un_kv) / 2


def is_shallow(un_kv: Floats, height_mm: Floats, width_mm: Floats, depth_mm: Floats) -> Bools:
    """A box of unknown depth is not."""
    return (un_kv < LOW_VOLTAGE_KV) & (height_mm < 508) & (width_mm < 508) & (depth_mm <= 203.2)


def size_factor(configuration: Ints, un_kv: Floats, height_mm: Floats, width_mm: Floats, shallow: Bools) -> Floats:
    """CF, by which the energy is divided. It is 1 in open air."""
    box = np.minimum(configuration, len(BOXES) - 1)
    a, b = coefficients.LARGE_BOX[box].T

    def inches(size_mm: Floats) -> Floats:
        small = np.where(shallow | (size_mm >= 508), _INCH_PER_MM * size_mm, 20)
        large = (660.4 + (np.minimum(size_mm, 1244.6) - 660.4) * (un_kv + a) / b) / 25.4
        return np.where(size_mm <= 660.4, small, large)

    tall_vcb = (box == _VCB) & (height_mm > 660.4)
    height = np.where(tall_vcb, np.where(height_mm > 1244.6, 49, _INCH_PER_MM * height_mm), inches(height_mm))
    size = (height + inches(width_mm)) / 2
    fit = _polynomial(np.where(shallow[:, None], coefficients.SHALLOW_BOX[box], coefficients.TYPICAL_BOX[box]), size)
    return np.where(configuration < len(BOXES), np.where(shallow, 1 / fit, fit), 1.0)


def power_w_cm2(gear: Gear, bolted_ka: Floats, current_factor: Floats) -> Floats:
    """By fit: the energy of one second at the working distance. `current_factor` is 1, or the `reduction`."""
    fitted, polynomial = _fitted_currents(gear, bolted_ka)
    low, factor = (gear.un_kv <= LOW_VOLTAGE_KV)[:, None], current_factor[:, None]
    # Up to 0.6 kV the first term keeps the unreduced current of the fit, and the last takes that at the real voltage.
    in_first_term = np.where(low, fitted, factor * fitted)
    in_last_term = factor * np.where(low, _arcing_ka(gear.un_kv, bolted_ka, fitted)[:, None], fitted)
    k1, k2, k3, k11, k12, k13 = np.moveaxis(coefficients.ENERGY[gear.configuration], -1, 0)
    exponent = (
        k1
        + k2 * _lg(gear.gap_mm)
        + k3 * in_first_term / (bolted_ka[:, None] * polynomial)
        + k11 * _lg(bolted_ka)
        + k12 * _lg(gear.distance_mm)
        + k13 * np.log10(in_last_term)
    )
    return np.asarray(12.552 / 50 * 1000 * 10**exponent / gear.size_factor[:, None])


def boundary_mm(gear: Gear, energy_by_fit: Floats) -> Floats:
    """Each fit has its own boundary, and those are blended. It does not follow from the blended energy."""
    distance_exponent = coefficients.ENERGY[gear.configuration, :, 4]
    return blend(gear.un_kv, gear.distance_mm[:, None] * (energy_by_fit / BOUNDARY_J_CM2) ** (-1 / distance_exponent))


def blend(un_kv: Floats, by_fit: Floats) -> Floats:
    """A current, an energy or a boundary at the real voltage. Up to 0.6 kV it is that of the first fit."""
    at_600, at_2700, at_14300 = by_fit.T
    lower = at_2700 + (at_2700 - at_600) * (un_kv - 2.7) / 2.1
    upper = at_14300 + (at_14300 - at_2700) * (un_kv - 14.3) / 11.6
    between = (lower * (2.7 - un_kv) + upper * (un_kv - 0.6)) / 2.1
    return np.asarray(np.where(un_kv <= LOW_VOLTAGE_KV, at_600, np.where(un_kv <= 2.7, between, upper)))


def _fitted_currents(gear: Gear, bolted_ka: Floats) -> tuple[Floats, Floats]:
    """By fit: the arcing current, and the polynomial that is a factor of it."""
    k1, k2, k3 = np.moveaxis(coefficients.CURRENT[gear.configuration], -1, 0)
    polynomial = _polynomial(coefficients.POLYNOMIAL[gear.configuration], bolted_ka[:, None])
    return polynomial * 10 ** (k1 + k2 * _lg(bolted_ka) + k3 * _lg(gear.gap_mm)), polynomial


def _arcing_ka(un_kv: Floats, bolted_ka: Floats, fitted: Floats) -> Floats:
    low_kv = np.minimum(un_kv, LOW_VOLTAGE_KV)
    at_low_voltage = low_kv / 0.6 / np.sqrt(1 / fitted[:, 0] ** 2 - (0.36 - low_kv**2) / (0.36 * bolted_ka**2))
    return np.where(un_kv <= LOW_VOLTAGE_KV, at_low_voltage, blend(un_kv, fitted))


def _polynomial(terms: Floats, x: Floats) -> Floats:
    """`terms` has the coefficients along its last axis."""
    total = terms[..., 0]
    for power in range(1, terms.shape[-1]):
        total = total * x + terms[..., power]
    return total


def _lg(by_arc: Floats) -> Floats:
    return np.asarray(np.log10(by_arc)[:, None])
