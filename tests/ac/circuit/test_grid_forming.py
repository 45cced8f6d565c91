"""Islands of grid-forming converters, and converters in minimum currents, by hand."""

import numpy as np
import pytest

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.islands import island_ka
from tests.ac.outages.states import built
from tests.ac.outages.test_updates import updated
from tests.support import cases
from tests.support.networks import buses, feeder, line, motor, switch, transformer

FAULTS = ["3ph", "2ph", "2ph_earth", "1ph"]
SWEEP = {"faults": FAULTS, "cases": ["max", "min"]}
LIMIT_KA = 2 * 0.1 / (np.sqrt(3) * 0.4)


def battery(name="UPS", bus="A", **more):
    return {"id": name, "bus": bus, "sr_mva": 0.1, "isk_ir": 2, "grid_forming": True, **more}


def island(**more):
    """B is near enough for the limit to hold, and C so far that the cable sets the current."""
    return {
        "buses": buses(G=0.4, A=0.4, B=0.4, C=0.4),
        "feeders": [feeder("Q", "G", 5)],
        "switches": [switch("S", "G", "A", closed=False)],
        "lines": [line("near", "A", "B", 0.02), line("far", "A", "C", 5)],
        "converters": [battery()],
    } | more


def run(network, **sweep):
    return cases.run({"network": network, "sweep": SWEEP | sweep})


def ikss(results, bus, fault="3ph", case="max"):
    return cases.row(results, "faults", bus=bus, fault=fault, case=case)["ikss_ka"]


def test_a_near_fault_draws_the_limit_and_a_far_one_what_the_cable_lets_through():
    results = run(island(converters=[battery(ik_ir=1.5)]))
    for row in cases.rows(results, "faults", bus="B"):
        assert (row["status"], row["idc_ka"], row["kappa"]) == ("ok", 0, None)
        assert [row["ikss_ka"], row["ikss_converters_ka"], row["ith_ka"]] == pytest.approx([LIMIT_KA] * 3, rel=1e-5)
        assert [row["ip_ka"], row["ik_ka"]] == pytest.approx([np.sqrt(2) * LIMIT_KA, 0.75 * LIMIT_KA], rel=1e-5)
    z1, z0 = 5 * (0.12 * 1.24 + 0.39j), 5 * (0.32 * 1.24 + 1.26j)
    assert ikss(results, "C", "1ph", "min") == pytest.approx(np.sqrt(3) * 0.9 * 0.4 / abs(2 * z1 + z0))
    assert ikss(results, "C") == pytest.approx(1.1 * 0.4 / np.sqrt(3) / abs(5 * (0.12 + 0.39j)))
    codes = {notice.code for notice in results.warnings}
    assert "outside_standard" in codes
    assert "unfed" not in codes


def test_on_the_grid_it_is_a_converter_like_any_other_and_a_following_one_feeds_no_island():
    closed = [switch("S", "G", "A")]
    forming, following = (run(island(switches=closed, converters=[battery(grid_forming=f)])) for f in (True, False))
    assert forming.tables["faults"].equals(following.tables["faults"])
    assert (
        cases.row(run(island(converters=[battery(grid_forming=False)])), "faults", bus="A", fault="3ph", case="max")[
            "status"
        ]
        == "unfed"
    )


def test_island_ka_is_zero_where_a_feeder_supplies():
    found = island_ka(Circuit(built({"network": island()}), "min"), "2ph")
    assert found[:3] == pytest.approx([0, LIMIT_KA, LIMIT_KA], rel=1e-5)


def test_motors_and_following_converters_add_to_the_maximum_only():
    solar = battery("PV", grid_forming=False, isk_ir=1)
    results = run(island(motors=[motor("M", "A", 0.4, pr_mw=0.03)], converters=[battery(), solar]))
    motor_ka = 1.1 * 5 * 0.03 / (0.88 * 0.96) / (np.sqrt(3) * 0.4)
    row = cases.row(results, "faults", bus="A", fault="3ph", case="max")
    assert [row["ikss_ka"], row["ikss_converters_ka"]] == pytest.approx([1.5 * LIMIT_KA + motor_ka, 1.5 * LIMIT_KA])
    assert row["ip_ka"] == pytest.approx(np.sqrt(2) * (1.5 * LIMIT_KA + (1.02 + 0.98 * np.exp(-0.3)) * motor_ka))
    assert ikss(results, "A", case="min") == pytest.approx(LIMIT_KA)


