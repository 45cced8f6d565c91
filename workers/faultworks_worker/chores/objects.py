"""Deletes the objects that no study names any more."""

from faultworks_jobs.objects.sweeper import is_due, sweep
from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.stored.studies import Studies


def _run(studies: Studies) -> None:
    if objects := studies.objects.open():
        sweep(studies.redis, objects, studies.settings.sweep_s)


CHORE = Chore(every_s=5.0, run=_run, has_work=lambda studies: is_due(studies.redis, studies.settings.sweep_s))
