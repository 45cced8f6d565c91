"""Queues a task for each webhook that has something to send."""

from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.server.broker import WEBHOOKS, task_name
from faultworks_jobs.stored.studies import Studies
from faultworks_jobs.webhooks.sender import Sender
from faultworks_worker.locks import is_held


def _run(studies: Studies) -> None:
    for webhook in Sender(studies.redis, studies.settings).due():
        if not is_held(studies.redis, f"webhook:{webhook.id}"):
            studies.bell.send(WEBHOOKS, task_name(WEBHOOKS), project=webhook.project, webhook_id=webhook.id)


CHORE = Chore(every_s=1.0, run=_run, has_work=lambda studies: Sender(studies.redis, studies.settings).has_work())
