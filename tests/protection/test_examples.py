"""Worked examples of grading. Each test names its source, of which only second-hand copies could be read."""

import numpy as np
import pytest
from pytest import approx

from faultworks.model import build_study
from faultworks.protection import damage_curves
from faultworks.protection.checks.grading import required_margin_s
from faultworks.protection.checks.spans import Side
from faultworks.protection.stages import FASTEST, Stages
from tests.protection.plants import breaker, chain, check, cleared, definite, openings, stage, times_s
from tests.support import cases


def test_the_reference_case():
    cases.check_case("protection-across-dyn")


@pytest.mark.parametrize(("own_s", "margin_s"), [(0.2, 0.15), (1.0, 0.36)])
def test_1_margins_of_abbs_distribution_automation_handbook(own_s, margin_s):
    """The handbook derives these margins from tolerances. Here they are the user's rule."""
    for gap_s, verdict in ((margin_s, "pass"), (margin_s - 0.005, "fail")):
        document = chain([10, 8, 6], [definite("QA", 900, own_s + gap_s), definite("QB", 600, own_s)])
        row = check(document | {"protection_rules": {"margin_s": margin_s}}, "QB", "grading")
        assert (row["verdict"], row["margin_s"]) == (verdict, approx(gap_s))


def test_2_grading_by_current_in_the_network_protection_and_automation_guide():
    for source_ohm, at_primary_a in ((0.485, 8300), (0.93, 5250)):
        currents_ka = (6.35 / np.cumsum([source_ohm, 0.24, 0.04, 2.12])).tolist()
        document = chain(currents_ka, [definite("QB", 2860, 0.05)])
        cable_end = cleared(document, "C")
        assert (1000 * cable_end.steps.bolted_ka[0], cable_end.time_s[0]) == approx((at_primary_a, 0.1), rel=0.015)
        assert openings(document, "D") == []


def test_3_chakrabarti_7_3_and_7_4():
    stages = [stage("QA", "iec_si", 250, tms=0.3319), stage("QB", "iec_si", 200, tms=0.2)]
    row = check(chain([3, 2, 1.5], stages), "QB", "grading")
    assert (row["time_s"], row["margin_s"]) == approx((0.5941, 0.5), abs=2e-4)
    stages = [stage("QA", "iec_si", 1500, tms=0.2422), stage("QB", "iec_si", 500, tms=0.3)]
    row = check(chain([6, 5, 4], stages), "QB", "grading")
    assert (row["time_s"], row["margin_s"]) == approx((0.8912, 0.5), abs=3e-4)


def test_4_glover_sarma_and_overbye_10_4():
    settings = (("QA", 400, 3), ("QB", 200, 2), ("QC", 120, 0.5))
    stages = [stage(name, "inverse", amperes, tms=dial, k=5.95, a=2, c=0.18) for name, amperes, dial in settings]
    results = cases.run(chain([4, 3, 2, 1.5], stages, 34.5) | {"protection_rules": {"margin_s": 0.383}})
    rows = cases.rows(results, "protection_checks", check="grading")
    assert [(row["device"], row["verdict"]) for row in rows] == [("QB", "pass"), ("QC", "fail")]
    assert [row["margin_s"] for row in rows] == approx([0.450, 0.379], abs=1e-3)


def test_5_pandapowers_relay_tests():
    def third_cable(stages):
        document = chain([4, 3, 2, 1], stages, 20, break_time_s=0)
        network = document["network"]
        network["buses"] = [{"id": name, "un_kv": 20} for name in "ABCD"]
        network["feeders"] = [{"id": "Q", "bus": "A", "sk_max_mva": 100, "rx_max": 0.1}]
        for cable, km in zip(network["lines"], (2, 4, 0.25), strict=True):
            cable |= {"length_km": km, "r_ohm_per_km": 0.642, "x_ohm_per_km": 0.083}
        return cleared(document, "D")

    settings = (("QA", 1.4, 2630, 2.0), ("QB", 1.1, 1985, 1.5), ("QC", 0.8, 1888, 1.0))
    stepped = [[definite(name, 213, slow_s), definite(name, high_a, 0.07)] for name, slow_s, high_a, _ in settings]
    inverse = [[stage(name, "iec_si", 170.4, tms=1, delay_s=added_s)] for name, *_, added_s in settings]
    for relays, expected_s in ((stepped, [1.4, 1.1, 0.07]), (inverse, [4.8211, 4.3211, 3.8211])):
        found = [third_cable([row for relay in relays[:count] for row in relay]) for count in (1, 2, 3)]
        assert [own.time_s[0] for own in found] == approx(expected_s, abs=1e-4)
        assert found[2].steps.bolted_ka == approx([1.91955], abs=1e-5)


