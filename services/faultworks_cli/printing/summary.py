"""The end of a run: its warnings, what fails, and what could not be judged."""

import io
import sys
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from rich.text import Text

from faultworks.duty.findings import verdict_counts
from faultworks.errors import Notice, first_few
from faultworks.report.verdicts import in_other_states
from faultworks_cli.console import out, plain
from faultworks_cli.printing.cells import VERDICT_STYLES, figure, percent

LISTS = {"fail": "Failures, worst first", "refer": "To refer: needs more data, the maker or a special study"}
_TALLY = {"fail": "failed", "refer": "to refer", "not_assessed": "not assessed", "pass": "passed"}


def print_title(title: str) -> None:
    """Starts the output. From here on, a character that the terminal lacks is shown as a question mark."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    if title:
        out.print(plain(title), style="bold")


def print_warnings(warnings: Sequence[Notice]) -> None:
    if warnings:
        out.print("\nWarnings", style="bold yellow")
    for notice in warnings:
        print_item(plain(notice.message))


def print_summary(found: pa.Table, rows: int) -> None:
    """`found` is the table of findings. Each list stops after `rows` entries, unless that is 0."""
    if not len(found):
        return
    counts = verdict_counts(found)
    for verdict, title in LISTS.items():
        if counts[verdict]:
            out.print(f"\n{title}", style=VERDICT_STYLES[verdict])
            listed = found.filter(pc.equal(found["verdict"], verdict)).slice(0, rows or None)
            for finding in listed.to_pylist():
                print_item(headline(finding), circumstances(finding))
            print_rest(counts[verdict] - len(listed))
    print_not_assessed(found, rows)
    out.print()
    out.print(tally(found))


def tally(found: pa.Table) -> Text:
    counts = verdict_counts(found)
    parts = [Text(f"{n:,} {_TALLY[verdict]}", VERDICT_STYLES[verdict] if n else "") for verdict, n in counts.items()]
    if partly := pc.sum(pc.and_(pc.equal(found["verdict"], "pass"), pc.is_valid(found["not_assessed"]))).as_py():
        parts[-1].append(f" ({partly:,} in part)")
    return Text.assemble((f"{len(found):,} check{'s' * (len(found) > 1)}: ", "bold"), Text(", ").join(parts))


def print_not_assessed(found: pa.Table, rows: int) -> None:
    """Items that lack the same thing share an entry. A busbar may have a verdict and still lack some of its checks."""
    whole = pc.equal(found["verdict"], "not_assessed")
    gaps = {
        "check": pc.coalesce(found["not_assessed"], found["check"], found["table"]),
        "note": pc.if_else(whole, found["note"], None),
        "id": found["id"],
    }
    lacking = pa.table(gaps).filter(pc.or_(whole, pc.is_valid(found["not_assessed"])))
    if not len(lacking):
        return
    out.print("\nNot assessed", style=VERDICT_STYLES["not_assessed"])
    groups = lacking.group_by(["check", "note"], use_threads=False).aggregate([("id", "list")])
    listed = groups.slice(0, rows or None)
    for group in listed.to_pylist():
        names = first_few(group["id_list"], 5 if rows else len(group["id_list"]))
        print_item(plain(f"{group['check']}: {names}"), plain(group["note"] or ""))
    print_rest(len(groups) - len(listed))


def headline(finding: dict[str, Any]) -> str:
    duty, rating, utilisation = finding["duty"], finding["rating"], finding["utilisation"]
    words = f"{finding['id']}, {finding['check'] or finding['table']}"
    if duty is not None and rating is not None:
        words += f": {figure(duty)} against {figure(rating)} {finding['unit'] or ''}".rstrip()
    if finding["rating_defaulted"]:
        words += " (a default)"
    return plain(words if utilisation is None else f"{words}, {percent(utilisation)} %")


def circumstances(finding: dict[str, Any], *, note: bool = True) -> str:
    """Where the duty arises, how the check stands in other states, and which missing data would settle a referral."""
    labels = ("fault", "location", "state")
    where = ", ".join(f"{label} {finding[label]}" for label in labels if finding[label])
    missing = finding.get("depends_on")
    parts = [where, *in_other_states(finding), finding["note"] if note else None]
    parts.append(f"depends on {missing}" if missing else None)
    return plain("; ".join(filter(None, parts)))


def print_item(first_words: str, detail: str = "") -> None:
    for words, style, first in ((first_words, "", "- "), (detail, "dim", "    ")):
        lines = Text(words, style).wrap(out, max(out.width - len(first), 1)) if words else ()
        for number, line in enumerate(lines):
            line.rstrip()
            out.print(" " * len(first) if number else first, line, sep="")


def print_rest(count: int) -> None:
    if count:
        out.print(f"  and {count:,} more; --rows 0 shows all", style="dim")
