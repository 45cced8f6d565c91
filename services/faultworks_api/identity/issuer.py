"""Every request to the identity provider. None leaves the scheme, host and port of the configured issuer."""

import logging
import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import httpx
import orjson
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from faultworks.errors import FaultworksError
from faultworks_api.errors import Refusal

FRESH_S = 300.0  # For so long at most, a key that the provider has withdrawn is still trusted.
STALE_S = 3600.0  # Or for so long, if the provider cannot be reached.
PAUSE_S = 5.0  # Between the fetches that strangers' tokens can cause, and after a fetch that failed.

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_TIMEOUT_S, _LARGEST_ANSWER = 10.0, 2**20

_UNAVAILABLE = "The identity provider cannot be used: "
_authorities = cache(httpx.create_ssl_context)  # Slow to load. SSL_CERT_FILE may name the company's own.

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Published:
    """What the provider says of itself by discovery."""

    authorization_endpoint: httpx.URL
    token_endpoint: httpx.URL
    end_session_endpoint: httpx.URL | None
    takes_basic_auth: bool
    keys: KeySet


def web_address(setting: str, text: str) -> httpx.URL:
    """Codes and secrets travel to these addresses, so only one on this machine may do without TLS."""
    with suppress(httpx.InvalidURL):
        url = httpx.URL(text)
        private = url.scheme == "https" or (url.scheme == "http" and url.host in _LOOPBACK)
        if private and url.host and not (url.userinfo or url.query or url.fragment):
            return url
    raise FaultworksError(f"FAULTWORKS_{setting} must be an https:// address, with no login or query in it")


class Issuer:
    """Safe across threads. It asks on first use, so the service starts and its own tokens work without it."""

    def __init__(self, name: str) -> None:
        self.name, self._url = name, web_address("OIDC_ISSUER", name)
        self._lock = threading.Lock()
        self._published: Published | None = None
        self._fetched_at = self._failed_at = self._renewed_at = -math.inf
        self._failure = ""

    def published(self) -> Published:
        usable = self._age() < STALE_S
        # While one thread waits for a slow provider, the others go on with what is known.
        if self._age() >= FRESH_S and self._lock.acquire(blocking=not usable):
            try:
                if self._age() >= FRESH_S and time.monotonic() - self._failed_at >= PAUSE_S:
                    self._fetch()
            finally:
                self._lock.release()
        if self._published is None or self._age() >= STALE_S:
            raise _unavailable(self._failure)
        return self._published

    def current(self) -> KeySet:
        return self.published().keys

    def renewed(self, *, at_once: bool = False) -> KeySet:
        """`at_once` is for a token that came from the provider itself, and so cannot be a stranger's."""
        with self._lock:
            if at_once or time.monotonic() - self._renewed_at >= PAUSE_S:
                self._fetch()
                self._renewed_at = time.monotonic()
        if self._failure:  # The token may be good: that cannot be told now.
            raise _unavailable(self._failure)
        return self.current()

    def ask(self, method: str, url: httpx.URL, **request: Any) -> tuple[int, dict[str, Any]]:
        """The status and the JSON object of an answer. A redirect is not followed."""
        deadline, body = time.monotonic() + _TIMEOUT_S, b""
        try:
            # The environment may name the company's proxy, which is not for loopback.
            with (
                httpx.Client(timeout=_TIMEOUT_S, verify=_authorities(), trust_env=self._url.scheme == "https") as http,
                http.stream(method, url, **request) as answer,
            ):
                for piece in answer.iter_bytes():
                    body += piece
                    if len(body) > _LARGEST_ANSWER or time.monotonic() > deadline:
                        raise _unavailable(f"the answer of {url} is too long or too slow")
        except (httpx.HTTPError, OSError) as error:
            raise _unavailable(f"{url} cannot be reached ({error})") from error
        with suppress(orjson.JSONDecodeError):
            if answer.status_code in (200, 400, 401) and isinstance(found := orjson.loads(body), dict):
                return answer.status_code, found
        raise _unavailable(f"{url} gave status {answer.status_code}, and not the JSON of OpenID Connect")

    def _age(self) -> float:
        return time.monotonic() - self._fetched_at

    def _fetch(self) -> None:
        try:
            self._published, self._fetched_at, self._failure = self._discover(), time.monotonic(), ""
        except Refusal as refusal:
            _log.error("%s", refusal.message)
            self._failed_at, self._failure = time.monotonic(), refusal.message.removeprefix(_UNAVAILABLE)

    def _discover(self) -> Published:
        _, told = self.ask("GET", httpx.URL(f"{self.name.rstrip('/')}/.well-known/openid-configuration"))
        if told.get("issuer") != self.name:
            raise _unavailable(f"it calls itself {told.get('issuer')!r:.200}, and FAULTWORKS_OIDC_ISSUER is not that")

        def endpoint(name: str) -> httpx.URL:
            if (url := self._own(told.get(name))) is None:
                raise _unavailable(f"its {name}, {told.get(name)!r:.200}, is not on the issuer's own host and port")
            return url

        methods = told.get("token_endpoint_auth_methods_supported")
        return Published(
            endpoint("authorization_endpoint"),
            endpoint("token_endpoint"),
            self._own(told.get("end_session_endpoint")),
            not isinstance(methods, list) or "client_secret_basic" in methods,
            _signing_keys(self.ask("GET", endpoint("jwks_uri"))[1].get("keys")),
        )

    def _own(self, address: Any) -> httpx.URL | None:
        with suppress(httpx.InvalidURL, TypeError):
            url = httpx.URL(address)
            if (url.scheme, url.netloc, url.userinfo) == (self._url.scheme, self._url.netloc, b""):
                return url
        return None


def _signing_keys(listed: Any) -> KeySet:
    """Keys for encryption, or of a kind that we do not know, must not spoil the rest."""
    keys = []
    for key in listed if isinstance(listed, list) else []:
        with suppress(JoseError, ValueError, TypeError, KeyError, AttributeError):
            if key.get("use", "sig") == "sig":
                keys += KeySet.import_key_set({"keys": [key]}).keys
    if not keys:
        raise _unavailable("it publishes no key for signatures")
    return KeySet(keys)


def _unavailable(reason: str) -> Refusal:
    return Refusal(503, "identity_provider_unavailable", _UNAVAILABLE + reason, retry_after_s=round(PAUSE_S))
