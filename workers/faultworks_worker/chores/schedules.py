"""Submits the studies that schedules are due for."""

from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.schedules.runner import Runner
from faultworks_jobs.schedules.store import Schedules

CHORE = Chore(
    every_s=2.0,
    run=lambda studies: Runner(studies).run_due(),
    has_work=lambda studies: bool(Schedules(studies.redis).projects()),
)
