"""Each kind of device against stated currents."""

from math import exp, hypot, inf, log, nan, sqrt

import pytest
from pytest import approx

from faultworks.duty.ranges.steps import Step
from tests.support.devices import checks_of, current, figures, judged, least

HV = {"kind": "hv_breaker", "ur_kv": 24, "breaking_ka": 25}


@pytest.mark.parametrize(
    ("device", "checks"),
    [
        ({"kind": "hv_breaker"}, "breaking making peak asymmetrical thermal"),
        ({"kind": "lv_breaker"}, "breaking making disconnection"),
        ({"kind": "lv_breaker", "delay_s": 0.2}, "breaking making thermal disconnection"),
        ({"kind": "miniature_breaker"}, "breaking disconnection"),
        ({"kind": "fuse"}, "breaking disconnection"),
        ({"kind": "disconnector"}, "peak thermal"),
        ({"kind": "load_switch"}, "making peak thermal"),
        ({"kind": "earthing_switch"}, "peak thermal"),
        ({"kind": "earthing_switch", "making_class": "E1"}, "making peak thermal"),
        ({"kind": "current_transformer"}, "peak thermal"),
        ({"kind": "switchboard"}, "peak thermal"),
        ({"kind": "cable"}, "thermal"),
    ],
)
def test_a_device_without_ratings_has_its_checks_and_passes_none(device, checks):
    found = checks_of(device, current(1), un_kv=0.4)
    assert list(found) == ["voltage", *checks.split()]
    for row in found.values():
        assert (row["verdict"], row["rating"], row["utilisation"]) == ("not_assessed", None, None)
        assert row["note"]
        assert not row["rating_defaulted"]


def test_each_check_has_its_own_governing_fault():
    found = checks_of(
        HV,
        current(20, ip_ka=55, location="bus_side"),
        current(22, ip_ka=50, fault="1ph", state="tie closed", location="far_side"),
    )
    place = ("fault", "state", "location")
    assert [found["breaking"][key] for key in place] == ["1ph", "tie closed", "far_side"]
    assert [found["making"][key] for key in place] == ["3ph", "base", "bus_side"]
    assert (found["breaking"]["utilisation"], found["breaking"]["headroom"]) == approx((0.88, 3))
    assert (found["making"]["utilisation"], found["making"]["headroom"]) == approx((0.88, 7.5))


@pytest.mark.parametrize(
    ("more", "frequency_hz", "rating", "defaulted"),
    [
        ({}, 50, 62.5, True),
        ({}, 60, 65, True),
        ({"dc_time_constant_ms": 120}, 50, 67.5, True),
        ({"making_ka": 80}, 50, 80, False),
    ],
)
def test_making_current_of_a_high_voltage_breaker(more, frequency_hz, rating, defaulted):
    found = checks_of(HV | more, current(10), frequency_hz=frequency_hz)
    assert (found["making"]["rating"], found["making"]["rating_defaulted"]) == (approx(rating), defaulted)
    assert (found["peak"]["rating"], found["peak"]["rating_defaulted"]) == (approx(rating), True)
    assert not found["breaking"]["rating_defaulted"]


def test_a_high_voltage_breaker_breaks_the_decayed_current():
    assert figures(checks_of(HV, current(30, ib_ka=24))["breaking"]) == (24, 25, "pass")


@pytest.mark.parametrize(
    ("un_kv", "more", "verdict"), [(20, {}, "pass"), (30, {}, "fail"), (20, {"fr_hz": 60}, "refer")]
)
def test_voltage(un_kv, more, verdict):
    assert figures(checks_of(HV | more, current(1), un_kv=un_kv)["voltage"]) == (un_kv, 24, verdict)


