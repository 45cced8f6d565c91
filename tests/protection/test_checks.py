"""The verdicts of `protection_checks`, and the clearing times that thermal checks take."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from faultworks.duty.findings import findings
from faultworks.errors import InvalidStudyError
from faultworks.examples import EXAMPLES
from faultworks.model import build_study
from faultworks.report.plots.time_current import devices_to_plot, time_current
from faultworks.report.verdicts import summarise
from faultworks.study import merge, plan, run_unit
from faultworks.study.units import Unit
from tests.protection.plants import breaker, chain, check, definite, line, si_s, stage, with_rx
from tests.support import cases


def pair(upper_s=0.6, **more):
    return chain([10, 6, 3], [definite("QA", 1000, upper_s), definite("QB", 500, 0.2)], **more)


def verdicts(document):
    rows = cases.rows(cases.run(document), "protection_checks")
    return {(row["device"], row["check"], row["upstream"]): row for row in rows}


def test_sensitivity_and_back_up_take_the_weakest_fault_at_the_end_of_the_zone():
    rows, least_a = verdicts(pair(faults=("3ph", "2ph", "2ph_earth", "1ph"))), 3000 * np.sqrt(3) / 2
    own, backup = rows["QB", "sensitivity", None], rows["QB", "backup", "QA"]
    assert (own["duty"], own["fault"], own["location"], own["verdict"]) == (approx(least_a / 500), "2ph", "C", "pass")
    assert (backup["duty"], backup["verdict"]) == (approx(least_a / 1000), "pass")
    assert rows["QA", "backup", None]["verdict"] == "not_assessed"


@pytest.mark.parametrize(("pickup_a", "uncleared"), [(2600, False), (3100, True)])
def test_a_back_up_that_is_too_coarse_fails(pickup_a, uncleared):
    document = pair()
    document["protection"][0]["pickup_a"] = pickup_a
    row = check(document, "QB", "backup")
    assert (row["verdict"], row["duty"], "nothing clears" in row["note"]) == (
        "fail",
        approx(3000 / pickup_a),
        uncleared,
    )


def test_a_jump_between_the_faults_at_the_buses_is_found():
    """The pair grades at 6 kA and at 3 kA, but not from 4 to 5 kA."""
    document = pair()
    document["protection"] += [definite("QA", 4000, 0.4), definite("QB", 5000, 0.05)]
    row = check(document, "QB", "grading")
    assert (row["verdict"], row["margin_s"], row["location"]) == ("fail", approx(0.2), "between")
    assert 4 <= row["current_ka"] <= 5


def test_a_device_two_levels_up_is_graded_too():
    stages = [definite("QA", 1000, 0.3), definite("QB", 800, 0.6), definite("QC", 500, 0.2)]
    rows = verdicts(chain([10, 8, 6, 4], stages))
    assert [rows["QC", "grading", name]["verdict"] for name in ("QB", "QA")] == ["pass", "fail"]


def test_an_upstream_curve_that_does_not_say_where_it_turns_flat_is_referred():
    document = chain([15, 12, 6], [stage("QA", "iec_vi", 300, tms=0.6), definite("QB", 200, 0.1)])
    row = check(document, "QB", "grading")
    assert (row["verdict"], row["depends_on"]) == ("refer", "protection.max_multiple")
    document["protection"][0]["max_multiple"] = 20
    assert check(document, "QB", "grading")["verdict"] == "pass"


def test_a_missing_minimum_is_referred_and_a_failure_stays_one():
    document = pair(0.4)
    del document["network"]["feeders"][0]["ikss_min_ka"]
    rows = verdicts(document)
    own = rows["QB", "sensitivity", None]
    assert (own["verdict"], own["depends_on"], own["duty"]) == ("refer", "feeders.ikss_min_ka", approx(6))
    assert own["duty_bound"] < 1
    assert rows["QB", "grading", "QA"]["verdict"] == "fail"


def test_missing_zero_sequence_data_never_passes_unseen():
    document = pair(faults=("3ph", "1ph"))
    document["protection"][1]["pickup_a"] = 1500
    for name in ("r0_ohm_per_km", "x0_ohm_per_km"):
        del document["network"]["lines"][1][name]
    row = check(document, "QB", "sensitivity")
    assert (row["verdict"], row["depends_on"]) == ("refer", "lines.x0_ohm_per_km")


@pytest.mark.parametrize(("limit_ka", "verdict"), [(None, "refer"), (5, "refer"), (10, "pass")])
def test_two_instantaneous_releases_need_the_makers_limit(limit_ka, verdict):
    stages = [stage("QA", "instantaneous", 2500), stage("QB", "B", 16)]
    document = chain([10, 6, 1], stages, 0.4, kind="lv_breaker", break_time_s=None)
    document["selectivity_limits"] = [{"id": "1", "device": "QB", "upstream": "QA", "limit_ka": limit_ka}] * bool(
        limit_ka
    )
    assert check(document, "QB", "grading")["verdict"] == verdict


@pytest.mark.parametrize(("upper_a", "verdict"), [(160, "pass"), (125, "fail")])
def test_gg_links_grade_by_their_ratio(upper_a, verdict):
    document = chain(
        [10, 6, 1], [stage("QA", "gG", upper_a), stage("QB", "gG", 100)], 0.4, kind="fuse", break_time_s=None
    )
    assert check(document, "QB", "grading")["verdict"] == verdict


def test_the_state_that_fails_is_named_and_counted():
    document = pair()
    document["network"]["lines"].append(line("Second", "A", "B", 50))
    document["devices"].append(breaker("Q2", "A", "Second"))
    document["protection"].append(definite("Q2", 50, 0.6))
    document["contingencies"] = {"outages": [{"table": "lines", "id": "AB"}]}
    row = check(document, "QB", "sensitivity")
    assert (row["verdict"], row["state"], row["base_verdict"], row["failing_states"]) == (
        "fail",
        "out:lines/AB",
        "pass",
        1,
    )


@pytest.mark.parametrize(
    ("direction", "upstream", "margin_s", "verdict"), [("forward", "ATwin", 0.4, "pass"), ("both", "BTwin", 0, "fail")]
)
def test_parallel_lines_grade_only_with_directional_relays_at_their_ends(direction, upstream, margin_s, verdict):
    document = chain([10, 5], [])
    document["network"]["lines"].append(document["network"]["lines"][0] | {"id": "Twin"})
    sites = [(bus + name, bus, name) for name in ("AB", "Twin") for bus in "AB"]
    document["devices"] = [breaker(*site) for site in sites]
    document["protection"] = [
        definite(name, 500, 0.5) if bus == "A" else definite(name, 300, 0.1, direction=direction)
        for name, bus, _ in sites
    ]
    row = check(document, "BAB", "grading")
    assert (row["upstream"], row["margin_s"], row["verdict"]) == (upstream, approx(margin_s), verdict)


@pytest.mark.parametrize(("area_mm2", "verdict"), [(70, "pass"), (50, "fail")])
def test_a_cable_is_damaged_at_the_least_current(area_mm2, verdict):
    """At 3 kA the relay takes 0.16 · 13.5 / (3 / 2 - 1) = 4.32 s."""
    document = chain([10, 3], [stage("QA", "iec_vi", 2000, tms=0.16), definite("QA", 3200, 0.05)])
    with_rx(document, 10)
    document["devices"].append({"id": "K", "kind": "cable", "bus": "A", "element": "AB", "element_table": "lines"})
    document["devices"][1] |= {"area_mm2": area_mm2, "k": 115}
    row = check(document, "K", "damage")
    assert (row["verdict"], row["upstream"], row["time_s"]) == (verdict, "QA", approx(4.37))
    assert row["utilisation"] == approx(3000**2 * 4.37 / (115 * area_mm2) ** 2, rel=1e-3)


def test_a_cable_is_damaged_just_below_the_high_set_stage():
    document = chain([10, 2], [definite("QA", 1000, 1), definite("QA", 8000, 0.05)])
    with_rx(document, 10)
    cable = {"id": "K", "kind": "cable", "bus": "A", "element": "AB", "element_table": "lines"}
    document["devices"].append(cable | {"area_mm2": 70, "k": 115})
    row = check(document, "K", "damage")
    assert (row["verdict"], row["location"]) == ("fail", "between")
    assert row["utilisation"] == approx(8000**2 * (1.05 + 0.1 / 314.16) / (115 * 70) ** 2, rel=1e-4)


def test_a_guard_that_sleeps_while_the_device_behind_it_trips_does_not_grade():
    document = pair()
    document["protection"][1]["pickup_a"] = 4000
    assert check(document, "QB", "grading")["verdict"] == "fail"


@pytest.mark.parametrize(("delay_s", "verdict"), [(1.0, "pass"), (2.5, "fail")])
def test_a_transformer_bears_its_through_fault_for_two_seconds(delay_s, verdict):
    document = cases.document("protection-across-dyn")
    document["protection"][0] = definite("Primary", 200, delay_s)
    row = check(document, "T", "damage")
    assert (row["verdict"], row["upstream"], row["time_s"]) == (verdict, "Primary", approx(delay_s + 0.06))


def test_a_transformer_is_not_passed_on_the_faults_of_one_protected_feeder():
    document = cases.document("protection-across-dyn")
    del document["protection"][0]
    assert check(document, "T", "damage")["verdict"] == "not_assessed"


def thermal(document, device):
    return cases.row(cases.run(document), "device_checks", device=device, check="thermal")


def test_a_thermal_check_takes_the_back_up_time_in_the_worst_state():
    document = pair(tk_s=None, breaking_ka=25)
    row = thermal(document, "QB")
    assert (row["time_s"], "from its back-up protection" in row["note"]) == (approx(0.65), True)
    document["scenarios"] = [
        {"id": "slow", "changes": [{"table": "devices", "id": "QA", "set": {"break_time_s": 0.3}}]}
    ]
    assert thermal(document, "QB")["time_s"] == approx(0.9)
    top = thermal(document, "QA")
    assert (top["time_s"], "no back-up protection" in top["note"]) == (approx(1), True)
    document["devices"][1]["tk_s"] = 0.25
    assert thermal(document, "QB")["time_s"] == 0.25


def test_a_lower_current_that_gives_more_heat_lengthens_that_time():
    document = chain(
        [10, 6, 3], [stage("QA", "iec_si", 1000, tms=0.5), definite("QA", 5000, 0.1), definite("QB", 500, 0.05)]
    )
    document["devices"][1] |= {"tk_s": None, "breaking_ka": 25}
    assert thermal(document, "QB")["time_s"] == approx((si_s(5000, 1000, 0.5) + 0.05) * (5 / 6) ** 2, rel=1e-4)


def test_a_failure_is_a_finding_of_its_device_and_is_plotted():
    study, results = build_study(pair(0.4)), cases.run(pair(0.4))
    worst = findings(results.tables).to_pylist()[0]
    assert [worst[key] for key in ("table", "id", "check")] == ["protection_checks", "QB", "grading"]
    assert worst["note"].startswith("upstream is QA")
    assert sum(summarise(results).counts.values()) == 2
    svg = time_current(study, results, "QB").svg
    assert all(words in svg for words in ("QA", "margin 0.2", "weakest fault, three-phase, 3"))


def test_a_plot_shows_the_settings_of_the_worst_state_and_only_devices_that_have_some():
    document = chain([10, 6, 3, 2], [definite("QA", 1000, 0.6), definite("QB", 500, 0.2)])
    quick = {"table": "protection", "id": "QA definite 1000", "set": {"delay_s": 0.3}}
    document["scenarios"] = [{"id": "quick", "changes": [quick]}]
    results = cases.run(document)
    assert devices_to_plot(results.tables["protection_checks"]) == ["QB", "QA"]
    plot = time_current(build_study(document), results, "QB")
    assert ("quick" in plot.caption, "margin 0.1" in plot.svg) == (True, True)


def test_shares_of_a_state_give_what_the_whole_does():
    study = build_study(
        chain([10, 8, 6, 4], [definite("QA", 1000, 0.3), definite("QB", 800, 0.6), definite("QC", 500, 0.2)])
    )
    (whole,) = (unit for unit in plan(study) if unit.kind == "protection")
    shares = [Unit(whole.kind, {**whole.parameters, "part": [number, 4]}) for number in range(4)]
    one, other = (merge(study, [run_unit(study, unit, {}) for unit in units]) for units in ([whole], shares))
    assert one.tables["protection_checks"].to_pylist() == other.tables["protection_checks"].to_pylist()


@pytest.mark.slow
def test_a_study_without_protection_imports_none_of_it():
    code = "import faultworks as f, sys; f.run_study(f.read_study(sys.argv[1])); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", code, EXAMPLES["plant"].path], capture_output=True, check=True
    ).stdout
    assert b"faultworks.duty" in modules
    assert b"faultworks.protection" not in modules


POINTS = [
    {"id": "1", "curve": "own", "multiple": 2, "time_s": 1},
    {"id": "2", "curve": "own", "multiple": 5, "time_s": 2},
]


@pytest.mark.parametrize(
    ("change", "curves", "table", "field"),
    [
        ({"device": "nowhere"}, [], "protection", "device"),
        ({"pickup_a": 0}, [], "protection", "pickup_a"),
        ({"curve": "own"}, POINTS, "protection_curves", "time_s"),
        ({"curve": "own"}, POINTS[:1], "protection_curves", "curve"),
        ({"curve": "iec_sl"}, [], "protection", "curve"),
        ({"curve": "iec_si"}, [], "protection", "tms"),
        ({"tms": 0.1}, [], "protection", "tms"),
        ({"delay_s": None}, [], "protection", "delay_s"),
        ({"curve": "gG", "delay_s": None}, [], "protection", "curve"),
    ],
)
def test_bad_settings_are_refused_by_their_field(change, curves, table, field):
    document = pair() | {"protection_curves": curves}
    document["protection"][0] |= change
    with pytest.raises(InvalidStudyError) as refusal:
        build_study(document)
    assert [(problem.table, problem.field) for problem in refusal.value.problems] == [(table, field)]
