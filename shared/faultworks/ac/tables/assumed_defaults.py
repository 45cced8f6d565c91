"""Warnings for every default that a sweep assumes, and for every use of a formula outside its range."""

from collections.abc import Collection

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.formulas import decay, peak
from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.problems import Problems

_HIGHEST_KV, _LOWEST_KV = 420, 0.1

# Table, field, what the sweep must include for the field to matter, and what is assumed without it.
_DEFAULTS = (
    ("feeders", "rx_max", "", "R/X = 0.1"),
    ("feeders", "rx_min", "min", "the R/X of the maximum case"),
    ("reactors", "r_ohm", "", "no resistance"),
    ("equivalents", "r_ohm", "", "no resistance"),
    ("generators", "r_ohm", "", "the fictitious resistance RGf, which understates idc"),
    ("generators", "x2_pu", "unbalanced", "X2 = X''d"),
    ("motors", "rx", "max", "the standard's R/X for the motor's voltage and size"),
    ("motors", "pole_pairs", "max", "one pair above 1 kV, and a group with 0.05 MW per pair below"),
    ("asynchronous_generators", "rx", "max", "R/X = 0.1"),
    ("drives", "ilr_ir", "max", "three times the rated current"),
    ("drives", "rx", "max", "R/X = 0.1"),
    ("doubly_fed", "kappa", "max", "κ = 1.7"),
    ("doubly_fed", "rx", "max", "R/X = 0.1"),
    ("doubly_fed", "ik_max_ka", "max late", "a current that does not decay"),
    ("converters", "ik_ir", "max late", "the initial current for Ib and Ik"),
    ("converters", "isk2_ir", "max two_phase", "the three-phase current in line-to-line faults"),
    ("converters", "isk1_ir", "max 1ph", "the three-phase current in line-to-earth faults"),
    ("converters", "x2_ohm", "max unbalanced", "an open negative sequence"),
    ("earthing_transformers", "r0_ohm", "earth", "no resistance"),
)


def assumed_defaults(circuit: Circuit, faults: Collection[str], quantities: Collection[str]) -> list[Notice]:
    study, found, topics = circuit.study, Problems(), _topics(circuit.case, faults, quantities)

    def assume(name: str, field: str, words: str, where: np.ndarray | bool = True) -> None:
        table = study[name]
        rows = table["in_service"] & ~table.given(field) & where
        found.warn(table, rows, field, "assumed_default", f"{field} is not given; assumed: {words}")

    for name, field, needs, words in _DEFAULTS:
        if topics.issuperset(needs.split()):
            assume(name, field, words)
    generators, transformers = study["generators"], study["transformers"]
    if circuit.corrections.applied and len(circuit.stations):
        in_unit = np.isin(np.arange(len(transformers) + len(study["transformers3"])), circuit.stations.transformer)
        for name, rows in zip(("transformers", "transformers3"), np.split(in_unit, [len(transformers)]), strict=True):
            assume(name, "oltc", "no on-load tap changer, so KSO", rows)
    if topics & {"ik", "ith"}:
        assume("generators", "rotor", "a cylindrical rotor", generators.given("xd_sat_pu"))
        assume("generators", "ceiling_series", "λ curves of series 1", generators.given("xd_sat_pu"))
    if "earth" in topics:
        feeders, three = study["feeders"], study["transformers3"]
        assume("feeders", "r0_x0", "R0/X0 = R/X", feeders.given("x0_x1"))
        assume("feeders", "x0_x1_min", "the X0/X1 of the maximum case", feeders.given("x0_x1") & ("min" in topics))
        assume("transformers", "r0_r1", "R0 = R1", transformers.given("x0_x1"))
        for pair in ("hv_mv", "hv_lv", "mv_lv"):
            assume("transformers3", f"r0_r1_{pair}", "R0 = R1", three.given(f"x0_x1_{pair}"))
        assume("generators", "earthed", "an unearthed neutral")
        assume("generators", "r0_ohm", "R0 = R1", generators["earthed"])
        assume("equivalents", "r0_ohm", "no resistance", study["equivalents"].given("x0_ohm"))
    return [*found.notices, *_default_settings(study, topics)]


