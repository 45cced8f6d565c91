"""Small studies in which a pass would be unsafe, each beside one that has to pass. The values are worked by hand."""

from math import exp, hypot, log, sqrt

import pytest
from pytest import approx

import faultworks
from faultworks.model import with_slips_undone
from faultworks.model.topics.devices import clearing_time_s
from tests.support.cases import row
from tests.support.networks import buses
from tests.support.small_studies import CABLE, FUSE, ON_CABLE, ROOT3, TRANSFORMER, check, grid, outcome, study


def ups(**fields):
    return {"id": "U", "bus": "A", "grid_forming": True, "sr_mva": 0.05, "isk_ir": 3} | fields


def fuse_on_ups(**fields):
    return check(study([FUSE | {"rated_current_a": 25}], converters=[ups(**fields)]), "F", "disconnection")


def test_a_fuse_needs_the_current_that_a_converter_sustains():
    rated_ka, found = 0.05 / (ROOT3 * 0.4), fuse_on_ups(ik_ir=1.1)
    assert outcome(found) == ("refer", "devices.operating_a")
    assert (found["duty"], found["duty_bound"]) == approx((3 * rated_ka, 1.1 * rated_ka), rel=1e-3)
    assert found["rating"] == approx(0.26 * (110 / 260) ** (log(4) / log(50)))
    assert [fuse_on_ups(ik_ir=ratio)["verdict"] for ratio in (0, 2.9)] == ["refer", "pass"]


@pytest.mark.parametrize("slip", [{"sr_mva": 20}, {"sr_mva": 0.02, "isk_ir": 300}])
def test_a_slip_does_not_raise_the_least_current_of_an_island(slip):
    found = fuse_on_ups(**slip)
    assert outcome(found) == ("refer", f"converters.{list(slip)[-1]}")
    assert found["duty_bound"] == approx(3 * 0.02 / (ROOT3 * 0.4), rel=1e-3)


def test_a_slip_does_not_lower_the_greatest_current_of_an_island():
    breaker = {"id": "D", "kind": "hv_breaker", "bus": "A", "breaking_ka": 0.2}
    own = study([breaker], buses=buses(A=10), lines=[], converters=[ups(sr_mva=0.002, earthed=False)])
    found = check(own, "D", "breaking")
    assert outcome(found) == ("refer", "converters.sr_mva")
    assert found["duty_bound"] == approx(3 * 2 / (ROOT3 * 10), rel=1e-3)


@pytest.mark.parametrize("feeders", [[], [grid(3, "B")]], ids=["dead", "weak grid"])
@pytest.mark.parametrize(
    ("table", "element"),
    [
        ("switches", {"id": "K", "from_bus": "A", "to_bus": "B", "closed": False}),
        ("lines", CABLE | {"to_closed": False}),
    ],
)
def test_an_open_breaker_may_be_closed_from_an_island(table, element, feeders):
    breaker = {"id": "D", "kind": "lv_breaker", "bus": "B", "element_table": table, "element": "K", "breaking_ka": 8}
    network = {"lines": [], "feeders": feeders, "converters": [ups(sr_mva=4, isk_ir=2)], table: [element]}
    found = check(study([breaker], **network), "D", "breaking")
    assert (found["verdict"], found["duty"]) == ("fail", approx(2 * 4 / (ROOT3 * 0.4), rel=1e-3))


def test_an_island_beyond_a_transformer_feeds_by_its_ratio():
    breaker = {"id": "D", "kind": "lv_breaker", "bus": "A", "element_table": "transformers", "element": "T"}
    network = {"buses": buses(H=10, A=0.4), "lines": [], "transformers": [TRANSFORMER | {"lv_closed": False}]}
    own = study(
        [breaker | {"breaking_ka": 8}],
        {"sweep": {"duty_faults": ["3ph"]}},
        converters=[ups(bus="H", sr_mva=1)],
        **network,
    )
    assert check(own, "D", "breaking")["duty"] == approx(3 / (ROOT3 * 10) * 10 / 0.42, rel=1e-3)


@pytest.mark.parametrize(
    ("machine", "xd_pu", "rated_a", "expected"),
    [
        ({"xd_sat_pu": 2.5}, 2.5, 16, ("pass", None)),
        ({}, 4, 16, ("pass", None)),
        ({}, 4, 100, ("refer", "generators.xd_sat_pu")),
        ({"xd_sat_pu": 1.5}, 1.5, 100, ("pass", None)),
        ({"xd_sat_pu": 2.5}, 2.5, 100, ("refer", "devices.operating_a")),
        ({"xd_sat_pu": 2.5, "excitation": "terminal_fed"}, None, 16, ("refer", "devices.operating_a")),
    ],
)
def test_a_generator_sustains_the_current_of_its_synchronous_reactance(machine, xd_pu, rated_a, expected):
    generator = {"id": "G", "bus": "A", "sr_mva": 1, "ur_kv": 0.4, "xdss_pu": 0.12, "cos_phi": 0.8, "r_ohm": 0.002}
    generator |= {"earthed": True, "x0_pu": 0.05} | machine
    found = check(study([FUSE | {"rated_current_a": rated_a}], generators=[generator]), "F", "disconnection")
    assert outcome(found) == expected
    lasting_ka = 0.9 * 0.4 / ROOT3 / hypot(0.002 + 1.24 * 0.005, xd_pu * 0.16 + 0.001) if xd_pu else 0
    assert found["duty_bound"] == approx(lasting_ka, abs=5e-4)


