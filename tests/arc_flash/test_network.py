"""Arcs that the protection times. Currents and times are worked by hand."""

import subprocess
import sys

import numpy as np
import pytest

from faultworks.examples import EXAMPLES
from faultworks.model import build_study
from faultworks.study.kinds import arc_flash as kind
from tests.arc_flash.by_hand import (
    BOARD,
    REDUCTION,
    arcing_ka,
    board,
    boundary_mm,
    breaker,
    energy_j_cm2,
    feeder,
    result,
    stage,
    with_main,
)
from tests.support import cases


def close(value):
    return pytest.approx(value, rel=1e-4)


def of(row, *columns):
    return tuple(row[column] for column in columns)


def test_a_row_names_the_device_and_the_stage():
    row = result(board(stages=[(5000, 0.3), (12000, 0.1)]))
    assert of(row, "status", "cleared_by", "stage", "state", "side") == ("ok", "Up", "Up 12000", "base", "bus")
    assert of(row, "time_s", "bolted_ka", "energy_j_cm2") == close((0.15, 30, energy_j_cm2(30, 0.15)))


def test_the_reduced_current_has_its_own_time():
    pickup_a = 1e3 * arcing_ka(30, (1 + REDUCTION) / 2)
    row = result(board(stages=[(5000, 0.5), (pickup_a, 0.05)]))
    assert of(row, "current", "stage") == ("reduced", "Up 5000")
    assert row["full_energy_j_cm2"] == close(energy_j_cm2(30, 0.1))
    assert row["energy_j_cm2"] == close(energy_j_cm2(30, 0.55, REDUCTION))
    assert row["boundary_mm"] == close(boundary_mm(energy_j_cm2(30, 0.55, REDUCTION)))


def test_the_minimum_case_may_govern_and_a_level_between_the_cases_is_worse_still():
    results = cases.run(board(30, 12, stages=[(3000, 0.5), (15000, 0.05)]))
    row = cases.row(results, "arc_flash")
    assert of(row, "case", "stage") == ("min", "Up 3000")
    assert row["energy_j_cm2"] == close(energy_j_cm2(12, 0.55))
    missed = [(ka, factor) for ka in np.arange(12, 30, 0.01) for factor in (1, REDUCTION) if arcing_ka(ka, factor) < 15]
    worst = max(energy_j_cm2(ka, 0.55, factor) for ka, factor in missed) / 4.184
    assert 1.5 * row["energy_cal_cm2"] < worst <= row["energy_bound_cal_cm2"] < 1.07 * worst
    assert "arc_flash_near_pickup" in {notice.code for notice in results.warnings}


def test_without_a_pick_up_between_the_cases_the_bound_is_the_energy():
    row = result(board(30, 12, stages=[(3000, 0.5)]))
    assert row["energy_bound_cal_cm2"] == row["energy_cal_cm2"] == close(energy_j_cm2(30, 0.55) / 4.184)


def test_the_main_breaker_gets_no_credit_unless_it_is_separated():
    together, apart = (result(with_main(board(main_separated=flag))) for flag in (False, True))
    assert of(together, "side", "cleared_by", "incomer") == ("line", "Up", "Main")
    assert of(apart, "side", "cleared_by") == ("bus", "Main")
    assert (together["energy_j_cm2"], apart["energy_j_cm2"]) == close((energy_j_cm2(30, 0.35), energy_j_cm2(30, 0.1)))
    for row in (together, apart):
        assert of(row, "bus_side_cleared_by", "line_side_cleared_by") == ("Main", "Up")
        sides = of(row, "bus_side_energy_cal_cm2", "line_side_energy_cal_cm2")
        assert sides == close((energy_j_cm2(30, 0.1) / 4.184, energy_j_cm2(30, 0.35) / 4.184))


def test_a_feeder_breaker_does_not_clear_its_own_bus():
    results = cases.run(board(bus="SUPPLY"))
    row = cases.row(results, "arc_flash")
    assert of(row, "status", "cleared_by", "uncleared_source", "clearing_s") == ("cut_short", None, "feeders/Q", None)
    assert of(row, "time_s", "energy_j_cm2") == close((2, energy_j_cm2(30, 2)))
    assert "nothing cuts off feeders/Q" in row["note"]
    assert "arc_flash_cut_short" in {notice.code for notice in results.warnings}


