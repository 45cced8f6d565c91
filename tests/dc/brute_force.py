"""Searches a small d.c. network for the worst that one device and one busbar can meet, without the checks' code.

Each fault position, open end and combination of sources is an edited copy of the input. The copies are the islands of
one study, and the currents are read from its plain sweep. Equipment is then rated just short of the worst, and amply.

    python -m tests.dc.brute_force 0 2000
"""

import sys
from collections import Counter
from itertools import product
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from tests.dc.installations import MOTOR, RECTIFIER
from tests.support.cases import rows, run

SHORT = 1.001  # a rating is beaten by this factor
SOURCES = ("batteries", "rectifiers", "capacitors", "motors")


class Trial(NamedTuple):
    network: dict  # the section dc_network
    line: dict  # holds the busbar, and the device at `bus`
    bus: str
    last_line: dict | None  # the device protects this too
    battery_out: bool  # in a contingency
    tk_s: float
    positions: list


class Worst(NamedTuple):
    volts: float
    peak_ka: float
    joule_ka2s: float
    least_ka: float | None  # for a fault in its zone
    least_anywhere_ka: float | None
    bar_peak_ka: float
    bar_joule_ka2s: float


def random_trial(seed):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def cable(id, start, end):
        ends = {"id": id, "from_bus": start, "to_bus": end, "parallel": int(random.choice([1, 1, 1, 2, 3, 4]))}
        return ends | {"length_m": between(2, 80), "section_mm2": between(16, 300), "pole_spacing_mm": between(25, 90)}

    def some(prefix, count, make):
        return [make() | {"id": f"{prefix}{n}", "bus": str(random.choice(buses))} for n in range(count)]

    def rectifier():
        sr_mva = between(0.01, 0.4)
        own = {"sr_mva": sr_mva, "pk_kw": 11 * sr_mva, "ir_ka": 2.7 * sr_mva, "smoothing_l_uh": between(10, 500)}
        return RECTIFIER | own | {"grid_rx": None, "grid_ikss_ka": between(2, 40)}

    buses = list("ABCD"[: random.integers(2, 5)])
    ends = [(buses[random.integers(n)], buses[n]) for n in range(1, len(buses))]
    ends += [tuple(map(str, random.choice(buses, 2, replace=False))) for _ in range(random.choice([0, 1, 1, 2]))]
    lines = [cable(f"L{n}", *pair) for n, pair in enumerate(ends)]
    chargers, capacitors, motors = random.multinomial(random.integers(4), [0.5, 0.25, 0.25])
    batteries, cells = int(random.integers(1, 3)), int(random.integers(102, 117))
    network = {
        "un_v": 220,
        "batteries": some("B", batteries, lambda: {"cells": cells, "cell_r_mohm": between(0.08, 3)}),
        "rectifiers": some("R", chargers, rectifier),
        "capacitors": some("C", capacitors, lambda: {"c_ac_mf": between(5, 200), "r_mohm": between(3, 60)}),
        "motors": some("M", motors, lambda: MOTOR | {"inertia_kgm2": between(0.5, 10)}),
    }
    line = lines[random.integers(len(lines))]
    bus, far_bus = (line["from_bus"], line["to_bus"])[:: random.choice([1, -1])]
    last_line = cable("LAST", far_bus, "END") if random.random() < 0.3 else None
    if last_line:
        lines, buses = [*lines, last_line], [*buses, "END"]
    network |= {"buses": [{"id": id} for id in buses], "lines": lines}
    positions = [0, float(random.uniform(0.02, 0.5)), float(random.uniform(0.6, 0.85)), 1]
    return Trial(network, line, bus, last_line, batteries == 2 and seed % 4 == 3, between(0.05, 1), positions)


