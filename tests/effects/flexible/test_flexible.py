"""What the reference cases leave out: the two temperature states, ratings, approaching sub-conductors and droppers."""

from math import cos, dist, radians, sin

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.support.busbars import SLACK, STRAINED, flexible

RATED = STRAINED | {"hot_static_tension_kn": 15.4, "structure_rating_kn": 70, "min_clearance_m": 1.2}
DROPPER = {"dropper_height_m": 7.0, "dropper_width_m": 2.0, "dropper_length_m": 7.6, "dropper_plane": "along"}


def test_each_result_is_the_worse_of_cold_and_hot():
    """The figures are those of the worked example's two states."""
    row = flexible(RATED)
    results = [row[name] for name in ("ft_kn", "ff_kn", "fpi_kn", "bh_m", "a_min_m")]
    assert results == approx([36.3, 68.8, 39.9, 1.48, 2.04], rel=0.02)
    assert (row["ft_case"], row["ff_case"], row["displacement_case"]) == ("3ph, cold", "3ph, hot", "3ph, hot")
    assert "for one temperature" not in row["note"]
    assert "for one temperature" in flexible(STRAINED)["note"]


def test_ratings_decide_the_verdict():
    row = flexible(RATED, connector_rating_kn=100)
    assert (row["verdict"], row["check"], row["not_assessed"]) == ("pass", "structure", None)
    assert row["utilisation"] == approx(68.8 / 70, rel=0.02)
    assert row["clearance_m"] == approx(row["a_min_m"] - 0.143)
    for changes, check in (
        ({"structure_rating_kn": 60}, "structure"),
        ({"connector_rating_kn": 60}, "connector"),
        ({"min_clearance_m": 1.95}, "clearance"),
        ({"tk_s": 30}, "thermal"),
    ):
        row = flexible(RATED | {"structure_rating_kn": 100} | changes)
        assert (row["verdict"], row["check"]) == ("fail", check)


def test_connectors_take_one_and_a_half_times_the_swing_out_force():
    assert flexible(SLACK)["connector_load_kn"] == approx(1.5 * 2.371, rel=0.02)


@pytest.mark.parametrize("missing", ["structure_rating_kn", "min_clearance_m"])
def test_a_missing_rating_is_no_pass(missing):
    row = flexible(RATED | {missing: None})
    assert row["verdict"] == "not_assessed" and missing in row["note"]


def test_phases_that_clash_fail_without_any_rating():
    row = flexible(SLACK, phase_spacing_m=0.8)
    assert (row["verdict"], row["check"]) == ("fail", "clearance")
    assert row["clearance_m"] < 0 and "clash" in row["note"]


def test_a_weak_fault_neither_drops_the_span_nor_strains_it():
    row = flexible(SLACK, ikss_ka=0.01)
    assert (row["ft_kn"], row["ff_kn"], row["fpi_kn"]) == (approx(0.35), None, None)


def test_a_short_fault_gives_the_angle_of_its_impulse():
    """A pendulum of length 0.8·fes that is pushed briefly turns by ½·(r·g/length)·t²."""
    row = flexible(SLACK, ikss_ka=4, tk_s=0.02)
    r, sag_m = 2e-7 * 0.75 * 4e3**2 / 2 / (0.671 * 9.81), 0.671 * 9.81 * 10.4**2 / (8 * 350)
    angle = r * 9.81 / (0.8 * sag_m) * 0.02**2 / 2
    assert radians(row["delta_end_deg"]) == approx(angle, rel=0.02)
    assert row["phi"] == approx(3 * (r * sin(angle) + cos(angle) - 1), rel=0.02)


def test_two_wires_take_the_whole_square_of_the_current():
    assert flexible(SLACK, fault="2ph")["force_n_per_m"] == approx(2e-7 * 19e3**2 / 2)


def test_sub_conductors_that_only_approach():
    """No published example has j < 1. These figures were calculated by two other programs."""
    row = flexible(STRAINED, sub_spacing_mm=400, spacer_spacing_m=2)
    assert (row["j"], row["eta"], row["fpi_kn"]) == approx((0.2524, 0.2087, 47.01), rel=3e-4)
    assert row["xi"] is None


