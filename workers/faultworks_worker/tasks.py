"""The Celery worker that calculates: `python -m faultworks_worker.tasks PROCESSES QUEUES`."""

import os
import sys
from typing import TYPE_CHECKING, Any

from celery.signals import worker_process_init
from celery.worker import state
from celery.worker.control import inspect_command

from faultworks_jobs.logs import configure_logging
from faultworks_jobs.server.broker import REPORTS, WORK, celery_app, task_name
from faultworks_jobs.settings import Settings

if TYPE_CHECKING:
    from faultworks_worker.activity import Board

# Each process has one core. The numerical libraries read these as they load, so they are imported only afterwards.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def main(processes: int, queues: str) -> None:
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    from faultworks_jobs.queue.metrics import node_name
    from faultworks_jobs.stored.studies import Studies
    from faultworks_jobs.stored.submission import load_engine
    from faultworks_worker.activity import Board
    from faultworks_worker.node import run_node
    from faultworks_worker.work_loop import WorkLoop

    settings = Settings.from_environment()
    configure_logging(settings)
    load_engine()
    studies, app = Studies(settings), celery_app(settings)
    board, node = Board(app, processes), node_name("worker")
    loop = WorkLoop(studies, lambda lease: board.showing(lease, node))
    app.conf.update(
        worker_proc_alive_timeout=60,
        worker_lost_wait=1,
        worker_max_memory_per_child=settings.worker_recycle_mb * 10**6 // 1024,
    )

    def work() -> None:
        loop.work(WORK)

    def reports() -> None:
        loop.work(REPORTS)

    def is_well(consumer: Any) -> bool:
        board.want_events("task" in (consumer.event_dispatcher.groups or ()))
        return bool(board.responsive())

    # The board sends events for the tasks themselves, so the calls need none.
    app.task(name=task_name(WORK), send_events=False)(work)
    app.task(name=task_name(REPORTS), send_events=False)(reports)
    worker_process_init.connect(lambda **_: board.start_pulse(), weak=False)
    _answer_active_from(board)
    run_node(app, studies.redis, "worker", ["--concurrency", str(processes), "--queues", queues], is_well)


def _answer_active_from(board: "Board") -> None:
    def active(_: Any, safe: bool = False, **__: Any) -> list[dict[str, Any]]:
        """List the units, merges and reports in hand."""
        tasks = board.responsive()
        return [call.info(safe=safe) | (tasks.get(call.worker_pid) or {}) for call in tuple(state.active_requests)]

    inspect_command(alias="dump_active")(active)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