@pytest.mark.parametrize(
    ("neutral", "expected"),
    [
        ({}, ("pass", None)),
        ({"rn_ohm": 0}, ("refer", "generators.earthed")),
        ({"xn_ohm": 0, "earthed": False}, ("pass", None)),
    ],
)
def test_a_generator_whose_neutral_is_described_may_be_earthed(neutral, expected):
    generator = {"id": "G", "bus": "A", "sr_mva": 50, "ur_kv": 10.5, "xdss_pu": 0.15, "cos_phi": 0.8, "r_ohm": 0.02}
    breaker = {"id": "D", "kind": "hv_breaker", "bus": "A", "breaking_ka": 21, "opening_time_s": 0.06}
    own = study([breaker], buses=buses(A=10.5), lines=[], generators=[generator | {"x0_pu": 0.06} | neutral])
    found = check(own, "D", "breaking")
    assert outcome(found) == expected
    if expected[0] == "refer":
        earth_fault_ka = ROOT3 * 10.5 * (1 + 0.15 * 0.6) / hypot(0.06, 0.36 * 10.5**2 / 50)
        assert found["duty_bound"] == approx(earth_fault_ka, rel=1e-3)


def behind_fuse(fuse, device, name="thermal", ikss_ka=20):
    passive = {"id": "D", "kind": "disconnector", "short_time_ka": 3, "short_time_s": 1, "limited_by": "F"} | ON_CABLE
    return check(study([fuse, passive | device], feeders=[grid(ikss_ka)]), "D", name)


GG_400 = FUSE | {"rated_current_a": 400, "let_through_ka2s": 1.6, "cut_off_ka": 30}


@pytest.mark.parametrize(
    ("fuse", "heat_ka2s"),
    [
        ({}, 2.84**2 * 5),
        ({"rated_current_a": 355}, 2.84**2 * 5),
        ({"curve": "aM"}, (0.4 * 12.5 * (6.3 / 12.5) ** (log(10) / log(120))) ** 2 * 5),
        ({"curve": None}, 100 * 1.6),
    ],
)
def test_passive_gear_bears_the_heat_at_the_slowest_gate_of_its_fuse(fuse, heat_ka2s):
    found = behind_fuse(GG_400 | fuse, {})
    assert outcome(found) == ("refer", "devices.conditional_ka")
    assert (found["duty"], found["duty_bound"]) == approx((sqrt(1.6), sqrt(heat_ka2s)))


@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ({"short_time_ka": 6.4}, ("pass", None)),
        ({"conditional_ka": 50}, ("pass", None)),
        ({"kind": "current_transformer"}, ("refer", "devices.tk_s")),
    ],
)
def test_what_settles_the_heat_behind_a_fuse(device, expected):
    assert outcome(behind_fuse(GG_400, device)) == expected


def test_a_fuse_may_take_longer_than_the_sweep_says():
    slow = FUSE | {"rated_current_a": 400}
    assert behind_fuse(slow, {"short_time_ka": 4}, ikss_ka=3.6)["verdict"] == "refer"
    assert behind_fuse(slow, {"short_time_ka": 4, "tk_s": 1}, ikss_ka=3.6)["verdict"] == "pass"


@pytest.mark.parametrize(
    ("device", "name"),
    [
        ({"peak_ka": 6}, "peak"),
        ({}, "thermal"),
        ({"kind": "load_switch", "making_ka": 6}, "making"),
        ({"kind": "cable", "short_time_ka": None, "area_mm2": 35, "k": 115}, "thermal"),
    ],
)
def test_let_through_data_need_the_current_up_to_which_they_hold(device, name):
    fuse = FUSE | {"breaking_ka": None, "rated_current_a": 25, "cut_off_ka": 5, "let_through_ka2s": 0.004}
    found = behind_fuse(fuse, device, name)
    assert outcome(found) == ("refer", "devices.let_through_at_ka")
    if name != "thermal":
        assert (found["duty"], found["duty_bound"]) == approx((5, (1.02 + 0.98 * exp(-0.3)) * sqrt(2) * 20))
    assert behind_fuse(fuse | {"let_through_at_ka": 50}, device, name)["verdict"] == "pass"


