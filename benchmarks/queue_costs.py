"""What the queue costs for each task, worker and study: the figures from which its limits follow."""

import time

from benchmarks.harness import Bench
from benchmarks.running_service import (
    RunningService,
    round_trip_s,
    running_service,
    seconds_until,
    small_study,
    submit,
    succeeded,
    with_scenarios,
    worker_process,
)
from faultworks_jobs.queue import metrics


def measure(bench: Bench) -> None:
    with running_service(workers=1) as service:
        with service.client() as client:
            round_trip_s(client, small_study())
        _idle(bench, service)
        _units(
            bench, service, "scenarios of the test network", with_scenarios(small_study(), 200 if bench.quick else 2000)
        )
        _units(bench, service, "scenarios of the benchmark network", with_scenarios(bench.document(), 19))
        outages = bench.document(sweep={"quantities": ["ikss"]}, contingencies={"outages": ["lines", "transformers"]})
        _units(bench, service, "outages of the benchmark network", outages)
        child = worker_process()
        bench.report("Memory of a worker process afterwards", child.memory_info().rss / 1e6, "MB")
        bench.report("Redis connections, with one worker", service.studies.redis.info()["connected_clients"])


def _idle(bench: Bench, service: RunningService) -> None:
    before = _redis_cpu_s(service)
    time.sleep(5)
    bench.report("Redis CPU with one idle worker", 1e3 * (_redis_cpu_s(service) - before) / 5, "ms/s")


def _units(bench: Bench, service: RunningService, name: str, document: dict[str, object]) -> None:
    studies = service.studies
    times, cpu_s, traffic = _task_seconds(service), _redis_cpu_s(service), _traffic(service)
    with service.client() as client:
        start = time.perf_counter()
        study_id = submit(client, document)
        post_s = time.perf_counter() - start
        seconds_until(lambda: succeeded(client, study_id), 0.25)
    cpu_s, traffic = _redis_cpu_s(service) - cpu_s, _traffic(service) - traffic
    times = {kind: seconds - times.get(kind, 0) for kind, seconds in _task_seconds(service).items()}
    record = studies.get(study_id)
    assert record.started_at and record.ended_at
    units, running_s = record.total - 1, (record.ended_at - record.started_at).total_seconds()
    for label, value, unit in (
        ("POST", post_s, "s"),
        ("a worker's first reading of the study", bench.best_of(lambda: studies.study(study_id), 3), "s"),
        ("calculating and packing, per unit", 1e3 * (sum(times.values()) - times["merge"]) / units, "ms"),
        ("claim and commit, per unit", 1e3 * (running_s - sum(times.values())) / units, "ms"),
        ("merge, per unit", 1e3 * times["merge"] / units, "ms"),
        ("Redis CPU, per unit", 1e3 * cpu_s / units, "ms"),
        ("Redis traffic, per unit", traffic / 1e3 / units, "kB"),
        ("stored, per unit", record.stored_bytes / 1e3 / units, "kB"),
    ):
        bench.report(f"{name.capitalize()}, {units:,} units: {label}", value, unit)


def _task_seconds(service: RunningService) -> dict[str, float]:
    return {kind: times.seconds for kind, times in metrics.snapshot(service.studies.redis).task_times.items()}


def _redis_cpu_s(service: RunningService) -> float:
    info = service.studies.redis.info("cpu")
    return float(info["used_cpu_sys"] + info["used_cpu_user"])


def _traffic(service: RunningService) -> int:
    info = service.studies.redis.info("stats")
    return int(info["total_net_input_bytes"] + info["total_net_output_bytes"])
