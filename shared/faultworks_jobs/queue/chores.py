"""Periodic work that is not a calculation."""

from collections.abc import Callable
from dataclasses import dataclass

from faultworks_jobs.stored.studies import Studies


@dataclass(frozen=True)
class Chore:
    """The `CHORE` of a module in `faultworks_worker.chores`.

    Celery beat calls for it each `every_s`, and one keeper at a time runs it. A keeper that dies or freezes in mid-run
    is replaced after a lease, so `run` must bear being repeated.

    A call costs a message, a lock and several writes to Redis's disk. So a frequent chore has `has_work`, which beat
    asks first: it must be quick, and only read.
    """

    every_s: float
    run: Callable[[Studies], None]
    has_work: Callable[[Studies], bool] = lambda _: True