DELAYED = {"id": "F", "kind": "lv_breaker", "breaking_ka": 50, "release_a": 1000, "delay_s": 0.5} | ON_CABLE


@pytest.mark.parametrize(
    ("device", "tk_s"),
    [
        ({"kind": "switchboard", "limited_by": "F"}, 0.5),
        ({"kind": "switchboard", "limited_by": "F", "tk_s": 0.2}, 0.2),
        ({"kind": "lv_breaker", "limited_by": "F", "delay_s": 0.2}, 0.2),
        ({"kind": "switchboard"}, 0.1),
        ({"kind": "hv_breaker", "opening_time_s": 0.06, "tk_s": 0.02}, 0.07),
        ({"kind": "hv_breaker", "tmin_s": 0.3}, 0.3),
    ],
)
def test_a_fault_lasts_until_something_can_clear_it(device, tk_s):
    own = study([DELAYED, {"id": "D", "bus": "B"} | device], {"sweep": {"tk_s": 0.1}}, feeders=[grid(20)])
    assert clearing_time_s(own)[1] == approx(tk_s)


def test_a_cable_is_heated_for_the_delay_of_its_breaker():
    cable = {"id": "D", "kind": "cable", "area_mm2": 70, "k": 143, "limited_by": "F"} | ON_CABLE
    found = check(study([DELAYED, cable], {"sweep": {"tk_s": 0.1}}, feeders=[grid(20)]), "D", "thermal")
    m = 1 / (2 * 50 * 0.5 * -log(0.02 + 0.98 * exp(-0.3)))
    assert (found["verdict"], found["duty"]) == ("fail", approx(20**2 * (1 + m) * 0.5))
    assert "clearing time taken from its limited_by" in found["note"]


def substation(table, slip):
    """Each of D, C and X fails as it is meant."""
    rows = {
        "T": TRANSFORMER,
        "F": FUSE | {"rated_current_a": 160, "cut_off_ka": 12, "let_through_ka2s": 0.185},
        "D": {"id": "D", "kind": "lv_breaker", "bus": "A", "breaking_ka": 10},
        "C": {"id": "C", "kind": "cable", "area_mm2": 50, "k": 143, "tk_s": 0.3} | ON_CABLE,
        "X": {"id": "X", "kind": "switchboard", "bus": "B", "short_time_ka": 0.3, "peak_ka": 4, "limited_by": "F"},
    }
    rows[table] = rows[table] | slip
    network = {"buses": buses(H=10, A=0.4, B=0.4), "feeders": [grid(10, "H")], "transformers": [rows.pop("T")]}
    return study(list(rows.values()), **network)


@pytest.mark.parametrize(
    ("element", "field", "typed", "meant", "device", "name"),
    [
        ("T", "uk_percent", 45, 4.5, "D", "breaking"),
        ("T", "uk_percent", 40, 4, "D", "breaking"),
        ("T", "uk_percent", 450, 4.5, "D", "breaking"),
        ("T", "sr_mva", 0.00063, 0.63, "D", "breaking"),
        ("C", "tk_s", 0.0003, 0.3, "C", "thermal"),
        ("C", "area_mm2", 50_000, 50, "C", "thermal"),
        ("F", "cut_off_ka", 0.012, 12, "X", "peak"),
        ("F", "let_through_ka2s", 0.000185, 0.185, "X", "thermal"),
    ],
)
def test_a_slip_turns_no_failure_into_a_pass(element, field, typed, meant, device, name):
    own, table = substation(element, {field: typed}), "transformers" if element == "T" else "devices"
    assert [notice.field for notice in own.notices if notice.code == "implausible_value"] == [field]
    undone = with_slips_undone(own)[0][table]
    assert undone[field][undone.find([element])] == approx([meant])
    found = check(own, device, name)
    assert found["verdict"] == "refer" and f"{table}.{field}" in found["depends_on"]
    assert check(substation(element, {field: meant}), device, name)["verdict"] == "fail"


@pytest.mark.parametrize(
    ("slip", "sweep"), [({"tk_s": 0.001}, {}), ({}, {"tk_s": 0.001}), ({"area_mm2": 50_000}, {})], ids=str
)
def test_a_slip_does_not_save_a_bare_conductor(slip, sweep):
    """20 kA for 1 s in 50 mm² is 400 A/mm², where copper bears less than 200."""
    bare = {"id": "W", "material": "copper", "area_mm2": 50, "bus": "A"} | slip
    results = faultworks.run_study(study([], {"bare_conductors": [bare], "sweep": sweep}, feeders=[grid(20)]))
    found = row(results, "bare_conductors")
    assert found["verdict"] == "refer" and next(iter(slip | sweep)) in found["depends_on"]
