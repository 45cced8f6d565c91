"""The `envelope` table of whole studies."""

from math import sqrt

import numpy as np
import pytest
from pytest import approx

import faultworks
from faultworks.study import Unit, merge, plan, run_unit
from tests.ac.outages.states import built, edited, item, random_study
from tests.support.cases import row, run
from tests.support.networks import buses, feeder, line, motor, switch, transformer

GRID = {"id": "Q", "bus": "A", "ikss_max_ka": 10, "rx_max": 0, "x0_x1": 1}
VOLTS = 1.1 * 20 / sqrt(3)


def reactors(**ohms):
    return [switch(name, name[0], name[1], x_ohm=x) for name, x in ohms.items()]


def test_a_worked_example_names_its_states():
    network = {
        "buses": [*buses(A=20, C=20), {"id": "B", "un_kv": 20, "name": "Mill", "asset_id": "A-7"}],
        "feeders": [GRID],
        "reactors": reactors(AB1=2, AB2=3, BC=1),
        "switches": [switch("S", "A", "C", closed=False)],
    }
    results = run({"network": network, "contingencies": {"outages": ["feeders", "reactors"], "closures": ["switches"]}})

    def current(x_ohm):
        return approx(VOLTS / (VOLTS / 10 + x_ohm))

    assert row(results, "envelope", bus="B") == {
        "bus": "B",
        "fault": "3ph",
        "case": "max",
        "un_kv": 20,
        "name": "Mill",
        "asset_id": "A-7",
        "base_status": "ok",
        "ikss_base_ka": current(1.2),
        "states": 6,
        "ikss_low_ka": current(3),
        "low_state": "out:reactors/AB1",
        "ikss_high_ka": current(1 / (1 / 1.2 + 1)),
        "high_state": "close:switches/S",
        "unfed_states": 1,
        "no_earth_path_states": 0,
        "no_data_states": 0,
    }
    assert row(results, "envelope", bus="C")["unfed_states"] == 2
    assert [row(results, "envelope", bus="A")[f"{end}_state"] for end in ("low", "high")] == ["base", "base"]


def test_what_was_not_calculated_is_counted():
    network = {
        "buses": buses(A=110, B=20, C=20, Dead=20),
        "feeders": [feeder("Q", "A")],
        "transformers": [transformer("T1", "A", "B"), transformer("T2", "A", "B", vector_group="Dd0")],
        "lines": [
            line("L", "B", "C"),
            line("spare", "B", "C", in_service=False, r0_ohm_per_km=None, x0_ohm_per_km=None),
        ],
        "motors": [motor("M", "C")],
    }
    contingencies = {"outages": ["transformers", "lines"], "closures": [item("lines", "spare")]}
    results = run({"network": network, "sweep": {"faults": ["1ph"]}, "contingencies": contingencies})
    counts = ("states", "unfed_states", "no_earth_path_states", "no_data_states")
    assert [row(results, "envelope", bus="C")[name] for name in counts] == [5, 1, 1, 1]
    assert "no_zero_sequence_data" in [warning.code for warning in results.warnings]
    dead = row(results, "envelope", bus="Dead")
    assert [dead[name] for name in ("ikss_low_ka", "low_state", "ikss_high_ka", "high_state")] == [None] * 4
    assert (dead["base_status"], dead["unfed_states"]) == ("unfed", 5)


def test_scenarios_alone_have_an_envelope_and_a_plain_study_has_none():
    network = {"buses": buses(A=20), "feeders": [GRID]}
    scenarios = [{"id": f"{ka}", "changes": [item("feeders", "Q") | {"set": {"ikss_max_ka": ka}}]} for ka in (12, 7)]
    found = row(run({"network": network, "scenarios": scenarios}), "envelope")
    assert (found["ikss_low_ka"], found["ikss_high_ka"]) == approx((7, 12))
    assert (found["low_state"], found["high_state"]) == ("7", "12")
    assert "envelope" not in run({"network": network}).tables


def test_equal_states_name_the_earliest():
    network = {"buses": buses(A=20, B=20), "feeders": [GRID], "reactors": reactors(AB1=3 * (1 + 1e-12), AB2=3, AB3=3)}
    listed = {"outages": [item("reactors", name) for name in ("AB1", "AB3", "AB2")]}
    assert row(run({"network": network, "contingencies": listed}), "envelope", bus="B")["low_state"].endswith("AB1")
    scenario = {"id": "repair", "changes": [item("reactors", "AB2") | {"set": {"in_service": False}}]}
    results = run({"network": network, "contingencies": listed, "scenarios": [scenario]})
    assert row(results, "envelope", bus="B")["low_state"] == "repair"


