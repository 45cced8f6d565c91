"""The list of studies, and cancelling, keeping and deleting one."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from flask import request

from faultworks_api import scheduling
from faultworks_api.access import Role, audit, caller
from faultworks_api.blueprint import loaded
from faultworks_api.service import service
from faultworks_api.study_search import SEARCHED_BY, SearchQuery
from faultworks_api.web.parameters import whole
from faultworks_api.web.shell import here, link, page, render, see_other, study_link
from faultworks_api.web.stored import summary_of
from faultworks_jobs.errors import StudyApprovedError, StudyNotFoundError
from faultworks_jobs.stored.records import STATES, StudyRecord
from faultworks_jobs.stored.search import StudyFilter, search

_PAGE = 30


@page("/", Role.VIEWER)
def studies() -> Any:
    if "in" in request.args:  # The form's choice of project: an empty `project` would name one that does not exist.
        return see_other(here(**{"in": None, "project": request.args["in"]}))
    asked = {name: value for name in SEARCHED_BY if (value := request.args.get(name, "").strip())}
    wanted = StudyFilter(**loaded(SearchQuery(), asked))
    records, older = search(service().studies, caller().scope, wanted, _PAGE, whole("cursor"))
    counts = {}
    for record in (record for record in records if record.state == "succeeded"):
        with suppress(StudyNotFoundError):
            counts[record.id] = _counts(record.id)
    projects = service().projects.names() if caller().role is Role.INSTALLATION_ADMIN else sorted(caller().roles)
    choices = {"states": STATES, "projects": projects, "networks": service().networks.last_numbers(caller().project)}
    troubled = scheduling.in_trouble()
    return render("studies", records=records, counts=counts, older=older, asked=asked, troubled=troubled, **choices)


@lru_cache(maxsize=4096)
def _counts(study_id: str) -> dict[str, int]:
    summary = summary_of(service().studies.get(study_id))
    return summary.counts | {"partial": len(summary.partial)}


@page("/studies/<study_id>/cancel", Role.ENGINEER, "POST")
def cancel(record: StudyRecord) -> Any:
    if service().studies.cancel(record.id).state == "cancelled" != record.state:
        audit("study.cancel", record.project, record.id)
    return see_other(study_link("study"))


@page("/studies/<study_id>/keep", Role.ENGINEER, "POST")
def keep(record: StudyRecord) -> Any:
    wanted = request.form.get("keep") == "yes"
    service().studies.keep(record.id, wanted, spare_approved=caller().role < Role.ADMIN)
    audit("study.keep", record.project, record.id, keep=wanted)
    return see_other(study_link("study"))


@page("/studies/<study_id>/delete", Role.ENGINEER)
def delete_form(record: StudyRecord) -> Any:
    if record.approved_by and caller().role < Role.ADMIN:
        raise StudyApprovedError
    return render("delete")


@page("/studies/<study_id>/delete", Role.ENGINEER, "POST")
def delete(record: StudyRecord) -> Any:
    service().studies.delete(record.id, spare_approved=caller().role < Role.ADMIN)
    audit("study.delete", record.project, record.id)
    return see_other(link("studies"))
