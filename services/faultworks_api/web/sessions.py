"""Browser sessions, and the proof that a form came from one of our pages.

The cookie is a random secret. Three values derive from it: the name of the session in Redis, the key that seals the
token there, and the forms' CSRF token. So neither the cookie nor Redis gives the token away, no process needs a key of
its own, and each request is judged by its token exactly as in the API. After single sign-on the session holds what the
provider said of the person instead, since the provider's tokens last only minutes.
"""

import hmac
import re
import secrets
from datetime import UTC, datetime, timedelta

import orjson
from flask import Flask, Response, current_app, g, request
from joserfc import jwe
from joserfc.errors import JoseError
from joserfc.jwk import OctKey

from faultworks_api.access import Credential
from faultworks_api.errors import Refusal
from faultworks_api.identity.rights import Identity
from faultworks_api.service import service
from faultworks_jobs.server.connection import PREFIX

COOKIE = "faultworks_session"
CSRF_FIELD = "csrf_token"

_SEAL = {"alg": "dir", "enc": "A256GCM"}
_SEALS = jwe.JWERegistry(algorithms=list(_SEAL.values()))
_SEALS.max_ciphertext_length = 2**20  # A person may be in thousands of groups.


def install(app: Flask) -> None:
    hours = app.extensions["faultworks"].settings.number("SESSION_HOURS", 12, least=0.0001)
    app.config["SESSION_MILLISECONDS"] = round(min(hours, 1e6) * 3_600_000)


def begin(credential: Credential) -> None:
    """Under a new secret, so that a cookie known before signing in is worth nothing afterwards."""
    end()
    if isinstance(credential, Identity):
        sealed = seal("identity", orjson.dumps(credential))
    else:
        sealed = seal("seal", credential.encode())
    service().redis.set(_name(), sealed, px=current_app.config["SESSION_MILLISECONDS"])


def end() -> None:
    service().redis.delete(_name())
    g.browser_secret = secrets.token_urlsafe(32)


def credential() -> Credential | None:
    """What this browser signed in with."""
    if not (sealed := service().redis.get(_name())):
        return None
    if token := unseal("seal", sealed):
        return token.decode()
    person = unseal("identity", sealed)
    return Identity(**orjson.loads(person)) if person else None


def ends_at() -> datetime:
    return datetime.now(UTC) + timedelta(milliseconds=service().redis.pttl(_name()))


def seal(purpose: str, content: bytes) -> str:
    """Only this browser's requests can open it again, and only for the same purpose."""
    return jwe.encrypt_compact(dict(_SEAL), content, OctKey.import_key(derived(purpose)), registry=_SEALS)


def unseal(purpose: str, sealed: str | bytes) -> bytes | None:
    try:
        return jwe.decrypt_compact(sealed, OctKey.import_key(derived(purpose)), registry=_SEALS).plaintext
    except (JoseError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def csrf_token() -> str:
    return derived("csrf").hex()


def check_form() -> None:
    # Browsers name a form's source. That also stops a neighbouring host or port, which could plant a cookie.
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign or not hmac.compare_digest(request.form.get(CSRF_FIELD, "").encode(), csrf_token().encode()):
        message = "The form is out of date, or came from another site. Nothing was changed: reload the page and repeat."
        raise Refusal(400, "bad_form", message)


def send_cookie(response: Response) -> None:
    if "browser_secret" in g and g.browser_secret != request.cookies.get(COOKIE):
        addresses = request.scheme, request.headers.get("X-Forwarded-Proto", ""), service().settings.text("PUBLIC_URL")
        secure = any(address.startswith("https") for address in addresses)
        response.set_cookie(COOKIE, g.browser_secret, httponly=True, samesite="Lax", secure=secure)


def derived(purpose: str) -> bytes:
    """A secret of this browser's, different for each purpose."""
    if "browser_secret" not in g:
        sent = request.cookies.get(COOKIE, "")
        g.browser_secret = sent if re.fullmatch(r"[A-Za-z0-9_-]{43}", sent) else secrets.token_urlsafe(32)
    return hmac.digest(g.browser_secret.encode(), purpose.encode(), "sha256")


def _name() -> str:
    return f"{PREFIX}session:{derived('name').hex()}"
