"""Holds the product's verdicts on a random study against the duties that the search finds."""

from collections import ChainMap, Counter, defaultdict
from random import Random
from typing import NamedTuple

import faultworks
from faultworks.model import build_study
from tests.duty.brute_force.duties import NO_CURRENT_KA
from tests.duty.brute_force.equipment import AMPLE, needs, place, rate
from tests.duty.brute_force.networks import random_study

TABLES = ("devices", "bare_conductors", "rigid_busbars")
# Covers the impedance given to switches, and the leak that holds floating nodes.
ROUNDING = 1.002


class Finding(NamedTuple):
    """`fault` is "beaten pass", "false fail" or "ample but not passed"."""

    fault: str
    table: str
    id: str
    check: str
    words: str

    @property
    def seed(self):
        return int(self.id.partition(".")[0])


def equipped_study(seed):
    """A document, and the needs of its equipment by table and id."""
    random = Random(seed)
    document, needed = random_study(random, f"{seed}."), {}
    for number, (table, row) in enumerate(place(random, document)):
        document.setdefault(table, []).append(row)
        if "id" not in row:  # A row with an id comes with its ratings.
            row["id"] = f"{seed}.{number}"
            found = needs(document, table, row)
            if all(need.duty.surely > NO_CURRENT_KA for need in found):
                rate(random, row, found)
                # The duty of a low-voltage breaker depends on its rating.
                needed[table, row["id"]] = needs(document, table, row) if row.get("kind") == "lv_breaker" else found
            else:  # No fault draws a current through it.
                document[table].pop()
    return document, needed


def joined(documents):
    """One document with each network as an island, which the product calculates much faster than one at a time.

    The networks' first scenarios become one scenario, their first outages one group of outages, and so on.
    """
    if len(documents) == 1:
        return documents[0]
    whole, network, changes, outages = dict(documents[0]), defaultdict(list), defaultdict(list), defaultdict(list)
    for document in documents:
        for table, rows in document["network"].items():
            network[table] += rows
        for scenario in document["scenarios"]:
            changes[scenario["id"]] += scenario["changes"]
        for number, outage in enumerate(document["contingencies"]["outages"]):
            outages[f"outage {number}"].append(outage)
    whole |= {table: [row for document in documents for row in document.get(table, ())] for table in TABLES}
    return whole | {
        "network": dict(network),
        "scenarios": [{"id": name, "changes": each} for name, each in changes.items()],
        "contingencies": {"groups": [{"id": name, "outages": each} for name, each in outages.items()]},
    }


def search(seeds):
    """The findings in these networks, and a count of the verdicts by kind of equipment."""
    documents, needed = zip(*map(equipped_study, seeds), strict=True)
    return compare(joined(documents), ChainMap(*needed))


def compare(document, needed):
    tables, findings, counts = faultworks.run_study(build_study(document)).tables, [], Counter()
    rows = {row["id"]: row for table in TABLES for row in document.get(table, ())}
    # A device has a result for each check, and a conductor one for all.
    results = {row["id"]: row for table in TABLES[1:] if table in tables for row in tables[table].to_pylist()}
    if "device_checks" in tables:
        results |= {(row["device"], row["check"]): row for row in tables["device_checks"].to_pylist()}
    for (table, name), found in needed.items():
        for need in found:
            row, result = rows[name], results[(name, need.check) if table == "devices" else name]
            verdict, (sure_margin, least_margin) = result["verdict"], need.margins(row)
            # The search ends a circuit with its element. Without a protected_bus the product also looks beyond.
            beyond = "devices.protected_bus" in (result["depends_on"] or "")
            ample = least_margin >= AMPLE and not (need.may_refer or beyond)
            faults = {
                "beaten pass": verdict == "pass" and sure_margin * ROUNDING < 1,
                "false fail": verdict == "fail" and least_margin > ROUNDING,
                "ample but not passed": verdict in ("refer", "not_assessed") and ample,
            }
            kind = row.get("kind", table)
            counts[kind, verdict] += 1
            counts[kind, "ample"] += int(ample)
            counts[kind, "too weak"] += int(sure_margin < 1)
            stated = {key: result.get(key) for key in ("verdict", "duty", "duty_bound", "state", "fault", "note")}
            words = f"{kind} on {row.get('element_table', 'a bus')}: {need.field} is {row[need.field]:g}. "
            words += f"The search finds {need.duty.surely:.5g} to {need.duty.at_most:.5g} ({need.duty.where}). "
            words += f"The product has {stated}"
            findings += [Finding(fault, table, name, need.check, words) for fault, holds in faults.items() if holds]
    return findings, counts


def smallest(finding):
    """The finding's own study without each row that it can do without, and the finding there."""
    document, _ = equipped_study(finding.seed)
    (row,) = (each for each in document[finding.table] if each["id"] == finding.id)
    rows = [each for each in document[finding.table] if each["id"] in (finding.id, row.get("limited_by"))]
    document = {name: part for name, part in document.items() if name not in TABLES} | {finding.table: rows}

    def found_again():
        try:
            build_study(document)
        except faultworks.InvalidStudyError:
            return None
        if not (document["network"].get("feeders") or document["network"].get("generators")):
            return None
        findings, _ = compare(document, {(finding.table, finding.id): needs(document, finding.table, row)})
        return next((each for each in findings if each[:4] == finding[:4]), None)

    for listed in (
        document["scenarios"],
        document["contingencies"]["outages"],
        *reversed(document["network"].values()),
    ):
        for index in reversed(range(len(listed))):
            removed = listed.pop(index)
            if again := found_again():
                finding = again
            else:
                listed.insert(index, removed)
    return document, finding
