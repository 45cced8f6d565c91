"""Starts processes, restarts one that dies, and leaves none behind."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from faultworks.errors import FaultworksError

_LIFELINE = [sys.executable, "-I", "-S", str(Path(__file__).with_name("lifeline.py"))]

# A process that ends sooner than this is restarted after a pause, which doubles up to the same length.
_STEADY_S = 10.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Program:
    """`grace_s` is the time it gets to stop by itself. `descriptors` stay open in it."""

    name: str
    command: Sequence[str]
    grace_s: float = 10
    descriptors: Sequence[int] = ()


class _Child:
    def __init__(self, program: Program, environment: Mapping[str, str], output: int | None) -> None:
        self.program, self._environment, self._output = program, environment, output
        self._pause_s, self._restart_at = 0.0, 0.0
        self._start()

    def is_running(self) -> bool:
        return self._process.poll() is None

    def revive(self) -> None:
        now = time.monotonic()
        if not self._restart_at and not self.is_running():
            self.ask_to_stop()
            self.reap()
            self._pause_s = min(2 * self._pause_s or 0.25, _STEADY_S) if now - self._started < _STEADY_S else 0
            self._restart_at = now + self._pause_s
        if 0 < self._restart_at <= now:
            _log.warning("Restarting the %s", self.program.name)
            self._start()

    def ask_to_stop(self) -> None:
        if self._process.stdin:
            self._process.stdin.close()

    def reap(self) -> None:
        if self._restart_at:
            return
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(self.program.grace_s + 2)
        # The lifeline does this too, unless it was killed itself.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def _start(self) -> None:
        self._started, self._restart_at = time.monotonic(), 0.0
        self._process = subprocess.Popen(
            [*_LIFELINE, self.program.name, str(self.program.grace_s), *self.program.command],
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=self._output,
            env=self._environment,
            pass_fds=self.program.descriptors,
            start_new_session=True,
        )


class Supervisor:
    """Groups stop in the reverse order of their start. `output` is a descriptor for what the processes print."""

    def __init__(self, output: int | None = None) -> None:
        self._output = output
        self._groups: list[list[_Child]] = []

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, *_: object) -> None:
        for group in reversed(self._groups):
            for child in group:
                child.ask_to_stop()
            for child in group:
                child.reap()

    def start(self, programs: Sequence[Program], environment: Mapping[str, str]) -> None:
        self._groups.append([_Child(program, environment, self._output) for program in programs])

    def wait_for(self, ready: Callable[[], bool]) -> None:
        """For the start, when a process that ends shows a fault that no restart would mend."""
        while not ready():
            for child in self._children():
                if not child.is_running():
                    raise FaultworksError(f"The {child.program.name} did not start. Its output has the cause")
            time.sleep(0.05)

    def watch(self) -> None:
        """Runs until it is interrupted."""
        while True:
            time.sleep(0.1)
            for child in self._children():
                child.revive()

    def _children(self) -> list[_Child]:
        return [child for group in self._groups for child in group]


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C, SIGTERM or a closed terminal ends the block in good order. A second signal does not cut that short."""
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
        stops.append(signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in stops:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in stops:
        signal.signal(number, stop)
    with suppress(KeyboardInterrupt):
        yield
