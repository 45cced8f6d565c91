"""A primary that Sentinel names: `sentinel://:PASSWORD@HOST:PORT,HOST:PORT/NAME/DATABASE?sentinel_password=...`."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

import redis
from redis.sentinel import Sentinel, SentinelConnectionPool

_PORT = 26379
_ASKED_EVERY_S = 1.0


@dataclass(frozen=True)
class WatchedServers:
    """The primary and replicas that the `sentinels` know by `name`."""

    sentinels: list[tuple[str, int]]
    name: str
    database: int
    username: str
    password: str = field(repr=False)
    sentinel_password: str = field(repr=False)

    def sentinel_options(self) -> dict[str, Any]:
        return {"password": self.sentinel_password or None, "socket_timeout": 1, "socket_connect_timeout": 1}

    def broker_url(self) -> str:
        """As Celery names it."""
        login = f"{quote(self.username, safe='')}:{quote(self.password, safe='')}@".removeprefix(":@")
        hosts = (f"{f'[{host}]' if ':' in host else host}:{port}" for host, port in self.sentinels)
        return ";".join(f"sentinel://{login}{host}/{self.database}" for host in hosts)


def group_of(url: str) -> WatchedServers | None:
    """None for a URL of another kind. Raises ValueError for a bad one."""
    if not url.startswith("sentinel://"):
        return None
    authority, _, rest = url.removeprefix("sentinel://").partition("/")
    login, _, hosts = authority.rpartition("@")
    username, _, password = map(unquote, login.partition(":"))
    path, _, query = rest.partition("?")
    name, _, database = path.partition("/")
    addresses, options = [urlsplit(f"//{host}") for host in hosts.split(",")], dict(parse_qsl(query))
    if not (name and all(address.hostname for address in addresses)) or options.keys() - {"sentinel_password"}:
        raise ValueError("not a Sentinel address")
    sentinels = [(address.hostname or "", address.port or _PORT) for address in addresses]
    return WatchedServers(
        sentinels, unquote(name), int(database or 0), username, password, options.get("sentinel_password", "")
    )


def pool(group: WatchedServers, options: dict[str, Any]) -> redis.ConnectionPool:
    login = {"username": group.username or None, "password": group.password or None}
    sentinels = Sentinel(group.sentinels, sentinel_kwargs=group.sentinel_options())
    return _FollowingPool(group.name, sentinels, db=group.database, **login, **options)  # type: ignore[no-untyped-call]


class _FollowingPool(SentinelConnectionPool):
    """Asks for the primary each second. The old one takes writes for some ten seconds more, and then loses them."""

    _asked_at = 0.0

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        if time.monotonic() > self._asked_at + _ASKED_EVERY_S:
            self._asked_at = time.monotonic()
            with suppress(redis.RedisError):  # With no sentinel to ask, the primary is likely still the same.
                # This closes the idle connections to any other server.
                self.get_master_address()  # type: ignore[no-untyped-call]
        return super().get_connection(*arguments, **options)
