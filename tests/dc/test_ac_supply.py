"""A rectifier that takes its supply from the study's a.c. network."""

import pytest
from pytest import approx

from faultworks.model import build_study
from faultworks.study import plan
from tests.dc.installations import RECTIFIER, battery, calculate, codes, study
from tests.support.cases import problems, row, rows
from tests.support.service import finished, serving

NAMED = {key: value for key, value in RECTIFIER.items() if not key.startswith("grid_") and key != "c"}
NAMED |= {"bus": "A", "ac_bus": "Q"}
FEEDER = {"id": "G", "bus": "Q", "ikss_max_ka": 30, "rx_max": 0.3}


def ac(feeder=FEEDER, **parts):
    network = {"lv_tolerance_percent": 6, "buses": [{"id": "Q", "un_kv": 0.66}], "feeders": [feeder]}
    return {"network": network} | parts


def test_the_reports_supply_as_a_feeder_gives_the_reports_currents():
    results = calculate("A", rectifiers=[NAMED], extra=ac(sweep={"r_fault_ohm": 1}))
    found, in_its_row = row(results, "dc_sources"), calculate("A", rectifiers=[RECTIFIER | {"bus": "A"}])
    assert (found["ip_ka"], found["ik_ka"]) == approx((31.4, 27.6), rel=0.01)
    assert found["ip_ka"] == approx(row(in_its_row, "dc_sources")["ip_ka"])


def test_the_minimum_case_takes_the_weakest_supply():
    weak = FEEDER | {"ikss_min_ka": 3, "rx_min": 0.75}
    parts = {"rectifiers": [NAMED | {"limit_ka": 100}], "sweep": {"cases": ["min"], "tk_s": 1}}
    r_grid_mohm = 0.6 * (244 / 660) ** 2 * 0.95 * 660 / (3**0.5 * 3)
    found = row(calculate("A", extra=ac(weak), **parts), "dc_faults")
    assert found["ik_ka"] == approx(198 / (0.88 + 1.5 * (r_grid_mohm + 1.802)), rel=1e-4)
    assert set(problems(study("A", extra=ac(), **parts))) == {("feeders", "G", "ikss_min_ka")}


def test_a_rectifier_on_an_unfed_bus_is_left_out_with_a_warning():
    results = calculate(
        "A", rectifiers=[NAMED], batteries=[battery("1", "A")], extra=ac(FEEDER | {"in_service": False})
    )
    assert [found["source"] for found in rows(results, "dc_sources")] == ["1"]
    assert "dc_rectifier_unfed" in codes(results)


def test_a_scenario_of_the_ac_network_adds_no_rows_to_the_released_tables():
    change = {"table": "feeders", "id": "G", "set": {"ikss_max_ka": 60}}
    results = calculate("A", rectifiers=[NAMED], extra=ac(scenarios=[{"id": "strong", "changes": [change]}]))
    assert row(results, "dc_sources")["ik_ka"] == approx(27.6, rel=0.01)
    stronger = calculate("A", rectifiers=[RECTIFIER | {"bus": "A", "grid_ikss_ka": 60}])
    found = row(results, "dc_envelope")
    assert (found["high_state"], found["ip_high_ka"]) == ("strong", approx(row(stronger, "dc_faults")["ip_ka"]))


def test_only_the_ac_states_that_change_the_supply_count():
    parts = ac(
        contingencies={"outages": ["feeders"]}, dc_devices=[{"id": "F", "kind": "fuse", "bus": "A", "breaking_ka": 25}]
    )
    parts["network"]["buses"].append({"id": "APART", "un_kv": 0.66})
    parts["network"]["feeders"] += [FEEDER | {"id": "SECOND"}, FEEDER | {"id": "OTHER", "bus": "APART"}]
    results = calculate("A", rectifiers=[NAMED], extra=parts)
    assert row(results, "device_checks", check="breaking")["failing_states"] == 3
    found = row(results, "dc_envelope")
    assert (found["states"], found["high_state"], found["low_state"]) == (3, "base", "out:feeders/G")


@pytest.mark.slow
def test_the_workers_calculate_it_beside_the_ac_sweep(tmp_path):
    fuse = {"id": "F", "kind": "fuse", "bus": "A", "breaking_ka": 25}
    document = study("A", rectifiers=[NAMED], extra=ac(format="faultworks-study/1", dc_devices=[fuse]))
    with serving(tmp_path) as client:
        study_id = client.post("/v1/studies", json=document).json()["id"]
        status = finished(client, study_id)
        ac_rows, dc_rows, checks = (
            client.get(f"/v1/studies/{study_id}/results/{table}").json()["rows"]
            for table in ("faults", "dc_faults", "device_checks")
        )
    assert {"sweep", "dc", "dc_checks"} <= {unit.kind for unit in plan(build_study(document))}
    assert status["state"] == "succeeded"
    assert (ac_rows[0]["ikss_ka"], dc_rows[0]["ip_ka"]) == approx((30, 31.4), rel=0.01)
    assert [found["verdict"] for found in checks if found["check"] == "breaking"] == ["fail"]


def test_a_slip_in_the_ac_network_withholds_the_pass():
    """20 m of cable, typed as 20 km, leave a small part of the rectifier's 30 kA."""
    parts = ac(FEEDER | {"bus": "P"}, dc_devices=[{"id": "F", "kind": "fuse", "bus": "A", "peak_ka": 20}])
    parts["network"]["buses"].append({"id": "P", "un_kv": 0.66})
    cable = {"id": "L", "from_bus": "P", "to_bus": "Q", "length_km": 20, "r_ohm_per_km": 0.08, "x_ohm_per_km": 0.08}
    parts["network"]["lines"] = [cable]
    found = row(calculate("A", rectifiers=[NAMED], extra=parts), "device_checks", check="peak")
    assert (found["verdict"], found["depends_on"]) == ("refer", "lines.length_km")
    assert found["duty"] < 1 and found["duty_bound"] > 25


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_state_that_only_turns_the_supplys_impedance_counts(exhaustive):
    swap = {"id": "swap", "outages": [{"table": "lines", "id": "X"}], "closures": [{"table": "lines", "id": "R"}]}
    parts = ac(
        FEEDER | {"bus": "P", "rx_max": 1},
        contingencies={"outages": ["lines"], "groups": [swap], "exhaustive": exhaustive},
    )
    parts["network"]["buses"] += [{"id": bus, "un_kv": 0.66} for bus in ("P", "END")]
    cable = {"from_bus": "P", "to_bus": "Q", "length_km": 0.1, "r_ohm_per_km": 0.05, "x_ohm_per_km": 0.3}
    turned = cable | {"id": "R", "r_ohm_per_km": 0.3, "x_ohm_per_km": 0.05, "in_service": False}
    parts["network"]["lines"] = [cable | {"id": "X"}, turned, cable | {"id": "SPUR", "to_bus": "END"}]
    found = row(calculate("A", rectifiers=[NAMED], extra=parts), "dc_envelope")
    assert (found["states"], found["unfed_states"]) == (3, 1)  # the base, X out, and the swap
