"""Duties under contingencies by updates and screening, against a full solution of every state."""

import pytest

from faultworks.ac.trials import network_ports
from faultworks.duty.examination import Examination
from tests.support.cases import run
from tests.support.networks import buses, feeder, line, switch
from tests.support.stations import random_duty_study

PROMISE = 1e-3


def differences(document):
    """What the usual way gives otherwise than `exhaustive`, beyond the promise."""
    contingencies = document["contingencies"] | {"exhaustive": True}
    fast, full = run(document).tables, run(document | {"contingencies": contingencies}).tables
    found = []
    for table in {"device_checks", "rigid_busbars"} & full.keys():
        for quick, exact in zip(*(tables[table].to_pylist() for tables in (fast, full)), strict=True):
            numbers = [name for name in ("duty", "duty_bound", "utilisation") if not _close(quick[name], exact[name])]
            others = [name for name in ("verdict", "base_verdict", "failing_states") if quick[name] != exact[name]]
            found += [(name, quick, exact) for name in numbers + others]
    return found


def _close(quick, exact):
    return quick == exact or (None not in (quick, exact) and abs(quick - exact) <= PROMISE * abs(exact) + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_networks_against_exhaustive(seed):
    assert not differences(random_duty_study(seed))


def test_a_few_states_of_a_random_network_against_exhaustive():
    document = random_duty_study(3)
    document["contingencies"] = {"outages": ["feeders", "transformers"]}
    assert not differences(document)


@pytest.mark.parametrize("link_km", [1e-6, 1.0])
def test_a_large_network_keeps_the_digits_of_a_very_short_link(monkeypatch, link_km):
    """A large network may hold its machines' transfer impedances in single precision."""
    monkeypatch.setattr(network_ports, "_MOST_EXACT_ENTRIES", 0)
    machine = {"sr_mva": 100, "ur_kv": 20, "xdss_pu": 0.15, "cos_phi": 0.85, "r_ohm": 0.005, "excitation": "rotating"}
    network = {
        "buses": buses(A=20, B=20, C=20),
        "feeders": [feeder("Q", "C")],
        "generators": [machine | {"id": bus, "bus": bus} for bus in "AB"],
        "lines": [line("link", "A", "B", length_km=link_km), line("1", "A", "C"), line("2", "B", "C")],
    }
    breaker = {"id": "CB", "kind": "hv_breaker", "bus": "A", "element_table": "lines", "element": "link"}
    devices = [breaker | {"breaking_ka": 50, "opening_time_s": 0.04}]
    settings = {"sweep": {"duty_faults": ["3ph"]}, "contingencies": {"outages": ["lines"]}}
    assert not differences({"network": network, "devices": devices} | settings)


def test_outages_of_every_kind_are_updates(monkeypatch):
    """Otherwise the tests above would compare full solutions with full solutions."""
    network = {
        "buses": buses(A=110, A2=110, B=110, C=110),
        "feeders": [feeder("Q", "A"), feeder("Q2", "B")],
        "switches": [switch("coupler", "A", "A2"), switch("tie", "B", "C", closed=False)],
        "lines": [line("1", "A", "B"), line("2", "A2", "B"), line("spur", "A", "C")],
    }
    devices = [{"id": "CB", "kind": "hv_breaker", "bus": "A", "element_table": "lines", "element": "1"}]
    contingencies = {"outages": ["lines", "feeders", "switches", "buses"], "closures": ["switches"]}
    solved, solve = [], Examination.run
    monkeypatch.setattr(Examination, "run", lambda *arguments: (solved.append(arguments[-1]), solve(*arguments)))
    run({"network": network, "devices": devices, "contingencies": contingencies})
    assert solved == []
    run({"network": network, "devices": devices, "contingencies": contingencies | {"exhaustive": True}})
    assert len(solved) == 3 + 2 + 1 + 4 + 1
