"""Logs each study's end and deletion, whichever process brought it about."""

import logging
from contextlib import suppress
from functools import partial

from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.stored.events import Event, consume, has_news
from faultworks_jobs.stored.studies import Studies

_log = logging.getLogger(__name__)


def _note(studies: Studies, event: Event) -> None:
    level, outcome = logging.INFO, "was deleted" if event.type == "deleted" else f"ended as {event.state}"
    if event.type == "ended" and event.state == "failed":
        level = logging.WARNING
        with suppress(StudyNotFoundError):
            if error := studies.get(event.study_id).error:
                outcome += f": {error['code']}"
    extra = {"study_id": event.study_id, "project": event.project, "state": event.state}
    _log.log(level, "Study %s %s", event.study_id, outcome, extra=extra)


CHORE = Chore(
    every_s=2.0,
    run=lambda studies: consume(studies.redis, "log", partial(_note, studies)),
    has_work=lambda studies: has_news(studies.redis, "log"),
)