def test_a_slow_device_is_named_with_its_true_time():
    row = result(board(stages=[(5000, 4)]))
    assert of(row, "status", "cleared_by", "time_s", "clearing_s") == ("cut_short", "Up", 2, close(4.05))
    assert result(board(stages=[(5000, 4)], max_time_s=10))["energy_j_cm2"] == close(energy_j_cm2(30, 4.05))


def test_a_weaker_arc_that_outlasts_the_limit_is_mentioned():
    row = result(board(60, 2, stages=[(5000, 1)]))
    assert of(row, "status", "case") == ("ok", "max")
    assert "A weaker arc is cut short at the limit of 2 s: nothing cuts off feeders/Q" in row["note"]


def test_two_sources_are_cut_off_in_turn():
    """Each breaker sees its own share of one arc. The second picks up only once the first has opened."""
    document = board(60, stages=[(5000, 0.1)], main_separated=True)
    document["network"]["feeders"].append(feeder("Q2", "BOARD", 10))
    document["devices"].append(breaker("Second", "BOARD", "feeders", "Q2"))
    assert arcing_ka(70) / 7 < 5.2 < arcing_ka(10, REDUCTION)
    document["protection"].append(stage("Second", 5200, 0.4))
    row = result(document)
    assert of(row, "cleared_by", "time_s") == ("Second", close(0.6))
    assert row["energy_j_cm2"] == close(energy_j_cm2(70, 0.15) + energy_j_cm2(10, 0.45))
    assert row["line_side_uncleared_source"] == "feeders/Q2"
    assert row["line_side_energy_cal_cm2"] == close((energy_j_cm2(70, 0.15) + energy_j_cm2(10, 1.85)) / 4.184)


def with_weak_states():
    document = board(20, stages=[(3000, 0.8), (11000, 0.05)])
    document["network"]["feeders"].append(feeder("Q2", "SUPPLY", 10))
    return document | {"contingencies": {"outages": ["feeders", "lines"]}}


def test_every_state_counts_and_a_dead_one_does_no_harm():
    row = result(with_weak_states())
    assert of(row, "status", "state") == ("ok", "out:feeders/Q")
    assert row["energy_j_cm2"] == close(energy_j_cm2(10, 0.85))


