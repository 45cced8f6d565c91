"""Backup and restore on a real store, with the workers' steps taken by the test at chosen moments."""

import io
import os
import time
from datetime import UTC, datetime, timedelta

import pytest
import redis

from faultworks import FaultworksError, run_study
from faultworks.model import build_study
from faultworks_jobs.access import tokens
from faultworks_jobs.access.audit import Audit
from faultworks_jobs.backup import archive, restoring, taking
from faultworks_jobs.errors import StoreFullError
from faultworks_jobs.queue.leases import Leases
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored import asset_index
from faultworks_jobs.stored.artefacts import Artefacts
from faultworks_jobs.stored.networks import Networks
from faultworks_jobs.stored.records import Idempotency
from faultworks_jobs.stored.studies import Studies
from faultworks_jobs.webhooks.store import Delivery, Webhooks
from tests.api.support import substation
from tests.support.operating import SYSTEM_REDIS, contents, needs_system_redis, server_with
from tests.support.stores import work

STUDY = build_study(substation())
TOMORROW = datetime.now(UTC) + timedelta(days=1)


def backed_up(studies, meanwhile=None, before=None):
    """`meanwhile` happens after the backup has begun: at once, or after the first record with `before` in its key."""
    taken, file = taking.Taken(), io.BytesIO()

    def disturbed(pending=meanwhile):
        for record in taking.records(studies.redis, studies.objects, taken):
            if pending and (before is None or before in record[1]):
                pending = pending() and None
            yield record
        assert not pending

    archive.write(file, disturbed())
    return file.getvalue(), taken


def restored(studies, backup, replace=False):
    return restoring.restore(studies.redis, studies.objects, archive.read(io.BytesIO(backup)), replace=replace)


def assert_calculated(studies, study_id):
    assert studies.get(study_id).state == "succeeded"
    assert studies.results(study_id).tables == run_study(STUDY).tables


def fill(studies):
    """Some of everything, with no task waiting."""
    studies.submit(STUDY, project="north", idempotency=Idempotency("night", "body"))
    studies.submit(STUDY, keep=True)
    work(studies)
    studies.cancel(studies.submit(STUDY, not_before=TOMORROW).id)
    studies.submit(STUDY, not_before=TOMORROW)
    asset_index.catch_up(studies)
    tokens.register_admin_token(studies.redis, tokens.new_token())
    tokens.Tokens(studies.redis).create("north", "viewer")
    Networks(studies.redis).add("north", "grid", substation(), "test", 10**6)
    for number in range(1100):
        Audit(studies.redis).record("test", "north", "count", str(number), {})
    webhooks = Webhooks(studies.redis)
    webhooks.save(webhooks.create("north", "http://127.0.0.1/", "test"), Delivery("d", "s", "{}", 1.5, 4e9 + 0.123))
    studies.redis.hset(b"fw:1:later-feature:\xff", mapping={b"%d\r\n" % n: os.urandom(9) for n in range(1500)})


def but_clocks(found):
    """Whose turn it is starts afresh."""
    return {key: value for key, value in found.items() if key != b"fw:1:clocks"}


def test_every_key_comes_back_and_the_source_is_untouched(source, target):
    fill(source)
    before = contents(source.redis)
    backup, taken = backed_up(source)
    assert (taken.studies, restored(target, backup).studies) == (4, 4)
    assert contents(source.redis) == before
    assert contents(target.redis) == but_clocks(before)


@needs_system_redis
def test_a_backup_goes_from_valkey_to_redis_and_back(source, target, tmp_path):
    fill(source)
    with server_with(tmp_path / "redis", binary=SYSTEM_REDIS) as url:
        other = Studies(Settings(url))
        restored(other, backed_up(source)[0])
        restored(target, backed_up(other)[0])
    assert contents(target.redis) == but_clocks(contents(source.redis))


@pytest.mark.parametrize("done", range(4))
def test_an_open_study_goes_on_where_it_was(source, target, done):
    study = source.submit(STUDY)
    first = work(source, done)
    assert Leases(source).claim(), "one task is in a worker's hands"
    restored(target, backed_up(source)[0])
    assert target.get(study.id).done == done
    assert first + work(target) == [*map(str, range(study.total - 1)), "merge"]
    assert_calculated(target, study.id)


