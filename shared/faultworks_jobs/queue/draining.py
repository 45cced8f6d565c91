"""A drain: studies in progress go on, and no other starts. It binds only the version that asked for it."""

from typing import Any

from faultworks import __version__
from faultworks_jobs.server.connection import PREFIX

_DRAINING = f"{PREFIX}draining"


def drain(client: Any) -> None:
    client.set(_DRAINING, __version__)


def resume(client: Any) -> None:
    client.delete(_DRAINING)


def is_draining(client: Any) -> bool:
    return bool(client.get(_DRAINING) == __version__.encode())


def in_progress(client: Any) -> tuple[int, int]:
    """The running studies, and the tasks that workers hold."""
    return client.zcard(f"{PREFIX}index:running"), client.zcard(f"{PREFIX}leases")
