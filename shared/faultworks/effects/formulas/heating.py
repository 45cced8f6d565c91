"""Adiabatic heating of a bare conductor."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import mu_0
from scipy.special import ive

from faultworks.arrays import Floats
from faultworks.model.table import Table
from faultworks.model.topics.materials import given_or_material, material_constant

# Every conductor metal has melted by here, so a higher temperature is no figure to quote.
_HOTTEST_C = 1500.0


@dataclass(frozen=True)
class Heating:
    """NaN where the row names no material. `density` may be as high as `permitted_density`."""

    density_a_per_mm2: Floats  # Sth
    rated_density_a_per_mm2: Floats  # Sthr, for 1 s
    permitted_density_a_per_mm2: Floats  # Sthr·√(1 s/Tk)
    least_area_mm2: Floats
    max_temperature_c: Floats
    end_temperature_c: Floats  # NaN above 1,500 °C


def heat_conductor(table: Table, area_mm2: Floats, ith_ka: Floats, tk_s: Floats) -> Heating:
    """`table` has `material` and the fields of `Heated`. `area_mm2` is that of the whole phase or pole."""
    alpha = material_constant(table, "resistance_per_k")
    capacity = material_constant(table, "specific_heat_j_per_kg_k") * material_constant(table, "density_kg_per_m3")
    scale = material_constant(table, "conductivity_s_per_m") * capacity / alpha * 1e-12  # A²s/mm⁴
    limit_c = given_or_material(table, "max_temperature_c")
    start = 1 + alpha * (table["start_temperature_c"] - 20)  # resistance, relative to that at 20 °C
    rated = np.sqrt(scale * np.log((1 + alpha * (limit_c - 20)) / start))
    density = 1000 * ith_ka / area_mm2
    end_c = 20 + (start * np.exp(np.minimum(density**2 * tk_s / scale, 10)) - 1) / alpha
    return Heating(
        density_a_per_mm2=density,
        rated_density_a_per_mm2=rated,
        permitted_density_a_per_mm2=rated / np.sqrt(tk_s),
        least_area_mm2=1000 * ith_ka * np.sqrt(tk_s) / rated,
        max_temperature_c=limit_c,
        end_temperature_c=np.where(end_c <= _HOTTEST_C, end_c, np.nan),
    )


def skin_factor_of_round(area_mm2: Floats, conductivity_s_per_m: Floats, frequency_hz: float) -> Floats:
    """A.c. over d.c. resistance of a solid round conductor. Tubes and flat bars of the same section have less."""
    radius_m = np.sqrt(area_mm2 / np.pi) / 1000
    depth_m = 1 / np.sqrt(np.pi * frequency_hz * mu_0 * conductivity_s_per_m)
    z = (1 + 1j) * radius_m / depth_m
    return np.asarray(np.real(z / 2 * ive(0, z) / ive(1, z)))
