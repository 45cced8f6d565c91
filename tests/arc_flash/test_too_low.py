"""Arcs that are worse than those of the two cases at the busbar. Expected values are worked by hand."""

import numpy as np
import pytest

from faultworks.arc_flash.labels import labels
from tests.arc_flash.by_hand import (
    REDUCTION,
    arcing_ka,
    board,
    bolted_for,
    breaker,
    energy_j_cm2,
    feeder,
    result,
    stage,
    with_main,
)
from tests.support import cases

CAL = 4.184
GENERATOR = {"id": "G", "sr_mva": 2, "ur_kv": 0.4, "xdss_pu": 0.15, "cos_phi": 0.8}


def label(document):
    (found,) = labels(cases.run(document).tables)
    return found


def test_an_inverse_curve_is_worst_where_it_meets_the_limit():
    document = board(30, 8)
    document["protection"] = [{"id": "I>", "device": "Up", "curve": "iec_ei", "pickup_a": 2000, "tms": 0.6}]
    worst = max(
        energy_j_cm2(ka, min(2, 0.05 + 0.6 * 80 / ((arcing_ka(ka, factor) / 2) ** 2 - 1)), factor) / CAL
        for ka in np.arange(8, 30, 0.02)
        for factor in (1, REDUCTION)
    )
    found = label(document)
    assert worst <= found.energy_cal_cm2 < 1.03 * worst
    assert found.time_s > 1.9


def test_a_label_has_the_energy_and_the_time_of_the_arc_that_misses_the_pick_up():
    found = label(board(30, 4, stages=[(15000, 0.05)]))
    assert found.energy_cal_cm2 > energy_j_cm2(24, 2, REDUCTION) / CAL
    assert (found.status, found.time_s, found.uncleared_source) == ("cut_short", 2, "feeders/Q")


def test_a_pick_up_counts_while_a_generator_feeds_to_the_limit_anyway():
    document = board(30, 12, stages=[(3000, 1.5), (15000, 0.05)])
    document["network"]["generators"] = [GENERATOR | {"bus": "BOARD", "sr_mva": 0.2}]
    assert label(document).energy_cal_cm2 > energy_j_cm2(24, 1.55, REDUCTION) / CAL


def test_a_generator_may_sustain_just_less_than_the_pick_up():
    document = board(stages=[(6000, 0.4)])
    document["network"] |= {"feeders": [], "generators": [GENERATOR | {"bus": "SUPPLY"}]}
    assert arcing_ka(8, REDUCTION) < 6
    assert label(document).energy_cal_cm2 > energy_j_cm2(8, 2, REDUCTION) / CAL


@pytest.mark.parametrize("motors", [[], [{"pr_mw": 0.02, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 6}]])
def test_a_generator_may_fall_below_a_fast_stage_before_it_trips(motors):
    """Its least I''k is 17.1 kA, or 5.9 times its rated current. By IEC 60909-0, μ is then 0.8 at 0.05 s."""

    def with_pickup(pickup_a):
        document = board(stages=[(pickup_a, 0.05), (500, 1.5)])
        document["network"] |= {"feeders": [], "generators": [GENERATOR | {"bus": "SUPPLY", "xd_sat_pu": 2}]}
        document["network"]["motors"] = [{"id": "M", "bus": "BOARD", "ur_kv": 0.4} | own for own in motors]
        return label(document)

    assert arcing_ka(0.8 * 17.1, REDUCTION) < 9 < arcing_ka(17.1, REDUCTION)
    found = with_pickup(9000)
    assert found.time_s == pytest.approx(1.55)
    # It may go on at μ = 0.73 up to 1 s, and then sustain over 1.5 times its rated current.
    later = energy_j_cm2(0.73 * 17.1, 1, REDUCTION) + energy_j_cm2(1.5 * 2.89, 0.55, REDUCTION)
    assert found.energy_cal_cm2 > later / CAL
    assert with_pickup(6000).time_s == pytest.approx(0.1)


def test_motors_keep_a_weak_supply_below_its_pick_up():
    document = board(40, 30, stages=[(970 * arcing_ka(30, REDUCTION), 0.05)])
    motor = {"pr_mw": 1.2, "ur_kv": 0.4, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 6}
    document["network"]["motors"] = [{"id": "M", "bus": "BOARD"} | motor]
    found = label(document)
    assert found.time_s == pytest.approx(0.2)
    assert found.energy_cal_cm2 > energy_j_cm2(30, 0.2, REDUCTION) / CAL


