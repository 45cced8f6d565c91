"""Fixtures for tests of the service: private servers, stores without workers, and a gate for drills."""

import io
import time
from contextlib import nullcontext

import pytest

from faultworks_jobs.backup import archive, restoring, taking
from faultworks_jobs.objects.sweeper import sweep
from faultworks_jobs.queue.leases import Leases
from faultworks_jobs.server.broker import REPORTS, WORK
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.calculator import Calculator
from faultworks_worker.work_loop import WorkLoop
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


@pytest.fixture
def with_objects(studies, tmp_path):
    """The store without workers, with a folder for objects."""
    return configured(studies, OBJECT_STORE=tmp_path / "objects")


def configured(studies, **settings):
    own = {f"FAULTWORKS_{name}": str(value) for name, value in settings.items()}
    return Studies(Settings(studies.settings.redis_url, {**studies.settings.environment, **own}))


def work(studies, most=10_000):
    """Takes a worker's part until no task can be claimed. Returns the tasks done."""
    leases, calculator, done = Leases(studies), Calculator(studies), []
    while len(done) < most and (lease := leases.claim() or leases.claim(REPORTS)):
        assert leases.commit(lease, calculator.do(lease), 0.5)
        done.append(lease.task)
    return done


def work_as_a_worker(studies):
    """The same through a worker's own loop, which also deals with errors and with other versions' studies."""
    loop = WorkLoop(studies, lambda lease: nullcontext({}))
    while studies.redis.exists("fw:1:projects", "fw:1:reports"):
        loop.work(WORK)
        loop.work(REPORTS)


def swept(studies):
    """The first pass lists the store, and the second tidies what it found."""
    for _ in range(2):
        studies.redis.delete("fw:1:chore:objects-listed")
        time.sleep(0.01)
        sweep(studies.redis, studies.objects.open(), 0.001)


def backup_of(studies, meanwhile=lambda: None):
    file, records = io.BytesIO(), taking.records(studies.redis, studies.objects, taking.Taken())
    about = next(records)
    meanwhile()
    archive.write(file, (record for source in ([about], records) for record in source))
    return file.getvalue()


def restore(studies, backup):
    restoring.restore(studies.redis, studies.objects, archive.read(io.BytesIO(backup)), replace=True)
