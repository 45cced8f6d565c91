"""The Celery worker: `python -m faultworks_worker.tasks PROCESSES`, as `faultworks worker` starts it."""

import os
import socket
import sys

from celery.signals import setup_logging

from faultworks_jobs.logs import configure_logging
from faultworks_jobs.server.broker import WORK, celery_app
from faultworks_jobs.settings import Settings

# Each process has one core. The numerical libraries read these as they load, so they are imported only afterwards.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def main(processes: int) -> None:
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    from faultworks_jobs.stored.studies import Studies
    from faultworks_jobs.stored.submission import load_engine
    from faultworks_worker.work_loop import WorkLoop

    settings = Settings.from_environment()
    configure_logging(settings)
    load_engine()
    loop = WorkLoop(Studies(settings))
    app = celery_app(settings)
    app.conf.update(
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
        worker_lost_wait=1,
        worker_max_memory_per_child=settings.worker_recycle_mb * 10**6 // 1024,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )

    def work() -> None:
        loop.work()

    app.task(name=WORK)(work)
    setup_logging.connect(lambda **_: None, weak=False)  # With a receiver, Celery leaves the log as it is.
    options = ["--concurrency", str(processes), "--hostname", f"faultworks-{os.getpid()}@{socket.gethostname()}"]
    app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"])


if __name__ == "__main__":
    main(int(sys.argv[1]))