def test_a_scenario_counts():
    change = {"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 45}}
    row = result(board() | {"scenarios": [{"id": "future", "changes": [change]}]})
    assert of(row, "state", "energy_j_cm2") == ("future", close(energy_j_cm2(45, 0.35)))


def test_the_cut_into_units_changes_nothing(monkeypatch):
    document = with_main(with_weak_states())
    document["arc_flash"] += [{"id": "S", "bus": "SUPPLY"} | BOARD, {"id": "M", "bus": "BOARD", "equipment": "lv_mcc"}]
    whole = cases.rows(cases.run(document), "arc_flash")
    monkeypatch.setattr(kind, "_ROWS_PER_BLOCK", 1)
    monkeypatch.setattr(kind, "_UNIT_SECONDS", 1e-3)
    assert cases.rows(cases.run(document), "arc_flash") == list(map(cases.about, whole))


def test_many_boards_in_a_mesh_are_cut_into_several_units():
    def units(with_second_supply):
        document = with_main(board(30, 20))
        document["network"]["feeders"] += [feeder("Q2", "BOARD", 30, 20)] * with_second_supply
        document["arc_flash"] = [{"id": str(number), "bus": "BOARD"} | BOARD for number in range(300)]
        return kind.KIND.plan(build_study({"format": "faultworks-study/1"} | document))[:-1]

    radial, meshed = units(False), units(True)
    assert (len(radial), len(meshed) > 3) == (1, True)
    assert [row for unit in meshed for row in range(*unit.parameters["rows"])] == list(range(300))


def test_one_state_outside_the_range_is_enough():
    change = {"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 120}}
    row = result(board() | {"scenarios": [{"id": "future", "changes": [change]}]})
    assert of(row, "status", "energy_j_cm2") == ("not_assessed", None)
    assert "120 kA, in the maximum case in the state future," in row["note"]


def test_a_dead_bus_is_not_assessed():
    document = board()
    document["network"]["lines"][0]["in_service"] = False
    assert of(result(document), "status", "energy_j_cm2") == ("not_assessed", None)


def test_an_island_of_converters_is_not_assessed():
    document = board() | {"contingencies": {"outages": ["lines"]}}
    document["network"]["converters"] = [{"id": "UPS", "bus": "BOARD", "sr_mva": 1, "isk_ir": 2, "grid_forming": True}]
    row = result(document)
    assert row["status"] == "not_assessed"
    assert "Only converters feed it in the state out:lines/K" in row["note"]


def test_stated_times_replace_the_protection_and_need_no_minimum_data():
    document = with_main(board(time_s=0.04, reduced_time_s=0.04))
    del document["devices"], document["protection"], document["network"]["feeders"][0]["ikss_min_ka"]
    row = result(document)
    assert of(row, "status", "case", "energy_j_cm2") == ("ok", "max", close(energy_j_cm2(30, 0.04)))


def test_the_protection_times_a_current_whose_time_is_not_stated():
    row = result(board(time_s=0.04))
    assert row["full_energy_j_cm2"] == close(energy_j_cm2(30, 0.04))
    assert row["energy_j_cm2"] == close(energy_j_cm2(30, 0.35, REDUCTION))


def test_missing_minimum_data_is_refused():
    document = board()
    del document["network"]["feeders"][0]["ikss_min_ka"], document["network"]["lines"][0]["end_temperature_c"]
    assert set(cases.problems(document)) == {("feeders", "Q", "ikss_min_ka"), ("lines", "K", "end_temperature_c")}


def test_a_missing_setting_never_shortens_the_time():
    document = board()
    del document["devices"][0]["break_time_s"]
    row = result(document)
    assert row["time_s"] > 0.35
    assert "break_time_s" in row["note"]
    for lacking in ({"protection": []}, {"protection": [stage("Up", 100, 0.05) | {"measures": "earth"}]}):
        assert of(result(board() | lacking), "status", "time_s") == ("cut_short", 2)


@pytest.mark.parametrize(("breaking_ka", "named"), [(10, "Up"), (100, None)])
def test_a_device_that_may_fail_to_break_is_named(breaking_ka, named):
    document = board()
    document["devices"][0] |= {"breaking_ka": breaking_ka, "ur_kv": 0.69}
    row = result(document)
    assert (row["overloaded_device"], "breaking capacity" in (row["note"] or "")) == (named, bool(named))


def test_a_fault_impedance_of_the_sweep_does_not_weaken_the_arc():
    assert result(board() | {"sweep": {"r_fault_ohm": 0.01}})["bolted_ka"] == close(30)


def test_an_estimate_is_taken_at_its_bad_end():
    record = {"id": "e", "element_table": "lines", "element": "K", "element_field": "x_ohm_per_km", "basis": "a guess"}
    document = board(stages=[(3000, 0.8), (15000, 0.05)])
    document["estimated_values"] = [record | {"estimate": 0.1, "low": 0.1, "high": 50_000}]
    row = result(document)
    assert of(row, "case", "stage") == ("min", "Up 3000")
    assert "lines.x_ohm_per_km" in row["note"]


@pytest.mark.slow
def test_a_study_without_arc_flash_does_not_import_it():
    code = "import sys, faultworks as f; from faultworks import comparison; from faultworks.report import content; "
    code += "import faultworks_cli.printing as p; r = f.run_study(f.read_study(sys.argv[1])); p.print_overview(r); "
    code += "comparison.compare(r.tables, r.tables); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code, EXAMPLES["plant"].path], capture_output=True, text=True)
    assert "faultworks.comparison" in printed.stdout
    assert "faultworks.arc_flash" not in printed.stdout


def test_a_label_that_is_high_for_want_of_settings_says_so():
    document = with_main(board())
    del document["protection"][0]
    results = cases.run(document)
    note = cases.row(results, "arc_flash")["note"]
    assert f"Main govern, and the worst arc found on the busbar has {energy_j_cm2(30, 0.1) / 4.184:.4g} cal/cm²" in note
    assert [notice.ids for notice in results.warnings if "element and settings" in notice.message] == [("Up",)]


def test_at_a_generator_s_own_terminals_it_is_the_source_that_nothing_cuts_off():
    document = board()
    machine = {"id": "G", "bus": "BOARD", "sr_mva": 0.5, "ur_kv": 0.4, "xdss_pu": 0.15, "cos_phi": 0.8}
    document["network"]["generators"] = [machine]
    document["devices"].append(breaker("Own", "BOARD", "generators", "G"))
    document["protection"].append(stage("Own", 500, 0.1))
    assert of(result(document), "incomer", "uncleared_source") == ("Own", "generators/G")
