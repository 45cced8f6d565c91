"""States in which an update leaves rounding where a full solution has none."""

import pytest

from tests.duty.test_outages import differences
from tests.support.cases import row, run
from tests.support.networks import buses, feeder, line, switch, transformer

_NO_ZERO_SEQUENCE = {"r0_ohm_per_km": None, "x0_ohm_per_km": None}


def _item(table, name):
    return {"table": table, "id": name}


def _solar_park(bus, sr_mva):
    return {"id": "PV", "bus": bus, "sr_mva": sr_mva, "isk_ir": 1.2, "grid_forming": False}


def _breaker(bus, line_name, **more):
    place = {"bus": bus, "element_table": "lines", "element": line_name}
    return {"id": "D", "kind": "hv_breaker", "opening_time_s": 0.04} | place | more


def test_a_back_feed_keeps_a_solar_park_out_of_a_fault_that_it_is_cut_off_from():
    """Once the far end of `last` has opened, the grid alone feeds the fault through the breaker at C."""
    network = {
        "buses": buses(A=20, B=20, C=20, D=20),
        "feeders": [feeder("Q", "A", 300)],
        "lines": [line("1", "A", "B", 4.68), line("2", "A", "D", 38.32), line("last", "C", "D", 1.09)],
        "switches": [switch("tie", "B", "C", closed=False)],
        "converters": [_solar_park("D", 10)],
    }
    group = {"id": "back-feed", "outages": [_item("lines", "2")], "closures": [_item("switches", "tie")]}
    devices = [_breaker("C", "last")]
    document = {"network": network, "devices": devices, "contingencies": {"groups": [group]}}
    assert not differences(document | {"sweep": {"duty_faults": ["3ph"]}})


def test_a_change_of_busbar_keeps_a_solar_park_out_of_such_a_fault():
    network = {
        "buses": buses(Q=20, A=20, B=20, bay=20, D=20),
        "feeders": [feeder("Q", "Q", 300)],
        "lines": [line("1", "Q", "A", 7), line("last", "bay", "D", 2)],
        "switches": [switch("coupler", "A", "B"), switch("a", "A", "bay"), switch("b", "B", "bay", closed=False)],
        "converters": [_solar_park("D", 10)],
    }
    group = {"id": "change", "outages": [_item("switches", "a")], "closures": [_item("switches", "b")]}
    devices = [_breaker("bay", "last")]
    document = {"network": network, "devices": devices, "contingencies": {"groups": [group]}}
    assert not differences(document | {"sweep": {"duty_faults": ["3ph"]}})


def test_missing_zero_sequence_data_diverts_nothing_that_a_converter_feeds():
    """Without line 1, only the converter's 1.2 times 10 MVA at 20 kV pass the breaker, in every type of fault."""
    network = {
        "buses": buses(A=20, B=20, C=20),
        "feeders": [feeder("Q", "A", 300)],
        "lines": [line("1", "A", "B", 3), line("2", "A", "C", 7, **_NO_ZERO_SEQUENCE), line("bay", "B", "C", 2)],
        "converters": [_solar_park("B", 10)],
    }
    devices = [_breaker("B", "bay", operating_a=340, protected_bus="C")]
    document = {"network": network, "devices": devices, "contingencies": {"outages": [_item("lines", "1")]}}
    document["sweep"] = {"converters_in_min": True}
    assert not differences(document)
    found = row(run(document), "device_checks", check="disconnection")
    assert found["duty_bound"] == pytest.approx(1.2 * 10 / 20 / 3**0.5, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("converters", [[], [_solar_park("E", 0.01)]])
def test_a_cable_with_no_earth_path_behind_it_takes_no_earth_current_from_its_far_end(converters):
    """The tie closes only while T2 is out. So the fuse limits all that the grid feeds, whatever Z0 is."""
    data = {"sr_mva": 0.63, "uk_percent": 4, "x0_x1": None, "r0_r1": None}
    network = {
        "buses": buses(A=20, C=0.4, D=0.4, E=0.4),
        "feeders": [feeder("Q", "A", 100)],
        "transformers": [transformer(name, "A", bus, 20, 0.42, **data) for name, bus in (("T1", "C"), ("T2", "E"))],
        "lines": [line("cable", "C", "D", 0.03, **_NO_ZERO_SEQUENCE), line("tie", "D", "E", 0.16, to_closed=False)],
        "converters": converters,
    }
    place = {"bus": "C", "element_table": "lines", "element": "cable"}
    fuse = {"kind": "fuse", "curve": "gG", "rated_current_a": 63, "breaking_ka": 100, "let_through_ka2s": 0.03}
    cable = {"kind": "cable", "k": 115, "area_mm2": 16, "limited_by": "F"}
    devices = [place | fuse | {"id": "F"}, place | cable | {"id": "D"}]
    group = {"id": "back-feed", "outages": [_item("transformers", "T2")], "closures": [_item("lines", "tie")]}
    document = {"network": network, "devices": devices, "contingencies": {"groups": [group]}}
    assert not differences(document)
    assert row(run(document), "device_checks", device="D", check="thermal")["verdict"] == "pass"


def test_a_solar_park_beyond_an_open_end_adds_nothing_to_the_current_of_a_coil():
    """Beside the coil's 1500 Ω, all other impedances lower the current by less than 0.2 %."""
    network = {
        "buses": buses(H=110, A=20, B=20),
        "feeders": [feeder("Q", "H")],
        "transformers": [transformer("T", "H", "A", xn_lv_ohm=1500)],
        "lines": [line("bay", "A", "B", 0.2)],
        "converters": [_solar_park("B", 20)],
    }
    devices = [_breaker("A", "bay", operating_a=5)]
    results = run({"network": network, "devices": devices, "sweep": {"converters_in_min": True}})
    assert row(results, "device_checks", check="disconnection")["duty"] == pytest.approx(20 / 3**0.5 / 1500, rel=2e-3)