def test_a_study_that_fell_due_since_the_backup_starts(source, target):
    study = source.submit(STUDY, not_before=datetime.now(UTC) + timedelta(seconds=0.3))
    backup, _ = backed_up(source)
    time.sleep(0.3)
    restored(target, backup)
    work(target)
    assert_calculated(target, study.id)


def test_a_study_that_ends_during_the_backup_is_calculated_again(source, target):
    study = source.submit(STUDY)
    work(source, 2)
    restored(target, backed_up(source, lambda: work(source))[0])
    assert (source.get(study.id).state, target.get(study.id).done) == ("succeeded", 0)
    assert len(work(target)) == study.total
    assert_calculated(target, study.id)
    assert target.usage("default") == source.usage("default")
    assert target.redis.xlen("fw:1:events") == 1


@pytest.mark.parametrize("before", [None, b":document"])
@pytest.mark.parametrize("tasks", [2, 1000])
def test_a_study_deleted_during_the_backup_is_whole_or_absent(source, target, before, tasks):
    study = source.submit(STUDY, idempotency=Idempotency("night", "body"))
    work(source, tasks)
    backup, taken = backed_up(source, lambda: source.delete(study.id), before)
    restored(target, backup)
    if (tasks, before) == (2, b":document"):  # It was open, and all that it needs had been read.
        work(target)
        assert_calculated(target, study.id)
    else:
        assert (taken.studies, taken.vanished) == (0, 1)
        assert set(contents(target.redis)) <= {b"fw:1:counters", b"fw:1:sequence", b"fw:1:events"}


def test_what_is_added_during_the_backup_is_not_in_it(source, target):
    fill(source)
    before = contents(source.redis)

    def busy():
        source.submit(STUDY)
        work(source)
        Audit(source.redis).record("test", "north", "late", "", {})
        Networks(source.redis).add("north", "grid", substation(30), "test", 10**6)
        tokens.Tokens(source.redis).create("north", "admin")

    restored(target, backed_up(source, busy)[0])
    assert contents(target.redis) == but_clocks(before)


def test_a_study_marked_keep_during_the_backup_does_not_expire(source, target):
    study = source.cancel(source.submit(STUDY).id)
    restored(target, backed_up(source, lambda: source.keep(study.id, True))[0])
    assert target.get(study.id).keep
    assert not target.redis.exists("fw:1:expiry")


def test_a_network_version_deleted_during_the_backup_leaves_no_record(source, target):
    networks = Networks(source.redis)
    first, second = (networks.add("north", "grid", substation(ka), "test", 10**6)[0] for ka in (20, 30))
    restored(target, backed_up(source, lambda: networks.delete(first))[0])
    assert Networks(target.redis).versions("north") == [second]
    assert Networks(target.redis).content(second) == networks.content(second)


def test_a_report_that_was_being_made_can_be_asked_for_again(source, target):
    study = source.submit(STUDY)
    work(source)
    Artefacts(source).request(study.id, "report")
    restored(target, backed_up(source)[0])
    Artefacts(target).request(study.id, "report")
    assert Leases(target).claim("reports").task == "derive:report:"


def test_a_study_past_its_retention_survives_the_restore(source, target):
    study = source.cancel(source.submit(STUDY).id)
    source.redis.hset(f"fw:1:study:{study.id}:record", "expires_at", time.time() - 1)
    assert restored(target, backed_up(source)[0]).overdue == 1
    Leases(target).reconcile()
    assert target.get(study.id).expires_at > datetime.now(UTC) + timedelta(days=59)


def test_sessions_are_neither_backed_up_nor_outlive_a_restore(source, target):
    source.submit(STUDY)
    for studies in (source, target):
        studies.redis.set("fw:1:session:abc", "sealed", ex=600)
    backup, _ = backed_up(source)
    restored(target, backup)
    assert b"sealed" not in backup
    assert not target.redis.exists("fw:1:session:abc")


def test_a_store_in_use_is_replaced_only_when_told_and_keeps_its_admin_token(source, target):
    fill(source)
    backup, _ = backed_up(source)
    tokens.register_admin_token(target.redis, "the target's own")
    tokens.Tokens(target.redis).create("south", "viewer")
    target.redis.set("another program", "untouched")
    before = contents(target.redis)
    with pytest.raises(FaultworksError, match="not empty"):
        restored(target, backup)
    assert contents(target.redis) == before
    restored(target, backup, replace=True)
    kept = {key: before[key] for key in (b"fw:1:admin-token", b"another program")}
    assert contents(target.redis) == but_clocks(contents(source.redis)) | kept


