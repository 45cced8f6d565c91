"""Conductor materials by name."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.table import Table


@dataclass(frozen=True)
class Material:
    """Typical constants. Only a grade has a yield stress: that of a bare metal depends on its temper."""

    density_kg_per_m3: float
    specific_heat_j_per_kg_k: float
    conductivity_s_per_m: float
    resistance_per_k: float
    max_temperature_c: float
    youngs_modulus_mpa: float
    stranded_modulus_mpa: float
    cth_m4_per_a2_s: float
    fy_min_mpa: float = nan
    fy_max_mpa: float = nan


_COPPER = Material(8900, 390, 56e6, 0.0039, 200, 110_000, 105_000, 0.088e-18)
_ALUMINIUM = Material(2700, 910, 34.8e6, 0.004, 200, 70_000, 55_000, 0.27e-18)

SOLID = {
    "copper": _COPPER,
    "aluminium": _ALUMINIUM,
    "steel": Material(7850, 480, 7.25e6, 0.0045, 300, 210_000, nan, nan),
    "E-Cu F25": replace(_COPPER, fy_min_mpa=200, fy_max_mpa=290),
    "E-Cu F30": replace(_COPPER, fy_min_mpa=250, fy_max_mpa=360),
    "E-Cu F37": replace(_COPPER, fy_min_mpa=330, fy_max_mpa=400),
    "E-AlMgSi0.5 F17": replace(_ALUMINIUM, fy_min_mpa=120, fy_max_mpa=180),
    "E-AlMgSi0.5 F22": replace(_ALUMINIUM, fy_min_mpa=160, fy_max_mpa=240),
}
STRANDED = {
    "copper": _COPPER,
    "aluminium": _ALUMINIUM,
    "aluminium_steel": replace(_ALUMINIUM, stranded_modulus_mpa=70_000),
    "aluminium_steel_heavy": replace(_ALUMINIUM, stranded_modulus_mpa=77_000, cth_m4_per_a2_s=0.17e-18),
}
MATERIALS = SOLID | STRANDED


def material_constant(table: Table, constant: str) -> Floats:
    """One attribute of each row's `material`; NaN where none is named."""
    values = np.full(len(table), np.nan)
    for name, material in MATERIALS.items():
        values[table["material"] == name] = getattr(material, constant)
    return values


def given_or_material(table: Table, field: str, constant: str | None = None) -> Floats:
    """A field where the row gives it, or else the material's constant, by default of the same name."""
    return np.where(table.given(field), table[field], material_constant(table, constant or field))
