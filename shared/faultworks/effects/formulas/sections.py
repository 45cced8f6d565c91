"""The section of one rigid sub-conductor, in SI units."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.model.table import Table
from faultworks.model.topics.conductors import bar_outline_mm


@dataclass(frozen=True)
class CrossSection:
    """`modulus` and `moment` are for bending along the row of sub-conductors, `cross_` for bending across it."""

    circular: Bools
    height_m: Floats
    thickness_m: Floats
    area_m2: Floats
    modulus_m3: Floats
    moment_m4: Floats
    cross_modulus_m3: Floats
    cross_moment_m4: Floats
    plasticity: Floats


def read_section(table: Table) -> CrossSection:
    """A rectangle and a square tube are a box, a round and a tube a circle, each with a hollow that may be nil."""
    height, thickness = (size / 1000 for size in bar_outline_mm(table))
    circular, profile = table.given("diameter_mm"), table["shape"] == "profile"
    hollow = np.where(table.given("wall_mm"), 1 - 2 * table["wall_mm"] / 1000 / thickness, 0)
    area = np.where(circular, np.pi / 4, 1) * height * thickness * (1 - hollow**2)
    stiffness = np.where(circular, np.pi / 64, 1 / 12) * height * thickness * (1 - hollow**4)
    plasticity = np.where(circular, 1.7, 1.5) * (1 - hollow**3) / (1 - hollow**4)
    return CrossSection(
        circular=circular,
        height_m=height,
        thickness_m=thickness,
        area_m2=np.where(profile, table["area_mm2"] * 1e-6, area),
        modulus_m3=np.where(profile, table["section_modulus_cm3"] * 1e-6, 2 * stiffness * thickness),
        moment_m4=np.where(profile, table["second_moment_cm4"] * 1e-8, stiffness * thickness**2),
        cross_modulus_m3=np.where(profile, table["cross_modulus_cm3"] * 1e-6, 2 * stiffness * height),
        cross_moment_m4=np.where(profile, np.nan, stiffness * height**2),
        plasticity=np.where(profile, table["plasticity_factor"], plasticity),
    )
