"""Processes of a running service are killed or frozen in mid-study. The results must not show it."""

import time

import psutil
import pytest

from faultworks_jobs.queue import metrics
from faultworks_jobs.server.broker import WORK, celery_app, messages_key, task_name
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from tests.support import drills
from tests.support.service import finished, serving, wait_until

MESSAGES = messages_key(WORK)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with serving(data, workers=2, **drills.ENVIRONMENT) as client:
        client.studies = Studies(Settings((data / "redis-url").read_text().strip()))
        yield client


@pytest.fixture
def held(client, gate):
    """A study whose first two units are in mid-run."""
    study_id = drills.submit(client, drills.document(gate=gate))
    gate.arrivals(2)
    return study_id


def counter(client, name):
    return metrics.snapshot(client.studies.redis).counters[name]


@pytest.mark.slow
def test_a_worker_child_is_killed(client, gate, held):
    unit, pid = gate.arrivals()[0]
    psutil.Process(pid).kill()
    gate.open()
    drills.assert_undisturbed(client, held)
    assert [started for started, _ in gate.arrivals()].count(unit) == 2


@pytest.mark.slow
def test_a_whole_worker_is_killed(client, gate, held):
    drills.kill_at_once(drills.role(client.process, "faultworks_worker.tasks"))
    gate.open()
    drills.assert_undisturbed(client, held)
    assert len(gate.arrivals()) == 4 + 2


@pytest.mark.slow
def test_the_api_is_killed(client, gate, held):
    api = drills.role(client.process, "web_server")
    api[0].kill()
    wait_until(lambda: all(map(drills.is_gone, api)))
    gate.open()
    drills.assert_undisturbed(client, held)


@pytest.mark.slow
def test_the_redis_server_is_killed(client, gate, held):
    (server,) = drills.role(client.process, "valkey-server")
    waiting = drills.submit(client, drills.document())
    server.kill()
    gate.open()
    drills.assert_undisturbed(client, held)
    drills.assert_undisturbed(client, waiting)


@pytest.mark.slow
def test_a_busy_worker_outlives_redis_whichever_connection_it_loses_first(client, gate):
    redis, worker = client.studies.redis, drills.role(client.process, "faultworks_worker.tasks")[0]
    (server,) = drills.role(client.process, "valkey-server")
    study_id = drills.submit(client, drills.document(1, gate=gate))
    gate.arrivals(1)
    # The keeper and the worker both wait for a message. Then the one that Celery's tools use breaks before the others.
    wait_until(lambda: redis.info("clients")["blocked_clients"] == 2)
    worker.suspend()
    try:
        redis.client_kill_filter(_type="pubsub")
        server.kill()
        wait_until(lambda: drills.is_gone(server))
    finally:
        worker.resume()
    gate.open()
    drills.assert_undisturbed(client, study_id, 1)
    drills.assert_undisturbed(client, drills.submit(client, drills.document()))
    assert not drills.is_gone(worker)


@pytest.mark.slow
def test_redis_is_full_for_a_while(client, gate, held):
    redis = client.studies.redis
    redis.config_set("maxmemory", 1)
    try:
        gate.open()
        refused = client.post("/v1/studies", json=drills.document())
        wait_until(lambda: client.get(f"/v1/studies/{held}").raise_for_status().json()["progress"]["done"] == 2)
        time.sleep(2)
    finally:
        redis.config_set("maxmemory", 0)
    assert (refused.status_code, refused.json()["error"]["code"]) == (503, "store_full")
    assert int(refused.headers["Retry-After"]) > 0
    drills.assert_undisturbed(client, held)
    assert len(gate.arrivals()) == 4


@pytest.mark.slow
def test_everything_is_killed_and_started_again(tmp_path, gate):
    with serving(tmp_path / "data", workers=2, **drills.ENVIRONMENT) as client:
        running = drills.submit(client, drills.document(gate=gate))
        gate.arrivals(2)
        waiting = drills.submit(client, drills.document())
        drills.kill_at_once([psutil.Process(client.process.pid), *drills.family(client.process)])
    gate.open()
    with serving(tmp_path / "data", workers=2, **drills.ENVIRONMENT) as client:
        drills.assert_undisturbed(client, running)
        drills.assert_undisturbed(client, waiting)


