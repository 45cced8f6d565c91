import pytest

from faultworks.model import build_study
from faultworks.model.topics.devices import clearing_time_s, parting_time_s
from tests.support.cases import problems
from tests.support.networks import buses, transformer3

NETWORK = {
    "buses": [
        {"id": "A", "un_kv": 0.4},
        {"id": "B", "un_kv": 0.4},
        {"id": "C", "un_kv": 0.4},
        {"id": "H", "un_kv": 20},
    ],
    "reactors": [{"id": "X", "from_bus": "A", "to_bus": "B", "x_ohm": 0.01}],
}
EVERY_FAULT = ["3ph", "2ph", "2ph_earth", "1ph"]
ON_X = {"element_table": "reactors", "element": "X"}


def document(*devices, **parts):
    rows = [{"id": "D", "kind": "lv_breaker", "bus": "A"} | device for device in devices]
    return {"format": "faultworks-study/1", "network": NETWORK, "devices": rows} | parts


@pytest.mark.parametrize(
    ("device", "field", "words"),
    [
        ({"kind": "breaker"}, "kind", "must be one of"),
        ({"kind": None, "area_mm2": 4}, "kind", "required"),
        ({"bus": "H"}, "kind", "up to 1 kV"),
        ({"element": "X"}, "element_table", "required with element"),
        ({"element_table": "lines"}, "element", "required with element_table"),
        ({"element_table": "lines", "element": "X"}, "element", "'X' is not an id in lines"),
        (ON_X | {"bus": "C"}, "bus", "is not a bus at which 'X' ends"),
        (ON_X | {"bus": "nowhere"}, "bus", "is not an id in buses"),
        (ON_X | {"kind": "earthing_switch"}, "element", "whole fault current"),
        ({"kind": "disconnector", "breaking_ka": 10}, "breaking_ka", "applies only to"),
        ({"kind": "fuse", "curve": "B", "rated_current_a": 16}, "curve", "gG or aM"),
        ({"kind": "fuse", "curve": "gG"}, "rated_current_a", "required with curve"),
        ({"breaking_ka": 10, "service_breaking_ka": 15}, "service_breaking_ka", "above"),
        ({"breaking_ka": 0}, "breaking_ka", "0"),
        ({"kind": "hv_breaker", "opening_time_s": 0.05, "tmin_s": 0.02}, "tmin_s", "shorter"),
        ({"delay_s": 0.5, "tk_s": 0.1}, "tk_s", "shorter"),
        ({"conditional_ka": 50}, "limited_by", "required"),
        ({"limited_by": "D"}, "limited_by", "itself"),
        ({"limited_by": "unplaced"}, "limited_by", "without an element"),
        ({"limited_by": "board"}, "limited_by", "must name one of the kinds"),
    ],
)
def test_bad_input_names_its_field_and_nothing_else(device, field, words):
    found = problems(document(device, {"id": "unplaced"}, {"id": "board", "kind": "switchboard"}))
    assert list(found) == [("devices", "D", field)]
    assert words in found["devices", "D", field]


def test_a_scenario_cannot_move_an_element_away_from_its_device():
    moved = [{"id": "S", "changes": [{"table": "reactors", "id": "X", "set": {"from_bus": "C"}}]}]
    assert list(problems(document(ON_X, scenarios=moved))) == [("scenarios", "S", "bus")]


@pytest.mark.parametrize(
    ("device", "faults", "codes"),
    [
        ({}, EVERY_FAULT, []),
        ({}, ["3ph", "1ph"], ["faults_not_checked"]),
        ({}, ["3ph"], ["earth_faults_not_swept"]),
        ({"in_service": False}, ["3ph"], []),
        ({"breaking_ka": 36000}, EVERY_FAULT, ["unusual_value"]),
        ({"ur_kv": 400}, EVERY_FAULT, ["unusual_value"]),
        ({"kind": "hv_breaker", "bus": "H", "ur_kv": 12000}, EVERY_FAULT, ["unusual_value"]),
        ({"cut_off_ka": 10}, EVERY_FAULT, ["let_through_unused"]),
    ],
)
def test_warnings(device, faults, codes):
    assert [notice.code for notice in build_study(document(device, sweep={"duty_faults": faults})).notices] == codes


def test_the_faults_that_are_swept_do_not_limit_the_checks():
    assert not build_study(document({}, sweep={"faults": ["3ph"]})).notices


def test_own_times_come_before_the_sweeps():
    breaker = {"kind": "hv_breaker", "opening_time_s": 0.03}
    devices = [{"id": 1}, {"id": 2} | breaker, {"id": 3, "tmin_s": 0.2, "tk_s": 3} | breaker, {"id": 4, "delay_s": 0.3}]
    study = build_study(document(*devices, sweep={"tmin_s": 0.05, "tk_s": 0.5}))
    assert parting_time_s(study) == pytest.approx([0.05, 0.04, 0.2, 0.05])
    assert clearing_time_s(study) == pytest.approx([0.5, 0.5, 3, 0.3])


def test_a_device_must_say_which_of_two_paralleled_windings_it_stands_on():
    network = {"buses": buses(A=220, B=110), "transformers3": [transformer3("T", "A", "B", "B", ur_lv_kv=115)]}
    device = {"kind": "hv_breaker", "bus": "B", "element_table": "transformers3", "element": "T"}
    assert "two windings" in problems(document(device, network=network))["devices", "D", "bus"]
