"""The order of tripping, against a simulation in small time steps that opens breakers by changing the input.

The simulation shares nothing with the protection code. Its currents are the table `contributions` of a whole study.
"""

from copy import deepcopy
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from faultworks.protection.clearing import CLEARED, NOT_CLEARED
from tests.protection.plants import breaker, chain, cleared, definite, line, openings, si_s, stage
from tests.support import cases

STEP_S, END_S = 2.5e-4, 4.0
CURVES = {"iec_si": (0.14, 0.02, 0), "iec_vi": (13.5, 1, 0), "ieee_ei": (28.2, 2, 0.1217)}


def random_plant(rng):
    """A mesh at 20 kV with a coupler, fed by a grid and through a Dyn transformer, with a motor and a converter."""
    names = list("ABCDE")
    ends = [(names[rng.integers(n)], names[n]) for n in range(1, 5)] + [
        rng.choice(names, 2, False).tolist() for _ in "12"
    ]
    lines = [
        line(f"L{n}", *pair, rng.uniform(0.5, 4)) | {"r_ohm_per_km": rng.uniform(0, 1)} for n, pair in enumerate(ends)
    ]
    lines[-1]["to_bus"] = "F"
    grid = {"rx_max": 0.1, "x0_x1": 2, "r0_x0": 0.1}
    rated = {"sr_mva": 25, "ur_hv_kv": 110, "ur_lv_kv": 21, "uk_percent": 12, "urr_percent": 0.5}
    motor = {"pr_mw": 4, "ur_kv": 20, "cos_phi": 0.9, "efficiency_percent": 96, "ilr_ir": 6, "pole_pairs": 2}
    network = {
        "buses": [{"id": name, "un_kv": 20} for name in [*names, "F"]] + [{"id": "HV", "un_kv": 110}],
        "lines": lines,
        "switches": [{"id": "S", "from_bus": "E", "to_bus": "F"}],
        "transformers": [
            {"id": "T", "hv_bus": "HV", "lv_bus": "F", "vector_group": "Dyn5", "r0_r1": 1, "x0_x1": 1} | rated
        ],
        "feeders": [
            {"id": "Q", "bus": "A", "ikss_max_ka": 9} | grid,
            {"id": "Q2", "bus": "HV", "ikss_max_ka": 20} | grid,
        ],
        "motors": [{"id": "M", "bus": names[rng.integers(5)]} | motor],
        "converters": [{"id": "PV", "bus": names[rng.integers(5)], "sr_mva": 6, "isk_ir": 1.2}],
    }
    sites = [(row[end], row["id"], "lines") for row in lines for end in ("from_bus", "to_bus")]
    sites += [("HV", "T", "transformers"), ("E", "S", "switches"), ("A", "Q", "feeders")]
    sites += [(network["motors"][0]["bus"], "M", "motors")]
    devices, stages = [], []
    for number, site in enumerate(sites):
        if rng.random() < 0.85:
            devices.append(breaker(name := f"Q{number}", *site, break_time_s=rng.uniform(0.06, 0.1)))
            pickup_a = rng.uniform(200, 900) * (0.2 if site[0] == "HV" else 1)
            stages.append(stage(name, str(rng.choice(list(CURVES))), pickup_a, tms=rng.uniform(0.05, 0.4)))
            measures = str(rng.choice(["phase", "earth"]))
            stages.append(definite(name, pickup_a * rng.uniform(1, 5), rng.uniform(0.05, 0.9), measures=measures))
    return {"format": "faultworks-study/1", "network": network, "devices": devices, "protection": stages}


def relay_times_s(document, network, bus, fault):
    """Of each stage in this network; None once the fault is dead."""
    sweep = {"faults": [fault], "buses": [bus], "quantities": ["ikss"], "contributions": "all"}
    results = cases.run({"format": document["format"], "network": network, "sweep": sweep})
    if cases.row(results, "faults")["status"] == "unfed":
        return None
    rows = {(row["element"], row["terminal"]): row for row in cases.rows(results, "contributions")}
    devices, times = {row["id"]: row for row in document["devices"]}, []
    for own in document["protection"]:
        row = rows.get((devices[own["device"]]["element"], devices[own["device"]]["bus"]), {})
        multiple = 1000 * (row.get("iearth_ka" if own.get("measures") == "earth" else "ikss_ka") or 0) / own["pickup_a"]
        if own["curve"] == "definite":
            times.append(own["delay_s"] if multiple >= 1 else np.inf)
        else:
            k, a, c = CURVES[own["curve"]]
            times.append(max(own["tms"] * (k / (min(multiple, 20) ** a - 1) + c), 0.04) if multiple >= 1.1 else np.inf)
    return np.array(times)


def open_in(network, device):
    (element,) = (row for row in network[device["element_table"]] if row["id"] == device["element"])
    sides = [
        field.removesuffix("bus")
        for field, value in element.items()
        if field.endswith("_bus") and value == device["bus"]
    ]
    element["closed" if device["element_table"] == "switches" else f"{sides[0]}closed" if sides else "in_service"] = (
        False
    )


