"""Faults and defaults that once let a d.c. failure pass, by hand.

The battery has 210 V behind 9 mΩ when charged, and 171 V behind 17 mΩ when discharged.
"""

import pytest
from pytest import approx

from tests.dc.installations import MOTOR, RECTIFIER, battery, calculate, codes, line
from tests.support.cases import row

STATED = {"cell_final_v": 1.8, "cell_discharged_r_mohm": 0.17}
PAIR = [line("A", "B", 20, max_temperature_c=20), line("A", "B", 20, id="OTHER", max_temperature_c=20)]


def check(name, device, buses="AB", **network):
    placed = {"id": "Q", "kind": "breaker", "bus": "A", "element_table": "lines", "element": "AB"} | device
    tables = {"lines": PAIR[:1], "batteries": [battery("1", "A", **STATED)]} | network
    return row(calculate(buses, extra={"dc_devices": [placed]}, **tables), "device_checks", check=name)


def test_the_far_end_opens_first():
    found = check("breaking", {"bus": "B", "breaking_ka": 6}, lines=PAIR)
    assert (found["duty"], found["location"], found["verdict"]) == (approx(210 / 29), "line_end", "fail")


def test_the_least_fault_lies_three_quarters_along_one_of_three_cables():
    found = check("disconnection", {"operating_a": 1400}, lines=[line("A", "B", 300, parallel=3, max_temperature_c=20)])
    assert (found["duty"], found["location"]) == (approx(171 / (17 + 0.375 * 300), rel=1e-4), "along")
    assert found["verdict"] == "fail"


def test_a_line_with_an_open_end_is_still_protected():
    buses = [{"id": "A"}, {"id": "B", "in_service": False}]
    placed = {"id": "Q", "kind": "fuse", "bus": "A", "element_table": "lines", "element": "AB", "operating_a": 5000}
    results = calculate("", buses=buses, lines=PAIR[:1], batteries=[battery("1", "A")], extra={"dc_devices": [placed]})
    found = row(results, "device_checks", check="disconnection")
    assert (found["duty"], found["verdict"]) == (approx(171 / 37, rel=1e-4), "fail")


def test_a_device_that_waits_for_the_feeding_end_is_referred():
    found = check("disconnection", {"bus": "B", "operating_a": 100}, lines=PAIR)
    assert (found["duty"], found["duty_bound"]) == (approx(171 / 57, rel=1e-4), 0)
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_devices.protected_bus")
    assert (
        check("disconnection", {"bus": "B", "operating_a": 100, "protected_bus": "B"}, lines=PAIR)["verdict"] == "pass"
    )


def test_a_motor_beyond_the_device_holds_its_current_back():
    network = {"lines": [PAIR[0], line("B", "C", 100, max_temperature_c=20)], "motors": [MOTOR | {"bus": "B"}]}
    found = check("disconnection", {"operating_a": 1000, "protected_bus": "C"}, "ABC", **network)
    sigma = 42.2 * 137 / (42.2 * 37 + 37 * 100 + 42.2 * 100)
    assert (found["duty"], found["duty_bound"]) == approx((171 / 137, sigma * 171 / 137), rel=1e-4)
    assert found["verdict"] == "refer"


def test_more_sources_than_are_switched_are_all_counted():
    capacitors = [{"id": str(n), "bus": "A", "c_ac_mf": 10, "r_mohm": 100} for n in range(8)]
    assert check("peak", {}, capacitors=capacitors)["duty"] == approx(210 / 9 + 8 * 225 / 100)


@pytest.mark.parametrize(
    ("prefault_v", "bound", "verdict"), [(None, 259.2, "refer"), (220, 259.2, "refer"), (245, 245, "pass")]
)
def test_a_boost_charge_bounds_the_voltage(prefault_v, bound, verdict):
    found = check("voltage", {"ur_v": 250}, prefault_v=prefault_v, batteries=[battery("1", "A", cells=108)])
    assert (found["duty_bound"], found["verdict"]) == (approx(bound), verdict)
    assert found["depends_on"] == ("dc_network.prefault_v" if verdict == "refer" else None)


def test_a_referral_names_the_field_that_settles_it():
    found = check("disconnection", {"operating_a": 4200}, batteries=[battery("1", "A")])
    assert (found["duty"], found["duty_bound"]) == approx((171 / 37, 152 / 40), rel=1e-4)
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_network.batteries.cell_final_v")


def test_no_check_passes_on_an_implausible_value_of_its_own():
    device = {"operating_a": 100, "disconnection_s": 100, "ur_v": 440}
    found = check("disconnection", device)
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_devices.disconnection_s")
    assert check("voltage", device)["verdict"] == "pass"


def test_an_implausible_value_of_the_network_counts_only_where_it_sets_the_current():
    slipped = [battery("1", "A", cell_r_mohm=100)]
    assert "implausible_value" in codes(calculate("A", batteries=slipped))
    assert check("breaking", {"breaking_ka": 6}, batteries=slipped)["depends_on"] == "dc_network.batteries.cell_r_mohm"
    spur = [PAIR[0], line("A", "C", 50_000)]
    assert check("breaking", {"breaking_ka": 50}, "ABC", lines=spur)["verdict"] == "pass"
    assert check("breaking", {"breaking_ka": 50, "element": "AC"}, "ABC", lines=spur)["verdict"] == "refer"


def test_cells_of_unknown_inductance_may_rise_too_slowly():
    """100 cells of 0.5 µH behind 9 mΩ have a time constant of 5.6 ms."""
    device = {"breaking_ka": 100, "time_constant_ms": 3.5}
    found = check("breaking", device, batteries=[battery("1", "A", cell_l_uh=None)])
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_network.batteries.cell_l_uh")
    assert check("breaking", device, batteries=[battery("1", "A", cell_l_uh=0.2)])["verdict"] == "pass"


def test_a_short_time_current_may_be_rated_for_50_ms():
    """The fault has about 22 kA for 100 ms."""
    found = check("thermal", {"short_time_ka": 25})
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_devices.short_time_s")
    assert check("thermal", {"short_time_ka": 35})["verdict"] == "pass"


def test_a_fault_that_is_not_limited_may_last_longer_than_the_default():
    """About 400 kA²s in the default second, and three times that at the bad end."""
    device = {"id": "F", "kind": "fuse", "bus": "A", "joule_ka2s": 600, "let_through_ka2s": 1}
    results = calculate("A", sweep={"tk_s": None}, batteries=[battery("1", "A")], extra={"dc_devices": [device]})
    found = row(results, "device_checks", check="thermal")
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_devices.tk_s")


def test_its_own_cable_may_be_of_aluminium_and_the_parallel_one_of_copper():
    cable = {"length_m": 2, "section_mm2": 50, "l_uh": 0, "max_temperature_c": 20, "from_bus": "A", "to_bus": "B"}
    lines = [cable | {"id": "AB"}, cable | {"id": "OTHER"}]
    copper, aluminium = 4000 / 50 / 54, 4000 / 50 / 34
    true_a = 171e3 / (17 + 1 / (1 / copper + 1 / aluminium)) * copper / (copper + aluminium)
    found = check("disconnection", {"operating_a": 1.001 * true_a}, lines=lines)
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_network.lines.material")
    assert found["duty_bound"] == approx(true_a / 1e3, rel=0.02)


def test_a_charger_alone_may_fold_its_current_back():
    network = {"batteries": [], "rectifiers": [RECTIFIER | {"bus": "A", "ir_ka": 1, "limit_ka": None}]}
    found = check("disconnection", {"operating_a": 900}, **network)
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_network.rectifiers.limit_ka")
