"""Words, symbols and units for the columns and the title of a table, known to this module or not."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from faultworks.effects.columns import COLUMNS, ResultColumn
from faultworks.model import declaration
from faultworks.report.field_words import FIELD_WORDS
from faultworks.report.text import Rich, StyledText, flattened, marked_up
from faultworks.report.value_words import word

# The longest ending that fits decides.
_UNITS = {
    "a": "A", "a_per_mm2": "A/mm²", "ah": "Ah", "c": "°C", "cm3": "cm³", "cm4": "cm⁴",
    "deg": "°", "h": "H", "hz": "Hz", "ka": "kA", "ka2s": "kA²s",
    "kg": "kg", "kg_per_m": "kg/m", "kgm2": "kg·m²", "km": "km", "kn": "kN", "knm": "kN·m", "kv": "kV", "kw": "kW",
    "m": "m", "mf": "mF", "mh": "mH", "mm": "mm", "mm2": "mm²", "mm3": "mm³", "mm4": "mm⁴", "mohm": "mΩ", "mpa": "MPa",
    "ms": "ms", "mva": "MVA", "mvar": "Mvar", "mw": "MW", "n": "N", "n_per_m": "N/m", "n_per_mm": "N/mm",
    "nf_per_km": "nF/km", "percent_per_mva": "%/MVA", "ohm_m": "Ω·m",
    "ohm": "Ω", "ohm_per_km": "Ω/km", "percent": "%", "pu": "p.u.", "rpm": "1/min", "s": "s",
    "uh": "µH", "v": "V", "j_cm2": "J/cm²", "cal_cm2": "cal/cm²",
}  # fmt: skip

# A column's name without its unit: the symbol, with its subscript after an underscore, and the meaning.
_STEMS = {
    "ikss": ("I″_k", "Initial symmetrical short-circuit current"),
    "skss": ("S″_k", "Initial short-circuit power"),
    "ip": ("i_p", "Peak current"),
    "idc": ("i_dc", "D.c. component at contact parting"),
    "ib": ("I_b", "Symmetrical breaking current"),
    "ib_asym": ("I_b,asym", "Asymmetrical breaking current"),
    "ik": ("I_k", "Steady-state current"),
    "ith": ("I_th", "Thermal equivalent current"),
    "joule": ("∫i²dt", "Joule integral"),
    "iearth": ("3I_0", "Current to earth"),
    "c": ("c", "Voltage factor"),
    "kappa": ("κ", "Peak factor"),
    "rx": ("R/X", "Resistance over reactance"),
    "un": ("U_n", "Nominal voltage"),
    "ur": ("U_r", "Rated voltage"),
    "sr": ("S_r", "Rated power"),
    "pr": ("P_r", "Rated active power"),
    "ir": ("I_r", "Rated current"),
    "uk": ("u_k", "Short-circuit voltage"),
    "urr": ("u_R", "Resistive part of the short-circuit voltage"),
    "pk": ("P_k", "Load losses"),
    "sk": ("S″_k", "Short-circuit power"),
    "xdss": ("x″_d", "Subtransient reactance"),
    "xd_sat": ("x_d,sat", "Saturated synchronous reactance"),
    "cos_phi": ("cos φ", "Rated power factor"),
    "efficiency": ("η", "Efficiency"),
    "ilr_ir": ("", "Locked-rotor ratio"),
    "isk_ir": ("", "Fault current ratio"),
    "x0_x1": ("X₀/X₁", "Zero- over positive-sequence reactance"),
    "r0_r1": ("R₀/R₁", "Zero- over positive-sequence resistance"),
    "r0_x0": ("R₀/X₀", "Zero-sequence resistance over reactance"),
    "r": ("R", "Resistance"),
    "x": ("X", "Reactance"),
    "l": ("L", "Inductance"),
    "rn": ("R_N", "Neutral earthing resistance"),
    "xn": ("X_N", "Neutral earthing reactance"),
    "pg": ("p_G", "Lasting excess of the terminal voltage"),
    "pt": ("p_T", "Off-load tap"),
    "c_nf_per_km": ("C", "Capacitance"),
    "k": ("k", "Factor of the cable's material and insulation"),
    "fr": ("f_r", "Rated frequency"),
    "ik_ir": ("", "Sustained current ratio"),
    "isk1_ir": ("", "Line-to-earth current ratio"),
    "isk2_ir": ("", "Line-to-line current ratio"),
    "v_sigma_m": ("V_σ", "Dynamic factor of the main stress"),
    "v_sigma_s": ("V_σs", "Dynamic factor of the sub-conductor stress"),
    "v_f": ("V_F", "Dynamic factor of the support forces"),
    "ie": ("I_E", "Current through the earthing system"),
    "ue": ("U_E", "Earth potential"),
    "ue_worst": ("U_E,worst", "Highest earth potential of any earth fault"),
    "ze": ("Z_E", "Earthing impedance"),
    "re": ("R_E", "Earthing resistance"),
    "soil": ("ρ", "Soil resistivity"),
    "c0": ("C_0", "Capacitance to earth"),
    "fy": ("f_y", "Yield stress"),
    "tmin": ("t_min", "Contact parting time"),
    "tk": ("T_k", "Fault duration"),
    "t": ("t", "Time"),
    "i": ("I", "Current"),
    "u": ("U", "Voltage"),
    "tp": ("t_p", "Time to peak"),
    "tau1": ("τ_1", "Rise time constant"),
    "tau2": ("τ_2", "Decay time constant"),
    "sigma": ("σ", "Correction factor"),
    "tau": ("τ", "D.c. time constant"),
    "angle": ("φ", "Angle"),
    "factor_value": ("K", "Correction factor"),
    "grid_un": ("U_nQ", "Nominal voltage of the supply"),
    "grid_ikss": ("I″_kQ", "Short-circuit current of the supply"),
    "grid_rx": ("R/X", "Resistance over reactance of the supply"),
    "oltc": ("", "On-load taps"),
    "element_table": ("", "Kind of element"),
    "source_table": ("", "Kind of source"),
    "low_state": ("", "Lowest in"),
    "high_state": ("", "Highest in"),
    "rating_defaulted": ("", "Rating assumed"),
    "dc_percent": ("", "D.c. component"),
    "duty_bound": ("", "Duty at worst"),
    "depends_on": ("", "Would be settled by"),
    "base_duty": ("", "Duty in the base network"),
    "base_verdict": ("", "Verdict in the base network"),
    "failing_states": ("", "States that fail"),
    "limiting_bus": ("", "Limit is reached at"),
    "unchecked": ("", "Rules without a published check"),
}
for _digit, _sequence in enumerate(("Zero", "Positive", "Negative")):
    _STEMS[f"r{_digit}"] = (f"R_{_digit}", f"{_sequence}-sequence resistance")
    _STEMS[f"x{_digit}"] = (f"X_{_digit}", f"{_sequence}-sequence reactance")

# Endings that qualify a stem, and how they read in its subscript.
_QUALIFIERS = {word: word for word in ("max", "min", "low", "high", "cor", "path", "fault", "before", "from", "to")}
_QUALIFIERS |= {word: word.upper().replace("_", "-") for word in ("hv_mv", "hv_lv", "mv_lv", "hv", "mv", "lv")}
_QUALIFIERS |= {
    "l1": "L1",
    "l2": "L2",
    "l3": "L3",
    "generator": "G",
    "transformer": "T",
    "corrected": "cor",
    "iec": "IEC",
}
_TITLES = {
    "faults": "Short-circuit currents",
    "contributions": "Partial currents",
    "impedances": "Impedances of the elements",
    "superposition": "Currents by the superposition method",
    "superposition_contributions": "Partial currents by the superposition method",
    "load_flow": "Load flow before the fault",
    "open_fuse_faults": "Faults with one high-voltage fuse open",
    "line_faults": "Faults along lines",
    "voltages": "Voltages during the faults",
    "unit_terminals": "Faults inside power station units",
    "envelope": "Range over all network states",
    "device_checks": "Device checks",
    "protection_checks": "Protection checks",
    "dc_faults": "D.c. short-circuit currents",
    "dc_envelope": "D.c. range over all network states",
    "dc_arc_flash": "D.c. arc flash",
    "dc_sources": "D.c. partial currents",
    "dc_lines": "D.c. line currents",
}

_DC_BUSBARS = (
    ResultColumn("location", "Governing fault at", "", "", "Stress"),
    ResultColumn("ip_ka", "Peak current for a fault at a bus", "ip", "kA", "Stress"),
    ResultColumn("ip_worst_ka", "Peak current, with faults on the bar", "ip", "kA", "Stress"),
    ResultColumn("fm_kn", "Force between poles for a fault at a bus", "Fm", "kN", "Stress"),
    ResultColumn("fm_worst_kn", "Force between poles, with faults on the bar", "Fm", "kN", "Stress"),
    ResultColumn("fs_kn", "Force between sub-conductors for a fault at a bus", "Fs", "kN", "Stress"),
    ResultColumn("fs_worst_kn", "Force between sub-conductors, with faults on the bar", "Fs", "kN", "Stress"),
    ResultColumn("ir_ka", "Height of the substitute rectangle", "IR", "kA", "Stress"),
    ResultColumn("tr_ms", "Its duration", "tR", "ms", "Stress"),
    ResultColumn("irs_ka", "The same height for a sub-conductor", "IRs", "kA", "Stress"),
    ResultColumn("trs_ms", "Its duration", "tRs", "ms", "Stress"),
    ResultColumn("v_sigma_m", "Dynamic factor of the pole", "Vσ", "", "Stress"),
    ResultColumn("v_f", "Dynamic factor", "VF", "", "Supports"),
    ResultColumn("v_sigma_s", "Dynamic factor of a sub-conductor", "Vσs", "", "Stress"),
    ResultColumn("joule_ka2s", "Joule integral", "", "kA²s", "Heat"),
)

FAULT_CURRENTS = {"3ph": "I″_k3", "2ph": "I″_k2", "2ph_earth": "I″_k2E", "1ph": "I″_k1"}


@dataclass(frozen=True)
class Label:
    """`symbol` is empty for a column that has none."""

    words: str
    symbol: Rich = ()
    unit: str = ""

    @property
    def short(self) -> Rich:
        return self.symbol or (StyledText(self.words),)

    def __str__(self) -> str:
        return flattened(self.short) + (f" ({self.unit})" if self.unit else "")


def conductor_columns(table: str) -> tuple[ResultColumn, ...]:
    """D.c. busbars share most of their columns with a.c. ones. Of two with one name, the later holds."""
    return (*COLUMNS["rigid_busbars"], *_DC_BUSBARS) if table == "dc_busbars" else COLUMNS.get(table, ())


@cache
def label(column: str, table: str = "") -> Label:
    """`table` matters for the conductor tables, which name their own columns."""
    for own in reversed(conductor_columns(table)):
        if own.name == column:
            words = own.label.replace("phase", "pole") if table == "dc_busbars" else own.label
            factors = re.sub(r"([^·][″′]?)([^·]*)", r"$\1_\2$", own.symbol)
            return Label(words, marked_up(factors), own.unit)
    endings = [ending for ending in _UNITS if column.endswith(f"_{ending}")]
    ending = max(endings, key=len, default="")
    unit = "p.u." if ending == "pu" else _declared_units().get(column, _UNITS.get(ending, ""))
    stem = column.removesuffix(f"_{ending}") if unit else column
    if column in FIELD_WORDS:
        return Label(FIELD_WORDS[column], (), unit)
    if column in _STEMS or stem in _STEMS:
        symbol, words = _STEMS.get(column) or _STEMS[stem]
        return Label(words, marked_up(f"${symbol}$"), unit)
    for qualifier, written in _QUALIFIERS.items():
        symbol, words = _STEMS.get(stem.removesuffix(f"_{qualifier}"), ("", ""))
        if symbol:
            joined = f"{symbol}{',' if '_' in symbol else '_'}{written}"
            return Label(f"{words}, {word(qualifier)}", marked_up(f"${joined}$"), unit)
    return Label(_capital(word(stem)), (), unit)


@cache
def _declared_units() -> dict[str, str]:
    """Of the names that have the same unit in every table."""
    units = defaultdict(set)
    for table in declaration.tables().values():
        for name, field in table.fields.items():
            units[name].add(field.metadata.get("unit", ""))
    return {name: own.pop() for name, own in units.items() if len(own) == 1}


def table_title(table: str) -> str:
    return _TITLES.get(table) or _capital(word(table))


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def quantity(field: str, value: float) -> str:
    """An input with its unit, such as `31.5 MVA`."""
    return f"{value:.4g} {label(field).unit or word(field)}" if value < 1e4 else f"{value:.0f} {label(field).unit}"
