"""Every breaker under every outage of a line or transformer, through the service."""

import time
from random import Random
from typing import Any

import httpx
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.devices import breakers
from benchmarks.harness import Bench
from benchmarks.running_service import largest_peak_mb, round_trip_s, running_service, seconds_until, submit, succeeded
from faultworks import run_study
from faultworks.model import build_study

_TABLES = ["lines", "transformers"]
_CHECKED_STATES = 200


def measure(bench: Bench) -> None:
    document = bench.document(sweep={"quantities": ["ikss"]}, contingencies={"outages": _TABLES})
    document["devices"] = breakers(document["network"])
    outages = [{"table": table, "id": row["id"]} for table in _TABLES for row in document["network"][table]]
    peer_s, runs = bench.pandapower.seconds, {}
    warm_up = document | {"contingencies": {"outages": outages[:20]}}
    run_study(build_study(warm_up))  # This fills the kernel cache. A worker that compiles holds more memory.
    for workers in (2, 1):
        with running_service(workers) as service, service.client() as client:
            # The workers load their kernels once in their life.
            for _ in range(workers):
                round_trip_s(client, warm_up)
            runs[workers] = run = _Run(client, document)
            run.checks = service.studies.table(run.id, "device_checks")

    two, one = runs[2], runs[1]
    label = f"{len(document['devices']):,} breakers x {len(outages):,} outages"
    bench.report(f"{label}, from POST to succeeded on two workers", two.seconds, "s")
    bench.report("The same over pandapower's single sweep", two.seconds / peer_s, target="<= 3")
    bench.report("Peak memory of the largest process", max(one.peak_mb, two.peak_mb), "MB", "<= 1000")
    bench.report("Two workers against one", one.seconds / two.seconds, "x", ">= 1.7")
    bench.report("Tables of checks that differ between them", not one.checks.equals(two.checks), target="< 1")
    bench.report("Estimates of the time left, greatest factor of error", two.worst_estimate(), "x", "<= 2")
    sample = Random(1).sample(outages, 5 if bench.quick else _CHECKED_STATES)
    study = build_study(document | {"contingencies": {"outages": sample, "exhaustive": True}})
    exact = run_study(study, jobs=2).tables["device_checks"]
    label = f"Greatest excess of a duty in {len(sample)} outages, solved in full, over the reported worst"
    bench.report(label, 100 * _excess(exact, two.checks), "%", "<= 0.1")
    passed = [table["verdict"].to_numpy() == "pass" for table in (two.checks, exact)]
    bench.report("Reported passes that these solutions withhold", int((passed[0] & ~passed[1]).sum()), target="< 1")


class _Run:
    checks: pa.Table

    def __init__(self, client: httpx.Client, document: dict[str, Any]) -> None:
        self._client, self._start = client, time.perf_counter()
        self._estimates: list[tuple[float, float]] = []  # when it was asked, and the time left
        self.id = submit(client, document)
        seconds_until(self._done, every_s=0.25)
        self.seconds, self.peak_mb = time.perf_counter() - self._start, largest_peak_mb()

    def worst_estimate(self) -> float:
        """Between a tenth and nine tenths of the run."""
        at_s, left_s = np.array(self._estimates).T
        ratio = (left_s / (self.seconds - at_s))[np.abs(at_s / self.seconds - 0.5) < 0.4]
        return float(np.maximum(ratio, 1 / ratio).max())

    def _done(self) -> bool:
        status = self._client.get(f"/v1/studies/{self.id}").json()
        if (left_s := status["progress"]["seconds_left"]) is not None:
            self._estimates.append((time.perf_counter() - self._start, left_s))
        return status["state"] not in ("queued", "running") and succeeded(self._client, self.id)


def _excess(exact: pa.Table, reported: pa.Table) -> float:
    if not exact.select(["device", "check"]).equals(reported.select(["device", "check"])):
        raise RuntimeError("The two tables of checks have other rows")
    # An asymmetrical rating depends on the fault's d.c. part, so a bound is compared as a share of its row's rating.
    bounds = [pc.divide(table["duty_bound"], table["rating"]) for table in (exact, reported)]
    pairs = (exact["duty"], reported["duty"]), bounds
    return max(float(pc.max(pc.divide(full, pc.fill_null(worst, 0))).as_py()) for full, worst in pairs) - 1
