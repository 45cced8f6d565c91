"""Remedies in seeded random networks, held against plain runs of the changed studies.

`python -m tests.advice.test_random_remedies 100` searches 100 networks.
"""

import json
import sys
from collections import Counter

import numpy as np
import pytest

import faultworks
from faultworks.duty.findings import findings
from tests.support import cases
from tests.support.busbars import ROUND
from tests.support.networks import line, random_network, switch

OPENABLE = {"switches": "closed", "lines": "in_service", "transformers": "in_service"}
REMARKS = {"refer": " (then to review)", "not_assessed": " (then not assessed in full)", "pass": ""}


def overloaded(seed):
    """A few items whose ratings lie a little to either side of their duties, in a few states."""
    random, network = np.random.default_rng([seed, 3]), random_network(seed)
    grid = [row["id"] for row in network["buses"] if row["un_kv"] == 110]
    network["lines"].append(line("ring", grid[0], grid[-1], 6))
    network["switches"].append(switch("tie", *random.choice(grid, 2, replace=False).tolist(), closed=False))
    for row in network["converters"]:
        row["grid_forming"] = False
    some = [{"table": "lines", "id": row["id"]} for row in random.choice(network["lines"], 2, replace=False)]
    tied = {"id": "tied", "changes": [{"table": "switches", "id": "tie", "set": {"closed": True}}]}
    states = [
        {"contingencies": {"outages": some, "closures": [{"table": "switches", "id": "tie"}]}},
        {},
        {"scenarios": [tied], "contingencies": {"outages": some[:1], "in_scenarios": True}},
    ][seed % 3]
    places = [
        {"element_table": table, "element": row["id"], "bus": row[field]}
        for table in OPENABLE
        for row in network[table]
        for field in row
        if field.endswith("bus")
    ]
    breaker = {"kind": "hv_breaker", "opening_time_s": 0.06, "tk_s": 0.5}
    devices = [breaker | {"id": f"D{n}"} | own for n, own in enumerate(random.choice(places, 4, replace=False))]
    devices[-1]["operating_a"] = 100
    for device in devices[:3]:
        device["ur_kv"] = 420
    bar = ROUND | {"id": "Bar", "bus": str(random.choice(grid)), "ikss_ka": None, "kappa": None, "span_m": 3}
    document = {"format": "faultworks-study/1", "network": network, "devices": devices, **states}
    document |= {"rigid_busbars": [bar] * (seed % 4 == 1), "sweep": {"quantities": ["ikss"], "impedances": False}}
    results = cases.run(document)
    duty = {(row["device"], row["check"]): row["duty"] or 1 for row in cases.rows(results, "device_checks")}
    for device, margin in zip(devices, (random.uniform(0.9, 0.99), random.uniform(0.7, 0.9), 1.03, 1.2), strict=True):
        device["breaking_ka"] = margin * max(duty[device["id"], "breaking"], duty[device["id"], "making"] / 2.5, 0.5)
    devices[-1]["operating_a"] = 1000 * duty["D3", "disconnection"] * random.choice([0.97, 1.05])
    for row in document["rigid_busbars"]:
        row["insulator_rating_kn"] = 0.85 * cases.row(results, "rigid_busbars")["insulator_kn"]
    return document


def calculated(study):
    """The findings by item, and the pairs of a scenario and a bus that is fed in it."""
    tables, by_item = faultworks.run_study(study).tables, {}
    for row in findings(tables).to_pylist():
        by_item.setdefault(row["id"], {})[row["check"] if row["table"] == "device_checks" else ""] = row
    return by_item, {(row["scenario"], row["bus"]) for row in tables["faults"].to_pylist() if row["status"] == "ok"}


def failed(checks):
    return {check for check, row in checks.items() if row["verdict"] == "fail"}


def verdict(checks):
    return next(worst for worst in REMARKS if any(row["verdict"] == worst for row in checks.values()))


def is_cured(before, after):
    return not failed(after) and all((after[check]["utilisation"] or 2) <= 1 + 1e-6 for check in failed(before))


def examine(seed):
    """Asserts both properties, and counts the remedies by kind."""
    document = overloaded(seed)
    study = faultworks.read_study(document)
    before, fed = calculated(study)
    offers = cases.rows(cases.run(document | {"remedies": {"openable": list(OPENABLE)}}), "remedies")
    failing = {item for item, checks in before.items() if failed(checks)}
    assert {offer["id"] for offer in offers} == failing
    for offer in (offer for offer in offers if offer["kind"]):
        after, still_fed = calculated(study.with_changes(json.loads(offer["changes"])))
        assert is_cured(before[offer["id"]], after[offer["id"]]), offer
        assert offer["verdict_after"] == verdict(after[offer["id"]]), offer
        assert {each for each in fed if offer["kind"] != "interlock" or each[0] == "base"} <= still_fed, offer
        others = {item for item in failing - {offer["id"]} if is_cured(before[item], after[item])}
        named = {item + REMARKS[verdict(after[item])] for item in others}
        assert set(filter(None, (offer["also_cures"] or "").split(", "))) == named, offer
        for item in (item for item in after if failed(after[item]) - failed(before[item])):
            assert item in offer["side_effects"], offer

    singles = {offer["id"] for offer in offers if offer["kind"] == "opening" and offer["changes"].count('"set"') == 1}
    for table, field in OPENABLE.items() if failing - singles else ():
        for row in (row for row in document["network"][table] if row.get(field, True)):
            after, still_fed = calculated(
                study.with_changes([{"table": table, "id": row["id"], "set": {field: False}}])
            )
            missed = [item for item in failing - singles if fed <= still_fed and is_cured(before[item], after[item])]
            assert not missed, f"opening {row['id']} cures {missed}"
    return Counter(offer["kind"] for offer in offers)


@pytest.mark.slow
def test_every_remedy_cures_and_no_single_opening_is_missed():
    found = sum(map(examine, (1, 2, 3, 4, 7)), Counter())
    assert all(found[kind] for kind in ("rating", "opening", "interlock", "reactor", "span"))


if __name__ == "__main__":
    print(sum(map(examine, range(int(sys.argv[1]))), Counter()))
