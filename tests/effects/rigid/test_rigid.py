"""Rigid busbars against the reference cases and against beam theory worked by hand. ip is 40 kA unless changed."""

from math import hypot, pi, sqrt

import numpy as np
import pytest
from pytest import approx

from faultworks.effects.rigid import dynamic_factors
from tests.support import cases
from tests.support.busbars import BAR, PROFILE, ROUND, STACK, TUBE, check_all, rigid

# 2e-7 · √3/2 · (40 kA)² · 1 m / 0.2 m
FORCE_N = 1385.64


@pytest.mark.parametrize("name", cases.names("busbars-*", "verdict-dropper-*", "verdict-rigid-*"))
def test_reference_case(name):
    cases.check_case(name)


@pytest.mark.parametrize(
    ("support", "share_a", "share_b", "beta", "root"),
    [
        ("simply_supported", 1 / 2, 1 / 2, 1, pi),
        ("fixed_and_simple", 5 / 8, 3 / 8, 0.73, 3.9266),
        ("both_fixed", 1 / 2, 1 / 2, 0.5, 4.7300),
        ("two_spans", 3 / 8, 10 / 8, 0.73, 3.9266),
        ("three_or_more_spans", 0.4, 1.1, 0.73, 4.7300),
    ],
)
def test_round_bar_on_each_support(support, share_a, share_b, beta, root):
    row = rigid(ROUND, support=support)
    stress_mpa = beta * FORCE_N * 1000 / 8 / (pi * 20**3 / 32)
    dynamic = max(1, min(2.7, 0.8 * 360 / stress_mpa))
    assert row["sigma_total_mpa"] == approx(stress_mpa, rel=1e-5)
    assert row["sigma_permitted_mpa"] == approx(1.7 * 250)
    assert row["support_a_kn"] == approx(dynamic * share_a * FORCE_N / 1000, rel=1e-5)
    assert row["support_b_kn"] == approx(dynamic * share_b * FORCE_N / 1000, rel=1e-5)
    # Euler-Bernoulli, with the radius of gyration D/4.
    assert row["fcm_hz"] == approx(root**2 / (2 * pi) * 0.005 * sqrt(110e9 / 8900), rel=2e-3)


def test_line_to_line_fault_has_the_full_force_and_a_factor_of_at_most_two():
    row = rigid(ROUND, fault="2ph", diameter_mm=50)
    assert (row["fm_kn"], row["v_f"], row["fault"]) == (approx(1.6), 2.0, "2ph")


def test_cut_off_current_limits_the_peak_but_never_raises_it():
    """A line-to-line fault is cut off at the same peak, and so exerts more."""
    assert rigid(ROUND, cut_off_ka=20)["fm_kn"] == approx(2e-7 * 20e3**2 / 0.2 / 1000)
    assert rigid(ROUND, cut_off_ka=90)["fm_kn"] == approx(FORCE_N / 1000, rel=1e-5)


def test_square_tube():
    row = rigid(ROUND, shape="square_tube", diameter_mm=None, side_mm=50, wall_mm=5)
    elastic, plastic = (50**4 - 40**4) / (6 * 50), (50**3 - 40**3) / 4
    assert (row["wm_cm3"], row["q"]) == approx((elastic / 1000, plastic / elastic))
    assert row["mass_kg_per_m"] == approx(900e-6 * 8900)


def test_bars_edge_to_edge_bend_about_their_strong_axis():
    row = rigid(BAR, bar_height_mm=80, arrangement="edge_to_edge", phase_spacing_m=0.1)
    assert row["am_m"] == approx(0.1 / 1.14567, rel=1e-5)
    assert (row["wm_cm3"], row["j_cm4"]) == approx((1 * 8**2 / 6, 1 * 8**3 / 12))
    stack = rigid(STACK, arrangement="edge_to_edge", connector="stiffener", connector_sets=3)
    assert (stack["wm_cm3"], stack["ws_cm3"]) == approx((2 * 6**2 / 6, 1))
    assert stack["fcm_hz"] == approx(rigid(BAR, arrangement="edge_to_edge")["fcm_hz"])


