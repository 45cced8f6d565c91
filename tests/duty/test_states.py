"""What a check says of the states besides its worst, worked by hand."""

from cmath import rect
from math import hypot, radians, sqrt

import pytest
from pytest import approx

from tests.support.cases import row, run
from tests.support.devices import two_phase_earth
from tests.support.networks import buses, switch

# Everything has R/X = 0.1, so that ohms add as numbers. Earth faults draw less than three-phase ones.
VOLTS = 1.1 * 20 / sqrt(3)
ONE_OHM = {"x_ohm": 1 / hypot(1, 0.1), "r_ohm": 0.1 / hypot(1, 0.1)}
NETWORK = {
    "buses": buses(A=20, B=20, C=20),
    "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": 20, "rx_max": 0.1, "x0_x1": 2}],
    "reactors": [
        switch("R1", "A", "B", **ONE_OHM),
        switch("R2", "A", "B", in_service=False, **ONE_OHM),
        switch("spur", "A", "C", **ONE_OHM),
    ],
}
STRONG = {"id": "strong", "changes": [{"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 30}}]}
CLOSE_R2 = [{"table": "reactors", "id": "R2"}]


def at_b_ka(grid_ka, reactors):
    """7.77 kA in the base, 8.92 with the strong grid; with R2 closed, 11.19 and 13.75."""
    return VOLTS / (VOLTS / grid_ka + 1 / reactors)


def breaking(rating_ka, network=NETWORK, **contingencies):
    devices = [{"id": "CB", "kind": "hv_breaker", "bus": "B", "breaking_ka": rating_ka}]
    results = run({"network": network, "devices": devices, "scenarios": [STRONG], "contingencies": contingencies})
    return row(results, "device_checks", check="breaking")


@pytest.fixture(params=[False, True], ids=["screened", "exhaustive"])
def exhaustive(request):
    return request.param


def test_contingencies_reach_the_scenarios_only_on_request(exhaustive):
    apart = breaking(12, closures=CLOSE_R2, exhaustive=exhaustive)
    assert (apart["duty"], apart["state"], apart["verdict"]) == (approx(at_b_ka(20, 2)), "close:reactors/R2", "pass")
    both = breaking(12, closures=CLOSE_R2, exhaustive=exhaustive, in_scenarios=True)
    assert (both["duty"], both["verdict"]) == (approx(at_b_ka(30, 2)), "fail")
    assert both["state"] == "strong+close:reactors/R2"


def test_a_group_is_named_with_its_scenario():
    found = breaking(12, groups=[{"id": "G", "closures": CLOSE_R2}], in_scenarios=True)
    assert (found["duty"], found["state"]) == (approx(at_b_ka(30, 2)), "strong+group:G")


def test_the_range_of_currents_names_both_too():
    contingencies = {"closures": CLOSE_R2, "in_scenarios": True}
    found = row(run({"network": NETWORK, "scenarios": [STRONG], "contingencies": contingencies}), "envelope", bus="B")
    assert (found["ikss_high_ka"], found["high_state"]) == (approx(at_b_ka(30, 2)), "strong+close:reactors/R2")


# With R1 out, B is dead. With the spur out it has the current of its scenario, and fails where that does.
@pytest.mark.parametrize(
    ("rating_ka", "base_verdict", "failing_states"),
    [(7, "fail", 6), (8, "pass", 4), (10, "pass", 2), (12, "pass", 1), (16, "pass", 0)],
)
def test_the_base_network_and_the_count_of_failing_states(rating_ka, base_verdict, failing_states, exhaustive):
    outages = [{"table": "reactors", "id": name} for name in ("R1", "spur")]
    found = breaking(rating_ka, outages=outages, closures=CLOSE_R2, in_scenarios=True, exhaustive=exhaustive)
    assert (found["duty"], found["base_duty"]) == approx((at_b_ka(30, 2), at_b_ka(20, 1)))
    assert (found["base_verdict"], found["failing_states"]) == (base_verdict, failing_states)
    assert found["verdict"] == ("fail" if failing_states else "pass")


def test_a_referral_names_the_input_that_settles_it(exhaustive):
    """At the bad end the grid has Z0 = 0.4·Z1, and the sum is turned by 20°. The reactors have Z0 = Z1."""
    unsaid = NETWORK | {"feeders": [NETWORK["feeders"][0] | {"x0_x1": None}]}
    states = {"closures": CLOSE_R2, "in_scenarios": True, "exhaustive": exhaustive}
    found = breaking(14, unsaid, **states)
    assert (found["verdict"], found["depends_on"]) == ("refer", "feeders.x0_x1")
    z0_z1 = rect((0.4 * VOLTS / 30 + 0.5) / (VOLTS / 30 + 0.5), radians(20))
    assert (found["duty"], found["duty_bound"]) == approx((at_b_ka(30, 2), at_b_ka(30, 2) * two_phase_earth(z0_z1)))
    assert (found["base_verdict"], found["failing_states"]) == ("pass", 0)

    for settled in (breaking(14, **states), breaking(20, unsaid, **states)):
        assert (settled["verdict"], settled["depends_on"]) == ("pass", None)
