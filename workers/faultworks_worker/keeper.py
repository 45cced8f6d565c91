"""The process beside each worker that does all but calculate, so that none of it waits for a calculation.

It is a Celery worker with threads, for the queues `chores` and `webhooks`, and it runs beat. The reconciler and the
migration are plain threads: they must go on when Redis is too full to take a message, since they are what makes room.
"""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from faultworks_jobs.logs import configure_logging
from faultworks_jobs.queue.leases import Leases
from faultworks_jobs.server import broker
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.migration import migrate
from faultworks_jobs.stored.studies import Studies
from faultworks_jobs.webhooks.sender import Sender
from faultworks_worker.beat import chore_task, run_beat
from faultworks_worker.chores import CHORES
from faultworks_worker.locks import Locks
from faultworks_worker.node import run_node, survived

_RECONCILE_S, _MIGRATE_S, _SILENCE_S = 1.0, 30.0, 10.0
_THREADS = 100  # A webhook takes one at most, and mostly to wait in.

_log = logging.getLogger("faultworks_worker.keeper")


def _repeat(what: str, work: Callable[[], object], pause_s: float) -> None:
    def forever() -> None:
        while True:
            with survived(what):
                work()
            time.sleep(pause_s)

    threading.Thread(target=forever, name=what, daemon=True).start()


def _warm_up() -> None:
    ended = subprocess.run([sys.executable, "-P", "-m", "faultworks_worker.warm_up"], check=False)
    if ended.returncode > 0:
        _log.warning("The kernels were not compiled ahead, so the first large study will do it")
    elif ended.returncode == 0:
        _log.info("The kernels are compiled")


def _add_tasks(app: Any, studies: Studies, locks: Locks) -> None:
    def add_chore(name: str) -> None:
        def chore() -> None:
            with survived(f"The chore {name}"):
                locks.run_alone(name, partial(CHORES[name].run, studies))

        app.task(name=chore_task(name))(chore)

    def webhook(project: str, webhook_id: str) -> None:
        with survived("A webhook"):
            sender = Sender(studies.redis, studies.settings)
            locks.run_alone(f"webhook:{webhook_id}", partial(sender.send, project, webhook_id))

    for name in CHORES:
        add_chore(name)
    app.task(name=broker.task_name(broker.WEBHOOKS))(webhook)


def main() -> None:
    settings = Settings.from_environment()
    configure_logging(settings)
    studies, app = Studies(settings), broker.celery_app(settings)
    leases, locks = Leases(studies), Locks(studies.redis, settings.lease_s)
    app.conf.task_acks_late = False  # Beat calls again for whatever is lost.
    _add_tasks(app, studies, locks)

    reconciled_at = time.monotonic()

    def reconcile() -> None:
        nonlocal reconciled_at
        leases.reconcile()
        locks.renew()
        reconciled_at = time.monotonic()

    _repeat("The reconciler", reconcile, min(_RECONCILE_S, settings.lease_s / 4))
    _repeat("The migration", partial(migrate, studies), _MIGRATE_S)
    _repeat("Beat", partial(run_beat, broker.celery_app(settings), studies), 1)
    if settings.warms_up:
        threading.Thread(target=_warm_up, name="warm-up", daemon=True).start()
    options = ["--pool", "threads", "--concurrency", str(_THREADS), "--queues", f"{broker.CHORES},{broker.WEBHOOKS}"]
    run_node(app, studies.redis, "keeper", options, lambda _: time.monotonic() - reconciled_at < _SILENCE_S)


if __name__ == "__main__":
    main()