def corners(network, random):
    """Two networks for the greatest currents and two for the least, within the ranges that the manual states.

    The first of each has every bad end. In the second, each field is at an end drawn by lot: for the least
    currents, row by row.
    """

    def corner(pick):
        def each(table, change):
            return {table: [row | change(row) for row in network[table]]}

        boost_v = max(1.1 * 220, 2.4 * network["batteries"][0]["cells"])
        inductance, rx = {"cell_l_uh": pick(0.1, 0.5)}, {"grid_rx": pick(0.03, 3)}
        strong = network | {"prefault_v": pick(boost_v, 1.05 * 220), "source_currents": pick("cautious", "standard")}
        strong |= each("batteries", lambda _: inductance) | each("rectifiers", lambda _: rx)

        def battery(row):
            resistance = {"cell_discharged_r_mohm": pick(2, 1.7) * row["cell_r_mohm"]}
            return resistance | {"cell_final_v": pick(1.6, 1.8), "cell_l_uh": pick(0.5, 0.2)}

        def rectifier(row):
            supply = {"grid_ikss_min_ka": row["grid_ikss_ka"] / pick(10, 1), "grid_rx": pick(3, 0.03)}
            return supply | {"limit_ka": row["ir_ka"] / pick(4, 1)}

        weak = network | {"prefault_min_v": pick(0.8, 0.9) * 220} | each("batteries", battery)
        weak |= each("lines", lambda _: {"material": pick("aluminium", "copper")}) | each("rectifiers", rectifier)
        return strong, weak

    return zip(corner(lambda *ends: ends[0]), corner(lambda *ends: ends[random.integers(2)]), strict=True)


def split(line, position, open_at):
    """The lines in place of one that has a fault at the bus F, in one of its circuits. `at X` carries all at bus X."""

    def piece(id, start, end, part, circuits=1):
        size = {"length_m": part * line["length_m"]} if part else {"r_mohm": 0, "l_uh": 0}
        return line | {"id": id, "from_bus": start, "to_bus": end, "parallel": circuits} | size

    pieces = [piece("near", "P", "F", position), piece("far", "F", "Q", 1 - position)]
    pieces += [piece("others", "P", "Q", 1, line["parallel"] - 1)] * (line["parallel"] > 1)
    ends = ((line["from_bus"], "P"), (line["to_bus"], "Q"))
    return pieces + [piece(f"at {bus}", bus, joint, 0) for bus, joint in ends if bus != open_at]


def currents(trial, network, case):
    """Rows of dc_lines, each with the line that is `faulted` (None at a bus) and the bus at which that is open."""
    own = next(line for line in network["lines"] if line["id"] == trial.line["id"])
    faults = [(None, 0.5, None), *product([own], trial.positions, [None, own["from_bus"], own["to_bus"]])]
    faults += [(network["lines"][-1], position, None) for position in trial.positions if trial.last_line]
    switched = [row["id"] for table in SOURCES[1 : 4 if case == "max" else 2] for row in network[table]]
    switched += ["B1"] * trial.battery_out
    copies = list(product(faults, product([True, False], repeat=len(switched))))

    tables, swept = {name: [] for name in ("buses", "lines", *SOURCES)}, []
    for number, ((faulted, position, open_at), on) in enumerate(copies):
        cut, off = faulted or own, {id for id, is_on in zip(switched, on, strict=True) if not is_on}
        edited = network | {
            "buses": network["buses"] + [{"id": id} for id in "PFQ"],
            "lines": [line for line in network["lines"] if line is not cut] + split(cut, position, open_at),
        }
        for name, collected in tables.items():
            for row in (row for row in edited[name] if name in ("buses", "lines") or row["id"] not in off):
                names = {key: f"{number}/{row[key]}" for key in ("id", "bus", "from_bus", "to_bus") if key in row}
                collected.append(row | names)
        swept += [f"{number}/{bus['id']}" for bus in ([{"id": "F"}] if faulted else network["buses"])]

    sweep = {"cases": [case], "tk_s": trial.tk_s, "buses": swept}
    results = run({"dc_network": network | tables, "dc_sweep": sweep, "typical_values": {"plausibility": False}})
    for row in results.tables["dc_lines"].select(["bus", "line", "ip_ka", "ik_ka", "joule_ka2s"]).to_pylist():
        number, line = row["line"].split("/")
        faulted, _, open_at = copies[int(number)][0]
        yield row | {"line": line, "faulted": faulted and faulted["id"], "open_at": open_at}


def search(trial, seed):
    strong, weak = corners(trial.network, np.random.default_rng([seed, 1]))
    greatest = [row for network in strong for row in currents(trial, network, "max")]
    least = [row for network in weak for row in currents(trial, network, "min")]
    device = (f"at {trial.bus}", trial.line["id"])
    bar = [row for row in greatest if row["line"] in ("near", "far") and row["faulted"] != "LAST"]
    greatest, least = ([row for row in found if row["line"] in device] for found in (greatest, least))
    return Worst(
        volts=strong[0]["prefault_v"],
        peak_ka=max((row["ip_ka"] for row in greatest), default=0),
        joule_ka2s=max((row["joule_ka2s"] for row in greatest), default=0),
        least_ka=min((row["ik_ka"] for row in least if row["faulted"]), default=None),
        least_anywhere_ka=min((row["ik_ka"] for row in least), default=None),
        bar_peak_ka=max(row["ip_ka"] for row in bar),
        bar_joule_ka2s=max(row["joule_ka2s"] for row in bar),
    )