def simulated(document, bus, fault):
    network, devices = deepcopy(document["network"]), {row["id"]: row for row in document["devices"]}
    progress, opens_s, opened = np.zeros(len(document["protection"])), {}, []
    times_s = relay_times_s(document, network, bus, fault)
    for tick in range(1, round(END_S / STEP_S)):
        progress = np.where(np.isinf(times_s), 0, progress + STEP_S / times_s)
        for own in np.flatnonzero(progress >= 1):
            name = document["protection"][own]["device"]
            opens_s.setdefault(name, tick * STEP_S + devices[name]["break_time_s"])
        due = [name for name, time_s in opens_s.items() if time_s <= tick * STEP_S and name not in dict(opened)]
        for name in due:
            open_in(network, devices[name])
            opened.append((name, tick * STEP_S))
        if motors_stop := tick == round(0.1 / STEP_S):
            network["motors"][0]["in_service"] = False
        if (due or motors_stop) and (times_s := relay_times_s(document, network, bus, fault)) is None:
            break
    return opened


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))])
def test_the_order_is_that_of_a_simulation(seed):
    rng = np.random.default_rng(seed)
    document, bus, fault = (
        random_plant(rng),
        str(rng.choice(list("ABCDEF"))),
        ["3ph", "2ph", "2ph_earth", "1ph"][seed % 4],
    )
    expected = simulated(document, bus, fault)
    found = [(name, time_s) for name, time_s in openings(document, bus, fault=fault) if time_s < END_S]
    assert expected
    assert [name for name, _ in found] == [name for name, _ in expected]
    # Each event of the simulation is late by up to two steps, and passes that on.
    assert dict(found) == approx(dict(expected), abs=2 * STEP_S * (len(expected) + 1))


def test_there_is_no_limit_to_the_depth():
    document = chain([10, 9], [definite("QA", 100, 0.5)])
    names = ["B", *map(str, range(60))]
    document["network"]["buses"] += [{"id": name, "un_kv": 11} for name in names[1:]]
    document["network"]["lines"] += [line(f"L{to}", start, to, 0.1) for start, to in pairwise(names)]
    assert openings(document, "59") == [("QA", approx(0.55))]


def test_a_scaled_current_is_timed_as_such():
    found = cleared(
        chain([10, 4], [stage("QA", "iec_si", 400, tms=0.2)]), "B", scale=lambda _, bolted_ka: 2 / bolted_ka
    )
    assert (found.time_s[0], found.steps.bolted_ka[0]) == approx((si_s(2000, 400, 0.2) + 0.05, 4))


def test_a_generators_decay_lets_a_stage_drop_out():
    """The machine feeds five times its rated 1 kA. IEC 60909-0 gives μ = 0.765 at 0.1 s and 0.701 at 0.25 s."""
    document = chain([1, 0.5], [definite("QA", 3650, 0.2)])
    machine = {"sr_mva": 11 * 3**0.5, "ur_kv": 11, "xdss_pu": 0.2, "cos_phi": 0.8, "r_ohm": 0, "xd_sat_pu": 2}
    document["network"] |= {
        "feeders": [],
        "generators": [{"id": "G", "bus": "A"} | machine],
        "lines": [line("AB", "A", "B", 1e-5)],
    }
    document["sweep"]["corrections"] = False
    assert cleared(document, "B").status[0] == CLEARED
    document["protection"][0]["delay_s"] = 0.3
    found = cleared(document, "B")
    assert (found.status[0], found.source[0]) == (NOT_CLEARED, "generators/G")
    mu = [1, 0.62 + 0.72 * np.exp(-0.32 * 5), 0.56 + 0.94 * np.exp(-0.38 * 5)]
    assert found.steps.bolted_ka[:3] == approx(5 * np.array(mu), rel=1e-4)


@pytest.mark.parametrize(("forming", "status"), [(False, CLEARED), (True, NOT_CLEARED)])
def test_a_grid_forming_converter_goes_on_feeding(forming, status):
    document = chain([10, 5], [definite("QA", 1000, 0.2)])
    document["network"]["converters"] = [
        {"id": "B1", "bus": "B", "sr_mva": 11 * 3**0.5, "isk_ir": 1.2, "grid_forming": forming}
    ]
    found = cleared(document, "B")
    assert (found.status[0], found.source[0]) == (status, "converters/B1" if forming else None)
    assert found.steps.bolted_ka == approx([6.2, 1.2][: 1 + forming], rel=1e-5)


@pytest.mark.parametrize(
    ("fault", "measures"), [("3ph", "phase"), ("2ph", "phase"), ("1ph", "phase"), ("1ph", "earth")]
)
def test_directional_stages_on_a_line_fed_from_both_ends(fault, measures):
    """The current at B flows out of the line for a fault at B, and into it for one at A."""
    document = chain([10, 5], [definite("End", 100, 0.1, direction="forward", measures=measures)])
    network = document["network"]
    network["feeders"].append(network["feeders"][0] | {"id": "Q2", "bus": "B"})
    document["devices"] = [breaker("End", "B", "AB")]
    assert (openings(document, "A", fault=fault), openings(document, "B", fault=fault)) == ([("End", approx(0.15))], [])
    document["protection"][0]["direction"] = "reverse"
    assert (openings(document, "A", fault=fault), openings(document, "B", fault=fault)) == ([], [("End", approx(0.15))])
