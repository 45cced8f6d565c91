"""Probes for load balancers and supervisors."""

from typing import Any

from marshmallow import Schema, fields

from faultworks import __version__
from faultworks_api.access import Role, needs
from faultworks_api.blueprint import Blueprint
from faultworks_api.schemas import Error, about
from faultworks_api.service import service
from faultworks_jobs.objects.folder import DISK_FULL
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.memory import FULL, is_full

blueprint = Blueprint("health", __name__, description="Probes; they need no token")


class Health(Schema):
    status = fields.String(required=True)
    version = fields.String(required=True)


class Readiness(Health):
    warnings = fields.List(fields.String(), required=True, **about("What keeps studies from going on"))


@blueprint.get("/healthz")
@needs(Role.ANYONE)
@blueprint.response(200, Health)
def alive() -> Any:
    """Is this process alive?"""
    return {"status": "ok", "version": __version__}


@blueprint.get("/readyz")
@needs(Role.ANYONE)
@blueprint.response(200, Readiness)
@blueprint.alt_response(503, schema=Error, description="Redis takes no writes, or the object store does not answer")
def ready() -> Any:
    """Can it reach Redis's primary, and the object store?

    Workers do not count: studies are accepted without them, and wait. A store that is full gives a warning and no 503,
    since users must still get through to delete.
    """
    client, warnings = service().redis, []
    client.delete(f"{PREFIX}nothing")  # A write, so that a replica refuses it; one that a full server allows.
    if is_full(client):
        warnings.append(FULL)
    if objects := service().studies.objects.open():
        objects.check()
        if objects.backend.room() <= 0:
            warnings.append(DISK_FULL)
    return {"status": "ok", "version": __version__, "warnings": warnings}
