"""Who is calling, and what they may do. Every route declares the role it needs, or the application does not start."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from flask import Flask, g, request

from faultworks_api.blueprint import View
from faultworks_api.errors import Refusal, not_found
from faultworks_api.identity.rights import Identity
from faultworks_api.schemas import iso_time
from faultworks_api.service import service
from faultworks_jobs.access import tokens
from faultworks_jobs.access.projects import DEFAULT_PROJECT
from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.stored.records import StudyRecord


class Role(IntEnum):
    """Each may do all that those before it may."""

    ANYONE = 0
    VIEWER = 1
    ENGINEER = 2
    ADMIN = 3
    INSTALLATION_ADMIN = 4

    def __str__(self) -> str:
        return self.name.lower()


PROJECT_ROLES = {str(role): role for role in (Role.VIEWER, Role.ENGINEER, Role.ADMIN)}

# A token or a JWT; or, from a browser's session, a person whom the identity provider signed in.
Credential = str | Identity


@dataclass(frozen=True)
class Caller:
    """`scope` is the one project that the caller sees; None, for the installation's admin, is all of them.

    Someone from the identity provider may have `roles` in several projects, and acts in one of them at a time.
    """

    name: str
    role: Role
    scope: str | None
    roles: Mapping[str, Role] = field(default_factory=dict)

    @property
    def project(self) -> str:
        """Where what the caller makes goes."""
        return self.scope or DEFAULT_PROJECT

    def sees(self, project: str) -> bool:
        return self.scope in (None, project)


@dataclass(frozen=True)
class Requirement:
    role: Role
    credential: Callable[[], Credential | None]


def bearer_token() -> str | None:
    scheme, _, token = request.headers.get("Authorization", "").strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def needs(role: Role, *, credential: Callable[[], Credential | None] = bearer_token) -> Callable[[View], View]:
    """Declares the least role that may call a route. `credential` finds the token in the request."""

    def declare(view: View) -> View:
        vars(view)["requirement"] = Requirement(role, credential)
        return view

    return declare


def requirement_of(app: Flask, endpoint: str) -> Requirement:
    declared: Requirement | None = getattr(app.view_functions[endpoint], "requirement", None)
    if declared:
        return declared
    blueprint, _, view = endpoint.rpartition(".")
    if view == "static" and app.blueprints[blueprint].has_static_folder:
        return Requirement(Role.ANYONE, bearer_token)
    raise TypeError(f"The route {endpoint} does not say with @needs who may call it")


def caller() -> Caller:
    """Of this request, on a route that needs a role."""
    found: Caller = g.caller
    return found


def authenticate(credential: Credential | None, project: str | None = None) -> Caller:
    """The owner of a credential, acting in `project` if one is named. Refuses with 401, 403 or 404."""
    if not credential:
        raise Refusal(401, "unauthorized", "Send a token: Authorization: Bearer TOKEN")
    found = _signed_on(credential) if isinstance(credential, Identity) else _owner(credential)
    if project is not None and project in found.roles:
        return _acting_in(found, project)
    if project is not None and not (found.sees(project) and service().projects.exists(project)):
        raise not_found(f"project {project[:64]!r}")
    return found if project is None else replace(found, scope=project)


def require(role: Role) -> None:
    if caller().role < role:
        raise Refusal(403, "forbidden", f"This needs the role {role}; the token has the role {caller().role}")


def own_study(study_id: str) -> StudyRecord:
    """Another project's study is refused in the same words as one that does not exist."""
    try:
        record = service().studies.get(study_id)
    except StudyNotFoundError:
        record = None
    if record is None or not caller().sees(record.project):
        raise not_found("such study")
    return record


def audit(action: str, project: str, target: str, **details: Any) -> None:
    """Notes a deed of the caller."""
    service().audit.record(caller().name, project, action, target, details)


def install(app: Flask) -> None:
    @app.before_request
    def guard() -> None:
        if request.endpoint is None:
            return  # Flask answers 404 or 405.
        required = requirement_of(app, request.endpoint)
        if required.role is Role.ANYONE:
            return
        g.caller = authenticate(required.credential(), request.args.get("project"))
        if len(caller().roles) > 1 and "project" not in request.args:
            _follow_address()
        if caller().role < Role.INSTALLATION_ADMIN:
            project = caller().project
            service().rate_limit.count(project, service().projects.limits(project).requests_per_minute)
        require(required.role)


def _follow_address() -> None:
    """A link to a project, or to a study in it, opens in that project of the caller's, with the role there."""
    named = request.view_args or {}
    project = named.get("name") if request.blueprint == "projects" else None
    if study_id := named.get("study_id"):
        with suppress(StudyNotFoundError):
            project = service().studies.get(study_id).project
    if project and project in caller().roles:
        g.caller = _acting_in(caller(), project)


def _acting_in(person: Caller, project: str) -> Caller:
    return replace(person, role=person.roles[project], scope=project)


def _owner(token: str) -> Caller:
    here = service()
    if secrets.compare_digest(token.encode(errors="replace"), here.admin_token.encode()):
        return Caller("admin-token", Role.INSTALLATION_ADMIN, None)
    if here.identity_provider.takes_jwts and token.count(".") == 2:
        return _from_identity(here.identity_provider.identify(token))
    if stored := here.tokens.by_secret(token):
        if stored.expired:
            raise Refusal(401, "unauthorized", f"The token expired at {iso_time(stored.expires_at or 0)}")
        return Caller(f"token:{stored.id} {stored.name}".strip(), PROJECT_ROLES[stored.role], stored.project)
    if tokens.is_admin_token(here.redis, token):
        return Caller("admin-token", Role.INSTALLATION_ADMIN, None)
    raise Refusal(401, "unauthorized", "The token is unknown or was revoked")


def _signed_on(identity: Identity) -> Caller:
    flow = service().identity_provider.sign_on
    if flow is None or flow.issuer.name != identity.issuer:
        raise Refusal(401, "unauthorized", "The identity provider of this session is no longer trusted")
    return _from_identity(identity)


def _from_identity(identity: Identity) -> Caller:
    """In the first project claimed."""
    granted = service().identity_provider.rights.roles(identity, set(service().projects.names()))
    roles = {project: PROJECT_ROLES[role] for project, role in granted.items()}
    first = next(iter(roles))
    return Caller(identity.actor, roles[first], first, roles)
