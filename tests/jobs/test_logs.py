"""What the service's processes write to standard error."""

import json
import subprocess
import sys
from urllib.parse import quote

import httpx
import pytest

from tests.api.support import holding, new_team, substation, token_of
from tests.api.web.support import signed_in
from tests.support import drills
from tests.support.operating import command, log_lines, started
from tests.support.service import FAULTWORKS, finished, free_port, redis_server, wait_until

PASSWORD = "hunter2/@:#horse"
ADMIN = "the-admin-token-of-this-test"


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """The log of a service on a bad day, the studies it saw, and every secret that it knew."""
    folder, port = tmp_path_factory.mktemp("logs"), free_port()
    log = folder / "log"
    words = [*FAULTWORKS, "serve", "--port", str(port), "--data", str(folder / "data"), "--workers", "1"]
    with redis_server(folder / "redis", password=PASSWORD, tcp=True) as server:
        settings = {"FAULTWORKS_REDIS_URL": server.url, "FAULTWORKS_ADMIN_TOKEN": ADMIN, "FAULTWORKS_MAX_ATTEMPTS": "1"}
        with (
            started(words, log, drills.ENVIRONMENT | settings) as process,
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as anybody,
        ):
            wait_until(lambda: anybody.get("/readyz").is_success)
            team = new_team(holding(anybody, ADMIN))
            token, browser = token_of(team.engineer), signed_in(team.engineer)
            cookie = browser.cookies["faultworks_session"]
            good = drills.submit(team.engineer, substation())
            broken = drills.submit(team.engineer, drills.document(1, then="break"))
            finished(team.engineer, good), finished(team.engineer, broken)
            assert browser.get(f"/studies/{good}").status_code == 200
            for secret in (token, cookie, ADMIN):
                team.admin.get(f"/v1/tokens/{secret}", params={"token": secret})
                team.admin.get(f"/{secret}")
            team.admin.post("/v1/tokens", json={"role": "viewer", "name": f"{token} {ADMIN}"}).raise_for_status()
            wait_until(lambda: log.read_text().count("ended as") == 2)

            drills.role(process, "keeper")[0].kill()
            drills.role(process, "web_server")[1].kill()
            server.kill()
            wait_until(lambda: team.viewer.get("/v1/studies").status_code == 503)
            wait_until(lambda: all(words in log.read_text() for words in ("Restarting", '"celery.', '"gunicorn.')))
    file_token = (folder / "data" / "admin-token").read_text().strip()
    secrets = [PASSWORD, quote(PASSWORD, safe=""), ADMIN, file_token, token, token_of(team.admin), cookie]
    return log, good, broken, secrets


def test_every_line_is_json(day):
    assert all(line.keys() >= {"time", "level", "logger", "pid", "message"} for line in log_lines(day[0]))


def test_no_secret_is_in_the_log(day):
    log, *_, secrets = day
    assert [secret for secret in secrets if secret in log.read_text()] == []


def test_a_study_can_be_followed_by_its_id(day):
    log, good, broken, _ = day
    lines = [line for line in log_lines(log) if line.get("study_id") == good]
    assert any((line.get("route"), line.get("status")) == ("/v1/studies", 202) for line in lines)
    assert any(line["logger"] == "faultworks.audit" for line in lines)
    assert any(line.get("task") == "merge" for line in lines)
    assert any(line.get("state") == "succeeded" for line in lines)
    lines = [line for line in log_lines(log) if line.get("study_id") == broken]
    assert any("KeyError" in line.get("exception", "") for line in lines)
    assert any(line["message"].endswith("failed: internal_error") for line in lines)


def test_secrets_are_taken_out_of_what_a_library_or_a_crash_says():
    secrets = ["fw_" + "a-_9" * 10 + "abc", "whsec_c2VjcmV0+/8=", "eyJhbGc.eyJzdWI.c2ln", "p@ss", "p%40ss", "in-query"]
    text = " ".join([*secrets, "Bearer 0123456789abcdef", "faultworks_session=C00kie", "https://me:0ther@host/"])
    program = (
        "import logging, sys, threading, warnings\n"
        "from faultworks_jobs.logs import configure_logging, Settings\n"
        "configure_logging(Settings('redis://:p%40ss@host?ssl_password=in-query'))\n"
        "def crash(): raise ValueError(sys.argv[1])\n"
        "logging.getLogger('library').error('%s', sys.argv[1] + '\\nforged', extra={'project': sys.argv[1]})\n"
        "warnings.warn(sys.argv[1])\n"
        "thread = threading.Thread(target=crash); thread.start(); thread.join()\n"
        "crash()\n"
    )
    said = subprocess.run([sys.executable, "-c", program, text], capture_output=True, text=True).stderr
    assert [json.loads(line)["level"] for line in said.splitlines()] == ["error", "warning", "critical", "critical"]
    assert all("@host/" in line for line in said.splitlines())
    assert [secret for secret in (*secrets, "0123456789abcdef", "C00kie", "0ther") if secret in said] == []


def test_an_unknown_level_stops_the_start(tmp_path):
    said = command("serve", "--port", 0, "--data", tmp_path, expect=2, FAULTWORKS_LOG_LEVEL="loud").said
    assert "FAULTWORKS_LOG_LEVEL" in said
