"""Admission control, on a real server with little memory. The test takes the workers' part, with parts of any size."""

import os

import pytest

from faultworks.model import build_study
from faultworks_jobs import errors
from faultworks_jobs.queue import metrics
from faultworks_jobs.queue.leases import Leases, Outcome
from faultworks_jobs.stored.artefacts import Artefacts
from faultworks_jobs.stored.records import Quota
from tests.api.support import application, refusal
from tests.support.batches import grid
from tests.support.stores import work, work_as_a_worker

MB = 10**6
STUDY = build_study(grid(5, scenarios=19))  # Twenty units.


@pytest.fixture
def small(studies):
    studies.redis.config_set("maxmemory", 20 * MB)
    return studies


def run_all(studies, unit_bytes, patience=500):
    """Until no study is open. Returns the most that were running at once, and the most memory in use."""
    leases, at_once, memory, idle = Leases(studies), 0, 0, 0
    while studies.usage("default").open_studies:
        if lease := leases.claim():
            part = {lease.task: os.urandom(unit_bytes)} if lease.task != "merge" else {}
            assert leases.commit(lease, Outcome("test", part, {}), 0)
            at_once = max(at_once, metrics.snapshot(studies.redis).studies["running"])
            memory, idle = max(memory, studies.redis.info("memory")["used_memory"]), 0
        else:
            for paused in studies.redis.zrange("fw:1:paused", 0, -1):  # So that the test need not wait for them.
                studies.redis.zadd("fw:1:paused", {paused: 0})
            leases.reconcile()
            assert (idle := idle + 1) < patience, "no study can go on"
    return at_once, memory


def states(studies):
    return [record.state for record in studies.list()[0]]


def test_only_as_many_studies_start_as_fit(small):
    for _ in range(8):
        small.redis.hset(f"fw:1:study:{small.submit(STUDY).id}:record", "memory_bytes", 5 * MB)
    at_once, memory = run_all(small, 225_000)
    assert (states(small), at_once) == (["succeeded"] * 8, 2)
    assert memory < 15 * MB


def test_studies_that_take_far_more_than_their_estimates_all_end(small):
    for _ in range(8):
        small.submit(STUDY)
    _, memory = run_all(small, 450_000)
    assert states(small) == ["succeeded"] * 8
    assert metrics.snapshot(small.redis).counters["studies_set_back"] > 0
    assert memory < 19 * MB


def test_a_small_study_passes_a_large_one_while_room_is_short(small):
    small.redis.hset(f"fw:1:study:{small.submit(STUDY).id}:record", "memory_bytes", 5 * MB)
    work(small, 1)
    while small.redis.info("memory")["used_memory"] < 15.8 * MB:
        small.redis.hset("stored", os.urandom(8), os.urandom(100_000))
    quick = small.submit(build_study(grid(5))).id
    work(small, 4)
    assert (small.get(quick).state, states(small)) == ("succeeded", ["succeeded", "running"])


def test_one_that_turns_out_too_large_for_redis_fails_alone(small):
    study_id = small.submit(STUDY).id
    run_all(small, 1_500_000)
    assert small.get(study_id).error["code"] == "results_too_large"
    assert "about 30 MB" in small.get(study_id).error["message"]


def holding(studies, size):
    """Fills Redis up to `size` with the results of a study, whose id it returns."""
    study_id = studies.submit(build_study(grid(5))).id
    work(studies)
    while studies.redis.info("memory")["used_memory"] < size:
        studies.redis.hset(f"fw:1:study:{study_id}:results", os.urandom(8), os.urandom(100_000))
    return study_id


@pytest.mark.slow
def test_studies_that_no_deletion_would_make_room_for_fail_and_do_not_wait_for_ever(small):
    small.redis.set("other", os.urandom(3 * MB))
    for _ in range(2):
        small.submit(STUDY)
    run_all(small, 740_000)  # 14.8 MB, which is within the limit of 15 MB.
    assert [record.error["code"] for record in small.list()[0]] == ["results_too_large"] * 2


@pytest.mark.slow
def test_a_study_that_stored_results_leave_no_room_for_says_so_and_runs_once_they_are_deleted(small):
    stored, study_id = holding(small, 8 * MB), small.submit(STUDY).id
    with pytest.raises(AssertionError, match="no study can go on"):
        run_all(small, 560_000, patience=20)
    assert "delete studies" in small.get(study_id).waiting_for
    assert "Redis is full" in application(small.settings.redis_url).get("/readyz").json()["warnings"][0]
    small.delete(stored)
    run_all(small, 560_000)
    assert states(small) == ["succeeded"]


@pytest.mark.slow
def test_the_estimate_is_near_what_the_units_store(studies):
    study = studies.submit(build_study(grid(300, scenarios=2, breakers=300)))
    work(studies, study.total - 1)
    estimate, stored = map(int, studies.redis.hmget(f"fw:1:study:{study.id}:record", "estimated_bytes", "parts_bytes"))
    assert 0.8 < estimate / stored < 1.5


def test_what_cannot_fit_is_refused_with_its_size(small):
    api = application(small.settings.redis_url)
    refused = api.post("/v1/studies", json=grid(1000, scenarios=199))
    assert refusal(refused) == (422, "results_too_large")
    assert "about 23 MB, and the limit is 15 MB" in refused.json()["error"]["message"]  # 200,000 rows of 115 bytes.
    assert small.list() == ([], None)


def test_a_full_store_keeps_room_for_signing_in_and_says_that_it_is_full(small):
    api, ended = application(small.settings.redis_url), small.submit(STUDY).id
    work(small)
    waiting = small.submit(STUDY).id
    while small.redis.info("memory")["used_memory"] < 18.6 * MB:
        small.redis.hset("stored", os.urandom(8), os.urandom(100_000))
    assert refusal(api.post("/v1/studies", json=grid(5))) == (503, "store_full")
    assert refusal(api.post("/v1/networks/a/versions", json=grid(5))) == (503, "store_full")
    Artefacts(small).request(ended, "report", "tables.zip")
    work_as_a_worker(small)
    assert "no room" in Artefacts(small).request(ended, "report", "tables.zip").error["message"]
    assert "delete studies" in api.get(f"/v1/studies/{waiting}").json()["waiting_for"]
    assert "Redis is full" in api.get("/readyz").json()["warnings"][0]
    assert small.redis.set("fw:1:session:new", bytes(300), ex=60)


def test_a_quota_counts_an_open_study_by_its_estimate_and_then_by_its_parts(studies):
    with pytest.raises(errors.QuotaExceededError, match="about 2,300,000"):
        studies.submit(build_study(grid(1000, scenarios=19)), quota=Quota(stored_bytes=2 * MB))
    study_id, leases = studies.submit(STUDY).id, Leases(studies)
    leases.commit(leases.claim(), Outcome("test", {"0": bytes(MB)}), 0)
    with pytest.raises(errors.QuotaExceededError):
        studies.submit(STUDY, quota=Quota(stored_bytes=MB))
    assert studies.cancel(study_id).stored_bytes == studies.usage("default").stored_bytes < 10_000
