"""The real service at its default settings, for benchmarks that go through it."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import httpx
import orjson
import psutil

from faultworks_cli.processes.data_folder import REDIS_URL
from faultworks_cli.processes.one_machine import started
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies

_PATIENCE_S = 600


@dataclass(frozen=True)
class RunningService:
    url: str
    token: str
    studies: Studies

    def client(self) -> httpx.Client:
        headers = {"Authorization": f"Bearer {self.token}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=_PATIENCE_S, trust_env=False)


@contextmanager
def running_service(workers: int = 2, **settings: str) -> Iterator[RunningService]:
    """The processes' own output is dropped: a study that fails says why."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FAULTWORKS_")}
    # Each benchmark warms its workers itself. The keeper's warm-up would take a core while the clock runs.
    environment |= {f"FAULTWORKS_{name}": value for name, value in ({"WARM_UP": "0"} | settings).items()}
    with (
        tempfile.TemporaryDirectory() as folder,
        open(os.devnull, "wb") as nowhere,
        started(Path(folder), 0, workers, environment, nowhere.fileno()) as service,
    ):
        redis_url = Path(folder, REDIS_URL).read_text().strip()
        yield RunningService(service.url, service.token, Studies(Settings(redis_url)))


def worker_process() -> psutil.Process:
    """A calculating process of the running service."""
    family = [p for p in psutil.Process().children(recursive=True) if p.status() != psutil.STATUS_ZOMBIE]
    return next(p for p in family if "faultworks_worker.tasks" in p.cmdline() and not p.children())


def largest_peak_mb() -> float:
    """The highest resident size that any process of the running service has had. It needs Linux."""
    peaks_kb = [0]
    for process in psutil.Process().children(recursive=True):
        with suppress(OSError):  # It has just ended.
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            peaks_kb += [int(line.split()[1]) for line in lines if line.startswith("VmHWM:")]
    return max(peaks_kb) * 1024 / 1e6


def submit(client: httpx.Client, document: dict[str, Any]) -> str:
    response = client.post("/v1/studies", content=orjson.dumps(document), headers={"Content-Type": "application/json"})
    if response.status_code != 202:
        raise RuntimeError(f"The study was refused: {response.text[:500]}")
    return str(response.json()["id"])


def succeeded(client: httpx.Client, study_id: str) -> bool:
    status = client.get(f"/v1/studies/{study_id}").raise_for_status().json()
    if status["state"] in ("failed", "cancelled"):
        raise RuntimeError(f"The study did not succeed: {status}")
    return bool(status["state"] == "succeeded")


def seconds_until(condition: Callable[[], object], every_s: float = 0.02) -> float:
    start = time.perf_counter()
    while not condition():
        if time.perf_counter() - start > _PATIENCE_S:
            raise TimeoutError(f"Still waiting after {_PATIENCE_S} s")
        time.sleep(every_s)
    return time.perf_counter() - start


def round_trip_s(client: httpx.Client, document: dict[str, Any]) -> float:
    """From POST to `succeeded`."""
    start = time.perf_counter()
    study_id = submit(client, document)
    seconds_until(lambda: succeeded(client, study_id))
    return time.perf_counter() - start


def small_study() -> dict[str, Any]:
    return dict(orjson.loads((files("faultworks.examples") / "test-network.json").read_bytes()))


def with_scenarios(document: dict[str, Any], count: int) -> dict[str, Any]:
    """Each scenario gives the first line another length."""
    line = {"table": "lines", "id": document["network"]["lines"][0]["id"]}
    scenarios = [{"id": f"s{n}", "changes": [line | {"set": {"length_km": 1 + n / 100}}]} for n in range(count)]
    return document | {"scenarios": scenarios}


def large_study(document: dict[str, Any], scenarios: int) -> dict[str, Any]:
    """Every fault type and both cases in each scenario."""
    sweep = {"faults": ["3ph", "2ph", "2ph_earth", "1ph"], "cases": ["max", "min"]}
    return with_scenarios(document | {"sweep": sweep}, scenarios)
