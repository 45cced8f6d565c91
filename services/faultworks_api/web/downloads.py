"""The reports and the input of a study as files."""

from typing import Any

from flask import Response, request

from faultworks_api.access import Role, audit
from faultworks_api.reports import REPORTS, failure, report_file, request_report
from faultworks_api.service import service
from faultworks_api.web.shell import page, render, see_other, study_link
from faultworks_jobs.stored.records import StudyRecord


@page("/studies/<study_id>/downloads", Role.VIEWER)
def downloads(record: StudyRecord) -> Any:
    """With `wanted`, it waits for that report and then starts the download."""
    wanted = request.args.get("wanted")
    artefact = request_report(record, wanted) if wanted else None
    return render("downloads", reports=REPORTS, wanted=wanted, artefact=artefact, failure=failure)


@page("/studies/<study_id>/reports/<name>", Role.VIEWER)
def report(record: StudyRecord, name: str) -> Any:
    if request_report(record, name, retry=True).state == "ready":
        return report_file(record, name)
    return see_other(study_link("downloads", wanted=name))


@page("/studies/<study_id>/input", Role.VIEWER)
def study_input(record: StudyRecord) -> Any:
    audit("study.download", record.project, record.id, table="input")
    headers = {"Content-Disposition": f'attachment; filename="study-{record.id}.json"'}
    return Response(service().studies.document(record.id), mimetype="application/json", headers=headers)
