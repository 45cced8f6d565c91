"""Checks of the d.c. network that involve more than one field."""

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.errors import Problem
from faultworks.model.problems import Problems, shown
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.sweep import require_minimum_data

BUSES, LINES = "dc_network.buses", "dc_network.lines"
SOURCES = ("dc_network.rectifiers", "dc_network.batteries", "dc_network.capacitors", "dc_network.motors")
RECTIFIERS, BATTERIES, CAPACITORS, MOTORS = SOURCES

# A voltage past the first ratio from nominal is odd; past the second, it has a wrong unit or is on the wrong system.
_ODD_RATIO, _WRONG_RATIO = 1.25, 2.0


def prefault_v(study: Study, case: str) -> float:
    """The highest or the lowest operating voltage."""
    network = study.settings["dc_network"]
    field, of_nominal = ("prefault_v", 1.05) if case == "max" else ("prefault_min_v", 0.9)
    return float(network[field] or of_nominal * (network["un_v"] or np.nan))


def is_cautious(study: Study) -> bool:
    return bool(study.settings["dc_network"]["source_currents"] == "cautious")


def needs_minimum(study: Study) -> bool:
    devices = study["dc_devices"]
    told = devices["in_service"] & devices.given("operating_a")
    return "min" in study.settings["dc_sweep"]["cases"] or bool(told.any())


def pack_width_mm(lines: Table) -> Floats:
    """The size of all the bars of one pole, along the line that joins the poles."""
    thickness = lines["bar_thickness_mm"]
    spacing = np.where(lines.given("sub_spacing_mm"), lines["sub_spacing_mm"], 2 * thickness)
    return np.asarray(thickness + (lines["subconductors"] - 1) * spacing)


def _require(table: Table, where: Bools, fields: tuple[str, ...], reason: str, found: Problems) -> None:
    for field in fields:
        found.refuse(table, where & ~table.given(field), field, f"is required {reason}")


def _near(table: Table, field: str, ratio: Floats, what: str, found: Problems) -> None:
    step = np.abs(np.log(ratio))
    found.refuse(table, step > np.log(_WRONG_RATIO), field, lambda row: f"gives {ratio[row]:.3g} times {what}")
    found.warn(table, step > np.log(_ODD_RATIO), field, "unusual_value", f"{field} gives a voltage far from {what}")


def voltages(study: Study, found: Problems) -> None:
    network = study.settings["dc_network"]
    if network["un_v"] is None:
        stated = any(problem.table == "dc_network" and problem.field == "un_v" for problem in found.problems)
        if len(study[BUSES]) and not stated:
            found.add(Problem("is required", "dc_network", field="un_v"))
        return
    un_v, lowest = network["un_v"], prefault_v(study, "min")
    for field in ("prefault_v", "prefault_min_v"):
        if not 1 / _WRONG_RATIO <= (network[field] or un_v) / un_v <= _WRONG_RATIO:
            found.add(Problem(f"is {network[field]:g} V, but un_v is {un_v:g} V", "dc_network", field=field))
    if lowest > prefault_v(study, "max"):
        found.add(Problem(f"is {lowest:g} V, which is above prefault_v", "dc_network", field="prefault_min_v"))
    rectifiers, batteries, motors = study[RECTIFIERS], study[BATTERIES], study[MOTORS]
    _near(batteries, "cells", batteries["cells"] * batteries["cell_un_v"] / un_v, "the nominal voltage", found)
    _near(motors, "ur_v", motors["ur_v"] / un_v, "the nominal voltage", found)
    # A controlled bridge has a no-load voltage well above the network's, so only a gross mismatch is an error.
    no_load = 3 * np.sqrt(2) / np.pi * 1e3 * rectifiers["ur_lv_kv"] / un_v
    found.refuse(
        rectifiers,
        (no_load < 0.8) | (no_load > 4),
        "ur_lv_kv",
        lambda row: f"gives a bridge voltage of {no_load[row] * un_v:.4g} V, but un_v is {un_v:g} V",
    )
    for table in (rectifiers, batteries):
        found.refuse(table, table["diode_drop_v"] > 0.2 * un_v, "diode_drop_v", "is more than a fifth of un_v")


def line_data(study: Study, found: Problems) -> None:
    lines = study[LINES]
    start, end = lines.link("from_bus"), lines.link("to_bus")
    found.refuse(lines, (start == end) & (end >= 0), "to_bus", "is the same bus as from_bus")
    cable, bars = lines.given("section_mm2"), lines.given("bar_height_mm") | lines.given("bar_thickness_mm")
    found.refuse(lines, cable & bars, "section_mm2", "give a cable's section or the size of bars, not both")
    _require(lines, ~cable & ~bars, ("r_mohm", "l_uh"), "without section_mm2 or the size of bars", found)
    _require(lines, bars, ("bar_height_mm", "bar_thickness_mm"), "for bars", found)
    for_r, for_l = (cable | bars) & ~lines.given("r_mohm"), (cable | bars) & ~lines.given("l_uh")
    _require(lines, for_r | for_l, ("length_m",), "to calculate r_mohm or l_uh", found)
    _require(lines, for_l, ("pole_spacing_mm",), "to calculate l_uh", found)
    _require(lines, ~bars & (lines["joints"] > 0), ("joint_r_mohm",), "for joints, except of bars", found)
    found.refuse(lines, cable & (lines["subconductors"] > 1), "subconductors", "is for bars; for cables use parallel")
    overlap = (lines["subconductors"] > 1) & (lines["sub_spacing_mm"] < lines["bar_thickness_mm"])
    found.refuse(lines, overlap, "sub_spacing_mm", "is less than bar_thickness_mm: the bars overlap")
    width = np.where(cable, 2 * np.sqrt(lines["section_mm2"] / np.pi), pack_width_mm(lines))
    spacing = lines["pole_spacing_mm"]
    found.refuse(lines, spacing <= width, "pole_spacing_mm", lambda row: f"must be above a pole's {width[row]:.3g} mm")
    message = "must be above bar_height_mm for the inductance formula to hold; otherwise give l_uh"
    found.refuse(lines, for_l & (spacing <= lines["bar_height_mm"]), "pole_spacing_mm", message)


