"""Two studies compared."""

from typing import Any

from flask import request

from faultworks.comparison import THRESHOLD_PERCENT
from faultworks_api import findings
from faultworks_api.access import Role, audit, own_study
from faultworks_api.service import service
from faultworks_api.table_answers import download
from faultworks_api.web.parameters import amount, one_of
from faultworks_api.web.shell import page, render
from faultworks_api.web.table_page import Selection, outline_of
from faultworks_jobs.stored.records import StudyRecord

_MOST_OFFERED = 200


@page("/studies/<study_id>/compare", Role.VIEWER)
def compared(record: StudyRecord) -> Any:
    recent, _ = service().studies.list(record.project, "succeeded", _MOST_OFFERED)
    others = {other.id: other for other in recent if other.id != record.id}
    threshold = amount("threshold")
    threshold = THRESHOLD_PERCENT if threshold is None else threshold
    if not request.args.get("before"):
        return render("compare", others=others, threshold=threshold, before=None)
    before = own_study(request.args["before"])
    comparison = findings.compared(before, record, threshold)
    parts = {"findings": comparison.findings.drop_columns("finding_id"), "buses": comparison.buses}
    part = one_of("part", sorted(parts, key=lambda name: not len(parts[name])))
    if one_of("format", ["html", "csv"]) == "csv":
        audit("study.download", record.project, record.id, table="comparison", before=before.id)
        return download([Selection().query.apply(parts[part])], f"changed-{part}-{record.id}", "csv")
    return render(
        "compare",
        others=others | {before.id: before},
        threshold=threshold,
        before=before,
        counts=comparison.counts(),
        part=part,
        grid=Selection().grid(outline_of([parts[part]]), [parts[part]]),
    )
