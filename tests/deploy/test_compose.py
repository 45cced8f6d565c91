"""The compose file's own commands, settings and health checks, as plain processes. No container is involved.

What Docker would provide is replaced: host names by loopback, ports by free ones, the volumes by folders, and the
image's redis-server, if none is installed, by the embedded server.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import redis
import yaml

from tests.api.support import calculated, substation
from tests.support.operating import SYSTEM_REDIS, command, embedded_binary, log_lines, started
from tests.support.service import FAULTWORKS, free_port, wait_until

TEXT = (Path(__file__).parents[2] / "docker-compose.yml").read_text()
DOT_ENV = {"REDIS_PASSWORD": "0f3c9a7be1d24c5e8a61", "FAULTWORKS_ADMIN_TOKEN": "5b8e02c47d19a6f3c0e7d4b1a928"}


def interpolated(text, variables):
    def value(match):
        name, operator, rest = match.groups()
        return variables[name] if operator == "?" else variables.get(name, rest)

    return re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, text)


@pytest.mark.parametrize("secret", DOT_ENV)
def test_no_secret_has_a_default(secret):
    assert set(re.findall(rf"\$\{{?{secret}(..)", TEXT)) == {":?"}


def test_only_the_api_is_published_and_only_on_loopback():
    services = yaml.safe_load(interpolated(TEXT, DOT_ENV))["services"]
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


class Stack:
    def __init__(self, folder):
        self.folder, self.api_port, self.redis_port = folder, free_port(), free_port()
        (folder / "volume").mkdir()
        local = {
            "@redis:": "@127.0.0.1:",
            "0.0.0.0": "127.0.0.1",
            "6379": str(self.redis_port),
            "8000": str(self.api_port),
            "/var/lib/faultworks": str(folder),
            "/data": str(folder / "volume"),
        }
        text = re.sub("|".join(map(re.escape, local)), lambda found: local[found[0]], TEXT)
        self.services = yaml.safe_load(interpolated(text, DOT_ENV | {"WORKER_PROCESSES": "1"}))["services"]
        self._programs = {
            "faultworks": FAULTWORKS,
            "python": [sys.executable],
            "redis-server": [SYSTEM_REDIS or embedded_binary(folder)],
        }

    def up(self, name):
        service = self.services[name]
        program, *arguments = service["command"] if "image" in service else ["faultworks", *service["command"]]
        return started([*self._programs[program], *arguments], self.folder / f"{name}.log", self.environment(name))

    def environment(self, name):
        return (DOT_ENV if "env_file" in self.services[name] else {}) | self.services[name]["environment"]

    def is_healthy(self, name):
        form, program, *arguments = self.services[name]["healthcheck"]["test"]
        words = ["sh", "-c", program] if form == "CMD-SHELL" else [*self._programs[program], *arguments]
        return subprocess.run(words, env=os.environ | self.environment(name), capture_output=True).returncode == 0


@pytest.mark.slow
def test_the_stack_calculates_and_keeps_a_study(tmp_path):
    stack = Stack(tmp_path)
    store = redis.Redis.from_url(stack.environment("api")["FAULTWORKS_REDIS_URL"])
    token = {"Authorization": f"Bearer {DOT_ENV['FAULTWORKS_ADMIN_TOKEN']}"}
    client = httpx.Client(base_url=f"http://127.0.0.1:{stack.api_port}", headers=token, timeout=60, trust_env=False)
    with client, ExitStack() as running:
        server = running.enter_context(stack.up("redis"))
        wait_until(store.ping)
        with pytest.raises(redis.AuthenticationError):
            redis.Redis("127.0.0.1", stack.redis_port).ping()
        assert not stack.is_healthy("worker")
        for name in ("api", "worker", "worker"):
            running.enter_context(stack.up(name))
        wait_until(lambda: stack.is_healthy("api") and "faultworks_workers 2.0" in client.get("/metrics").text)
        assert stack.is_healthy("worker")
        study_id = calculated(client, substation(20))
        said = [line for name in ("api", "worker") for line in log_lines(tmp_path / f"{name}.log")]
        assert [line for line in said if line["logger"].startswith("faultworks") and line["level"] != "info"] == []

        server.kill()
        server.wait()
        assert not stack.is_healthy("api")
        running.enter_context(stack.up("redis"))
        wait_until(lambda: stack.is_healthy("api"))
        rows = client.get(f"/v1/studies/{study_id}/results/faults?bus=A").json()["rows"]
        assert rows[0]["ikss_ka"] == pytest.approx(20)
        assert "Backed up 1 study" in command("backup", "-", **stack.environment("api")).said


@pytest.mark.skipif(not shutil.which("redis-cli"), reason="redis-cli is not installed")
def test_the_health_check_of_redis(tmp_path):
    stack = Stack(tmp_path)
    with stack.up("redis"):
        wait_until(lambda: stack.is_healthy("redis"), 30)
        stack.services["redis"]["environment"] = {}
        assert not stack.is_healthy("redis")
