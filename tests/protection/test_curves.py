"""The times of single stages, against the tables of their standards and makers."""

import numpy as np
import pytest
from pytest import approx

from faultworks.protection.stages import FAST, FASTEST, SLOW
from faultworks.protection.timers import Timers
from tests.protection.plants import definite, stage, stages_of, times_s

NEVER = np.inf


@pytest.mark.parametrize(
    ("curve", "expected_s"),
    [
        ("iec_si", [10.029, 4.280, 2.971, 2.267, 1.989]),
        ("iec_vi", [13.500, 3.375, 1.500, 0.711, 0.466]),
        ("iec_ei", [26.667, 3.333, 0.808, 0.201, 0.089]),
        ("iec_lti", [120.0, 30.0, 13.333, 6.316, 4.138]),
        ("ieee_mi", [3.803, 1.688, 1.207, 0.948, 0.846]),
        ("ieee_vi", [7.028, 1.308, 0.689, 0.540, 0.513]),
        ("ieee_ei", [9.522, 1.297, 0.407, 0.192, 0.153]),
    ],
)
def test_inverse_curves(curve, expected_s):
    row = stage("QA", curve, 100, tms=1)
    assert times_s(row, [200, 500, 1000, 2000, 3000], FASTEST) == approx(expected_s, abs=5.1e-4)
    assert times_s(row, [109, 3000]) == approx([NEVER, expected_s[3]], abs=5.1e-4)


def test_no_relay_is_faster_than_its_starting_time():
    assert times_s(definite("QA", 100, 0), [99, 100]) == [NEVER, 0.04]


def test_a_trip_unit():
    long_time = stage("QA", "long_time", 1000, delay_s=16)
    assert times_s(long_time, [1190, 1500, 6000, 7200]) == approx([NEVER, 400, 16, 11], rel=0.004)
    assert times_s(long_time, [1040, 6000], FAST) == approx([NEVER, 12.8])
    short_time = stage("QA", "short_time", 4000, delay_s=0.2, tolerance_percent=10, i2t_a=10_000)
    assert times_s(short_time, [4390, 5000, 20_000]) == approx([NEVER, 0.8, 0.2])
    assert times_s(short_time, [3590, 5000, 20_000], FAST) == approx([NEVER, 0.56, 0.14])


def test_a_miniature_breaker_is_thermal_up_to_the_end_of_its_magnetic_band():
    row = stage("QA", "C", 16)
    assert times_s(row, [23, 40.8, 80, 159, 160]) == approx([NEVER, 60, 15, 15, 0.1], rel=1e-5)
    assert times_s(row, [18, 40.8, 81], FAST) == approx([NEVER, 1, 0], abs=1e-5)


def test_a_gg_link_and_one_of_an_odd_size():
    slow, fast = (times_s(stage("QA", "gG", 200), [2500], edge, kind="fuse")[0] for edge in (SLOW, FAST))
    assert (fast, slow) == approx((0.040, 0.338), abs=5e-4)
    assert times_s(stage("QA", "gG", 224), [1650], kind="fuse") == approx([5])
    assert times_s(stage("QA", "gG", 224), [610], FAST, kind="fuse") == approx([10])


def test_points_are_joined_on_logarithmic_axes():
    points = [{"id": str(m), "curve": "own", "multiple": m, "time_s": t} for m, t in ((8, 1), (2, 16))]
    found = times_s(stage("QA", "own", 100, tms=0.5), [199, 400, 9000], protection_curves=points)
    assert found == approx([NEVER, 2, 0.5])


def trip_s(row, edge, *stretches):
    timers, one, now_s = Timers(stages_of(row), np.zeros(1, int), edge), np.zeros(1, int), np.zeros(1)
    for current_a, length_s in stretches:
        current = np.array([float(current_a)])
        timers.advance(one, current, timers.due(one, current, now_s), now_s, now_s + length_s)
        now_s = now_s + length_s
    return timers.tripped_s[0]


def test_currents_that_change():
    assert trip_s(stage("QA", "iec_si", 400, tms=0.2), SLOW, (4000, 0.3), (2000, 9)) == approx(0.7237, abs=5e-5)
    assert trip_s(definite("QA", 100, 1), SLOW, (200, 0.6), (50, 0.1), (200, 9)) == approx(1.7)
    # Half way after 0.654 s, a quarter back in a quarter of the reset time, and then the other three quarters.
    disc, stretches = stage("QA", "ieee_vi", 100, tms=1), [(500, 0.654), (0, 5.4), (500, 9)]
    assert trip_s(disc, FAST, *stretches) == approx(6.054 + 0.75 * 1.308, abs=1e-3)
    assert trip_s(disc, SLOW, *stretches) == approx(6.054 + 1.308, abs=1e-3)
