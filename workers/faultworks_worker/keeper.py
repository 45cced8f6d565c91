"""The process beside each worker that reconciles and does the chores, so that neither waits for a calculation."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis.exceptions import LockError

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.logs import configure_logging
from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.queue.leases import Leases
from faultworks_jobs.queue.metrics import report_alive
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.chores import CHORES

_RECONCILE_S = 1.0

_log = logging.getLogger("faultworks_worker.keeper")


class _Rota:
    """Runs one chore whenever no worker holds its lock. After a run, the lock is left to expire as the next is due."""

    def __init__(self, name: str, chore: Chore, studies: Studies) -> None:
        self._name, self._chore, self._studies = name, chore, studies
        self._lock = studies.redis.lock(f"{PREFIX}chore:{name}", timeout=studies.settings.lease_s, thread_local=False)
        self._running, self._changing = False, threading.Lock()

    def keep(self) -> None:
        while True:
            with _survived(f"The chore {self._name}"), suppress(LockError):
                if self._lock.acquire(blocking=False):
                    self._run()
            time.sleep(min(self._chore.every_s, _RECONCILE_S))

    def renew(self) -> None:
        with self._changing, suppress(LockError):
            if self._running:
                self._lock.reacquire()

    def _run(self) -> None:
        self._running = True
        try:
            self._chore.run(self._studies)
        finally:
            with self._changing:
                self._running = False
                self._lock.extend(0.9 * self._chore.every_s, replace_ttl=True)


@contextmanager
def _survived(what: str) -> Iterator[None]:
    try:
        yield
    except StoreUnavailableError:
        pass  # Celery logs an absent Redis; once a second for each chore would drown the log.
    except Exception:
        _log.exception("%s broke, and will be tried again", what)


def _warm_up() -> None:
    ended = subprocess.run([sys.executable, "-P", "-m", "faultworks_worker.warm_up"], capture_output=True, text=True)
    if ended.returncode > 0:
        _log.warning("The kernels were not compiled ahead, so the first large study will do it: %s", ended.stderr)
    elif ended.returncode == 0:
        _log.info("The kernels are compiled")


def main() -> None:
    settings = Settings.from_environment()
    configure_logging(settings)
    studies = Studies(settings)
    rotas = [_Rota(name, chore, studies) for name, chore in CHORES.items()]
    for name, rota in zip(CHORES, rotas, strict=True):
        threading.Thread(target=rota.keep, name=name, daemon=True).start()
    threading.Thread(target=_warm_up, name="warm-up", daemon=True).start()
    leases = Leases(studies)
    while True:
        with _survived("The reconciler"):
            leases.reconcile()
            for rota in rotas:
                rota.renew()
            report_alive(studies.redis, f"{os.getpid()}@{socket.gethostname()}")
        time.sleep(min(_RECONCILE_S, settings.lease_s / 4))


if __name__ == "__main__":
    main()
