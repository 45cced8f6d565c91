"""A declared field in words, for the workbook template and the reference page."""

from typing import Any, NamedTuple

from marshmallow import fields, missing, validate

from faultworks.formats.text.names import unit_of
from faultworks.model.fields import Field, choices_of


class Description(NamedTuple):
    unit: str
    default: str
    values: str
    meaning: str


def describe(field: Field) -> Description:
    default = "required" if field.required else _shown(field.load_default)
    return Description(unit_of(field), default, _values(field), field.metadata.get("description", ""))


def help_text(field: Field) -> str:
    unit, default, values, meaning = describe(field)
    default = "Required" if field.required else default and f"Default: {default}"
    return ". ".join(filter(None, (meaning, f"Takes: {values}{f', in {unit}' * bool(unit)}", default))) + "."


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None or value is missing else f"{value:g}" if isinstance(value, float) else str(value)


def _values(field: Field) -> str:
    if isinstance(field, fields.List):
        return f"list of {_values(field.inner)}"
    if isinstance(field, fields.Number):
        return " ".join(["whole number" if isinstance(field, fields.Integer) else "number", *_bounds(field)])
    if isinstance(field, fields.Boolean):
        return "true, false"
    if table := field.metadata.get("refers_to"):
        return " or ".join(filter(None, [f"id in {table}", field.metadata.get("or_in")]))
    if isinstance(field, fields.String):
        return ", ".join(choices_of(field)) or "text"
    return "mapping" if isinstance(field, fields.Nested | fields.Dict) else "item"


def _bounds(field: Field) -> list[str]:
    bounds = []
    for check in field.validators:
        if isinstance(check, validate.Range) and check.min is not None:
            bounds.append(f"{'≥' if check.min_inclusive else '>'} {check.min:g}")
        if isinstance(check, validate.Range) and check.max is not None:
            bounds.append(f"{'≤' if check.max_inclusive else '<'} {check.max:g}")
    return [" and ".join(bounds)] if bounds else []
