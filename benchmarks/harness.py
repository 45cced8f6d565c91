"""What a benchmark is given: the network, the peers' figures, clocks, and a table to report to."""

import json
import operator
import os
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson

from benchmarks import network

_COMPARISONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}

# On Linux a child's peak starts at its parent's size, so a small process stands in between.
_MEASURE_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass(frozen=True)
class PeerSweep:
    """Three-phase maximum I''k by another program. `seconds` is for all buses, scaled up if it calculated fewer."""

    version: str
    seconds: float
    ikss_ka: dict[str, float]


class Bench:
    def __init__(self, folder: Path, *, quick: bool = False) -> None:
        self.quick = quick
        self.folder = folder
        self.missed: list[str] = []
        self._case = "case1354pegase" if quick else "case9241pegase"
        folder.mkdir(parents=True, exist_ok=True)

    @cached_property
    def pandapower_file(self) -> Path:
        """The benchmark network as pandapower saves it. It is built once and kept between runs."""
        path = self.folder / f"{self._case}.pandapower.json"
        if not path.exists():
            _write(path, ask_peer("network", self._case))
        return path

    def document(self, copies: int = 1, **parts: Any) -> dict[str, Any]:
        """A new study document of the network, or of joined copies of it. `parts` are such as `sweep`."""
        return network.joined(network.study_document(self.pandapower_file), copies) | parts

    def study_file(self, copies: int = 1, **parts: Any) -> Path:
        """`document` as a JSON file, named by its content."""
        content = orjson.dumps(self.document(copies, **parts))
        path = self.folder / f"{self._case}.x{copies}.{zlib.crc32(content):08x}.json"
        _write(path, content)
        return path

    @cached_property
    def pandapower(self) -> PeerSweep:
        return PeerSweep(**json.loads(ask_peer("pandapower", str(self.pandapower_file))))

    @cached_property
    def power_grid_model(self) -> PeerSweep:
        return PeerSweep(**json.loads(ask_peer("power-grid-model", str(self.pandapower_file))))

    @property
    def fastest_peer_s(self) -> float:
        return min(self.pandapower.seconds, self.power_grid_model.seconds)

    def best_of(self, work: Callable[..., object], n: int = 5, *, setup: Callable[[], object] | None = None) -> float:
        """The least of `n` wall times in seconds. What `setup` returns, untimed and anew each time, goes to `work`."""
        times = []
        for _ in range(min(n, 2) if self.quick else n):
            arguments = [setup()] if setup else []
            start = time.perf_counter()
            work(*arguments)
            times.append(time.perf_counter() - start)
        return min(times)

    def peak_memory_mb(self, command: Sequence[str | Path]) -> float:
        """The peak resident size of a command's largest process. The command must succeed."""
        measuring = [sys.executable, "-S", "-c", _MEASURE_MEMORY, *map(str, command)]
        return int(subprocess.run(measuring, check=True, stdout=subprocess.PIPE).stdout) / 1e6

    def report(self, label: str, value: float, unit: str = "", target: str | None = None) -> None:
        """Prints a row of the table. `target` is a comparison and a number, such as ">= 300"."""
        verdict = ""
        if target:
            sign, limit = target.split()
            met = _COMPARISONS[sign](value, float(limit))
            verdict = "not judged" if self.quick else "met" if met else "**missed**"
            if not (met or self.quick):
                self.missed.append(label)
        figure = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        print(f"| {label} | {f'{figure} {unit}'.strip()} | {target or ''} | {verdict} |", flush=True)


def ask_peer(*arguments: str) -> bytes:
    python = os.environ.get("FAULTWORKS_BENCH_PYTHON", sys.executable)
    script = Path(__file__).with_name("peers.py")
    return subprocess.run([python, "-P", script, *arguments], check=True, stdout=subprocess.PIPE).stdout


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, so that an interrupted run leaves no half file for the next."""
    partial = path.with_suffix(f".{os.getpid()}.partial")
    partial.write_bytes(content)
    partial.replace(path)
