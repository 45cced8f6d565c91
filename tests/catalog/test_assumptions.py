"""A user's own values for empty fields."""

from math import sqrt

import pytest

from faultworks import FaultworksError, run_study
from faultworks.formats import parse_study
from faultworks.formats.documents.assumptions import parse_assumption
from faultworks.model import with_estimates_at
from tests.catalog.studies import document, line, noticed, problems, read

STRENGTH = {"table": "feeders", "field": "sk_max_mva", "value": 500}


def grids(*assumptions, **parts):
    feeders = [{"id": "P", "bus": "A"}, {"id": "Q", "bus": "B"}, {"id": "R", "bus": "C", "ikss_max_ka": 7}]
    return document((20, 20, 20), feeders=feeders, **parts) | {"assumptions": list(assumptions)}


def currents(study):
    return [row["ikss_ka"] for row in run_study(study).tables["faults"].to_pylist()]


def test_only_empty_fields_are_filled_and_a_row_goes_before_its_table():
    study = read(grids(STRENGTH, STRENGTH | {"id": "Q", "value": "100"}))
    assert currents(study) == pytest.approx([500 / sqrt(3) / 20, 100 / sqrt(3) / 20, 7])
    assert [(n.message.split(",")[0], n.ids) for n in noticed(study, "user_assumption")] == [
        ("sk_max_mva is not in the data; assumed to be 500", ("P",)),
        ("sk_max_mva is not in the data; assumed to be 100", ("Q",)),
    ]


def test_a_current_for_one_row_keeps_the_power_for_the_table_out_of_it():
    study = read(grids(STRENGTH, {"table": "feeders", "id": "Q", "field": "ikss_max_ka", "value": 3}))
    assert currents(study)[1] == pytest.approx(3)


def test_reading_the_filled_study_again_changes_nothing():
    first = read(grids(STRENGTH))
    again = read(dict(first.document))
    assert (again.document, again.notices) == (first.document, first.notices)


def test_a_new_assumption_replaces_the_old_but_not_a_typed_value():
    stored = read(grids(STRENGTH)).document
    stored["network"]["feeders"][1]["sk_max_mva"] = 321
    study = read(stored | {"assumptions": [STRENGTH | {"value": 800}]})
    assert study["feeders"]["sk_max_mva"][:2].tolist() == [800, 321]
    assert [notice.ids for notice in noticed(study, "user_assumption")] == [("P",)]


def test_an_assumption_replaces_an_estimate_and_is_no_range():
    given = document(typical={"estimates": True}, converters=[{"bus": "A", "sr_mva": 1}])
    stored = read(given).document
    study = read(stored | {"assumptions": [{"table": "converters", "field": "isk_ir", "value": 1.2}]})
    assert [notice.code for notice in study.notices] == ["user_assumption"]
    assert with_estimates_at(study, "max") == (study, [])


def test_an_assumed_type_supplies_its_data():
    assumption = {"table": "lines", "field": "type", "value": "overhead-20kV-Cu25"}
    assert read(document(lines=[line()]) | {"assumptions": [assumption]})["lines"]["r_ohm_per_km"] == [0.746]


def test_a_scenario_may_give_the_strength_the_other_way():
    change = {"table": "feeders", "id": "P", "set": {"ikss_max_ka": 2}}
    study = read(grids(STRENGTH, scenarios=[{"id": "weak", "changes": [change]}]))
    assert currents(study)[3] == pytest.approx(2)


def test_one_that_fills_nothing_is_named():
    study = read(grids(STRENGTH, STRENGTH | {"id": "R"}))
    assert [n.message.split(":")[0] for n in noticed(study, "assumption_unused")] == [
        "The assumption feeders.R.sk_max_mva was not used"
    ]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"table": "feeder"}, "did you mean 'feeders'"),
        ({"field": "sk_mx_mva"}, "did you mean 'sk_max_mva'"),
        ({"field": "id"}, "'id' is not a field"),
        ({"id": "Z"}, "'Z' is not an id in feeders"),
        ({"id": "P", "value": -5}, "must be above 0"),
        ({"id": "P", "value": "VALUE"}, "must be a number, not 'VALUE'"),
        ({"id": "P", "value": [1]}, "must be a number, not a list"),
        ({"value": 600}, "keep one"),
        ({"field": "ikss_max_ka"}, "keep one"),
    ],
)
def test_a_wrong_one_is_refused_once(wrong, words):
    (message,) = problems(grids(STRENGTH, STRENGTH | wrong)).values()
    assert words in message


def test_a_sheet_beside_the_study_and_options_that_override_it():
    files = {
        "buses.csv": b"id,un_kv\nA,20\n",
        "feeders.csv": b"id,bus\nP,A\n",
        "assumptions.csv": b"table;field;value\nfeeders;sk_max_mva;250\nfeeders;rx_max;0,25\nfeeders;x0_x1;\n",
    }
    feeders = parse_study(files, options={"assumptions": [STRENGTH]})["feeders"]
    assert (feeders["sk_max_mva"][0], feeders["rx_max"][0], feeders.given("x0_x1")[0]) == (500, 0.25, False)


@pytest.mark.parametrize(
    ("flag", "table", "element", "field", "value"),
    [
        ("feeders.sk_max_mva=500", "feeders", None, "sk_max_mva", "500"),
        ("feeders.=E01.Q 1.earthed=no", "feeders", "=E01.Q 1", "earthed", "no"),
        ("dc_network.lines.length_m = 3.5", "dc_network.lines", None, "length_m", "3.5"),
    ],
)
def test_the_flag(flag, table, element, field, value):
    found = parse_assumption(flag)
    assert (found["table"], found.get("id"), found["field"], found["value"]) == (table, element, field, value)


def test_a_flag_without_its_table_shows_the_form():
    with pytest.raises(FaultworksError, match=r"TABLE\.FIELD=VALUE"):
        parse_assumption("sk_max_mva=500")
