"""The result tables and warnings of a study."""

from typing import Any

from marshmallow import Schema, fields

from faultworks_api import table_answers
from faultworks_api.access import Role, audit, needs, own_study
from faultworks_api.blueprint import Blueprint
from faultworks_api.chosen_rows import ChosenRows
from faultworks_api.schemas import NO_RESULTS, about
from faultworks_api.service import service
from faultworks_api.table_answers import FILE_CONTENT, ResultRowsQuery, Rows

blueprint = Blueprint("results", __name__, url_prefix="/v1", description="Read what a study found")


class Notice(Schema):
    code = fields.String(required=True)
    message = fields.String(required=True)
    table = fields.String(allow_none=True)
    field = fields.String(allow_none=True)
    ids = fields.List(fields.String(), **about("Every row that the warning applies to"))


class Contents(Schema):
    tables = fields.Dict(fields.String(), fields.Integer(), required=True, **about("The number of rows of each table"))
    warnings = fields.List(fields.Nested(Notice), required=True)


@blueprint.get("/studies/<study_id>/results")
@needs(Role.VIEWER)
@blueprint.response(200, Contents)
@blueprint.alt_response(409, **NO_RESULTS)
def contents(study_id: str) -> Any:
    """The tables of a study, and its warnings"""
    warnings = service().studies.warnings(own_study(study_id).id)
    return {"warnings": warnings, "tables": own_study(study_id).tables}  # Read again: it may only just have ended.


@blueprint.get("/studies/<study_id>/results/<table>")
@needs(Role.VIEWER)
@blueprint.doc(responses={200: {"content": FILE_CONTENT}})
@blueprint.arguments(ResultRowsQuery, location="query")
@blueprint.response(200, Rows)
@blueprint.alt_response(409, **NO_RESULTS)
def rows(query: dict[str, Any], study_id: str, table: str) -> Any:
    """Rows of a result table

    A page of JSON, or the whole table as CSV or Parquet. Filtering by a column that the table lacks is refused.
    """
    record = own_study(study_id)
    chosen = ChosenRows(service().studies.stored_table(record.id, table), table_answers.table_query(query))
    if query["format"] == "json":
        start = table_answers.first_row(query)
        rows, total = chosen.page(start, query["limit"])
        return table_answers.page(rows, start, total)
    parts = chosen.parts()
    audit("study.download", record.project, record.id, table=table)
    return table_answers.download(parts, f"{table}-{record.id}", query["format"], query["verbatim"])
