"""Shows Celery's tools which study and unit each process works on.

A message only calls a process, which then claims one task after another. So the process notes each on a board that it
shares with its parent, who answers `celery inspect active` from it; and it sends Celery's task events, for Flower.
"""

import logging
import mmap
import os
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import orjson
from billiard.process import current_process

from faultworks_jobs.queue.leases import Lease

_SLOT_BYTES = 1024
_PULSE_S, _SILENCE_S = 1.0, 10.0

_log = logging.getLogger(__name__)


def described(lease: Lease) -> tuple[str, dict[str, Any]]:
    """The name and the arguments that a task is shown with."""
    if lease.task.isdigit():
        name, what = "unit", {"unit": int(lease.task)}
    elif lease.task == "merge":
        name, what = "merge", {}
    else:
        return "faultworks.report", {"study_id": lease.study_id, "report": lease.task.split(":", 2)[2][:200]}
    return f"faultworks.{name}", {"study_id": lease.study_id, **what, "attempt": lease.attempt}


class Board:
    """Made before the processes are forked. Each has a slot of JSON, which a thread of its own renews each second."""

    def __init__(self, app: Any, processes: int) -> None:
        self._app, self._slots = app, 2 * processes + 8  # A replacement may start before its forerunner has gone.
        self._memory = mmap.mmap(-1, self._slots * _SLOT_BYTES + 1)  # The last byte: does anybody want task events?
        self._task: dict[str, Any] | None = None
        self._writing = threading.Lock()
        self._events: Any = None

    def start_pulse(self) -> None:
        """In a calculating process, as it starts."""

        def pulse() -> None:
            while True:
                self._write()
                time.sleep(_PULSE_S)

        threading.Thread(target=pulse, name="pulse", daemon=True).start()

    @contextmanager
    def showing(self, lease: Lease, node: str) -> Iterator[dict[str, str]]:
        """In a calculating process, around a task. The block puts `exception` into the dictionary if that fails."""
        name, arguments = described(lease)
        task_id, started, failure = str(uuid.uuid4()), time.time(), dict[str, str]()
        self._task = {"id": task_id, "name": name, "type": name, "kwargs": arguments, "time_start": started}
        self._write()
        self._tell(node, "received", uuid=task_id, name=name, args="()", kwargs=repr(arguments))
        self._tell(node, "started", uuid=task_id)
        try:
            yield failure
        finally:
            self._task = None
            self._write()
            self._tell(
                node, "failed" if failure else "succeeded", uuid=task_id, runtime=time.time() - started, **failure
            )

    def want_events(self, wanted: bool) -> None:
        self._memory[-1] = wanted

    def responsive(self) -> dict[int, dict[str, Any] | None]:
        """In the parent: the processes that are not frozen, by their ids, each with its task if it has one."""
        found = {}
        for start in range(0, self._slots * _SLOT_BYTES, _SLOT_BYTES):
            with suppress(orjson.JSONDecodeError):  # The slot is unused, or is being written.
                slot = orjson.loads(self._memory[start : start + _SLOT_BYTES])
                if time.monotonic() - slot["at"] < _SILENCE_S:
                    found[slot["pid"]] = slot["task"]
        return found

    def _write(self) -> None:
        start = current_process().index % self._slots * _SLOT_BYTES
        with self._writing:
            slot = orjson.dumps({"pid": os.getpid(), "at": time.monotonic(), "task": self._task})
            self._memory[start : start + _SLOT_BYTES] = slot.ljust(_SLOT_BYTES)[:_SLOT_BYTES]

    def _tell(self, node: str, change: str, **fields: Any) -> None:
        """An event is only for show, so its failure must not touch the task."""
        if self._memory[-1]:
            try:
                self._events = self._events or self._app.events.Dispatcher(
                    self._app.connection_for_write(), hostname=node, buffer_while_offline=False
                )
                self._events.send(f"task-{change}", **fields)
            except Exception as error:
                self._events = None
                _log.info("An event for Celery's tools was not sent: %s", error)
