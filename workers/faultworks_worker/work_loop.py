"""What a worker process does when it is called: it takes tasks, one after another, for a short while."""

import logging
import re
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import TypeVar

from faultworks import __version__
from faultworks.errors import FaultworksError
from faultworks_jobs.errors import ObjectStoreError, StoreUnavailableError
from faultworks_jobs.queue.leases import Lease, Leases
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.calculator import Calculator
from faultworks_worker.heartbeat import OutOfMemoryError, heartbeat

# Between rounds Celery can shut down, or replace a process that has grown. Within one, a task costs no message.
_ROUND_S = 1.0

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class InternalError(FaultworksError):
    code = "internal_error"


class WorkLoop:
    """`showing` lets Celery's tools see a task; see `activity.Board.showing`."""

    def __init__(self, studies: Studies, showing: Callable[[Lease], AbstractContextManager[dict[str, str]]]) -> None:
        self._studies, self._leases, self._calculator = studies, Leases(studies), Calculator(studies)
        self._showing = showing

    def work(self, queue: str) -> None:
        end = time.monotonic() + _ROUND_S
        try:
            while lease := self._leases.claim(queue):
                with self._showing(lease) as shown, heartbeat(self._leases, lease, self._studies.settings):
                    if error := self._attempt(lease):
                        shown["exception"] = f"{error.code}: {error.message}"
                if time.monotonic() > end:
                    self._studies.bell.ring(queue)
                    return
        except StoreUnavailableError as error:
            _log.warning("No task can be claimed: %s", error.message)

    def _attempt(self, lease: Lease) -> FaultworksError | None:
        """Returns what kept the task from its result."""
        try:
            self._do(lease)
        except ObjectStoreError as error:
            _log.warning("Study %s waits: %s", lease.study_id, error.message, extra={"study_id": lease.study_id})
            _patiently(partial(self._leases.postpone, lease, f"The object store. {error.message}"))
            return error
        except FaultworksError as error:
            return self._give_up(lease, error, retry=False)
        except MemoryError:
            # Celery stops the whole worker if this one leaves the task.
            self._calculator.loaded.clear()
            lacking = OutOfMemoryError("A part of the work needs more memory than a worker has")
            return self._give_up(lease, lacking, retry=True)
        except Exception as error:
            _log.exception("Task %r of study %s broke", lease.task, lease.study_id, extra={"study_id": lease.study_id})
            message = f"A part of the work broke with {type(error).__name__}; the worker's log has the details"
            return self._give_up(lease, InternalError(message), retry=True)
        return None

    def _do(self, lease: Lease) -> None:
        """All units of a study are calculated by one version: the latest that has seen the study."""
        if lease.planned_by == __version__ or lease.task.startswith("derive:"):
            started = time.monotonic()
            outcome = _patiently(partial(self._calculator.do, lease))
            _patiently(partial(self._leases.commit, lease, outcome, time.monotonic() - started))
        elif _numbers(lease.planned_by) > _numbers(__version__):
            _patiently(partial(self._leases.postpone, lease, f"A worker that runs Faultworks {lease.planned_by}"))
        else:
            _patiently(lambda: self._leases.replan(lease, self._studies.study(lease.study_id)))

    def _give_up(self, lease: Lease, error: FaultworksError, *, retry: bool) -> FaultworksError:
        extra = {"study_id": lease.study_id}
        _log.warning("Gave up task %r of study %s: %s", lease.task, lease.study_id, error.message, extra=extra)
        _patiently(partial(self._leases.abandon, lease, error, retry=retry))
        return error


def _patiently(step: Callable[[], _T]) -> _T:
    """Waits for Redis to come back: its absence is no fault of the study's."""
    while True:
        try:
            return step()
        except ObjectStoreError:
            raise  # Other studies may not need it, so this one steps aside.
        except StoreUnavailableError:
            time.sleep(0.5)


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