def test_force_between_sub_conductors():
    row = rigid(STACK, subconductors=3, connector_sets=1)
    force_n = 2e-7 * (40e3 / 3) ** 2 * 0.5 * (0.58110 / 0.02 + 0.78977 / 0.04)
    assert row["fs_kn"] == approx(force_n / 1000, rel=1e-4)
    assert row["sigma_s_mpa"] == approx(force_n * 500 / (16 * 1000), rel=1e-4)
    assert row["sigma_total_mpa"] == approx(row["sigma_m_mpa"] + row["sigma_s_mpa"])
    rounds = rigid(ROUND, subconductors=3, sub_spacing_mm=30)
    assert (rounds["as_m"], rounds["am_m"]) == approx((1 / (1 / 0.03 + 1 / 0.06), 0.2))


@pytest.mark.parametrize(("count", "coefficient"), [(2, 0.867), (3, 1.98), (4, 3.48)])
def test_two_stiffeners_make_a_stack_composite_and_one_does_not(count, coefficient):
    stack = STACK | {"subconductors": count, "connector": "stiffener"}
    assert rigid(stack, connector_sets=2)["wm_cm3"] == approx(coefficient * 6, rel=2e-3)
    assert rigid(stack, connector_sets=1)["wm_cm3"] == approx(count)
    assert rigid(stack, connector_sets=2, connector="spacer")["wm_cm3"] == approx(count)


def test_stiffeners_and_their_mass_move_the_frequency():
    row = rigid(STACK, connector="stiffener", connector_sets=2, connector_set_mass_kg=0.5)
    assert row["fcm_hz"] == approx(rigid(BAR)["fcm_hz"] * 1.48 / sqrt(1 + 3 * 0.5 / (2 * 5.34)))


def test_a_wide_gap_between_stiffened_bars_earns_nothing_and_is_referred():
    row = rigid(STACK, connector="stiffener", connector_sets=2, sub_spacing_mm=40)
    assert (row["wm_cm3"], row["verdict"]) == (approx(5.2), "refer")
    assert "one thickness apart" in row["note"]


@pytest.mark.parametrize(("sets", "spacing_m", "verdict"), [(2, 0.5, "pass"), (2, 0.7, "refer"), (4, 0.5, "refer")])
def test_stiffeners_that_leave_a_long_stretch_free_are_referred(sets, spacing_m, verdict):
    assert rigid(STACK, connector="stiffener", connector_sets=sets, connector_spacing_m=spacing_m)["verdict"] == verdict


def test_profile_takes_its_section_values():
    row = rigid(PROFILE, plasticity_factor=1.83, phase_spacing_m=20)
    assert row["sigma_m_mpa"] == approx(FORCE_N / 100 * 1000 / 8 / 5000, rel=1e-5)
    assert row["sigma_permitted_mpa"] == approx(1.83 * 250)
    assert row["fcm_hz"] == approx(1.57 * sqrt(110e9 * 13e-8 / (800e-6 * 8900)))
    assert rigid(PROFILE)["sigma_permitted_mpa"] == 250


def test_stiffened_profiles_need_their_joint_values_for_the_detailed_method():
    pair = PROFILE | {"subconductors": 2, "sub_spacing_mm": 60, "connector": "stiffener", "connector_sets": 2}
    row = rigid(pair, method="detailed")
    assert (row["method"], row["fcm_hz"], row["wm_cm3"], row["v_f"]) == ("simplified", None, approx(10), 2.7)
    assert "simplified method was used" in row["note"]
    row = rigid(pair, method="detailed", phase_modulus_cm3=17, phase_second_moment_cm4=104)
    assert (row["method"], row["wm_cm3"]) == ("detailed", approx(17))
    assert row["fcm_hz"] == approx(2 * rigid(PROFILE)["fcm_hz"])


def test_dead_load_adds_by_shape_and_layout():
    moment_nmm = 1.35 * 5 * 9.81 / 8 * 1000
    weighed = {"dead_load_factor": 1.35, "mass_kg_per_m": 5}
    bar, rod, rod_mpa = rigid(BAR)["sigma_m_mpa"], rigid(ROUND)["sigma_m_mpa"], moment_nmm / (pi * 20**3 / 32)
    stacked = {"layout": "one_above_another"}
    assert rigid(BAR | weighed)["sigma_total_mpa"] == approx(bar + moment_nmm / 6000)
    assert rigid(BAR | weighed | stacked)["sigma_total_mpa"] == approx(bar + moment_nmm / 1000)
    assert rigid(BAR | weighed, arrangement="edge_to_edge")["sigma_weight_mpa"] == approx(moment_nmm / 1000)
    assert rigid(ROUND | weighed)["sigma_total_mpa"] == approx(hypot(rod, rod_mpa))
    assert rigid(ROUND | weighed | stacked)["sigma_total_mpa"] == approx(rod + rod_mpa)


