"""The reports and the input of a study as files."""

import re
from pathlib import Path
from typing import Any
from unicodedata import normalize
from urllib.parse import quote

from flask import Response, request

from faultworks.formats.writing import study_file
from faultworks_api.access import Role, audit
from faultworks_api.reports import REPORTS, failure, report_file, reports_of, request_report
from faultworks_api.service import service
from faultworks_api.web.parameters import one_of
from faultworks_api.web.shell import page, render, see_other, study_link
from faultworks_api.web.stored import study_of
from faultworks_jobs.stored.records import StudyRecord


@page("/studies/<study_id>/downloads", Role.VIEWER)
def downloads(record: StudyRecord) -> Any:
    """With `wanted`, it waits for that report and then starts the download."""
    wanted = request.args.get("wanted")
    artefact = request_report(record, wanted) if wanted else None
    return render("downloads", reports=reports_of(record), wanted=wanted, artefact=artefact, failure=failure)


@page("/studies/<study_id>/reports/<name>", Role.VIEWER)
def report(record: StudyRecord, name: str) -> Any:
    if request_report(record, name, retry=True).state == "ready":
        return _named(report_file(record, name), record, name)
    return see_other(study_link("downloads", wanted=name))


@page("/studies/<study_id>/input", Role.VIEWER)
def study_input(record: StudyRecord) -> Any:
    audit("study.download", record.project, record.id, table="input")
    if one_of("format", ["json", "xlsx"]) == "json":
        return _named(
            Response(service().studies.document(record.id), mimetype="application/json"), record, "input.json"
        )
    workbook = study_file(study_of(record), Path("input.xlsx"))
    return _named(Response(workbook, mimetype=REPORTS["results.xlsx"].media_type), record, "input.xlsx")


def _named(response: Response, record: StudyRecord, ending: str) -> Response:
    """As in `P-104 Mill Lane rev B what-if report.pdf`, with hyphens for the spaces."""
    details = service().report_details.in_force(record, study_of(record).settings["report"])
    revision = details.get("revision") and f"rev {details['revision']}"
    parts = [details.get("project_number"), record.name[:70] or "study", revision, record.what_if and "what-if"]
    stem = "-".join(re.findall(r"[^\W_]+", normalize("NFC", " ".join(part for part in parts if part))))
    name = f"{stem}-{ending}".lstrip("-")
    in_ascii = normalize("NFKD", name).encode("ascii", "ignore").decode().lstrip("-")
    response.headers.set(
        "Content-Disposition", "attachment", filename=in_ascii, **{"filename*": f"UTF-8''{quote(name)}"}
    )
    return response
