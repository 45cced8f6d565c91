"""Thermal checks against the times of the protection: a stated tk_s, the bad end of a derived one, and scenarios."""

from math import sqrt

import pytest
from pytest import approx

from faultworks.errors import InvalidStudyError
from faultworks.model import build_study
from tests.protection.plants import chain, check, definite, with_rx
from tests.support import cases

CABLE = {"id": "K", "kind": "cable", "bus": "A", "element_table": "lines", "element": "AB", "k": 115}


def board(delay_s, short_time_ka=7, tk_s=1):
    """A board at 6 kA behind one relay. The d.c. part adds next to no heat."""
    document = chain([10, 6], [definite("QA", 1000, delay_s)], tk_s=5)
    with_rx(document, 1)
    document["devices"].append({"id": "Board", "kind": "switchboard", "bus": "B", "short_time_ka": short_time_ka})
    document["devices"][-1]["tk_s"] = tk_s
    return document


def thermal(document, device):
    results = cases.run(document)
    warned = [name for own in results.warnings if own.code == "tk_shorter_than_protection" for name in own.ids]
    return cases.row(results, "device_checks", device=device, check="thermal"), warned


def scenario(name, table, item, **values):
    return {"id": name, "changes": [{"table": table, "id": item, "set": values}]}


@pytest.mark.parametrize(
    ("delay_s", "verdict", "warned"), [(0.95, "pass", []), (1.2, "pass", ["Board"]), (1.4, "refer", ["Board"])]
)
def test_a_stated_time_is_held_against_the_main_protection(delay_s, verdict, warned):
    """The board bears 6 kA for (7 / 6)² = 1.36 s."""
    row, named = thermal(board(delay_s), "Board")
    assert (row["verdict"], row["base_verdict"], named, row["time_s"]) == (verdict, verdict, warned, 1)
    assert row["duty_bound"] == approx(6 * sqrt(delay_s + 0.05), rel=0.01)
    assert row["depends_on"] == ("devices.tk_s" if verdict == "refer" else None)


def test_a_slow_back_up_does_not_count_against_a_stated_time():
    document = chain([10, 6, 3], [definite("QA", 1000, 3), definite("QB", 500, 0.2)], tk_s=0.3, short_time_ka=6.5)
    with_rx(document, 1)
    row, warned = thermal(document, "QB")
    assert (row["verdict"], warned) == ("pass", ["QA"])


def test_a_stated_time_is_held_against_the_heat_below_a_high_set_stage():
    document = chain([10, 3], [definite("QA", 1000, 1), definite("QA", 8000, 0.05)], tk_s=1)
    with_rx(document, 1)
    document["devices"].append(CABLE | {"area_mm2": 70, "tk_s": 0.2})
    row, warned = thermal(document, "K")
    assert (row["verdict"], warned, row["duty_bound"]) == ("refer", ["K"], approx(8**2 * 1.05, rel=0.02))


def test_a_remote_fault_does_not_lend_its_whole_time_to_a_device_that_the_supply_feeds_unprotected():
    """QA has no settings and carries 9 kA to B. 3 kA for 2.05 s give less heat than that for 0.5 s."""
    document = chain([10, 9, 3, 2.9], [definite("QC", 500, 2)], tk_s=0.5, short_time_ka=20)
    warned = thermal(document, "QA")[1]
    assert ("QA" in warned, "QC" in warned) == (False, True)


@pytest.mark.parametrize(
    ("tk_s", "verdict", "column", "duty_ka"),
    [(None, "fail", "duty", 8.5 * sqrt(1.85)), (0.5, "refer", "duty_bound", 8 * sqrt(1.55))],
)
def test_a_breaker_carries_the_faults_beyond_the_next_one(tk_s, verdict, column, duty_ka):
    """The high-set stages clear all of QB's own zone. Beyond QC, a fault may stay just below QB's or QC's."""
    low = [definite("QA", 1000, 2.1), definite("QB", 900, 1.8), definite("QC", 800, 1.5)]
    high = [definite("QA", 8900, 0.65), definite("QB", 8500, 0.35), definite("QC", 8000, 0.05)]
    document = chain([10.5, 10, 9.5, 5], low + high, tk_s=None, short_time_ka=10, short_time_s=0.9)
    document["devices"][1] |= {"tk_s": tk_s, "short_time_ka": 10.2}
    with_rx(document, 1)
    row, _ = thermal(document, "QB")
    assert (row["verdict"], row[column]) == (verdict, approx(duty_ka / sqrt(0.9), rel=0.01))


def with_board(document, bus, short_time_ka, tk_s):
    with_rx(document, 1)
    own = {"id": "Board", "kind": "switchboard", "bus": bus, "short_time_ka": short_time_ka, "tk_s": tk_s}
    return document | {"devices": [*document["devices"], own]}


@pytest.mark.parametrize(("tk_s", "verdict", "column"), [(1, "refer", "duty_bound"), (None, "fail", "duty")])
def test_a_board_at_the_supply_carries_the_faults_of_its_slow_feeder(tk_s, verdict, column):
    row, _ = thermal(with_board(chain([20, 10], [definite("QA", 500, 2)]), "A", 21, tk_s), "Board")
    assert (row["verdict"], row[column]) == (verdict, approx(20 * sqrt(2.05), rel=0.01))


def test_a_board_carries_the_faults_beyond_it_that_the_high_set_stage_misses():
    document = chain([20, 10, 8], [definite("QA", 500, 2), definite("QA", 9000, 0.05)])
    del document["devices"][1]
    row, warned = thermal(with_board(document, "B", 10.5, 0.2), "Board")
    assert (row["verdict"], "Board" in warned, row["duty_bound"]) == ("refer", True, approx(9 * sqrt(2.05), rel=0.01))


