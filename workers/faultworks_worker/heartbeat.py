"""Renews the lease of the task in hand, and ends the process when that task has to stop or takes too much.

Compiled code cannot be interrupted safely. Celery replaces a process that ends.
"""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from faultworks.errors import FaultworksError
from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.queue.leases import Lease, Leases
from faultworks_jobs.settings import Settings

# An unwanted task gets this long to finish by itself, which spares the start of a new process.
_GRACE_S = 2.0
_WATCH_S = 0.1

_log = logging.getLogger(__name__)


class UnitTimeoutError(FaultworksError):
    code = "unit_timeout"


class OutOfMemoryError(FaultworksError):
    code = "out_of_memory"


@contextmanager
def heartbeat(leases: Leases, lease: Lease, settings: Settings) -> Iterator[None]:
    finished = threading.Event()
    thread = threading.Thread(target=_beat, args=(leases, lease, settings, finished), name="heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def _beat(leases: Leases, lease: Lease, settings: Settings, finished: threading.Event) -> None:
    renewed = started = time.monotonic()
    while not finished.wait(_WATCH_S):
        try:
            if error := _past_a_limit(time.monotonic() - started, settings):
                leases.abandon(lease, error, retry=True)
                _stop(lease, error.message)
            if time.monotonic() - renewed >= min(1, settings.lease_s / 4):
                renewed = time.monotonic()
                if not leases.renew(lease) and not finished.wait(_GRACE_S):
                    _stop(lease, "its result is no longer wanted")
        except StoreUnavailableError:
            continue


def _past_a_limit(seconds: float, settings: Settings) -> FaultworksError | None:
    if seconds > settings.unit_timeout_s:
        limit = f"{settings.unit_timeout_s:g} seconds (FAULTWORKS_UNIT_TIMEOUT_SECONDS)"
        return UnitTimeoutError(f"A part of the work took more than {limit}")
    if psutil.Process().memory_info().rss > settings.worker_memory_mb * 1e6:
        limit = f"{settings.worker_memory_mb:,} MB (FAULTWORKS_WORKER_MEMORY_MB)"
        return OutOfMemoryError(f"A part of the work needs more memory than {limit}")
    return None


def _stop(lease: Lease, reason: str) -> None:
    extra = {"study_id": lease.study_id}
    _log.warning("Ending the process on task %r of study %s: %s", lease.task, lease.study_id, reason, extra=extra)
    os._exit(0)
