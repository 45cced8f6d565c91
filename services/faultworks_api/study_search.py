"""What studies can be searched by, in the API and the pages alike."""

import re
from datetime import UTC, date, datetime, time
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from faultworks_api.schemas import NAME, Time, about
from faultworks_jobs.stored.records import STATES


class _DayOrTime(fields.String):
    """A day is one of UTC, and stands for its first or its last moment."""

    def __init__(self, of_a_day: time, **options: Any) -> None:
        super().__init__(**options)
        self._of_a_day = of_a_day

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        try:
            if re.fullmatch(r"\d{4}-\d\d-\d\d", value):
                return datetime.combine(date.fromisoformat(value), self._of_a_day, UTC)
            return Time().deserialize(value)
        except (ValueError, ValidationError) as error:
            message = "Must be a day such as 2030-01-31, or a time such as 2030-01-31T22:00:00Z; write + as %2B"
            raise ValidationError(message) from error


class SearchQuery(Schema):
    state = fields.String(validate=validate.OneOf(STATES))
    name = fields.String(validate=validate.Length(max=100), **about("Words that the name holds, in any case"))
    submitter = fields.String(validate=validate.Length(max=100), **about("Words that the submitter holds, likewise"))
    network = fields.String(validate=NAME, **about("The stored network that was studied"))
    schedule = fields.String(validate=NAME, **about("The id of the schedule that submitted it"))
    since = _DayOrTime(time.min, **about("Submitted on or after this day of UTC, or this time"))
    until = _DayOrTime(time(23, 59, 59, 999_000), **about("Submitted on or before this day of UTC, or this time"))

    @validates_schema
    def _in_order(self, given: dict[str, Any], **_: Any) -> None:
        if "since" in given and "until" in given and given["until"] < given["since"]:
            raise ValidationError("Must not be before since", "until")


SEARCHED_BY = tuple(SearchQuery().fields)