def test_a_board_between_two_supplies_carries_the_faults_of_its_slow_feeder():
    """Both grids give 10 kA. Of a fault just beyond QA, the bars carry that of A alone."""
    document = chain([10, 5], [definite("QA", 500, 2), definite("Far", 500, 0.1)])
    document["network"]["feeders"].append(document["network"]["feeders"][0] | {"id": "P", "bus": "B"})
    document["devices"].append(document["devices"][0] | {"id": "Far", "bus": "B"})
    results = cases.run(with_board(document, "A", 30, 0.5))
    assert ["Board" in own.ids for own in results.warnings if own.code == "tk_shorter_than_protection"] == [True]


def test_a_remote_fault_does_not_lend_its_whole_time_to_a_board_at_the_supply():
    """3 kA for 2.05 s give less heat than its own 10 kA for 0.5 s."""
    document = with_board(chain([10, 9, 3, 2.9], [definite("QC", 500, 2)], tk_s=3), "A", 20, 0.5)
    assert thermal(document, "Board")[1] == []


@pytest.mark.parametrize(("delay_s", "verdict"), [(0.6, "pass"), (2.5, "refer")])
def test_so_is_that_of_a_busbar(delay_s, verdict):
    """Copper bears about 140 A/mm² for a second, so 60 mm² bear 6 kA for about 2 s."""
    document = board(delay_s, 30, 5)
    bar = {"id": "Bar", "bus": "B", "area_mm2": 60, "material": "copper", "start_temperature_c": 65, "tk_s": 0.5}
    results = cases.run(document | {"bare_conductors": [bar]})
    row = cases.row(results, "bare_conductors", id="Bar")
    assert (row["verdict"], row["depends_on"]) == (verdict, "bare_conductors.tk_s" if verdict == "refer" else None)
    assert [own.ids for own in results.warnings if own.code == "tk_shorter_than_protection"] == [("Bar",)]


@pytest.mark.parametrize(("short_time_ka", "verdict"), [(5.5, "fail"), (8, "refer"), (11, "pass")])
def test_a_time_that_rests_on_a_missing_minimum_refers_and_never_fails(short_time_ka, verdict):
    """A weak grid may leave just under 5 kA for 4.05 s, which is as much heat as 10.06 kA for a second."""
    stages = [definite("QA", 1000, 4), definite("QA", 5000, 0.4), definite("QB", 500, 0.1)]
    document = chain([10, 6, 5.5], stages, tk_s=None, short_time_ka=short_time_ka)
    with_rx(document, 1)
    del document["network"]["feeders"][0]["ikss_min_ka"]
    row, _ = thermal(document, "QB")
    assert (row["verdict"], row["time_s"]) == (verdict, approx(0.45))
    assert row["duty_bound"] == approx(5 * sqrt(4.05), rel=0.01)
    assert row["depends_on"] == ("feeders.ikss_min_ka" if verdict == "refer" else None)


def test_each_scenario_holds_its_own_stated_time_against_its_own_settings():
    document = board(1.4, tk_s=1.45, short_time_ka=7.5)
    document["scenarios"] = [scenario("maintenance", "devices", "Board", tk_s=0.1)]
    assert thermal(document, "Board")[1] == ["Board"]
    document["scenarios"][0]["changes"] += scenario("", "protection", "QA definite 1000", delay_s=0.05)["changes"]
    assert thermal(document, "Board")[1] == []


def test_a_scenario_that_clears_a_stated_time_takes_that_of_the_protection():
    document = board(2.5) | {"scenarios": [scenario("unstated", "devices", "Board", tk_s=None)]}
    row, _ = thermal(document, "Board")
    assert (row["verdict"], row["state"], row["time_s"]) == ("fail", "unstated", approx(2.55))


def test_a_setting_group_is_checked_and_timed():
    document = chain([10, 6, 3], [definite("QA", 1000, 0.6), definite("QB", 500, 0.2)], tk_s=None)
    document["scenarios"] = [
        scenario("quick", "protection", "QA definite 1000", delay_s=0.3),
        scenario("slow", "protection", "QA definite 1000", delay_s=2),
    ]
    row = check(document, "QB", "grading")
    assert (row["verdict"], row["state"], row["base_verdict"]) == ("fail", "quick", "pass")
    assert (row["margin_s"], thermal(document, "QB")[0]["time_s"]) == (approx(0.1), approx(2.05))


def test_a_stage_that_only_a_scenario_switches_on_is_checked():
    document = chain([10, 6], [definite("QA", 5000, 0.1, in_service=False)])
    document["scenarios"] = [scenario("on", "protection", "QA definite 5000", in_service=True)]
    row = check(document, "QA", "sensitivity")
    assert (row["verdict"], row["state"], row["duty"]) == ("fail", "on", approx(1.2))


def test_a_breaker_is_not_passed_if_a_scenario_switches_off_all_its_stages():
    document = chain([10, 6], [definite("QA", 1000, 0.1)])
    document["scenarios"] = [scenario("off", "protection", "QA definite 1000", in_service=False)]
    row = check(document, "QA", "sensitivity")
    assert (row["verdict"], row["state"], row["base_verdict"]) == ("not_assessed", "off", "pass")


@pytest.mark.parametrize(("values", "cause"), [({"device": "QB"}, "cannot change the device"), ({"tms": 1}, "tms")])
def test_a_scenario_cannot_move_a_stage_or_give_it_a_foreign_setting(values, cause):
    document = chain([10, 6, 3], [definite("QA", 1000, 0.6)])
    with pytest.raises(InvalidStudyError, match=cause):
        build_study(document | {"scenarios": [scenario("other", "protection", "QA definite 1000", **values)]})
