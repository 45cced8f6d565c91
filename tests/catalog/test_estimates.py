"""Estimates, which are on request only, and plausibility warnings."""

import numpy as np
import pytest

from faultworks import run_study
from faultworks.model import build_study
from tests.catalog.studies import document, first_row, line, noticed, problems, read, transformer

ON = {"estimates": True}
MOTOR = {"bus": "A", "cos_phi": 0.85, "efficiency_percent": 95}
GENERATOR = {"bus": "B", "sr_mva": 100, "ur_kv": 10, "xdss_pu": 0.18, "cos_phi": 0.8}


def substation(sr_mva, lv_kv=10, typical=ON, generators=(), **fields):
    row = transformer(sr_mva=sr_mva, ur_hv_kv=110, ur_lv_kv=lv_kv, **fields)
    return document((110, lv_kv), typical=typical, transformers=[row], generators=generators)


def test_nothing_is_estimated_unasked():
    assert set(problems(substation(40, typical=None))) == {
        ("transformers", "uk_percent"),
        ("transformers", "urr_percent"),
    }


@pytest.mark.parametrize(
    ("sr_mva", "lv_kv", "in_unit", "uk"),
    [
        (0.63, 0.4, False, 4),
        (1, 0.4, False, 6),
        (40, 10, False, 12),
        (300, 10, False, 14),
        (2, 10, True, 9),
        (100, 10, True, 12.2),
        (1000, 10, True, 14.4),
    ],
)
def test_short_circuit_voltage(sr_mva, lv_kv, in_unit, uk):
    generators = [GENERATOR | {"unit_transformer": "X"}] * in_unit
    assert first_row(substation(sr_mva, lv_kv, generators=generators), "transformers")["uk_percent"] == uk


@pytest.mark.parametrize("given", [substation(1500), substation(0.5), substation(300, vector_group="YNa0")])
def test_no_short_circuit_voltage_outside_the_rules(given):
    assert problems(given)["transformers", "uk_percent"] == "is required"


@pytest.mark.parametrize("sr_mva", [0.63, 24, 390])
def test_resistance_follows_the_published_transformers(sr_mva):
    published = {0.63: 1.2, 20: 0.49, 24: 1.12, 31.5: 0.37, 180: 0.221, 390: 0.554, 500: 0.3, 780: 0.2}
    trend = np.polyfit(np.log(list(published)), np.log(list(published.values())), 1)
    expected = float(f"{np.exp(np.polyval(trend, np.log(sr_mva))):.2g}")
    assert first_row(substation(sr_mva, uk_percent=10), "transformers")["urr_percent"] == expected


@pytest.mark.parametrize(
    ("group", "x0_x1"), [("YNd5", 0.9), ("Dyn11", 0.95), ("Yzn5", 0.1), ("YNa0", 1), ("YNyn0", None), (None, None)]
)
def test_zero_sequence_by_vector_group(group, x0_x1):
    assert first_row(substation(40, uk_percent=12, vector_group=group), "transformers").get("x0_x1") == x0_x1


@pytest.mark.parametrize(("earthed", "x0_pu"), [(True, 0.09), (False, None)])
def test_zero_sequence_of_a_generator(earthed, x0_pu):
    assert first_row(substation(40, generators=[GENERATOR | {"earthed": earthed}]), "generators").get("x0_pu") == x0_pu


@pytest.mark.parametrize(
    ("ur_kv", "pr_mw", "pairs", "ratio"), [(0.4, 0.05, 2, 6.7), (6, 2, None, 5.5), (6, 10, 2, 5.5)]
)
def test_locked_rotor_current(ur_kv, pr_mw, pairs, ratio):
    motor = MOTOR | {"ur_kv": ur_kv, "pr_mw": pr_mw, "pole_pairs": pairs}
    assert first_row(document((ur_kv,), typical=ON, motors=[motor]), "motors")["ilr_ir"] == ratio


