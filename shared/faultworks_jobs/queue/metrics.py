"""The queue's figures. They live in Redis, so any process can report those of the whole installation."""

import math
import os
import socket
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from faultworks_jobs.queue.draining import is_draining
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.stored.records import STATES

BOUNDS_S = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, math.inf)
COUNTERS = (
    *(f"studies_{change}" for change in ("submitted", "succeeded", "failed", "cancelled")),
    *("tasks_retried", "leases_expired", "commits_refused", "artefacts_failed", "studies_set_back"),
)

_WORKERS, _WORKER_SILENCE_S = f"{PREFIX}workers", 15


@dataclass(frozen=True)
class Histogram:
    """`buckets` has the number of tasks that took no longer than each of BOUNDS_S."""

    buckets: Mapping[float, int]
    seconds: float


@dataclass(frozen=True)
class Snapshot:
    """`longest_wait_s` is the longest that a study with a task ready has gone without a turn."""

    waiting_tasks: int
    longest_wait_s: float
    running_tasks: int
    paused_studies: int
    draining: bool
    workers: int
    studies: Mapping[str, int]
    counters: Mapping[str, int]
    task_times: Mapping[str, Histogram]


def bucket(seconds: float) -> str:
    return str(next(bound for bound in BOUNDS_S if seconds <= bound))


def node_name(role: str) -> str:
    """Celery's name for this process. `role` is `worker` or `keeper`."""
    return f"{role}-{os.getpid()}@{socket.gethostname()}"


def report_alive(client: Any, node: str) -> None:
    run_script(client, "alive", node=node, silence_s=_WORKER_SILENCE_S)


def silent_roles(client: Any, host: str) -> list[str]:
    """Those of `worker` and `keeper` that have not reported from this host lately."""
    return [role for role in ("worker", "keeper") if not any(n.endswith(f"@{host}") for n in _heard(client, role))]


def _heard(client: Any, role: str) -> list[str]:
    nodes = client.zrangebyscore(_WORKERS, client.time()[0] - _WORKER_SILENCE_S, "+inf")
    return [node for node in map(bytes.decode, nodes) if node.startswith(f"{role}-")]


def snapshot(client: Any) -> Snapshot:
    waiting, wait_ms = run_script(client, "waiting")
    stored = {name.decode(): float(value) for name, value in client.hgetall(f"{PREFIX}counters").items()}
    kinds = sorted(name.removeprefix("seconds:") for name in stored if name.startswith("seconds:"))

    def histogram(kind: str) -> Histogram:
        counts = accumulate(int(stored.get(f"tasks:{kind}:{bound}", 0)) for bound in BOUNDS_S)
        return Histogram(dict(zip(BOUNDS_S, counts, strict=True)), stored[f"seconds:{kind}"])

    return Snapshot(
        waiting_tasks=waiting,
        longest_wait_s=wait_ms / 1000,
        running_tasks=client.zcard(f"{PREFIX}leases"),
        paused_studies=client.zcard(f"{PREFIX}paused"),
        draining=is_draining(client),
        workers=len(_heard(client, "worker")),
        studies={state: client.zcard(f"{PREFIX}index:{state}") for state in STATES},
        counters={name: int(stored.get(name, 0)) for name in COUNTERS},
        task_times={kind: histogram(kind) for kind in kinds},
    )
