"""Random studies with every kind of state, and the reference for them: the study edited by hand and run anew."""

import copy

import numpy as np

from faultworks.model import build_study
from tests.support import networks
from tests.support.cases import run

FAULTS = ["3ph", "2ph", "2ph_earth", "1ph"]
OUTAGE_TABLES = [
    *("lines", "reactors", "transformers", "transformers3", "earthing_transformers"),
    *("feeders", "generators", "motors", "drives", "converters"),
]


def built(document):
    return build_study({"format": "faultworks-study/1"} | document)


def item(table, name):
    return {"table": table, "id": name}


def edited(document, name):
    """The document in the named state, without contingencies."""
    kind, _, rest = name.partition(":")
    if kind == "group":
        (changes,) = (group for group in document["contingencies"]["groups"] if group["id"] == rest)
    else:
        changes = {"outages" if kind == "out" else "closures": [item(*rest.split("/", 1))]}
    network = copy.deepcopy(document["network"])
    for key in ("outages", "closures"):
        for change in changes.get(key, ()):
            (row,) = (row for row in network[change["table"]] if row["id"] == change["id"])
            row["in_service"] = key == "closures"
            row.update({field: True for field in row if field.endswith("closed") and key == "closures"})
    return {key: value for key, value in document.items() if key != "contingencies"} | {"network": network}


def full_solution(document, name):
    """The status and I''k of each row of `faults`."""
    faults = run(edited(document, name)).tables["faults"]
    return np.array(faults["status"]), faults["ikss_ka"].to_numpy()


def random_study(seed):
    random, network = np.random.default_rng([seed, 1]), networks.random_network(seed)

    def pick(options):
        return options[random.integers(len(options))]

    def chance(probability):
        return random.random() < probability

    medium = [bus["id"] for bus in network["buses"] if bus["un_kv"] == 20]
    for un_kv in (110, 20, 20, 6):
        level = [bus["id"] for bus in network["buses"] if bus["un_kv"] == un_kv]
        if len(level) > 1:
            ends = random.choice(level, 2, replace=False).tolist()
            network["switches"].append(networks.switch(f"tie{len(network['switches'])}", *ends, closed=False))
    for auxiliary in [bus["id"] for bus in network["buses"] if bus["un_kv"] == 6]:
        start_up = networks.transformer(f"start{auxiliary}", network["buses"][0]["id"], auxiliary, 110, 6.3)
        network["transformers"] += [start_up | {"lv_closed": bool(chance(0.4))}] * bool(chance(0.6))
        converter = {"id": f"C{auxiliary}", "bus": auxiliary, "sr_mva": 3, "isk_ir": 1.3, "isk1_ir": 0.8}
        network["converters"] += [converter | {"r2_ohm": 1, "x2_ohm": 20}] * bool(chance(0.5))
    network["drives"] = [{"id": "D", "bus": pick(medium), "sr_mva": 3, "ur_kv": 20}] * bool(chance(0.3))
    if chance(0.3):
        del (row := pick(network["lines"] or [networks.line("", "", "")]))["r0_ohm_per_km"], row["x0_ohm_per_km"]
    if chance(0.2):
        pick(network["transformers"])["hv_closed"] = False
    if chance(0.2):
        pick(network["lines"] or [{}])["in_service"] = False

    rows = [(table, row) for table in (*OUTAGE_TABLES, "switches") for row in network[table]]
    closable = [item(table, row["id"]) for table, row in rows if any(value is False for value in _flags(row))]
    running = [item(table, row["id"]) for table, row in rows if table != "switches" and row.get("in_service", True)]
    groups = []
    for number in range(8):
        closures = [pick(closable) for _ in range(random.integers(3) if closable else 0)]
        outages = [pick(running) for _ in range(random.integers(1, 4))]
        outages = [outage for outage in outages if outage not in closures]
        groups.append({"id": f"g{number}", "outages": outages, "closures": closures})
    outages = [*OUTAGE_TABLES, item("buses", pick(medium))]
    sweep = {"faults": FAULTS, "cases": ["max", "min"], "quantities": ["ikss"], "impedances": False}
    sweep |= {"r_fault_ohm": 0.4, "x_fault_ohm": 0.1} if chance(0.3) else {}
    sweep |= {"edition": "2001"} if chance(0.2) else {}
    contingencies = {"outages": outages, "closures": closable, "groups": groups}
    return {"network": network, "sweep": sweep, "contingencies": contingencies}


def _flags(row):
    return [value for field, value in row.items() if field.endswith("closed") or field == "in_service"]
