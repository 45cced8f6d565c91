"""Duties under contingencies by updates and screening, against a full solution of every state."""

from itertools import product
from unittest.mock import patch

import pytest

from faultworks.ac.trials import network_ports
from faultworks.duty import outages
from faultworks.duty.examination import Examination
from tests.support.busbars import ROUND
from tests.support.cases import row, run
from tests.support.duty_studies import random_duty_study
from tests.support.networks import buses, feeder, generator, line, motor, switch

PROMISE = 1e-3
_CHECKED = {"device_checks", "rigid_busbars", "flexible_spans", "bare_conductors"}
_THREE_PHASE = {"quantities": ["ikss"], "faults": ["3ph"], "duty_faults": ["3ph"]}


def differences(document):
    """What the updates give otherwise than `exhaustive`, beyond the promise: with the screen, and without it."""
    full = run(document | {"contingencies": document["contingencies"] | {"exhaustive": True}}).tables
    with patch.object(outages, "FEW_PAIRS", 0):
        screened = run(document).tables
    found = []
    for fast, table in product((screened, run(document).tables), _CHECKED & full.keys()):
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


def _verdicts(network, device, outage, check):
    """Of one check, in the base and over all states, once the screen has been found to agree with `exhaustive`."""
    table, name = outage
    document = {"network": network, "devices": [{"id": "D", "bus": "A"} | device], "sweep": _THREE_PHASE}
    document["contingencies"] = {"outages": [{"table": table, "id": name}]}
    document["typical_values"] = {"plausibility": False}
    assert not differences(document)
    found = row(run(document), "device_checks", check=check)
    return found["base_verdict"], found["verdict"]


def _breaker(table, element, breaking_ka):
    place = {"element_table": table, "element": element, "last_to_clear": False}
    return {"kind": "hv_breaker", "breaking_ka": breaking_ka, "opening_time_s": 0.04} | place


def _generator(name, bus, sr_mva, r_ohm):
    return generator(name, bus, 20, sr_mva=sr_mva, r_ohm=r_ohm, excitation="rotating")


def test_an_outage_delays_the_current_zeros_by_lowering_ib():
    """Three generators carry 1.9 times their rated current, which does not decay. Two carry 2.5 times, which does."""
    network = {
        "buses": buses(A=20, B=20),
        "feeders": [feeder("Q", "A", 400)],
        "reactors": [switch("X", "A", "B", r_ohm=0.002, x_ohm=28)],
        "generators": [_generator(name, "B", 2, 0.005) for name in "123"],
    }
    assert _verdicts(network, _breaker("reactors", "X", 40), ("generators", "3"), "asymmetrical") == ("pass", "refer")


def test_an_outage_delays_the_current_zeros_of_a_small_share_of_the_fault():
    """The generator gives 0.1 % of the fault. Without the cable, 96 % of its d.c. part is left, and 84 % of its a.c."""
    network = {
        "buses": buses(A=20, B=20, C=20),
        "feeders": [feeder("Q", "A", 1000)],
        "lines": [line("bay", "A", "B", 0.1), line("cable", "B", "C", r_ohm_per_km=2, x_ohm_per_km=0.15)],
        "reactors": [switch("X", "B", "C", r_ohm=0.25, x_ohm=150)],
        "generators": [_generator("G", "C", 0.2, 1)],
    }
    assert _verdicts(network, _breaker("lines", "bay", 63), ("lines", "cable"), "asymmetrical") == ("pass", "refer")


def test_an_outage_makes_the_current_of_a_cable_beside_a_reactor_lead():
    """At the equivalent frequency of idc. Such a current counts as undamped, though just before it had no d.c. part."""
    network = {
        "buses": buses(A=20, B=20),
        "feeders": [
            feeder("Q", "A", 130),
            *(feeder(name, "B", 110) for name in "12"),
            feeder("small", "B", 1.76, rx_max=0.01),
        ],
        "lines": [line("cable", "B", "A", 1, r_ohm_per_km=0.1897, x_ohm_per_km=0.1)],
        "reactors": [switch("X", "B", "A", r_ohm=0.002, x_ohm=2)],
    }
    assert _verdicts(network, _breaker("lines", "cable", 8), ("feeders", "small"), "asymmetrical") == ("pass", "fail")


def test_an_outage_begins_the_decay_of_a_motor_in_a_mesh():
    """The motor carries just under twice its rated current. Without the small feeder just over, and Ib drops 0.5 %."""
    network = {
        "buses": buses(A=20, B=20),
        "feeders": [feeder("Q", "A", 200), feeder("Q2", "B", 200), feeder("small", "B", 0.1)],
        "reactors": [switch("X", "A", "B", r_ohm=0.1, x_ohm=3.312)],
        "motors": [motor("M", "B", pr_mw=5)],
    }
    devices = [{"id": "D", "bus": "A", "kind": "hv_breaker", "breaking_ka": 8.19, "opening_time_s": 0.09}]
    contingencies = {"outages": [{"table": "feeders", "id": "small"}]}
    document = {"network": network, "devices": devices, "sweep": _THREE_PHASE, "contingencies": contingencies}
    document["typical_values"] = {"plausibility": False}
    found = row(run(document), "device_checks", check="breaking")
    assert (found["verdict"], found["failing_states"]) == ("fail", 1)
    assert not differences(document)


def test_an_outage_ends_the_last_of_a_lasting_current():
    """Where Ik is zero no decay of the heat is credited, and an update leaves 1e-9 of it."""
    network = {
        "buses": buses(A=20, B=20),
        "feeders": [feeder("Q", "A", 1), feeder("small", "B", 0.007)],
        "lines": [line("bay", "A", "B", 0.1)],
        "motors": [motor(name, "B", pr_mw=5) for name in "12"],
    }
    transformer = {"kind": "current_transformer", "element_table": "lines", "element": "bay", "short_time_ka": 1.2}
    assert _verdicts(network, transformer | {"tk_s": 1}, ("feeders", "small"), "thermal") == ("pass", "fail")


def _barely_decaying():
    """I''k is 250.008 MVA and Ik 200 MVA. Without the 0.01 MVA of a remote motor, n is 1 instead of 0.85."""
    mw_per_mva = 0.88 * 0.96 / (1.1 * 5)
    return {
        "buses": buses(A=20, B=20),
        "feeders": [feeder("Q", "A", 200)],
        "reactors": [switch("far", "A", "B", r_ohm=2919, x_ohm=29188)],
        "motors": [motor("large", "A", pr_mw=49.998 * mw_per_mva), motor("small", "B", pr_mw=0.03 * mw_per_mva)],
    }


def test_an_outage_ends_the_credit_for_the_decay_of_the_heat():
    board = {"kind": "switchboard", "short_time_ka": 7, "tk_s": 1}
    assert _verdicts(_barely_decaying(), board, ("motors", "small"), "thermal") == ("pass", "fail")


def test_an_outage_ends_that_credit_for_a_busbar():
    bar = ROUND | {"id": "bar", "bus": "A", "ikss_ka": None, "kappa": None, "tk_s": 1, "diameter_mm": 8, "span_m": 0.1}
    contingencies = {"outages": [{"table": "motors", "id": "small"}]}
    document = {"network": _barely_decaying(), "rigid_busbars": [bar], "sweep": _THREE_PHASE}
    assert not differences(document | {"contingencies": contingencies})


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
