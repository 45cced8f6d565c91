"""Prints docs/methods/validation.md: `python -m tests.validation_page`."""

import json

import faultworks
from tests.support import cases

HEAD = """# Validation

This page is written by `make docs` from the reference cases in `tests/cases/`, which `make test` runs too. It lists
every value that comes from a publication, beside ours.

The texts of IEC 60909-0, IEC 60865-1 and IEC 61660-1 and -2 were not available to this project, and nothing here is a
claim of certified conformity. A value is *published* if it was read in the source named, at first or second hand, and
*recalled* if it was written down from a model's memory of that source. The technical reports round their intermediate
steps and read some factors off charts, which explains the larger deviations; the band is what the tests allow.

What no published example checks is listed with each method: [a.c. currents](ac.md#what-is-checked),
[switchgear](switchgear.md), [busbars](busbars.md) and [d.c. systems](dc.md).
"""
UNSHOWN = {"base", "max", "3ph"}


def comparisons(name):
    expected = json.loads((cases.CASES / name / "expected.json").read_text())
    entries = [entry for entry in expected.get("rows", ()) if entry["origin"] != "calculated"]
    results = entries and faultworks.run_study(faultworks.read_study(cases.CASES / name / "study.json"))
    for entry in entries:
        found = cases.row(results, entry["table"], **entry["where"])
        where = ", ".join(f"{key} {value}" for key, value in entry["where"].items() if value not in UNSHOWN)
        for column, want in entry["values"].items():
            if want and not isinstance(want, str):
                band = entry.get("abs", 0) / abs(want) + entry.get("rel", 0)
                yield expected["source"], where, column, entry["origin"], want, found[column], band


def page():
    summary = ["| Case | Values | Of these, recalled | Largest deviation |", "|---|--:|--:|--:|"]
    details = []
    for name in cases.names("*"):
        if not (rows := list(comparisons(name))):
            continue
        worst = max(abs(ours / want - 1) for *_, want, ours, _ in rows)
        recalled = sum(row[3] == "recalled" for row in rows)
        summary.append(f"| [{name}](#{name}) | {len(rows)} | {recalled} | {100 * worst:.3f} % |")
        details += ["", f"## {name}", "", f"Source: {rows[0][0]}.", ""]
        details += [
            "| Where | Quantity | Origin | Source's | Ours | Deviation | Band |",
            "|---|---|---|--:|--:|--:|--:|",
        ]
        for _, where, column, origin, want, ours, band in rows:
            deviation = round(100 * (ours / want - 1), 3) + 0.0
            figures = f"{want:.7g} | {ours:.6g} | {deviation:+.3f} % | {100 * band:.2g} %"
            details.append(f"| {where} | `{column}` | {origin} | {figures} |")
    return "\n".join([HEAD, *summary, *details, ""])


if __name__ == "__main__":
    print(page(), end="")
