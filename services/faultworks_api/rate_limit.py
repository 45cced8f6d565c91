"""Requests per minute of each project, counted in Redis so that every API process sees the same number."""

import math
import time
from typing import Any

from limits import RateLimitItemPerMinute
from limits.storage import RedisStorage
from limits.strategies import FixedWindowRateLimiter
from redis.exceptions import RedisError

from faultworks_api.errors import Refusal
from faultworks_jobs.server.connection import PREFIX


class RateLimit:
    def __init__(self, client: Any) -> None:
        storage = RedisStorage("redis://", connection_pool=client.connection_pool, key_prefix=f"{PREFIX}rate")
        self._windows = FixedWindowRateLimiter(storage)

    def count(self, project: str, per_minute: int) -> None:
        limit = RateLimitItemPerMinute(per_minute)
        try:
            if self._windows.hit(limit, project):
                return
            ends = self._windows.get_window_stats(limit, project).reset_time
        except RedisError:
            return  # A full server cannot count, and users must still be able to read and delete.
        wait_s = max(1, math.ceil(ends - time.time()))
        message = f"Project {project} is past its limit of {per_minute:,} requests per minute"
        raise Refusal(429, "rate_limited", message, retry_after_s=wait_s)
