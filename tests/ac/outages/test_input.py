"""How `contingencies` is read."""

import pytest

import faultworks
from faultworks.model.topics.contingencies import read_contingencies
from tests.ac.outages.states import built, item
from tests.support.cases import problems
from tests.support.networks import buses, feeder, line, switch

NETWORK = {
    "buses": buses(A=20, B=20),
    "feeders": [feeder("Q", "A")],
    "lines": [
        line("L", "A", "B"),
        line("7", "A", "B", to_closed=False),
        line("spare", "A", "B", in_service=False, end_temperature_c=None),
    ],
    "switches": [switch("open", "A", "B", closed=False), switch("shut", "A", "B")],
}


def names(**contingencies):
    return read_contingencies(built({"network": NETWORK, "contingencies": contingencies})).names.tolist()


def test_tables_stand_for_their_rows_and_each_state_comes_once():
    assert names(
        outages=[item("lines", 7), "lines", "switches", "lines", "motors"],
        closures=["switches", "lines", item("lines", "spare")],
        groups=[{"id": "all", "outages": ["lines"]}],
    ) == [
        *("out:lines/7", "out:lines/L", "out:switches/shut"),
        *("close:switches/open", "close:lines/7", "close:lines/spare", "group:all"),
    ]


def test_an_element_that_is_in_that_state_already_gets_a_warning_and_no_state():
    study = built(
        {
            "network": NETWORK,
            "contingencies": {"outages": [item("lines", "spare")], "closures": [item("switches", "shut")]},
        }
    )
    assert len(read_contingencies(study)) == 0
    idle = [(notice.table, notice.ids) for notice in study.notices if notice.code == "contingency_without_effect"]
    assert idle == [("lines", ("spare",)), ("switches", ("shut",))]
    assert faultworks.run_study(study).tables["envelope"]["states"].to_pylist() == [1, 1]


@pytest.mark.parametrize(
    ("contingencies", "group", "field", "words"),
    [
        ({"outages": ["line"]}, None, "outages", "did you mean 'lines'"),
        ({"outages": [item("lines", "X")]}, None, "outages", "'X' is not an id in lines"),
        ({"outages": [item("lines", ["L"])]}, None, "outages", "a list is not an id in lines"),
        ({"outages": [{"table": "lines"}]}, None, "outages", "a table and an id"),
        ({"outages": [item(["lines"], "L")]}, None, "outages", "a table and an id"),
        ({"outages": [3]}, None, "outages", "not 3"),
        ({"outages": [None]}, None, "outages", "null"),
        ({"closures": ["feeders"]}, None, "closures", "choose from switches, lines"),
        ({"closure": []}, None, "closure", "did you mean 'closures'"),
        ({"groups": [{"id": "g", "closures": [item("switches", "X")]}]}, "g", "closures", "not an id in switches"),
        ({"groups": [{"id": "g"}]}, "g", "groups", "needs outages or closures"),
        ({"groups": [{"outages": ["lines"]}]}, None, "groups", "id: is required"),
        ({"groups": [{"id": "g", "outages": ["lines"]}] * 2}, "g", "groups", "another group"),
        ({"groups": [{"id": "g", "outages": ["lines"], "closures": ["lines"]}]}, "g", "closures", "lines '7' is among"),
    ],
)
def test_a_bad_contingency_is_refused(contingencies, group, field, words):
    found = problems({"network": NETWORK, "contingencies": contingencies})
    assert list(found) == [("contingencies", group, field)]
    assert words in found["contingencies", group, field]


def test_a_line_that_a_closure_puts_in_service_needs_its_minimum_data():
    study = {"network": NETWORK, "sweep": {"cases": ["min"]}, "contingencies": {"closures": [item("lines", "spare")]}}
    assert list(problems(study)) == [("lines", "spare", "end_temperature_c")]


def test_a_scenario_cannot_take_the_name_of_a_contingency():
    study = {"network": NETWORK, "scenarios": [{"id": "out:lines/L"}], "contingencies": {"outages": ["lines"]}}
    assert list(problems(study)) == [("scenarios", "out:lines/L", "id")]


def test_bad_rows_of_a_listed_table_are_reported_as_such():
    network = NETWORK | {"lines": [line(None, "A", "B"), line("L", "A", "nowhere")]}
    found = problems({"network": network, "contingencies": {"outages": ["lines"]}})
    assert set(found) == {("lines", None, "id"), ("lines", "L", "to_bus")}


def test_groups_that_multiply_whole_tables_meet_a_limit():
    network = NETWORK | {"lines": [line(str(n), "A", "B") for n in range(2000)]}
    groups = [{"id": str(n), "outages": ["lines"]} for n in range(600)]
    found = problems({"network": network, "contingencies": {"groups": groups}})
    assert "1,000,000" in found["contingencies", "500", "groups"]
