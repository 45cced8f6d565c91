"""Keeps the index of assets current, so that a request for an asset's findings has little to catch up on."""

from faultworks_jobs.queue.chores import Chore
from faultworks_jobs.stored.asset_index import catch_up, is_behind

CHORE = Chore(every_s=10.0, run=catch_up, has_work=is_behind)
