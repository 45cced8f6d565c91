"""Whole processes, from file to answer: a small study against bare imports, and a large one against pandapower."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Bench, ask_peer

_RUN = [sys.executable, "-m", "faultworks_cli", "run"]
_IMPORTS = [sys.executable, "-c", "import numpy, scipy.sparse, pyarrow, numba"]
_ROUNDS = 7

_TRANSFORMER = {"sr_mva": 0.63, "ur_hv_kv": 20, "ur_lv_kv": 0.41, "uk_percent": 4, "urr_percent": 1}
_CABLE = {"length_km": 0.05, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.08}
_THREE_BUSES = {
    "buses": [{"id": "A", "un_kv": 20}, {"id": "B", "un_kv": 0.4}, {"id": "C", "un_kv": 0.4}],
    "feeders": [{"id": "Q", "bus": "A", "sk_max_mva": 300}],
    "transformers": [{"id": "T", "hv_bus": "A", "lv_bus": "B"} | _TRANSFORMER],
    "lines": [{"id": "L", "from_bus": "B", "to_bus": "C"} | _CABLE],
}


def measure(bench: Bench) -> None:
    _small_study(bench)
    _large_study(bench)


def _small_study(bench: Bench) -> None:
    """The three commands take turns, so that each meets the same load on the machine."""
    path = bench.folder / "three-buses.json"
    path.write_text(json.dumps({"format": "faultworks-study/1", "network": _THREE_BUSES}))
    imports, warm, cold = [], [], []
    for _ in range(2 if bench.quick else _ROUNDS):
        imports.append(_cpu_seconds(_IMPORTS))
        warm.append(_cpu_seconds([*_RUN, path]))
        with TemporaryDirectory() as empty:
            cold.append(_cpu_seconds([*_RUN, path], NUMBA_CACHE_DIR=empty))
    bench.report("CPU time of importing numpy, scipy.sparse, pyarrow and numba", min(imports), "s")
    bench.report("`faultworks run` on three buses, over that", min(warm) / min(imports), target="<= 1.8")
    bench.report("The same with an empty kernel cache", min(cold) / min(imports), target="<= 4")


def _large_study(bench: Bench) -> None:
    """Three-phase I''k at every bus. Each program reads its own format and prints JSON."""
    command = [*_RUN, bench.study_file(sweep={"quantities": ["ikss"]}), "--json"]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout  # This also fills the kernel cache.
    seconds = bench.best_of(lambda: subprocess.run(command, check=True, stdout=subprocess.PIPE))
    started = time.perf_counter()
    theirs = json.loads(ask_peer("script", str(bench.pandapower_file)))
    peer_seconds = time.perf_counter() - started

    ours = {row["bus"]: row["ikss_ka"] for row in json.loads(printed)["tables"]["faults"]}
    worst = max(abs(ours[bus] / ikss_ka - 1) for bus, ikss_ka in theirs.items())
    bench.report(f"From file to answer for {len(theirs):,} buses: a pandapower script", peer_seconds, "s")
    bench.report("The same by `faultworks run`", seconds, "s")
    bench.report("Times faster, as whole processes", peer_seconds / seconds, target=">= 20")
    bench.report("Largest relative difference between the two", worst, target="< 1e-6")


def _cpu_seconds(command: Sequence[str | Path], **environment: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
