"""Undoing the slips that flatter a verdict."""

from pathlib import Path

import pytest
from pytest import approx

import faultworks
from faultworks.examples import EXAMPLES
from faultworks.model import build_study, with_slips_undone
from tests.support.networks import buses

SOUND = {
    "feeders": {"bus": "A", "sk_max_mva": 250},
    "transformers": {"hv_bus": "A", "lv_bus": "B", "sr_mva": 0.63, "ur_hv_kv": 20, "ur_lv_kv": 0.4}
    | {"uk_percent": 6, "pk_kw": 6.5},
    "lines": {"from_bus": "B", "to_bus": "C", "length_km": 0.05, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.08},
    "generators": {"bus": "B", "sr_mva": 0.25, "ur_kv": 0.4, "xdss_pu": 0.12, "cos_phi": 0.8},
    "devices": {"kind": "hv_breaker", "bus": "A", "breaking_ka": 25},
}


def study_with(table, slip, **parts):
    network = {name: [row | {"id": "X"} | (slip if name == table else {})] for name, row in SOUND.items()}
    parts |= {"devices": network.pop("devices"), "sweep": slip if table == "sweep" else {}}
    network["buses"] = buses(A=20, B=0.4, C=0.4)
    return build_study({"format": "faultworks-study/1", "network": network} | parts)


@pytest.mark.parametrize(
    ("table", "field", "typed", "meant", "flattered"),
    [
        ("sweep", "tmin_s", 50, 0.05, {"max"}),
        ("devices", "opening_time_s", 45, 0.045, {"max"}),
        ("devices", "opening_time_s", 0.9, 0.3, {"max"}),
        ("devices", "tk_s", 500, None, set()),
        ("devices", "breaking_ka", 25_000, 25, {"max", "min"}),
        ("devices", "ur_kv", 24_000, 24, {"max", "min"}),
        ("devices", "short_time_s", 500, 0.5, {"max", "min"}),
        ("feeders", "rx_max", 10, 0.1, {"max", "min"}),
        ("feeders", "sk_max_mva", 0.25, 250, {"max"}),
        ("feeders", "sk_max_mva", 250_000, None, set()),
        ("lines", "length_km", 50, 0.05, {"max"}),
        ("lines", "x_ohm_per_km", 80, 0.08, {"max"}),
        ("lines", "r_ohm_per_km", 0.0002, 0.2, {"min"}),
        ("lines", "x_ohm_per_km", 2, 0.8, {"max"}),
        ("transformers", "sr_mva", 630, 0.63, {"min"}),
        ("generators", "xdss_pu", 1.8, 0.5, {"max"}),
        ("generators", "r_ohm", 9, 0.009, {"max"}),
    ],
)
def test_a_slip_is_warned_of_and_undone_in_the_cases_that_it_flatters(table, field, typed, meant, flattered):
    study = study_with(table, {field: typed})
    assert (table, field) in {(notice.table, notice.field) for notice in study.notices}
    for case in ("max", "min"):
        undone, fields = with_slips_undone(study, case)
        if case in flattered:
            value = undone.settings[table][field] if table == "sweep" else undone[table][field][0]
            assert (value, fields) == (approx(meant), [f"{table}.{field}"])
        else:
            assert undone is study and not fields


def test_a_slip_in_a_scenario_is_undone_there_alone():
    changes = [{"table": "lines", "id": "X", "set": {"length_km": 50}}]
    study = study_with(None, {}, scenarios=[{"id": "long", "changes": changes}])
    assert with_slips_undone(study)[0] is study
    assert with_slips_undone(study.in_scenario("long"))[0]["lines"]["length_km"] == approx([0.05])


@pytest.mark.parametrize("losses", [{"urr_percent": 0.028, "pk_kw": None}, {"pk_kw": 0.02}])
def test_no_reading_gives_a_transformer_more_resistance_than_impedance(losses):
    study = study_with("transformers", {"uk_percent": 0.83} | losses)
    assert with_slips_undone(study, "min")[0] is study


def test_both_figures_of_a_transformer_may_be_per_unit():
    study = study_with("transformers", {"uk_percent": 0.06, "urr_percent": 0.01, "pk_kw": None})
    meant = with_slips_undone(study, "min")[0]["transformers"]
    assert (meant["uk_percent"][0], meant["urr_percent"][0]) == approx((6, 1))


def test_nothing_is_undone_with_plausibility_off():
    study = study_with("lines", {"length_km": 50}, typical_values={"plausibility": False})
    assert with_slips_undone(study)[0] is study


def test_the_equivalents_of_a_network_model_are_left_alone():
    ends = {"hv_bus": "A", "lv_bus": "B", "ur_hv_kv": 220, "ur_lv_kv": 110}
    network = {
        "buses": buses(A=220, B=110, C=110),
        "lines": [{"id": "L", "from_bus": "B", "to_bus": "C", "length_km": 1, "r_ohm_per_km": 30, "x_ohm_per_km": 90}],
        "transformers": [{"id": "T", "sr_mva": 100, "uk_percent": 0.2, "urr_percent": 0.01} | ends],
    }
    study = build_study({"format": "faultworks-study/1", "network": network})
    assert {notice.table for notice in study.notices if notice.code == "implausible_value"} == {"lines", "transformers"}
    assert all(with_slips_undone(study, case)[0] is study for case in ("max", "min"))


def test_the_examples_have_no_implausible_value():
    folder = Path(__file__).parents[2] / "examples"
    for path in [*(example.path for example in EXAMPLES.values()), *folder.glob("*.*"), folder / "csv-study"]:
        assert not [notice for notice in faultworks.read_study(path).notices if notice.code == "implausible_value"], (
            path
        )
