"""Forms for what reports say of their author and purpose: a study's own details, and its project's."""

from collections.abc import Mapping
from typing import Any

from flask import Response, request

from faultworks.model.logo import BadLogoError, logo_png, logo_text
from faultworks.model.topics.report import LONGEST, OF_A_PROJECT
from faultworks_api.access import Role, audit, caller
from faultworks_api.errors import Refusal, invalid
from faultworks_api.reports import checked_details, set_project_details
from faultworks_api.service import service
from faultworks_api.web.shell import link, page, render, see_other, study_link
from faultworks_api.web.stored import study_of
from faultworks_jobs.errors import StudyApprovedError
from faultworks_jobs.stored.records import StudyRecord


@page("/studies/<study_id>/report-details", Role.ENGINEER)
def study_details_form(record: StudyRecord) -> Any:
    return _study_form(record, service().report_details.entered(record))


@page("/studies/<study_id>/report-details", Role.ENGINEER, "POST")
def study_details(record: StudyRecord) -> Any:
    if record.approved_by and caller().role < Role.ADMIN:  # Or its report would say what nobody approved.
        raise StudyApprovedError
    details = _typed(*LONGEST)
    try:
        service().report_details.enter(record, checked_details(details))
    except Refusal as refusal:
        return _study_form(record, details, refusal), refusal.status
    audit("study.report", record.project, record.id, revision=details["revision"])
    return see_other(study_link("downloads"))


def _study_form(record: StudyRecord, details: Mapping[str, str], refusal: Refusal | None = None) -> str:
    stated = {name: value for name, value in study_of(record).settings["report"].items() if value}
    otherwise = {**service().report_details.of_project(record.project), **stated}
    return render("study_details", details=details, otherwise=otherwise, longest=LONGEST, refusal=refusal)


@page("/project/report-details", Role.ADMIN)
def project_details_form() -> Any:
    return _project_form(service().report_details.of_project(caller().project))


@page("/project/report-details", Role.ADMIN, "POST", upload=True)
def project_details() -> Any:
    details = _typed(*(name for name in OF_A_PROJECT if name != "logo"))
    if "no_logo" not in request.form:
        details["logo"] = service().report_details.of_project(caller().project).get("logo", "")
    try:
        if image_file := request.files["logo"].read() if "logo" in request.files else b"":
            details["logo"] = _logo(image_file)
        set_project_details(caller().project, details)
    except Refusal as refusal:
        return _project_form(details, refusal), refusal.status
    return see_other(link("project_details_form", saved=1))


@page("/project/logo.png", Role.VIEWER)
def project_logo() -> Any:
    logo = service().report_details.of_project(caller().project).get("logo")
    return Response(logo_png(logo), mimetype="image/png") if logo else Response(status=204)


def _project_form(details: Mapping[str, str], refusal: Refusal | None = None) -> str:
    return render("project_details", details=details, otherwise={}, longest=LONGEST, refusal=refusal)


def _logo(image_file: bytes) -> str:
    try:
        return logo_text(image_file)
    except BadLogoError as error:
        raise invalid("logo", error.message) from error


def _typed(*names: str) -> dict[str, str]:
    return {name: request.form.get(name, "").replace("\r\n", "\n").strip() for name in names}
