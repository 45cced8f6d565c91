"""The OpenAPI document, made from the routes' schemas and the study's declaration."""

from typing import Any

import flask_smorest
from flask import Flask

from faultworks import __version__
from faultworks.formats.documents.schema import json_schema
from faultworks_api import schemas
from faultworks_api.access import Role, requirement_of

_DESCRIPTION = (
    "Short-circuit studies to IEC 60909, IEC 60865-1 and IEC 61660. Submit a study, poll it until it has succeeded, "
    "then read its result tables. Uploads may hold up to {limit:,} bytes."
)

_REFUSALS = {
    "401": "The token is missing, unknown, expired or revoked",
    "403": "The token's role does not allow this",
    "404": "There is no such thing in the caller's project",
    "429": "A limit of the project is reached; see Retry-After",
    "503": "The store is down or full; see Retry-After",
}
_BODY_REFUSALS = {"400": "The body cannot be read", "413": "The body is too large"}


class Api(flask_smorest.Api):  # type: ignore[misc]
    ERROR_SCHEMA = schemas.Error
    DEFAULT_ERROR_RESPONSE_NAME = None


def create_api(app: Flask, max_upload_bytes: int) -> Api:
    spec = {
        "title": "Faultworks",
        "version": __version__,
        "openapi_version": "3.1.0",
        "info": {"description": _DESCRIPTION.format(limit=max_upload_bytes)},
    }
    api = Api(app, spec_kwargs=spec)
    api.spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    return api


def document(app: Flask, api: Api) -> dict[str, Any]:
    """Adds to each operation the role that it needs, and the refusals that follow from that."""
    spec: dict[str, Any] = api.spec.to_dict()
    study = json_schema()
    del study["$schema"], study["properties"]["$schema"]
    _hoist("Study", study, spec["components"]["schemas"])
    for rule in app.url_map.iter_rules():
        operations = spec["paths"].get(api.flask_plugin.flaskpath2openapi(rule.rule), {})
        for operation in filter(None, (operations.get(method.lower()) for method in rule.methods or ())):
            operation["operationId"] = rule.endpoint.replace(".", "_")
            role = requirement_of(app, rule.endpoint).role
            if role is not Role.ANYONE:
                operation |= {"security": [{"token": []}], "x-role": str(role)}
                refusals = _REFUSALS | (_BODY_REFUSALS if "requestBody" in operation else {})
                known = {status: refusal(words) for status, words in refusals.items()} | operation["responses"]
                if "422" in known:
                    known["422"] = refusal("A parameter or the body is not valid; problems lists every fault")
                operation["responses"] = dict(sorted(known.items()))
    return spec


def refusal(description: str) -> dict[str, Any]:
    schema = {"$ref": "#/components/schemas/Error"}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _hoist(name: str, schema: dict[str, Any], components: dict[str, Any]) -> dict[str, Any]:
    """Makes each object within `schema` a component named by its path, such as Study.network.buses."""
    if "items" in schema:
        return schema | {"items": _hoist(name, schema["items"], components)}
    if "properties" not in schema:
        return schema
    properties = {key: _hoist(f"{name}.{key}", inner, components) for key, inner in schema["properties"].items()}
    components[name] = schema | {"properties": properties}
    return {"$ref": f"#/components/schemas/{name}", "description": schema.get("description", "")}