def test_a_large_motor_feeds_on_after_the_supply_is_cut_off():
    document = board(stages=[(5000, 0.05)])
    motor = {"pr_mw": 1.44, "ur_kv": 0.4, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 5, "pole_pairs": 1}
    document["network"]["motors"] = [{"id": "M", "bus": "BOARD"} | motor]
    # It starts with 15.9 kA. By IEC 60909-0, μ·q is 0.46 at 0.1 s and 0.2 at 0.25 s.
    tail = energy_j_cm2(15.9 * 0.33, 0.15)
    assert label(document).energy_cal_cm2 > (result(document)["energy_j_cm2"] + tail) / CAL


def with_converter(bus="BOARD", **fields):
    """It feeds 3 kA, and the grid 30 kA for 0.35 s."""
    document = board()
    converter = {"id": "PV", "bus": bus, "sr_mva": 2 * 3**0.5 * 0.4, "isk_ir": 1.5}
    document["network"]["converters"] = [converter | fields]
    return document


@pytest.mark.parametrize(
    ("fields", "alone_s"),
    [
        ({}, 1.65),
        ({"grid_forming": False}, 1.65),
        ({"ride_through_s": 0.5}, 0.5),
        ({"ride_through_s": 0}, 0),
        ({"ride_through_s": 0, "grid_forming": True}, 1.65),
    ],
)
def test_a_converter_feeds_on_unless_the_study_says_when_it_stops(fields, alone_s):
    results = cases.run(with_converter(**fields))
    row = cases.row(results, "arc_flash")
    assert row["energy_j_cm2"] == pytest.approx(energy_j_cm2(33, 0.35) + energy_j_cm2(bolted_for(3), alone_s), rel=1e-4)
    assert row["time_s"] == pytest.approx(0.35 + alone_s)
    assert row["uncleared_source"] == ("converters/PV" if alone_s > 1 else None)
    warned = any(notice.field == "ride_through_s" and notice.ids == ("PV",) for notice in results.warnings)
    assert warned == ("ride_through_s" in (row["note"] or "")) == ("ride_through_s" not in fields)


def test_each_converter_stops_in_its_own_time():
    document = with_converter(ride_through_s=0.2)
    (first,) = converters = document["network"]["converters"]
    converters.append(first | {"id": "BESS", "ride_through_s": 0.9})
    expected = energy_j_cm2(36, 0.35) + energy_j_cm2(bolted_for(6), 0.2) + energy_j_cm2(bolted_for(3), 0.7)
    assert result(document)["energy_j_cm2"] == pytest.approx(expected, rel=1e-4)


def test_a_converter_that_rides_through_is_cut_off_by_a_device():
    assert result(with_converter("SUPPLY"))["time_s"] == pytest.approx(0.35)
    document = with_converter(ride_through_s=5)
    document["arc_flash"][0]["main_separated"] = True
    document["devices"].append(breaker("Own", "BOARD", "converters", "PV"))
    document["protection"].append(stage("Own", 1000, 0.7))
    row = result(document)
    assert (row["cleared_by"], row["time_s"], row["line_side_time_s"]) == ("Own", pytest.approx(0.75), 2)


def test_a_strong_feeder_keeps_a_weak_one_below_its_pick_up():
    document = board(30, 20, stages=[(10000, 0.3)], main_separated=True)
    document["network"]["feeders"].append(feeder("Q2", "BOARD", 40, 10))
    document["devices"].append(breaker("Second", "BOARD", "feeders", "Q2"))
    document["protection"].append(stage("Second", 2000, 0.3))
    assert arcing_ka(60, REDUCTION) / 3 < 10 < min(arcing_ka(30, REDUCTION) * 2 / 3, arcing_ka(70, REDUCTION) * 3 / 7)
    two_steps = energy_j_cm2(60, 0.35, REDUCTION) + energy_j_cm2(20, 0.35, REDUCTION)
    assert result(document)["energy_bound_cal_cm2"] > 0.999 * two_steps / CAL


def with_standby(table):
    document = board(stages=[(5000, 0.05)])
    network, ends = document["network"], {"id": "S", "from_bus": "STANDBY", "to_bus": "BOARD"}
    network["buses"].append({"id": "STANDBY", "un_kv": 0.4})
    network["feeders"].append(feeder("Q2", "STANDBY", 20))
    tie = {"closed": False} if table == "switches" else network["lines"][0] | {"to_closed": False}
    network.setdefault(table, []).append(tie | ends)
    return document


