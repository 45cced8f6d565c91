import pytest

from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from tests.support.service import redis_server

pytest.register_assert_rewrite("tests.ops.support")


@pytest.fixture
def source(tmp_path):
    """A store without workers."""
    with redis_server(tmp_path / "source") as server:
        yield Studies(Settings(server.url))


@pytest.fixture
def target(tmp_path):
    """Another one."""
    with redis_server(tmp_path / "target") as server:
        yield Studies(Settings(server.url))
