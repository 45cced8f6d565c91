"""Remedies and connection capacity in a few lines."""

from itertools import groupby
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from faultworks_cli.console import out, plain
from faultworks_cli.printing.cells import figure, percent
from faultworks_cli.printing.summary import print_item

_AFTER = {"refer": ", to refer", "not_assessed": ", not assessed in full"}
_NOT_CHECKED = "Each was calculated in every state. Load flow and stability are not checked."
_MOST_CONNECTIONS = 3


def print_remedies(remedies: pa.Table, *, items: int, in_full: bool = False) -> None:
    """Those of the worst `items`, or of all if that is 0. `in_full` adds each one's note."""
    if not len(remedies):
        return
    out.print("\nRemedies, any one for each item", style="bold")
    by_item = [list(rows) for _, rows in groupby(remedies.to_pylist(), lambda row: (row["table"], row["id"]))]
    for rows in by_item[: items or None]:
        for row in rows:
            print_item(_headline(row), _details(row, in_full))
    if items and len(by_item) > items:
        out.print(f"  and those of {len(by_item) - items:,} more; --rows 0 shows all", style="dim")
    if remedies["kind"].null_count < len(remedies):
        out.print(_NOT_CHECKED, style="dim")


def _headline(row: dict[str, Any]) -> str:
    words = f"{row['id']}: {row['summary']}"
    if row["kind"]:
        words += f" (then {percent(row['utilisation_after'])} %{_AFTER.get(row['verdict_after'], '')})"
    return plain(words)


def _details(row: dict[str, Any], in_full: bool) -> str:
    parts = [
        row["also_cures"] and f"also cures {row['also_cures']}",
        row["side_effects"] and f"but {row['side_effects']}",
    ]
    return plain("; ".join(filter(None, [*parts, row["note"] if in_full or not row["kind"] else None])))


def print_capacity(capacity: pa.Table) -> None:
    """For each connection, the buses with the least and the most room."""
    out.print()
    names = pc.unique(capacity["id"]).to_pylist()
    for name in names[:_MOST_CONNECTIONS]:
        own = capacity.filter(pc.equal(capacity["id"], name))
        known = own.filter(pc.is_valid(own["capacity_mva"])).sort_by("capacity_mva")
        ends = known.take(sorted({0, len(known) - 1})).to_pylist() if len(known) else []
        words = [f"{figure(row['capacity_mva'])} MVA at {row['bus']}" for row in ends]
        counts = pc.value_counts(own["status"].filter(pc.is_null(own["capacity_mva"]))).to_pylist()
        others = [f"{each['counts']:,} {each['values'].replace('_', ' ')}" for each in counts]
        found = "; ".join(filter(None, [", up to ".join(words), *others]))
        out.print(plain(f"Connection capacity for {name}: {found}"))
    if len(names) > _MOST_CONNECTIONS:
        out.print(f"  and {len(names) - _MOST_CONNECTIONS:,} more; --table connection_capacity shows all", style="dim")
