"""The reports that workers render of a study: asking for one, and handing it over."""

from collections.abc import Mapping
from dataclasses import dataclass

from flask import Response

from faultworks.model.topics.arc_flash import has_labels
from faultworks.model.topics.report import detail_problems
from faultworks_api.access import audit
from faultworks_api.errors import Refusal, not_found
from faultworks_api.findings import refresh_reviews
from faultworks_api.service import service
from faultworks_jobs.findings.sign_off import sign_off_version
from faultworks_jobs.stored.artefacts import Artefact, Artefacts
from faultworks_jobs.stored.records import StudyRecord

_KIND = "report"


@dataclass(frozen=True)
class ReportFile:
    title: str
    description: str
    media_type: str


REPORTS = {
    "report.pdf": ReportFile(
        "PDF report", "Verdict, diagram, method, assumptions, results and calculation sheets.", "application/pdf"
    ),
    "results.xlsx": ReportFile(
        "Workbook",
        "Findings, warnings, results and input as formatted sheets.",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ),
    "report.html": ReportFile("HTML report", "The same report as one page that needs no connection.", "text/html"),
    "tables.zip": ReportFile("CSV tables", "Every result table, safe to open in a spreadsheet.", "application/zip"),
    "labels.pdf": ReportFile("Arc-flash labels", "A label for each place, six to a sheet of A4.", "application/pdf"),
}


def reports_of(record: StudyRecord) -> dict[str, ReportFile]:
    return {name: file for name, file in REPORTS.items() if name != "labels.pdf" or has_labels(record.tables)}


def request_report(record: StudyRecord, name: str, *, retry: bool = False) -> Artefact:
    """Has it rendered unless that was asked for before. `retry` starts a failed one again."""
    if name not in REPORTS:
        raise not_found(f"report {name[:64]!r}; there are {', '.join(REPORTS)}")
    if record.state == "succeeded" and name not in reports_of(record):
        raise not_found("labels: the study has no row in arc_flash or dc_arc_flash")
    return Artefacts(service().studies).request(record.id, _KIND, _argument(record, name), retry=retry)


def report_file(record: StudyRecord, name: str) -> Response:
    """One that is ready. Always a download, so that the HTML report never runs in the service's origin."""
    found = Artefacts(service().studies).stream(record.id, _KIND, _argument(record, name))
    if found is None:
        raise not_found("such study")
    size, content = found
    audit("study.download", record.project, record.id, report=name)
    stem, suffix = name.split(".")
    headers = {
        "Content-Disposition": f'attachment; filename="{stem}-{record.id}.{suffix}"',
        "Content-Length": str(size),
        "Content-Security-Policy": "default-src 'none'; sandbox allow-downloads",
    }
    return Response(content, mimetype=REPORTS[name].media_type, headers=headers)


def _argument(record: StudyRecord, name: str) -> str:
    """It changes with all that the report says, so that a stored report is never an outdated one."""
    if name == "tables.zip":
        return name
    refresh_reviews(record)
    versions = {"@": service().report_details.version(record), "#": sign_off_version(service().redis, record)}
    return name + "".join(sign + version for sign, version in versions.items() if version)


def checked_details(details: Mapping[str, str | None]) -> Mapping[str, str | None]:
    if problems := list(detail_problems(details)):
        message = "; ".join(f"{problem.field} {problem.message}" for problem in problems)
        raise Refusal(422, "invalid_request", message, problems)
    return details


def set_project_details(project: str, details: Mapping[str, str | None]) -> None:
    service().report_details.set_for_project(project, checked_details(details))
    audit("project.report", project, project)


def failure(artefact: Artefact) -> str:
    return f"The report could not be made: {(artefact.error or {}).get('message', 'no reason was recorded')}"
