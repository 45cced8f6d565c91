"""The Flask application."""

from typing import Any

import flask_smorest
import orjson
from flask import Flask, Response
from flask.json.provider import JSONProvider

from faultworks_api import access, errors, openapi, routes, uploads
from faultworks_api.service import Service
from faultworks_jobs.settings import Settings

_SMALL_BODY_BYTES = 2**20  # Routes that take a study raise this to the upload limit.


class _Json(JSONProvider):
    def dumps(self, obj: Any, **_: Any) -> str:
        return orjson.dumps(obj).decode()

    def loads(self, s: str | bytes, **_: Any) -> Any:
        return orjson.loads(s)


def create_app(settings: Settings | None = None) -> Flask:
    service = Service(settings or Settings.from_environment())
    app = Flask("faultworks_api", static_folder=None)
    app.json = _Json(app)
    app.url_map.merge_slashes = False
    app.config.update(MAX_CONTENT_LENGTH=_SMALL_BODY_BYTES, PROVIDE_AUTOMATIC_OPTIONS=False)
    app.extensions["faultworks"] = service
    api = openapi.create_api(app, service.max_upload_bytes)
    errors.install(app)
    uploads.install(app)
    app.after_request(_cautious_headers)
    for blueprint in routes.BLUEPRINTS:
        (api if isinstance(blueprint, flask_smorest.Blueprint) else app).register_blueprint(blueprint)
    for install in routes.HOOKS:
        install(app)
    access.install(app)  # Last, so that the hooks of other modules also see refused requests.
    for endpoint in app.view_functions:
        access.requirement_of(app, endpoint)
    app.extensions["openapi"] = openapi.document(app, api)
    return app


def _cautious_headers(response: Response) -> Response:
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")
    return response
