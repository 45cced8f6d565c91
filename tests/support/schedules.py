"""Spares a test the wait for a schedule's time."""

from dataclasses import replace

import redis

from faultworks_jobs.schedules.store import Schedules


def make_due(redis_url, project, schedule_id, seconds_ago=0):
    """As if its time had come so long ago. Under `serving`, the file `redis-url` in the data folder has the address."""
    with redis.Redis.from_url(redis_url) as client:
        schedules = Schedules(client)
        due_at = schedules.now() - seconds_ago
        while not schedules.update(replace(schedules.get(project, schedule_id), next_due_at=due_at)):
            pass
