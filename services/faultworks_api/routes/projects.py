"""Projects, their limits and what they use."""

from typing import Any

from marshmallow import Schema, fields, validate

from faultworks.model.topics.report import OF_A_PROJECT, Details
from faultworks_api.access import Role, audit, caller, needs
from faultworks_api.blueprint import Blueprint
from faultworks_api.errors import Refusal, not_found
from faultworks_api.reports import set_project_details
from faultworks_api.schemas import NAME, Error, about
from faultworks_api.service import service

blueprint = Blueprint("projects", __name__, url_prefix="/v1", description="Teams that share the installation")


def _limit(description: str) -> fields.Integer:
    words = f"{description}. Null sets the installation's default"
    return fields.Integer(strict=True, allow_none=True, validate=validate.Range(1, 2**53), **about(words))


class Limits(Schema):
    requests_per_minute = _limit("Of all the project's tokens together")
    open_studies = _limit("Queued or running at once")
    stored_bytes = _limit("Of studies, results and networks, compressed")


class ProjectRequest(Limits):
    name = fields.String(required=True, validate=NAME)


class Usage(Schema):
    open_studies = fields.Integer(required=True)
    stored_bytes = fields.Integer(required=True)


class Project(Schema):
    name = fields.String(required=True)
    limits = fields.Nested(Limits, required=True)
    usage = fields.Nested(Usage, required=True)


class ProjectList(Schema):
    projects = fields.List(fields.Nested(Project), required=True)


ReportDetails = Schema.from_dict({name: Details().fields[name] for name in OF_A_PROJECT}, name="ReportDetails")


def _described(name: str) -> dict[str, Any]:
    here = service()
    used = here.studies.usage(name)
    stored_bytes = (used.stored_bytes or 0) + here.networks.stored_bytes(name)
    usage = {"open_studies": used.open_studies, "stored_bytes": stored_bytes}
    return {"name": name, "limits": here.projects.limits(name), "usage": usage}


def _own(name: str) -> str:
    if not (caller().sees(name) and service().projects.exists(name)):
        raise not_found("such project")
    return name


@blueprint.post("/projects")
@needs(Role.INSTALLATION_ADMIN)
@blueprint.arguments(ProjectRequest)
@blueprint.response(201, Project)
@blueprint.alt_response(409, schema=Error, description="The project exists")
def create(body: dict[str, Any]) -> Any:
    """Create a project"""
    name = body.pop("name")
    if not service().projects.create(name):
        raise Refusal(409, "conflict", f"Project {name} exists")
    service().projects.set_limits(name, body)
    audit("project.create", name, name, **body)
    return _described(name)


@blueprint.get("/projects")
@needs(Role.VIEWER)
@blueprint.response(200, ProjectList)
def listed() -> Any:
    """List the projects that the caller sees"""
    names = (name for name in service().projects.names() if caller().sees(name) or name in caller().roles)
    return {"projects": [_described(name) for name in names]}


@blueprint.get("/projects/<name>")
@needs(Role.VIEWER)
@blueprint.response(200, Project)
def show(name: str) -> Any:
    """A project's limits and usage"""
    return _described(_own(name))


@blueprint.patch("/projects/<name>")
@needs(Role.INSTALLATION_ADMIN)
@blueprint.arguments(Limits)
@blueprint.response(200, Project)
def set_limits(body: dict[str, Any], name: str) -> Any:
    """Change a project's limits"""
    service().projects.set_limits(_own(name), body)
    audit("project.limits", name, name, **body)
    return _described(name)


@blueprint.get("/projects/<name>/report")
@needs(Role.VIEWER)
@blueprint.response(200, ReportDetails)
def report_details(name: str) -> Any:
    """What a project's reports show where a study gives nothing"""
    return service().report_details.of_project(_own(name))


@blueprint.put("/projects/<name>/report")
@needs(Role.ADMIN)
@blueprint.arguments(ReportDetails)
@blueprint.response(200, ReportDetails)
def set_report_details(body: dict[str, Any], name: str) -> Any:
    """Set the company, logo, client and number of a project's reports

    What is left out is removed. Reports of earlier studies take the new details too.
    """
    set_project_details(_own(name), body)
    return service().report_details.of_project(name)