def outside_range(circuit: Circuit, quantities: Collection[str]) -> list[Notice]:
    study, found, stations = circuit.study, Problems(), circuit.stations
    buses, generators = study["buses"], study["generators"]
    beyond = ((buses["un_kv"] > _HIGHEST_KV) | (buses["un_kv"] < _LOWEST_KV)) & ~buses.given(f"c_{circuit.case}")
    message = "The standard gives voltage factors from 100 V to 420 kV only; the nearest was taken"
    found.warn(buses, beyond & buses["in_service"], f"c_{circuit.case}", "outside_range", message)
    message = "The generator is not joined to its unit transformer, or also to another unit's: it takes KG"
    found.warn(generators, stations.broken, "unit_transformer", "unit_not_formed", message)
    tied = np.isin(np.arange(len(generators)), stations.generator[stations.tied[stations.unit]])
    message = "The unit's auxiliary network has another supply: KG,S and KT,S apply only at the generator's voltage"
    found.warn(generators, tied, "unit_transformer", "outside_range", message)
    extended = (np.bincount(stations.unit) > 1) | (stations.transformer >= len(study["transformers"]))
    rows = np.isin(np.arange(len(generators)), stations.generator[extended[stations.unit]])
    message = "The standard's unit has one generator and two windings; this one takes the factors of an equivalent unit"
    found.warn(generators, rows & circuit.corrections.applied, "unit_transformer", "outside_standard", message)

    tmin_s = circuit.sweep["tmin_s"]
    if "ib" in quantities and tmin_s < decay.TIMES_S[0]:
        message = "μ and q start at 0.02 s; for an earlier tmin_s, Ib is taken as I''k"
        found.notices.append(Notice("outside_range", message, "sweep", "tmin_s"))
    if "idc" in quantities and tmin_s * circuit.frequency_hz >= peak.LONGEST_DC_CYCLES:
        message = "The equivalent frequency for idc is defined below 12.5 cycles only; its last value was kept"
        found.notices.append(Notice("outside_range", message, "sweep", "tmin_s"))
    if circuit.sweep["r_fault_ohm"] or circuit.sweep["x_fault_ohm"]:
        message = "A fault impedance is outside IEC 60909-0, whose faults are bolted; duties of equipment ignore it"
        found.notices.append(Notice("outside_standard", message, "sweep", "r_fault_ohm"))
    if circuit.case == "min" and circuit.sweep["converters_in_min"] and len(study["converters"]):
        message = "Converters feed these minimum currents; IEC 60909-0 leaves them out, as they may be off"
        found.notices.append(Notice("outside_standard", message, "sweep", "converters_in_min"))
    return found.notices


def _topics(case: str, faults: Collection[str], quantities: Collection[str]) -> set[str]:
    topics = {case, *faults, *quantities}
    groups = {
        "unbalanced": {"2ph", "2ph_earth", "1ph"},
        "two_phase": {"2ph", "2ph_earth"},
        "earth": {"2ph_earth", "1ph"},
        "late": {"ib", "ik", "ith"},
    }
    return topics | {name for name, members in groups.items() if members & topics}


def _default_settings(study: Study, topics: set[str]) -> list[Notice]:
    matters = {
        ("network", "frequency_hz"): bool(topics & {"idc", "ith", "earth"}),
        ("network", "lv_tolerance_percent"): bool((study["buses"]["un_kv"] <= LOW_VOLTAGE_KV).any()),
        ("sweep", "tmin_s"): bool(topics & {"idc", "ib"}),
        ("sweep", "tk_s"): "ith" in topics,
    }
    assumed = [
        f"{field} = {study.settings[section][field]:g}"
        for (section, field), used in matters.items()
        if used and (study.document.get(section) or {}).get(field) is None
    ]
    return [Notice("assumed_default", f"Settings that are not given; assumed: {', '.join(assumed)}")] if assumed else []
