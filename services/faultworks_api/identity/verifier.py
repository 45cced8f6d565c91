"""Checks a JWT against the public keys of its issuer."""

import logging
from pathlib import Path
from typing import Any, Protocol

import orjson
from joserfc import jwt
from joserfc.errors import BadSignatureError, InvalidKeyIdError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from faultworks.errors import FaultworksError
from faultworks_api.errors import Refusal

Claims = dict[str, Any]

# Public-key signatures only: a token cannot choose `none`, or pass a public key off as a shared secret.
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA", "Ed25519"]
# Providers add headers of their own. None of them, such as `jku`, is followed.
_SIGNATURES = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
_CLOCK_SKEW_S = 60

_log = logging.getLogger(__name__)


class Keys(Protocol):
    def current(self) -> KeySet: ...

    def renewed(self) -> KeySet:
        """For a token that the current keys do not fit: its issuer may have rolled them."""


def verified(token: str, keys: Keys, issuer: str, **required: str) -> Claims:
    """The claims of a token that is signed, in date, and has the `required` values. Refuses with 401 or 503."""
    rules: dict[str, Any] = {"exp": {"essential": True}, "sub": {"essential": True}}
    rules |= {name: {"essential": True, "value": value} for name, value in {"iss": issuer, **required}.items()}
    try:
        try:
            claims = jwt.decode(token, keys.current(), registry=_SIGNATURES).claims
        except (InvalidKeyIdError, BadSignatureError):
            claims = jwt.decode(token, keys.renewed(), registry=_SIGNATURES).claims
        jwt.JWTClaimsRegistry(leeway=_CLOCK_SKEW_S, **rules).validate(claims)
    except JoseError as error:
        raise Refusal(401, "unauthorized", f"The JWT is not accepted: {error}") from error
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise Refusal(401, "unauthorized", "The JWT is malformed") from error
    return claims


class KeyFile:
    """A key set on disk. It follows the file, so that keys rotate without a restart."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._loaded: tuple[bytes, KeySet] | None = None
        self._read()

    def current(self) -> KeySet:
        try:
            return self._read()
        except FaultworksError as error:
            _log.error("%s", error.message)
            raise Refusal(
                503, "jwt_keys_unreadable", "The key set for JWTs cannot be read", retry_after_s=30
            ) from error

    def renewed(self) -> KeySet:
        return self.current()

    def _read(self) -> KeySet:
        try:
            content = self._file.read_bytes()
            if self._loaded is None or self._loaded[0] != content:
                self._loaded = content, KeySet.import_key_set(orjson.loads(content))
        except (OSError, ValueError, TypeError, KeyError, JoseError) as error:
            raise FaultworksError(f"FAULTWORKS_JWT_KEYS: {self._file} is not a JSON Web Key Set: {error}") from error
        return self._loaded[1]
