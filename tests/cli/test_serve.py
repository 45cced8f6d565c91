"""`faultworks serve` and `demo` as a user starts and stops them."""

import os
import select
import signal
import socket
import stat
import subprocess

import httpx
import psutil
import pytest

from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from tests.support import cases, drills
from tests.support.service import FAULTWORKS, finished, serving, wait_until


def refusal(*arguments, **environment):
    command = [*FAULTWORKS, *map(str, arguments)]
    ended = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert "Traceback" not in ended.stderr
    return ended.stderr


@pytest.mark.slow
def test_a_study_survives_a_restart_in_a_folder_too_long_for_a_socket(tmp_path):
    data = tmp_path / ("long näme 100% " * 10)
    with serving(data) as client:
        study_id = drills.submit(client, cases.document("field-two-generators"))
        assert finished(client, study_id)["state"] == "succeeded"
        token = client.headers["Authorization"]
        store = Studies(Settings((data / "redis-url").read_text().strip())).redis
        wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction", "port": "0"}
        assert {name: store.config_get(name)[name] for name in wanted} == wanted
        assert int(store.config_get("maxmemory")["maxmemory"]) == pytest.approx(psutil.virtual_memory().total / 2, 0.01)
        assert "Another `faultworks serve` is using" in refusal("serve", "--port", 0, "--data", data)
    with serving(data) as client:
        assert client.headers["Authorization"] == token
        (row,) = drills.rows(client, study_id, "faults")
    assert row["ikss_ka"] == pytest.approx(36.71595, rel=2e-5)
    assert stat.S_IMODE((data / "admin-token").stat().st_mode) == 0o600


@pytest.mark.slow
def test_ctrl_c_leaves_nothing_running(tmp_path):
    command = [*FAULTWORKS, "serve", "--port", "0", "--data", tmp_path, "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            greeting = [process.stdout.readline() for _ in range(5)]
            url = greeting[0].split()[4]
            assert httpx.get(f"{url}/readyz", trust_env=False).is_success
            family = drills.family(process)
        finally:
            os.killpg(process.pid, signal.SIGINT)
    assert process.returncode == 0
    assert str(tmp_path / "admin-token") in greeting[1]
    assert (tmp_path / "admin-token").read_text().strip() not in "".join(greeting)
    assert len(family) >= 8
    wait_until(lambda: all(map(drills.is_gone, family)), 2)


@pytest.mark.slow
def test_killing_serve_itself_leaves_nothing_running(tmp_path):
    with serving(tmp_path) as client:
        finished(client, drills.submit(client, cases.document("field-two-generators")))
        family = drills.family(client.process)
        client.process.kill()
        assert len(family) >= 8
        wait_until(lambda: all(map(drills.is_gone, family)), 30)


@pytest.mark.slow
def test_serve_uses_the_redis_that_is_named(tmp_path, server, studies):
    with serving(tmp_path / "data", FAULTWORKS_REDIS_URL=server.url) as client:
        study_id = drills.submit(client, cases.document("field-two-generators"))
        finished(client, study_id)
    assert studies.get(study_id).state == "succeeded"
    assert not (tmp_path / "data" / "store").exists()


def test_a_busy_port_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on port {port}" in refusal("serve", "--port", port, "--data", tmp_path)


@pytest.mark.slow
def test_a_store_that_cannot_open_its_files_stops_the_start_and_keeps_them(tmp_path):
    damaged = tmp_path / "store" / "appendonlydir" / "appendonly.aof.manifest"
    damaged.parent.mkdir(parents=True)
    damaged.write_text("damaged")
    assert "server.log" in refusal("serve", "--port", 0, "--data", tmp_path)
    assert damaged.read_text() == "damaged"


@pytest.mark.slow
def test_bad_settings_are_named(tmp_path):
    serve = ("serve", "--port", 0, "--data", tmp_path)
    assert "FAULTWORKS_LEASE_SECONDS must be a number" in refusal(*serve, FAULTWORKS_LEASE_SECONDS="soon")
    assert "Redis cannot be reached" in refusal(*serve, FAULTWORKS_REDIS_URL=f"unix://{tmp_path}/absent")
    assert "Set FAULTWORKS_REDIS_URL" in refusal("worker")
    assert "hunter2" not in refusal("api", FAULTWORKS_REDIS_URL="hunter2")


@pytest.mark.slow
def test_the_demo_shows_both_examples_and_leaves_only_its_reports(tmp_path, server, studies):
    (tmp_path / "tmp").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "tmp"), "FAULTWORKS_REDIS_URL": server.url, "COLUMNS": "200"}
    ended = subprocess.run(
        [*FAULTWORKS, "demo"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=240
    )
    assert ended.returncode == 0, ended.stderr
    assert "40.64" in ended.stdout  # I''k at bus 1, as IEC TR 60909-4 gives it.
    assert "Failures, worst first" in ended.stdout
    assert "CB-K1: Fit an interlock that keeps switch COUPLER from closing" in ended.stdout
    report = tmp_path.resolve() / "faultworks-demo" / "report.pdf"
    assert str(report) in ended.stdout
    assert report.read_bytes().startswith(b"%PDF")
    assert list((tmp_path / "tmp").iterdir()) == []
    assert studies.redis.dbsize() == 0


@pytest.mark.slow
def test_the_demo_says_when_its_worker_has_to_compile(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    with subprocess.Popen(
        [*FAULTWORKS, "demo"],
        cwd=tmp_path,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as demo:
        said = any(line.startswith("Compiling the numerical kernels") for line in demo.stderr)
        demo.terminate()
        demo.communicate()
    assert said


@pytest.mark.slow
def test_serve_says_on_its_terminal_that_it_compiles(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    screen, terminal = os.openpty()
    command, said = [*FAULTWORKS, "serve", "--port", "0", "--workers", "1", "--data", tmp_path / "data"], bytearray()

    def has_said_it():
        if select.select([screen], [], [], 0)[0]:
            said.extend(os.read(screen, 4096))
        return b"Compiling the numerical kernels" in said

    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=terminal) as service:
        try:
            wait_until(has_said_it, 120)
        finally:
            service.terminate()
    os.close(screen), os.close(terminal)