# Parting at 35 + 10 ms gives p = 1/e: a rated d.c. part of 13.01 kA and an asymmetrical rating of 28.18 kA.
@pytest.mark.parametrize(
    ("ib_ka", "idc_ka", "verdict", "note"),
    [
        (24, 13.0, "pass", None),
        (20, 13.1, "refer", "the d.c. part is above the rated one"),
        (24, 15, "fail", "the d.c. part is above the rated one"),
        (5, 5 * sqrt(2) * (1 + 1e-15), "pass", None),
        (5, 8, "refer", "current zeros are delayed, which needs a special study"),
    ],
)
def test_asymmetrical_breaking(ib_ka, idc_ka, verdict, note):
    row = checks_of(HV | {"opening_time_s": 0.035}, current(ib_ka, idc_ka=idc_ka))["asymmetrical"]
    assert figures(row) == (approx(hypot(ib_ka, idc_ka)), approx(25 * sqrt(1 + 2 * exp(-2))), verdict)
    assert (row["note"] and row["note"].partition("; ask the maker")[0], row["time_s"]) == (note, approx(0.045))
    assert row["dc_percent"] == approx(100 * idc_ka / (sqrt(2) * ib_ka))


def test_a_referral_is_not_hidden_by_a_larger_current_that_passes():
    row = checks_of(HV | {"tmin_s": 0.045}, current(24.9), current(15, idc_ka=14, fault="1ph"))["asymmetrical"]
    assert (row["verdict"], row["duty"]) == ("refer", 24.9)
    assert (row["dc_percent"], row["tau_ms"]) == approx((100 * 14 / (sqrt(2) * 15), 45 / log(sqrt(2) * 15 / 14)))
    assert "ask the maker about 15 kA with 66 % d.c. at 45 ms, and a time constant of 108 ms" in row["note"]


def test_the_symmetrical_tests_cover_a_fifth_of_dc():
    # At 0.1 s the rated d.c. part is only 10.8 %.
    assert checks_of(HV, current(22, idc_ka=0.19 * sqrt(2) * 22))["asymmetrical"]["verdict"] == "pass"
    assert checks_of(HV, current(25, idc_ka=0.21 * sqrt(2) * 25))["asymmetrical"]["verdict"] == "fail"


def test_an_excess_of_ac_gets_no_credit_for_absent_dc():
    row = checks_of(HV | {"tmin_s": 0.045}, current(26))["asymmetrical"]
    assert (row["verdict"], row["utilisation"]) == ("fail", approx(26 / 25))


def test_a_protection_delay_leaves_the_rated_dc_part_alone():
    row = checks_of(HV | {"opening_time_s": 0.035, "tmin_s": 0.2}, current(10))["asymmetrical"]
    assert (row["rating"], row["time_s"]) == approx((25 * sqrt(1 + 2 * exp(-2)), 0.2))


def test_a_stated_dc_component_replaces_the_time_constant():
    row = checks_of(HV | {"dc_percent": 50}, current(10))["asymmetrical"]
    assert (row["rating"], row["rating_defaulted"]) == (approx(25 * sqrt(1.5)), False)


def test_a_slow_network_is_warned_of_once(monkeypatch):
    monkeypatch.setattr("faultworks.study.kinds.devices._BLOCK", 1)
    devices = [{"id": name, "bus": "A"} | HV for name in ("slow", "quick", "slower")]
    document = {"network": {"buses": [{"id": "A", "un_kv": 20}]}, "devices": devices}
    results = judged(
        document,
        [
            current(5, idc_ka=sqrt(2) * 5 * exp(-100 / 46)),
            current(5, idc_ka=sqrt(2) * 5 * exp(-100 / 44), device=1),
            current(5, idc_ka=sqrt(2) * 5, device=2),
        ],
    )
    assert [(notice.code, notice.ids) for notice in results.warnings] == [
        ("dc_time_constant_exceeded", ("slow", "slower"))
    ]


@pytest.mark.parametrize(("tk_s", "tkr_s", "duty"), [(0.25, 1, 10), (4, 1, 20), (4, 3, 10 * sqrt(4 / 3))])
def test_thermal_rule(tk_s, tkr_s, duty):
    device = {"kind": "disconnector", "short_time_ka": 16, "short_time_s": tkr_s, "tk_s": tk_s}
    row = checks_of(device, current(9, ith_ka=10))["thermal"]
    assert figures(row) == (approx(duty), 16, "pass" if duty < 16 else "fail")
    assert (row["time_s"], row["rating_defaulted"]) == (tk_s, False)


