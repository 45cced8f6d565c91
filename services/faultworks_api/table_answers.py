"""A table as an answer: a page of JSON, or all of it streamed as CSV or Parquet."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
from flask import Response, jsonify
from marshmallow import Schema, fields, validate
from webargs.fields import DelimitedList

from faultworks.report.csv_tables import csv_chunks
from faultworks_api.errors import invalid
from faultworks_api.schemas import InProject, about, next_cursor, page_cursor, page_limit
from faultworks_api.table_query import TableQuery
from faultworks_jobs.stored.codec import Drain

VERDICTS = ("pass", "fail", "refer", "not_assessed")
MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet"}
FILE_CONTENT = {media: {"schema": {"type": "string", "format": "binary"}} for media in MEDIA_TYPES.values()}

_FILTERS = ("verdict", "asset_id", "scenario", "bus", "fault", "case", "status", "check")
_ROW_GROUP = 100_000


def _among(column: str) -> fields.Field[Any]:
    return fields.List(fields.String(), **about(f"Only rows with this {column}; repeat it to allow several"))


class RowsQuery(InProject):
    format = fields.String(
        load_default="json",
        validate=validate.OneOf(["json", *MEDIA_TYPES]),
        **about("csv and parquet give every row that passes the filters, not a page"),
    )
    verbatim = fields.Boolean(
        load_default=False, **about("CSV for programs: no byte order mark, no apostrophe before text such as =E1")
    )
    limit = page_limit(1000, 10_000)
    cursor = page_cursor(r"^[0-9]{1,18}$")
    sort = DelimitedList(fields.String(), **about("Columns, separated by commas; -utilisation runs downwards"))
    verdict = DelimitedList(
        fields.String(validate=validate.OneOf(VERDICTS)), **about("Only rows with these verdicts, separated by commas")
    )
    min_utilisation = fields.Float(**about("Only rows with at least this utilisation; 1 is the rating"))
    asset_id = _among("asset id")
    check = _among("check")


class ResultRowsQuery(RowsQuery):
    scenario = _among("scenario")
    bus = _among("bus")
    fault = _among("fault type")
    case = _among("case")
    status = _among("status")


class Rows(Schema):
    rows = fields.List(fields.Dict(), required=True, **about("A value that does not exist is null"))
    total = fields.Integer(required=True, **about("Rows that pass the filters, on all pages"))
    next = next_cursor()


def table_query(query: dict[str, Any]) -> TableQuery:
    if query["format"] != "json" and query["cursor"] is not None:
        raise invalid("cursor", "is for pages of JSON; a file holds every row")
    among = {name: query[name] for name in _FILTERS if query.get(name)}
    return TableQuery(among, query.get("min_utilisation"), query.get("sort", ()))


def first_row(query: dict[str, Any]) -> int:
    return int(query["cursor"] or 0)


def page(rows: pa.Table, start: int, total: int) -> Response:
    end = start + len(rows)
    return jsonify({"rows": rows.to_pylist(), "total": total, "next": str(end) if end < total else None})


def whole_answer(table: pa.Table, name: str, query: dict[str, Any]) -> Response:
    """What `query` asks of a table that is in memory."""
    chosen = table_query(query).apply(table)
    if query["format"] != "json":
        return download([chosen], name, query["format"], query["verbatim"])
    start = min(first_row(query), len(chosen))
    return page(chosen.slice(start, query["limit"]), start, len(chosen))


def download(parts: Iterable[pa.Table], name: str, form: str, verbatim: bool = False) -> Response:
    """Streams the consecutive `parts` of one table. `name` is ours, never a user's."""
    chunks = csv_chunks(parts, verbatim=verbatim) if form == "csv" else _parquet_chunks(parts)
    headers = {"Content-Disposition": f'attachment; filename="{name}.{form}"'}
    return Response(chunks, mimetype=MEDIA_TYPES[form], headers=headers)


def _parquet_chunks(parts: Iterable[pa.Table]) -> Iterator[bytes]:
    from pyarrow import parquet

    sink, writer = Drain(), None
    for part in parts:
        writer = writer or parquet.ParquetWriter(sink, part.schema, compression="zstd")
        for start in range(0, len(part), _ROW_GROUP):
            writer.write_table(part.slice(start, _ROW_GROUP))
            yield sink.drain()
    if writer:
        writer.close()
    yield sink.drain()
