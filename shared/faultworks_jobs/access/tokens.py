"""Bearer tokens. Only their hashes are stored; a token is random enough that a plain hash protects it."""

import hashlib
import secrets
import time
from dataclasses import dataclass, replace
from typing import Any

import orjson

from faultworks_jobs.server.connection import PREFIX

TOKEN_PREFIX = "fw_"

_ADMIN = f"{PREFIX}admin-token"  # The hash of the installation's token.
_TOKENS = f"{PREFIX}tokens"  # Hash of a token -> its record.


@dataclass(frozen=True)
class Token:
    """What is known of a project's token. Times are seconds since the epoch."""

    id: str
    project: str
    role: str
    name: str
    created_by: str
    created_at: float
    expires_at: float | None

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= time.time()


def new_token() -> str:
    return f"{TOKEN_PREFIX}{secrets.token_urlsafe(32)}"


def register_admin_token(client: Any, token: str) -> None:
    """Makes `token` the installation's admin token, in place of the one before."""
    if not is_admin_token(client, token.strip()):  # A full server refuses even a write that changes nothing.
        client.set(_ADMIN, _digest(token.strip()))


def is_admin_token(client: Any, token: str) -> bool:
    return bool(token) and secrets.compare_digest(client.get(_ADMIN) or b"", _digest(token).encode())


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


# A token revoked meanwhile must not come back.
_UPDATE = "if redis.call('HEXISTS', KEYS[1], ARGV[1]) == 1 then redis.call('HSET', KEYS[1], ARGV[1], ARGV[2]) end"


class Tokens:
    """The tokens of projects."""

    def __init__(self, client: Any) -> None:
        self._redis = client

    def create(
        self, project: str, role: str, *, name: str = "", created_by: str = "", expires_at: float | None = None
    ) -> tuple[Token, str]:
        """The record, and the secret, which cannot be had again."""
        secret = new_token()
        token = Token(secrets.token_hex(8), project, role, name, created_by, time.time(), expires_at)
        self._redis.hset(_TOKENS, _digest(secret), orjson.dumps(token))
        return token, secret

    def by_secret(self, secret: str) -> Token | None:
        stored = self._redis.hget(_TOKENS, _digest(secret))
        return Token(**orjson.loads(stored)) if stored else None

    def by_id(self, token_id: str) -> Token | None:
        return next((token for token in self._by_digest().values() if token.id == token_id), None)

    def listed(self, project: str | None) -> list[Token]:
        """Those of one project or of all, oldest first."""
        chosen = (token for token in self._by_digest().values() if project in (None, token.project))
        return sorted(chosen, key=lambda token: token.created_at)

    def set_expiry(self, token: Token, expires_at: float | None) -> Token:
        changed = replace(token, expires_at=expires_at)
        for digest in self._digests_of(token):
            self._redis.eval(_UPDATE, 1, _TOKENS, digest, orjson.dumps(changed))
        return changed

    def revoke(self, token: Token) -> None:
        for digest in self._digests_of(token):
            self._redis.hdel(_TOKENS, digest)

    def _digests_of(self, token: Token) -> list[bytes]:
        return [digest for digest, stored in self._by_digest().items() if stored.id == token.id]

    def _by_digest(self) -> dict[bytes, Token]:
        return {digest: Token(**orjson.loads(stored)) for digest, stored in self._redis.hgetall(_TOKENS).items()}
