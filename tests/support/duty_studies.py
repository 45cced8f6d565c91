"""Seeded random studies with a device at nearly every terminal and switch, in every kind of state."""

import numpy as np

from tests.ac.outages.states import item, random_study
from tests.support import networks
from tests.support.busbars import ROUND
from tests.support.cases import run


def random_duty_study(seed):
    """Ratings lie near the duties, so that some states fail and others do not."""
    random, document = np.random.default_rng([seed, 2]), random_study(seed)
    network = document["network"]
    _add_oddities(network, random)
    for _ in range(random.integers(3)):
        _make_station(network, random)
    closable = [item("switches", row["id"]) for row in network["switches"] if not row.get("closed", True)]
    document["contingencies"]["closures"] += [
        own for own in closable if own not in document["contingencies"]["closures"]
    ]
    buses = [item("buses", str(name)) for name in random.choice([row["id"] for row in network["buses"]], 3)]
    document["contingencies"]["outages"] += ["switches", *buses]
    document["sweep"] = {"quantities": ["ikss"], "buses": [network["buses"][0]["id"]], "impedances": False}
    document["sweep"] |= {"edition": str(random.choice(["2001", "2016"]))} if random.random() < 0.3 else {}
    if random.random() < 0.6:  # Otherwise the ranges of these have their steps.
        for row in network["converters"]:
            row["grid_forming"] = False
    for row in network["generators"] + network["feeders"]:
        if random.random() < 0.1:
            row.pop("r_ohm", None), row.pop("rx_max", None)
    document["devices"] = _devices(network, random)
    bar = ROUND | {"ikss_ka": None, "kappa": None, "span_m": 3}
    document["rigid_busbars"] = [bar | {"id": row["id"], "bus": row["id"]} for row in network["buses"][::4]]
    _rate(document, random)
    return document


def _add_oddities(network, random):
    """Coupled lines, and a series capacitor beside a line."""
    lines = [row for row in network["lines"] if "x0_ohm_per_km" in row and row.get("parallel", 1) == 1]
    if len(lines) > 1 and random.random() < 0.6:
        one, other = (lines[n] for n in random.choice(len(lines), 2, replace=False))
        coupling = {"line": one["id"], "other_line": other["id"], "r0_ohm_per_km": 0.15, "x0_ohm_per_km": 0.7}
        network["mutual_couplings"] = [coupling | {"id": "M", "opposed": bool(random.random() < 0.5)}]
    grid = [row["id"] for row in network["buses"] if row["un_kv"] == 110]
    if random.random() < 0.4:
        start, end = random.choice(grid, 2, replace=False).tolist()
        network["buses"].append({"id": "series", "un_kv": 110})
        network["reactors"].append(networks.switch("capacitor", start, "series", r_ohm=0.01, x_ohm=-0.4))
        network["lines"].append(networks.line("compensated", "series", end, 40))


def _make_station(network, random):
    """Turns a bus into two bars and a coupler, and gives each of its terminals a bay of its own."""
    bus = network["buses"][random.integers(len(network["buses"]))]
    name, un_kv, ring = bus["id"], bus["un_kv"], random.random() < 0.4
    if "/" in name or any(row["id"] == f"{name}/2" for row in network["buses"]):
        return
    rows = [row for table, rows in network.items() if table != "switches" for row in rows]
    ends = [(row, field) for row in rows for field in row if field.endswith("bus") and row[field] == name]
    network["buses"].append({"id": f"{name}/2", "un_kv": un_kv})
    network["switches"].append(
        networks.switch(f"{name}/coupler", name, f"{name}/2", closed=bool(random.random() < 0.8))
    )
    for number, (row, field) in enumerate(ends):
        row[field], bars = f"{name}/bay{number}", random.permutation([name, f"{name}/2"]).tolist()
        network["buses"].append({"id": row[field], "un_kv": un_kv})
        network["switches"].append(networks.switch(f"{row[field]}a", bars[0], row[field]))
        if number < 2:
            network["switches"].append(
                networks.switch(f"{row[field]}b", row[field], bars[1], closed=bool(ring and number))
            )


def _devices(network, random):
    places = [
        {"element_table": table, "element": row["id"], "bus": row[field]}
        for table, rows in network.items()
        for row in rows
        for field in row
        if field.endswith("bus")
    ]
    devices, names = [], [row["id"] for row in network["buses"]]
    for number, place in enumerate([*places, *({"bus": name} for name in names[::3])]):
        device = {"id": f"D{number}", "kind": "hv_breaker", "tk_s": float(random.choice([0.1, 1]))} | place
        chance = random.random()
        if chance > 0.05:
            device["opening_time_s"] = float(random.choice([0.02, 0.04, 0.09]))
        if chance > 0.8:
            device |= {"operating_a": 100} | ({"protected_bus": str(random.choice(names))} if chance > 0.9 else {})
        if chance < 0.3 and place.get("element_table") == "lines":
            device = {"id": f"D{number}", "kind": "cable", "k": 100} | place
        devices.append(device)
    return devices


def _rate(document, random):
    base = run({key: value for key, value in document.items() if key != "contingencies"}).tables["device_checks"]
    duty = {(row["device"], row["check"]): row["duty"] for row in base.to_pylist() if row["duty"]}
    for device in document["devices"]:
        margin, name = float(random.choice([0.9, 0.999, 1.0003, 1.02, 1.2, 3])), device["id"]
        if device["kind"] == "cable":
            device["area_mm2"] = 10 * margin * duty.get((name, "thermal"), 1) ** 0.5
        else:
            device["breaking_ka"] = margin * max(duty.get((name, "breaking"), 1), 0.5)
        if (name, "disconnection") in duty:
            device["operating_a"] = 1000 * duty[name, "disconnection"] / margin
