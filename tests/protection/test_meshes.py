"""Sensitivity, back-up and the time for thermal checks hold for every place along the lines of a mesh."""

import numpy as np
import pytest
from pytest import approx

from tests.protection.dense import with_stuck_breaker
from tests.protection.plants import breaker, chain, check, definite, line, stage
from tests.support import cases

VOLTS = 11_000 / 3**0.5


def test_the_weakest_fault_lies_just_short_of_where_the_far_end_trips_first():
    """The grid and each of two lines have 1 Ω. QB trips from 88 % of the line on, and then leaves QA more current."""

    def near_and_far_a(x):
        whole_a = VOLTS / (1 + x * (2 - x) / 2)
        return whole_a * (2 - x) / 2, whole_a * x / 2

    near_a, far_a = near_and_far_a(0.88)
    document = chain([VOLTS / 1000, VOLTS / 2000], [definite("QA", 1700, 0.5), definite("QB", far_a, 0.1)])
    document["network"]["lines"].append(line("Twin", "A", "B", 1))
    document["devices"] += [breaker("QB", "B", "AB"), breaker("TA", "A", "Twin"), breaker("TB", "B", "Twin")]
    document["protection"] += [definite("TA", 300, 1), definite("TB", 100, 0.1)]
    for own in document["protection"]:
        own["direction"] = "forward"
    row = check(document, "QA", "sensitivity")
    assert near_and_far_a(0.7)[0] / 1700 > 1.5
    assert (row["verdict"], row["duty"]) == ("fail", approx(near_a / 1700, rel=2e-3))
    assert row["location"] in ("AB, 87.9% from A", "AB, 88% from A")


def test_a_stretch_on_which_another_relay_backs_up_is_found():
    """From 31 % of BC to a little beyond 40 %, it is EB at B. A separate dense solver gave its 3.024 at 31.1 %."""
    ohms = {"AB": (0.4, 0.6, 1.2, 1), "BC": (1.4, 2, 3, 2.5), "CD": (0.5, 0.9, 1.3, 3)}
    ohms |= {"DE": (1, 1, 2, 4), "EB": (0.6, 1, 2, 4), "FD": (2, 2, 3, 5.4)}
    fields = "r_ohm_per_km", "x_ohm_per_km", "r0_ohm_per_km", "x0_ohm_per_km"
    earth, forward = {"measures": "earth"}, {"direction": "forward"}
    stages = [definite(name, 4000, 0.05, **forward) for name in ("AB at A", "CD at C", "EB at E")] + [
        stage("AB at B", "iec_si", 200, tms=0.7, **earth),
        stage("BC at B", "iec_ei", 260, tms=0.08),
        definite("BC at C", 3000, 0.05),
        definite("CD at D", 4000, 0.05),
        definite("DE at D", 2000, 0.05, **forward),
        definite("DE at E", 50, 0.6, **earth),
        stage("EB at B", "iec_ei", 300, tms=0.054),
        definite("FD at F", 200, 1, **earth, **forward),
        stage("FD at D", "iec_ei", 60, tms=0.1, **earth),
    ]
    document = chain([16, 1], stages, faults=("2ph_earth",))
    network = document["network"]
    network["buses"] = [network["buses"][0] | {"id": name} for name in "ABCDEF"]
    network["lines"] = [line(name, *name, 1) | dict(zip(fields, own, strict=True)) for name, own in ohms.items()]
    grid = network["feeders"][0] | {"rx_max": 0.2, "rx_min": 0.2, "x0_x1": 1.4, "r0_x0": 0.3}
    second = {"id": "P", "bus": "F", "ikss_max_ka": 7, "ikss_min_ka": 7, "x0_x1": 3, "r0_x0": 0.9}
    network["feeders"] = [grid, grid | second]
    document["devices"] = [breaker(f"{name} at {bus}", bus, name) for name in ohms for bus in name]
    document["devices"][9]["break_time_s"] = 0.06
    row = check(document | {"protection_rules": {"backup_factor": 3.1}}, "BC at C", "backup")
    assert (row["verdict"], row["upstream"], row["duty"]) == ("fail", "EB at B", approx(3.024, rel=2e-3))


def random_mesh(rng):
    """Two grids feed a ring with a chord, each through a line of its own. Every line has a relay at both ends."""
    document = chain([rng.uniform(8, 20), 1], [])
    network, ends = document["network"], ["AB", "BC", "CD", "DE", "EB", "CE", "FD"]
    network["buses"] = [network["buses"][0] | {"id": name} for name in "ABCDEF"]
    network["lines"] = [line(name, *name, rng.uniform(0.3, 2.5)) for name in ends]
    second_ka = rng.uniform(2, 10)
    network["feeders"].append(
        network["feeders"][0] | {"id": "P", "bus": "F", "ikss_max_ka": second_ka, "ikss_min_ka": second_ka}
    )
    document["devices"] = [
        breaker(f"{name} at {bus}", bus, name, break_time_s=rng.uniform(0.04, 0.08), tk_s=None)
        for name in ends
        for bus in name
    ]
    for device in document["devices"]:
        pickup_a, more = rng.uniform(150, 900), {"direction": str(rng.choice(["forward", "both"]))}
        document["protection"].append(
            definite(device["id"], pickup_a, rng.uniform(0.1, 1.2), **more)
            if rng.random() < 0.5
            else stage(device["id"], "iec_si", pickup_a, tms=rng.uniform(0.05, 0.3), **more)
        )
    return document


def beaten(document, places):
    """The results that a fault at one of so many places along a line beats, and how many were compared."""
    results, compared = cases.run(document), []
    for number, device in enumerate(own["id"] for own in document["devices"]):
        trials = [with_stuck_breaker(document, number, x) for x in np.linspace(0.002, 0.998, places)]
        if not (trials := np.array([*filter(None, trials)])).size:
            continue
        for name, least in zip(("sensitivity", "backup"), trials.min(axis=0), strict=False):
            rows = cases.rows(results, "protection_checks", device=device, check=name, verdict="pass")
            compared += [(device, name, row["duty"] / least) for row in rows]
            if rows and name == "backup":
                greatest_ka = cases.row(results, "device_checks", device=device, check="breaking")["duty"]
                time_s = cases.row(results, "device_checks", device=device, check="thermal")["time_s"]
                compared.append((device, "heat", trials[:, 2].max() / (1e6 * greatest_ka**2 * time_s)))
    return [own for own in compared if own[2] > 1.005], len(compared)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3, 12])
def test_no_place_along_a_line_beats_a_pass(seed):
    found, compared = beaten(random_mesh(np.random.default_rng(seed)), 80)
    assert (found, compared > 3) == ([], True)
