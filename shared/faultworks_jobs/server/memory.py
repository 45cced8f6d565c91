"""Redis's memory, and the shares of it at which the service holds back. `lua/room.lua` applies them."""

from dataclasses import dataclass
from typing import Any

from faultworks_jobs.errors import StoreFullError
from faultworks_jobs.server.checks import server_info
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import study_key

MARKS = {
    # Studies are started while all that they will need stays below this. Above it, only the nearest to its end goes on.
    "short": 0.75,
    # No unit starts.
    "full": 0.85,
    # No study, network or report is taken. The rest is for merges, signing in and deleting.
    "closed": 0.9,
}

FULL = "Redis is full: delete studies, or raise its maxmemory"


@dataclass(frozen=True)
class Memory:
    used: int
    limit: int


def memory(client: Any) -> Memory | None:
    """None if the server has no limit, or does not tell."""
    info = server_info(client, "memory")
    if not info.get("maxmemory"):
        return None
    buffers = info.get("mem_clients_normal", 0) + info.get("mem_not_counted_for_evict", 0)
    return Memory(info["used_memory"] - buffers, info["maxmemory"])


def has_room(client: Any, size: int) -> bool:
    now = memory(client)
    return now is None or now.used + size <= MARKS["closed"] * now.limit


def require_room(client: Any, size: int) -> None:
    if not has_room(client, size):
        raise StoreFullError(FULL)


def is_full(client: Any) -> bool:
    """For all studies, or for one of the oldest, which needs more than is left."""
    if (now := memory(client)) and now.used > MARKS["full"] * now.limit:
        return True
    with client.pipeline(transaction=False) as read:
        for study_id in client.zrange(f"{PREFIX}index:queued", 0, 19):
            read.hget(study_key(study_id.decode()), "waiting_for")
        return any(reason.startswith(b"Room in Redis, which is full") for reason in read.execute() if reason)
