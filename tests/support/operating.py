"""What the tests of operations share."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
import redis

from faultworks_cli.processes.programs import store_command
from tests.support.service import FAULTWORKS, free_port, wait_until

SYSTEM_REDIS = shutil.which("redis-server")
needs_system_redis = pytest.mark.skipif(not SYSTEM_REDIS, reason="redis-server is not installed")


def embedded_binary(folder):
    return store_command(folder, folder)[0]


def command(*arguments, expect=0, input=None, stdout=subprocess.PIPE, **environment):
    """A `faultworks` command that has ended. Its `said` is its standard error."""
    done = subprocess.run(
        [*FAULTWORKS, *map(str, arguments)],
        env=os.environ | environment,
        input=input,
        stdout=stdout,
        stderr=subprocess.PIPE,
        timeout=120,
    )
    done.said = done.stderr.decode()
    assert done.returncode == expect, done.said
    assert "Traceback" not in done.said
    return done


@contextmanager
def started(words, log, environment):
    """A process whose standard error goes to the file `log`."""
    with log.open("ab") as file:
        process = subprocess.Popen(words, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=file)
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


def log_lines(log):
    """Fails on any whole line that is not JSON."""
    return [json.loads(line) for line in log.read_text().split("\n")[:-1]]


@contextmanager
def server_with(folder, *options, binary=None):
    """The URL of a private server on loopback, with its own defaults but for `options`."""
    folder.mkdir(exist_ok=True)
    port = free_port()
    words = [binary or embedded_binary(folder), "--bind", "127.0.0.1", "--port", port, "--dir", folder, *options]
    with started(list(map(str, words)), folder / "log", {}), redis.Redis("127.0.0.1", port) as client:
        wait_until(client.ping)
        yield f"redis://127.0.0.1:{port}/0"


def contents(client):
    """Every key with its value, read with no code of the backup's."""
    readers = {
        b"string": client.get,
        b"hash": client.hgetall,
        b"set": client.smembers,
        b"zset": lambda key: client.zrange(key, 0, -1, withscores=True),
        b"stream": client.xrange,
    }
    passing = (b"fw:1:celery:", b"fw:1:rate", b"fw:1:chore:", b"fw:1:workers", b"fw:1:object-store")
    keys = [key for key in client.keys("*") if not key.startswith(passing) and key != b"fw:1:restore"]
    return {key: readers[client.type(key)](key) for key in keys}