@pytest.mark.parametrize("seed", [20, 21])
def test_the_envelope_spans_the_full_solutions_of_scenarios_and_contingencies(seed):
    document = random_study(seed)
    network, groups = document["network"], document["contingencies"]["groups"]
    document["sweep"] |= {"buses": [bus["id"] for bus in network["buses"][::-2]], "cases": ["min", "max"]}
    document["contingencies"] = {"outages": ["transformers"], "groups": groups}
    names = [f"out:transformers/{row['id']}" for row in network["transformers"]] + [f"group:{g['id']}" for g in groups]
    faults = {name: run(edited(document, name)).tables["faults"].to_pylist() for name in names}
    change = item("feeders", network["feeders"][0]["id"]) | {"set": {"sk_max_mva": 9000}}
    results = run(document | {"scenarios": [{"id": "strong", "changes": [change]}]})
    for found in results.tables["faults"].to_pylist():
        faults.setdefault(found["scenario"], []).append(found)

    envelope = results.tables["envelope"].to_pylist()
    assert len(envelope) == 8 * len(document["sweep"]["buses"])
    for found in envelope:
        key = {name: found[name] for name in ("bus", "fault", "case")}.items()
        states = {name: next(r for r in rows if key <= r.items()) for name, rows in faults.items()}
        currents = {name: r["ikss_ka"] for name, r in states.items() if r["status"] == "ok"}
        for end, extreme in (("low", min), ("high", max)):
            wanted = approx(extreme(currents.values()), rel=1e-8) if currents else None
            assert found[f"ikss_{end}_ka"] == wanted
            assert currents.get(found[f"{end}_state"]) == wanted
        assert found["unfed_states"] == sum(r["status"] == "unfed" for r in states.values())


def test_results_do_not_depend_on_how_the_states_are_cut_into_units():
    study = built(random_study(3))
    whole, cut = plan(study), []
    for unit in whole:
        start, stop = unit.parameters.get("states", (0, 0))
        pieces = [
            {"states": [at, min(at + 3, stop)], "first": unit.parameters["first"] + at - start}
            for at in range(start, stop, 3)
        ]
        cut += [Unit(unit.kind, {**unit.parameters, **piece}) for piece in pieces or [{}]]
    assert len(cut) > len(whole) + 16
    one, other = (merge(study, (run_unit(study, unit, {}) for unit in units)) for units in (whole, cut))
    assert one.tables["envelope"].equals(other.tables["envelope"])


def test_a_large_study_is_cut_into_short_units_that_cover_each_state_once():
    count = 12_000
    network = {
        "buses": [{"id": str(n), "un_kv": 110} for n in range(count)],
        "feeders": [feeder("Q", "0")],
        "lines": [line(str(n), str(n), str((n + 1) % count)) for n in range(count)],
    }
    units = [
        u for u in plan(built({"network": network, "contingencies": {"outages": ["lines"]}})) if u.kind == "outages"
    ]
    assert len(units) > 2
    assert max(unit.cost for unit in units) < 1.5
    assert np.concatenate([np.arange(*unit.parameters["states"]) for unit in units]).tolist() == list(range(count))


def test_a_state_without_a_solution_is_named():
    network = {"buses": buses(A=20, B=20), "feeders": [GRID], "reactors": reactors(AB1=2, AB2=-2, AB3=1)}
    with pytest.raises(faultworks.errors.CalculationError, match="out:reactors/AB3"):
        run({"network": network, "contingencies": {"outages": ["reactors"]}})


def test_a_default_of_a_branch_that_only_a_closure_uses_is_reported():
    spare = switch("spare", "A", "B", x_ohm=1, in_service=False)
    study = {"network": {"buses": buses(A=20, B=20), "feeders": [GRID], "reactors": [spare]}}

    def assumed(results):
        return [(w.field, w.ids) for w in results.warnings if (w.code, w.table) == ("assumed_default", "reactors")]

    assert assumed(run(study)) == []
    results = run(study | {"contingencies": {"closures": [item("reactors", "spare")]}})
    assert assumed(results) == [("r_ohm", ("spare",))]
    found = row(results, "envelope", bus="B")
    assert (found["ikss_base_ka"], found["ikss_low_ka"]) == (0, approx(VOLTS / (VOLTS / 10 + 1)))


@pytest.mark.parametrize(
    ("feeders", "swept", "unfed"), [([], None, [2, 2]), ([GRID], [], []), ([GRID], ["B", "B"], [1])]
)
def test_networks_without_a_source_and_sweeps_of_few_buses(feeders, swept, unfed):
    network = {"buses": buses(A=20, B=20), "feeders": feeders, "reactors": reactors(AB=1)}
    results = run(
        {"network": network, "sweep": {"buses": swept, "faults": ["1ph"]}, "contingencies": {"outages": ["reactors"]}}
    )
    assert results.tables["envelope"]["unfed_states"].to_pylist() == unfed
