"""The queue's figures. They live in Redis, so any process can report those of the whole installation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.stored.records import STATES

BOUNDS_S = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, math.inf)
COUNTERS = (
    *(f"studies_{change}" for change in ("submitted", "succeeded", "failed", "cancelled")),
    *("tasks_retried", "leases_expired", "commits_refused", "artefacts_failed"),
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
    workers: int
    studies: Mapping[str, int]
    counters: Mapping[str, int]
    task_times: Mapping[str, Histogram]


def bucket(seconds: float) -> str:
    return str(next(bound for bound in BOUNDS_S if seconds <= bound))


def report_alive(client: Any, worker: str) -> None:
    now = client.time()[0]
    client.zremrangebyscore(_WORKERS, "-inf", now - _WORKER_SILENCE_S)
    client.zadd(_WORKERS, {worker: now})


def is_alive_on(client: Any, host: str) -> bool:
    heard = client.zrangebyscore(_WORKERS, client.time()[0] - _WORKER_SILENCE_S, "+inf")
    return any(worker.decode().partition("@")[2] == host for worker in heard)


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
        workers=client.zcount(_WORKERS, client.time()[0] - _WORKER_SILENCE_S, "+inf"),
        studies={state: client.zcard(f"{PREFIX}index:{state}") for state in STATES},
        counters={name: int(stored.get(name, 0)) for name in COUNTERS},
        task_times={kind: histogram(kind) for kind in kinds},
    )
