"""The study format as a JSON Schema, for editors."""

from collections.abc import Mapping
from typing import Any

from marshmallow import fields, missing, validate

from faultworks.formats.text.names import unit_of
from faultworks.model import declaration
from faultworks.model.fields import Field, choices_of


def json_schema() -> dict[str, Any]:
    """Names, types, ranges and choices in their plain spelling. Rules that involve several fields are not in it."""
    schema = _object(declaration.study_schema().fields)
    schema["properties"]["$schema"] = {"type": "string", "description": "Where an editor finds this schema"}
    # Draft 7 is the newest that editors commonly support in full.
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Faultworks study"} | schema


def _object(declared: Mapping[str, Field]) -> dict[str, Any]:
    properties = {key: _property(field) for key, field in declared.items()}
    required = [key for key, field in declared.items() if field.required]
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    if "type" not in declared:
        return schema | {"required": required}
    # A catalogue type supplies ratings, but never the row's id or its buses.
    own = [key for key in required if isinstance(declared[key], fields.String) and not choices_of(declared[key])]
    return schema | {"required": own, "if": {"required": ["type"]}, "else": {"required": required}}


def _property(field: Field) -> dict[str, Any]:
    schema = _shape(field)
    if field.allow_none and "enum" in schema:
        schema["enum"].append(None)
    elif field.allow_none and "type" in schema:
        schema["type"] = [*([schema["type"]] if isinstance(schema["type"], str) else schema["type"]), "null"]
    if description := field.metadata.get("description"):
        schema["description"] = f"{description} ({unit_of(field)})" if unit_of(field) else description
    if field.load_default is not missing and field.load_default is not None:
        schema["default"] = field.load_default
    return schema


def _shape(field: Field) -> dict[str, Any]:
    if isinstance(field, fields.Nested):
        return _object(field.schema.fields)
    if isinstance(field, fields.List):
        return {"type": "array", "items": _shape(field.inner)}
    if isinstance(field, fields.Number):
        return {"type": "integer" if isinstance(field, fields.Integer) else "number"} | _bounds(field)
    if choices := choices_of(field):
        return {"enum": [*choices, *(int(choice) for choice in choices if choice.isdecimal())]}
    if isinstance(field, fields.String):
        return {"type": ["string", "integer"]}
    if isinstance(field, fields.Boolean):
        return {"type": "boolean"}
    return {"type": "object"} if isinstance(field, fields.Dict) else {}


def _bounds(field: Field) -> dict[str, Any]:
    bounds = {}
    for check in field.validators:
        if isinstance(check, validate.Range) and check.min is not None:
            bounds["minimum" if check.min_inclusive else "exclusiveMinimum"] = check.min
        if isinstance(check, validate.Range) and check.max is not None:
            bounds["maximum" if check.max_inclusive else "exclusiveMaximum"] = check.max
    return bounds
