import copy

import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import buses, feeder, line, random_network

SWEEP = {"faults": ["3ph", "2ph", "2ph_earth", "1ph"], "cases": ["max", "min"]}


def values(row):
    return cases.without(row, "bus", "line", "fraction", "ikss_from", "ikss_to")


@pytest.mark.parametrize("seed", range(5))
def test_the_ends_equal_the_bus_faults(seed):
    network = random_network(seed)
    results = cases.run({"network": network, "sweep": SWEEP | {"line_fractions": [0, 0.4, 1]}})
    at_bus = {(row["bus"], row["fault"], row["case"]): values(row) for row in cases.rows(results, "faults")}
    for row in network["lines"]:
        for fraction, end in ((0, "from"), (1, "to"))[: 1 + row.get("to_closed", True)]:
            found = cases.rows(results, "line_faults", line=row["id"], fraction=fraction)
            assert len(found) == 8
            for fault in found:
                assert values(fault) == cases.about(at_bus[row[f"{end}_bus"], fault["fault"], fault["case"]])


@pytest.mark.parametrize("seed", range(8))
def test_the_middle_equals_a_line_split_by_hand(seed):
    network = random_network(seed)
    whole, split = network["lines"][-1], copy.deepcopy(network)
    half = whole | {"length_km": whole["length_km"] / 2, "parallel": 1}
    split["buses"] += [next(bus for bus in network["buses"] if bus["id"] == whole["to_bus"]) | {"id": "Middle"}]
    split["lines"][-1:] = [
        half | {"id": "a", "to_bus": "Middle", "to_closed": True},
        half | {"id": "b", "from_bus": "Middle"},
    ]
    split["lines"] += [whole | {"parallel": 1}] * (whole.get("parallel", 1) - 1)
    by_hand = cases.run({"network": split, "sweep": SWEEP | {"buses": ["Middle"], "contributions": "adjacent"}})
    results = cases.run({"network": network, "sweep": SWEEP | {"lines": [whole["id"]], "line_fractions": [0.5]}})
    for row, expected in zip(cases.rows(results, "line_faults"), cases.rows(by_hand, "faults"), strict=True):
        assert values(row) == cases.about(values(expected))
        sides = cases.rows(by_hand, "contributions", fault=row["fault"], case=row["case"])
        fed = {side["element"]: side["ikss_ka"] for side in sides}
        assert (row["ikss_from_ka"], row["ikss_to_ka"]) == pytest.approx((fed["a"], fed["b"]), abs=1e-7)


def test_a_line_open_at_one_end_is_fed_from_the_other():
    network = {
        "buses": buses(A=110, B=110),
        "feeders": [feeder("QA", "A", rx_max=0), feeder("QB", "B", 9000)],
        "lines": [line("L", "A", "B", r_ohm_per_km=0, to_closed=False), line("Out", "A", "B", in_service=False)],
    }
    results = cases.run({"network": network, "sweep": {"line_fractions": [1, 0.25, 0]}})
    for row, fraction in zip(cases.rows(results, "line_faults", line="L"), (0, 0.25, 1), strict=True):
        expected = 1.1 * 110 / np.sqrt(3) / (1.1 * 110**2 / 2000 + 3.9 * fraction)
        assert (row["ikss_ka"], row["ikss_from_ka"], row["ikss_to_ka"]) == pytest.approx((expected, expected, 0))
    assert {(row["status"], row["ikss_ka"]) for row in cases.rows(results, "line_faults", line="Out")} == {("unfed", 0)}


def test_an_end_takes_the_voltage_factor_of_its_own_bus_behind_a_switch():
    network = {
        "buses": [{"id": "A", "un_kv": 110, "c_max": 1.05}, *buses(Bay=110, B=110)],
        "feeders": [feeder("Q", "A", 2000)],
        "switches": [{"id": "S", "from_bus": "A", "to_bus": "Bay"}],
        "lines": [line("L", "A", "B")],
    }
    results = cases.run({"network": network, "sweep": {"line_fractions": [0]}})
    found = cases.row(results, "line_faults")
    assert (found["c"], found["skss_mva"]) == (1.05, pytest.approx(2000))
