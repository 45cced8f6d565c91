"""Projects and their limits."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.settings import Settings

DEFAULT_PROJECT = "default"

_NAMES = f"{PREFIX}project-names"  # Name -> when it was made.


@dataclass(frozen=True)
class Limits:
    requests_per_minute: int = 12_000
    open_studies: int = 2_000
    stored_bytes: int = 4_000_000_000


def _limits_key(project: str) -> str:
    return f"{PREFIX}project-limits:{project}"


class Projects:
    def __init__(self, client: Any, settings: Settings) -> None:
        self._redis = client
        self._defaults = Limits(
            **{
                f.name: settings.whole(f"PROJECT_{f.name.upper()}", getattr(Limits, f.name), least=1)
                for f in fields(Limits)
            }
        )

    def create(self, project: str) -> bool:
        """False if it is there already."""
        return not self.exists(project) and bool(self._redis.hsetnx(_NAMES, project, time.time()))

    def exists(self, project: str) -> bool:
        return project == DEFAULT_PROJECT or bool(self._redis.hexists(_NAMES, project))

    def names(self) -> list[str]:
        return sorted({DEFAULT_PROJECT, *(name.decode() for name in self._redis.hkeys(_NAMES))})

    def limits(self, project: str) -> Limits:
        own = self._redis.hgetall(_limits_key(project))
        return replace(self._defaults, **{name.decode(): int(value) for name, value in own.items()})

    def set_limits(self, project: str, limits: Mapping[str, int | None]) -> None:
        """None returns a limit to the installation's default."""
        with self._redis.pipeline() as write:
            for name, value in limits.items():
                if value is None:
                    write.hdel(_limits_key(project), name)
                else:
                    write.hset(_limits_key(project), name, value)
            write.execute()
