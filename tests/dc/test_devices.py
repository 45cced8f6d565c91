"""Breakers and fuses on the chain A - B - C. One battery feeds A; another, half as strong, feeds B."""

import numpy as np
import pytest
from pytest import approx

from tests.dc.installations import MOTOR, battery, calculate, codes, line, random_study
from tests.support.cases import rows, run

LINES = [line("A", "B", 6, max_temperature_c=20), line("B", "C", 100, max_temperature_c=70)]
BATTERIES = [battery("1", "A"), battery("2", "B", cell_r_mohm=0.2)]
RATED = {"ur_v": 250, "breaking_ka": 25, "peak_ka": 25, "joule_ka2s": 100, "operating_a": 1000}


def results_of(bus, element=None, *, network=None, **fields):
    device = {"id": "Q", "kind": "breaker", "bus": bus, "asset_id": "X1"} | fields
    if element:
        device |= {"element_table": element[0], "element": element[1]}
    tables = {"lines": LINES, "batteries": BATTERIES} | (network or {})
    return calculate("ABCU", extra={"dc_devices": [device]}, sweep={"buses": ["U"]}, **tables)


def checks(*arguments, **fields):
    return {found["check"]: found for found in rows(results_of(*arguments, **fields), "device_checks")}


def verdicts(found):
    return {name: check["verdict"] for name, check in found.items()}


@pytest.mark.parametrize(
    ("bus", "element", "peak_ka", "beyond"),
    [
        ("A", None, 210 / 9 + 210 / 24, False),
        ("A", ("lines", "AB"), 210 / 9, True),
        ("B", ("lines", "AB"), 210 / 15, False),
        ("B", ("lines", "BC"), 210 / 15 + 210 / 18, True),
        ("C", ("lines", "BC"), (20 * 116 / 115 + 16 * 120 / 118) * 210 / (20 * 16 + 36 * 100), False),
        ("A", ("batteries", "1"), 210 / 9, False),
        ("B", ("batteries", "2"), 210 / 15, True),
    ],
)
def test_a_device_takes_the_worse_of_its_two_sides(bus, element, peak_ka, beyond):
    found = checks(bus, element, **RATED)
    assert (found["breaking"]["duty"], found["peak"]["duty"]) == approx((peak_ka, peak_ka))
    assert found["breaking"]["verdict"] == ("fail" if peak_ka > 25 else "pass")
    assert ("away from the bus" in found["breaking"]["note"]) == beyond


def test_a_sufficient_breaker_passes_every_check():
    results = results_of("A", ("lines", "AB"), **RATED)
    found = rows(results, "device_checks", device="Q", kind="dc_breaker", asset_id="X1", bus="A", verdict="pass")
    assert [each["check"] for each in found] == ["voltage", "breaking", "peak", "thermal", "disconnection"]
    assert {"dc_unchecked_device_duty", "dc_unchecked_minimum"} <= codes(results)


def test_the_voltage_is_the_highest_in_operation():
    assert checks("A", ur_v=220)["voltage"]["verdict"] == "fail"


def test_the_joule_integral_runs_to_the_devices_own_time():
    found = checks("A", ("batteries", "1"), tk_s=0.05, short_time_ka=22, short_time_s=1)["thermal"]
    ik, rest = 19.95, 210 / 9 - 19.95
    joule = ik**2 * 0.05 + 2 * ik * rest * 0.1 * (1 - np.exp(-0.5)) + rest**2 * 0.05 * (1 - np.exp(-1))
    assert (found["duty"], found["rating"], found["time_s"]) == approx((joule, 22**2 * 0.05, 0.05), rel=1e-4)
    assert found["verdict"] == "fail"
    assert checks("A", tk_s=3, short_time_ka=22)["thermal"]["rating"] == approx(22**2)


def test_a_fuse_limits_peak_and_heat_but_must_break_the_prospective_current():
    found = checks("A", kind="fuse", breaking_ka=25, peak_ka=10, cut_off_ka=8, joule_ka2s=1, let_through_ka2s=0.4)
    assert [found[name]["duty"] for name in ("breaking", "peak", "thermal")] == approx([210 / 9 + 210 / 24, 8, 0.4])
    assert [found[name]["verdict"] for name in ("breaking", "peak", "thermal")] == ["fail", "pass", "refer"]
    assert found["thermal"]["depends_on"] == "dc_devices.operating_a"
    assert set(checks("A", kind="fuse")) == {"voltage", "breaking", "disconnection"}


