"""A rigid conductor as a beam on its supports, in SI units. The same for alternating and direct current."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.effects.formulas.distances import dwight_factor, force_n
from faultworks.effects.formulas.sections import CrossSection, read_section
from faultworks.model.table import Table
from faultworks.model.topics.conductors import edge_to_edge, insulator_height_mm, stack_outline_mm
from faultworks.model.topics.materials import given_or_material, material_constant

# α at A, α at B, β and γ. Of a continuous beam, A is an outer support and B an inner one.
_SUPPORT_FACTORS = {
    "simply_supported": (0.5, 0.5, 1.0, 1.57),
    "fixed_and_simple": (0.625, 0.375, 0.73, 2.45),
    "both_fixed": (0.5, 0.5, 0.5, 3.56),
    "two_spans": (0.375, 1.25, 0.73, 2.45),
    "three_or_more_spans": (0.4, 1.1, 0.73, 3.56),
}
_CLAMPED_GAMMA = 3.56

# ξm, and cc of stiffeners, for 0 to 6 even sets per span; last, for two sets that are half a span apart.
_MASS_FACTORS = np.array([0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 1.5])
_STIFFENING = np.array([1, 1.0, 1.48, 1.75, 2.14, 2.46, 2.77, 1.75])
_MOST_SETS = 6


@dataclass(frozen=True)
class Beam:
    """One phase or pole. Its methods broadcast, so `replace(beam, span_m=...)` may hold several spans for each row."""

    section: CrossSection
    count: Floats
    span_m: Floats
    sub_span_ratio: Floats  # ls/l
    main_distance_m: Floats  # am (IEC 61660-2, formula 5)
    sub_distance_m: Floats  # as; infinite for a single conductor
    main_modulus_m3: Floats  # Wm
    weight_modulus_m3: Floats  # of the whole phase, at right angles to Wm
    main_moment_m4: Floats  # per sub-conductor, about the axis of Wm
    mass_kg_per_m: Floats  # of one sub-conductor
    youngs_modulus_pa: Floats
    fy_min_pa: Floats  # NaN where it is not known, as fy_max_pa
    fy_max_pa: Floats
    alpha_a: Floats
    alpha_b: Floats
    beta: Floats
    gamma: Floats
    stiffening: Floats  # cc
    connector_mass_kg: Floats  # ξm·mz
    head_lever: Floats  # turns a force at the conductor into the force at the insulator's head of the same moment
    frequency_known: Bools  # false where stiffeners raise the frequency by an amount that the method does not give
    odd_gap: Bools  # stiffened bars whose gap is not their thickness

    @property
    def area_m2(self) -> Floats:
        return self.count * self.section.area_m2

    @property
    def sub_span_m(self) -> Floats:
        return self.sub_span_ratio * self.span_m

    @property
    def permitted_stress_pa(self) -> Floats:
        return self.section.plasticity * self.fy_min_pa

    def main_force_n(self, current_a: Floats) -> Floats:
        """Fm between two conductors that carry the same current (IEC 61660-2, formula 2)."""
        return force_n(current_a, self.span_m, self.main_distance_m)

    def sub_force_n(self, current_a: Floats) -> Floats:
        """Fs on an outer sub-conductor, from the current of the whole phase (IEC 61660-2, formula 3)."""
        return force_n(current_a / self.count, self.sub_span_m, self.sub_distance_m)

    def main_stress_pa(self, force_n: Floats) -> Floats:
        """σm with dynamic factors of 1."""
        return self.beta * force_n * self.span_m / (8 * self.main_modulus_m3)

    def sub_stress_pa(self, force_n: Floats) -> Floats:
        """σs with dynamic factors of 1."""
        return force_n * self.sub_span_m / (16 * self.section.modulus_m3)

    def main_frequency_hz(self) -> Floats:
        loading = 1 + self.connector_mass_kg / (self.count * self.mass_kg_per_m * self.span_m)
        return self.stiffening / np.sqrt(loading) * self._frequency_hz(self.gamma, self.span_m, self.main_moment_m4)

    def sub_frequency_hz(self) -> Floats:
        """NaN for a single conductor."""
        frequency = self._frequency_hz(_CLAMPED_GAMMA, self.sub_span_m, self.section.moment_m4)
        return np.where(self.count > 1, frequency, np.nan)

    def _frequency_hz(self, gamma: Floats | float, length_m: Floats, moment_m4: Floats) -> Floats:
        return np.asarray(gamma / length_m**2 * np.sqrt(self.youngs_modulus_pa * moment_m4 / self.mass_kg_per_m))


def read_beam(table: Table, spacing: str) -> Beam:
    """From the fields of `RigidConductor`. `spacing` names the table's centre distance of phases or poles."""
    section, count, sets = read_section(table), table["subconductors"], table["connector_sets"]
    turned, pitch_m = edge_to_edge(table), table["sub_spacing_mm"] / 1000
    stiffened = (table["connector"] == "stiffener") & (sets >= 2) & ~turned
    composite = stiffened & (table["shape"] == "rectangle")
    assembled = table.given("phase_second_moment_cm4")
    ratio = np.where(table.given("connector_spacing_m"), table["connector_spacing_m"] / table["span_m"], 1 / (sets + 1))
    column = np.where((sets == 2) & (ratio > 5 / 12), -1, np.minimum(sets, _MOST_SETS)).astype(int)

    modulus = count * np.where(turned, section.cross_modulus_m3, section.modulus_m3)
    modulus = np.where(composite, _stiffened_modulus_m3(section, count, pitch_m), modulus)
    moment = np.where(turned, section.cross_moment_m4, section.moment_m4)
    own_mass = section.area_m2 * material_constant(table, "density_kg_per_m3")
    across, along = (size / 1000 for size in stack_outline_mm(table))
    factors = np.empty((len(table), 4))
    for support, values in _SUPPORT_FACTORS.items():
        factors[table["support"] == support] = values
    return Beam(
        section=section,
        count=count,
        span_m=table["span_m"],
        sub_span_ratio=ratio,
        main_distance_m=table[spacing] / np.where(section.circular, 1, dwight_factor(table[spacing], across, along)),
        sub_distance_m=_sub_distance_m(section, count, pitch_m),
        main_modulus_m3=np.where(table.given("phase_modulus_cm3"), table["phase_modulus_cm3"] * 1e-6, modulus),
        weight_modulus_m3=count * np.where(turned, section.modulus_m3, section.cross_modulus_m3),
        main_moment_m4=np.where(assembled, table["phase_second_moment_cm4"] * 1e-8 / count, moment),
        mass_kg_per_m=np.where(table.given("mass_kg_per_m"), table["mass_kg_per_m"], own_mass),
        youngs_modulus_pa=given_or_material(table, "youngs_modulus_mpa") * 1e6,
        fy_min_pa=given_or_material(table, "fy_min_mpa") * 1e6,
        fy_max_pa=given_or_material(table, "fy_max_mpa") * 1e6,
        alpha_a=factors[:, 0],
        alpha_b=factors[:, 1],
        beta=factors[:, 2],
        gamma=factors[:, 3],
        stiffening=np.where(composite, _STIFFENING[column], 1),
        connector_mass_kg=np.where(sets > _MOST_SETS, sets + 1, _MASS_FACTORS[column]) * table["connector_set_mass_kg"],
        head_lever=1 + table["conductor_offset_mm"] / insulator_height_mm(table, spacing),
        frequency_known=~stiffened | assembled | (composite & (sets <= _MOST_SETS)),
        odd_gap=composite & (np.abs(pitch_m / section.thickness_m - 2) > 0.05),
    )


def _sub_distance_m(section: CrossSection, count: Floats, pitch_m: Floats) -> Floats:
    """as, the effective distance of an outer sub-conductor from the others (IEC 61660-2, formula 7)."""
    others = np.arange(1, count.max(initial=1))[:, None]
    factors = np.where(section.circular, 1, dwight_factor(others * pitch_m, section.height_m, section.thickness_m))
    inverse = np.sum(factors / (others * pitch_m), axis=0, where=others < count)
    return np.asarray(np.divide(1, inverse, out=np.full(len(count), np.inf), where=count > 1))


def _stiffened_modulus_m3(section: CrossSection, count: Floats, pitch_m: Floats) -> Floats:
    """60 % of the composite modulus. The method knows gaps of one thickness, so a wider gap earns nothing more."""
    pitch_m = np.minimum(pitch_m, 2 * section.thickness_m)
    moment = count * (section.moment_m4 + section.area_m2 * pitch_m**2 * (count**2 - 1) / 12)
    return np.asarray(0.6 * 2 * moment / ((count - 1) * pitch_m + section.thickness_m))
