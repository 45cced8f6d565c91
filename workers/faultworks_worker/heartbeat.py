"""Renews the lease of the task in hand, and ends the process when that task has to stop.

Compiled code cannot be interrupted safely. Celery replaces a process that ends.
"""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from faultworks.errors import FaultworksError
from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.queue.leases import Lease, Leases
from faultworks_jobs.settings import Settings

# An unwanted task gets this long to finish by itself, which spares the start of a new process.
_GRACE_S = 2.0

_log = logging.getLogger(__name__)


class UnitTimeoutError(FaultworksError):
    code = "unit_timeout"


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
    deadline = time.monotonic() + settings.unit_timeout_s
    while not finished.wait(min(1, settings.lease_s / 4)):
        try:
            if time.monotonic() > deadline:
                limit = f"{settings.unit_timeout_s:g} seconds (FAULTWORKS_UNIT_TIMEOUT_SECONDS)"
                leases.abandon(lease, UnitTimeoutError(f"A part of the work took more than {limit}"), retry=True)
                _stop(lease, "it is past its time limit")
            elif not leases.renew(lease) and not finished.wait(_GRACE_S):
                _stop(lease, "its result is no longer wanted")
        except StoreUnavailableError:
            continue


def _stop(lease: Lease, reason: str) -> None:
    extra = {"study_id": lease.study_id}
    _log.warning("Ending the process on task %r of study %s: %s", lease.task, lease.study_id, reason, extra=extra)
    os._exit(0)
