"""IEEE 1584-2018 from given currents and times."""

import numpy as np
import pytest

from faultworks.arc_flash.equipment import read_places
from faultworks.arc_flash.steps import ArcSpells, exposure
from faultworks.model import build_study
from tests.arc_flash import by_hand
from tests.arc_flash.by_hand import result, stated
from tests.support import cases


@pytest.mark.parametrize("name", ["arc-flash-ieee", "arc-flash-edges", "arc-flash-network"])
def test_a_reference_case(name):
    cases.check_case(name)


def in_example_d1(*steps):
    """The energy and the boundary at full current. A step is its start, its end and its bolted current."""
    study = build_study(cases.document("arc-flash-ieee"))
    gear = read_places(study, study["arc_flash"].find(["D.1"])).gear(np.array([0]), np.array([0]))
    found = exposure(gear, np.ones(1), np.array([2.0]), ArcSpells(np.zeros(len(steps), int), *np.array(steps, float).T))
    return found.energy_j_cm2[0], found.boundary_mm[0]


def test_an_arc_in_two_steps():
    assert in_example_d1((0, 0.1, 15)) == pytest.approx((6.168, 1042), rel=5e-4)
    assert in_example_d1((0.1, 0.5, 6)) == pytest.approx((10.251, 1441), rel=5e-4)
    assert in_example_d1((0, 0.1, 15), (0.1, 0.5, 6)) == pytest.approx((16.420, 1946), rel=3e-4)


def test_cutting_a_steady_arc_into_steps_changes_nothing():
    assert in_example_d1((0, 0.01, 15), (0.01, 0.15, 15), (0.15, 0.197, 15)) == pytest.approx((12.152, 1606), rel=3e-4)


def test_a_late_step_below_the_range_counts_as_the_least_valid_current():
    assert in_example_d1((0, 0.1, 15), (0.1, np.inf, 0.01)) == in_example_d1((0, 0.1, 15), (0.1, 2, 0.2))


def test_the_formulas_that_other_tests_work_by_hand_agree():
    row = result({"arc_flash": [stated()]})
    assert row["energy_j_cm2"] == pytest.approx(by_hand.energy_j_cm2(30, 0.1))
    assert row["energy_cal_cm2"] == pytest.approx(row["energy_j_cm2"] / 4.184)
    assert row["boundary_mm"] == pytest.approx(by_hand.boundary_mm(row["energy_j_cm2"]))
    assert row["reduced_arcing_ka"] == pytest.approx(by_hand.arcing_ka(30, by_hand.REDUCTION))
    assert (row["status"], row["current"], row["note"]) == ("ok", "full", None)


@pytest.mark.parametrize(
    ("place", "energies"),
    [({}, (13.5, 18.0, 24.0)), ({"equipment": "15kv_switchgear", "un_kv": 11, "ikss_ka": 20}, (9.0, 15.3, 21.4))],
)
def test_without_a_configuration_the_worst_is_taken(place, energies):
    names = ("VCB", "VCBB", "HCB", None)
    results = cases.run({"arc_flash": [stated(id=str(name), configuration=name, **place) for name in names]})
    rows = cases.rows(results, "arc_flash")
    assert [row["full_energy_j_cm2"] for row in rows] == pytest.approx([*energies, max(energies)], abs=0.05)
    assert rows[-1]["configuration"] == "HCB"
    assert [(notice.field, notice.ids) for notice in results.warnings] == [("configuration", ("None",))]


def test_a_class_gives_way_to_the_row_and_is_deep_unless_told():
    rows = [stated(id="deep", equipment="lv_panelboard"), stated(id="shallow", equipment="lv_panelboard", depth_mm=200)]
    rows.append(stated(id="own", equipment="lv_panelboard", gap_mm=32, working_distance_mm=609.6))
    deep, shallow, own = cases.rows(cases.run({"arc_flash": rows}), "arc_flash")
    assert (deep["size_factor"], shallow["size_factor"]) == pytest.approx((1.00, 1.50), abs=0.005)
    assert (deep["gap_mm"], deep["working_distance_mm"]) == (25, 457.2)
    assert own["energy_j_cm2"] == pytest.approx(by_hand.energy_j_cm2(30, 0.1), rel=1e-5)


