"""The checks of `flexible_spans`."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.effects.assessment import Assessment
from faultworks.effects.flexible.pinch import Bundle, Pinch, pinch, with_worst_spacers
from faultworks.effects.flexible.swing import Span, Swing, swing_out
from faultworks.effects.formulas.distances import force_n
from faultworks.effects.loadings import Loadings
from faultworks.effects.thermal import assess_heat, first_duration_s
from faultworks.effects.verdicts import Check
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.busbars import bundle_width_m, conductor_diameter_m, conductor_length_m
from faultworks.model.topics.materials import given_or_material, material_constant

_SLACK_SPRING_N_PER_MM = 100

# The steel's share of the section where a row does not state it: the most that each material commonly has.
_CORE_SHARES = {"aluminium_steel": 1 / 7, "aluminium_steel_heavy": 0.42}


@dataclass(frozen=True)
class _Cases:
    """Each loading of each span, in each of its temperature states and along each path of the current."""

    loadings: Loadings
    spans: Table
    hot: Bools
    down_dropper: Bools

    def describe(self, entries: Ints) -> Texts:
        words = self.loadings.describe(entries)
        state = np.where(self.hot, ", hot", np.where(self.spans.given("hot_static_tension_kn"), ", cold", ""))
        path = np.where(self.down_dropper, ", down the dropper", "")
        known = words.astype(bool)
        words[known] += np.char.add(state[entries], path[entries]).astype(object)[known]
        return words


def assess_flexible(study: Study, found: Assessment) -> None:
    table = found.table
    cases = _list_cases(table, found.loadings)
    loadings, spans = cases.loadings, cases.spans
    span, ikss_a = _read_span(cases), 1000 * loadings.ikss_ka
    force = _force_n_per_m(cases)
    tk_s = first_duration_s(study, spans)
    if "auto_reclosing" in found.bad_ends:
        # The method has no forces for a second flow. One that meets the swing in step doubles it.
        force, tk_s = force * (1 + spans["auto_reclosing"]), np.fmax(tk_s, spans["second_tk_s"])
    swing = swing_out(span, force, ikss_a, tk_s, or_weaker=found.bounding)
    bundle = _read_bundle(spans)
    frequency_hz = study.settings["network"]["frequency_hz"]
    pinched = pinch(bundle, span.static_tension_n, span.stiffness_norm_per_n, ikss_a, loadings.kappa, frequency_hz)
    pinch_n = np.where(bundle.closes_easily, 1.1 * swing.swing_tension_n, pinched.tension_n)
    if "spacer_spacing_m" in found.bad_ends:
        spaced = with_worst_spacers(bundle, pinched)
        worst = pinch(spaced, span.static_tension_n, span.stiffness_norm_per_n, ikss_a, loadings.kappa, frequency_hz)
        pinch_n = np.where(np.isnan(spans["spacer_spacing_m"]), np.fmax(pinch_n, worst.tension_n), pinch_n)
    pinch_n = np.where(span.count > 1, pinch_n, 0)

    _assess_tension(found, cases, span, swing, force, pinch_n)
    _describe_pinch(found, found.worst(loadings, pinch_n), pinched, bundle.closes_easily)
    _assess_clearance(found, cases, span, swing)
    _note_range(found, cases, span, swing)
    assess_heat(study, found, _heated_area_mm2(found), table["subconductors"])


def _list_cases(table: Table, loadings: Loadings) -> _Cases:
    hot, down = np.array([False, True, False, True]), np.array([False, False, True, True])
    has_hot, has_dropper = (table.given(f)[loadings.row, None] for f in ("hot_static_tension_kn", "dropper_length_m"))
    entry, variant = np.nonzero((has_hot | ~hot) & (has_dropper | ~down))
    return _Cases(loadings.take(entry), table.take(loadings.row[entry]), hot[variant], down[variant])


def _read_span(cases: _Cases) -> Span:
    spans = cases.spans
    count = spans["subconductors"]
    return Span(
        span_m=spans["span_m"],
        strained=spans["insulator_string_length_m"] > 0,
        count=count,
        area_m2=spans["area_mm2"] * 1e-6,
        mass_kg_per_m=spans["mass_kg_per_m"] + spans["concentrated_mass_kg"] / (count * conductor_length_m(spans)),
        youngs_modulus_pa=given_or_material(spans, "youngs_modulus_mpa", "stranded_modulus_mpa") * 1e6,
        spring_n_per_m=np.nan_to_num(spans["spring_n_per_mm"], nan=_SLACK_SPRING_N_PER_MM) * 1000,
        cth_m4_per_a2_s=material_constant(spans, "cth_m4_per_a2_s"),
        static_tension_n=np.where(cases.hot, spans["hot_static_tension_kn"], spans["static_tension_kn"]) * 1000,
        dropper_height_m=spans["dropper_height_m"],
        dropper_width_m=spans["dropper_width_m"],
        dropper_length_m=spans["dropper_length_m"],
        dropper_across=spans["dropper_plane"] == "across",
    )


def _read_bundle(spans: Table) -> Bundle:
    return Bundle(
        count=spans["subconductors"],
        diameter_m=spans["diameter_mm"] / 1000,
        spacing_m=spans["sub_spacing_mm"] / 1000,
        spacer_distance_m=np.fmin(spans["spacer_spacing_m"], conductor_length_m(spans)),
        mass_kg_per_m=spans["mass_kg_per_m"],
    )


def _force_n_per_m(cases: _Cases) -> Floats:
    """F′. Earth faults count as they do for rigid conductors."""
    spans, fault, length_m = cases.spans, cases.loadings.fault, conductor_length_m(cases.spans)
    carrying_m = np.where(cases.down_dropper, (length_m + spans["dropper_length_m"]) / 2, length_m)
    share = np.select([fault == "2ph", fault == "1ph"], [1, 0], 0.75)
    return np.asarray(
        share * force_n(1000 * cases.loadings.ikss_ka, carrying_m, spans["phase_spacing_m"]) / spans["span_m"]
    )


def _assess_tension(found: Assessment, cases: _Cases, span: Span, swing: Swing, force: Floats, pinch_n: Floats) -> None:
    loadings = cases.loadings
    for name, tension_n in (("ft", swing.swing_tension_n), ("ff", swing.drop_tension_n), ("fpi", pinch_n)):
        worst = found.worst(loadings, tension_n)
        arises = tension_n[worst] > 0
        found.values[f"{name}_kn"] = np.where(arises, tension_n[worst] / 1000, np.nan)
        found.values[f"{name}_case"] = np.where(arises, cases.describe(worst), np.array(None))

    worst = found.worst(loadings, np.maximum(swing.swing_tension_n, swing.drop_tension_n))
    found.values["swing_case"] = cases.describe(worst)
    steps = {
        "ikss_ka": loadings.ikss_ka,
        "static_tension_kn": span.static_tension_n / 1000,
        "force_n_per_m": force,
        "r": swing.force_ratio,
        "delta_1_deg": np.degrees(swing.direction),
        "fes_m": span.sag_m,
        "period_s": span.period_s,
        "resulting_period_s": swing.period_s,
        "swing_duration_s": swing.duration_s,
        "effective_modulus_mpa": span.effective_modulus_pa / 1e6,
        "stiffness_norm_per_n": span.stiffness_norm_per_n,
        "zeta": span.stress_factor,
        "delta_end_deg": np.degrees(swing.end_angle),
        "delta_max_deg": np.degrees(swing.max_angle),
        "delta_dropper_deg": np.degrees(swing.dropper_angle),
        "phi": swing.phi,
        "psi": swing.psi,
    }
    found.record(worst, steps)

    others_n = np.maximum(swing.drop_tension_n, pinch_n)
    for name, swing_share in (("structure", 1), ("connector", 1.5)):
        load_kn = np.maximum(swing_share * swing.swing_tension_n, others_n) / 1000
        worst, rating = found.worst(loadings, load_kn), f"{name}_rating_kn"
        found.values[f"{name}_load_kn"] = load_kn[worst]
        check = Check(name, load_kn[worst], found.table[rating], "kN", essential=name == "structure")
        found.check(check, loadings.take(worst))
        found.note(~found.table.given(rating), f"The {name}s have no {rating}.")


def _describe_pinch(found: Assessment, worst: Ints, pinched: Pinch, closes_easily: Bools) -> None:
    steps = {
        "nu1": pinched.nu1,
        "nu2": pinched.nu2,
        "nu3": pinched.nu3,
        "fv_kn": pinched.force_n / 1000,
        "eps_st": pinched.static_strain,
        "eps_pi": pinched.pinch_strain,
        "j": pinched.j,
        "xi": pinched.xi,
        "eta": pinched.eta,
        "nu_e": pinched.nu_e,
    }
    unused = closes_easily | np.isnan(pinched.tension_n)
    found.record(worst, {name: np.where(unused, np.nan, column) for name, column in steps.items()})


def _assess_clearance(found: Assessment, cases: _Cases, span: Span, swing: Swing) -> None:
    table, worst = found.table, found.worst(cases.loadings, swing.displacement_m)
    steps = {
        "displacement_fes_m": span.sag_m,
        "eps_ela": swing.elastic_strain,
        "eps_th": swing.thermal_strain,
        "cd": swing.dilation,
        "cf": swing.form,
        "fed_m": swing.dynamic_sag_m,
        "displacement_angle_deg": np.degrees(swing.displacement_angle),
        "bh_m": swing.displacement_m,
    }
    found.record(worst, steps)
    approach_m, air_m = 2 * swing.displacement_m[worst], table["phase_spacing_m"] - bundle_width_m(table)
    found.values |= {
        "displacement_case": cases.describe(worst),
        "a_min_m": table["phase_spacing_m"] - approach_m,
        "clearance_m": air_m - approach_m,
    }
    # Phases that clash fail whatever clearance is asked for.
    clash = approach_m > air_m
    room_m = air_m - np.where(clash, np.nan_to_num(table["min_clearance_m"]), table["min_clearance_m"])
    found.check(Check("clearance", approach_m, room_m, "m", essential=True), cases.loadings.take(worst))
    found.note(clash, "The phases can clash.")
    found.note(np.isnan(room_m), "The clearance is not assessed without min_clearance_m.")


def _note_range(found: Assessment, cases: _Cases, span: Span, swing: Swing) -> None:
    table = found.table
    for outside, what in (
        (table["span_m"] > 120, "A span above 120 m"),
        (found.anywhere(cases.loadings, span.sag_m > 0.08 * span.span_m), "A sag above 8 % of the span"),
        (table["height_difference_m"] > 0.25 * table["span_m"], "A height difference above 25 % of the span"),
    ):
        found.note(outside, f"{what} is outside the method's range.", refer=True)
    sunk = found.anywhere(cases.loadings, swing.dropper_too_short)
    found.note(sunk, "The span sinks below the dropper's foot, so the dropper's hold was ignored.", refer=True)
    stiff = (table["span_m"] < 100 * conductor_diameter_m(table)) & np.isfinite(found.values["ff_kn"])
    found.note(stiff, "The drop force is overestimated for a span under 100 diameters.")
    found.note(
        ~table.given("hot_static_tension_kn"), "The duties are for one temperature; the bound is for 100 K more."
    )
    found.note(table["auto_reclosing"], "The method has no forces for reclosing; the bound takes twice the load.")


def _heated_area_mm2(found: Assessment) -> Floats:
    table = found.table
    share = np.select([table["material"] == name for name in _CORE_SHARES], list(_CORE_SHARES.values()), 0)
    stated = table.given("core_area_mm2")
    found.note(~stated & (share > 0), "Without core_area_mm2, a large steel core was assumed for the heat.")
    return np.asarray(table["area_mm2"] - np.where(stated, table["core_area_mm2"], share * table["area_mm2"]))
