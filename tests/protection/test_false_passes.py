"""Plants in which a check could pass by overlooking a fault, or by timing it too short."""

import numpy as np
import pytest
from pytest import approx

from faultworks.protection.stages import FAST
from tests.protection.plants import breaker, chain, check, definite, line, si_s, stage, times_s, with_rx
from tests.support import cases

ON_AB = {"element_table": "lines", "element": "AB"}


def with_cable(document, bus="A", rx=10):
    with_rx(document, rx)
    document["devices"].append({"id": "K", "kind": "cable", "bus": bus, "area_mm2": 70, "k": 115, "tk_s": 1} | ON_AB)
    return document


def thermal_s(document, *devices):
    results = cases.run(document)
    return [cases.row(results, "device_checks", device=own, check="thermal")["time_s"] for own in devices]


def test_a_cable_that_is_listed_at_its_load_end_meets_the_faults_at_the_other():
    row = check(with_cable(chain([10, 3], [definite("QA", 1000, 1)]), "B"), "K", "damage")
    assert (row["verdict"], row["utilisation"]) == ("fail", approx(10_000**2 * 1.05 / (115 * 70) ** 2, rel=1e-3))


def test_a_cable_fails_in_faults_that_are_too_weak_to_trip_and_too_strong_to_carry():
    row = check(with_cable(chain([10, 0.04], [definite("QA", 1000, 0.1)])), "K", "damage")
    assert (row["verdict"], row["location"]) == ("fail", "between")


def test_the_dc_part_heats_a_cable_between_the_faults_too():
    document = with_cable(chain([10, 2], [definite("QA", 1000, 0.93), definite("QA", 8000, 0.05)]), rx=0.05)
    row, tau_s = check(document, "K", "damage"), 20 / 314.16
    assert (row["verdict"], row["utilisation"]) == ("fail", approx(8000**2 * (0.98 + tau_s) / (115 * 70) ** 2, 1e-3))


def test_an_earth_stage_is_no_guard_beyond_a_delta_winding():
    """The earth fault on the star side draws about 640 A from the primary."""
    document = cases.document("protection-across-dyn")
    network = document["network"]
    network["buses"].append({"id": "Top", "un_kv": 11})
    network["feeders"][0]["bus"] = "Top"
    network["lines"].append(line("L", "Top", "HV", 0.1))
    document["devices"] = [document["devices"][0] | {"tk_s": 1}, breaker("Q", "Top", "L")]
    document["protection"] = [definite("Q", 500, 0.8), definite("Primary", 30, 0.1, measures="earth")]
    document["sweep"] = {"duty_faults": ["1ph"]}
    row = check(document, "Q", "sensitivity")
    assert (row["verdict"], row["location"]) == ("fail", "MCC")


def test_a_fast_stage_is_not_credited_with_the_current_that_a_generator_loses_meanwhile():
    """The generator gives about 3.2 kA, which is 6 times its rated current. At 0.1 s, μ is 0.72."""

    def sensitivity(pickup_a):
        document = chain([10, 9], [definite("QA", pickup_a, 0.09)])
        generator = {"id": "G", "bus": "A", "sr_mva": 10, "ur_kv": 11, "xdss_pu": 0.15, "cos_phi": 0.8, "xd_sat_pu": 2}
        document["network"] |= {"feeders": [], "generators": [generator | {"r_ohm": 0.02}]}
        return check(document | {"sweep": {"duty_faults": ["3ph"]}}, "QA", "sensitivity")

    row = sensitivity(1900)
    assert row["verdict"] == "refer"
    assert row["duty_bound"] / row["duty"] == approx(0.62 + 0.72 * np.exp(-0.32 * row["current_ka"] / 0.5249), 0.01)
    assert sensitivity(1400)["verdict"] == "pass"


