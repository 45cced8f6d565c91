"""Prints the results of a study, for people or as JSON."""

import sys
from collections.abc import Collection

import orjson

from faultworks import Results
from faultworks.duty.findings import findings, verdict_counts
from faultworks.model.topics.arc_flash import TABLES as ARC_FLASH_TABLES
from faultworks.notice_order import caveat
from faultworks_cli.console import out, plain
from faultworks_cli.printing.advice import print_remedies
from faultworks_cli.printing.overview import print_overview
from faultworks_cli.printing.summary import print_summary, print_title, print_warnings
from faultworks_cli.printing.tables import print_table

__all__ = ["has_violations", "print_json", "print_overview", "print_results"]

# Long tables of intermediate values, which would bury the answer.
_ON_REQUEST = ("impedances", "dc_lines", "dc_curves")

_ROWS = 20
_JSON_BATCH = 5000


def print_results(results: Results, *, title: str = "", rows: int | None = None, only: Collection[str] = ()) -> None:
    """Tables, warnings, and last the verdicts.

    A table longer than `rows` shows its most severe rows; 0 shows all. Tables named in `only` are the only ones shown,
    with every column.
    """
    rows = _ROWS if rows is None else rows
    print_title(title)
    shown = [name for name in results.tables if (name in only if only else name not in _ON_REQUEST)]
    for name in shown:
        if name == "remedies" and len(results.tables[name]):  # Its cells are sentences.
            print_remedies(results.tables[name], items=rows, in_full=True)
        else:
            print_table(name, results.tables[name], rows, every_column=bool(only))
    if others := [name for name in results.tables if name not in shown]:
        out.print("\n" + plain(f"Also calculated: {', '.join(others)}"), style="dim")
    if not results.tables:
        out.print("The study holds nothing to calculate.")
    print_warnings(results.warnings)
    print_summary(findings(results.tables), rows)
    if words := caveat(results.warnings):
        out.print("\n" + plain(words), style="bold yellow")


def print_json(results: Results) -> None:
    """`{"tables": {name: [rows]}, "warnings": [...]}`, written in pieces so that a large table is never all objects."""
    write = sys.stdout.buffer.write
    write(b'{"tables":{')
    for number, (name, table) in enumerate(results.tables.items()):
        write(b"," * (number > 0) + orjson.dumps(name) + b":[")
        for start in range(0, len(table), _JSON_BATCH):
            write(b"," * (start > 0) + orjson.dumps(table.slice(start, _JSON_BATCH).to_pylist())[1:-1])
        write(b"]")
    write(b'},"warnings":' + orjson.dumps([notice.as_dict() for notice in results.warnings]) + b"}\n")
    sys.stdout.buffer.flush()


def has_violations(results: Results, *, strict: bool = False) -> bool:
    """Whether any check fails; if `strict`, whether any does not pass in full, or a label lacks its energy."""
    if strict and any(
        results.tables[name]["energy_j_cm2"].null_count for name in {*ARC_FLASH_TABLES} & {*results.tables}
    ):
        return True
    found = findings(results.tables)
    counts = verdict_counts(found)
    return min(counts["pass"], found["not_assessed"].null_count) < len(found) if strict else counts["fail"] > 0
