"""The connection to Redis. Its commands raise StoreUnavailableError when the server is down or full."""

import os
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
from redis.client import Pipeline

from faultworks.errors import FaultworksError
from faultworks_jobs.errors import StoreFullError, StoreUnavailableError
from faultworks_jobs.server import sentinel
from faultworks_jobs.settings import Settings

PREFIX = "fw:1:"  # It stays the same in stored format 2.

TIMEOUTS = {"socket_timeout": 10, "socket_connect_timeout": 5}

_MOST_CONNECTIONS = 1000  # More than a process has threads.

# Replies of a server that is up but takes no work: it cannot write its files, or is held by a script.
_NOT_NOW = ("MISCONF", "BUSY ")
# Replies of a server that is no longer the primary, or has lost the replica that is about to replace it.
_DEMOTED = ("READONLY", "NOREPLICAS")


def connect(settings: Settings, **timeouts: float) -> redis.Redis:
    """A client that connects on first use. It is safe across threads and forks."""
    options: dict[str, Any] = {**TIMEOUTS, **timeouts, "max_connections": _MOST_CONNECTIONS}
    try:
        if group := sentinel.group_of(settings.redis_url):
            return _Client.from_pool(sentinel.pool(group, options))
        client = _Client.from_url(settings.redis_url, **options)
    except ValueError:
        # The library's message may quote the URL, and so the password.
        raise FaultworksError(
            "FAULTWORKS_REDIS_URL must be a redis://, rediss:// or unix:// URL, or sentinel://HOST:PORT,.../NAME, "
            "with a password percent-encoded"
        ) from None
    for option in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        # Later it would pass for a server that cannot be reached.
        if (path := client.get_connection_kwargs().get(option)) and not os.access(path, os.R_OK):
            raise FaultworksError(f"Cannot read the certificate file {path} ({option} in FAULTWORKS_REDIS_URL)")
    return client


@contextmanager
def _explained(pool: Any) -> Iterator[None]:
    try:
        yield
    except redis.AuthenticationError as error:
        raise StoreUnavailableError("Redis refused the user name or password") from error
    except (redis.ConnectionError, redis.TimeoutError) as error:
        if isinstance(error.__context__, ssl.SSLCertVerificationError):
            raise StoreUnavailableError("Redis's certificate is not trusted, or is for another host") from error
        raise StoreUnavailableError("Redis cannot be reached") from error
    except redis.ResponseError as error:
        if isinstance(error, redis.OutOfMemoryError) or "OOM command not allowed" in str(error):
            raise StoreFullError("Redis is full: delete studies, or raise its maxmemory") from error
        if isinstance(error, redis.ReadOnlyError) or any(word in str(error) for word in _DEMOTED):
            # After a switchover the same address leads to the new primary, but only for a new connection.
            pool.disconnect(inuse_connections=False)
            raise StoreUnavailableError("Redis takes no writes: it is a replica, or lacks its replicas") from error
        if any(word in str(error) for word in _NOT_NOW):
            raise StoreUnavailableError("Redis takes no writes at present: see its log") from error
        raise


class _Pipeline(Pipeline):
    def execute(self, raise_on_error: bool = True) -> list[Any]:
        with _explained(self.connection_pool):
            return super().execute(raise_on_error)

    def immediate_execute_command(self, *args: Any, **options: Any) -> Any:
        with _explained(self.connection_pool):
            return super().immediate_execute_command(*args, **options)  # type: ignore[no-untyped-call]


class _Client(redis.Redis):
    def execute_command(self, *args: Any, **options: Any) -> Any:
        with _explained(self.connection_pool):
            return super().execute_command(*args, **options)  # type: ignore[no-untyped-call]

    def pipeline(self, transaction: bool = True, shard_hint: Any = None) -> Pipeline:
        return _Pipeline(self.connection_pool, self.response_callbacks, transaction, shard_hint)
