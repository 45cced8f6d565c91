"""Figures for Prometheus. They come from Redis, so every API process reports those of the whole installation."""

import math
import secrets
from collections.abc import Iterator

from flask import Blueprint, Flask, Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from faultworks.errors import FaultworksError
from faultworks_api.access import Role, authenticate, bearer_token, needs
from faultworks_api.errors import Refusal
from faultworks_api.service import SHORTEST_TOKEN, service
from faultworks_jobs.errors import ObjectStoreError
from faultworks_jobs.queue.metrics import snapshot
from faultworks_jobs.server.checks import server_info

blueprint = Blueprint("metrics", __name__)

_COUNTERS = {
    "studies_submitted": "Studies accepted",
    "tasks_retried": "Attempts at a task that came to nothing and were repeated",
    "leases_expired": "Tasks whose worker died or froze",
    "commits_refused": "Results that came too late and were dropped",
    "artefacts_failed": "Reports that could not be made",
    "studies_set_back": "Studies that gave up their parts to make room in Redis",
}


class _Installation(Collector):
    def collect(self) -> Iterator[Metric]:
        now, memory = snapshot(service().redis), server_info(service().redis, "memory")
        for name, meaning, value in (
            ("tasks_waiting", "Tasks that wait for a worker", now.waiting_tasks),
            ("tasks_running", "Tasks that a worker holds", now.running_tasks),
            ("longest_wait_seconds", "The longest that a study has now waited for a turn", now.longest_wait_s),
            ("workers", "Workers, of any number of processes, heard from lately", now.workers),
            ("studies_paused", "Studies that wait for room, the object store or a drain", now.paused_studies),
            ("draining", "1 while no new study starts", int(now.draining)),
            *_object_store(),
            ("store_used_bytes", "Redis's memory in use", memory.get("used_memory")),
            ("store_limit_bytes", "Redis's maxmemory", memory.get("maxmemory") or None),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"faultworks_{name}", meaning, value)
        for name, meaning in _COUNTERS.items():
            yield CounterMetricFamily(f"faultworks_{name}", meaning, now.counters[name])
        stored = GaugeMetricFamily("faultworks_studies", "Stored studies", labels=["state"])
        ended = CounterMetricFamily("faultworks_studies_ended", "Studies that have ended", labels=["state"])
        for state, count in now.studies.items():
            stored.add_metric([state], count)
            if f"studies_{state}" in now.counters:
                ended.add_metric([state], now.counters[f"studies_{state}"])
        times = HistogramMetricFamily("faultworks_task_seconds", "Times of units, merges and reports", labels=["kind"])
        for kind, histogram in now.task_times.items():
            buckets = [(floatToGoString(bound), count) for bound, count in histogram.buckets.items()]
            times.add_metric([kind], buckets, histogram.seconds)
        yield from (stored, ended, times)


def _object_store() -> Iterator[tuple[str, str, float]]:
    try:
        if (objects := service().studies.objects.open()) is None:
            return
        objects.check()
        up, room = 1, objects.backend.room()
    except ObjectStoreError:
        up, room = 0, math.inf
    yield "object_store_up", "1 if this API reaches the object store", up
    if math.isfinite(room):
        yield "object_store_free_bytes", "Room on the object store's disk, beyond its reserve", max(room, 0)


def install(app: Flask) -> None:
    if 0 < len(app.extensions["faultworks"].settings.text("METRICS_TOKEN")) < SHORTEST_TOKEN:
        raise FaultworksError(f"FAULTWORKS_METRICS_TOKEN needs at least {SHORTEST_TOKEN} random characters")


@blueprint.get("/metrics")
@needs(Role.ANYONE)  # The metrics token has no role, so that it opens no other route. The view checks for itself.
def metrics() -> Response:
    given, own = bearer_token(), service().settings.text("METRICS_TOKEN")
    is_scraper = given and secrets.compare_digest(given.encode(errors="replace"), own.encode())
    if not is_scraper and authenticate(given).role < Role.INSTALLATION_ADMIN:
        raise Refusal(403, "forbidden", "This needs FAULTWORKS_METRICS_TOKEN or the installation's admin token")
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_Installation())
    return Response(generate_latest(registry), content_type="text/plain; version=0.0.4; charset=utf-8")