def test_a_slow_current_is_referred_and_judged_by_its_prospective_peak():
    network = {"lines": [], "batteries": [], "motors": [MOTOR | {"bus": "A"}]}
    found = checks("A", network=network, breaking_ka=6, tk_s=0.002)["breaking"]
    # The report's motor: 4.1 kA after 30 ms, with an armature time constant of 9.5 ms.
    assert (found["verdict"], found["duty"]) == ("refer", approx(4.1, rel=0.04))
    assert 0.005 < found["time_s"] < 0.0095
    assert checks("A", network=network, breaking_ka=6, time_constant_ms=10)["breaking"]["verdict"] == "pass"
    network["capacitors"] = [{"id": "C", "bus": "A", "c_ac_mf": 10, "r_mohm": 40}]
    assert checks("A", network=network, breaking_ka=6)["breaking"]["verdict"] == "refer"


# Discharged: 0.95 · 180 V behind 17 + 6 mΩ and behind 34 mΩ; the cable has 120 mΩ when hot.
AT_C = 171 / (23 * 34 / 57 + 120)


@pytest.mark.parametrize(
    ("bus", "element", "protected", "location", "least_ka"),
    [
        ("B", ("lines", "BC"), None, "C", AT_C),
        ("C", ("lines", "BC"), None, "C", AT_C),
        ("A", ("lines", "AB"), None, "B", 171 / 23),
        ("A", ("lines", "AB"), "C", "C", AT_C * 34 / 57),
        ("B", ("batteries", "2"), None, "B", 171 / 34),
        ("B", ("motors", "M"), None, "B", 171 / 23 + 171 / 34),
        ("B", None, "C", "C", AT_C),
        ("B", ("lines", "BC"), "A", "A", 0),
    ],
)
def test_operation_at_the_minimum_current(bus, element, protected, location, least_ka):
    network = {"motors": [MOTOR | {"bus": "B"}]}
    found = checks(bus, element, network=network, operating_a=1000, protected_bus=protected)["disconnection"]
    assert (found["location"], found["duty"], found["rating"]) == (location, approx(least_ka, rel=1e-4), 1)
    assert found["verdict"] == ("pass" if least_ka > 1 else "fail")


def test_what_is_not_known_is_not_assessed():
    assert set(verdicts(checks("A")).values()) == {"not_assessed"}
    unfed = verdicts(checks("U", **RATED))
    assert unfed == dict.fromkeys(["breaking", "peak", "thermal", "disconnection"], "not_assessed") | {
        "voltage": "pass"
    }
    assert checks("A", protected_bus="U", **RATED)["disconnection"]["verdict"] == "not_assessed"


@pytest.mark.parametrize(("operating_a", "verdict"), [(1000, "not_assessed"), (100_000, "fail")])
def test_a_fault_at_its_own_terminals_does_not_prove_that_a_device_disconnects(operating_a, verdict):
    assert checks("A", operating_a=operating_a)["disconnection"]["verdict"] == verdict


def test_a_device_on_an_open_line_may_still_close_onto_a_fault():
    network = {"lines": [LINES[0] | {"in_service": False}]}
    found = checks("A", ("lines", "AB"), network=network, **RATED)
    assert (found["breaking"]["duty"], found["disconnection"]["verdict"]) == (approx(210 / 9), "not_assessed")


@pytest.mark.parametrize("seed", [0, 25, 43, 87, 144, 146, 182, 227])
def test_no_fault_elsewhere_draws_more_through_a_device(seed):
    """In all but the first, some line carries more for a distant fault than for one at its ends."""
    study = random_study(seed)
    study["dc_devices"] = [
        {
            "id": f"{each['id']} {end}",
            "kind": "breaker",
            "bus": each[end],
            "element_table": "lines",
            "element": each["id"],
        }
        for each in study["dc_network"]["lines"]
        for end in ("from_bus", "to_bus")
    ]
    results = run(study)
    duty = {(found["device"], found["check"]): found["duty"] for found in rows(results, "device_checks")}
    assert len(results.tables["dc_lines"])
    for carried in rows(results, "dc_lines"):
        for end in ("from_bus", "to_bus"):
            assert carried["ip_ka"] <= duty[f"{carried['line']} {end}", "peak"] * (1 + 1e-4)
            assert carried["joule_ka2s"] <= duty[f"{carried['line']} {end}", "thermal"] * (1 + 1e-3)


def test_many_devices_keep_their_order_across_units():
    devices = [{"id": str(n), "kind": "fuse", "bus": "AB"[n % 2], "in_service": n != 7} for n in range(450)]
    results = calculate("ABC", lines=LINES, batteries=BATTERIES, extra={"dc_devices": devices})
    found = {each["device"]: each["duty"] for each in rows(results, "device_checks", check="breaking")}
    peaks = (210 / 9 + 210 / 24, 210 / 15 + 210 / 18)
    assert list(found.items()) == [(str(n), approx(peaks[n % 2])) for n in range(450) if n != 7]