def test_a_slow_stage_whose_current_decays_lends_its_factor_to_no_other():
    """The generator gives at most 10 / (√3 · 11 · 0.15) = 3.5 kA, and sustains less than 1 kA."""
    document = chain([10, 9], [definite("QA", 1000, 2), definite("QA", 2500, 0.04)])
    generator = {"id": "G", "bus": "A", "sr_mva": 10, "ur_kv": 11, "xdss_pu": 0.15, "cos_phi": 0.8, "xd_sat_pu": 2}
    document["network"] |= {"feeders": [], "generators": [generator | {"r_ohm": 0.02}]}
    row = check(document, "QA", "sensitivity")
    assert (row["verdict"], row["stage"]) == ("fail", "QA definite 2500")


def test_a_jump_between_the_points_of_a_line_with_two_supplies_is_not_passed():
    """QB carries 5.6 kA for a fault at 10 % of its line, and 5 kA at 30 %."""
    stages = [definite("QA", 1000, 0.6), definite("QA", 5200, 0.4), definite("QB", 500, 0.2), definite("QB", 5400, 0)]
    document = chain([10, 6, 3.6], [*stages, definite("QC", 300, 0.5, direction="forward")])
    document["network"]["feeders"].append(document["network"]["feeders"][0] | {"id": "Far", "bus": "C"})
    document["devices"].append(breaker("QC", "C", "BC"))
    for own in document["protection"]:
        own["direction"] = "forward"
    row = check(document, "QB", "grading", upstream="QA")
    assert (row["verdict"], row["margin_s"]) == ("fail", approx(0.2))


def test_a_zone_is_graded_in_between_even_if_its_weakest_fault_trips_nothing():
    """From 500 to 800 A, only QA operates."""
    document = chain([10, 6, 0.3], [definite("QA", 500, 1), definite("QB", 800, 0.1)])
    row = check(document, "QB", "grading")
    assert (row["verdict"], row["location"], 0.5 <= row["current_ka"] <= 0.8) == ("fail", "between", True)


def test_a_breaker_without_settings_is_not_assessed():
    document = chain([10, 8, 6], [definite("QA", 1000, 0.9)])
    assert check(document, "QB", "sensitivity")["verdict"] == "not_assessed"


def test_equipment_behind_a_slow_relay_takes_its_time():
    document = chain([10, 6, 3], [definite("QA", 1000, 2.5), definite("QB", 500, 0.2)])
    document["devices"] += [
        {"id": "Board", "kind": "switchboard", "bus": "B", "short_time_ka": 12},
        {"id": "CT", "kind": "current_transformer", "bus": "A", "short_time_ka": 20} | ON_AB,
        {"id": "K", "kind": "cable", "bus": "B", "area_mm2": 120, "k": 115} | ON_AB,
    ]
    document["bare_conductors"] = [{"id": "Bar", "bus": "B", "area_mm2": 100, "material": "copper"}]
    results = cases.run(document)
    rows = [cases.row(results, "device_checks", device=own, check="thermal") for own in ("Board", "CT", "K")]
    assert [(row["time_s"], row["verdict"]) for row in rows] == [(approx(2.55), "fail")] * 3
    assert cases.row(results, "bare_conductors", id="Bar")["tk_s"] == approx(2.55)


def test_a_quick_relay_does_not_shorten_the_time_of_other_equipment():
    document = chain([10, 6, 3], [definite("QA", 1000, 0.5), definite("QB", 500, 0.1)])
    document["devices"].append({"id": "Board", "kind": "switchboard", "bus": "C", "short_time_ka": 12})
    assert thermal_s(document, "Board") == [1]


@pytest.mark.parametrize("setting", [{"measures": "earth"}, {"direction": "reverse"}])
def test_a_breaker_is_timed_in_the_faults_that_its_own_stages_do_not_see(setting):
    stages = [definite("QA", 1000, 2.5), definite("QA", 100, 0.4, measures="earth"), definite("QB", 50, 0.1, **setting)]
    assert thermal_s(chain([10, 6, 3], stages, faults=("3ph", "1ph"), tk_s=None), "QB") == [approx(2.55)]