@pytest.mark.parametrize(("count", "kappa"), [(2, 1.81), (3, 1.3), (4, 1.99)])
def test_nu2_is_the_mean_square_of_the_offset_current(count, kappa):
    row = flexible(STRAINED, sub_spacing_mm=400, subconductors=count, kappa=kappa)
    x_r = -3 / np.log((kappa - 1.02) / 0.98)
    angle = np.arctan(x_r)

    def mean_square(cycles):
        end = 2 * np.pi * cycles
        return quad(lambda w: 2 * (sin(w - angle) + sin(angle) * np.exp(-w / x_r)) ** 2, 0, end)[0] / end

    cycles = brentq(lambda x: x**2 * mean_square(x) - row["nu1"] ** 2, 0.1, 10)
    assert row["nu2"] == approx(mean_square(cycles), rel=1e-6)


@pytest.mark.parametrize(
    ("spacing_mm", "spacers_m", "easily"), [(86, 4.3, True), (86, 4.2, False), (107.5, 7.525, True), (108, 9, False)]
)
def test_limits_of_a_bundle_that_closes_easily(spacing_mm, spacers_m, easily):
    row = flexible(STRAINED, sub_spacing_mm=spacing_mm, spacer_spacing_m=spacers_m)
    assert (row["fpi_kn"] == approx(1.1 * row["ft_kn"])) == easily
    assert (row["j"] is None) == easily


@pytest.mark.parametrize(("plane", "foot"), [("along", (2, 0)), ("across", (0, 2))])
def test_the_dropper_is_taut_at_the_angle_given(plane, foot):
    row, free = flexible(STRAINED | DROPPER, dropper_plane=plane, dropper_length_m=7.3), flexible(STRAINED)
    angle, sag_m = radians(row["delta_dropper_deg"]), free["fed_m"]
    middle = (0, sag_m * sin(angle), sag_m * cos(angle))
    assert dist(middle, (*foot, 7 + free["fes_m"])) == approx(7.3)


def test_a_tight_dropper_holds_the_span():
    row, free = flexible(STRAINED | DROPPER), flexible(STRAINED)
    assert row["delta_dropper_deg"] < 60 and row["ff_kn"] is None
    row = flexible(STRAINED | DROPPER, dropper_length_m=7.3)
    angle = radians(row["delta_dropper_deg"])
    assert row["phi"] == approx(3 * (free["r"] * sin(angle) + cos(angle) - 1))
    assert row["ft_kn"] < free["ft_kn"]
    assert row["bh_m"] == approx(free["fed_m"] * sin(angle)) and row["bh_m"] < free["bh_m"]


def test_a_loose_dropper_changes_nothing():
    row, free = flexible(STRAINED | DROPPER, dropper_length_m=12), flexible(STRAINED)
    for name in ("ft_kn", "ff_kn", "bh_m", "delta_dropper_deg"):
        assert row[name] == free[name]


def test_the_path_down_a_dropper_longer_than_the_span_governs():
    row = flexible(SLACK | DROPPER, dropper_length_m=12)
    assert row["force_n_per_m"] == approx(2e-7 * 0.75 * 19e3**2 / 2 * (10.4 + 12) / (2 * 10.4))
    assert row["ft_case"] == "3ph, down the dropper"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"span_m": 125, "static_tension_kn": 60, "hot_static_tension_kn": 55}, "above 120 m"),
        ({"hot_static_tension_kn": 5}, "sag above 8 %"),
        ({"height_difference_m": 13}, "height difference"),
        (DROPPER | {"dropper_height_m": 0.1}, "below the dropper's foot"),
    ],
)
def test_input_outside_the_method_s_range_is_referred(changes, words):
    row = flexible(RATED | {"structure_rating_kn": 1000, "phase_spacing_m": 9} | changes)
    assert row["verdict"] == "refer" and words in row["note"]
