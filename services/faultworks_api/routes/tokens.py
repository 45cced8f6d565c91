"""Create, list, expire and revoke the tokens of projects."""

import time
from datetime import datetime
from typing import Any

from marshmallow import Schema, fields, validate

from faultworks_api.access import PROJECT_ROLES, Role, audit, caller, needs
from faultworks_api.blueprint import Blueprint
from faultworks_api.errors import Refusal, invalid, not_found
from faultworks_api.schemas import NAME, InProject, Time, about, matching
from faultworks_api.service import service
from faultworks_jobs.access.tokens import Token

blueprint = Blueprint("tokens", __name__, url_prefix="/v1", description="Who may use the service")


class TokenRequest(Schema):
    project = fields.String(
        validate=NAME, **about("By default the caller's. The installation's admin may name a new one")
    )
    role = fields.String(required=True, validate=validate.OneOf(list(PROJECT_ROLES)))
    name = fields.String(
        load_default="",
        validate=matching(r"^[^\x00-\x1f\x7f]{0,100}$", "Must be one line of at most 100 characters"),
        **about("Who or what holds the token; shown as submitter and in the audit log"),
    )
    expires_at = Time(load_default=None)


class Expiry(Schema):
    expires_at = Time(required=True, allow_none=True, **about("A past time ends the token at once; null, never"))


class TokenRecord(Schema):
    id = fields.String(required=True)
    project = fields.String(required=True)
    role = fields.String(required=True)
    name = fields.String()
    created_by = fields.String()
    created_at = Time()
    expires_at = Time(allow_none=True)
    expired = fields.Boolean()


class NewToken(TokenRecord):
    token = fields.String(required=True, **about("The secret. It is shown this once"))


class TokenList(Schema):
    tokens = fields.List(fields.Nested(TokenRecord), required=True)


class Whoami(Schema):
    name = fields.String(required=True)
    role = fields.Function(lambda who: str(who.role), metadata={"type": "string"})
    project = fields.String(attribute="scope", allow_none=True, **about("Null for the installation's admin"))


def _seconds(moment: datetime | None) -> float | None:
    return moment.timestamp() if moment else None


def _own_token(token_id: str) -> Token:
    token = service().tokens.by_id(token_id)
    if token is None or not caller().sees(token.project):
        raise not_found("such token")
    return token


@blueprint.get("/me")
@needs(Role.VIEWER)
@blueprint.response(200, Whoami)
def me() -> Any:
    """Who the service takes the caller for"""
    return caller()


@blueprint.post("/tokens")
@needs(Role.ADMIN)
@blueprint.arguments(TokenRequest)
@blueprint.response(201, NewToken)
def create(body: dict[str, Any]) -> Any:
    """Create a token"""
    project, expiry = body.get("project", caller().project), _seconds(body["expires_at"])
    if not caller().sees(project):
        raise Refusal(403, "forbidden", f"The caller acts in project {caller().project} alone")
    if expiry is not None and expiry <= time.time():
        raise invalid("expires_at", "is in the past")
    if service().projects.create(project):
        audit("project.create", project, project)
    token, secret = service().tokens.create(
        project, body["role"], name=body["name"], created_by=caller().name, expires_at=expiry
    )
    audit("token.create", project, token.id, role=token.role, name=token.name)
    return vars(token) | {"token": secret, "expired": False}


@blueprint.get("/tokens")
@needs(Role.ADMIN)
@blueprint.arguments(InProject, location="query")
@blueprint.response(200, TokenList)
def listed(query: dict[str, Any]) -> Any:
    """List tokens, without their secrets"""
    return {"tokens": service().tokens.listed(caller().scope)}


@blueprint.patch("/tokens/<token_id>")
@needs(Role.ADMIN)
@blueprint.arguments(Expiry)
@blueprint.response(200, TokenRecord)
def expire(body: dict[str, Any], token_id: str) -> Any:
    """Set when a token expires"""
    token = service().tokens.set_expiry(_own_token(token_id), _seconds(body["expires_at"]))
    audit("token.expire", token.project, token.id, expires_at=body["expires_at"])
    return token


@blueprint.delete("/tokens/<token_id>")
@needs(Role.ADMIN)
@blueprint.response(204)
def revoke(token_id: str) -> Any:
    """Revoke a token"""
    token = _own_token(token_id)
    service().tokens.revoke(token)
    audit("token.revoke", token.project, token.id, name=token.name)
