"""`Study.with_changes`, and interlocks."""

from copy import deepcopy
from math import sqrt

import pytest

import faultworks
from faultworks import InvalidStudyError, read_study, run_study

LINE = {"id": "L", "from_bus": "A", "to_bus": "B", "length_km": 1, "r_ohm_per_km": 0, "x_ohm_per_km": 0.5}
DOCUMENT = {
    "format": "faultworks-study/1",
    "network": {
        "buses": [{"id": "A", "un_kv": 20}, {"id": "B", "un_kv": 20}],
        "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": 10, "rx_max": 0}],
        "lines": [LINE],
        "switches": [{"id": "S", "from_bus": "A", "to_bus": "B", "closed": False}],
    },
    "devices": [{"id": "D", "kind": "hv_breaker", "bus": "B", "breaking_ka": 8}],
    "sweep": {"duty_faults": ["3ph"]},
}
SOURCE_KV = 1.1 * 20 / sqrt(3)


def level(study, bus):
    return next(row["ikss_ka"] for row in run_study(study).tables["faults"].to_pylist() if row["bus"] == bus)


def breaking(results):
    return next(row for row in results.tables["device_checks"].to_pylist() if row["check"] == "breaking")


def test_changes_are_made_in_turn_and_leave_the_study_alone():
    study = read_study(DOCUMENT)
    before = deepcopy(study.document)
    other = study.with_changes(
        [{"table": "lines", "add": LINE | {"id": "M"}}, {"table": "lines", "id": "M", "set": {"length_km": 3}}]
    )
    assert level(other, "B") == pytest.approx(SOURCE_KV / (SOURCE_KV / 10 + 0.375))
    assert study.document == before


def test_a_value_replaces_the_other_way_of_saying_it():
    other = read_study(DOCUMENT).with_changes([{"table": "feeders", "id": "Q", "set": {"sk_max_mva": 500}}])
    assert level(other, "A") == pytest.approx(500 / sqrt(3) / 20)


def test_none_clears_a_rating():
    other = read_study(DOCUMENT).with_changes([{"table": "devices", "id": "D", "set": {"breaking_ka": None}}])
    assert breaking(run_study(other))["verdict"] == "not_assessed"


def test_a_new_type_takes_effect():
    document = deepcopy(DOCUMENT)
    document["network"]["lines"] = [{"id": "L", "from_bus": "A", "to_bus": "B", "length_km": 1, "type": "thin"}]
    document["types"] = {
        "lines": [{"id": name, "r_ohm_per_km": 0, "x_ohm_per_km": x} for name, x in (("thin", 0.4), ("thick", 0.1))]
    }
    other = read_study(document).with_changes([{"table": "lines", "id": "L", "set": {"type": "thick"}}])
    assert level(other, "B") == pytest.approx(SOURCE_KV / (SOURCE_KV / 10 + 0.1))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"table": "lines"}, "must be a list"),
        ([{"table": "lines", "id": "L"}], '"add": row'),
        ([{"table": "line", "id": "L", "set": {}}], "did you mean 'lines'"),
        ([{"table": ["lines"], "id": "L", "set": {}}], "not a table"),
        ([{"table": "lines", "id": "X", "set": {}}], "'X' is not an id in lines"),
        ([{"table": "lines", "id": "L", "set": {"id": "M"}}], "cannot be changed"),
        ([{"table": "lines", "id": "L", "set": {"lenght_km": None}}], "did you mean 'length_km'"),
        ([{"table": "lines", "id": "L", "set": {"length_km": -1}}], "must be above 0"),
        ([{"table": "lines", "add": LINE}], "used by another row"),
        ([{"table": "interlocks", "add": {"id": "I", "state": "base"}}], "cannot be the base"),
    ],
)
def test_a_bad_change_is_named(changes, words):
    with pytest.raises(InvalidStudyError) as refusal:
        read_study(DOCUMENT).with_changes(changes)
    assert words in refusal.value.problems[0].message


@pytest.mark.parametrize(
    ("states", "state"),
    [
        ({"contingencies": {"closures": ["switches"]}}, "close:switches/S"),
        (
            {"scenarios": [{"id": "tied", "changes": [{"table": "switches", "id": "S", "set": {"closed": True}}]}]},
            "tied",
        ),
    ],
)
def test_an_interlock_takes_its_state_out_and_says_so(states, state):
    study = faultworks.read_study(DOCUMENT | states)
    assert breaking(run_study(study))["state"] == state
    results = run_study(study.with_changes([{"table": "interlocks", "add": {"id": "I", "state": state}}]))
    assert breaking(results)["duty"] == pytest.approx(SOURCE_KV / (SOURCE_KV / 10 + 0.5))
    assert any(notice.code == "state_interlocked" and state in notice.message for notice in results.warnings)
    mistyped = study.with_changes([{"table": "interlocks", "add": {"id": "I", "state": state + "x"}}])
    assert breaking(run_study(mistyped))["verdict"] == "fail"
    assert "interlock_without_effect" in [notice.code for notice in mistyped.notices]
