"""Every refusal leaves the service in one shape: {"error": {"code", "message", "problems"}}."""

from collections.abc import Sequence
from typing import Any

from flask import Flask, request
from werkzeug.exceptions import ClientDisconnected, HTTPException, MethodNotAllowed, RequestEntityTooLarge

from faultworks.errors import FaultworksError, Problem
from faultworks_jobs import errors as store

Answer = tuple[dict[str, Any], int, dict[str, str]]

# The status of each error of the store, and after how many seconds it is worth trying again.
_STORE_ERRORS: dict[type[FaultworksError], tuple[int, int | None]] = {
    store.StoreUnavailableError: (503, 5),
    store.ResultsLostError: (500, None),
    store.StudyNotFoundError: (404, None),
    store.TableNotFoundError: (404, None),
    store.FindingNotFoundError: (404, None),
    store.StudyApprovedError: (403, None),
    store.ConflictError: (409, None),
    store.CursorExpiredError: (410, None),
    store.NoResultsError: (409, None),
    store.IdempotencyConflictError: (409, None),
    store.QuotaExceededError: (429, 30),
}


class Refusal(FaultworksError):
    """A request that is not carried out, with its HTTP status."""

    def __init__(
        self,
        status: int,
        code: str,
        message: str,
        problems: Sequence[Problem] = (),
        *,
        retry_after_s: int | None = None,
    ) -> None:
        super().__init__(message, problems)
        self.status, self.code, self.retry_after_s = status, code, retry_after_s


def not_found(what: str) -> Refusal:
    return Refusal(404, "not_found", f"There is no {what}")


def invalid(field: str, message: str) -> Refusal:
    return Refusal(422, "invalid_request", f"{field} {message}", [Problem(message, field=field)])


def too_large(limit: int) -> Refusal:
    return Refusal(413, "too_large", f"The request is larger than the limit of {limit:,} bytes")


def as_refusal(error: FaultworksError | HTTPException) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, FaultworksError):
        status, wait_s = next((how for kind, how in _STORE_ERRORS.items() if isinstance(error, kind)), (422, None))
        return Refusal(status, error.code, error.message, error.problems, retry_after_s=wait_s)
    if isinstance(error, ClientDisconnected):
        return Refusal(408, "request_timeout", "The request's body stopped arriving before its end")
    if isinstance(error, RequestEntityTooLarge):
        return too_large(request.max_content_length or 0)
    return Refusal(error.code or 500, error.name.lower().replace(" ", "_"), error.description or error.name)


def _answer(error: FaultworksError | HTTPException) -> Answer:
    refusal, headers = as_refusal(error), {}
    if refusal.retry_after_s is not None:
        headers["Retry-After"] = str(refusal.retry_after_s)
    if refusal.status == 401:
        headers["WWW-Authenticate"] = 'Bearer realm="faultworks"'
    if isinstance(error, MethodNotAllowed):
        headers["Allow"] = ", ".join(sorted(error.valid_methods or ()))
    return refusal.as_dict(), refusal.status, headers


def install(app: Flask) -> None:
    for kind in (FaultworksError, HTTPException):
        app.register_error_handler(kind, _answer)