def interrupted(backup, event):
    yield from archive.read(io.BytesIO(backup))
    event()


def test_a_study_submitted_during_the_restore_is_not_lost(source, target):
    source.submit(STUDY)
    late = []
    records = interrupted(backed_up(source)[0], lambda: late.append(target.submit(STUDY)))
    with pytest.raises(FaultworksError, match="not empty"):
        restoring.restore(target.redis, target.objects, records, replace=False)
    assert [record.id for record in target.list()[0]] == [late[0].id]


@pytest.mark.slow
def test_of_two_restores_at_once_only_the_later_takes_effect(source, target):
    source.cancel(source.submit(STUDY).id)
    early, _ = backed_up(source)
    fill(source)
    records = interrupted(early, lambda: restored(target, backed_up(source)[0]))
    with pytest.raises(FaultworksError, match="Another restore"):
        restoring.restore(target.redis, target.objects, records, replace=True)
    assert contents(target.redis) == but_clocks(contents(source.redis))


def test_what_a_killed_restore_left_is_cleared_by_the_next(source, target):
    source.submit(STUDY)
    target.redis.set("fw:1:restore:0123:study:x:document", "left over")
    restored(target, backed_up(source)[0])
    assert target.redis.keys("fw:1:restore:*") == []


def test_every_cut_and_every_changed_byte_is_noticed(source):
    source.cancel(source.submit(STUDY).id)
    backup, _ = backed_up(source)
    assert restoring.inspect(archive.read(io.BytesIO(backup))).studies == 1
    cuts = [backup[:at] for at in range(len(backup))]
    changes = [backup[:at] + bytes([backup[at] ^ 1]) + backup[at + 1 :] for at in range(len(backup))]
    for spoilt in (*cuts, *changes, backup + b"\n"):
        with pytest.raises(archive.BadBackupError):
            restoring.inspect(archive.read(io.BytesIO(spoilt)))


def test_a_cut_backup_changes_nothing(source, target):
    fill(source)
    target.submit(STUDY)
    before = contents(target.redis)
    with pytest.raises(archive.BadBackupError, match="cut short"):
        restored(target, backed_up(source)[0][:-1], replace=True)
    assert contents(target.redis) == before


def test_a_backup_of_another_stored_format_is_refused(target):
    with pytest.raises(archive.BadBackupError, match="stored format"):
        restoring.restore(target.redis, target.objects, iter([[b"about", b'{"prefix": "fw:2:"}']]), replace=True)


def test_a_store_without_room_is_left_as_it_was(source, target):
    source.redis.hset("fw:1:network-contents:p", mapping={f"n:{n}": os.urandom(10**6) for n in range(20)})
    target.submit(STUDY)
    before = contents(target.redis)
    target.redis.config_set("maxmemory", target.redis.info("memory")["used_memory"] + 10**7)
    with pytest.raises(StoreFullError, match="no room"):
        restored(target, backed_up(source)[0], replace=True)
    assert contents(target.redis) == before


@pytest.mark.parametrize("forbidden", ["rename", "unlink"])
def test_a_login_that_may_not_finish_a_restore_deletes_nothing(source, target, forbidden):
    source.submit(STUDY)
    target.submit(STUDY)
    before = contents(target.redis)
    target.redis.execute_command("ACL", "SETUSER", "limited", "on", ">secret", "~*", "+@all", f"-{forbidden}")
    limited = connect(Settings(target.settings.redis_url.replace("unix://", "unix://limited:secret@")))
    with pytest.raises(redis.ResponseError):
        restoring.restore(limited, target.objects, archive.read(io.BytesIO(backed_up(source)[0])), replace=True)
    assert contents(target.redis).items() >= before.items()


def test_a_full_store_can_be_backed_up(source, target):
    fill(source)
    source.redis.config_set("maxmemory", 1)
    restored(target, backed_up(source)[0])
    assert contents(target.redis) == but_clocks(contents(source.redis))
