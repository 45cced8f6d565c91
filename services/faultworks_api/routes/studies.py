"""Submit, poll, list, keep, cancel and delete studies."""

from typing import Any

from flask import Response, request

from faultworks_api import project_findings, submission
from faultworks_api.access import Role, audit, caller, needs, own_study
from faultworks_api.blueprint import Blueprint
from faultworks_api.errors import invalid
from faultworks_api.schemas import (
    Error,
)
from faultworks_api.service import service
from faultworks_api.study_schemas import (
    SWEEP_CHOICES,
    Approval,
    ListQuery,
    Retention,
    StudyPage,
    StudyStatus,
    SubmitHeaders,
    SubmitQuery,
    Variant,
)
from faultworks_api.study_search import SEARCHED_BY
from faultworks_api.uploads import REQUEST_BODY, read_upload
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.search import StudyFilter, search

blueprint = Blueprint("studies", __name__, url_prefix="/v1", description="Submit studies and follow them")


def _status(record: StudyRecord) -> dict[str, Any]:
    labels = record.labels
    return vars(record) | {
        "schedule": labels.get("schedule"),
        "progress": record,
        "what_if": record.what_if,
        "parent": labels.get("parent"),
        "network": {"name": labels["network"], "version": labels["network_version"]} if "network" in labels else None,
    }


@blueprint.post("/studies")
@needs(Role.ENGINEER)
@blueprint.doc(requestBody=REQUEST_BODY)
@blueprint.arguments(SubmitQuery, location="query")
@blueprint.arguments(SubmitHeaders, location="headers")
@blueprint.response(202, StudyStatus, description="Stored; Location names the study")
@blueprint.alt_response(409, schema=Error, description="The Idempotency-Key was used for another request")
def submit(query: dict[str, Any], headers: dict[str, Any]) -> Any:
    """Submit a study

    The study is checked at once: a 422 lists every problem, and a 202 means that it is stored and will run.
    """
    sweep = {name: query[name] for name in SWEEP_CHOICES if name in query}
    upload = read_upload(sweep, body_is_options="network" in query)
    if "network" in query:
        network, content = submission.own_network(query["network"], query.get("version"))
        study = upload.beside(content).study()
    elif "version" in query:
        raise invalid("version", "needs network")
    else:
        network, study = None, upload.study()
    schedule = {name: query[name] for name in ("priority", "not_before", "keep")}
    if query["what_if"]:  # Only then, so that a key that release 0.1.0 stored still fits its request.
        schedule["what_if"] = True
    key = submission.idempotency(headers["key"], upload.digest(), schedule, query.get("network"), query.get("version"))
    return _accepted(submission.submit(study, idempotency=key, network=network, **schedule))


@blueprint.post("/studies/<study_id>/variants")
@needs(Role.ENGINEER)
@blueprint.arguments(Variant)
@blueprint.arguments(SubmitHeaders, location="headers")
@blueprint.response(202, StudyStatus, description="Stored; Location names the new study")
@blueprint.alt_response(409, schema=Error, description="The Idempotency-Key was used for another request")
def variant(body: dict[str, Any], headers: dict[str, Any], study_id: str) -> Any:
    """Submit a study again with changes, as a what-if

    The first study stays as it is, and need not have ended. A 422 lists every problem of the changed study.
    """
    parent = own_study(study_id)
    study = submission.renamed(service().studies.study(parent.id).with_changes(body["changes"]), body.get("name"))
    key = submission.idempotency(headers["key"], parent.id, request.get_data().hex())
    return _accepted(submission.submit(study, idempotency=key, parent=parent, changes=body["changes"]))


def _accepted(record: StudyRecord) -> Any:
    replayed = {"Idempotent-Replayed": "true"} if record.replayed else {}
    return _status(record), 202, {"Location": f"/v1/studies/{record.id}"} | replayed


@blueprint.get("/studies")
@needs(Role.VIEWER)
@blueprint.arguments(ListQuery, location="query")
@blueprint.response(200, StudyPage)
def listed(query: dict[str, Any]) -> Any:
    """List or search studies, newest first"""
    cursor = None if query["cursor"] is None else int(query["cursor"])
    wanted = StudyFilter(**{name: query[name] for name in SEARCHED_BY if name in query})
    records, after = search(service().studies, caller().scope, wanted, query["limit"], cursor)
    return {"studies": [_status(record) for record in records], "next": after}


@blueprint.get("/studies/<study_id>")
@needs(Role.VIEWER)
@blueprint.response(200, StudyStatus)
def status(study_id: str) -> Any:
    """State and progress of a study"""
    return _status(own_study(study_id))


@blueprint.get("/studies/<study_id>/input")
@needs(Role.VIEWER)
@blueprint.response(200, "Study")
def document(study_id: str) -> Any:
    """The study as it was calculated, as JSON"""
    record = own_study(study_id)
    audit("study.download", record.project, record.id, table="input")
    return Response(service().studies.document(record.id), mimetype="application/json")


@blueprint.patch("/studies/<study_id>")
@needs(Role.ENGINEER)
@blueprint.arguments(Retention)
@blueprint.response(200, StudyStatus)
def keep(body: dict[str, Any], study_id: str) -> Any:
    """Keep a study for good, or let it expire"""
    record = service().studies.keep(own_study(study_id).id, body["keep"], spare_approved=caller().role < Role.ADMIN)
    audit("study.keep", record.project, record.id, keep=body["keep"])
    return _status(record)


@blueprint.post("/studies/<study_id>/approve")
@needs(Role.ADMIN)
@blueprint.arguments(Approval)
@blueprint.response(200, StudyStatus)
@blueprint.alt_response(409, schema=Error, description="It is a what-if, has not succeeded, or has no network")
def approve(body: dict[str, Any], study_id: str) -> Any:
    """Make a study its network's study of record

    It is kept from now on, and only an admin can delete it. Approving it again changes nothing.
    """
    return _status(project_findings.approve(own_study(study_id), body.get("network")))


@blueprint.post("/studies/<study_id>/cancel")
@needs(Role.ENGINEER)
@blueprint.response(200, StudyStatus)
def cancel(study_id: str) -> Any:
    """Cancel a study

    One that has already ended stays as it is.
    """
    before = own_study(study_id)
    record = service().studies.cancel(before.id)
    if record.state == "cancelled" != before.state:
        audit("study.cancel", record.project, record.id)
    return _status(record)


@blueprint.delete("/studies/<study_id>")
@needs(Role.ENGINEER)
@blueprint.response(204)
def delete(study_id: str) -> Any:
    """Delete a study and its results, stopping it if it runs

    Only an admin can delete a study that has been approved, or let it expire.
    """
    record = own_study(study_id)
    service().studies.delete(record.id, spare_approved=caller().role < Role.ADMIN)
    audit("study.delete", record.project, record.id)
