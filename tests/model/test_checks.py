"""Bad input is refused with every problem's table, id and field."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import faultworks
from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, random_network, switch, transformer


def study(**changes):
    network = {
        "buses": buses(A=110, B=110, C=20),
        "feeders": [feeder("Q", "A")],
        "lines": [line("L", "A", "B")],
        "switches": [switch("S", "A", "B", closed=False)],
        "transformers": [transformer("T", "B", "C")],
        "generators": [generator("G", "C")],
    }
    for table, fields in changes.items():
        network[table][0] |= fields
    return {"network": network}


@pytest.mark.parametrize(
    ("table", "field", "value", "words"),
    [
        ("lines", "length_km", 0, "above 0"),
        ("lines", "length_km", "10", "must be a number"),
        ("lines", "length_km", True, "must be a number"),
        ("lines", "length_km", float("nan"), "finite"),
        ("lines", "length_km", 10**400, "must be a number"),
        ("lines", "length_km", None, "required"),
        ("lines", "parallel", 1.5, "whole"),
        ("lines", "lenght_km", 3, "did you mean 'length_km'"),
        ("lines", "in_service", "no", "true or false"),
        ("lines", "to_bus", "A", "same bus"),
        ("lines", "to_bus", "C", "another nominal voltage"),
        ("lines", "to_bus", ["B"], "must be text"),
        ("lines", "x0_ohm_per_km", None, "required with"),
        ("switches", "to_bus", "C", "another nominal voltage"),
        ("transformers", "pk_kw", 100, "not both"),
        ("transformers", "vector_group", "Dxn5", "not a vector group"),
        ("transformers", "vector_group", "Dyn6", "clock number"),
        ("transformers", "ur_lv_kv", 21000, "its bus has 20 kV"),
        ("transformers", "hv_earthed", True, "no neutral"),
        ("transformers", "xn_hv_ohm", 20, "no N"),
        ("generators", "rotor", "round", "one of cylindrical, salient"),
        ("generators", "xdss_pu", 15, "at most 2"),
        ("generators", "unit_transformer", "X", "not an id in transformers"),
    ],
)
def test_a_bad_value_is_one_problem(table, field, value, words):
    document = study(**{table: {field: value}})
    ((place, message),) = cases.problems(document).items()
    assert place == (table, document["network"][table][0]["id"], field)
    assert words in message


def test_a_minimum_above_the_maximum_is_refused_only_where_it_is_used():
    document = study(feeders={"sk_min_mva": 9000})
    assert any("above the feeder's maximum" in notice.message for notice in cases.run(document).warnings)
    found = cases.problems(document | {"sweep": {"cases": ["min"]}})
    assert "is above the feeder's maximum" in found.values()


def test_problems_of_every_part_come_together():
    document = study(lines={"length_km": -1}) | {"sweeep": {}, "sweep": {"faults": ["4ph"], "buses": ["X"], "tk_s": 0}}
    document["network"] |= {"frequency_hz": 55, "motors": {}, "reactors": [7]}
    document["network"]["buses"].append({"id": "C", "un_kv": 20})
    assert set(cases.problems(document)) == {
        (None, None, "sweeep"),
        *(("sweep", None, field) for field in ("faults", "buses", "tk_s")),
        ("network", None, "frequency_hz"),
        ("motors", None, None),
        ("reactors", None, None),
        ("buses", "C", "id"),
        ("lines", "L", "length_km"),
    }


def test_negative_impedances_are_a_warning():
    results = cases.run(study(lines={"x_ohm_per_km": -0.1, "r_ohm_per_km": -0.01}))
    assert {w.field for w in results.warnings if w.code == "negative_impedance"} == {"r_ohm_per_km", "x_ohm_per_km"}


def test_minimum_currents_need_their_data():
    document = study(lines={"end_temperature_c": None}, feeders={"sk_min_mva": None}) | {"sweep": {"cases": ["min"]}}
    assert set(cases.problems(document)) == {("lines", "L", "end_temperature_c"), ("feeders", "Q", "ikss_min_ka")}


def scenario(table, row, **values):
    return {"scenarios": [{"id": "s", "changes": [{"table": table, "id": row, "set": values}]}]}


@pytest.mark.parametrize(
    ("table", "row", "values"),
    [
        ("lines", "L", {"length_km": 3, "parallel": 2}),
        ("switches", "S", {"closed": True}),
        ("feeders", "Q", {"bus": "B", "sk_max_mva": None, "ikss_max_ka": 30}),
    ],
)
def test_a_scenario_equals_the_changed_study(table, row, values):
    results = cases.run(study() | scenario(table, row, **values))
    for name, document in (("base", study()), ("s", study(**{table: values}))):
        expected = [r | {"scenario": name} for r in cases.rows(cases.run(document), "faults")]
        assert cases.rows(results, "faults", scenario=name) == expected


@pytest.mark.parametrize(
    ("change", "field"),
    [
        (scenario("line", "L"), "changes"),
        (scenario("lines", "X"), "changes"),
        (scenario("lines", "L", id="M"), "changes"),
        (scenario("lines", "L", length_km=-1), "length_km"),
        (scenario("lines", "L", to_bus="X"), "to_bus"),
        (scenario("transformers", "T", urr_percent=20), "urr_percent"),
    ],
)
def test_a_bad_scenario_is_named(change, field):
    assert set(cases.problems(study() | change)) == {("scenarios", "s", field)}


ODD = st.sampled_from(
    [None, True, False, 0, 1, -1, 0.5, 1e-9, 1e9, 1e300, "", "x", "Be0", "Dyn5", [], {}, [1], {"a": 1}]
)


@settings(max_examples=150)
@given(st.integers(0, 5), st.data())
def test_any_value_anywhere_gives_results_or_a_clean_error(seed, data):
    sweep = {"faults": ["3ph", "1ph"], "cases": ["max"], "contributions": "adjacent", "tk_s": 1, "impedances": False}
    document = {"network": random_network(seed), "sweep": sweep} | copy.deepcopy(scenario("lines", "Le0", parallel=2))
    place = document
    while True:
        key = data.draw(st.sampled_from(sorted(place) if isinstance(place, dict) else range(len(place))))
        if not (place[key] and isinstance(place[key], dict | list)) or data.draw(st.integers(0, 9)) == 9:
            break
        place = place[key]
    place[key] = data.draw(ODD)
    try:
        results = cases.run(document)
    except faultworks.FaultworksError as error:
        assert error.message
    else:
        for table in [results.tables["faults"]] if results.tables else []:
            assert all(row["ikss_ka"] > 0 for row in table.to_pylist() if row["status"] == "ok")


def test_too_many_scenarios_are_refused_with_advice():
    scenarios = [{"id": str(number)} for number in range(10_001)]
    assert "use contingencies" in cases.problems(study() | {"scenarios": scenarios})["scenarios", None, None]


def test_a_transformer_without_any_zero_sequence_impedance_is_refused():
    resistive = study(transformers={"uk_percent": 12, "urr_percent": 12, "r0_r1": 0})
    assert set(cases.problems(resistive)) == {("transformers", "T", "r0_r1")}


def test_an_autotransformer_cannot_be_earthed_on_one_side_only():
    document = study(transformers={"vector_group": "YNa0", "lv_earthed": False})
    assert "one neutral" in cases.problems(document)["transformers", "T", "lv_earthed"]