@pytest.mark.parametrize("size_mm", [55, 100, 199])
def test_a_tiny_shallow_box_does_not_shrink_the_energy(size_mm):
    row = result(
        {"arc_flash": [stated(configuration="VCBB", gap_mm=13, height_mm=size_mm, width_mm=size_mm, depth_mm=50)]}
    )
    assert row["size_factor"] == pytest.approx(1, abs=0.001)
    assert "taken as deep" in row["note"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"un_kv": 20, "equipment": "15kv_switchgear"}, "voltage of 20 kV"),
        ({"un_kv": 0.2}, "voltage of 0.2 kV"),
        ({"ikss_ka": 106.1}, "106.1 kA is outside the model's range of 0.5 to 106 kA"),
        ({"ikss_ka": 0.49}, "0.49 kA"),
        ({"un_kv": 0.69, "ikss_ka": 66}, "0.2 to 65 kA"),
        ({"gap_mm": 80}, "gap of 80 mm"),
        ({"un_kv": 0.69, "equipment": "cable_junction_box"}, "19.05 to 254 mm"),
        ({"working_distance_mm": 0.61}, "working distance of 0.61 mm"),
        ({"width_mm": 127}, "narrower than four gaps"),
    ],
)
def test_outside_the_range_a_row_is_not_assessed(change, reason):
    results = cases.run({"arc_flash": [stated(**change), stated(id="other")]})
    row, other = cases.rows(results, "arc_flash")
    assert (row["status"], other["status"]) == ("not_assessed", "ok")
    assert reason in row["note"]
    assert {value for name, value in row.items() if "energy" in name or "boundary" in name or "arcing" in name} == {
        None
    }
    assert [(notice.code, notice.ids) for notice in results.warnings] == [("arc_flash_not_assessed", ("B",))]


def test_a_missing_time_is_never_a_short_one():
    for missing in ({"reduced_time_s": None}, {"time_s": None, "reduced_time_s": None}):
        row = result({"arc_flash": [stated(**missing)]})
        assert row["reduced_energy_j_cm2"] == pytest.approx(by_hand.energy_j_cm2(30, 2, by_hand.REDUCTION))
        assert (row["status"], row["time_s"], row["clearing_s"]) == ("cut_short", 2, None)
        assert "no clearing time is given" in row["note"]


@pytest.mark.parametrize(("limit", "seconds", "status"), [(None, 2, "cut_short"), (3, 3, "ok"), (10, 3, "ok")])
def test_the_limit_of_exposure(limit, seconds, status):
    row = result({"arc_flash": [stated(time_s=3, reduced_time_s=3, max_time_s=limit)]})
    assert (row["status"], row["time_s"], row["clearing_s"]) == (status, seconds, 3)
    assert row["energy_j_cm2"] == pytest.approx(by_hand.energy_j_cm2(30, seconds))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"un_kv": None, "ikss_ka": None}, "bus"),
        ({"ikss_ka": None}, "ikss_ka"),
        ({"equipment": "15kv_switchgear"}, "equipment"),
        ({"un_kv": 11}, "equipment"),
        ({"equipment": None, "gap_mm": 32, "working_distance_mm": 600, "height_mm": 500}, "width_mm"),
        ({"equipment": None, "configuration": "VOA", "working_distance_mm": 600}, "gap_mm"),
        ({"configuration": "VBC"}, "configuration"),
        ({"time_s": 0}, "time_s"),
    ],
)
def test_bad_input_names_its_field(change, field):
    assert list(cases.problems({"arc_flash": [stated(**change)]})) == [("arc_flash", "B", field)]


def test_a_row_out_of_service_has_no_result():
    results = cases.run({"arc_flash": [stated(id="off", in_service=False, ikss_ka=5), stated()]})
    assert cases.row(results, "arc_flash")["bolted_ka"] == 30
