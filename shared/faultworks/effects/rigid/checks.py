"""The checks of `rigid_busbars`."""

from dataclasses import replace

import numpy as np

from faultworks.effects.assessment import Assessment
from faultworks.effects.formulas.beams import Beam, read_beam
from faultworks.effects.loadings import Loadings
from faultworks.effects.rigid.bending import bend, read_excitation
from faultworks.effects.rigid.dynamic_factors import LEAST_RATIO, on_steep_flank, resonates
from faultworks.effects.rigid.longest_span import longest_span_m
from faultworks.effects.thermal import assess_heat
from faultworks.effects.verdicts import Check
from faultworks.model.study import Study
from faultworks.model.table import Table

# The dynamic factors are constant from the last of these up.
_PEAK_FACTORS = np.linspace(1, 1.6, 13)


def assess_rigid(study: Study, found: Assessment) -> None:
    frequency_hz = study.settings["network"]["frequency_hz"]
    beam = read_beam(found.table, "phase_spacing_m")
    _describe_beam(found, beam)
    _assess_bending(found, beam, frequency_hz)
    _note_range(found, beam, frequency_hz)
    assess_heat(study, found, beam.section.area_m2 * 1e6, beam.count)


def _describe_beam(found: Assessment, beam: Beam) -> None:
    found.values |= {
        "method": np.where(beam.frequency_known, found.table["method"], "simplified"),
        "span_m": beam.span_m,
        "mass_kg_per_m": beam.mass_kg_per_m,
        "youngs_modulus_mpa": beam.youngs_modulus_pa / 1e6,
        "fy_min_mpa": beam.fy_min_pa / 1e6,
        "fy_max_mpa": beam.fy_max_pa / 1e6,
        "am_m": beam.main_distance_m,
        "as_m": beam.sub_distance_m,
        "ls_m": np.where(beam.count > 1, beam.sub_span_m, np.nan),
        "wm_cm3": beam.main_modulus_m3 * 1e6,
        "ws_cm3": np.where(beam.count > 1, beam.section.modulus_m3 * 1e6, np.nan),
        "j_cm4": beam.main_moment_m4 * 1e8,
        "q": beam.section.plasticity,
        "alpha_a": beam.alpha_a,
        "alpha_b": beam.alpha_b,
        "beta": beam.beta,
        "gamma": beam.gamma,
        "fcm_hz": np.where(beam.frequency_known, beam.main_frequency_hz(), np.nan),
        "fcs_hz": beam.sub_frequency_hz(),
        "sigma_permitted_mpa": beam.permitted_stress_pa / 1e6,
    }


def _assess_bending(found: Assessment, beam: Beam, frequency_hz: float) -> None:
    table, values = found.table, found.values
    loadings = _with_lower_peak_factors(table, found.loadings)
    bars = table.take(loadings.row)
    beams = read_beam(bars, "phase_spacing_m")
    load = read_excitation(bars, beams, loadings, frequency_hz)
    bending = bend(beams, load)

    # At another span, the detailed method may find these two the worst. The search for the longest span needs them.
    for severity in (load.ip_a, loadings.ikss_ka):
        found.worst(loadings, load.main_share * severity**2)

    worst = found.worst(loadings, bending.total_stress_pa)
    values["stress_case"] = loadings.describe(worst)
    stresses = {
        "ikss_ka": loadings.ikss_ka,
        "kappa": loadings.kappa,
        "ip_ka": load.ip_a / 1000,
        "fm_kn": bending.main_force_n / 1000,
        "fs_kn": np.where(beams.count > 1, bending.sub_force_n / 1000, np.nan),
        "v_sigma_m": bending.main_factor,
        "v_sigma_s": np.where(beams.count > 1, bending.sub_factor, np.nan),
        "sigma_m_mpa": bending.main_stress_pa / 1e6,
        "sigma_s_mpa": np.where(beams.count > 1, bending.sub_stress_pa / 1e6, np.nan),
        "sigma_weight_mpa": np.where(load.dead_load_factor > 0, bending.weight_stress_pa / 1e6, np.nan),
        "sigma_total_mpa": bending.total_stress_pa / 1e6,
    }
    found.record(worst, stresses)
    check = Check("stress", values["sigma_total_mpa"], values["sigma_permitted_mpa"], "MPa", essential=True)
    found.check(check, loadings.take(worst))

    worst = found.worst(loadings, bending.sub_stress_pa)
    sub_mpa = bending.sub_stress_pa[worst] / 1e6
    check = Check("sub_stress", sub_mpa, values["fy_min_mpa"], "MPa", advisory=True, applies=beam.count > 1)
    found.check(check, loadings.take(worst))
    found.note(
        check.utilisation > 1, "The sub-conductors yield towards each other; more connecting pieces are advised."
    )

    worst = found.worst(loadings, bending.insulator_n)
    values["support_case"] = loadings.describe(worst)
    supports = {
        "support_fm_kn": bending.main_force_n / 1000,
        "v_f": np.where(np.isnan(load.ip_a), np.nan, bending.support_factor),
        "support_a_kn": bending.support_a_n / 1000,
        "support_b_kn": bending.support_b_n / 1000,
        "insulator_kn": bending.insulator_n / 1000,
    }
    found.record(worst, supports)
    found.check(Check("insulator", values["insulator_kn"], table["insulator_rating_kn"], "kN"), loadings.take(worst))
    found.note(np.isnan(beam.fy_min_pa), "Stress is not assessed without fy_min_mpa.")
    found.note(~table.given("insulator_rating_kn"), "The supports have no insulator_rating_kn.")
    found.note(np.isnan(beam.fy_max_pa), "Without fy_max_mpa, support forces take no relief from yielding.")