def device(trial, worst, id, margin, operating_ka):
    ratings = {"ur_v": worst.volts, "breaking_ka": worst.peak_ka, "peak_ka": worst.peak_ka}
    ratings = {field: value * margin for field, value in (ratings | {"joule_ka2s": worst.joule_ka2s}).items()}
    place = {"bus": trial.bus, "element_table": "lines", "element": trial.line["id"]}
    zone = {"protected_bus": trial.last_line and "END", "disconnection_s": trial.tk_s}
    operating = {"operating_a": operating_ka and 1e3 * operating_ka, "time_constant_ms": 1000}
    return {"id": id, "kind": "breaker"} | ratings | place | zone | operating


def busbar(trial, worst, id, *, stress=4, insulator=4, thermal=4):
    """A round copper bar on simple supports, 1 m from the other pole, with these margins in its three checks."""
    a2s_per_mm4 = 56e6 * 390 * 8900 / 0.0039 * np.log((1 + 0.0039 * 180) / (1 + 0.0039 * 85)) / 1e12  # 105 to 200 °C
    diameter_mm = np.sqrt(4 / np.pi * thermal * np.sqrt(1e6 * worst.bar_joule_ka2s / a2s_per_mm4))
    newtons_per_m, modulus_m3 = 2 * 2e-7 * (1e3 * worst.bar_peak_ka) ** 2, np.pi * (diameter_mm / 1e3) ** 3 / 32
    span_m = np.sqrt(8 * modulus_m3 * 1.7 * 250e6 / stress / newtons_per_m)
    shape = {"shape": "round", "diameter_mm": float(diameter_mm), "support": "simply_supported", "pole_spacing_m": 1}
    supports = {"span_m": float(span_m), "insulator_rating_kn": float(insulator * newtons_per_m * span_m / 2e3)}
    return {"id": id, "line": trial.line["id"], "material": "E-Cu F30"} | shape | supports


def wrong_verdicts(seed):
    """The passes that the search beats, and the ample ratings that do not pass; and how many of each were tried."""
    trial = random_trial(seed)
    worst = search(trial, seed)
    short = device(trial, worst, "short", 1 / SHORT, worst.least_ka and worst.least_ka * SHORT)
    ample = device(trial, worst, "ample", 1.5, worst.least_ka and worst.least_anywhere_ka / 3)
    bars = [busbar(trial, worst, check, **{check: 1 / SHORT}) for check in ("stress", "insulator", "thermal")]
    study = {
        "dc_network": trial.network,
        "dc_sweep": {"tk_s": trial.tk_s, "buses": []},
        "dc_devices": [short, ample] if worst.peak_ka else [],
        "dc_busbars": [*bars, busbar(trial, worst, "ample")],
        "typical_values": {"plausibility": False},
    }
    if trial.battery_out:
        study["contingencies"] = {"outages": [{"table": "dc_network.batteries", "id": "B1"}]}
    results = run(study)
    found = [(row["id"], f"busbar {row['id']}", row) for row in rows(results, "dc_busbars")]
    found += [(row["device"], row["check"], row) for row in rows(results, "device_checks")] if worst.peak_ka else []
    found = [(id == "ample", check, row) for id, check, row in found if row["rating"] is not None]
    beaten = [check for ample, check, row in found if not ample and row["verdict"] == "pass"]
    withheld = [check for ample, check, row in found if ample and row["verdict"] != "pass" and not _has_reason(row)]
    return beaten, withheld, Counter("ample" if ample else "short" for ample, _, _ in found)


def _has_reason(row):
    """No rating helps a device through which a fault in its zone draws nothing, or nothing at first."""
    return row["check"] == "disconnection" and row.get("duty_bound") == 0


if __name__ == "__main__":
    # Most of the time would go into naming the fields that settle a referral, on which no verdict depends.
    patch("faultworks.dc.ranges._causes", lambda *_: {}).start()
    totals = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        beaten, withheld, tried = wrong_verdicts(seed)
        totals += tried + Counter(networks=1) + Counter(f"beaten: {check}" for check in beaten)
        totals += Counter(f"withheld: {check}" for check in withheld)
        if beaten or withheld:
            print(seed, "beaten:", beaten, "withheld:", withheld, flush=True)
        if seed % 100 == 99:
            print(dict(totals), flush=True)
    print(dict(totals))