@pytest.mark.slow
def test_a_message_is_lost(client):
    worker, keeper = (drills.role(client.process, f"faultworks_worker.{name}")[0] for name in ("tasks", "keeper"))
    redis = client.studies.redis
    wait_until(lambda: not redis.llen(MESSAGES))
    keeper.suspend()
    worker.suspend()
    try:
        wait_until(lambda: not redis.info("clients")["blocked_clients"])
        study_id = drills.submit(client, drills.document())
        assert redis.delete(MESSAGES) == 1
        worker.resume()
        time.sleep(1)
        assert client.studies.get(study_id).state == "queued"
    finally:
        worker.resume()
        keeper.resume()
    drills.assert_undisturbed(client, study_id)


@pytest.mark.slow
def test_messages_are_repeated(client, gate, held):
    redis = client.studies.redis
    message = wait_until(lambda: redis.lindex(MESSAGES, 0))
    redis.lpush(MESSAGES, *[message] * 5)
    sender = celery_app(client.studies.settings)
    for _ in range(5):
        sender.send_task(task_name(WORK))
    gate.open()
    drills.assert_undisturbed(client, held)
    wait_until(lambda: not redis.llen(MESSAGES))
    assert sorted(unit for unit, _ in gate.arrivals()) == [0, 1, 2, 3]


@pytest.mark.slow
def test_a_worker_is_frozen_past_its_lease_and_then_wakes(client, gate, held):
    unit, pid = gate.arrivals()[0]
    refused = counter(client, "commits_refused")
    frozen = psutil.Process(pid)
    frozen.suspend()
    try:
        gate.open()
        drills.assert_undisturbed(client, held)
    finally:
        frozen.resume()
    wait_until(lambda: counter(client, "commits_refused") > refused)
    assert [started for started, _ in gate.arrivals()].count(unit) == 2
    drills.assert_undisturbed(client, held)


@pytest.mark.slow
def test_a_unit_longer_than_its_lease_is_not_started_again(client):
    expired = counter(client, "leases_expired")
    drills.assert_undisturbed(client, drills.submit(client, drills.document(1, sleep=4)), 1)
    assert counter(client, "leases_expired") == expired


@pytest.mark.parametrize(
    ("then", "code", "reason", "starts"),
    [
        ("crash", "worker_lost", "started 4 times and never finished", 4),
        ("exhaust", "out_of_memory", "more memory", 4),
        ("break", "internal_error", "KeyError", 4),
        ("refuse", "calculation_failed", "The drill has no solution", 1),
    ],
)
@pytest.mark.slow
def test_a_unit_that_always_fails_takes_only_its_own_study(client, gate, then, code, reason, starts):
    gate.open()
    doomed = drills.submit(client, drills.document(1, gate=gate, then=then))
    innocent = drills.submit(client, drills.document(sleep=0.1))
    status = finished(client, doomed)
    assert (status["state"], status["error"]["code"]) == ("failed", code)
    assert reason in status["error"]["message"]
    assert "secret" not in status["error"]["message"]
    assert len(gate.arrivals()) == starts
    drills.assert_undisturbed(client, innocent)


@pytest.mark.slow
def test_cancelling_stops_units_in_mid_run_and_frees_their_workers(client, gate, held):
    busy = [psutil.Process(pid) for _, pid in gate.arrivals()]
    assert client.post(f"/v1/studies/{held}/cancel").is_success
    wait_until(lambda: all(map(drills.is_gone, busy)), 20)
    drills.assert_undisturbed(client, drills.submit(client, drills.document()))
    assert finished(client, held)["state"] == "cancelled"
    assert len(gate.arrivals()) == 2