def test_limits_add_up_but_a_minimum_counts_only_until_the_first_converter_reaches_its_own():
    together = run(island(converters=[battery(), battery("second", sr_mva=0.05)]))
    assert [ikss(together, "B", case=case) for case in ("max", "min")] == pytest.approx([1.5 * LIMIT_KA] * 2)
    apart = run(island(converters=[battery(), battery("second", "C")]), contributions="adjacent")
    assert [ikss(apart, "A", case=case) for case in ("max", "min")] == pytest.approx([2 * LIMIT_KA, LIMIT_KA])
    shares = cases.rows(apart, "contributions", bus="A", case="max")
    assert {(row["status"], row["ikss_ka"]) for row in shares} == {("indeterminate", None)}


def test_behind_a_transformer_the_limit_takes_the_rated_ratio_and_the_bounds_of_its_windings():
    step_up = transformer("T", "M", "A", 21, 0.4, sr_mva=1, uk_percent=4, vector_group="YNd5")
    results = run(island(buses=buses(G=0.4, A=0.4, B=0.4, C=0.4, M=20), transformers=[step_up]))
    limit_ka = LIMIT_KA * 0.4 / 21
    assert ikss(results, "M") == pytest.approx(limit_ka)
    # In the delta's lines, an earth fault's current is 1/√3 of its own, and a line-to-line fault's reaches 2/√3.
    assert ikss(results, "M", "1ph") == pytest.approx(np.sqrt(3) * limit_ka)
    assert ikss(results, "M", "2ph", "min") == pytest.approx(np.sqrt(3) / 2 * limit_ka, rel=1e-5)


def test_earth_faults_follow_the_neutral_the_data_and_a_stated_positive_sequence_current():
    def earth_fault(network):
        row = cases.row(run(network), "faults", bus="B", fault="1ph", case="max")
        return row["status"], row["ikss_ka"]

    assert earth_fault(island(converters=[battery(earthed=False)])) == ("no_earth_path", 0)
    assert earth_fault(island(converters=[battery(isk1_ir=0.5)])) == ("ok", pytest.approx(0.75 * LIMIT_KA))
    unknown = line("near", "A", "B", 0.02, r0_ohm_per_km=None, x0_ohm_per_km=None)
    assert earth_fault(island(lines=[unknown])) == ("no_zero_sequence_data", None)


@pytest.mark.parametrize("which", ["adjacent", "all"])
def test_contributions_and_faults_along_a_line_carry_the_limited_current(which):
    results = run(island(), contributions=which, line_fractions=[0.5], voltages=True)
    where = {"fault": "1ph", "case": "min"}
    source = cases.row(results, "contributions", bus="A", element_table="converters", element="UPS", **where)
    cable = cases.row(results, "contributions", bus="B", element="near", terminal="B", **where)
    along = cases.row(results, "line_faults", line="near", **where)
    found = [source["ikss_ka"], cable["iearth_ka"], along["ikss_ka"], along["ikss_from_ka"], along["ikss_to_ka"]]
    assert found == pytest.approx([LIMIT_KA] * 4 + [0], rel=1e-5, abs=1e-9)
    assert cases.row(results, "contributions", bus="G", element="Q", **where)["ikss_ka"] > 3
    assert cases.row(results, "voltages", bus="B", at_bus="A", **where)["status"] == "indeterminate"


def test_an_outage_that_leaves_an_island_is_solved_in_full():
    network = island(switches=[], lines=[line("in", "G", "A", 0.1), *island()["lines"]])
    assert updated(network, outages=["lines"]) == {"out:lines/in": False, "out:lines/near": True, "out:lines/far": True}
    results = cases.run({"network": network, "contingencies": {"outages": ["lines"]}})
    assert cases.row(results, "envelope", bus="B")["ikss_low_ka"] == pytest.approx(LIMIT_KA)


def test_converters_count_in_minimum_currents_on_request():
    network = island(switches=[switch("S", "G", "A")])
    without, counted = (run(network, converters_in_min=flag) for flag in (False, True))
    assert ikss(counted, "A", case="min") - ikss(without, "A", case="min") == pytest.approx(LIMIT_KA)
    assert [notice.code for notice in counted.warnings if notice.field == "converters_in_min"] == ["outside_standard"]
