"""OpenID Connect's authorisation code flow with PKCE: where a browser is sent, and what its code is worth."""

import base64
import hashlib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote_plus

from joserfc.jwk import KeySet

from faultworks.errors import FaultworksError
from faultworks_api.errors import Refusal
from faultworks_api.identity.issuer import Issuer, web_address
from faultworks_api.identity.verifier import Claims, verified
from faultworks_jobs.settings import Settings

CALLBACK = "/sign-in/callback"


@dataclass(frozen=True)
class SignInAttempt:
    """The three values that tie the provider's answer to one sign-in of one browser."""

    state: str
    nonce: str
    code_verifier: str


@dataclass(frozen=True)
class _KeysAtOnce:
    issuer: Issuer

    def current(self) -> KeySet:
        return self.issuer.current()

    def renewed(self) -> KeySet:
        return self.issuer.renewed(at_once=True)


class CodeFlow:
    def __init__(self, settings: Settings) -> None:
        for name in ("OIDC_ISSUER", "OIDC_CLIENT_ID", "PUBLIC_URL"):
            if not settings.text(name):
                raise FaultworksError(f"Single sign-on needs FAULTWORKS_{name}")
        self.issuer = Issuer(settings.text("OIDC_ISSUER"))
        self.client_id, self._secret = settings.text("OIDC_CLIENT_ID"), settings.text("OIDC_CLIENT_SECRET")
        # Never taken from a request, whose Host header anyone can write.
        self.public_url = settings.text("PUBLIC_URL").rstrip("/")
        web_address("PUBLIC_URL", self.public_url)
        self._scopes = dict.fromkeys(["openid", *settings.text("OIDC_SCOPES", "profile email").split()])

    def sign_in_address(self, attempt: SignInAttempt) -> str:
        challenge = base64.urlsafe_b64encode(hashlib.sha256(attempt.code_verifier.encode()).digest())
        query = {
            "response_type": "code",
            "client_id": self.client_id,
            "redirect_uri": self.public_url + CALLBACK,
            "scope": " ".join(self._scopes),
            "state": attempt.state,
            "nonce": attempt.nonce,
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
        }
        return str(self.issuer.published().authorization_endpoint.copy_merge_params(query))

    def sign_out_address(self) -> str | None:
        endpoint = self.issuer.published().end_session_endpoint
        return str(endpoint.copy_merge_params({"client_id": self.client_id})) if endpoint else None

    def redeem(self, code: str, attempt: SignInAttempt) -> Claims:
        """What the provider says of the person who was given this code. Refuses with 401 or 503."""
        tokens, keys = self._tokens(code, attempt), _KeysAtOnce(self.issuer)
        claims = verified(tokens["id_token"], keys, self.issuer.name, aud=self.client_id, nonce=attempt.nonce)
        alone = claims["aud"] in (self.client_id, [self.client_id])
        if claims.get("azp", self.client_id if alone else None) != self.client_id:
            raise Refusal(401, "unauthorized", "The JWT is not accepted: it was issued to another application (azp)")
        # Keycloak puts roles into the access token alone. Other providers' access tokens are not ours to read.
        with suppress(Refusal):
            ours = {"sub": claims["sub"], "azp": self.client_id}
            claims = verified(str(tokens.get("access_token")), self.issuer, self.issuer.name, **ours) | claims
        return claims

    def _tokens(self, code: str, attempt: SignInAttempt) -> dict[str, Any]:
        provider, login = self.issuer.published(), None
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": self.public_url + CALLBACK,
            "code_verifier": attempt.code_verifier,
        }
        if self._secret and provider.takes_basic_auth:
            login = quote_plus(self.client_id), quote_plus(self._secret)  # As RFC 6749, section 2.3.1, has it.
        else:
            form |= {"client_id": self.client_id} | ({"client_secret": self._secret} if self._secret else {})
        status, tokens = self.issuer.ask("POST", provider.token_endpoint, data=form, auth=login)
        if status != 200 or not isinstance(tokens.get("id_token"), str):
            reason = ": ".join(str(tokens[name]) for name in ("error", "error_description") if name in tokens)
            raise Refusal(401, "unauthorized", f"The identity provider gave no ID token: {reason[:300] or 'no reason'}")
        return tokens
