"""The real service, started for a test on loopback with its own data folder."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import quote

import httpx
import redis

from faultworks_cli.processes.data_folder import private_socket
from faultworks_cli.processes.programs import store_command

FAULTWORKS = [sys.executable, "-m", "faultworks_cli"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    """The first true value of `condition`; a refused connection counts as not yet."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except (httpx.TransportError, redis.ConnectionError):
            pass
        time.sleep(0.05)
    raise TimeoutError(f"still waiting after {seconds} s")


def finished(client, study_id):
    def ended():
        response = client.get(f"/v1/studies/{study_id}")
        if response.status_code == 503:
            return None
        status = response.raise_for_status().json()
        return status["state"] not in ("queued", "running") and status

    return wait_until(ended)


@contextmanager
def running(*arguments, **environment):
    """A `faultworks` command as a process, stopped on the way out."""
    environment = {"FAULTWORKS_WARM_UP": "0"} | environment
    process = subprocess.Popen([*FAULTWORKS, *map(str, arguments)], env=os.environ | environment)
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


@contextmanager
def serving(data, workers=1, port=None, **environment):
    """An httpx client with the admin token. Its `process` is that of `faultworks serve`."""
    port = port or free_port()
    with (
        running("serve", "--port", port, "--data", data, "--workers", workers, **environment) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        wait_until(lambda: process.poll() is not None or client.get("/readyz").is_success)
        assert process.poll() is None, "faultworks serve did not start"
        client.headers["Authorization"] = f"Bearer {(data / 'admin-token').read_text().strip()}"
        client.process = process
        yield client


class RedisServer:
    def __init__(self, command, url):
        self.command, self.url = command, url

    def start(self):
        self.process = subprocess.Popen(self.command)
        with redis.Redis.from_url(self.url) as client:
            wait_until(client.ping)

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def redis_server(folder, *, password=None, tcp=False):
    """A private server that persists in `folder`: on a socket, or on a loopback port."""
    folder.mkdir(parents=True, exist_ok=True)
    with private_socket(folder) as socket_path:
        command, login = store_command(folder, socket_path), f":{quote(password, safe='')}@" if password else ""
        url = f"unix://{login}{quote(str(socket_path))}"
        if password:
            command += ["--requirepass", password]
        if tcp:
            port = free_port()
            command += ["--bind", "127.0.0.1", "--port", str(port)]
            url = f"redis://{login}127.0.0.1:{port}/0"
        server = RedisServer(command, url)
        try:
            server.start()
            yield server
        finally:
            server.kill()
