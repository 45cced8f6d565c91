"""Prints docs/methods/validation.md: `python -m tests.validation_page`."""

import json

import faultworks
from tests.support import cases

HEAD = """# Validation

This page is written by `make docs` from the reference cases in `tests/cases/`, which `make test` runs too. It lists
the values that come from a publication beside ours, and then how closely we agree with other programs.

IEC 60909-0:2016 and IEC 60909-3:2009 were read in a third party's transcription. The texts of IEC 60865-1 and of
IEC 61660-1 and -2 were not available, and nothing here is a claim of certified conformity.

A value is *published* if it was read in the source named, at first or second hand, and
*recalled* if it was written down from a model's memory of that source. The technical reports round their intermediate
steps and read some factors off charts, which explains the larger deviations; the band is what the tests allow.

What no published example checks is listed with each method: [a.c. currents](ac.md#what-is-checked),
[switchgear](switchgear.md), [busbars](busbars.md), [d.c. systems](dc.md), [protection](protection.md#what-is-checked)
and [arc flash](arc-flash.md#what-is-checked).
"""
PROGRAMS = """
## Other programs' values

These are no published examples: they show that another program agrees, not that the standard does.

| Case | Source | Values | Largest deviation |
|---|---|--:|--:|"""
# Other programs' values are in the cases peer-*, and in those whose source starts with one of these.
PEERS = ("PowerFactory", "OpenDSS", "pandapower", "The package arcflash-calc")
# A case with more values than this lists only its first few.
MOST_LISTED, FIRST_FEW = 500, 10
UNSHOWN = {"base", "max", "3ph"}


def comparisons(name, *, of_peers=False):
    expected = json.loads((cases.CASES / name / "expected.json").read_text())
    entries = [entry for entry in expected.get("rows", ()) if entry["origin"] != "calculated"]
    if of_peers:
        named = name.startswith("peer-") or expected["source"].startswith(PEERS)
        entries = expected.get("rows", ()) if named and not entries else []
    results = entries and faultworks.run_study(faultworks.read_study(cases.CASES / name / "study.json"))
    for entry in entries:
        found = cases.row(results, entry["table"], **entry["where"])
        where = ", ".join(f"{key} {value}" for key, value in entry["where"].items() if value not in UNSHOWN)
        for column, want in entry["values"].items():
            if want and isinstance(want, int | float):
                band = entry.get("abs", 0) / abs(want) + entry.get("rel", 0)
                yield expected["source"], where, column, entry["origin"], want, found[column], band


def other_programs():
    for name in cases.names("*"):
        if rows := list(comparisons(name, of_peers=True)):
            yield f"| {name} | {rows[0][0]} | {len(rows)} | {largest_deviation(rows)} |"


def largest_deviation(rows):
    return f"{100 * max(abs(ours / want - 1) for *_, want, ours, _ in rows):.3f} %"


def page():
    summary = ["| Case | Values | Of these, recalled | Largest deviation |", "|---|--:|--:|--:|"]
    details = []
    for name in cases.names("*"):
        if not (rows := list(comparisons(name))):
            continue
        recalled = sum(row[3] == "recalled" for row in rows)
        summary.append(f"| [{name}](#{name}) | {len(rows)} | {recalled} | {largest_deviation(rows)} |")
        details += ["", f"## {name}", "", f"Source: {rows[0][0]}.", ""]
        if len(rows) > MOST_LISTED:
            rest, rows = rows[FIRST_FEW:], rows[:FIRST_FEW]
            details += [
                f"These are the first values. The other {len(rest)} agree within {largest_deviation(rest)}.",
                "",
            ]
        details += [
            "| Where | Quantity | Origin | Source's | Ours | Deviation | Band |",
            "|---|---|---|--:|--:|--:|--:|",
        ]
        for _, where, column, origin, want, ours, band in rows:
            deviation = round(100 * (ours / want - 1), 3) + 0.0
            figures = f"{want:.7g} | {ours:.6g} | {deviation:+.3f} % | {100 * band:.2g} %"
            details.append(f"| {where} | `{column}` | {origin} | {figures} |")
    other_programs_section = [PROGRAMS, *other_programs()]
    return "\n".join([HEAD, *summary, *other_programs_section, *details, ""])


if __name__ == "__main__":
    print(page(), end="")
