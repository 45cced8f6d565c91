"""What an operator sees of the workers: Celery's own tools, the health check, and the cap on memory."""

import json
import os
import subprocess
import sys
from ast import literal_eval

import httpx
import pytest

from faultworks_jobs.server.broker import celery_app
from faultworks_jobs.settings import Settings
from tests.support import drills
from tests.support.operating import command, server_with, started
from tests.support.service import FAULTWORKS, finished, free_port, serving, wait_until

pytestmark = pytest.mark.slow

UNIT = "faultworks.unit"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    data, limits = tmp_path_factory.mktemp("data"), {"FAULTWORKS_WORKER_MEMORY_MB": "600"}
    with serving(data, workers=2, FAULTWORKS_MAX_ATTEMPTS="2", **limits, **drills.ENVIRONMENT) as client:
        client.store = {"FAULTWORKS_REDIS_URL": (data / "redis-url").read_text().strip()}
        client.celery = celery_app(Settings(client.store["FAULTWORKS_REDIS_URL"]))
        yield client


def test_inspect_active_names_the_study_and_unit_of_each_process(client, gate):
    study_id = drills.submit(client, drills.document(gate=gate))
    held = gate.arrivals(2)
    words = [sys.executable, "-m", "celery", "-A", "faultworks_worker.app", "inspect", "active", "--json", "-t", "3"]
    answers = json.loads(subprocess.run(words, env=os.environ | client.store, capture_output=True, check=True).stdout)
    (tasks,) = (tasks for node, tasks in answers.items() if node.startswith("worker-"))
    assert {(task["name"], task["kwargs"]["study_id"]) for task in tasks} == {("faultworks.unit", study_id)}
    assert sorted((task["kwargs"]["unit"], task["worker_pid"]) for task in tasks) == sorted(held)
    queues = client.celery.control.inspect(timeout=20, limit=2).active_queues()
    assert {node.partition("-")[0]: sorted(queue["name"] for queue in own) for node, own in queues.items()} == {
        "worker": ["reports", "work"],
        "keeper": ["chores", "webhooks"],
    }


def test_flower_shows_units_while_they_run_and_then_reports_and_chores(client, gate, tmp_path):
    port = free_port()
    words = [sys.executable, "-m", "celery", "-A", "faultworks_worker.app", "flower", "--address=127.0.0.1"]
    with (
        started([*words, f"--port={port}"], tmp_path / "log", client.store | {"FLOWER_UNAUTHENTICATED_API": "true"}),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as flower,
    ):

        def shown(**query):
            return list(flower.get("/api/tasks", params=query).raise_for_status().json().values())

        # Flower asks the workers for events, and they take a moment to begin.
        wait_until(lambda: finished(client, drills.submit(client, drills.document(1))) and shown(taskname=UNIT))
        study_id = drills.submit(client, drills.document(gate=gate))
        held = {unit for unit, _ in gate.arrivals(2)}
        running = wait_until(lambda: len(tasks := shown(taskname=UNIT, state="STARTED")) == 2 and tasks)
        arguments = [literal_eval(task["kwargs"]) for task in running]
        assert {(own["study_id"], own["unit"]) for own in arguments} == {(study_id, unit) for unit in held}
        assert all(task["worker"].startswith("worker-") for task in running)
        gate.open()
        finished(client, study_id)
        wait_until(lambda: client.get(f"/v1/studies/{study_id}/reports/tables.zip").status_code == 200)
        names = {UNIT, "faultworks.merge", "faultworks.report", "faultworks.chore.endings"}
        wait_until(lambda: names <= {task["name"] for task in shown(state="SUCCESS")})


def test_a_process_that_passes_the_cap_on_memory_fails_only_its_own_study(client):
    status = finished(client, drills.submit(client, drills.document(1, then="grow")))
    assert (status["error"]["code"], "600 MB" in status["error"]["message"]) == ("out_of_memory", True)
    drills.assert_undisturbed(client, drills.submit(client, drills.document()))


def test_drain_returns_when_the_running_study_has_ended(client, gate):
    running = drills.submit(client, drills.document(gate=gate))
    gate.arrivals(1)
    with subprocess.Popen([*FAULTWORKS, "drain"], env=os.environ | client.store, stderr=subprocess.PIPE) as drain:
        assert b"still running: 1" in drain.stderr.readline()
        queued = drills.submit(client, drills.document())
        gate.open()
        assert drain.wait(60) == 0
    assert [client.get(f"/v1/studies/{own}").json()["state"] for own in (running, queued)] == ["succeeded", "queued"]
    command("drain", "--resume", **client.store)
    drills.assert_undisturbed(client, queued)


def test_worker_health_fails_while_celery_is_frozen(client):
    def health():
        return subprocess.run([*FAULTWORKS, "worker-health"], env=os.environ | client.store, capture_output=True)

    wait_until(lambda: health().returncode == 0)
    celery = drills.role(client.process, "faultworks_worker.tasks")[0]
    celery.suspend()
    try:
        wait_until(lambda: b"No worker of this machine" in health().stderr)
    finally:
        celery.resume()
    wait_until(lambda: health().returncode == 0)


def test_a_cluster_is_refused_at_the_start(tmp_path):
    with server_with(tmp_path, "--cluster-enabled", "yes", "--cluster-port", free_port()) as url:
        assert "Redis Cluster" in command("worker", expect=2, FAULTWORKS_REDIS_URL=url).said