@pytest.mark.parametrize("table", ["switches", "lines"])
@pytest.mark.parametrize("with_device", [True, False])
def test_the_terminals_of_an_open_incomer_are_live(table, with_device):
    document = with_standby(table)
    document["devices"] += [breaker("Standby", "BOARD", table, "S")] * with_device
    row = result(document)
    assert (row["incomer"], row["uncleared_source"]) == ("Standby" if with_device else f"{table}/S", "feeders/Q2")
    assert row["energy_j_cm2"] == pytest.approx(energy_j_cm2(20, 2), rel=1e-4)
    document["network"]["feeders"][1]["in_service"] = False
    assert result(document)["time_s"] == pytest.approx(0.1)


@pytest.mark.parametrize("table", ["switches", "lines"])
def test_open_terminals_that_a_ups_keeps_live_are_not_passed_over(table):
    document = with_standby(table)
    document["network"]["feeders"].pop()
    document["network"]["converters"] = [
        {"id": "UPS", "bus": "STANDBY", "sr_mva": 1, "isk_ir": 2, "grid_forming": True}
    ]
    row = result(document)
    assert (row["status"], "Only converters feed it" in row["note"]) == ("not_assessed", True)


def test_a_source_that_is_out_of_service_has_no_live_terminals():
    document = board()
    document["network"]["feeders"].append(feeder("Q2", "BOARD", 20) | {"in_service": False})
    document["devices"].append(breaker("Standby", "BOARD", "feeders", "Q2"))
    assert result(document)["time_s"] == pytest.approx(0.35)


def test_a_stated_time_does_not_reach_separated_terminals():
    times = {"time_s": 0.04, "reduced_time_s": 0.04}
    apart = result(with_main(board(main_separated=True, **times)))
    assert (apart["time_s"], apart["line_side_time_s"]) == pytest.approx((0.04, 0.35))
    assert "incoming terminals too" in result(with_main(board(**times)))["note"]


@pytest.mark.parametrize(
    ("settings", "relay_s"), [({"curve": "definite", "delay_s": 0.05}, 0.05), ({"curve": "instantaneous"}, 0.05)]
)
def test_a_high_voltage_breaker_may_take_eight_cycles(settings, relay_s):
    document = board()
    document["devices"][0] |= {"kind": "hv_breaker", "break_time_s": None}
    document["protection"] = [{"id": "I>>", "device": "Up", "pickup_a": 3000} | settings]
    row = result(document)
    assert row["time_s"] == pytest.approx(relay_s + 8 / 50)
    assert "break_time_s" in row["note"]


def test_a_release_without_a_delay_may_have_a_long_one():
    document = board(stages=[])
    document["devices"][0] |= {"release_a": 3000, "break_time_s": None}
    row = result(document)
    assert (row["time_s"], "delay_s" in row["note"]) == (pytest.approx(0.5), True)


def test_a_scenario_with_another_voltage_is_not_assessed():
    changes = [{"table": "buses", "id": bus, "set": {"un_kv": 0.69}} for bus in ("SUPPLY", "BOARD")]
    row = result(board() | {"scenarios": [{"id": "raised", "changes": changes}]})
    assert (row["status"], "another nominal voltage" in row["note"]) == ("not_assessed", True)


@pytest.mark.parametrize("source", ["converters", "doubly_fed"])
def test_a_source_beyond_a_cable_keeps_the_far_terminals_of_its_breaker_live(source):
    document = board(main_separated=True)
    network = document["network"]
    network["buses"].append({"id": "ROOF", "un_kv": 0.4})
    network["lines"].append(network["lines"][0] | {"id": "KR", "from_bus": "ROOF"})
    fields = {"sr_mva": 2, "isk_ir": 1.2} if source == "converters" else {"ur_kv": 0.4, "ip_max_ka": 9}
    network[source] = [{"id": "PV", "bus": "ROOF"} | fields]
    document["devices"].append(breaker("Roof", "BOARD", "lines", "KR"))
    document["protection"].append(stage("Roof", 1000, 0.1))
    row = result(document)
    assert (row["incomer"], row["line_side_uncleared_source"]) == ("Roof", f"{source}/PV")
    assert (row["time_s"], row["line_side_time_s"]) == (pytest.approx(0.35), 2)


