"""Signing in, and out again."""

import re
from typing import Any
from urllib.parse import urlencode

from flask import current_app, g, request, url_for
from werkzeug.exceptions import HTTPException

from faultworks_api.access import Credential, Role, audit, authenticate
from faultworks_api.errors import Refusal
from faultworks_api.identity.rights import Identity
from faultworks_api.service import service
from faultworks_api.web import sessions
from faultworks_api.web.shell import page, render, see_other

_PLAIN_ADDRESS = re.compile(r"(?P<path>/|(/[\w-][\w.-]*)+)(\?[!-~]*)?", re.ASCII)
_LONGEST_ADDRESS = 1000  # It travels to the identity provider and back.


@page("/sign-in", Role.ANYONE)
def sign_in_form() -> Any:
    ended = "The token of your session has expired or was revoked." if request.args.get("ended") else None
    return _form(ended, request.args.get("next", ""))


@page("/sign-in", Role.ANYONE, "POST")
def sign_in() -> Any:
    token, wanted = request.form.get("token", "").strip(), request.form.get("next", "")
    if not token:
        return _form("Enter a token.", wanted), 422
    try:
        return enter(token, wanted)
    except Refusal as refusal:
        return refused(refusal, wanted)


@page("/sign-out", Role.ANYONE, "POST")
def sign_out() -> Any:
    by_provider = isinstance(sessions.credential(), Identity)
    sessions.end()
    return see_other(url_for("pages.sign_in_form", left=1 if by_provider else None))


def enter(credential: Credential, wanted: str) -> Any:
    """Begins a session, and leads on to the page that was wanted."""
    g.caller = authenticate(credential)
    sessions.begin(credential)
    for project in g.caller.roles or [g.caller.project]:
        audit("session.begin", project, "pages")
    return see_other(request.script_root + own_page(wanted))


def refused(refusal: Refusal, wanted: str) -> Any:
    return _form(f"{refusal.message.rstrip('.')}.", wanted), refusal.status


def own_page(wanted: str) -> str:
    """That address if it is one of our pages, or else the first page: a link to us must not lead anyone elsewhere."""
    if len(wanted) > _LONGEST_ADDRESS or not (plain := _PLAIN_ADDRESS.fullmatch(wanted)):
        return "/"
    try:
        endpoint, _ = current_app.url_map.bind("").match(plain["path"], "GET")
    except HTTPException:
        return "/"
    return wanted if endpoint.startswith("pages.") and not wanted.startswith("/sign-") else "/"


def _form(message: str | None, wanted: str) -> str:
    provider = None
    if flow := service().identity_provider.sign_on:
        # By the public address, since the cookie must be set for the host that the provider sends the browser back to.
        provider = f"{flow.public_url}/sign-in/provider?{urlencode({'next': own_page(wanted)})}"
    return render("sign_in", message=message, next=wanted, provider=provider)
