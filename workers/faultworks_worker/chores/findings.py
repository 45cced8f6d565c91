"""Keeps the projects' findings current, so that their events go out whether or not anyone asks for a list."""

from faultworks_jobs.findings.deciding import any_date_has_come, lapse_by_date
from faultworks_jobs.findings.following import catch_up, is_behind
from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.stored.studies import Studies


def _run(studies: Studies) -> None:
    catch_up(studies)
    lapse_by_date(studies.redis)


CHORE = Chore(every_s=2.0, run=_run, has_work=lambda studies: is_behind(studies) or any_date_has_come(studies.redis))
