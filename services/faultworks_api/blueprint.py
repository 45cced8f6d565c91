"""flask-smorest's blueprint, with type annotations and our way of refusing bad arguments."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeVar

import flask_smorest
import orjson
from flask import Request
from marshmallow import RAISE, Schema, ValidationError
from webargs.flaskparser import FlaskParser

from faultworks.errors import Problem
from faultworks.model.problems import suggestion
from faultworks_api.errors import Refusal

View = TypeVar("View", bound=Callable[..., Any])


class _Parser(FlaskParser):
    # A misspelt filter must not return every row.
    DEFAULT_UNKNOWN_BY_LOCATION: ClassVar = {**FlaskParser.DEFAULT_UNKNOWN_BY_LOCATION, "query": RAISE}  # type: ignore[misc]

    def load_json(self, req: Request, schema: Schema) -> Any:
        """Reads JSON whatever the Content-Type says, as curl's default is a form."""
        try:
            return orjson.loads(req.get_data() or b"{}")
        except orjson.JSONDecodeError as error:
            raise Refusal(400, "bad_request", f"The body is not JSON: {error}") from error

    def handle_error(self, error: ValidationError, req: Request, schema: Schema, **_: Any) -> NoReturn:
        assert isinstance(error.messages, dict)
        raise _refusal([problem for messages in error.messages.values() for problem in _problems(messages, schema)])


def loaded(schema: Schema, given: Mapping[str, Any]) -> dict[str, Any]:
    """For a page whose fields are those of a route: they are checked and refused in the same way."""
    try:
        return dict(schema.load(given))
    except ValidationError as error:
        raise _refusal(list(_problems(error.messages_dict, schema))) from error


def _refusal(problems: list[Problem]) -> Refusal:
    summary = "; ".join(f"{problem.field or 'the body'}: {problem.message}" for problem in problems[:5])
    return Refusal(422, "invalid_request", summary, problems)


def _problems(messages: Mapping[str, Any], schema: Schema) -> Iterator[Problem]:
    for field, found in messages.items():
        words = " ".join(_flattened(found)).rstrip(".")
        hint = suggestion(field, schema.fields) if words == "Unknown field" else ""
        yield Problem(words[:1].lower() + words[1:] + hint, field=None if field == "_schema" else field)


def _flattened(found: Any) -> Iterator[str]:
    if isinstance(found, dict | list):
        for inner in found.values() if isinstance(found, dict) else found:
            yield from _flattened(inner)
    else:
        yield str(found)


class Blueprint(flask_smorest.Blueprint):  # type: ignore[misc]
    ARGUMENTS_PARSER = _Parser()

    if TYPE_CHECKING:

        def get(self, rule: str, **options: Any) -> Callable[[View], View]: ...
        def post(self, rule: str, **options: Any) -> Callable[[View], View]: ...
        def put(self, rule: str, **options: Any) -> Callable[[View], View]: ...
        def patch(self, rule: str, **options: Any) -> Callable[[View], View]: ...
        def delete(self, rule: str, **options: Any) -> Callable[[View], View]: ...
        def doc(self, **entries: Any) -> Callable[[View], View]: ...
        def arguments(self, schema: Any, **options: Any) -> Callable[[View], View]: ...
        def response(self, status: int, schema: Any = None, **options: Any) -> Callable[[View], View]: ...
        def alt_response(self, status: int, response: Any = None, **options: Any) -> Callable[[View], View]: ...
