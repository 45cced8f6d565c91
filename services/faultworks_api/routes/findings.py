"""A study's findings, and the comparison of two studies."""

from typing import Any

from flask import jsonify
from marshmallow import Schema, fields, validate

from faultworks.comparison import THRESHOLD_PERCENT
from faultworks_api.access import Role, audit, needs, own_study
from faultworks_api.blueprint import Blueprint
from faultworks_api.comparing import compared
from faultworks_api.findings import findings_of, reviewed
from faultworks_api.schemas import NO_RESULTS, InProject, about
from faultworks_api.table_answers import FILE_CONTENT, Rows, RowsQuery, whole_answer

blueprint = Blueprint("findings", __name__, url_prefix="/v1", description="One flat row per asset and check")


class ComparisonQuery(InProject):
    before = fields.String(required=True, **about("The id of the earlier study"))
    threshold_percent = fields.Float(
        load_default=THRESHOLD_PERCENT,
        validate=validate.Range(min=0),
        **about("A current or utilisation has moved if it differs by more than this share of its earlier value"),
    )


class ListComparison(Schema):
    counts = fields.Dict(required=True, **about("For each of the lists, the rows of each kind of change"))
    findings = fields.List(fields.Dict(), required=True, **about("New, changed, removed, resolved and added findings"))
    buses = fields.List(fields.Dict(), required=True, **about("Fault levels that moved, largest change first"))
    labels = fields.List(fields.Dict(), **about("Arc-flash labels that differ; only if either study has labels"))


@blueprint.get("/studies/<study_id>/findings")
@needs(Role.VIEWER)
@blueprint.doc(responses={200: {"content": FILE_CONTENT}})
@blueprint.arguments(RowsQuery, location="query")
@blueprint.response(200, Rows)
@blueprint.alt_response(409, **NO_RESULTS)
def of_study(query: dict[str, Any], study_id: str) -> Any:
    """Every check of a study, worst first

    finding_id is the same in every study that makes this check of this asset.
    """
    record = own_study(study_id)
    answer = whole_answer(reviewed(record, findings_of(record)), f"findings-{record.id}", query)
    if query["format"] != "json":
        audit("study.download", record.project, record.id, table="findings")
    return answer


@blueprint.get("/studies/<study_id>/comparison")
@needs(Role.VIEWER)
@blueprint.arguments(ComparisonQuery, location="query")
@blueprint.response(200, ListComparison)
@blueprint.alt_response(409, **NO_RESULTS)
def comparison(query: dict[str, Any], study_id: str) -> Any:
    """What has changed since an earlier study"""
    before, after = own_study(query["before"]), own_study(study_id)
    return jsonify(compared(before, after, query["threshold_percent"]).as_dict())
