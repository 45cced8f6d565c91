"""What a worker process does when it is called: it takes tasks, one after another, for a short while."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from faultworks.errors import FaultworksError
from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.queue.leases import Lease, Leases
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.calculator import Calculator
from faultworks_worker.heartbeat import heartbeat

# Between rounds Celery can shut down, or replace a process that has grown. Within one, a task costs no message.
_ROUND_S = 1.0

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class OutOfMemoryError(FaultworksError):
    code = "out_of_memory"


class InternalError(FaultworksError):
    code = "internal_error"


class WorkLoop:
    def __init__(self, studies: Studies) -> None:
        self._studies, self._leases, self._calculator = studies, Leases(studies), Calculator(studies)

    def work(self) -> None:
        end = time.monotonic() + _ROUND_S
        try:
            while lease := self._leases.claim():
                with heartbeat(self._leases, lease, self._studies.settings):
                    self._attempt(lease)
                if time.monotonic() > end:
                    self._studies.bell.ring()
                    return
        except StoreUnavailableError as error:
            _log.warning("No task can be claimed: %s", error.message)

    def _attempt(self, lease: Lease) -> None:
        started = time.monotonic()
        try:
            outcome = _patiently(partial(self._calculator.do, lease))
            _patiently(partial(self._leases.commit, lease, outcome, time.monotonic() - started))
        except FaultworksError as error:
            self._give_up(lease, error, retry=False)
        except MemoryError:
            # Celery stops the whole worker if this one leaves the task.
            self._calculator.loaded.clear()
            self._give_up(lease, OutOfMemoryError("A part of the work needs more memory than a worker has"), retry=True)
        except Exception as error:
            _log.exception("Task %r of study %s broke", lease.task, lease.study_id, extra={"study_id": lease.study_id})
            message = f"A part of the work broke with {type(error).__name__}; the worker's log has the details"
            self._give_up(lease, InternalError(message), retry=True)

    def _give_up(self, lease: Lease, error: FaultworksError, *, retry: bool) -> None:
        extra = {"study_id": lease.study_id}
        _log.warning("Gave up task %r of study %s: %s", lease.task, lease.study_id, error.message, extra=extra)
        _patiently(partial(self._leases.abandon, lease, error, retry=retry))


def _patiently(step: Callable[[], _T]) -> _T:
    """Waits for Redis to come back: its absence is no fault of the study's."""
    while True:
        try:
            return step()
        except StoreUnavailableError:
            time.sleep(0.5)