def test_a_large_motor_keeps_a_weak_supply_below_its_pick_up_for_longer():
    """Only hot conductors bring the current so low, and so only the minimum case."""
    document = board(1000, stages=[(970 * arcing_ka(20, REDUCTION), 0.05)])
    hot_ohm = 0.95 * 0.4 / 3**0.5 / 20
    document["network"]["feeders"][0] |= {"ikss_max_ka": 1e5, "ikss_min_ka": 1e5}
    per_km = {"length_km": 1, "r_ohm_per_km": hot_ohm / 1.92, "x_ohm_per_km": 1e-6, "end_temperature_c": 250}
    document["network"]["lines"][0] |= per_km
    document["network"]["buses"][1]["c_min"] = 0.95
    motor = {"pr_mw": 2.4, "ur_kv": 0.4, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 6, "pole_pairs": 1}
    document["network"]["motors"] = [{"id": "M", "bus": "BOARD"} | motor]
    document["protection"].append(stage("Up", 1e3 * arcing_ka(23, REDUCTION), 0.04))
    assert label(document).time_s == pytest.approx(0.3)


def weakened(document, device):
    for row in document["devices"]:
        row |= {"breaking_ka": 5 if row["id"] == device else 100, "ur_kv": 0.69}
    return document


@pytest.mark.parametrize(("device", "named"), [("Up", [None, "Up"]), ("Main", ["Main", None])])
def test_an_overloaded_device_is_named_on_the_label_of_the_side_that_it_clears(device, named):
    results = cases.run(weakened(with_main(board(main_separated=True)), device))
    assert [(each.side, each.overloaded_device) for each in labels(results.tables)] == list(
        zip(["bus", "line"], named, strict=True)
    )
    assert ("on the line side" in cases.row(results, "arc_flash")["note"]) == (device == "Up")


def test_an_overloaded_device_is_named_though_another_opens_after_it():
    document = board(stages=[(5000, 0.1)], main_separated=True)
    document["network"]["feeders"].append(feeder("Q2", "BOARD", 20))
    document["devices"].append(breaker("Second", "BOARD", "feeders", "Q2"))
    document["protection"].append(stage("Second", 2000, 0.4))
    bus_side, _ = labels(cases.run(weakened(document, "Up")).tables)
    assert (bus_side.cleared_by, bus_side.overloaded_device) == ("Second", "Up")


def test_a_generator_that_helps_to_trip_a_breaker_may_be_stopped():
    document = board(20, 16, stages=[(15000, 0.02), (3000, 1.0)])
    document["network"]["generators"] = [GENERATOR | {"bus": "SUPPLY", "xd_sat_pu": 2}]
    row = result(document)
    assert arcing_ka(20) < 15
    assert row["time_s"] == pytest.approx(0.09)
    assert CAL * row["energy_bound_cal_cm2"] == pytest.approx(energy_j_cm2(20, 1.05), rel=0.021)
    assert (row["bound_time_s"], "with G stopped" in row["note"]) == (pytest.approx(1.05), True)


def test_one_of_four_sets_may_feed_an_island_alone():
    document = board(stages=[(6000, 0.02)])
    sets = [GENERATOR | {"id": f"G{n}", "bus": "SUPPLY", "sr_mva": 0.6} for n in range(4)]
    document["network"] |= {"feeders": [], "generators": [own | {"excitation": "fast_static"} for own in sets]}
    results = cases.run(document)
    # Each starts with 6.3 kA, which alone is below the pick-up, and keeps that until its steady current at 1 s.
    assert arcing_ka(6.3) < 6
    assert CAL * cases.row(results, "arc_flash")["energy_bound_cal_cm2"] > energy_j_cm2(6.2, 1)
    assert any("stopped in groups" in notice.message for notice in results.warnings)


def test_an_island_that_a_converter_can_hold_without_its_generator_is_not_assessed():
    document = with_converter(grid_forming=True)
    document["network"] |= {"feeders": [], "generators": [GENERATOR | {"bus": "SUPPLY"}]}
    row = result(document)
    assert (row["status"], "Only converters feed it with G stopped" in row["note"]) == ("not_assessed", True)


def test_the_motors_of_a_board_may_run_while_those_that_help_its_breaker_stand():
    document = board(20, 19, stages=[(14000, 0.02), (3000, 0.15)])
    motor = {"pr_mw": 0.36, "ur_kv": 0.4, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 6, "pole_pairs": 1}
    document["network"]["motors"] = [
        motor | {"id": bus, "bus": bus, "count": 3, "rx": 0.1} for bus in ("SUPPLY", "BOARD")
    ]
    motors_ka = 1.1 * 6 * 1.5 / (3**0.5 * 0.4)
    expected = energy_j_cm2(20 + motors_ka, 0.1) + energy_j_cm2(20, 0.1)
    assert 0.999 * expected < CAL * result(document)["energy_bound_cal_cm2"] < 1.1 * expected
