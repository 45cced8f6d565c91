"""Bad d.c. input is refused, and the refusal names the field."""

import itertools
from pathlib import Path

import pytest

import faultworks
from faultworks.dc.unchecked import Unchecked
from tests.dc.installations import battery, calculate, codes, line, study
from tests.support.cases import document, problems, row, rows

ROOT = Path(__file__).parents[2]
CABLE = {"r_mohm": None, "l_uh": None, "section_mm2": 50, "length_m": 10, "pole_spacing_mm": 12}
BARS = CABLE | {"section_mm2": None, "bar_height_mm": 40, "bar_thickness_mm": 10, "pole_spacing_mm": 80}


@pytest.mark.parametrize(
    ("table", "change", "field"),
    [
        ("lines", {"to_bus": "F1"}, "to_bus"),
        ("lines", {"to_bus": "F9"}, "to_bus"),
        ("lines", {"l_uh": None}, "l_uh"),
        ("lines", {"r_mohm": -1}, "r_mohm"),
        ("lines", {"joints": 2}, "joint_r_mohm"),
        ("lines", CABLE | {"length_m": None}, "length_m"),
        ("lines", CABLE | {"pole_spacing_mm": None}, "pole_spacing_mm"),
        ("lines", CABLE | {"pole_spacing_mm": 7}, "pole_spacing_mm"),
        ("lines", CABLE | {"subconductors": 2}, "subconductors"),
        ("lines", BARS | {"section_mm2": 50}, "section_mm2"),
        ("lines", BARS | {"bar_thickness_mm": None}, "bar_thickness_mm"),
        ("lines", BARS | {"pole_spacing_mm": 30}, "pole_spacing_mm"),
        ("lines", BARS | {"subconductors": 5}, "pole_spacing_mm"),
        ("lines", BARS | {"subconductors": 2, "sub_spacing_mm": 8}, "sub_spacing_mm"),
        ("rectifiers", {"grid_ikss_ka": None}, "grid_ikss_ka"),
        ("rectifiers", {"grid_ikss_min_ka": 31}, "grid_ikss_min_ka"),
        ("rectifiers", {"ur_hv_kv": 660}, "ur_hv_kv"),
        ("rectifiers", {"ur_lv_kv": 244}, "ur_lv_kv"),
        ("rectifiers", {"pk_kw": 12}, "pk_kw"),
        ("rectifiers", {"ir_ka": None}, "limit_ka"),
        ("batteries", {"cells": 24}, "cells"),
        ("batteries", {"cell_r_mohm": 0}, "cell_r_mohm"),
        ("batteries", {"cell_final_v": 190}, "cell_final_v"),
        ("batteries", {"cell_discharged_r_mohm": 0.1}, "cell_discharged_r_mohm"),
        ("batteries", {"diode_drop_v": 100}, "diode_drop_v"),
        ("capacitors", {"c_ac_mf": None}, "c_ac_mf"),
        ("capacitors", {"c_dc_mf": 90}, "c_dc_mf"),
        ("motors", {"ur_v": 600}, "ur_v"),
        ("motors", {"armature_r_mohm": 500}, "armature_r_mohm"),
        ("motors", {"pr_kw": 120}, "pr_kw"),
        ("motors", {"inertia_kgm2": None}, "inertia_kgm2"),
        ("motors", {"constant_speed": True}, "field_unsaturated_l_h"),
        ("motors", {"field_unsaturated_l_h": 10}, "field_unsaturated_l_h"),
    ],
)
def test_a_bad_row_of_the_network(table, change, field):
    given = document("dc-220-volt")
    given["dc_sweep"]["cases"].append("min")
    changed = given["dc_network"][table][0]
    changed |= change
    assert set(problems(given)) == {(f"dc_network.{table}", changed["id"], field)}


@pytest.mark.parametrize(
    ("section", "change", "field"),
    [
        ("dc_network", {"un_v": None}, "un_v"),
        ("dc_network", {"un_v": "many"}, "un_v"),
        ("dc_network", {"prefault_v": 2250}, "prefault_v"),
        ("dc_network", {"prefault_min_v": 230}, "prefault_min_v"),
        ("dc_sweep", {"cases": []}, "cases"),
        ("dc_sweep", {"tk_s": 0}, "tk_s"),
        ("dc_sweep", {"buses": ["F9"]}, "buses"),
        ("dc_sweep", {"curve_buses": ["F1"]}, "curves"),
        ("dc_sweep", {"curves": True, "buses": ["F2"], "curve_buses": ["F1"]}, "curve_buses"),
    ],
)
def test_a_bad_setting(section, change, field):
    given = document("dc-220-volt")
    given[section] |= change
    assert set(problems(given)) == {(section, None, field)}


