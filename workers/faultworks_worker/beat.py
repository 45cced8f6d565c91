"""Celery beat for the chores. Every keeper runs one, so that no machine is special; each call is sent only once."""

from typing import Any

from celery.beat import Scheduler, Service

from faultworks_jobs.server import broker
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.chores import CHORES
from faultworks_worker.node import survived


def chore_task(name: str) -> str:
    return f"faultworks.chore.{name}"


def run_beat(app: Any, studies: Studies) -> None:
    class Shared(Scheduler):  # type: ignore[misc]
        def apply_entry(self, entry: Any, producer: Any = None) -> None:
            # The first beat to set this key sends the call. It runs out just before the next one is due.
            chore, key = CHORES[entry.name], f"{PREFIX}chore:called:{entry.name}"
            with survived(f"The call of the chore {entry.name}"):
                if chore.has_work(studies) and studies.redis.set(key, 1, nx=True, px=round(900 * chore.every_s)):
                    studies.bell.send(broker.CHORES, entry.task)

        @property
        def producer(self) -> None:
            """The bell has its own connection, which follows a switchover."""

    app.conf.beat_schedule = {name: {"task": chore_task(name), "schedule": c.every_s} for name, c in CHORES.items()}
    app.conf.result_expires = None  # Or beat would add a task that cleans a result backend.
    Service(app, max_interval=1, scheduler_cls=Shared).start()
