"""Cutting the candidates down to those that can govern must change no verdict and no warning."""

from math import sqrt

from pytest import approx

from tests.support.cases import row, run
from tests.support.devices import checks_of, current, figures
from tests.support.networks import buses, feeder, generator, line


def out_of_service(table, name):
    return {"table": table, "id": name, "set": {"in_service": False}}


def test_a_state_in_which_a_fuse_carries_nothing_does_not_hide_its_least_current():
    cable = {"r_ohm_per_km": 1.0, "x_ohm_per_km": 0, "r0_ohm_per_km": 4.0, "x0_ohm_per_km": 0, "end_temperature_c": 20}
    network = {
        "buses": buses(A=0.4, B=0.4),
        "feeders": [feeder("Main", "A", 1e6), feeder("Standby", "B", 5, in_service=False)],
        "lines": [line("L", "A", "B", 0.1, **cable)],
    }
    standby = [out_of_service("feeders", "Main"), {"table": "feeders", "id": "Standby", "set": {"in_service": True}}]
    fuse = {"id": "F", "kind": "fuse", "bus": "A", "element_table": "lines", "element": "L", "operating_a": 1500}
    results = run({"network": network, "devices": [fuse], "scenarios": [{"id": "standby", "changes": standby}]})
    check = row(results, "device_checks", check="disconnection")
    assert figures(check) == (approx(sqrt(3) * 0.9 * 0.4 / (0.1 + 0.1 + 0.4), rel=1e-5), 1.5, "fail")
    assert (check["state"], check["fault"]) == ("base", "1ph")


def test_a_state_without_a_generator_does_not_hide_its_slow_dc_decay():
    """The generator's time constant is 6 Ω / (ω · 0.25 Ω) = 76 ms. The grid has 32 ms and the larger d.c. part."""
    network = {
        "buses": buses(A=20),
        "feeders": [feeder("Q", "A", 800)],
        "generators": [generator("G", "A", 20, sr_mva=10, r_ohm=0.25)],
    }
    breaker = {"id": "CB", "kind": "hv_breaker", "bus": "A", "element_table": "generators", "element": "G"}
    study = {
        "network": network,
        "devices": [breaker | {"breaking_ka": 31.5, "tmin_s": 0.05}],
        "scenarios": [{"id": "stopped", "changes": [out_of_service("generators", "G")]}],
    }
    assert "dc_time_constant_exceeded" in {notice.code for notice in run(study).warnings}


def test_a_current_within_the_symmetrical_tests_does_not_hide_one_beyond_them():
    """At 0.11 s the rated d.c. part is √2 · 20 kA · 8.7 % = 2.5 kA. The second row has 3 kA, which is 24 %."""
    candidates = [current(18, idc_ka=4), current(9, idc_ka=3, state="weak"), current(0, state="idle")]
    breaker = {"kind": "hv_breaker", "breaking_ka": 20, "tmin_s": 0.11}
    found = checks_of(breaker, *candidates)["asymmetrical"]
    assert (found["verdict"], found["dc_percent"]) == ("refer", approx(100 * 3 / (sqrt(2) * 9)))
