"""What an upgrade does to stored studies: those that are open, those that have ended, and their reports."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from faultworks import __version__, run_study
from faultworks.model import build_study
from faultworks_jobs.backup import archive, restoring
from faultworks_jobs.objects.folder import Folder
from faultworks_jobs.objects.sweeper import sweep
from faultworks_jobs.queue import draining
from faultworks_jobs.queue.leases import Leases, Outcome
from faultworks_jobs.stored import migration
from faultworks_jobs.stored.artefacts import Artefacts
from tests.support.batches import disk_of, grid, in_folder, named_objects
from tests.support.operating import command
from tests.support.service import wait_until
from tests.support.stores import backup_of, configured, restore, swept, work, work_as_a_worker

STUDY = build_study(grid(5, scenarios=2))


@pytest.fixture
def of_0_1_0(studies):
    """The studies that 0.1.0 stored, by their names, which are their states."""
    with Path(__file__).with_name("format-1.backup").open("rb") as file:
        restoring.restore(studies.redis, studies.objects, archive.read(file), replace=False)
    return {record.name: record.id for record in studies.list()[0]}


def test_open_studies_of_0_1_0_are_calculated_by_this_version_alone(studies, of_0_1_0):
    studies.redis.hdel(f"fw:1:study:{of_0_1_0['queued']}:record", "not_before")
    studies.redis.zadd("fw:1:deferred", {of_0_1_0["queued"]: 0})
    Leases(studies).reconcile()
    leases = Leases(studies)
    stale = next(lease for lease in iter(leases.claim, None) if lease.study_id == of_0_1_0["queued"])
    leases.replan(stale, studies.study(stale.study_id))
    fresh = next(lease for lease in iter(leases.claim, None) if lease.study_id == stale.study_id)
    assert (fresh.task, fresh.attempt) == (stale.task, stale.attempt)
    assert not leases.commit(stale, Outcome("test", {}), 0)
    for lease in studies.redis.zrange("fw:1:leases", 0, -1):
        studies.redis.zadd("fw:1:leases", {lease: 0})
    leases.reconcile()
    work_as_a_worker(studies)
    for study_id in (of_0_1_0["queued"], of_0_1_0["running"]):
        assert studies.get(study_id).engine_version == __version__
        assert studies.results(study_id) == run_study(studies.study(study_id))


def test_a_study_of_a_later_version_waits_for_a_worker_of_that_version(studies):
    study_id = studies.submit(STUDY).id
    studies.redis.hset(f"fw:1:study:{study_id}:record", "engine_version", "0.10.0")
    work_as_a_worker(configured(studies, MAX_ATTEMPTS=1))
    assert (studies.get(study_id).done, studies.get(study_id).waiting_for) == (
        0,
        "A worker that runs Faultworks 0.10.0",
    )


def test_a_report_names_the_version_that_calculated_the_study(studies, of_0_1_0):
    Artefacts(studies).request(of_0_1_0["succeeded"], "report", "report.html")
    work_as_a_worker(studies)
    page = Artefacts(studies).read(of_0_1_0["succeeded"], "report", "report.html").decode()
    assert f"Faultworks 0.1.0 (report laid out by {__version__})" in page


def stored_of(studies, study_id):
    return studies.results(study_id), Artefacts(studies).read(study_id, "report", "tables.zip")


def test_results_of_0_1_0_move_to_the_object_store_out_of_a_full_redis_during_a_backup(
    studies, of_0_1_0, target, tmp_path, monkeypatch
):
    monkeypatch.setattr(migration, "RESULTS_INLINE_BYTES", 0)
    study_id, before = of_0_1_0["succeeded"], stored_of(studies, of_0_1_0["succeeded"])
    studies.redis.config_set("maxmemory", 1)
    studies = configured(studies, OBJECT_STORE=tmp_path / "objects")
    hmget = studies.redis.hmget

    def migrate_first(key, *fields):
        if key == f"fw:1:study:{study_id}:results".encode() and not named_objects(studies.redis):
            assert migration.migrate(studies) == 1
        return hmget(key, *fields)

    monkeypatch.setattr(studies.redis, "hmget", migrate_first)
    restore(target, backup_of(studies))
    assert not studies.redis.exists(f"fw:1:study:{study_id}:results")
    assert stored_of(studies, study_id) == stored_of(target, study_id) == before
    assert migration.migrate(studies) == 0


def test_the_migration_waits_for_room_on_the_disk_and_outlasts_the_sweeper(studies, of_0_1_0, tmp_path, monkeypatch):
    monkeypatch.setattr(migration, "RESULTS_INLINE_BYTES", 0)
    study_id, before = of_0_1_0["succeeded"], stored_of(studies, of_0_1_0["succeeded"])
    studies, put = configured(studies, OBJECT_STORE=(folder := tmp_path / "objects")), Folder.put
    objects = studies.objects.open()
    with monkeypatch.context() as meanwhile:
        disk_of(meanwhile, folder, 10_000)
        assert (migration.migrate(studies), in_folder(folder)) == (0, set())
    studies.redis.set("fw:1:chore:objects-listed", 1)
    studies.redis.zadd("fw:1:untidy", {study_id: 0})  # As after an attempt that came to nothing.
    monkeypatch.setattr(Folder, "put", lambda *given: put(*given) or sweep(studies.redis, objects, 60))
    assert migration.migrate(studies) == 1
    assert stored_of(studies, study_id) == before


KILLED_MIGRATION = """
import os, signal, sys
from faultworks_jobs.objects.folder import Folder
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored import migration, studies
put, left = Folder.put, iter(range(int(sys.argv[1]), -1, -1))
Folder.put = lambda *given: put(*given) or next(left) or os.kill(os.getpid(), signal.SIGKILL)
migration.migrate(studies.Studies(Settings.from_environment()))
"""


@pytest.mark.slow
def test_the_migration_survives_being_killed(studies, tmp_path):
    study = build_study(grid(1000, scenarios=19))
    ids = [studies.submit(study).id for _ in range(3)]
    work(studies)
    for study_id in ids:  # What remains is stored format 1.
        studies.redis.hdel(f"fw:1:study:{study_id}:record", "format")
        studies.redis.hdel(f"fw:1:study:{study_id}:results", "lengths:faults")
    expected, folder, moved = run_study(study), tmp_path / "objects", []
    places = {"FAULTWORKS_REDIS_URL": studies.settings.redis_url, "FAULTWORKS_OBJECT_STORE": str(folder)}
    for objects_written in (2, 5):
        ended = subprocess.run([sys.executable, "-c", KILLED_MIGRATION, str(objects_written)], env=os.environ | places)
        assert ended.returncode == -signal.SIGKILL
        assert all(studies.results(study_id) == expected for study_id in ids)
        moved.append(len({name.partition("/")[0] for name in named_objects(studies.redis)}))
    assert moved == [0, 1]
    assert migration.migrate(studies) == 2
    swept(studies)
    assert all(studies.results(study_id) == expected for study_id in ids)
    assert in_folder(folder) == named_objects(studies.redis)


def test_a_drain_lets_running_studies_end_and_starts_no_other(studies):
    running = studies.submit(STUDY).id
    work(studies, 1)
    queued, store = studies.submit(STUDY).id, {"FAULTWORKS_REDIS_URL": studies.settings.redis_url}
    assert "Still running: 1" in command("drain", "--timeout", 0, expect=1, **store).said
    work(studies)
    assert [studies.get(study_id).state for study_id in (running, queued)] == ["succeeded", "queued"]
    assert "drain" in studies.get(queued).waiting_for
    assert draining.in_progress(studies.redis) == (0, 0)
    studies.redis.set("fw:1:draining", "0.1.0")  # The drain of an earlier version ends with the upgrade.
    wait_until(lambda: Leases(studies).reconcile() or work(studies))
    assert (studies.get(queued).state, studies.get(queued).waiting_for) == ("succeeded", None)