def test_a_breaker_without_a_back_up_is_timed_below_its_own_high_set_stage():
    document = chain([10, 3], [definite("QA", 1000, 3), definite("QA", 9000, 0.05)], tk_s=None)
    assert thermal_s(document, "QA") == [approx(3.05 * 0.9**2, rel=1e-4)]


def test_a_slow_back_up_counts_with_its_whole_time():
    stages = [stage("QA", "iec_vi", 2000, tms=1), definite("QA", 3100, 0.4), definite("QB", 500, 0.1)]
    assert thermal_s(chain([10, 6, 3], stages, tk_s=None), "QB") == [approx(27.05 / 4)]


@pytest.mark.parametrize(("delay_s", "verdict"), [(0.45, "pass"), (0.52, "refer"), (0.56, "fail")])
def test_a_missing_break_time_may_be_that_of_an_old_breaker(delay_s, verdict):
    """The cable bears 10 kA for 0.648 s. The breaker adds from 0.1 to 0.16 s."""
    row = check(with_cable(chain([10, 3], [definite("QA", 100, delay_s)], break_time_s=None)), "K", "damage")
    assert row["verdict"] == verdict
    assert ("devices.break_time_s" in (row["depends_on"] or "")) == (verdict == "refer")


def test_a_relay_on_a_low_voltage_breaker_has_that_range_too():
    document = chain([10, 3], [definite("QA", 100, 0.52)], 0.4, kind="lv_breaker", break_time_s=None)
    row = check(with_cable(document, rx=1), "K", "damage")
    assert (row["verdict"], row["depends_on"], row["duty_bound"]) == ("refer", "devices.break_time_s", approx(0.68))


def test_a_break_time_is_not_named_where_it_has_no_bearing():
    document = chain([10, 3], [definite("QA", 1000, 0.2)], break_time_s=None)
    del document["network"]["feeders"][0]["ikss_min_ka"]
    assert check(document, "QA", "sensitivity")["depends_on"] == "feeders.ikss_min_ka"


def own_curve(*points):
    return [{"id": str(n), "curve": "own", "multiple": m, "time_s": t} for n, (m, t) in enumerate(points)]


def test_an_upstream_curve_is_not_taken_as_flat_beyond_its_last_point():
    """It falls as 5 s / M, which would be 0.25 s at the 6 kA of B."""
    document = chain([10, 6, 3], [stage("QA", "own", 300), definite("QB", 200, 0.1)])
    row = check(document | {"protection_curves": own_curve((2, 2.5), (5, 1))}, "QB", "grading")
    assert (row["verdict"], row["depends_on"]) == ("refer", "protection_curves.multiple")
    flat = own_curve((2, 2.5), (5, 1), (6, 1))
    assert check(document | {"protection_curves": flat}, "QB", "grading")["verdict"] == "pass"


@pytest.mark.parametrize(("tms", "verdict"), [(0.3, "refer"), (0.1, "pass")])
def test_an_upstream_curve_is_not_taken_to_sleep_below_its_first_point(tms, verdict):
    """The points are those of a standard inverse relay, which takes 3.0 s at 950 A. With tms 0.3, QB takes 2.9 s."""
    document = chain([3, 0.95, 0.62], [stage("QA", "own", 500), stage("QB", "iec_ei", 310, tms=tms)])
    document["protection_curves"] = own_curve(*((m, si_s(m, 1, 0.28)) for m in (2, 5, 10, 20)))
    row = check(document, "QB", "grading")
    assert (row["verdict"], row["depends_on"]) == (verdict, "protection_curves.multiple" if tms == 0.3 else None)


def test_a_fuse_goes_on_melting_as_steeply_as_its_last_points_do():
    """Its time falls with the fifth power of the current, from 1 s at four times its rating."""
    curve = own_curve((2, 32), (4, 1))
    found = times_s(stage("QA", "own", 100), [720], FAST, kind="fuse", protection_curves=curve)
    assert found == [approx(1 / 2**5)]
