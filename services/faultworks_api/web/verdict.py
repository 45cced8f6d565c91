"""The page that a study opens on: its progress, and then its verdict."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import pyarrow.compute as pc

from faultworks.model.topics.arc_flash import TABLES as ARC_FLASH_TABLES
from faultworks.notice_order import caveat
from faultworks.report.content.blocks import Block
from faultworks.report.content.summary import arc_flash_line, fault_levels
from faultworks.report.scope import faults_left_out, scope
from faultworks.report.verdicts import NEAR_LIMIT
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.findings import result_tables
from faultworks_api.service import service
from faultworks_api.web.finding import reviews_of
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import entries_of, level_tables, study_of, summary_of
from faultworks_jobs.stored.records import StudyRecord

_MOST_ITEMS = 15
_MOST_WARNINGS = 30


@page("/studies/<study_id>", Role.VIEWER)
def study(record: StudyRecord) -> Any:
    if record.state != "succeeded":
        return render("progress")
    summary, inputs = summary_of(record), study_of(record)
    groups = {verdict: summary.having(verdict) for verdict in ("fail", "refer", "not_assessed")}
    passed = summary.having("pass")
    groups["near"] = passed.filter((pc.field("check") != "voltage") & (pc.field("utilisation") > NEAR_LIMIT))
    warnings = service().studies.warnings(record.id)
    return render(
        "verdict",
        summary=summary,
        groups={name: entries_of(record, summary, items.slice(0, _MOST_ITEMS)) for name, items in groups.items()},
        swept_faults=inputs.settings["sweep"]["faults"],
        scope=scope(inputs),
        faults_left_out=faults_left_out(inputs),
        levels=_levels(record.id),
        arc_flash=_arc_flash(record.id),
        cautions=[notice for notice in warnings if not notice.code.startswith("assumed")],
        assumptions=[notice for notice in warnings if notice.code.startswith("assumed")],
        caveat=caveat(warnings),
        reviews=reviews_of(record),
        most_warnings=_MOST_WARNINGS,
    )


@lru_cache(maxsize=256)
def _levels(study_id: str) -> Sequence[Block]:
    """The extreme currents, as the report's summary gives them."""
    record = service().studies.get(study_id)
    return fault_levels(study_of(record), Results(level_tables(record)))


@lru_cache(maxsize=256)
def _arc_flash(study_id: str) -> str | None:
    return arc_flash_line(Results(result_tables(service().studies.get(study_id), ARC_FLASH_TABLES)))
