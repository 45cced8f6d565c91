"""The kinds of field that a study is declared with.

Each gives a marshmallow field that carries its unit, default, range and meaning. The checks, the OpenAPI document, the
workbook template and the reference page all read these.
"""

from collections.abc import Sequence
from typing import Any

from marshmallow import Schema, fields, validate

Field = fields.Field[Any]


def _common(description: str, default: Any, required: bool, **metadata: Any) -> dict[str, Any]:
    arguments: dict[str, Any] = {"metadata": {"description": description} | {k: v for k, v in metadata.items() if v}}
    if required:
        return arguments | {"required": True}
    return arguments | {"load_default": default, "allow_none": True}


def number(
    description: str,
    unit: str = "",
    *,
    required: bool = False,
    default: float | None = None,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    below: float | None = None,
) -> Field:
    low, high = (least if above is None else above), (most if below is None else below)
    bounds = validate.Range(low, high, min_inclusive=above is None, max_inclusive=below is None)
    checks = [] if low is None and high is None else [bounds]
    return fields.Float(validate=checks, **_common(description, default, required, unit=unit))


def whole(
    description: str, *, required: bool = False, default: int | None = None, least: int = 1, most: int | None = None
) -> Field:
    return fields.Integer(strict=True, validate=validate.Range(least, most), **_common(description, default, required))


def flag(description: str, *, default: bool | None = None) -> Field:
    return fields.Boolean(**_common(description, default, False))


def text(description: str, *, required: bool = False) -> Field:
    return fields.String(**_common(description, None, required))


def choice(description: str, choices: Sequence[str], *, required: bool = False, default: str | None = None) -> Field:
    return fields.String(validate=validate.OneOf(choices), **_common(description, default, required))


def reference(description: str, table: str, *, required: bool = True, or_in: str = "") -> Field:
    """The id of a row of `table`, or else of the table `or_in`, whose rows the link numbers after those of `table`."""
    return fields.String(**_common(description, None, required, refers_to=table, or_in=or_in))


def several(description: str, item: Field, *, default: Sequence[Any] | None = None) -> Field:
    """A list of values. For settings only: the rows of a table are flat."""
    return fields.List(item, **_common(description, None if default is None else list(default), False))


def rows(description: str, row: type[Schema]) -> Field:
    """A table."""
    return fields.List(fields.Nested(row), **_common(description, None, False, is_table=True))


def section(description: str, schema: type[Schema]) -> Field:
    """A group of settings and tables."""
    return fields.Nested(schema, **_common(description, None, False))


def choices_of(field: Field) -> list[str]:
    return [choice for check in field.validators if isinstance(check, validate.OneOf) for choice in check.choices]


class Row(Schema):
    id = text("Unique within its table", required=True)
    name = text("A label for people")
    asset_id = text("The key of this item in an asset register; repeated in the results")


class Equipment(Row):
    in_service = flag("False leaves the item out", default=True)
