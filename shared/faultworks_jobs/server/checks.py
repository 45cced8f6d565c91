"""Whether an outside Redis keeps what it is given. INFO tells, and hosted servers allow it where they forbid CONFIG."""

from typing import Any

import redis

from faultworks.errors import FaultworksError


def server_info(client: Any, section: str) -> dict[str, Any]:
    """Empty if the server will not tell."""
    try:
        return dict(client.info(section))
    except redis.ResponseError:
        return {}


def risks(client: Any) -> list[str]:
    """A sentence for each way in which the server may lose studies, and for each that could not be checked."""
    policy = server_info(client, "memory").get("maxmemory_policy")
    append_only = server_info(client, "persistence").get("aof_enabled")
    found = []
    if policy is None:
        found.append("Redis does not tell whether it evicts keys: make sure that maxmemory-policy is noeviction")
    elif policy != "noeviction":
        found.append(f"Redis may evict keys when its memory is full: set maxmemory-policy to noeviction, not {policy}")
    if append_only is None:
        found.append("Redis does not tell whether it persists its data: make sure that appendonly is yes")
    elif not append_only:
        found.append(
            "Redis has no append-only file, so a crash loses everything since its last snapshot, "
            "if it takes any: set appendonly to yes"
        )
    return found


def refuse_cluster(client: Any) -> None:
    """The scripts work out their keys as they go, and a Cluster would run them on a node that lacks some."""
    if server_info(client, "cluster").get("cluster_enabled"):
        raise FaultworksError(
            "FAULTWORKS_REDIS_URL names a Redis Cluster, on which Faultworks cannot run: "
            "use a server with cluster mode disabled, which may have replicas and Sentinel"
        )