def rectifier_supplies(study: Study, found: Problems) -> None:
    rectifiers = study[RECTIFIERS]
    named = rectifiers.given("ac_bus")
    _require(rectifiers, ~named, ("grid_un_kv", "grid_ikss_ka"), "without ac_bus", found)
    for field in ("grid_un_kv", "grid_ikss_ka", "grid_ikss_min_ka", "grid_rx", "c"):
        found.refuse(rectifiers, named & rectifiers.given(field), field, "is taken from ac_bus; leave it empty")
    weakest = rectifiers["grid_ikss_min_ka"]
    found.refuse(rectifiers, weakest > rectifiers["grid_ikss_ka"], "grid_ikss_min_ka", "is above grid_ikss_ka")
    un_kv = np.where(named, study.through(rectifiers, "ac_bus", "buses", "un_kv"), rectifiers["grid_un_kv"])
    _near(rectifiers, "ur_hv_kv", rectifiers["ur_hv_kv"] / un_kv, "the supply's voltage", found)
    lossy = rectifiers["pk_kw"] / (10 * rectifiers["sr_mva"]) >= rectifiers["uk_percent"]
    found.refuse(rectifiers, lossy, "pk_kw", "gives a resistive part that is not below uk_percent")


def source_data(study: Study, found: Problems) -> None:
    batteries, capacitors, motors = study[BATTERIES], study[CAPACITORS], study[MOTORS]
    final = batteries["cell_final_v"] / batteries["cell_un_v"]
    found.refuse(batteries, (final < 0.5) | (final > 1.05), "cell_final_v", "must be 0.5 to 1.05 times cell_un_v")
    fresher = batteries["cell_discharged_r_mohm"] < batteries["cell_r_mohm"]
    found.refuse(batteries, fresher, "cell_discharged_r_mohm", "is below cell_r_mohm")
    _require(capacitors, ~capacitors.given("c_dc_mf"), ("c_ac_mf",), "without c_dc_mf", found)
    both = capacitors.given("c_ac_mf") & capacitors.given("c_dc_mf")
    found.refuse(capacitors, both, "c_dc_mf", "give c_ac_mf or c_dc_mf, not both")
    _require(motors, motors["constant_speed"], ("field_unsaturated_l_h",), "at constant speed", found)
    _require(motors, ~motors["constant_speed"], ("inertia_kgm2",), "unless constant_speed is true", found)
    saturated = motors["field_unsaturated_l_h"] <= motors["field_l_h"]
    found.refuse(motors, saturated, "field_unsaturated_l_h", "must be above field_l_h")
    stalled = motors["ir_a"] * motors["armature_r_mohm"] / 1e3 >= motors["ur_v"]
    found.refuse(motors, stalled, "armature_r_mohm", "drops all of ur_v at the rated current")
    beyond = motors["pr_kw"] > motors["ur_v"] * motors["ir_a"] / 1e3
    found.refuse(motors, beyond, "pr_kw", "is above the power drawn, ur_v times ir_a")


def minimum_data(study: Study, found: Problems) -> None:
    if needs_minimum(study):
        require_minimum_currents(study, found)


def require_minimum_currents(study: Study, found: Problems) -> None:
    lines, rectifiers = study[LINES], study[RECTIFIERS]
    unlimited = rectifiers["in_service"] & ~rectifiers.given("limit_ka") & ~rectifiers.given("ir_ka")
    found.refuse(rectifiers, unlimited, "limit_ka", "limit_ka or ir_ka is required for minimum currents")
    if (rectifiers["in_service"] & rectifiers.given("ac_bus")).any():
        require_minimum_data(study, found)
    assumed = lines["in_service"] & ~lines.given("max_temperature_c") & (lines["r_mohm"] != 0)
    found.warn(lines, assumed, "max_temperature_c", "assumed_value", "Minimum currents assume conductors at 90 °C")


def selections(study: Study, found: Problems) -> None:
    sweep = study.settings["dc_sweep"]
    if not sweep["cases"]:
        found.add(Problem("must not be empty", "dc_sweep", field="cases"))
    for field in ("buses", "curve_buses"):
        ids = sweep[field] or []
        for index in np.flatnonzero(study[BUSES].find(ids) < 0):
            found.add(Problem(f"{shown(ids[index])} is not an id in {BUSES}", "dc_sweep", field=field))
    if sweep["curve_buses"] and not sweep["curves"]:
        found.add(Problem("must be true for curve_buses to have an effect", "dc_sweep", field="curves"))
    if sweep["buses"] and (unswept := set(sweep["curve_buses"] or ()) - set(sweep["buses"])):
        found.add(Problem(f"{shown(min(unswept))} is not among the buses of dc_sweep", "dc_sweep", field="curve_buses"))


def network_data(study: Study, found: Problems) -> None:
    """The rules that each scenario has to keep too. A study without a d.c. network pays nothing for them."""
    if any(len(study[name]) for name in (BUSES, LINES, *SOURCES)) or study.settings["dc_network"]["un_v"]:
        for rule in (voltages, line_data, rectifier_supplies, source_data, minimum_data):
            rule(study, found)
