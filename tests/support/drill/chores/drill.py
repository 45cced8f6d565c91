import time

from faultworks_jobs.queue.chores import Chore


def _run(studies):
    """Notes how many run at once, then breaks, which must not stop the next run."""
    at_once = studies.redis.incr("drill:chores")
    time.sleep(0.3)
    studies.redis.decr("drill:chores")
    studies.redis.rpush("drill:at_once", at_once)
    if studies.redis.llen("drill:at_once") == 1:
        raise RuntimeError("the drill's first chore breaks")


CHORE = Chore(0.1, _run)
