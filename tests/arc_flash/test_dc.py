"""D.c. arcs. The figures for 250 V are a hand calculation in the verification notes of jacho35/protectionpro."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.arc_flash.by_hand import result
from tests.support import cases

CAL = 4.184


def stated(**row):
    place = {"id": "B", "un_v": 250, "ik_ka": 10, "gap_mm": 25, "enclosure": "open_air", "time_s": 2} | row
    return result({"dc_arc_flash": [place]}, "dc_arc_flash")


def test_both_methods_in_open_air():
    row = stated()
    assert row["arc_resistance_arcing_ka"] == pytest.approx(6.1963, abs=5e-5)
    assert row["arc_resistance_energy_j_cm2"] / CAL == pytest.approx(10.826, abs=5e-4)
    assert row["arc_resistance_boundary_mm"] == pytest.approx(1366, abs=1)
    assert (row["max_power_arcing_ka"], row["max_power_energy_j_cm2"] / CAL) == pytest.approx((5, 12.08), abs=0.005)
    assert (row["method"], row["energy_j_cm2"]) == ("maximum_power", row["max_power_energy_j_cm2"])


@pytest.mark.parametrize(
    ("enclosure", "cal_cm2"), [("panelboard", 16.48), ("lv_switchgear", 23.94), ("mv_switchgear", 10.826)]
)
def test_a_box_never_gives_less_than_open_air(enclosure, cal_cm2):
    row = stated(enclosure=enclosure)
    assert row["arc_resistance_energy_j_cm2"] / CAL == pytest.approx(cal_cm2, abs=0.005)
    assert row["max_power_energy_j_cm2"] / CAL == pytest.approx(3 * 12.076, abs=0.005)


@pytest.mark.parametrize(("ik_ka", "boundary_m"), [(1.5, 0.9), (3, 1.2), (7, 1.8), (10, 2.5)])
def test_the_boundaries_of_nfpa_70e_table_130_7_c_15_b(ik_ka, boundary_m):
    assert stated(un_v=600, ik_ka=ik_ka)["max_power_boundary_mm"] / 1e3 == pytest.approx(boundary_m, rel=0.11)


def test_it_is_marked_as_unchecked_and_ends_at_1000_v():
    rows = [
        {"id": str(volts), "un_v": volts, "ik_ka": 1, "gap_mm": 25, "enclosure": "open_air"} for volts in (110, 1500)
    ]
    results = cases.run({"dc_arc_flash": rows})
    low, high = cases.rows(results, "dc_arc_flash")
    assert (low["unchecked"], low["status"], low["time_s"]) == ("no_complete_published_example", "cut_short", 2)
    assert (high["status"], high["energy_j_cm2"], high["max_power_energy_j_cm2"]) == ("not_assessed", None, None)
    assert ("unchecked_method", ("110",)) in {(notice.code, notice.ids) for notice in results.warnings}


# By IEC 61660-1, for 100 cells and a line of 10 mΩ at 20 °C: 0.95·E/(R_B + R_line).
MOST_A, LEAST_A = 0.95 * 210 / 0.060, 0.95 * 180 / 0.095
OWN_MOST_A, OWN_LEAST_A = 0.95 * 210 / 0.050, 0.95 * 180 / 0.085  # without the line


def installation(operating_a=500, **row):
    cell = {"cell_r_mohm": 0.5, "cell_discharged_r_mohm": 0.85, "cell_final_v": 1.8}
    fuse = {"id": "F", "kind": "fuse", "bus": "CELLS", "element_table": "batteries", "element": "BAT"}
    return {
        "dc_network": {
            "un_v": 200,
            "prefault_v": 220,
            "prefault_min_v": 180,
            "buses": [{"id": "CELLS"}, {"id": "MAIN"}],
            "lines": [
                {"id": "D", "from_bus": "CELLS", "to_bus": "MAIN", "r_mohm": 10, "l_uh": 5, "max_temperature_c": 20}
            ],
            "batteries": [{"id": "BAT", "bus": "CELLS", "cells": 100} | cell],
        },
        "dc_devices": [fuse | {"operating_a": operating_a, "disconnection_s": 0.2}],
        "dc_arc_flash": [{"id": "B", "bus": "MAIN", "gap_mm": 25, "enclosure": "open_air"} | row],
    }


def doan_j_cm2(volts, bolted_a, seconds):
    return CAL * 0.01 * volts * bolted_a / 2 * seconds / 45.5**2


def test_the_battery_fuse_clears_the_board():
    row = result(installation(), "dc_arc_flash")
    assert (row["status"], row["cleared_by"], row["time_s"], row["case"]) == ("ok", "F", 0.2, "max")
    assert (row["bolted_ka"], row["energy_j_cm2"]) == pytest.approx((MOST_A / 1e3, doan_j_cm2(220, MOST_A, 0.2)))
    arcing_a = brentq(lambda amps: 220 * amps / MOST_A + (20 + 0.534 * 25) * amps**0.12 - 220, 1, MOST_A)
    assert row["arc_resistance_arcing_ka"] == pytest.approx(arcing_a / 1e3)


def test_nothing_cuts_off_the_battery_s_own_terminals():
    row = result(installation(bus="CELLS"), "dc_arc_flash")
    assert (row["status"], row["side"], row["uncleared_source"]) == ("cut_short", "line", "dc_network.batteries/BAT")
    assert row["energy_j_cm2"] == pytest.approx(doan_j_cm2(220, 0.95 * 210 / 0.050, 2))
    assert (row["bus_side_cleared_by"], row["bus_side_time_s"]) == ("F", 0.2)


def test_the_worst_arc_is_the_strongest_that_the_fuse_may_not_clear():
    row = result(installation(operating_a=1300), "dc_arc_flash")
    volts = 180 + 40 * (2600 - LEAST_A) / (MOST_A - LEAST_A)
    assert (row["status"], row["case"]) == ("cut_short", "between")
    assert 1 <= row["max_power_energy_j_cm2"] / doan_j_cm2(volts, 2600, 2) < 1.03


@pytest.mark.parametrize(
    "change",
    [{"operating_a": None}, {"disconnection_s": None}, {"in_service": False}, {"breaking_ka": 0.6}, {"ur_v": 110}],
)
def test_a_device_that_may_not_open_gets_no_credit(change):
    document = installation()
    document["dc_devices"][0] |= change
    assert result(document, "dc_arc_flash")["energy_j_cm2"] == pytest.approx(doan_j_cm2(220, MOST_A, 2))


def test_a_second_battery_in_a_scenario_goes_on_feeding():
    document = installation()
    (battery,) = document["dc_network"]["batteries"]
    document["dc_network"]["batteries"].append(battery | {"id": "SPARE", "bus": "MAIN", "in_service": False})
    change = {"table": "dc_network.batteries", "id": "SPARE", "set": {"in_service": True}}
    row = result(document | {"scenarios": [{"id": "both", "changes": [change]}]}, "dc_arc_flash")
    assert (row["state"], row["uncleared_source"], row["cleared_by"]) == ("both", "dc_network.batteries/SPARE", None)
    assert row["energy_j_cm2"] == pytest.approx(doan_j_cm2(220, MOST_A, 0.2) + doan_j_cm2(220, 0.95 * 210 / 0.05, 2))


def test_a_capacitor_adds_what_it_stores():
    document = installation()
    document["dc_network"]["capacitors"] = [{"id": "C", "bus": "MAIN", "c_dc_mf": 500, "r_mohm": 5}]
    stored_j_cm2 = CAL * 0.02 * (0.5 * 220**2 / 2) / 45.5**2
    expected = doan_j_cm2(220, MOST_A, 0.2) + stored_j_cm2
    assert result(document, "dc_arc_flash")["energy_j_cm2"] == pytest.approx(expected)


def test_a_stated_time_and_an_unsaid_voltage():
    document = installation(time_s=0.05)
    del document["dc_network"]["prefault_v"]
    row = result(document, "dc_arc_flash")
    assert (row["cleared_by"], row["energy_j_cm2"]) == (None, pytest.approx(doan_j_cm2(240, MOST_A, 0.05)))


def test_a_stated_time_is_said_to_hold_for_the_incoming_terminals():
    warnings = cases.run(installation(bus="CELLS", time_s=0.02)).warnings
    assert any("incoming terminals too" in notice.message for notice in warnings)


def test_a_stated_time_does_not_reach_separated_terminals():
    row = result(installation(bus="CELLS", time_s=0.02, main_separated=True), "dc_arc_flash")
    assert row["energy_j_cm2"] == pytest.approx(doan_j_cm2(220, OWN_MOST_A, 0.02))
    assert CAL * row["line_side_energy_cal_cm2"] == pytest.approx(doan_j_cm2(220, OWN_MOST_A, 2))


def test_a_dead_bus_is_not_assessed():
    document = installation()
    document["dc_network"]["lines"][0]["in_service"] = False
    assert result(document, "dc_arc_flash")["status"] == "not_assessed"


def test_a_second_device_in_the_same_place_does_not_clear_the_line_side():
    document = installation(bus="CELLS")
    document["dc_devices"].append(document["dc_devices"][0] | {"id": "Q", "kind": "breaker"})
    row = result(document, "dc_arc_flash")
    assert row["energy_j_cm2"] == pytest.approx(doan_j_cm2(220, 0.95 * 210 / 0.050, 2))


def test_a_device_must_be_rated_for_the_highest_voltage_and_not_just_the_nominal_one():
    document = installation()
    document["dc_devices"][0]["ur_v"] = 200
    assert result(document, "dc_arc_flash")["energy_j_cm2"] == pytest.approx(doan_j_cm2(220, MOST_A, 2))


def with_second_battery(bus, operating_a):
    document = installation(operating_a, bus=bus, main_separated=True)
    batteries = document["dc_network"]["batteries"]
    batteries.append(batteries[0] | {"id": "SECOND"})
    return document


def test_one_source_may_miss_its_fuse_while_another_is_at_its_strongest():
    row = result(with_second_battery("CELLS", 1100), "dc_arc_flash")
    assert 1 <= row["max_power_energy_j_cm2"] / doan_j_cm2(220, 2 * 1100 + 0.95 * 210 / 0.050, 2) < 1.03


def test_a_battery_s_own_fuse_may_take_the_current_from_a_common_breaker():
    """With the first battery strong and the second weak, the fuse opens, and then the breaker never does."""
    document = with_second_battery("MAIN", 1000)
    document["dc_network"]["lines"][0]["r_mohm"] = 1e-3
    common = {"id": "Q", "kind": "breaker", "bus": "CELLS", "element_table": "lines", "element": "D"}
    document["dc_devices"][0] |= {"operating_a": 1900, "disconnection_s": 0.05}
    document["dc_devices"].append(common | {"operating_a": 1500, "disconnection_s": 0.1})
    volts = 180 + 40 * (3000 - OWN_LEAST_A) / (OWN_MOST_A - OWN_LEAST_A)  # of the second battery alone
    worst = doan_j_cm2(220, OWN_MOST_A + 3000, 0.05) + doan_j_cm2(volts, 3000, 1.95)
    row = result(document, "dc_arc_flash")
    assert (row["status"], row["uncleared_source"]) == ("cut_short", "dc_network.batteries/SECOND")
    assert 0.999 <= row["max_power_energy_j_cm2"] / worst < 1.03


def by_steps(charges, fuses, gap_mm, by_resistance):
    """J/cm² in a panelboard on the batteries' own bus. `fuses` has each one's operating current and time."""
    on, due, now, joules = set(range(len(fuses))), {}, 0, 0
    while on and now < 2:
        amps = {each: OWN_LEAST_A + charges[each] * (OWN_MOST_A - OWN_LEAST_A) for each in on}
        bolted, volts = sum(amps.values()), 180 + 40 * max(charges[each] for each in on)
        arcing = bolted / 2
        if by_resistance:
            arcing = brentq(lambda i, v=volts, b=bolted: v * i / b + (20 + 0.534 * gap_mm) * i**0.12 - v, 1e-9, bolted)
        due = {n: due.get(n, now + fuses[n][1]) for n in on if amps[n] * arcing / bolted >= fuses[n][0]}
        end = min([2, *due.values()])
        joules += volts * (1 - arcing / bolted) * arcing * (end - now)
        on, now = {n for n in on if due.get(n, 9) > end}, end
    return 100 * 0.127 * joules / (100**2 + 455**2) if by_resistance else 3 * CAL * 0.02 * joules / 45.5**2


@pytest.mark.parametrize("seed", range(6))
def test_no_states_of_charge_beat_the_row(seed):
    random, count = np.random.default_rng(seed), 2 + seed % 2
    fuses, gap_mm = random.uniform([700, 0.05], [1700, 1], (count, 2)).tolist(), random.uniform(5, 40)
    document = installation(bus="CELLS", main_separated=True, enclosure="panelboard", gap_mm=gap_mm)
    (battery,), (fuse,) = document["dc_network"]["batteries"], document["dc_devices"]
    document["dc_network"]["batteries"] = [battery | {"id": f"B{n}"} for n in range(count)]
    document["dc_devices"] = [
        fuse | {"id": f"F{n}", "element": f"B{n}", "operating_a": amps, "disconnection_s": time_s}
        for n, (amps, time_s) in enumerate(fuses)
    ]
    row, grid = (
        result(document, "dc_arc_flash"),
        list(itertools.product(np.linspace(0, 1, 33 - 22 * (count - 2)), repeat=count)),
    )
    for column, by_resistance in (("max_power_energy_j_cm2", False), ("arc_resistance_energy_j_cm2", True)):
        worst = max(by_steps(charges, fuses, gap_mm, by_resistance) for charges in grid)
        assert 1 - 1e-9 < row[column] / worst < 1.15


def test_a_coupler_that_no_state_closes_is_said_not_to_be_covered():
    document = installation()
    network = document["dc_network"]
    network["buses"].append({"id": "OTHER"})
    network["batteries"].append(network["batteries"][0] | {"id": "SECOND", "bus": "OTHER"})
    network["lines"].append(network["lines"][0] | {"id": "TIE", "from_bus": "OTHER", "in_service": False})
    assert "The line TIE is out of service in every state" in result(document, "dc_arc_flash")["note"]
    closed = document | {"contingencies": {"closures": [{"table": "dc_network.lines", "id": "TIE"}]}}
    assert "out of service" not in result(closed, "dc_arc_flash")["note"]
