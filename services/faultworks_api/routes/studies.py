"""Submit, poll, list, keep, cancel and delete studies."""

from typing import Any

from flask import Response, request
from marshmallow import Schema, fields, validate
from webargs.fields import DelimitedList

from faultworks.model.topics.sweep import CASES, FAULTS, QUANTITIES
from faultworks_api import project_findings, submission
from faultworks_api.access import Role, audit, caller, needs, own_study
from faultworks_api.blueprint import Blueprint
from faultworks_api.errors import invalid
from faultworks_api.schemas import (
    NAME,
    Error,
    ErrorDetail,
    InProject,
    Time,
    about,
    matching,
    next_cursor,
    page_cursor,
    page_limit,
)
from faultworks_api.service import service
from faultworks_api.study_search import SEARCHED_BY, SearchQuery
from faultworks_api.uploads import REQUEST_BODY, read_upload
from faultworks_jobs.stored.records import PRIORITIES, STATES, StudyRecord
from faultworks_jobs.stored.search import Search, search

blueprint = Blueprint("studies", __name__, url_prefix="/v1", description="Submit studies and follow them")

_SWEEP_CHOICES = {"faults": FAULTS, "cases": CASES, "quantities": QUANTITIES}


def _sweep_list(name: str) -> fields.Field[Any]:
    item = fields.String(validate=validate.OneOf(_SWEEP_CHOICES[name]))
    return DelimitedList(item, **about(f"Takes the place of the study's sweep.{name}; separated by commas"))


class SubmitQuery(InProject):
    priority = fields.String(
        load_default="normal", validate=validate.OneOf(PRIORITIES), **about("Among the project's own studies")
    )
    not_before = Time(load_default=None, **about("Do not start earlier"))
    keep = fields.Boolean(load_default=False, **about("Keep the study until someone deletes it"))
    what_if = fields.Boolean(
        load_default=False, **about("A trial: it never counts among an asset's findings, and no webhook announces it")
    )
    network = fields.String(
        validate=NAME, **about("A stored network. A raw body is then JSON to lay over it; files add to it")
    )
    version = fields.Integer(validate=validate.Range(1, 2**31), **about("Of the stored network; by default the latest"))
    faults = _sweep_list("faults")
    cases = _sweep_list("cases")
    quantities = _sweep_list("quantities")


class SubmitHeaders(Schema):
    key = fields.String(
        data_key="Idempotency-Key",
        load_default=None,
        validate=matching(r"^[ -~]{1,255}$", "Must be 1 to 255 printable ASCII characters"),
        **about("Repeating a request with its key gives the same study, for as long as that is stored"),
    )


class Change(Schema):
    """Either `id` and `set`, or `add`."""

    table = fields.String(required=True, **about("Any table of a study, such as lines or devices"))
    id = fields.Raw(**about("The row to change"))
    set = fields.Dict(**about("Its new values by field; null empties a field"))
    add = fields.Dict(**about("A new row, in place of id and set"))


class Variant(Schema):
    changes = fields.List(fields.Nested(Change), required=True, **about("They are made in this order"))
    name = fields.String(validate=validate.Length(1, 500), **about("By default that of the parent"))


class Progress(Schema):
    done = fields.Integer(required=True)
    total = fields.Integer(required=True)
    seconds_left = fields.Float(allow_none=True, **about("An estimate; null while there is nothing to go by"))


class NetworkUsed(Schema):
    name = fields.String(required=True)
    version = fields.Integer(required=True)


class StudyStatus(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True)
    project = fields.String(required=True)
    state = fields.String(required=True, validate=validate.OneOf(STATES))
    progress = fields.Nested(Progress, required=True)
    error = fields.Nested(ErrorDetail, allow_none=True, **about("Why the study failed"))
    waiting_for = fields.String(allow_none=True, **about("What holds the study up, other than busy workers"))
    priority = fields.String(validate=validate.OneOf(PRIORITIES))
    submitter = fields.String()
    submitted_at = Time()
    not_before = Time(allow_none=True)
    started_at = Time(allow_none=True)
    ended_at = Time(allow_none=True)
    expires_at = Time(allow_none=True, **about("When the study will be deleted; null while it is open or kept"))
    keep = fields.Boolean()
    input_hash = fields.String(**about("Of the study as JSON with sorted keys, whatever format it came in"))
    engine_version = fields.String()
    edition = fields.String(**about("Of IEC 60909-0"))
    network = fields.Nested(NetworkUsed, allow_none=True, **about("The stored network that the study refers to"))
    schedule = fields.String(allow_none=True, **about("The id of the schedule that submitted it; that may be gone"))
    what_if = fields.Boolean(**about("A trial, which never counts among an asset's findings"))
    parent = fields.String(allow_none=True, **about("The study of which this is a variant; it may be gone"))
    approved_by = fields.String(allow_none=True, **about("Who made it its network's study of record"))
    approved_at = Time(allow_none=True)
    approved_for = fields.String(allow_none=True, **about("The name of that network"))
    superseded_at = Time(allow_none=True, **about("When it ceased to be the study of record"))
    tables = fields.Dict(fields.String(), fields.Integer(), **about("The number of rows of each result table"))
    stored_bytes = fields.Integer()


class StudyPage(Schema):
    studies = fields.List(fields.Nested(StudyStatus), required=True)
    next = next_cursor()


class ListQuery(InProject, SearchQuery):
    limit = page_limit(100, 1000)
    cursor = page_cursor(r"^[0-9]{1,18}$")


class Retention(Schema):
    keep = fields.Boolean(required=True, **about("True keeps the study until someone deletes it"))


class Approval(Schema):
    network = fields.String(validate=NAME, **about("For a study of no stored network: the network that it stands for"))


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
    sweep = {name: query[name] for name in _SWEEP_CHOICES if name in query}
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
    wanted = Search(**{name: query[name] for name in SEARCHED_BY if name in query})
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
