from math import floor, pi, sqrt

import numpy as np
import pytest

from tests.support.busbars import ROUND, STACK, TUBE, check_all, rigid


def test_stress_grows_with_the_square_of_the_span():
    force_n_per_m, modulus_m3 = 2e-7 * sqrt(3) / 2 * 40e3**2 / 0.2, pi * 0.02**3 / 32
    span_m = sqrt(8 * modulus_m3 * 1.7 * 250e6 / force_n_per_m)
    row = rigid(ROUND, span_m=2)
    assert (row["verdict"], row["longest_span_m"]) == ("fail", floor(1000 * span_m) / 1000)


def holds(row):
    return all((row[f"utilisation_{check}"] or 0) <= 1 for check in ("stress", "sub_stress", "insulator"))


@pytest.mark.parametrize(
    "bar",
    [
        TUBE | {"auto_reclosing": True, "dead_load_factor": 1.35},
        TUBE | {"method": "detailed", "insulator_rating_kn": 4},
        STACK | {"span_m": 3, "connector_sets": 2, "connector": "stiffener", "insulator_rating_kn": 2},
        STACK | {"span_m": 4, "connector_sets": 1, "method": "detailed", "auto_reclosing": True},
    ],
)
def test_the_span_holds_and_no_longer_one_does(bar):
    span_m = rigid(bar)["longest_span_m"]
    tried = np.r_[span_m, np.linspace(span_m + 0.001, bar["span_m"], 60)].tolist()
    first, *longer = (holds(row) for row in check_all("rigid_busbars", [bar | {"span_m": m} for m in tried]))
    assert first
    assert not any(longer)


def test_a_shorter_span_that_resonates_is_warned_of():
    bar = TUBE | {"method": "detailed", "insulator_rating_kn": 4.3}
    row = rigid(bar)
    # At 7.34 m: fcm = 12.6 Hz, VF = 0.826 and Fr = 1.25 · 0.826 · 4.165 kN.
    assert row["longest_span_m"] == pytest.approx(7.34, abs=0.01)
    assert "shorter than longest_span_m fail too" in row["note"]
    assert rigid(bar, span_m=2.7)["verdict"] == "fail"
    assert "fail too" not in rigid(ROUND, span_m=2)["note"]


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, "pass", ""),
        ({"span_m": 2, "tk_s": 10}, "fail", "too small for the heat"),
        ({"insulator_rating_kn": 0.001}, "fail", "No span down to"),
        ({"insulator_rating_kn": 1, "material": "copper"}, "fail", "without fy_min_mpa"),
    ],
)
def test_no_span_is_given_where_none_is_needed_or_none_would_pass(changes, verdict, words):
    row = rigid(ROUND | changes)
    assert (row["verdict"], row["longest_span_m"]) == (verdict, None)
    assert words in row["note"]