def test_with_reclosing_the_first_flow_governs_the_supports_of_the_simplified_method():
    assert rigid(TUBE, auto_reclosing=True)["support_b_kn"] == approx(15.8, rel=0.02)


def test_insulator_is_checked_at_its_head():
    levered = {"diameter_mm": 50, "insulator_height_mm": 100, "conductor_offset_mm": 40}
    row = rigid(ROUND | levered, insulator_rating_kn=2.5)
    assert row["duty"] == approx(2.7 * 0.5 * FORCE_N * 1.4 / 1000, rel=1e-5)
    assert (row["check"], row["rating"], row["unit"], row["verdict"]) == ("insulator", 2.5, "kN", "fail")
    assert row["headroom"] == approx(2.5 - 2.6189, abs=1e-4)
    assert rigid(ROUND | levered, insulator_rating_kn=2.7)["verdict"] == "pass"


def test_a_pass_names_the_checks_that_it_lacks():
    row = rigid(TUBE)
    assert (row["verdict"], row["not_assessed"], row["utilisation_insulator"]) == ("pass", "insulator, thermal", None)
    assert "insulator_rating_kn" in row["note"]
    assert rigid(ROUND, insulator_rating_kn=10)["not_assessed"] is None


def test_without_a_yield_stress_nothing_passes_and_supports_get_no_relief():
    row = rigid(ROUND, material="copper", insulator_rating_kn=10)
    assert (row["verdict"], row["not_assessed"], row["v_f"]) == ("not_assessed", "stress", 2.7)


def test_yielding_sub_conductors_are_referred():
    row = rigid(STACK, phase_spacing_m=5, fy_min_mpa=120)
    assert 120 < row["sigma_s_mpa"] < row["sigma_total_mpa"] < 180
    assert (row["check"], row["verdict"]) == ("sub_stress", "refer")


def test_resonance_is_noted_at_the_network_s_frequency():
    def notes(frequency_hz):
        rod = ROUND | {"span_m": sqrt(1.57 * 0.005 * sqrt(110e9 / 8900) / 135)}  # fcm = 135 Hz
        return check_all("rigid_busbars", [rod], network={"frequency_hz": frequency_hz})[0]["note"]

    assert "Resonance: fcm" in notes(60)
    assert "Resonance" not in notes(50)


@pytest.mark.parametrize(
    ("changes", "words", "verdict"),
    [
        ({"shortest_span_m": 3}, "under 20 %", "refer"),
        ({"method": "detailed", "span_m": 28}, "below the method's range", "pass"),
        ({"method": "detailed", "span_m": 4.4}, "steep flank", "pass"),
    ],
)
def test_input_outside_the_method_s_range_is_noted(changes, words, verdict):
    row = rigid(TUBE | changes)
    assert words in row["note"] and words not in rigid(TUBE)["note"]
    assert row["verdict"] == verdict


@pytest.mark.parametrize("kappa", [1.0, 1.3, 1.6, 2.0])
@pytest.mark.parametrize(("line_to_line", "highest"), [(False, 2.7), (True, 1.8)])
def test_dynamic_factors_are_continuous_and_static_for_a_stiff_beam(kappa, line_to_line, highest):
    ratio = np.geomspace(0.01, 20, 20_000)
    support = dynamic_factors.support_factor(ratio, np.array(kappa), np.array(line_to_line))
    stress, reclosing = dynamic_factors.stress_factor(ratio, np.array(kappa)), dynamic_factors.reclosing_factor(ratio)
    for curve in (support, stress, reclosing):
        assert np.abs(np.diff(curve)).max() < 0.01
        assert curve[-1] == 1
    assert (support.max(), stress.max(), reclosing.max()) == approx((highest, 1, 1.8), abs=0.005)
