"""The pinch force in a regular bundle of two to four sub-conductors (IEC 60865-1), in SI units."""

from dataclasses import dataclass, replace

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.effects.formulas.distances import K0
from faultworks.effects.formulas.roots import bisect


@dataclass(frozen=True)
class Bundle:
    """NaN sizes stand for a single conductor."""

    count: Floats
    diameter_m: Floats
    spacing_m: Floats  # as
    spacer_distance_m: Floats  # ls
    mass_kg_per_m: Floats  # of one bare sub-conductor

    @property
    def closes_easily(self) -> Bools:
        """Such sub-conductors clash at once, and the pinch force is 1.1·Ft,d."""
        gap, length = self.spacing_m / self.diameter_m, self.spacer_distance_m / self.spacing_m
        gap, length = np.round(gap, 9), np.round(length, 9)  # designs sit exactly on these limits
        return np.asarray(((gap <= 2) & (length >= 50)) | ((gap <= 2.5) & (length >= 70)))


@dataclass(frozen=True)
class Pinch:
    nu1: Floats
    nu2: Floats
    nu3: Floats
    force_n: Floats  # Fv
    static_strain: Floats  # εst
    pinch_strain: Floats  # εpi
    j: Floats  # the sub-conductors touch from 1 up
    xi: Floats  # NaN unless they touch
    eta: Floats  # NaN if they do
    nu_e: Floats
    tension_n: Floats  # Fpi,d


def pinch(
    bundle: Bundle, static_tension_n: Floats, norm_per_n: Floats, ikss_a: Floats, kappa: Floats, frequency_hz: float
) -> Pinch:
    n, spacing, gap = bundle.count, bundle.spacing_m, bundle.spacing_m - bundle.diameter_m
    sine = np.sin(np.pi / n)
    attraction = K0 * (n - 1) * (ikss_a / n) ** 2
    slenderness = bundle.spacer_distance_m * sine / gap
    nu1 = frequency_hz / sine * np.sqrt(gap * bundle.mass_kg_per_m * spacing / attraction)
    cycles = bisect(lambda x: x**2 * _mean_square(x, kappa) < nu1**2, 0 * nu1 + 1e-3, 2 * nu1 + 2)
    nu2 = _mean_square(cycles, kappa)
    nu3 = _mean_distance(bundle.diameter_m / spacing, sine)
    force = attraction * bundle.spacer_distance_m / spacing * nu2 / nu3
    static = 1.5 * static_tension_n * norm_per_n * slenderness**2
    strain = 0.375 * n * force * norm_per_n * slenderness**3
    j = np.sqrt(strain / (1 + static))

    def approaches_further(eta: Floats) -> Bools:
        return np.asarray(eta**3 + static * eta < strain * nu3 / _mean_distance(1 - eta * gap / spacing, sine))

    touch = j >= 1
    xi = np.where(touch, bisect(lambda xi: xi**3 + static * xi**2 < strain, j ** (2 / 3), j), np.nan)
    eta = np.where(touch, np.nan, bisect(approaches_further, 0 * j + 1e-15, 0 * j + 1))
    nu4 = np.where(touch, gap / bundle.diameter_m, eta * gap / (spacing - eta * gap))
    closing = np.where(touch, xi**3, eta**4)
    energy = 9 / 8 * n * attraction * norm_per_n * nu2 * slenderness**4 / closing * (1 - _atan_ratio(nu4))
    nu_e = 0.5 + np.sqrt(np.maximum(energy - 0.25, 0))
    tension = static_tension_n * (1 + nu_e * np.where(touch, xi, eta**2) / static)
    return Pinch(nu1, nu2, nu3, force, static, strain, j, xi, eta, nu_e, tension)


def with_worst_spacers(bundle: Bundle, pinched: Pinch) -> Bundle:
    """The bundle with more spacers, so that its sub-conductors only just touch. The pinch force peaks there.

    εst grows with the square of the distance and εpi with its fourth power, so j = 1 is a quadratic equation.
    """
    static, strain = pinched.static_strain, pinched.pinch_strain
    share = np.sqrt((static + np.sqrt(static**2 + 4 * strain)) / (2 * strain))
    return replace(bundle, spacer_distance_m=bundle.spacer_distance_m * np.minimum(share * (1 + 1e-9), 1))


def _mean_square(cycles: Floats, kappa: Floats) -> Floats:
    """The mean square of the fully offset current over its first cycles, in units of I''k²."""
    y = -3 / (2 * np.pi * np.log((np.clip(kappa, 1.1, 1.99999) - 1.02) / 0.98))  # f times the d.c. time constant
    x_r, w = 2 * np.pi * y, 2 * np.pi * cycles
    angle = np.arctan(x_r)
    alternating = 1 - (np.sin(2 * w - 2 * angle) + np.sin(2 * angle)) / (2 * w)
    direct = -y / cycles * np.expm1(-2 * cycles / y) * np.sin(angle) ** 2
    decayed = (x_r * np.cos(w - angle) + np.sin(w - angle)) * np.exp(-cycles / y)
    mixed = 4 * x_r * np.sin(angle) / (1 + x_r**2) * (decayed + np.sin(angle) - x_r * np.cos(angle)) / w
    return np.asarray(alternating + direct - mixed)


def _mean_distance(closest: Floats, sine: Floats) -> Floats:
    """ν3 of sub-conductors that close to this share of their spacing."""
    return closest / sine / _atan_ratio(1 / closest - 1)


def _atan_ratio(square: Floats) -> Floats:
    """atan(√u)/√u, which is 1 at u = 0."""
    root = np.sqrt(np.maximum(square, 1e-30))
    return np.asarray(np.arctan(root) / root)
