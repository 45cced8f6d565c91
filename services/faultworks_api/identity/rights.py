"""From a provider's groups and roles to a role in each project."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from faultworks.errors import FaultworksError, first_few
from faultworks_api.errors import Refusal
from faultworks_api.identity.verifier import Claims
from faultworks_api.schemas import is_name
from faultworks_jobs.settings import Settings

_ROLES = ("viewer", "engineer", "admin")  # From the lowest. No provider can make the installation's admin.

_ROLE = f"(?P<role>{'|'.join(_ROLES)})"
# As Keycloak writes a group: /north, /north/engineer, or either below /faultworks.
_GROUP_PATH = re.compile(rf"(?:/faultworks)?/(?P<project>[^/]+)(?:/{_ROLE})?", re.IGNORECASE | re.ASCII)
# As an application's roles are commonly named: Faultworks.Engineer, faultworks-north-engineer.
_NAMED_ROLE = re.compile(rf"faultworks[-._:](?:(?P<project>.+)[-._:])?{_ROLE}", re.IGNORECASE | re.ASCII)

_MAP_EXAMPLE = '{"Planners": {"project": "north", "role": "engineer"}}'


@dataclass(frozen=True)
class Identity:
    """A person, with the values of the claims that the operator named for projects and for roles."""

    issuer: str
    subject: str
    name: str
    projects: list[str]
    roles: list[str]
    groups_left_out: bool

    @property
    def actor(self) -> str:
        """The subject comes first: people can often change their own name."""
        return f"jwt:{self.subject} {self.name}".strip()


@dataclass(frozen=True)
class _Grant:
    """A role in a project; or membership of a project; or the role for all the projects of which one is a member."""

    project: str | None = None
    role: str | None = None


class Rights:
    def __init__(self, settings: Settings) -> None:
        self._project_claim = settings.text("JWT_PROJECT_CLAIM", "faultworks_project")
        self._role_claim = settings.text("JWT_ROLE_CLAIM", "faultworks_role")
        self._map = _read_map(settings.text("JWT_MAP", "{}"))

    def identity(self, claims: Claims) -> Identity:
        # Entra ID sends one of these in place of more than 200 groups.
        left_out = "hasgroups" in claims or _find(claims, "_claim_names.groups") is not None
        projects, roles = (_texts(_find(claims, name)) for name in (self._project_claim, self._role_claim))
        return Identity(claims["iss"], claims["sub"], _name(claims), projects, roles, left_out)

    def roles(self, identity: Identity, known: Collection[str]) -> dict[str, str]:
        """The person's role in each of the `known` projects that they reach, in the order claimed. Refuses if none.

        A role that was given for one project takes the place of the general one there. Otherwise the highest counts.
        """
        given: dict[str | None, list[str]] = {}
        for grant in self._grants(identity, known):
            given.setdefault(grant.project, []).extend([grant.role] if grant.role else [])
        general = given.pop(None, [])
        members = {project: own or general for project, own in given.items() if project and project in known}
        if not any(members.values()):
            raise self._refusal(identity, "role" if members or not general else "known project")
        return {project: max(roles, key=_ROLES.index) for project, roles in members.items() if roles}

    def _grants(self, identity: Identity, known: Collection[str]) -> Iterator[_Grant]:
        for value in identity.projects:
            yield from self._map.get(value) or ([_Grant(value)] if value in known else _by_form(value, known))
        for value in identity.roles:
            yield from self._map.get(value) or ([_Grant(role=value)] if value in _ROLES else _by_form(value, known))

    def _refusal(self, identity: Identity, lacking: str) -> Refusal:
        def holds(claim: str, values: list[str]) -> str:
            return f"{claim} holds {first_few([value[:64] for value in values]) or 'nothing'}"

        found = f"{holds(self._project_claim, identity.projects)}, and {holds(self._role_claim, identity.roles)}"
        message = f"The JWT names no {lacking} of Faultworks: its claim {found}"
        if identity.groups_left_out:
            message += ". The provider left the groups out, as there are too many: have it send only this application's"
        return Refusal(403, "forbidden", message)


def _by_form(value: str, known: Collection[str]) -> list[_Grant]:
    if not (form := _GROUP_PATH.fullmatch(value) or _NAMED_ROLE.fullmatch(value)):
        return []
    project, role = form["project"], form["role"]
    return [_Grant(project if project is None or project in known else project.lower(), role and role.lower())]


def _find(claims: Any, path: str) -> Any:
    """A claim such as realm_access.roles. A name may itself hold dots, as an address or a client's id does."""
    if not isinstance(claims, dict):
        return None
    if path in claims:
        return claims[path]
    inner = (_find(value, path[len(name) + 1 :]) for name, value in claims.items() if path.startswith(f"{name}."))
    return next((found for found in inner if found is not None), None)


def _texts(claim: Any) -> list[str]:
    return [value for value in (claim if isinstance(claim, list) else [claim]) if isinstance(value, str)]


def _name(claims: Claims) -> str:
    """One line, such as `Grid Planner (planner@example.com)`."""

    def first(*names: str) -> str:
        text = next((text for name in names for text in _texts(claims.get(name)) if text.strip()), "")
        return " ".join("".join(letter if letter.isprintable() else " " for letter in text[:100]).split())

    name, login = first("name"), first("preferred_username", "upn", "email")
    return f"{name} ({login})" if name and login and name != login else name or login


def _read_map(text: str) -> Mapping[str, list[_Grant]]:
    try:
        entries = orjson.loads(text)
    except orjson.JSONDecodeError:
        entries = None
    if not isinstance(entries, dict):
        raise FaultworksError(f"FAULTWORKS_JWT_MAP must be a JSON object, such as {_MAP_EXAMPLE}")
    return {
        value: [_read_grant(value, one) for one in (given if isinstance(given, list) and given else [given])]
        for value, given in entries.items()
    }


def _read_grant(value: str, given: Any) -> _Grant:
    if not (isinstance(given, dict) and given and given.keys() <= {"project", "role"}):
        problem = f"needs a project, a role or both, as in {_MAP_EXAMPLE}"
    elif given.get("role", _ROLES[0]) not in _ROLES:
        problem = f"has the role {given['role']!r}, which is not one of {', '.join(_ROLES)}"
    elif "project" in given and not (isinstance(given["project"], str) and is_name(given["project"])):
        problem = f"has the project {given['project']!r}, which no project can be called"
    else:
        return _Grant(**given)
    raise FaultworksError(f"FAULTWORKS_JWT_MAP: {value!r} {problem}")
