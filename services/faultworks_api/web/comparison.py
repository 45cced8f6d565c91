"""Two studies compared."""

from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from flask import request

from faultworks.comparison import THRESHOLD_PERCENT
from faultworks.duty.verdicts import VERDICTS
from faultworks.report.changed_inputs import changed_inputs
from faultworks.report.names import Names
from faultworks.report.verdicts import Summary
from faultworks_api import comparing
from faultworks_api.access import Role, audit, own_study
from faultworks_api.service import service
from faultworks_api.table_answers import download
from faultworks_api.web.parameters import amount, one_of
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import study_of, summary_of
from faultworks_api.web.table_page import Selection, outline_of
from faultworks_jobs.stored.records import StudyRecord

_MOST_OFFERED, _MOST_LISTED = 200, 30


@page("/studies/<study_id>/compare", Role.VIEWER)
def compared(record: StudyRecord) -> Any:
    if record.state != "succeeded":  # A what-if is sent here as soon as it is submitted.
        return render("progress")
    recent, _ = service().studies.list(record.project, "succeeded", _MOST_OFFERED)
    others = {other.id: other for other in recent if other.id != record.id}
    threshold = amount("threshold")
    threshold = THRESHOLD_PERCENT if threshold is None else threshold
    parent = record.labels.get("parent")
    if not (before_id := request.args.get("before") or (parent if parent in others else None)):
        return render("compare", others=others, threshold=threshold, before=None)
    before = own_study(before_id)
    comparison = comparing.compared(before, record, threshold)
    parts = {"findings": comparison.findings.drop_columns("finding_id"), "buses": comparison.buses}
    if comparison.labels is not None:
        parts["labels"] = comparison.labels
    part = one_of("part", sorted(parts, key=lambda name: not len(parts[name])))
    if one_of("format", ["html", "csv"]) == "csv":
        audit("study.download", record.project, record.id, table="comparison", before=before.id)
        return download([Selection().query.apply(parts[part])], f"changed-{part}-{record.id}", "csv")
    summaries = summary_of(before), summary_of(record)
    return render(
        "compare",
        summaries=summaries,
        inputs=list(islice(changed_inputs(study_of(before), study_of(record)), _MOST_LISTED + 1)),
        unfed=_newly_unfed(comparison.buses),
        items=_changed_items(*summaries, threshold),
        most_listed=_MOST_LISTED,
        names=Names(study_of(record)),
        others=others | {before.id: before},
        threshold=threshold,
        before=before,
        counts=comparison.counts(),
        part=part,
        grid=Selection().grid(outline_of([parts[part]]), [parts[part]]),
    )


def _newly_unfed(levels: pa.Table) -> list[str]:
    """Equipment on a dead bus no longer fails, which must not be read as a cure."""
    lost = levels.filter((pc.field("status_before") == "ok") & (pc.field("status_after") == "unfed"))
    return list(pc.unique(lost["bus"]).to_pylist())


def _changed_items(before: Summary, after: Summary, threshold_percent: float) -> list[dict[str, Any]]:
    """Items of both studies whose verdict changed, and then those whose utilisation moved; each worst first."""
    keys, values = ["table", "id"], ["check", "verdict", "utilisation", "not_assessed"]
    both = before.items.select([*keys, *values]).join(
        after.items.select([*keys, "name", *values]),
        keys,
        join_type="inner",
        left_suffix="_before",
        right_suffix="_after",
    )
    was, now = pc.field("utilisation_before"), pc.field("utilisation_after")
    turned = pc.field("verdict_before") != pc.field("verdict_after")
    moved = pc.abs(now - was) > was * max(threshold_percent / 100, 1e-9)
    both = both.append_column("rank", pc.index_in(both["verdict_after"], pa.array(VERDICTS)))
    both = both.sort_by([("rank", "ascending"), ("utilisation_after", "descending"), ("id", "ascending")])
    changed = pa.concat_tables([both.filter(turned), both.filter(~turned & moved)])
    return list(changed.slice(0, _MOST_LISTED + 1).to_pylist())
