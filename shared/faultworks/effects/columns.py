"""The result columns of the a.c. conductor tables, in order, with the words that a calculation sheet prints."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ResultColumn:
    name: str
    label: str
    symbol: str
    unit: str
    group: str


def _group(heading: str, *entries: tuple[str, str, str, str]) -> tuple[ResultColumn, ...]:
    return tuple(ResultColumn(*entry, heading) for entry in entries)


def _utilisations(**labels: str) -> tuple[ResultColumn, ...]:
    return _group("Utilisation", *((f"utilisation_{check}", label, "", "") for check, label in labels.items()))


_VERDICT = _group(
    "Verdict",
    ("id", "Id", "", ""),
    ("name", "Name", "", ""),
    ("asset_id", "Asset", "", ""),
    ("bus", "Bus", "", ""),
    ("check", "Governing check", "", ""),
    ("duty", "Duty", "", ""),
    ("rating", "Rating", "", ""),
    ("unit", "Unit", "", ""),
    ("utilisation", "Utilisation", "", ""),
    ("headroom", "Headroom", "", ""),
    ("verdict", "Verdict", "", ""),
    ("duty_bound", "Duty at the bad end", "", ""),
    ("depends_on", "Depends on", "", ""),
    ("base_duty", "Duty in the base state", "", ""),
    ("base_verdict", "Verdict in the base state", "", ""),
    ("failing_states", "States that fail", "", ""),
    ("state", "Governing state", "", ""),
    ("fault", "Governing fault", "", ""),
    ("note", "Note", "", ""),
    ("not_assessed", "Checks not assessed", "", ""),
)
_HEAT = _group(
    "Heat",
    ("thermal_case", "Worst case", "", ""),
    ("thermal_ikss_ka", "Initial short-circuit current", "I″k", "kA"),
    ("tk_s", "Duration of all current flows", "Tk", "s"),
    ("ith_ka", "Thermal equivalent current", "Ith", "kA"),
    ("thermal_area_mm2", "Cross-section of the phase", "A", "mm²"),
    ("sth_a_per_mm2", "Current density", "Sth", "A/mm²"),
    ("sthr_a_per_mm2", "Rated current density for 1 s", "Sthr", "A/mm²"),
    ("start_temperature_c", "Temperature before the fault", "θb", "°C"),
    ("max_temperature_c", "Permitted temperature", "θe", "°C"),
    ("end_temperature_c", "Temperature reached", "θend", "°C"),
    ("least_area_mm2", "Least cross-section", "Amin", "mm²"),
)
_RIGID = (
    *_utilisations(stress="Stress", sub_stress="Sub-conductor stress", insulator="Insulator", thermal="Heat"),
    *_group(
        "Conductor",
        ("method", "Method used", "", ""),
        ("span_m", "Span", "l", "m"),
        ("longest_span_m", "Longest span that would hold", "", "m"),
        ("mass_kg_per_m", "Mass of one sub-conductor", "m′", "kg/m"),
        ("youngs_modulus_mpa", "Young's modulus", "E", "MPa"),
        ("fy_min_mpa", "Least yield stress", "fy,min", "MPa"),
        ("fy_max_mpa", "Greatest yield stress", "fy,max", "MPa"),
        ("am_m", "Effective distance of phases", "am", "m"),
        ("as_m", "Effective distance of sub-conductors", "as", "m"),
        ("ls_m", "Distance between connecting pieces", "ls", "m"),
        ("wm_cm3", "Section modulus of the phase", "Wm", "cm³"),
        ("ws_cm3", "Section modulus of one sub-conductor", "Ws", "cm³"),
        ("j_cm4", "Second moment per sub-conductor", "J", "cm⁴"),
        ("q", "Plasticity factor", "q", ""),
        ("alpha_a", "Share of support A", "αA", ""),
        ("alpha_b", "Share of support B", "αB", ""),
        ("beta", "Stress factor of the supports", "β", ""),
        ("gamma", "Frequency factor of the supports", "γ", ""),
        ("fcm_hz", "Natural frequency of the phase", "fcm", "Hz"),
        ("fcs_hz", "Natural frequency of a sub-conductor", "fcs", "Hz"),
    ),
    *_group(
        "Stress",
        ("stress_case", "Worst case", "", ""),
        ("ikss_ka", "Initial short-circuit current", "I″k", "kA"),
        ("kappa", "Peak factor", "κ", ""),
        ("ip_ka", "Peak or cut-off current", "ip", "kA"),
        ("fm_kn", "Force between phases", "Fm", "kN"),
        ("fs_kn", "Force between sub-conductors", "Fs", "kN"),
        ("v_sigma_m", "Dynamic factor of the phase", "Vσm·Vrm", ""),
        ("v_sigma_s", "Dynamic factor of a sub-conductor", "Vσs·Vrs", ""),
        ("sigma_m_mpa", "Stress from the phases", "σm", "MPa"),
        ("sigma_s_mpa", "Stress from the sub-conductors", "σs", "MPa"),
        ("sigma_weight_mpa", "Stress from dead load", "σw", "MPa"),
        ("sigma_total_mpa", "Total stress", "σtot", "MPa"),
        ("sigma_permitted_mpa", "Permitted stress", "q·fy", "MPa"),
    ),
    *_group(
        "Supports",
        ("support_case", "Worst case", "", ""),
        ("support_fm_kn", "Force between phases", "Fm", "kN"),
        ("v_f", "Dynamic factor", "VF·Vrm", ""),
        ("support_a_kn", "Force on support A (outer or fixed)", "FrA", "kN"),
        ("support_b_kn", "Force on support B (inner or simple)", "FrB", "kN"),
        ("insulator_kn", "The larger, referred to the insulator's head", "", "kN"),
    ),
)
_FLEXIBLE = (
    *_utilisations(structure="Structure", connector="Connectors", clearance="Clearance", thermal="Heat"),
    *_group(
        "Tensile forces",
        ("ft_kn", "Swing-out force", "Ft,d", "kN"),
        ("ft_case", "Worst case of the swing-out force", "", ""),
        ("ff_kn", "Drop force", "Ff,d", "kN"),
        ("ff_case", "Worst case of the drop force", "", ""),
        ("fpi_kn", "Pinch force", "Fpi,d", "kN"),
        ("fpi_case", "Worst case of the pinch force", "", ""),
        ("structure_load_kn", "Design load of structures and insulators", "", "kN"),
        ("connector_load_kn", "Design load of connectors", "", "kN"),
    ),
    *_group(
        "Swing",
        ("swing_case", "Case of the larger of Ft,d and Ff,d", "", ""),
        ("ikss_ka", "Initial short-circuit current", "I″k", "kA"),
        ("static_tension_kn", "Static tension", "Fst", "kN"),
        ("force_n_per_m", "Electromagnetic load", "F′", "N/m"),
        ("r", "Load over weight", "r", ""),
        ("delta_1_deg", "Direction of the resulting force", "δ1", "°"),
        ("fes_m", "Static sag", "fes", "m"),
        ("period_s", "Period at rest", "T", "s"),
        ("resulting_period_s", "Period during the fault", "Tres", "s"),
        ("swing_duration_s", "Duration, at most 0.4·T", "Tk1", "s"),
        ("effective_modulus_mpa", "Effective Young's modulus", "Eeff", "MPa"),
        ("stiffness_norm_per_n", "Stiffness norm", "N", "1/N"),
        ("zeta", "Stress factor", "ζ", ""),
        ("delta_end_deg", "Angle at the end of the fault", "δend", "°"),
        ("delta_max_deg", "Greatest angle of a free span", "δmax", "°"),
        ("delta_dropper_deg", "Angle at which the dropper is taut", "δ", "°"),
        ("phi", "Load parameter", "φ", ""),
        ("psi", "Tension factor", "ψ", ""),
    ),
    *_group(
        "Pinch",
        ("nu1", "Factor of the closing time", "ν1", ""),
        ("nu2", "Factor of the offset current", "ν2", ""),
        ("nu3", "Factor of the mean distance", "ν3", ""),
        ("fv_kn", "Force between sub-conductors", "Fv", "kN"),
        ("eps_st", "Static strain factor", "εst", ""),
        ("eps_pi", "Pinch strain factor", "εpi", ""),
        ("j", "Contraction; they touch from 1 up", "j", ""),
        ("xi", "Factor of sub-conductors that touch", "ξ", ""),
        ("eta", "Factor of sub-conductors that do not", "η", ""),
        ("nu_e", "Dynamic factor", "νe", ""),
    ),
    *_group(
        "Displacement",
        ("displacement_case", "Worst case", "", ""),
        ("displacement_fes_m", "Static sag", "fes", "m"),
        ("eps_ela", "Elastic expansion", "εela", ""),
        ("eps_th", "Thermal expansion", "εth", ""),
        ("cd", "Dilatation factor", "CD", ""),
        ("cf", "Form factor", "CF", ""),
        ("fed_m", "Dynamic sag", "fed", "m"),
        ("displacement_angle_deg", "Angle of the displacement", "", "°"),
        ("bh_m", "Horizontal displacement", "bh", "m"),
        ("a_min_m", "Least centre distance of phases", "amin", "m"),
        ("clearance_m", "Least air between phases", "", "m"),
    ),
)

COLUMNS: Mapping[str, tuple[ResultColumn, ...]] = {
    "rigid_busbars": (*_VERDICT, *_RIGID, *_HEAT),
    "flexible_spans": (*_VERDICT, *_FLEXIBLE, *_HEAT),
    "bare_conductors": (*_VERDICT, *_utilisations(thermal="Heat"), *_HEAT),
}