@pytest.mark.parametrize(
    ("kind", "un_kv", "short_time_ka", "peak_ka"),
    [
        ("disconnector", 20, 16, 40),
        ("current_transformer", 0.4, 10, 25),
        ("switchboard", 0.4, 5, 7.5),
        ("switchboard", 0.4, 6, 10.2),
        ("switchboard", 0.4, 50, 105),
        ("switchboard", 0.4, 65, 143),
        ("load_switch", 0.4, 6, 9),
    ],
)
def test_default_peak_withstand(kind, un_kv, short_time_ka, peak_ka):
    row = checks_of({"kind": kind, "short_time_ka": short_time_ka}, current(1), un_kv=un_kv)["peak"]
    assert (row["rating"], row["rating_defaulted"]) == (approx(peak_ka), True)


@pytest.mark.parametrize(
    ("icu_ka", "n"), [(1.5, 1.41), (3, 1.42), (4.5, 1.47), (6, 1.5), (10, 1.7), (20, 2), (50, 2.1), (70, 2.2)]
)
def test_a_low_voltage_breaker_in_a_network_more_inductive_than_its_test(icu_ka, n):
    found = checks_of({"kind": "lv_breaker", "breaking_ka": icu_ka}, current(1, ip_ka=2.6), un_kv=0.4)
    assert (found["breaking"]["duty"], found["making"]["rating"]) == approx((2.6 / n, n * icu_ka))


@pytest.mark.parametrize(
    ("device", "rating", "verdict"),
    [
        ({"kind": "lv_breaker", "breaking_ka": 50, "service_breaking_ka": 25}, 25, "pass"),
        ({"kind": "lv_breaker", "breaking_ka": 50}, None, "not_assessed"),
        ({"kind": "miniature_breaker", "breaking_ka": 6}, 6, "fail"),
        ({"kind": "miniature_breaker", "breaking_ka": 10}, 7.5, "fail"),
        ({"kind": "miniature_breaker", "breaking_ka": 25}, 12.5, "pass"),
    ],
)
def test_service_breaking_capacity(device, rating, verdict):
    found = checks_of(device | {"service_required": True}, current(8, ip_ka=11.5), un_kv=0.4)
    assert figures(found["breaking"]) == (8, rating, verdict)


def test_a_miniature_breaker_in_a_network_more_inductive_than_its_test():
    """At 10 kA the test has n = 1.7, so a peak of 18 kA stands for more than 10 kA."""
    found = checks_of({"kind": "miniature_breaker", "breaking_ka": 10}, current(9, ip_ka=18), un_kv=0.4)
    assert figures(found["breaking"]) == (approx(18 / 1.7), 10, "fail")


@pytest.mark.parametrize(
    ("material", "insulation", "area_mm2", "k"),
    [
        ("copper", "pvc", 300, 115),
        ("copper", "pvc", 400, 103),
        ("aluminium", "pvc", 95, 76),
        ("aluminium", "xlpe", 400, 94),
        ("copper", "epr", 16, 143),
    ],
)
def test_cable_from_its_materials(material, insulation, area_mm2, k):
    cable = {"kind": "cable", "material": material, "insulation": insulation, "area_mm2": area_mm2, "tk_s": 0.5}
    row = checks_of(cable, current(3, ith_ka=4))["thermal"]
    assert (row["duty"], row["rating"], row["unit"]) == (8, approx(k**2 * area_mm2**2 / 1e6), "kA²s")
    assert row["rating_defaulted"]


def test_a_duty_that_is_partly_unknown_can_fail_but_not_pass():
    found = checks_of(HV | {"making_ka": 30}, current(20), current(1, step=Step.UNKNOWN))
    assert {check: row["verdict"] for check, row in found.items()} == {
        "voltage": "pass",
        "making": "fail",
        "peak": "fail",
        **dict.fromkeys(("breaking", "asymmetrical", "thermal"), "not_assessed"),
    }
    assert (found["breaking"]["duty"], found["breaking"]["headroom"]) == (20, None)