@pytest.mark.parametrize(("cap", "margin_s", "verdict"), [({"max_multiple": 50}, 0.310, "pass"), ({}, 0.277, "fail")])
def test_6_the_cap_at_20_times_in_a_web_tutorial(cap, margin_s, verdict):
    stages = [stage("QA", "iec_si", 1000, tms=0.19), stage("QB", "iec_si", 400, tms=0.1, **cap)]
    row = check(chain([15, 13.12, 2], stages), "QB", "grading")
    assert (row["margin_s"], row["verdict"]) == (approx(margin_s, abs=1e-3), verdict)


@pytest.mark.parametrize(("tms", "verdict"), [(0.130, "fail"), (0.132, "pass")])
def test_7_a_relay_above_a_fuse_is_closest_at_the_lowest_current(tms, verdict):
    """The tutorial gives four points. The band runs straight from each to the next."""
    document = chain([16, 15, 1.5001], [stage("QA", "iec_si", 1000, tms=tms), stage("QB", "link", 1000)])
    document["devices"][1] |= {"kind": "fuse", "break_time_s": None}
    points = ((1.5, 1.5), (2, 0.25), (4, 0.02), (15, 0.01))
    curve = [{"id": str(m), "curve": "link", "multiple": m, "time_s": t, "fast_time_s": t / 2} for m, t in points]
    row = check(document | {"protection_curves": curve}, "QB", "grading")
    assert (row["verdict"], row["current_ka"], row["rating"]) == (
        verdict,
        approx(1.5, abs=1e-3),
        approx(0.75, abs=1e-3),
    )
    stages, side = Stages(build_study(document | {"protection_curves": curve})), np.ones(1, int)
    assert required_margin_s(stages, Side(side, side, 0.25 * side), Side(0 * side, side, side)) == approx([0.25])


def test_8_the_line_to_line_fault_that_the_tutorial_leaves_out():
    """The grid is as strong as it must be for the tutorial's 37.4 kA."""
    stages = [stage("Primary", "iec_si", 100, tms=0.12), stage("Incomer", "iec_si", 2500, tms=0.07)]
    grid_ka = 11 / 3**0.5 / ((0.4 / 3**0.5 / 37.4 - 0.006) * (11 / 0.4) ** 2)
    document = chain([grid_ka, 1], stages, faults=("3ph", "2ph")) | {"protection_rules": {"margin_s": 0.137}}
    rated = {"sr_mva": 1.6, "ur_hv_kv": 11, "ur_lv_kv": 0.4, "uk_percent": 6, "urr_percent": 0, "vector_group": "Dyn11"}
    document["network"] |= {"lines": [], "transformers": [{"id": "T", "hv_bus": "A", "lv_bus": "B"} | rated]}
    document["network"]["buses"][1]["un_kv"], document["sweep"]["corrections"] = 0.4, False
    document["devices"] = [breaker("Primary", "A", "T", "transformers"), breaker("Incomer", "B", "T", "transformers")]
    row = check(document, "Incomer", "grading")
    assert (row["fault"], row["verdict"]) == ("2ph", "fail")
    assert (row["time_s"], row["upstream_time_s"]) == approx((0.1864, 0.3135), abs=1e-4)
    assert (row["current_ka"], row["upstream_current_ka"]) == approx((32.39, 1.360), abs=1e-3)
    document["sweep"]["duty_faults"] = ["3ph"]
    row = check(document, "Incomer", "grading")
    assert (row["time_s"], row["verdict"]) == (approx(0.1763, abs=1e-4), "pass")
    assert "only 3ph faults" in row["note"]


def test_9_earth_fault_relays_of_the_tutorial():
    feeder, neutral = (stage("QB", "iec_si", 100, tms=0.1), stage("QA", "iec_si", 600, tms=0.14))
    assert times_s(feeder | {"device": "QA"}, [3777], FASTEST) == approx([0.1858], abs=1e-4)
    assert times_s(neutral, [38_800], FASTEST) + times_s(neutral, [38_800]) == approx([0.2254, 0.3174], abs=1e-4)
    stages = [row | {"measures": "earth"} for row in (feeder, neutral)]
    row = check(chain([5, 3.777, 3], stages, faults=("3ph", "1ph")), "QB", "grading")
    assert (row["fault"], row["time_s"], row["upstream_time_s"]) == (
        "1ph",
        approx(0.2267, abs=1e-4),
        approx(0.5229, abs=1e-4),
    )


@pytest.mark.parametrize(("sr_mva", "z_pu", "start", "limit_s"), [(5, 0.076, 0.7, 4.082), (15, 0.0856, 0.5, 8.0)])
def test_10_transformer_damage_by_patterson_and_price(sr_mva, z_pu, start, limit_s):
    multiples, size = np.array([0.999 * start, 1.000001 * start, 1]) / z_pu, np.full(3, sr_mva)
    below, at_start, at_greatest = damage_curves.limit_s(multiples, size, np.full(3, 1 / z_pu), frequent=True)
    assert (at_start, at_greatest) == approx((limit_s, 2), abs=1e-3)
    assert below == approx(1250 / multiples[0] ** 2, rel=0.05)
