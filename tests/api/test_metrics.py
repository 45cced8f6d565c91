"""/metrics, read with Prometheus's own parser."""

import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from faultworks import FaultworksError
from faultworks_jobs.queue.leases import Leases, Outcome
from tests.api.support import application, holding, substation

SCRAPER = "a-token-for-the-metrics-alone"


def scraped(client):
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    samples = (sample for family in families for sample in family.samples)
    return {" ".join([s.name.removeprefix("faultworks_"), *s.labels.values()]): s.value for s in samples}


def test_the_figures_follow_the_queue(source):
    root, leases = application(source.settings.redis_url), Leases(source)
    assert {name for name, value in scraped(root).items() if value} == {"store_used_bytes"}

    one_unit = {"format": "faultworks-study/1", "network": substation()["network"]}
    began = time.monotonic()
    for _ in range(3):
        assert root.post("/v1/studies", json=one_unit).status_code == 202
    time.sleep(0.2)
    now = scraped(root)
    assert (now["tasks_waiting"], now["studies queued"], now["studies_submitted_total"]) == (3, 3, 3)
    assert 0.2 <= now["longest_wait_seconds"] <= time.monotonic() - began

    done, lost, _held = (leases.claim() for _ in range(3))
    leases.commit(done, Outcome("sweep", {}), 0.2)
    leases.abandon(lost, FaultworksError("no solution"), retry=False)
    source.redis.config_set("maxmemory", 10**9)
    expected = {
        "tasks_waiting": 1,  # The merge of the first.
        "tasks_running": 1,
        "studies running": 2,
        "studies failed": 1,
        "studies_ended_total failed": 1,
        "studies_ended_total succeeded": 0,
        "task_seconds_bucket sweep 0.1": 0,
        "task_seconds_bucket sweep 0.3": 1,
        "task_seconds_bucket sweep +Inf": 1,
        "task_seconds_count sweep": 1,
        "task_seconds_sum sweep": 0.2,
        "store_limit_bytes": 10**9,
    }
    now = scraped(root)
    assert {name: now[name] for name in expected} == expected

    source.redis.config_set("maxmemory", 1)
    assert scraped(root)["store_limit_bytes"] == 1, "a full store is when the figures are wanted"


def test_the_metrics_token_opens_nothing_else(source):
    root = application(source.settings.redis_url, METRICS_TOKEN=SCRAPER)
    assert holding(root, SCRAPER).get("/metrics").status_code == 200
    assert holding(root, SCRAPER).get("/v1/studies").status_code == 401
    assert holding(root, SCRAPER[:-1]).get("/metrics").status_code == 401
    unset = application(source.settings.redis_url)
    assert unset.get("/metrics", headers={"Authorization": "Bearer"}).status_code == 401


def test_a_short_token_stops_the_start(source):
    with pytest.raises(FaultworksError, match="FAULTWORKS_METRICS_TOKEN"):
        application(source.settings.redis_url, METRICS_TOKEN="short")


def test_an_absent_redis_gives_no_figures(tmp_path):
    assert application(f"unix://{tmp_path}/none").get("/metrics").status_code == 503
