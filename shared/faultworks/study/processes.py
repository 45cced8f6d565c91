"""A pool of processes on this machine that share the units of one study."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import cache, partial
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

from faultworks.errors import FaultworksError
from faultworks.model import Study
from faultworks.sparse import compiled
from faultworks.study.pipeline import prepare_for, run_unit
from faultworks.study.units import Results, Tables, Unit


@contextmanager
def pool(
    study: Study, units: Sequence[Unit], size: int
) -> Iterator[Callable[[Iterable[Unit], Iterable[Tables]], Iterator[Results]]]:
    """Yields a function that runs units, each with its inputs, and gives their results in order."""
    context = multiprocessing.get_context("spawn")  # A fork would inherit the locks of the caller's threads.
    notices = context.Queue()
    listener = QueueListener(notices, _Relay())
    with TemporaryDirectory(prefix="faultworks-") as folder:
        # As an argument, a large study would hold up the start of each process until the one before had read it.
        path = Path(folder, "study.pickle")
        path.write_bytes(pickle.dumps((study, units)))
        executor = ProcessPoolExecutor(size, context, _start, (notices,))
        listener.start()
        try:
            yield lambda chosen, inputs: executor.map(partial(_run, path), chosen, inputs)
        except BrokenProcessPool as error:
            raise FaultworksError("A calculating process died, perhaps for lack of memory: try fewer jobs") from error
        finally:
            executor.shutdown(cancel_futures=True)
            listener.stop()


class _Relay(logging.Handler):
    """The pool's processes log only that they compile. This process then says so, once."""

    def emit(self, record: logging.LogRecord) -> None:
        compiled.announce()


def _start(notices: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    compiled.log.setLevel(logging.INFO)
    compiled.log.addHandler(QueueHandler(notices))
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@cache
def _study(path: Path) -> Study:
    study, units = pickle.loads(path.read_bytes())
    prepare_for(units)
    return cast(Study, study)


def _run(path: Path, unit: Unit, inputs: Tables) -> Results:
    return run_unit(_study(path), unit, inputs)
