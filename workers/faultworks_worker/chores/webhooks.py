"""Sends webhooks."""

from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.webhooks.sender import Sender

CHORE = Chore(every_s=1.0, run=lambda studies: Sender(studies.redis, studies.settings).run())
