"""Results in a notebook: as pandas tables, and as a summary."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import pyarrow as pa

from faultworks.duty.findings import findings, verdict_counts
from faultworks.errors import FaultworksError, Notice
from faultworks.notice_order import caveat

_MOST_SHOWN = 5
_FINDING = ("id", "check", "verdict", "duty", "rating", "unit", "state")
_FAULT = ("bus", "fault", "case", "scenario", "ikss_ka", "ip_ka")


def as_pandas(tables: Mapping[str, pa.Table], name: str | None) -> Any:
    if name is not None and name not in tables:
        raise FaultworksError(f"The results have no table {name!r}; they have: {', '.join(tables) or 'none'}")
    try:
        return {key: table.to_pandas() for key, table in tables.items()} if name is None else tables[name].to_pandas()
    except ImportError as error:
        raise FaultworksError("to_pandas needs pandas: pip install pandas") from error


def summary_html(tables: Mapping[str, pa.Table], warnings: Sequence[Notice]) -> str:
    parts = []
    if len(found := findings(tables)):
        tally = ", ".join(f"{count:,} {verdict.replace('_', ' ')}" for verdict, count in verdict_counts(found).items())
        parts += [_paragraph(f"Checks: {tally}. The worst:"), _grid(found, _FINDING)]
    if (faults := tables.get("faults")) is not None and len(faults):
        parts += [_paragraph("The highest currents:"), _grid(faults.sort_by([("ikss_ka", "descending")]), _FAULT)]
    parts.append(_paragraph("Tables: " + (", ".join(f"{name} ({len(t):,})" for name, t in tables.items()) or "none")))
    if words := caveat(warnings):
        parts.append(f"<p><strong>{escape(words)}</strong></p>")
    if warnings:
        items = "".join(f"<li>{escape(notice.message)}</li>" for notice in warnings[:_MOST_SHOWN])
        parts += [_paragraph(f"Warnings: {len(warnings):,}, the weightiest first:"), f"<ul>{items}</ul>"]
    # The classes keep a notebook from reading users' text between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _grid(table: pa.Table, wanted: Sequence[str]) -> str:
    columns = [name for name in wanted if name in table.column_names]
    rows = ["".join(f"<th>{name}</th>" for name in columns)]
    for row in table.select(columns).slice(0, _MOST_SHOWN).to_pylist():
        cells = (
            "–" if value is None else f"{value:.4g}" if isinstance(value, float) else value for value in row.values()
        )
        rows.append("".join(f"<td>{escape(str(cell))}</td>" for cell in cells))
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
