"""The parameters, bodies and answers of the routes for a project's findings."""

import re
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate
from webargs.fields import DelimitedList

from faultworks_api.project_findings import LONGEST_COMMENT
from faultworks_api.schemas import NAME, InProject, Time, about, matching, page_cursor, page_limit
from faultworks_api.table_answers import RowsQuery
from faultworks_jobs.findings import browsing, feed, reviews


class InNetwork(InProject):
    network = fields.String(load_default=None, validate=NAME, **about("Needed if several networks have the finding"))


class ListQuery(RowsQuery):
    class Meta:
        exclude = ("sort",)

    record = fields.Boolean(load_default=False, **about("From the studies of record, in place of the latest studies"))
    network = fields.List(fields.String(validate=NAME), **about("Only this network; repeat it to allow several"))
    review = DelimitedList(
        fields.String(validate=validate.OneOf([*reviews.STATES, browsing.UNREVIEWED])),
        **about("Only rows whose review is in one of these states, separated by commas"),
    )
    unchecked = fields.Boolean(**about("Only rows that the newest study did not check, or only the others"))
    search = fields.String(validate=validate.Length(max=200), **about("Part of an id, name, asset id or bus"))
    cursor = page_cursor(browsing.CURSOR)


class FindingsPage(Schema):
    study_id = fields.String(
        required=True,
        allow_none=True,
        **about("The study that all rows of the page are from, or null. For one asset, that of its worst row"),
    )
    rows = fields.List(fields.Dict(), required=True)
    total = fields.Integer(**about("Of the project's list: the rows that pass the filters, on all pages"))
    next = fields.String(allow_none=True, **about("Of the project's list: the cursor of the next page, or null"))
    feed_cursor = fields.String(**about("Read the feed from here to learn of every change to the latest findings"))


class Until(Time):
    """A date alone stands for the start of that day in UTC."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        is_date = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
        return super()._deserialize(f"{value}T00:00:00Z" if is_date else value, attr, data, **kwargs)


def _says_something(comment: str) -> None:
    if not comment.strip():
        raise ValidationError("Must give the reason for the decision")


class ReviewRequest(Schema):
    decision = fields.String(required=True, validate=validate.OneOf(reviews.DECISIONS))
    comment = fields.String(
        required=True,
        validate=[validate.Length(max=LONGEST_COMMENT), _says_something],
        **about("The reason, such as the maker's answer, as plain text"),
    )
    up_to_utilisation = fields.Float(
        allow_none=True,
        validate=validate.Range(0, 10, error="Must lie between 0 and 10, where 1 is the rating"),
        **about("The review lapses above this; 1 is the rating. For an acceptance, by default the present utilisation"),
    )
    until = Until(allow_none=True, **about("The review lapses at this time, or at the start of this date in UTC"))


class HistoryQuery(InProject):
    asset_id = fields.String(**about("Exactly as in the study"))
    finding_id = fields.String(**about("In place of asset_id"))
    network = fields.String(load_default=None, validate=NAME)


class History(Schema):
    points = fields.List(fields.Dict(), required=True, **about("Oldest first. A null verdict means not checked"))


class FeedQuery(InProject):
    cursor = fields.String(
        load_default=None,
        validate=matching(feed.CURSOR, "Must be a cursor of the feed, or the feed_cursor of a list of findings"),
        **about("Give the events after this one; by default all that are kept"),
    )
    limit = page_limit(1000, 10_000)


class FeedEvent(Schema):
    cursor = fields.String(required=True)
    type = fields.String(required=True, validate=validate.OneOf(feed.EVENT_TYPES))
    timestamp = fields.String(required=True)
    data = fields.Dict(required=True, **about("The finding's row, with verdict_before and utilisation_before"))


class FeedPage(Schema):
    events = fields.List(fields.Nested(FeedEvent), required=True, **about("Oldest first"))
    cursor = fields.String(required=True, **about("Store it, and send it with the next request"))
    more = fields.Boolean(required=True, **about("Whether further events are waiting"))


class ListOrigin(Schema):
    study_id = fields.String(required=True, **about("The study may be gone"))
    study_name = fields.String()
    network_version = fields.Integer(allow_none=True)
    calculated_at = fields.String()
    approved_by = fields.String(allow_none=True)
    approved_at = fields.String(allow_none=True)
    counts = fields.Dict(**about("The findings by verdict"))


class NetworkSources(Schema):
    network = fields.String(required=True)
    stored_version = fields.Integer(allow_none=True, **about("The newest; it may not have been studied yet"))
    latest = fields.Nested(ListOrigin, required=True, allow_none=True)
    record = fields.Nested(ListOrigin, required=True, allow_none=True)


class ListOrigins(Schema):
    networks = fields.List(fields.Nested(NetworkSources), required=True)