@pytest.mark.parametrize(
    ("table", "change", "field"),
    [
        ("dc_busbars", {"line": "L9"}, "line"),
        ("dc_busbars", {"pole_spacing_m": 0.03}, "pole_spacing_m"),
        ("dc_busbars", {"method": "detailed", "v_f": 1}, "v_f"),
        ("dc_devices", {"element": "L1"}, "element_table"),
        ("dc_devices", {"element_table": "lines"}, "element"),
        ("dc_devices", {"element_table": "lines", "element": "B"}, "element"),
        ("dc_devices", {"element_table": "lines", "element": "L3"}, "element"),
        ("dc_devices", {"element_table": "batteries", "element": "B"}, "element"),
        ("dc_devices", {"joule_ka2s": 1, "short_time_ka": 1}, "short_time_ka"),
    ],
)
def test_bad_equipment(table, change, field):
    given = document("dc-220-volt") | {"dc_devices": [{"id": "L1", "kind": "fuse", "bus": "F1"}]}
    given[table][0] |= change
    assert set(problems(given)) == {(table, "L1", field)}


def test_a_supply_is_named_or_given_but_not_both():
    given = document("dc-220-volt") | {"network": {"buses": [{"id": "Q", "un_kv": 0.66}]}}
    given["dc_network"]["rectifiers"][0]["ac_bus"] = "Q"
    assert {field for _, _, field in problems(given)} == {"grid_un_kv", "grid_ikss_ka", "grid_rx", "c"}


def test_an_ac_and_a_dc_device_cannot_share_an_id():
    devices = {
        "devices": [{"id": "Q", "kind": "fuse", "bus": "Q"}],
        "dc_devices": [{"id": "Q", "kind": "fuse", "bus": "A"}],
    }
    given = study("A", extra=devices | {"network": {"buses": [{"id": "Q", "un_kv": 0.4}]}})
    assert set(problems(given)) == {("dc_devices", "Q", "id")}


def test_a_battery_far_from_the_nominal_voltage_is_warned_of():
    assert "unusual_value" in codes(calculate("A", batteries=[battery("1", "A", cells=80)]))


def test_too_many_rows_are_refused_with_a_remedy():
    buses = [f"N{index}" for index in range(5000)]
    chain = {
        "lines": [line(*ends, 1) for ends in itertools.pairwise(buses)],
        "batteries": [battery("1", "N0")],
    }
    assert "12,497,500 rows" in problems(study(buses, **chain))["dc_sweep", None, "line_currents"]
    assert len(calculate(buses, sweep={"buses": ["N4999"]}, **chain).tables["dc_lines"]) == 4999
    found = row(calculate(buses, sweep={"line_currents": False}, **chain), "dc_faults", bus="N4999")
    assert found["ip_ka"] == pytest.approx(210 / 5008)


def test_too_many_sources_are_refused():
    assert set(problems(study("A", batteries=[battery(str(n), "A") for n in range(501)]))) == {
        ("dc_network", None, None)
    }


def test_no_buses_to_sweep_gives_empty_tables():
    results = calculate("A", batteries=[battery("1", "A")], sweep={"buses": [], "curves": True})
    assert [len(table) for table in results.tables.values()] == [0, 0, 0, 0]


def test_the_examples_run():
    assert (ROOT / "examples/dc-220-volt.json").read_text() == (ROOT / "tests/cases/dc-220-volt/study.json").read_text()
    results = faultworks.run_study(faultworks.read_study(ROOT / "examples/dc-protection.json"))
    failed = [(found["device"], found["check"]) for found in rows(results, "device_checks", verdict="fail")]
    assert failed == [("Q4", "breaking"), ("Q4", "disconnection")]


def test_the_manual_lists_every_unchecked_rule():
    manual = (ROOT / "docs/methods/dc.md").read_text(encoding="utf-8")
    assert [rule.name for rule in Unchecked if f"`{rule.name.lower()}`" not in manual] == []