def test_a_duty_with_a_bad_end_passes_only_if_it_holds_there():
    found = checks_of(HV | {"making_ka": 30, "peak_ka": 60}, current(20), current(26, fault="1ph", step=Step.FEEDER_RX))
    assert [
        (found[check]["duty"], found[check]["duty_bound"], found[check]["verdict"], found[check]["depends_on"])
        for check in ("breaking", "making", "peak")
    ] == [(20, approx(26), "refer", "feeders.rx_max"), (40, approx(52), "fail", None), (40, approx(52), "pass", None)]


@pytest.mark.parametrize("candidates", [[], [current(0)], [current(5, ib_ka=nan)]])
def test_no_current_is_no_pass(candidates):
    assert checks_of(HV, *candidates)["breaking"]["verdict"] == "not_assessed"


def test_a_state_without_supply_spoils_nothing():
    found = checks_of(HV, current(5), current(0, state="unfed"), current(0, fault="1ph"))
    assert {row["verdict"] for row in found.values()} == {"pass"}


@pytest.mark.parametrize(
    ("device", "ia_a"),
    [
        ({"kind": "miniature_breaker", "curve": "B", "rated_current_a": 16}, 80),
        ({"kind": "miniature_breaker", "curve": "C", "rated_current_a": 16}, 160),
        ({"kind": "miniature_breaker", "curve": "D", "rated_current_a": 32}, 640),
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 32}, 259),  # Quoted for 0.4 s.
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 32, "disconnection_s": 5}, 150),
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 32, "disconnection_s": 60}, 150),
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 100}, 580),
        ({"kind": "fuse", "curve": "aM", "rated_current_a": 40, "disconnection_s": 0.5}, 500),
        ({"kind": "fuse", "min_breaking_a": 450, "operating_a": 300}, 450),
        ({"kind": "lv_breaker", "release_a": 400, "delay_s": 0.2}, 480),
        ({"kind": "lv_breaker", "release_a": 400, "operating_a": 900}, 900),
    ],
)
def test_disconnection(device, ia_a):
    device = device | {"protected_bus": "A"}
    row = checks_of(device, least(2, fault="3ph"), least(0.55), least(inf, state="unfed"), un_kv=0.4)["disconnection"]
    assert figures(row) == (0.55, approx(ia_a / 1000, abs=5e-4), "pass" if ia_a < 550 else "fail")
    assert (row["fault"], row["utilisation"]) == ("1ph", approx(ia_a / 550, abs=1e-3))
    assert row["headroom"] == approx(0.55 - ia_a / 1000, abs=5e-4)


@pytest.mark.parametrize(
    ("device", "more", "words"),
    [
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 35}, [], "no standard gate"),
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 35, "min_breaking_a": 9}, [], "no standard gate"),
        ({"kind": "miniature_breaker", "curve": "B", "rated_current_a": 6, "disconnection_s": 0.07}, [], "no standard"),
        ({"kind": "lv_breaker", "release_a": 100, "delay_s": 0.5}, [], "delay"),
        ({"kind": "fuse", "operating_a": 10}, [least(5, step=Step.UNKNOWN)], "in an unknown way"),
        ({"kind": "fuse", "operating_a": 10, "protected_bus": None}, [], "the end of its circuit"),
    ],
)
def test_disconnection_that_cannot_be_shown(device, more, words):
    row = checks_of({"protected_bus": "A"} | device, least(5), *more, un_kv=0.4)["disconnection"]
    assert row["verdict"] == "not_assessed"
    assert words in row["note"]


def test_blocks_keep_each_device_with_its_own_current(monkeypatch):
    monkeypatch.setattr("faultworks.study.kinds.devices._BLOCK", 2)
    devices = [{"id": f"D{n}", "asset_id": f"X{n}", "bus": "A", "kind": "fuse", "in_service": n != 1} for n in range(6)]
    document = {"network": {"buses": [{"id": "A", "un_kv": 20}]}, "devices": devices}
    rows = judged(document, [current(10 + n, device=n) for n in reversed(range(6))]).tables["device_checks"].to_pylist()
    breaking = [(row["device"], row["asset_id"], row["duty"]) for row in rows if row["check"] == "breaking"]
    assert breaking == [(f"D{n}", f"X{n}", 10 + n) for n in (0, 2, 3, 4, 5)]
