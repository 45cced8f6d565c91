"""Conductors that take their currents from the network."""

from math import exp, sqrt
from pathlib import Path

from pytest import approx

import faultworks
from tests.support import cases
from tests.support.busbars import ROUND, STRAINED

AT_BUS = {"id": "X", "bus": "B", "ikss_ka": None, "kappa": None}
FEEDER = {"id": "Q", "bus": "B", "ikss_max_ka": 20, "rx_max": 0.1, "x0_x1": 0.5, "r0_x0": 0.1}
STUDY = {
    "network": {"buses": [{"id": "B", "un_kv": 110}, {"id": "Dead", "un_kv": 110}], "feeders": [FEEDER]},
    "rigid_busbars": [ROUND | AT_BUS, ROUND | AT_BUS | {"id": "Y", "bus": "Dead"}],
    "flexible_spans": [STRAINED | AT_BUS],
    "bare_conductors": [AT_BUS | {"material": "copper", "area_mm2": 400}],
}
IP_A = (1.02 + 0.98 * exp(-0.3)) * sqrt(2) * 20e3


def test_currents_are_calculated_whatever_the_sweep_asks_for():
    sweep = {"faults": ["2ph"], "duty_faults": ["2ph"], "buses": ["Dead"], "quantities": ["ikss"]}
    results = cases.run(STUDY | {"sweep": sweep})
    bar, span = cases.row(results, "rigid_busbars", id="X"), cases.row(results, "flexible_spans")
    assert (bar["state"], bar["fault"]) == ("base", "3ph")
    assert bar["fm_kn"] == approx(2e-7 * sqrt(3) / 2 * IP_A**2 / 0.2 / 1000)
    assert span["force_n_per_m"] == approx(2e-7 * 0.75 * 20e3**2 / 5 * 37.4 / 48)
    assert "Not tried: 2ph_earth and 1ph faults." in bar["note"]
    dead = cases.row(results, "rigid_busbars", id="Y")
    assert dead["verdict"] == "not_assessed" and "No fault current" in dead["note"]
    assert "earth_faults_not_swept" in {warning.code for warning in results.warnings}


def test_a_swept_earth_fault_governs_the_heat():
    results = cases.run(STUDY | {"sweep": {"faults": ["1ph"]}})
    row = cases.row(results, "bare_conductors")
    assert (row["fault"], row["thermal_ikss_ka"]) == ("1ph", approx(20 * 3 / 2.5))
    assert "earth_faults_not_swept" not in {warning.code for warning in results.warnings}


def test_an_earth_fault_without_data_is_taken_at_the_least_zero_sequence():
    """Z0 = 0.4·Z1 raises 20 kA to 25 kA. From 65 to 200 °C, 155 mm² of copper stand about 21.5 kA for 1 s."""
    network = STUDY["network"] | {"feeders": [FEEDER | {"x0_x1": None, "r0_x0": None}]}
    copper = AT_BUS | {"material": "copper", "start_temperature_c": 65, "tk_s": 1}
    bare = [copper | {"id": area, "area_mm2": area} for area in (100, 155, 400)]
    results = cases.run(STUDY | {"network": network, "bare_conductors": bare})
    found = cases.rows(results, "bare_conductors")
    assert [(row["verdict"], row["depends_on"]) for row in found] == [
        ("fail", None),
        ("refer", "feeders.x0_x1"),
        ("pass", None),
    ]


def test_the_example_fails_only_with_its_coupler_closed():
    study = faultworks.read_study(Path(__file__).parents[2] / "examples" / "busbars.yaml")
    results = faultworks.run_study(study)
    row = cases.row(results, "rigid_busbars", id="MV main busbar")
    assert (row["verdict"], row["check"], row["state"]) == ("fail", "insulator", "coupler-closed")
    results = cases.run(dict(study.document) | {"scenarios": []})
    tables = ("rigid_busbars", "flexible_spans", "bare_conductors")
    assert {row["verdict"] for table in tables for row in cases.rows(results, table)} == {"pass"}
