"""A small plant, and IEEE 1584-2018 written out for one kind of board, sharing nothing with the product."""

import copy
from math import log10, sqrt

from scipy.optimize import brentq

from tests.support import cases

# Low-voltage switchgear, VCB: a gap of 32 mm, 609.6 mm away, in a box of 508 mm.
BOARD = {"equipment": "lv_switchgear", "configuration": "VCB"}
SIZE_FACTOR = -0.000302 * 19.99996**2 + 0.03441 * 19.99996 + 0.4325
KV = 0.4
REDUCTION = (
    1 - sum(c * KV**n for n, c in enumerate([0.30226, -0.12645, 0.022366, -0.0019382, 8.3137e-5, -1.4269e-6])) / 2
)


def _fit(bolted_ka):
    polynomial = sum(k * bolted_ka**n for n, k in enumerate([1.092, 0.003141, -0.000229, 1.962e-6, -4.783e-9]))
    return polynomial, polynomial * 10 ** (-0.04287 + 1.035 * log10(bolted_ka) - 0.083 * log10(32))


def arcing_ka(bolted_ka, factor=1):
    at_600 = _fit(bolted_ka)[1]
    return factor / sqrt((0.6 / KV) ** 2 * (1 / at_600**2 - (0.36 - KV**2) / (0.36 * bolted_ka**2)))


def bolted_for(drawn_ka):
    """The bolted current at which an arc draws this much."""
    return brentq(lambda bolted_ka: arcing_ka(bolted_ka) - drawn_ka, 0.5, 60)


def energy_j_cm2(bolted_ka, seconds, factor=1):
    polynomial, at_600 = _fit(bolted_ka)
    exponent = 0.753364 + 0.566 * log10(32) + 1.752636 * at_600 / (bolted_ka * polynomial) - 1.598 * log10(609.6)
    return 12.552 / 50 * 1000 * seconds * 10 ** (exponent + 0.957 * log10(arcing_ka(bolted_ka, factor))) / SIZE_FACTOR


def boundary_mm(energy):
    return 609.6 * (energy / 5.0208) ** (1 / 1.598)


def feeder(name, bus, most_ka, least_ka=None):
    return {"id": name, "bus": bus, "ikss_max_ka": most_ka, "ikss_min_ka": least_ka or most_ka, "rx_max": 0.1}


def breaker(name, bus, table, element):
    place = {"bus": bus, "element_table": table, "element": element}
    return {"id": name, "kind": "lv_breaker", "break_time_s": 0.05} | place


def stage(device, pickup_a, delay_s):
    return {
        "id": f"{device} {pickup_a}",
        "device": device,
        "curve": "definite",
        "pickup_a": pickup_a,
        "delay_s": delay_s,
    }


def board(most_ka=30, least_ka=None, stages=((5000, 0.3),), **row):
    """A feeder at SUPPLY, and a cable of no length to BOARD. The breaker `Up` stands at the cable's far end."""
    cable = {"length_km": 1e-7, "r_ohm_per_km": 0.01, "x_ohm_per_km": 0.1, "end_temperature_c": 20}
    return {
        "network": {
            "buses": [{"id": "SUPPLY", "un_kv": KV}, {"id": "BOARD", "un_kv": KV}],
            "feeders": [feeder("Q", "SUPPLY", most_ka, least_ka)],
            "lines": [{"id": "K", "from_bus": "SUPPLY", "to_bus": "BOARD"} | cable],
        },
        "typical_values": {"plausibility": False},
        "devices": [breaker("Up", "SUPPLY", "lines", "K")],
        "protection": [stage("Up", *each) for each in stages],
        "arc_flash": [{"id": "B", "bus": "BOARD"} | BOARD | row],
    }


def with_main(document, delay_s=0.05):
    """With a fast main breaker at the board."""
    changed = copy.deepcopy(document)
    changed["devices"].append(breaker("Main", "BOARD", "lines", "K"))
    changed["protection"].append(stage("Main", 4000, delay_s))
    return changed


def stated(**row):
    """A row without a network: 30 kA for 0.1 s."""
    return {"id": "B", "un_kv": KV, "ikss_ka": 30, "time_s": 0.1, "reduced_time_s": 0.1} | BOARD | row


def result(document, table="arc_flash"):
    return cases.row(cases.run(document), table, id="B")