def _with_lower_peak_factors(table: Table, loadings: Loadings) -> Loadings:
    """Dynamic factors fall as κ rises, so the worst κ can lie below that of a current at its bad end."""
    bounded = ~loadings.at_defaults & (table["method"] == "detailed")[loadings.row]
    entry, step = np.nonzero(bounded[:, None] & (loadings.kappa[:, None] > _PEAK_FACTORS))
    every = loadings.take(np.append(np.arange(len(bounded)), entry))
    kappa = np.append(loadings.kappa, _PEAK_FACTORS[step])
    every = replace(every, kappa=kappa, ip_ka=every.ip_ka * (kappa / every.kappa))
    return every.take(np.argsort(every.row, kind="stable"))


def _note_range(found: Assessment, beam: Beam, frequency_hz: float) -> None:
    table = found.table
    main, sub = found.values["fcm_hz"] / frequency_hz, found.values["fcs_hz"] / frequency_hz
    for ratio, name in ((main, "fcm"), (sub, "fcs")):
        resonant = resonates(ratio)
        found.note(resonant, f"Resonance: {name} is within 20 % of the system frequency or of twice that.")
    detailed = table["method"] == "detailed"
    found.note(
        detailed & on_steep_flank(main),
        "fcm lies on a steep flank of VF: a small change in support stiffness changes the support forces much.",
    )
    found.note(
        detailed & (np.fmin(main, sub) < LEAST_RATIO),
        "A natural frequency is below the method's range; the factors at 2 % of the system frequency were used.",
    )
    found.note(
        detailed & ~beam.frequency_known,
        "The method gives no natural frequency for these stiffeners, so the simplified method was used.",
    )
    found.note(beam.odd_gap, "The method covers stiffened bars one thickness apart; Wm is an estimate.", refer=True)
    sets = table["connector_sets"]
    bunched = (table["connector"] == "stiffener") & (sets >= 2)
    bunched &= beam.sub_span_ratio > 1.15 * np.where(sets == 2, 0.5, 1 / (sets + 1))
    found.note(bunched, "Stiffeners this unevenly spaced are outside the method's range.", refer=True)
    uneven = table["shortest_span_m"] < 0.2 * table["span_m"]
    found.note(uneven, "A span under 20 % of the longest is outside the method's range.", refer=True)


def suggest_span(study: Study, found: Assessment) -> None:
    """Adds `longest_span_m` to an assessment at the defaults."""
    frequency_hz = study.settings["network"]["frequency_hz"]
    bends = (found.utilisation("stress") > 1) | (found.utilisation("insulator") > 1)
    overheats = found.utilisation("thermal") > 1
    sought = bends & ~overheats & ~found.uncalculated & np.isfinite(found.utilisation("stress"))
    span_m, relapses = np.full(len(sought), np.nan), np.zeros(len(sought), bool)
    if sought.any():
        loadings = found.loadings.take(np.flatnonzero(sought[found.loadings.row]))
        span_m[sought], relapses[sought] = longest_span_m(found.table, loadings, frequency_hz)
    found.values["longest_span_m"] = span_m
    found.note(overheats, "No span passes: the cross-section is too small for the heat.")
    found.note(sought & np.isnan(span_m), "No span down to a fiftieth of this one passes.")
    found.note(relapses, "Some spans shorter than longest_span_m fail too: check the one that you choose.")
