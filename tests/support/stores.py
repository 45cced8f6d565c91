"""Fixtures for tests of the service: private servers, stores without workers, and a gate for drills."""

import pytest

from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from tests.support.drills import Gate
from tests.support.service import redis_server


@pytest.fixture
def server(tmp_path):
    with redis_server(tmp_path / "redis") as server:
        yield server


@pytest.fixture
def studies(server):
    """A store without workers."""
    return Studies(Settings(server.url))


@pytest.fixture
def source(tmp_path):
    """A store without workers, to take a backup from."""
    with redis_server(tmp_path / "source") as server:
        yield Studies(Settings(server.url))


@pytest.fixture
def target(tmp_path):
    """Another one, to restore it to."""
    with redis_server(tmp_path / "target") as server:
        yield Studies(Settings(server.url))


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path / "gate")
    yield gate
    gate.open()
