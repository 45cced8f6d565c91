"""The identity provider as the operator configured it: a file of keys, single sign-on, or both."""

import base64
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from faultworks.errors import FaultworksError
from faultworks_api.identity.code_flow import CodeFlow
from faultworks_api.identity.rights import Identity, Rights
from faultworks_api.identity.verifier import KeyFile, Keys, verified
from faultworks_jobs.settings import Settings


@dataclass(frozen=True)
class _Trusted:
    issuer: str
    audience: str
    keys: Keys


class IdentityProvider:
    def __init__(self, settings: Settings) -> None:
        self.rights = Rights(settings)
        self._trusted: list[_Trusted] = []
        issuer, audience = settings.text("JWT_ISSUER"), settings.text("JWT_AUDIENCE")
        if file := settings.text("JWT_KEYS"):
            if not (issuer and audience):
                raise FaultworksError("FAULTWORKS_JWT_KEYS needs FAULTWORKS_JWT_ISSUER and FAULTWORKS_JWT_AUDIENCE")
            self._trusted.append(_Trusted(issuer, audience, KeyFile(Path(file))))
        wanted = settings.text("OIDC_ISSUER") or settings.text("OIDC_CLIENT_ID")
        self.sign_on = flow = CodeFlow(settings) if wanted else None
        if flow:
            self._trusted.append(_Trusted(flow.issuer.name, audience or flow.client_id, flow.issuer))

    @property
    def takes_jwts(self) -> bool:
        return bool(self._trusted)

    def identify(self, token: str) -> Identity:
        """Of a bearer JWT. The issuer that it claims only chooses among the operator's, of which a file comes first."""
        claimed = _claimed_issuer(token)
        trusted = next((one for one in self._trusted if one.issuer == claimed), self._trusted[0])
        return self.rights.identity(verified(token, trusted.keys, trusted.issuer, aud=trusted.audience))


def _claimed_issuer(token: str) -> Any:
    with suppress(ValueError, AttributeError):
        return orjson.loads(base64.urlsafe_b64decode(token.split(".")[1] + "==")).get("iss")
    return None
