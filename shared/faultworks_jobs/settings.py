"""Settings of the service, from FAULTWORKS_* environment variables."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from faultworks.errors import FaultworksError

_PREFIX = "FAULTWORKS_"


@dataclass(frozen=True)
class Settings:
    """Other modules read settings of their own with `text`, `number` and `whole`, named without the prefix."""

    redis_url: str = field(repr=False)
    environment: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        # A bad value must stop a process as it starts, not a study at night.
        for name, member in vars(Settings).items():
            if isinstance(member, property):
                getattr(self, name)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        if not environment.get("FAULTWORKS_REDIS_URL"):
            raise FaultworksError("Set FAULTWORKS_REDIS_URL, or use `faultworks serve`, which has its own server")
        ours = {name: value for name, value in environment.items() if name.startswith(_PREFIX)}
        return cls(environment["FAULTWORKS_REDIS_URL"], ours)

    def text(self, name: str, default: str = "") -> str:
        return self.environment.get(_PREFIX + name, "").strip() or default

    def number(self, name: str, default: float, *, least: float = 0) -> float:
        given = self.text(name)
        try:
            value = float(given or default)
        except ValueError:
            value = math.nan
        if not least <= value < 1e18:
            raise FaultworksError(f"{_PREFIX}{name} must be a number of at least {least:g}, not {given!r}")
        return value

    def whole(self, name: str, default: int, *, least: int = 0) -> int:
        value = self.number(name, default, least=least)
        if not value.is_integer():
            raise FaultworksError(f"{_PREFIX}{name} must be a whole number, not {self.text(name)!r}")
        return int(value)

    @property
    def lease_s(self) -> float:
        """How long a silent worker keeps its task. With the reconciler's period, this is the time to recover."""
        return self.number("LEASE_SECONDS", 20, least=1)

    @property
    def max_attempts(self) -> int:
        return self.whole("MAX_ATTEMPTS", 4, least=1)

    @property
    def unit_timeout_s(self) -> float:
        """Units take seconds; this is for one that hangs."""
        return self.number("UNIT_TIMEOUT_SECONDS", 1800, least=1)

    @property
    def retention_s(self) -> float:
        # A century is for good, and keeps every date of expiry within the calendar.
        return min(self.number("RETENTION_DAYS", 60, least=1e-5), 36_500) * 86_400

    @property
    def max_work_s(self) -> float:
        """The most that one study may be estimated to take on one core: a week."""
        return self.number("MAX_WORK_SECONDS", 7 * 86_400, least=1e-3)

    @property
    def max_parts_mb(self) -> float | None:
        """The most that the units of one study may store, if the operator has set a limit beside the quotas."""
        return self.number("MAX_PARTS_MB", 0, least=1e-3) if self.text("MAX_PARTS_MB") else None

    @property
    def object_store(self) -> str:
        """A folder's full path or an s3:// address. Empty if none is set."""
        given = self.text("OBJECT_STORE")
        if given.startswith("s3://") and "@" in given:
            raise FaultworksError(f"{_PREFIX}OBJECT_STORE takes no login: set AWS_ACCESS_KEY_ID and its secret instead")
        if "://" in given and not given.startswith("s3://"):
            raise FaultworksError(f"{_PREFIX}OBJECT_STORE must be a folder, or an address such as s3://bucket/prefix")
        return given if not given or "://" in given else os.path.abspath(given)

    @property
    def disk_reserve_mb(self) -> float:
        """A folder of objects leaves this much of its disk free, for the embedded server's own files."""
        return self.number("DISK_RESERVE_MB", 100)

    @property
    def sweep_s(self) -> float:
        """How long an object outlives its last mention. A replica that takes over may still mention it."""
        return self.number("SWEEP_SECONDS", 60, least=0.01)

    @property
    def store_mb(self) -> int:
        """The embedded server's memory. Past it the server refuses work; without it the kernel would kill it."""
        return self.whole("STORE_MB", _machine_mb() // 2, least=16)

    @property
    def worker_memory_mb(self) -> int:
        """A calculating process that grows past this is ended in mid-task."""
        return self.whole("WORKER_MEMORY_MB", _machine_mb() // 2, least=1)

    @property
    def worker_recycle_mb(self) -> int:
        return self.whole("WORKER_RECYCLE_MB", 2000, least=1)

    @property
    def warms_up(self) -> bool:
        """Whether the keeper fills the kernel cache as it starts."""
        return bool(self.whole("WARM_UP", 1))

    @property
    def api_processes(self) -> int:
        return self.whole("API_PROCESSES", 2, least=1)

    @property
    def stall_s(self) -> int:
        """How long the API waits for a client that has stopped sending or receiving."""
        return self.whole("STALL_SECONDS", 20, least=1)


def _machine_mb() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 10**6
