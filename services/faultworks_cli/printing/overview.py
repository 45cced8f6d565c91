"""The results of a study on about one screen: the verdict first, then what an engineer asks next."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from faultworks import Notice, Results
from faultworks.duty.findings import findings, verdict_counts
from faultworks.errors import first_few
from faultworks.model.topics.arc_flash import has_labels
from faultworks.notice_order import caveat, is_routine, is_weighty
from faultworks_cli.console import out, plain
from faultworks_cli.printing.advice import print_capacity, print_remedies
from faultworks_cli.printing.cells import VERDICT_STYLES
from faultworks_cli.printing.levels import print_fault_levels
from faultworks_cli.printing.summary import (
    LISTS,
    circumstances,
    headline,
    print_item,
    print_title,
    tally,
)
from faultworks_cli.printing.tables import print_table

_MORE = "More: --all, --table NAME for one table, or --out FOLDER for a report."
_MORE_FOR_FAILURES = "More: --remedies for cures, --all, --table NAME, or --out FOLDER for a report."

_MOST_ITEMS = {"fail": 5, "refer": 2}
_MOST_REASONS = 2
_MOST_WARNINGS = 3
_COUNTED_WITH_ARC_FLASH = ("arc_flash_not_assessed", "arc_flash_cut_short")
# A study asks for each of these, and the overview has no room for them. It names them, so that they can be found.
_ON_REQUEST = (
    "earth_potentials",
    "reduction_factors",
    "double_earth_faults",
    "open_fuse_faults",
    "line_faults",
    "superposition",
    "waveforms",
)


def print_overview(results: Results, *, title: str = "", more: str = _MORE) -> None:
    """`more` tells how to see the rest."""
    print_title(title)
    if not results.tables:
        out.print("The study holds nothing to calculate.")
    found = findings(results.tables)
    if len(found):
        out.print(tally(found))
    if words := caveat(results.warnings):
        out.print(plain(words), style="bold yellow")
    if len(found):
        for verdict in LISTS:
            _print_items(found.filter(pc.equal(found["verdict"], verdict)), verdict)
        _print_not_assessed(found)
    if "remedies" in results.tables:
        print_remedies(results.tables["remedies"], items=_MOST_ITEMS["fail"])
    elif more == _MORE and verdict_counts(found)["fail"]:
        more = _MORE_FOR_FAILURES
    if "connection_capacity" in results.tables:
        print_capacity(results.tables["connection_capacity"])
    beside_checks = 3 if has_labels(results.tables) else 4
    shown = print_fault_levels(results.tables, rows=beside_checks if len(found) else 12)
    if has_labels(results.tables):
        from faultworks_cli.printing.arc_flash import print_arc_flash, print_highest

        (print_highest if len(found) else print_arc_flash)(results.tables)
    elif not (shown or len(found)):
        for name in list(results.tables)[:1]:
            print_table(name, results.tables[name], 12)
    warnings = [notice for notice in results.warnings if notice.code not in _COUNTED_WITH_ARC_FLASH]
    _print_warnings(warnings, most_remarks=1 if len(found) else _MOST_WARNINGS)
    if requested := [name for name in _ON_REQUEST if name in results.tables]:
        out.print(f"\nAlso in the results, as tables: {', '.join(requested)}")
    if more and results.tables:
        out.print("\n" + plain(more), style="dim")


def _print_items(found: pa.Table, verdict: str) -> None:
    """One entry for each item, about its worst check. `found` is worst first."""
    if not len(found):
        return
    out.print(f"\n{LISTS[verdict]}", style=VERDICT_STYLES[verdict])
    items = found.group_by(["table", "id"], use_threads=False).aggregate([]).to_pylist()
    for item in items[: _MOST_ITEMS[verdict]]:
        own = pc.and_(pc.equal(found["table"], item["table"]), pc.equal(found["id"], item["id"]))
        _print_checks(*found.filter(own).to_pylist())
    if len(items) > _MOST_ITEMS[verdict]:
        out.print(f"  and {len(items) - _MOST_ITEMS[verdict]:,} more", style="dim")


def _print_checks(worst: dict[str, Any], *others: dict[str, Any]) -> None:
    also = plain(f"; also {', '.join(other['check'] for other in others)}") if others else ""
    # A referral's reason is in its note, unless it is for lack of data.
    with_note = worst["utilisation"] is None or (worst["verdict"] == "refer" and not worst.get("depends_on"))
    with_note |= "clearing time taken from the sweep" in (worst["note"] or "")  # It may be the cause of a failure.
    print_item(headline(worst) + also, circumstances(worst, note=with_note))


def _print_not_assessed(found: pa.Table) -> None:
    """The items that lack a check or a part of one. Those with the same reason are named together."""
    lacking = found.filter(pc.or_(pc.equal(found["verdict"], "not_assessed"), pc.is_valid(found["not_assessed"])))
    if not len(lacking):
        return
    ids_by_reason: dict[str, dict[str, None]] = {}
    for finding in lacking.select(["id", "verdict", "note", "check", "table", "not_assessed"]).to_pylist():
        note = finding["note"] if finding["verdict"] == "not_assessed" else None
        reason = note or f"{finding['not_assessed'] or finding['check'] or finding['table']} not checked"
        ids_by_reason.setdefault(reason, {})[finding["id"]] = None
    groups = list(ids_by_reason.items())
    reasons_by_ids: dict[tuple[str, ...], list[str]] = {}
    for reason, ids in groups[:_MOST_REASONS]:
        reasons_by_ids.setdefault(tuple(ids), []).append(reason)
    parts = [f"{first_few(list(names))}: {', '.join(reasons)}" for names, reasons in reasons_by_ids.items()]
    if others := {id_: None for _, ids in groups[_MOST_REASONS:] for id_ in ids}:
        parts.append(f"{first_few(list(others))}: other reasons, which --all gives")
    out.print("\nNot assessed, in whole or in part", style=VERDICT_STYLES["not_assessed"])
    print_item(plain("; ".join(parts)))


def _print_warnings(warnings: Sequence[Notice], most_remarks: int) -> None:
    """Those that bear on the results come first. Remarks on a chosen meaning or method get the room that is left."""
    if not warnings:
        return
    out.print("\nWarnings", style="bold yellow")
    weighty = [notice for notice in warnings if is_weighty(notice)]
    remarks = [notice for notice in warnings if not (is_weighty(notice) or is_routine(notice))]
    listed = warnings if len(warnings) <= _MOST_WARNINGS else [*weighty, *remarks[:most_remarks]][:_MOST_WARNINGS]
    listed = listed or warnings[:most_remarks]
    for notice in listed:
        print_item(plain(notice.message))
    if len(listed) < len(warnings):
        counts = {
            "that bear on the results": sum(notice not in listed for notice in weighty),
            "on meanings and methods": sum(notice not in listed for notice in remarks),
            "routine": sum(notice not in listed for notice in warnings if is_routine(notice)),
        }
        print_item("Not shown: " + "; ".join(f"{count:,} {words}" for words, count in counts.items() if count))
