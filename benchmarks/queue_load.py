"""The service under load: a small study behind a large one, and many small studies from many clients."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import numpy as np

from benchmarks.harness import Bench
from benchmarks.running_service import (
    RunningService,
    large_study,
    round_trip_s,
    running_service,
    seconds_until,
    small_study,
    submit,
    succeeded,
)
from faultworks import run_study
from faultworks.model import build_study
from faultworks_jobs.queue import metrics

_CLIENTS, _POLL_S = 20, 0.25


def measure(bench: Bench) -> None:
    with running_service(workers=2) as service:
        _small_behind_large(bench, service)
        _many_small(bench, service, 40 if bench.quick else 500)


def _small_behind_large(bench: Bench, service: RunningService) -> None:
    with service.client() as client:
        large = submit(client, large_study(bench.document(), 300))
        seconds_until(lambda: service.studies.get(large).done >= 6)
        seconds_until(lambda: metrics.snapshot(service.studies.redis).running_tasks == 2)
        behind = [round_trip_s(client, small_study()) for _ in range(5)]
        if service.studies.cancel(large).state != "cancelled":
            raise RuntimeError("The large study did not last")
        bench.report("Small study while a large one has both workers, slowest of 5", max(behind), "s", "<= 5")
        bench.report("Small study right after the large one is cancelled", round_trip_s(client, small_study()), "s")
        bench.report("Small study on an idle service", min(round_trip_s(client, small_study()) for _ in range(5)), "s")


def _many_small(bench: Bench, service: RunningService, count: int) -> None:
    documents = [small_study() for _ in range(count)]
    for number, document in enumerate(documents):
        document["network"]["lines"][0]["length_km"] = 1 + number / 10
    polls: list[float] = []

    def one_client(share: list[dict[str, Any]]) -> list[str]:
        with service.client() as client:

            def polled() -> bool:
                start = time.perf_counter()
                answer = succeeded(client, ids[-1])
                polls.append(time.perf_counter() - start)
                return answer

            ids = []
            for document in share:
                ids.append(submit(client, document))
                seconds_until(polled, _POLL_S)
            return ids

    shares = [documents[first::_CLIENTS] for first in range(_CLIENTS)]
    start = time.perf_counter()
    with ThreadPoolExecutor(_CLIENTS) as clients:
        ids = list(chain.from_iterable(clients.map(one_client, shares)))
    seconds = time.perf_counter() - start
    wrong = sum(
        service.studies.results(study_id) != run_study(build_study(document))
        for study_id, document in zip(ids, chain.from_iterable(shares), strict=True)
    )
    bench.report(f"{count} small studies from {_CLIENTS} clients: throughput", count / seconds, "studies/s")
    bench.report("Of those, with results unlike a run in one process", wrong, "", "<= 0")
    bench.report("Polling latency meanwhile, median", 1e3 * float(np.median(polls)), "ms")
    bench.report("Polling latency meanwhile, 99th percentile", 1e3 * float(np.percentile(polls, 99)), "ms")
