"""Browser sessions, and the proof that a form came from one of our pages.

The cookie is a random secret. Three values derive from it: the name of the session in Redis, the key that seals the
token there, and the forms' CSRF token. So neither the cookie nor Redis gives the token away, no process needs a key of
its own, and each request is judged by its token exactly as in the API.
"""

import hmac
import re
import secrets

from flask import Flask, Response, current_app, g, request
from joserfc import jwe
from joserfc.jwk import OctKey

from faultworks_api.errors import Refusal
from faultworks_api.service import service
from faultworks_jobs.server.connection import PREFIX

COOKIE = "faultworks_session"
CSRF_FIELD = "csrf_token"

_SEAL = {"alg": "dir", "enc": "A256GCM"}


def install(app: Flask) -> None:
    hours = app.extensions["faultworks"].settings.number("SESSION_HOURS", 12, least=0.0001)
    app.config["SESSION_MILLISECONDS"] = round(min(hours, 1e6) * 3_600_000)


def begin(token: str) -> None:
    """Under a new secret, so that a cookie known before signing in is worth nothing afterwards."""
    end()
    sealed = jwe.encrypt_compact(_SEAL, token, _sealing_key())
    service().redis.set(_name(), sealed, px=current_app.config["SESSION_MILLISECONDS"])


def end() -> None:
    service().redis.delete(_name())
    g.browser_secret = secrets.token_urlsafe(32)


def token() -> str | None:
    """The token that this browser signed in with."""
    sealed = service().redis.get(_name())
    return (jwe.decrypt_compact(sealed, _sealing_key()).plaintext or b"").decode() if sealed else None


def csrf_token() -> str:
    return _derived("csrf").hex()


def check_form() -> None:
    # Browsers name a form's source. That also stops a neighbouring host or port, which could plant a cookie.
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign or not hmac.compare_digest(request.form.get(CSRF_FIELD, "").encode(), csrf_token().encode()):
        message = "The form is out of date, or came from another site. Nothing was changed: reload the page and repeat."
        raise Refusal(400, "bad_form", message)


def send_cookie(response: Response) -> None:
    if "browser_secret" in g and g.browser_secret != request.cookies.get(COOKIE):
        secure = request.is_secure or request.headers.get("X-Forwarded-Proto", "").startswith("https")
        response.set_cookie(COOKIE, g.browser_secret, httponly=True, samesite="Lax", secure=secure)


def _derived(purpose: str) -> bytes:
    if "browser_secret" not in g:
        sent = request.cookies.get(COOKIE, "")
        g.browser_secret = sent if re.fullmatch(r"[A-Za-z0-9_-]{43}", sent) else secrets.token_urlsafe(32)
    return hmac.digest(g.browser_secret.encode(), purpose.encode(), "sha256")


def _name() -> str:
    return f"{PREFIX}session:{_derived('name').hex()}"


def _sealing_key() -> OctKey:
    return OctKey.import_key(_derived("seal"))
