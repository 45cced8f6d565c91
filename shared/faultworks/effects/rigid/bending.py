"""Stress and support forces of a rigid a.c. conductor under one short circuit (IEC 60865-1), in SI units."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.effects.formulas.beams import Beam
from faultworks.effects.formulas.distances import GRAVITY
from faultworks.effects.loadings import Loadings
from faultworks.effects.rigid import dynamic_factors as factors
from faultworks.model.table import Table


@dataclass(frozen=True)
class Forcing:
    """All that bends a beam but the beam itself."""

    frequency_hz: float
    ip_a: Floats
    kappa: Floats
    main_share: Floats  # of the force between two conductors that both carry ip
    line_to_line: Bools
    reclosing: Bools
    detailed: Bools
    dead_load_factor: Floats
    side_by_side: Bools


@dataclass(frozen=True)
class Bending:
    """The stresses are those of the last current flow; the support force is the larger of both flows'."""

    main_force_n: Floats
    sub_force_n: Floats
    main_factor: Floats  # Vσm·Vrm
    sub_factor: Floats  # Vσs·Vrs
    main_stress_pa: Floats
    sub_stress_pa: Floats
    weight_stress_pa: Floats
    total_stress_pa: Floats
    support_factor: Floats  # VF·Vrm
    support_a_n: Floats
    support_b_n: Floats
    insulator_n: Floats  # at the head of the more heavily loaded support


def read_excitation(table: Table, beam: Beam, loadings: Loadings, frequency_hz: float) -> Forcing:
    """`table` and `beam` have one row for each loading.

    The standard has no force between phases for earth faults. One line to earth exerts none. Where two lines to earth
    draw more than three phases do, their currents are 60° to 120° apart, and the three-phase formula is safe.
    """
    line_to_line = loadings.fault == "2ph"
    return Forcing(
        frequency_hz=frequency_hz,
        ip_a=1000 * np.where(table["cut_off_ka"] < loadings.ip_ka, table["cut_off_ka"], loadings.ip_ka),
        kappa=loadings.kappa,
        main_share=np.select([line_to_line, loadings.fault == "1ph"], [1, 0], np.sqrt(3) / 2),
        line_to_line=line_to_line,
        reclosing=table["auto_reclosing"],
        detailed=(table["method"] == "detailed") & beam.frequency_known,
        dead_load_factor=table["dead_load_factor"],
        side_by_side=table["layout"] == "side_by_side",
    )


def bend(beam: Beam, load: Forcing) -> Bending:
    main_force, sub_force = load.main_share * beam.main_force_n(load.ip_a), beam.sub_force_n(load.ip_a)
    main_static, sub_static = beam.main_stress_pa(main_force), beam.sub_stress_pa(sub_force)
    weight = _weight_stress_pa(beam, load)
    main_ratio, sub_ratio = beam.main_frequency_hz() / load.frequency_hz, beam.sub_frequency_hz() / load.frequency_hz
    main_first, main_reclosing = _stress_factors(main_ratio, load)
    sub_first, sub_reclosing = _stress_factors(np.where(beam.count > 1, sub_ratio, 1), load)
    main_last, sub_last = main_first * main_reclosing, sub_first * sub_reclosing
    elastic = np.where(load.detailed, factors.support_factor(main_ratio, load.kappa, load.line_to_line), np.inf)

    def total(main_factor: Floats, sub_factor: Floats) -> Floats:
        electric = main_factor * main_static + sub_factor * sub_static
        return np.where(beam.section.circular & load.side_by_side, np.hypot(electric, weight), electric + weight)

    def support(stress: Floats, unlimited: Floats) -> Floats:
        return np.minimum(unlimited, factors.support_factor_limit(stress, beam.fy_max_pa, load.line_to_line))

    stress = total(main_last, sub_last)
    support_factor = np.maximum(
        support(total(main_first, sub_first), elastic), support(stress, elastic * main_reclosing)
    )
    dynamic_force = support_factor * main_force
    return Bending(
        main_force_n=main_force,
        sub_force_n=sub_force,
        main_factor=main_last,
        sub_factor=sub_last,
        main_stress_pa=main_last * main_static,
        sub_stress_pa=sub_last * sub_static,
        weight_stress_pa=weight,
        total_stress_pa=stress,
        support_factor=support_factor,
        support_a_n=beam.alpha_a * dynamic_force,
        support_b_n=beam.alpha_b * dynamic_force,
        insulator_n=np.maximum(beam.alpha_a, beam.alpha_b) * dynamic_force * beam.head_lever,
    )


def _stress_factors(ratio: Floats, load: Forcing) -> tuple[Floats, Floats]:
    """Vσ and Vr."""
    reclosing = np.where(load.detailed, factors.reclosing_factor(ratio), factors.RECLOSING_LIMIT)
    return np.where(load.detailed, factors.stress_factor(ratio, load.kappa), 1), np.where(load.reclosing, reclosing, 1)


def _weight_stress_pa(beam: Beam, load: Forcing) -> Floats:
    moment = load.dead_load_factor * beam.count * beam.mass_kg_per_m * GRAVITY * beam.span_m**2 / 8
    # Only a bound meets a profile whose other modulus is unknown. A slender I has a tenth about its weak axis.
    upright = np.where(np.isnan(beam.weight_modulus_m3), beam.main_modulus_m3 / 10, beam.weight_modulus_m3)
    modulus = np.where(load.side_by_side, upright, beam.main_modulus_m3)
    return np.where(load.dead_load_factor > 0, moment / modulus, 0)