def test_no_locked_rotor_current_outside_the_rules():
    motor = MOTOR | {"ur_kv": 6, "pr_mw": 10, "pole_pairs": 1}
    assert problems(document((6,), typical=ON, motors=[motor])) == {("motors", "ilr_ir"): "is required"}


def test_given_data_is_never_estimated():
    given = substation(40, uk_percent=11, pk_kw=150, vector_group="YNd5", x0_x1=0.8)
    study = read(given)
    assert (study.document, study.notices) == (given, ())


def test_results_list_each_estimate_with_its_value():
    given = substation(40, pk_kw=150, vector_group="YNd5")
    given["network"]["transformers"].append(given["network"]["transformers"][0] | {"id": "Y", "sr_mva": 200})
    listed = [(n.field, n.message.split(":")[0], n.ids) for n in run_study(read(given)).warnings if "estim" in n.code]
    assert listed == [
        ("uk_percent", "uk_percent is not known; estimated as 12", ("X",)),
        ("uk_percent", "uk_percent is not known; estimated as 14", ("Y",)),
        ("x0_x1", "x0_x1 is not known; estimated as 0.9", ("X", "Y")),
    ]


def test_an_estimate_is_listed_until_it_is_replaced():
    stored = dict(read(substation(40, vector_group="YNd5")).document)
    del stored["typical_values"]
    assert {notice.field for notice in build_study(stored).notices} == {"uk_percent", "urr_percent", "x0_x1"}
    stored["network"]["transformers"][0]["uk_percent"] = 11.3
    assert {notice.field for notice in read(stored).notices} == {"urr_percent", "x0_x1"}


def test_a_cleared_estimate_is_made_afresh():
    stored = read(substation(40, pk_kw=150)).document
    stored["network"]["transformers"][0] |= {"uk_percent": None, "sr_mva": 200}
    assert [record["estimate"] for record in read(stored).document["estimated_values"]] == [14]


SOUND = {
    "feeders": {"bus": "A", "sk_max_mva": 250},
    "transformers": transformer(sr_mva=0.63, ur_hv_kv=20, ur_lv_kv=0.4, uk_percent=6, pk_kw=6.5),
    "lines": line(from_bus="B", to_bus="C", length_km=0.05, r_ohm_per_km=0.2, x_ohm_per_km=0.08),
    "motors": MOTOR | {"bus": "C", "ur_kv": 0.4, "pr_mw": 0.011, "ilr_ir": 7},
    "generators": GENERATOR | {"ur_kv": 0.4, "sr_mva": 0.25},
}


@pytest.mark.parametrize(
    ("table", "slip", "fields"),
    [
        ("motors", {}, []),
        ("motors", {"pr_mw": 11}, ["pr_mw"]),
        ("motors", {"pr_mw": 11, "in_service": False}, []),
        ("motors", {"ilr_ir": 140}, ["ilr_ir"]),
        ("transformers", {"sr_mva": 630}, ["sr_mva", "pk_kw"]),
        ("transformers", {"uk_percent": 0.06, "pk_kw": 0.0065}, ["pk_kw", "uk_percent"]),
        ("generators", {"sr_mva": 250}, ["sr_mva"]),
        ("generators", {"xdss_pu": 1.8}, ["xdss_pu"]),
        ("lines", {"length_km": 50}, ["length_km"]),
        ("lines", {"r_ohm_per_km": 0.0002, "x_ohm_per_km": 0.00008}, ["r_ohm_per_km", "x_ohm_per_km"]),
        ("feeders", {"sk_max_mva": 250_000}, ["sk_max_mva"]),
        ("feeders", {"rx_max": 10}, ["rx_max"]),
    ],
)
def test_slips_are_named_unless_that_is_turned_off(table, slip, fields):
    tables = {name: [row | (slip if name == table else {})] for name, row in SOUND.items()}
    assert read(document((20, 0.4, 0.4), typical={"plausibility": False}, **tables)).notices == ()
    study = read(document((20, 0.4, 0.4), **tables))
    assert [(n.table, n.field, n.ids) for n in noticed(study, "implausible_value")] == [
        (table, f, ("X",)) for f in fields
    ]
