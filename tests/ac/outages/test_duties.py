"""Devices and busbars under contingencies, worked by hand."""

from math import exp, hypot, log, sqrt
from pathlib import Path

from pytest import approx

import faultworks
from tests.ac.outages.states import item
from tests.support.busbars import ROUND
from tests.support.cases import row, run
from tests.support.networks import buses, switch

# Everything has R/X = 0.1, so that ohms add as numbers and every peak factor is the same.
KAPPA, VOLTS = 1.02 + 0.98 * exp(-0.3), 1.1 * 20 / sqrt(3)
GRID = {"id": "Q", "bus": "A", "ikss_max_ka": 20, "ikss_min_ka": 10, "rx_max": 0.1, "x0_x1": 1}
GRID_OHM = VOLTS / 20
BREAKER = {"id": "CB", "kind": "hv_breaker", "bus": "B", "element_table": "reactors", "element": "R1"}


def reactor(name, z_ohm, **more):
    return switch(name, "A", "B", x_ohm=z_ohm / hypot(1, 0.1), r_ohm=0.1 * z_ohm / hypot(1, 0.1), **more)


def network(*reactors):
    return {"buses": buses(A=20, B=20), "feeders": [GRID], "reactors": list(reactors)}


def test_a_breaker_carries_more_when_the_parallel_branch_is_out():
    """As the last to clear a fault at B it would carry as much with R2 in service, so that is ruled out."""
    ratings = {"breaking_ka": 7.5, "short_time_ka": 7.5, "short_time_s": 1}
    study = {
        "network": network(reactor("R1", 1), reactor("R2", 1)),
        "devices": [BREAKER | ratings | {"last_to_clear": False}],
    }
    alone_ka = VOLTS / (GRID_OHM + 1)
    # A fault within R1, once its end at A is open, is fed through R2 alone.
    backwards = row(run(study), "device_checks", check="breaking")
    assert (backwards["duty"], backwards["location"], backwards["verdict"]) == (approx(alone_ka), "line_end", "fail")

    # With 3 Ω in R2, that current is lower than R1's own share of a fault at B.
    study["network"] = network(reactor("R1", 1), reactor("R2", 3))
    shared = row(run(study), "device_checks", check="breaking")
    assert (shared["duty"], shared["verdict"]) == (approx(VOLTS / (GRID_OHM + 0.75) * 0.75), "pass")

    results = run(study | {"contingencies": {"outages": [item("reactors", "R2")]}})
    breaking, making, thermal = (
        row(results, "device_checks", check=name) for name in ("breaking", "making", "thermal")
    )
    assert (breaking["duty"], breaking["verdict"]) == (approx(alone_ka), "fail")
    assert making["duty"] == approx(KAPPA * sqrt(2) * alone_ka)
    m = (exp(200 * log(KAPPA - 1)) - 1) / (100 * log(KAPPA - 1))
    assert thermal["utilisation"] > 1
    assert thermal["duty"] == approx(alone_ka * sqrt(m + 1))
    assert {check["state"] for check in (breaking, making, thermal)} == {"out:reactors/R2"}


def test_outages_that_change_nothing_do_not_govern():
    spur = network(reactor("R1", 1), reactor("spur", 1) | {"to_bus": "C"})
    spur["buses"] += buses(C=20)
    study = {"network": spur, "devices": [BREAKER | {"breaking_ka": 16}]}
    found = row(
        run(study | {"contingencies": {"outages": [item("reactors", "spur"), "feeders"]}}),
        "device_checks",
        check="breaking",
    )
    assert (found["duty"], found["state"]) == (approx(VOLTS / (GRID_OHM + 1)), "base")


def test_a_busbar_takes_the_state_in_which_a_spare_branch_is_closed():
    study = {
        "network": network(reactor("R1", 1), reactor("R2", 1, in_service=False)),
        "rigid_busbars": [ROUND | {"id": "bar", "bus": "B", "ikss_ka": None, "kappa": None}],
        "contingencies": {"outages": ["reactors"], "closures": [item("reactors", "R2")]},
    }
    bar, ip_a = row(run(study), "rigid_busbars"), KAPPA * sqrt(2) * 1000 * VOLTS / (GRID_OHM + 0.5)
    assert bar["state"] == "close:reactors/R2"
    assert bar["fm_kn"] == approx(2e-7 * sqrt(3) / 2 * ip_a**2 * ROUND["span_m"] / ROUND["phase_spacing_m"] / 1000)


def test_the_example_fails_its_breaker_only_in_a_contingency():
    study = faultworks.read_study(Path(__file__).parents[3] / "examples" / "outages.yaml")
    found = row(faultworks.run_study(study), "device_checks", check="breaking")
    assert found["verdict"] == "fail"
    assert row(run({**study.document, "contingencies": None}), "device_checks", check="breaking")["verdict"] == "pass"


def test_the_least_current_through_a_breaker_falls_when_a_supply_is_out():
    supplies = [GRID, GRID | {"id": "Q2"}]
    study = {
        "network": network(reactor("R1", 1)) | {"feeders": supplies},
        "devices": [BREAKER | {"bus": "A", "operating_a": 5000}],
        "contingencies": {"outages": ["reactors", item("feeders", "Q2")]},
    }
    found, volts = row(run(study), "device_checks", check="disconnection"), 20 / sqrt(3)
    assert found["duty"] == approx(sqrt(3) / 2 * volts / (volts / 10 + 1))
    assert (found["state"], found["fault"], found["verdict"]) == ("out:feeders/Q2", "2ph", "fail")
