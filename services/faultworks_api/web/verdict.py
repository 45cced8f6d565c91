"""The page that a study opens on: its progress, and then its verdict."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.notice_order import caveat
from faultworks.report.content.blocks import Block
from faultworks.report.content.summary import summary_section
from faultworks.report.selecting import first_of_each, highest
from faultworks.report.verdicts import NEAR_LIMIT, summarise, worst_by_item
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.findings import result_tables
from faultworks_api.service import service
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import check_tables, study_of
from faultworks_jobs.stored.records import StudyRecord

_MOST_FINDINGS = 15
_MOST_WARNINGS = 30
_EXTREMES = ["scenario", "bus", "fault", "case", "status", "ikss_ka"]
_SPARE_ROWS = 200_000


@page("/studies/<study_id>", Role.VIEWER)
def study(record: StudyRecord) -> Any:
    if record.state != "succeeded":
        return render("progress")
    summary = summarise(Results(check_tables(record)))
    groups = {verdict: summary.having(verdict) for verdict in ("fail", "refer", "not_assessed")}
    passed = worst_by_item(summary.having("pass")).slice(0, _MOST_FINDINGS).to_pylist()
    warnings = service().studies.warnings(record.id)
    return render(
        "verdict",
        summary=summary,
        groups={verdict: table.slice(0, _MOST_FINDINGS).to_pylist() for verdict, table in groups.items()},
        near=[row for row in passed if row["check"] != "voltage" and (row["utilisation"] or 0) > NEAR_LIMIT],
        levels=_scope_and_levels(record.id),
        cautions=[notice for notice in warnings if not notice.code.startswith("assumed")],
        assumptions=[notice for notice in warnings if notice.code.startswith("assumed")],
        caveat=caveat(warnings),
        most_warnings=_MOST_WARNINGS,
    )


@lru_cache(maxsize=256)
def _scope_and_levels(study_id: str) -> Sequence[Block]:
    """What the report's summary says when there is nothing to judge: the scope, then the extreme currents."""
    record = service().studies.get(study_id)
    tables = result_tables(record, ("envelope", "dc_faults"))
    if "faults" in record.tables:
        tables["faults"] = _extreme_faults(service().studies.stored_table(study_id, "faults").chunks(_EXTREMES))
    currents = Results(tables)
    blocks = summary_section(study_of(record), currents, summarise(currents))
    return [block for block in blocks if block.kind in ("paragraph", "grid")]


def _extreme_faults(parts: Iterable[pa.Table]) -> pa.Table:
    """Of perhaps millions of rows, enough for the summary: each bus's highest and lowest, by case and status."""
    kept: list[pa.Table] = []
    added = 0
    for part in parts:
        if added > _SPARE_ROWS:
            rows = pa.concat_tables(kept)
            numbered = rows.append_column("number", pa.array(np.arange(len(rows))))
            orders = (highest(numbered, "ikss_ka", len(rows), lowest=lowest) for lowest in (False, True))
            ends = [first_of_each(order, "bus", "case", "status")["number"].to_numpy() for order in orders]
            kept, added = [rows.take(np.union1d(*ends))], 0  # In their own order, by which ties are settled.
        kept.append(part)
        added += len(part)
    return pa.concat_tables(kept)
