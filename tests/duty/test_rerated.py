"""Scenarios that change the ratings of devices."""

import pyarrow as pa
import pytest

from faultworks.duty.checks.table import IDLE
from faultworks.duty.rerated import with_rerated
from tests.support import cases
from tests.support.networks import buses, line

BREAKER = {"id": "Q", "kind": "hv_breaker", "bus": "A", "ur_kv": 24, "breaking_ka": 16, "opening_time_s": 0.04}


def document(ikss_ka, values, **parts):
    """The grid gives 10 kA in the base network, and `ikss_ka` in the scenario, in which Q has `values`."""
    network = {"buses": buses(A=20, B=20), "lines": [line("L", "A", "B")]}
    network["feeders"] = [{"id": "G", "bus": "A", "ikss_max_ka": 10, "rx_max": 0.2}]
    changes = [{"table": "feeders", "id": "G", "set": {"ikss_max_ka": ikss_ka}}]
    changes.append({"table": "devices", "id": "Q", "set": values})
    study = {"network": network, "devices": [BREAKER, BREAKER | {"id": "P"}], "sweep": {"duty_faults": ["3ph"]}}
    return study | {"scenarios": [{"id": "later", "changes": changes}]} | parts


def shown(results, device, check="breaking"):
    row = cases.row(results, "device_checks", device=device, check=check)
    return tuple(row[name] for name in ("duty", "rating", "verdict", "state", "base_verdict", "failing_states"))


@pytest.mark.parametrize(
    ("ikss_ka", "rating_ka", "expected"),
    [
        (20, 25, (20, 25, "pass", "later", "pass", 0)),
        (20, 40, (10, 16, "pass", "base", "pass", 0)),
        (9, 8, (9, 8, "fail", "later", "pass", 1)),
        (9, None, (9, None, "not_assessed", "later", "pass", 0)),
    ],
)
def test_each_state_is_judged_by_its_own_rating(ikss_ka, rating_ka, expected):
    assert shown(cases.run(document(ikss_ka, {"breaking_ka": rating_ka})), "Q") == pytest.approx(expected)


@pytest.mark.parametrize(("idle", "expected"), [("not_assessed", "pass"), ("refer", "refer")])
def test_a_pass_in_a_scenario_hides_no_referral_of_an_idle_device(idle, expected):
    row = {"device": "Q", "check": "breaking", "state": "base", "utilisation": 0.0, "note": IDLE, "verdict": idle}
    row |= {"base_duty": 0.0, "base_verdict": idle, "failing_states": 0}
    later = row | {"state": "later", "utilisation": 0.5, "note": "", "verdict": "pass"}
    merged = with_rerated(pa.Table.from_pylist([row]), {"later": pa.Table.from_pylist([later])})
    assert merged["verdict"].to_pylist() == [expected]


def test_other_devices_and_the_order_of_rows_stay():
    results = cases.run(document(20, {"breaking_ka": 25}))
    assert shown(results, "P") == pytest.approx((20, 16, "fail", "later", "pass", 1))
    assert results.tables["device_checks"]["device"].to_pylist() == ["Q"] * 6 + ["P"] * 6


def test_the_rating_holds_in_the_contingencies_of_its_scenario():
    results = cases.run(document(9, {"breaking_ka": 8}, contingencies={"outages": ["lines"], "in_scenarios": True}))
    assert shown(results, "Q") == pytest.approx((9, 8, "fail", "later", "pass", 2))


def test_a_rated_voltage_and_a_new_check_count_too():
    results = cases.run(document(10, {"ur_kv": 12}))
    assert shown(results, "Q", "voltage") == (20, 12, "fail", "later", "pass", 1)
    study = document(10, {"operating_a": 50_000})
    study["devices"][0] = BREAKER | {"element_table": "lines", "element": "L"}
    assert shown(cases.run(study), "Q", "disconnection")[1:4] == (50, "fail", "later")


@pytest.mark.parametrize(
    ("values", "words"),
    [({"bus": "B"}, "cannot change the bus"), ({"area_mm2": 95}, "applies only to"), ({"breaking_ka": -1}, "above 0")],
)
def test_what_is_no_rating_of_it_is_refused(values, words):
    (message,) = cases.problems(document(10, values)).values()
    assert words in message
