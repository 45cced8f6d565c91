"""The requests and answers of the routes for studies."""

from typing import Any

from marshmallow import Schema, fields, validate
from webargs.fields import DelimitedList

from faultworks.model.topics.sweep import CASES, FAULTS, QUANTITIES
from faultworks_api.schemas import (
    NAME,
    ErrorDetail,
    InProject,
    Time,
    about,
    matching,
    next_cursor,
    page_cursor,
    page_limit,
)
from faultworks_api.study_search import SearchQuery
from faultworks_jobs.stored.records import PRIORITIES, STATES

SWEEP_CHOICES = {"faults": FAULTS, "cases": CASES, "quantities": QUANTITIES}


def _sweep_list(name: str) -> fields.Field[Any]:
    item = fields.String(validate=validate.OneOf(SWEEP_CHOICES[name]))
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
