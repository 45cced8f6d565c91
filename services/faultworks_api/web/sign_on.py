"""Single sign-on: to the identity provider and back.

Nothing is stored for a stranger. The `state` is sealed with the browser's cookie, and the nonce and the PKCE verifier
derive from the two, so only the browser that began a sign-in can end it, at any of the API's processes.
"""

import hashlib
import logging
import time
from typing import Any

import orjson
from flask import request

from faultworks_api.access import Role
from faultworks_api.errors import Refusal, not_found
from faultworks_api.identity.code_flow import CALLBACK, CodeFlow, SignInAttempt
from faultworks_api.service import service
from faultworks_api.web import sessions
from faultworks_api.web.shell import page, see_other
from faultworks_api.web.sign_in import enter, own_page, refused
from faultworks_jobs.server.connection import PREFIX

ATTEMPT_S = 900  # Time enough to find a second factor.

_log = logging.getLogger(__name__)


@page("/sign-in/provider", Role.ANYONE)
def to_provider() -> Any:
    """Reached by a link: after a form, the pages' `form-action 'self'` would stop the browser at this redirect."""
    flow, wanted = _flow(), own_page(request.args.get("next", ""))
    state = sessions.seal("state", orjson.dumps([time.time(), wanted]))
    try:
        return see_other(flow.sign_in_address(_attempt(state)))
    except Refusal as refusal:
        return refused(refusal, wanted)


@page(CALLBACK, Role.ANYONE)
def from_provider() -> Any:
    flow, state, wanted = _flow(), request.args.get("state", ""), "/"
    try:
        began, wanted = _opened(state)
        if time.time() - began > ATTEMPT_S:
            raise _stale("The sign-in took too long")
        claims = flow.redeem(_code(flow), _attempt(state))
        # The provider should take a code only once. We do not rely on that.
        used = f"{PREFIX}sign-in:{hashlib.sha256(claims['nonce'].encode()).hexdigest()}"
        if not service().redis.set(used, 1, nx=True, ex=2 * ATTEMPT_S):
            raise _stale("This sign-in was used before")
        return enter(service().identity_provider.rights.identity(claims), wanted)
    except Refusal as refusal:
        _log.warning("A sign-in was refused: %s", refusal.message)
        return refused(refusal, wanted)


@page("/sign-out/provider", Role.ANYONE)
def leave_provider() -> Any:
    if not (address := _flow().sign_out_address()):
        raise not_found("page for signing out at this identity provider: close the browser instead")
    return see_other(address)


def _flow() -> CodeFlow:
    if not (flow := service().identity_provider.sign_on):
        raise not_found("single sign-on here: sign in with a token")
    return flow


def _attempt(state: str) -> SignInAttempt:
    return SignInAttempt(state, sessions.derived(f"nonce {state}").hex(), sessions.derived(f"verifier {state}").hex())


def _opened(state: str) -> tuple[float, str]:
    """When the sign-in began, and the page that it leads to."""
    if not (opened := sessions.unseal("state", state)):
        raise _stale("This sign-in did not begin in this browser, or is over")
    began, wanted = orjson.loads(opened)
    return began, wanted


def _code(flow: CodeFlow) -> str:
    if request.args.get("iss", flow.issuer.name) != flow.issuer.name:  # RFC 9207.
        raise Refusal(401, "unauthorized", "The answer came from another issuer than this service's")
    if not (code := request.args.get("code")):
        reason = request.args.get("error_description") or request.args.get("error") or "it gave no reason"
        raise Refusal(401, "unauthorized", f"The identity provider did not sign you in: {reason[:300]}")
    return code


def _stale(reason: str) -> Refusal:
    return Refusal(400, "bad_sign_in", f"{reason}. Please sign in again")
