"""Two boards with a battery each, of 210 V behind 9 mΩ, and an open tie of 1 mΩ between them."""

from pytest import approx

from tests.dc.installations import battery, calculate, line, study
from tests.dc.test_busbars import ROUND
from tests.support.cases import problems, row, rows

NETWORK = {"lines": [line("A", "B", 1, in_service=False)], "batteries": [battery("1", "A"), battery("2", "B")]}
TIED = {"id": "tied", "changes": [{"table": "dc_network.lines", "id": "AB", "set": {"in_service": True}}]}
STATES = {"outages": ["dc_network.batteries"], "closures": ["dc_network.lines"]}
AC = {"buses": [{"id": "Q", "un_kv": 10}], "feeders": [{"id": "G", "bus": "Q", "ikss_max_ka": 10}]}


def in_states(breaking_ka=30, **parts):
    fuse = {"id": "F", "kind": "fuse", "bus": "A", "breaking_ka": breaking_ka}
    return calculate("AB", extra={"dc_devices": [fuse]} | parts, **NETWORK)


def test_a_check_names_its_worst_state_and_the_base():
    results = in_states(contingencies=STATES)
    found = row(results, "device_checks", check="breaking")
    assert (found["state"], found["verdict"], found["base_verdict"]) == ("close:dc_network.lines/AB", "fail", "pass")
    assert (found["duty"], found["base_duty"], found["failing_states"]) == approx((210 / 9 + 21, 210 / 9, 1))
    found = row(results, "dc_envelope", bus="A")
    assert (found["ip_high_ka"], found["states"], found["unfed_states"]) == approx((210 / 9 + 21, 4, 1))
    assert {each["scenario"] for each in rows(results, "dc_faults")} == {"base"}


def test_a_state_in_which_the_device_is_dead_does_not_withhold_a_pass():
    assert row(in_states(50, contingencies=STATES), "device_checks", check="breaking")["verdict"] == "pass"


def test_contingencies_in_a_scenario():
    results = in_states(22, scenarios=[TIED], contingencies={"outages": STATES["outages"], "in_scenarios": True})
    # All but the two states without battery 1, which leave nothing and 21 kA.
    assert row(results, "device_checks", check="breaking")["failing_states"] == 4
    assert row(results, "dc_faults", bus="A", scenario="tied")["ip_ka"] == approx(210 / 9 + 21)
    assert row(results, "dc_envelope", bus="A")["low_state"] == "tied+out:dc_network.batteries/1"


def test_a_busbar_that_is_live_in_one_state_only():
    found = row(in_states(scenarios=[TIED], dc_busbars=[ROUND | {"span_m": 3}]), "dc_busbars")
    assert (found["state"], found["verdict"], found["failing_states"]) == ("tied", "fail", 1)
    assert (found["base_verdict"], found["base_duty"]) == ("not_assessed", None)


def test_states_of_the_dc_network_alone_count_nowhere_in_ac_results():
    both = {"id": "both", "outages": ["feeders", "dc_network.batteries"]}
    results = in_states(network=AC, scenarios=[TIED], contingencies=STATES | {"groups": [both]})
    assert {each["scenario"] for each in rows(results, "faults")} == {"base"}
    assert {(each["states"], each["unfed_states"]) for each in rows(results, "envelope")} == {(2, 1)}
    assert row(results, "dc_envelope", bus="A")["states"] == 6


def test_a_scenario_keeps_the_rules_of_the_dc_network():
    change = {"table": "dc_network.batteries", "id": "1", "set": {"cells": 10}}
    given = study("AB", extra={"scenarios": [{"id": "S", "changes": [change]}]}, **NETWORK)
    assert set(problems(given)) == {("scenarios", "S", "cells")}
