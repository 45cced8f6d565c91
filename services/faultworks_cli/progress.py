"""What the terminal shows while a study is calculated."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from faultworks_cli.console import err

_LINE_EVERY_S = 10.0
_KERNELS_LOGGER = "faultworks.kernels"


class _Saying(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(record.getMessage(), soft_wrap=True)


@contextmanager
def saying_when_compiling() -> Iterator[None]:
    log, handler = logging.getLogger(_KERNELS_LOGGER), _Saying()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def say_if_a_worker_compiles(log_descriptor: int) -> None:
    """Says it once, if it stands in this log of the service. The log's writers keep their place in the file."""
    if _KERNELS_LOGGER.encode() in os.pread(log_descriptor, os.fstat(log_descriptor).st_size, 0):
        from faultworks.sparse.compiled import announce

        with saying_when_compiling():
            announce()


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """On a terminal, a bar that leaves no trace. In a log, a line now and then."""
    if not err.is_terminal:
        yield _Lines()
        return
    from rich.progress import Progress

    with Progress(console=err, transient=True) as bar:
        task = bar.add_task("Calculating", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class _Lines:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        if done < total and time.monotonic() - self._last >= _LINE_EVERY_S:
            self._last = time.monotonic()
            err.print(f"Calculated {done:,} of {total:,} steps")
