"""Locks in Redis that let one keeper at a time do a piece of work. That of a dead keeper runs out like a lease."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from redis.exceptions import LockError

from faultworks_jobs.server.connection import PREFIX


def is_held(client: Any, name: str) -> bool:
    return bool(client.exists(_key(name)))


class Locks:
    def __init__(self, client: Any, seconds: float) -> None:
        self._redis, self._seconds = client, seconds
        self._held: set[Any] = set()

    def run_alone(self, name: str, work: Callable[[], object]) -> None:
        """Does nothing if another has the lock."""
        lock = self._redis.lock(_key(name), timeout=self._seconds, thread_local=False)
        if lock.acquire(blocking=False):
            self._held.add(lock)
            try:
                work()
            finally:
                self._held.discard(lock)
                with suppress(LockError):
                    lock.release()

    def renew(self) -> None:
        """Another thread must call this more often than the locks run out."""
        for lock in self._held.copy():
            with suppress(LockError):
                lock.reacquire()


def _key(name: str) -> str:
    return f"{PREFIX}chore:{name}"
