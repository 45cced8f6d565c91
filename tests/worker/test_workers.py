"""Separate `faultworks worker` and `faultworks api` processes around an outside Redis, sharing no files."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, closing

import httpx
import pytest

from faultworks import run_study
from faultworks.model import build_study
from faultworks_jobs.access import tokens
from faultworks_jobs.queue import metrics
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.artefacts import Artefacts
from faultworks_jobs.stored.studies import Studies
from tests.support import drills
from tests.support.service import finished, free_port, redis_server, running, serving, wait_until


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with ExitStack() as stack:
        server = stack.enter_context(redis_server(tmp_path_factory.mktemp("redis"), password="p@ss/w:rd %", tcp=True))
        port, token, homes = free_port(), tokens.new_token(), []
        for command in (("api", "--port", port), ("worker", "--workers", 1), ("worker", "--workers", 1)):
            homes.append(tmp_path_factory.mktemp("home"))
            own = {"HOME": str(homes[-1]), "TMPDIR": str(homes[-1])}
            with chdir(homes[-1]):
                stack.enter_context(running(*command, FAULTWORKS_REDIS_URL=server.url, **drills.ENVIRONMENT, **own))
        headers = {"Authorization": f"Bearer {token}"}
        client = httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60, trust_env=False)
        client.studies, client.homes, client.server = Studies(Settings(server.url)), homes, server
        tokens.register_admin_token(client.studies.redis, token)
        wait_until(lambda: client.get("/readyz").is_success and metrics.snapshot(client.studies.redis).workers == 2)
        yield stack.enter_context(closing(client))


@pytest.mark.slow
def test_two_workers_share_one_study(client):
    def shared():
        """A worker may still be starting."""
        study_id = drills.submit(client, drills.document(10, sleep=0.1))
        drills.assert_undisturbed(client, study_id, 10)
        rows = drills.rows(client, study_id, "drill")
        return len({row["worker"] for row in rows}) == 2 and rows

    assert {row["threads"] for row in wait_until(shared)} == {"1"}
    assert [path for home in client.homes for path in home.rglob("*") if path.is_file()] == []


@pytest.mark.slow
def test_many_clients_at_once_each_get_their_own_results_once(client):
    def document(number):
        study = drills.with_scenarios(1, f"study {number}")
        study["scenarios"][0]["changes"][0]["set"]["length_km"] = number + 1
        return study

    def round_trip(number):
        with httpx.Client(base_url=client.base_url, headers=client.headers, timeout=60, trust_env=False) as own:
            study_id = drills.submit(own, document(number))
            assert finished(own, study_id)["state"] == "succeeded"
            return study_id, drills.rows(own, study_id, "faults")

    before = metrics.snapshot(client.studies.redis).counters["studies_succeeded"]
    with ThreadPoolExecutor(20) as clients:
        answers = list(clients.map(round_trip, range(40)))
    assert len({study_id for study_id, _ in answers}) == 40
    assert metrics.snapshot(client.studies.redis).counters["studies_succeeded"] == before + 40
    for number, (_, rows) in enumerate(answers):
        assert rows == run_study(build_study(document(number))).tables["faults"].to_pylist()


@pytest.mark.slow
def test_a_small_study_passes_a_large_one_that_has_every_worker(client):
    large = drills.submit(client, drills.document(2000, sleep=0.5))
    wait_until(lambda: client.studies.get(large).done >= 2)
    before = client.studies.get(large).done
    drills.assert_undisturbed(client, drills.submit(client, drills.document(10)), 10)
    record = client.studies.cancel(large)
    assert record.done - before < 200


def test_an_artefact_is_made_once_and_a_failure_leaves_the_study_alone(client):
    study_id = drills.submit(client, drills.with_scenarios(0))
    finished(client, study_id)
    artefacts, faults = Artefacts(client.studies), len(drills.rows(client, study_id, "faults"))

    def settled(*name):
        return wait_until(lambda: (artefact := artefacts.request(study_id, *name)).state != "pending" and artefact)

    with ThreadPoolExecutor(8) as clients:
        assert {artefact.state for artefact in clients.map(settled, ["drill"] * 8, ["a:b/ü"] * 8)} == {"ready"}
    assert artefacts.read(study_id, "drill", "a:b/ü") == f"a:b/ü: {faults} rows".encode()
    assert client.studies.redis.get(f"drill:derived:{study_id}") == b"1"
    assert settled("drill", "refuse").error["message"] == "The drill cannot be drawn"
    assert "cannot make" in settled("unheard_of").error["message"]
    assert artefacts.request(study_id, "drill", "refuse", retry=True).state == "pending"
    assert client.studies.get(study_id).state == "succeeded"


def test_a_chore_runs_on_one_worker_at_a_time_and_outlives_its_errors(client):
    redis = client.studies.redis
    wait_until(lambda: redis.llen("drill:at_once") >= 8)
    assert set(redis.lrange("drill:at_once", 0, -1)) == {b"1"}


@pytest.mark.slow
def test_while_redis_is_down_submissions_are_refused_and_afterwards_work_goes_on(client, gate):
    accepted = drills.submit(client, drills.document(gate=gate))
    gate.arrivals(2)
    client.server.kill()
    try:
        gate.open()
        refused = client.post("/v1/studies", json=drills.document())
        time.sleep(3)  # Longer than a lease.
    finally:
        client.server.start()
    assert (refused.status_code, refused.json()["error"]["code"]) == (503, "store_unavailable")
    assert int(refused.headers["Retry-After"]) > 0
    drills.assert_undisturbed(client, accepted)
    drills.assert_undisturbed(client, drills.submit(client, drills.document()))


@pytest.mark.slow
def test_a_unit_that_hangs_is_stopped(tmp_path, gate):
    limits = {"FAULTWORKS_UNIT_TIMEOUT_SECONDS": "1", "FAULTWORKS_MAX_ATTEMPTS": "1"}
    with serving(tmp_path / "data", **drills.ENVIRONMENT, **limits) as client:
        status = finished(client, drills.submit(client, drills.document(1, gate=gate)))
    assert (status["state"], status["error"]["code"]) == ("failed", "unit_timeout")


@pytest.mark.slow
def test_a_new_service_fills_the_kernel_cache_by_itself(tmp_path):
    cache = tmp_path / "cache"
    with serving(tmp_path / "data", NUMBA_CACHE_DIR=str(cache), FAULTWORKS_WARM_UP="1") as client:
        assert not list(cache.rglob("*selected_inverse*")), "the service waited for its kernels"
        assert finished(client, drills.submit(client, drills.with_scenarios(1)))["state"] == "succeeded"
        wait_until(lambda: all(list(cache.rglob(name)) for name in ("*selected_inverse*", "influence._mark*")), 240)


@pytest.mark.slow
def test_the_kernels_can_be_compiled_without_a_server():
    """As the Dockerfile does."""
    subprocess.run([sys.executable, "-m", "faultworks_worker.warm_up"], check=True, timeout=600)
