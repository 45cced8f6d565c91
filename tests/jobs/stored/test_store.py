"""The store's rules, on a real server. The test takes the workers' part, so that it decides what happens when."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pytest

from faultworks import FaultworksError, InvalidStudyError, Notice, Results, run_study
from faultworks.model import build_study
from faultworks.study import plan
from faultworks_jobs import errors
from faultworks_jobs.queue import metrics
from faultworks_jobs.queue.leases import Leases, Outcome
from faultworks_jobs.queue.merging import write_results
from faultworks_jobs.server.broker import REPORTS
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored import events
from faultworks_jobs.stored.artefacts import Artefacts
from faultworks_jobs.stored.pieces import PieceWriter
from faultworks_jobs.stored.records import Idempotency, Quota
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.loaded import LoadedStudies
from tests.support.drills import with_scenarios
from tests.support.service import redis_server, wait_until
from tests.support.stores import configured, work

EMPTY = build_study({"format": "faultworks-study/1"})
NOTHING = Outcome("test", {})


def sweeps(scenarios=0):
    return build_study(with_scenarios(scenarios))


def test_results_and_origin_are_stored(studies):
    study = build_study(with_scenarios(20, "a\0:*ü"), [Notice("guessed", "Line\none", "lines", None, ("L1",))])
    study_id = studies.submit(study, project="p", submitter="me", labels={"k": "v"}).id
    with pytest.raises(errors.NoResultsError, match="queued"):
        studies.table(study_id, "faults")
    work(studies)
    record, expected = studies.get(study_id), run_study(study)
    assert studies.results(study_id) == expected
    assert studies.study(study_id).document == study.document
    assert (record.name, record.project, record.submitter, record.labels) == ("a\0:*ü", "p", "me", {"k": "v"})
    assert (record.state, record.done, record.total) == ("succeeded", len(plan(study)) + 1, len(plan(study)) + 1)
    assert record.tables == {name: len(table) for name, table in expected.tables.items()}
    assert (record.expires_at - record.ended_at).total_seconds() == pytest.approx(60 * 86_400, abs=1e-3)
    with pytest.raises(errors.TableNotFoundError, match="It has: faults"):
        studies.table(study_id, "fault")


@pytest.mark.parametrize("length", [0, 8192, 20_000])
def test_any_page_of_a_table_can_be_read(studies, length):
    study_id, leases = studies.submit(EMPTY).id, Leases(studies)
    table = pa.table({"n": pa.array(range(length), pa.int64())})
    pieces = PieceWriter(None, study_id, 0)
    counts = write_results(pieces, Results({"t": table}), {})
    leases.commit(leases.claim(), Outcome("merge", pieces.inline, counts), 0)
    assert studies.table(study_id, "t") == table
    for start in (0, 1, 8191, 8192, 16_000, 19_999, 20_000, 10**9):
        for count in (0, 1, 2, 10_000):
            assert studies.rows(study_id, "t", start, count)["n"].to_pylist() == list(range(length)[start:][:count])


@pytest.mark.parametrize("study_id", ["0" * 32, "*", "", "0" * 32 + "\n"])
def test_an_unknown_study_is_not_found(studies, study_id):
    for ask in (studies.get, studies.cancel, studies.delete, studies.keep, studies.study, studies.results):
        with pytest.raises(errors.StudyNotFoundError):
            ask(study_id)


def test_studies_are_listed_newest_first_by_project_and_state(studies):
    ids = [studies.submit(EMPTY, project="ab"[n % 2]).id for n in range(7)]
    studies.cancel(ids[2])

    def listed(cursor=None, **filters):
        records, cursor = studies.list(limit=2, cursor=cursor, **filters)
        return [ids.index(record.id) for record in records] + (listed(cursor, **filters) if cursor else [])

    assert listed() == [6, 5, 4, 3, 2, 1, 0]
    assert listed(project="a") == [6, 4, 2, 0]
    assert listed(project="a", state="queued") == [6, 4, 0]
    assert listed(state="cancelled") == [2]
    assert listed(project="") == []


def test_one_idempotency_key_makes_one_study(studies):
    def submit(fingerprint, project="a"):
        return studies.submit(EMPTY, project=project, idempotency=Idempotency("key", fingerprint), quota=Quota(1))

    with ThreadPoolExecutor(20) as clients:
        records = list(clients.map(submit, ["body"] * 20))
    (study_id,) = {record.id for record in records}
    assert sum(not record.replayed for record in records) == 1
    with pytest.raises(errors.IdempotencyConflictError):
        submit("another body")
    assert submit("body", "b").id != study_id
    studies.delete(study_id)
    assert not submit("another body").replayed


def test_quotas_hold_under_concurrent_submissions(studies):
    with ThreadPoolExecutor(20) as clients:
        tries = [clients.submit(studies.submit, EMPTY, quota=Quota(open_studies=3)) for _ in range(20)]
    assert sum(isinstance(attempt.exception(), errors.QuotaExceededError) for attempt in tries) == 17
    work(studies)
    stored = sum(record.stored_bytes for record in studies.list()[0])
    assert studies.usage("default") == Quota(0, stored)
    with pytest.raises(errors.QuotaExceededError, match="stored bytes"):
        studies.submit(EMPTY, quota=Quota(stored_bytes=stored))
    assert studies.submit(EMPTY, project="other", quota=Quota(1, stored)).state == "queued"


def test_too_much_work_is_refused(studies):
    with pytest.raises(InvalidStudyError, match="FAULTWORKS_MAX_WORK_SECONDS"):
        configured(studies, MAX_WORK_SECONDS=0.001).submit(sweeps(50))
    assert studies.list() == ([], None)


def test_a_study_whose_units_store_too_much_fails_alone(studies):
    studies = configured(studies, MAX_PARTS_MB=0.1)
    with pytest.raises(errors.ResultsTooLargeError, match=r"about \d.* MB, and the limit is 0\.1 MB"):
        studies.submit(sweeps(500))
    large, small = studies.submit(sweeps(50)).id, studies.submit(sweeps()).id
    work(studies)
    assert (studies.get(large).state, studies.get(large).error["code"]) == ("failed", "results_too_large")
    assert studies.get(large).done < 50
    assert studies.get(small).state == "succeeded"


def turns(studies, count):
    leases = Leases(studies)
    return [leases.claim().study_id for _ in range(count)]


def test_priority_orders_the_studies_of_a_project(studies):
    ids = {name: studies.submit(EMPTY, priority=name).id for name in ("low", "normal", "high")}
    assert turns(studies, 3) == [ids["high"], ids["normal"], ids["low"]]


def test_a_later_study_does_not_wait_for_an_earlier_one_to_end(studies):
    studies.submit(sweeps(50))
    turns(studies, 10)
    later = studies.submit(sweeps()).id
    assert later in turns(studies, 2)


def test_projects_share_equally_whatever_their_priorities_and_number_of_studies(studies):
    for _ in range(10):
        studies.submit(sweeps(20), project="greedy", priority="high")
    modest = studies.submit(sweeps(20), project="modest", priority="low").id
    assert 9 <= turns(studies, 20).count(modest) <= 11


def test_a_project_pays_for_units_that_outlast_their_estimate(studies):
    slow, quick = (studies.submit(sweeps(20), project=project).id for project in ("slow", "quick"))
    leases = Leases(studies)
    leases.commit(next(lease for lease in iter(leases.claim, None) if lease.study_id == slow), NOTHING, 1000)
    assert set(turns(studies, 10)) == {quick}


def test_a_study_waits_until_not_before(studies):
    leases, soon = Leases(studies), datetime.now(UTC) + timedelta(seconds=1)
    studies.submit(EMPTY, not_before=soon + timedelta(hours=8))
    studies.cancel(studies.submit(EMPTY, not_before=soon).id)
    due = studies.submit(EMPTY, not_before=soon).id
    assert wait_until(lambda: leases.reconcile() or leases.claim()).study_id == due
    assert studies.get(due).started_at >= soon
    assert leases.claim() is None
    with pytest.raises(FaultworksError, match="zone"):
        studies.submit(EMPTY, not_before=datetime(2030, 1, 1))


def test_the_first_commit_counts_and_a_stale_worker_can_spoil_nothing(studies):
    studies = configured(studies, LEASE_SECONDS=1)
    study_id, leases = studies.submit(EMPTY).id, Leases(studies)
    stale = leases.claim()
    fresh = wait_until(lambda: leases.reconcile() or leases.claim())
    assert (fresh.task, stale.attempt, fresh.attempt) == (stale.task, 1, 2)
    leases.abandon(stale, FaultworksError("late"), retry=False)
    assert leases.commit(fresh, Outcome("merge", {}, {"first": 0}), 0)
    assert not leases.renew(stale)
    assert not leases.commit(stale, Outcome("merge", {}, {"second": 0}), 0)
    assert (studies.get(study_id).state, studies.get(study_id).tables) == ("succeeded", {"first": 0})


def test_a_sliver_of_the_work_gives_no_time_left(studies):
    study_id, leases = studies.submit(sweeps(99)).id, Leases(studies)
    leases.commit(leases.claim(), NOTHING, 0.3)
    record = studies.get(study_id)
    assert (record.state, record.seconds_left) == ("running", None)


def test_time_left_follows_the_pace_so_far(studies):
    study = sweeps(5)
    study_id, leases = studies.submit(study).id, Leases(studies)
    lease, costs = leases.claim(), [unit.cost for unit in plan(study)]
    assert studies.get(study_id).seconds_left is None
    time.sleep(0.3)
    leases.commit(lease, NOTHING, 0.3)
    record = studies.get(study_id)
    elapsed, to_do = (datetime.now(UTC) - record.started_at).total_seconds(), sum(costs[1:]) / costs[0]
    assert 0.15 * to_do <= record.seconds_left <= elapsed * to_do + 0.05


def test_a_worker_keeps_most_studies_parsed_when_more_take_turns_than_it_can_hold(studies):
    ids = [studies.submit(EMPTY).id for _ in range(5)]
    loaded = LoadedStudies(studies, most_rows=4000)
    first, second = ([loaded.get(study_id) for study_id in ids] for _ in range(2))
    assert sum(a is b for a, b in zip(first, second, strict=True)) == 3
    studies.cancel(ids[0])
    loaded.get(ids[3])
    assert loaded.get(ids[4]) is second[4]


def test_retention_spares_only_what_is_kept(studies):
    studies = configured(studies, RETENTION_DAYS=1e-5)
    kept, released = (studies.submit(EMPTY, keep=True).id for _ in range(2))
    kept_later, _ = (studies.submit(EMPTY).id for _ in range(2))
    work(studies)
    queued = studies.submit(EMPTY).id
    assert studies.keep(kept_later).expires_at is None
    assert studies.keep(released, False).expires_at is not None
    wait_until(lambda: Leases(studies).reconcile() or len(studies.list()[0]) < 4)
    assert {record.id for record in studies.list()[0]} == {kept, kept_later, queued}


def test_deleting_leaves_nothing_even_with_work_in_hand(studies):
    leases = Leases(studies)
    succeeded = studies.submit(EMPTY, idempotency=Idempotency("key", "")).id
    work(studies)
    for argument in "abc":
        Artefacts(studies).request(succeeded, "report", argument)
    leases.commit(leases.claim(REPORTS), Outcome("report", {"derive:report:a": b"file"}), 0)
    in_hand = [leases.claim(REPORTS)]
    running = studies.submit(sweeps(3), project="other").id
    in_hand += [leases.claim(), leases.claim(), leases.claim(REPORTS)]
    for study_id in (succeeded, running):
        studies.delete(study_id)
    assert not any(leases.commit(lease, Outcome("test", {"0": b"late"}), 0) for lease in in_hand)
    assert leases.claim() is None
    assert studies.usage("default") == studies.usage("other") == Quota(0, 0)
    left = {key.decode().split(":")[2] for key in studies.redis.scan_iter()}
    assert left == {"bytes", "celery", "clocks", "counters", "events", "sequence"}


def test_each_consumer_gets_each_event_until_it_has_dealt_with_it(studies):
    first, second = (studies.submit(EMPTY).id for _ in range(2))
    studies.delete(first)
    work(studies)
    studies.cancel(second)
    with pytest.raises(ZeroDivisionError):
        events.consume(studies.redis, "one", lambda event: 1 / 0)
    seen = []
    for consumer in ("one", "one", "two"):
        events.consume(studies.redis, consumer, lambda event: seen.append((event.type, event.study_id, event.state)))
    assert seen == [("ended", first, "cancelled"), ("deleted", first, "cancelled"), ("ended", second, "succeeded")] * 2


def test_metrics_count_what_happened(studies):
    studies.submit(EMPTY)
    work(studies)
    for _ in range(4):
        studies.submit(EMPTY)
    leases = Leases(studies)
    leases.abandon(leases.claim(), FaultworksError("no"), retry=False)
    leases.claim()
    time.sleep(0.05)
    seen = metrics.snapshot(studies.redis)
    assert (seen.waiting_tasks, seen.running_tasks, seen.counters["studies_failed"]) == (2, 1, 1)
    assert seen.longest_wait_s >= 0.049
    assert seen.studies == {"queued": 2, "running": 1, "succeeded": 1, "failed": 1, "cancelled": 0}
    times = seen.task_times["merge"]
    assert (times.buckets[0.3], times.buckets[1], times.buckets[100], times.seconds) == (0, 1, 1, 0.5)


def test_a_full_server_takes_no_new_work_but_finishes_and_deletes(studies):
    leases = Leases(studies)
    in_hand, lease, waiting = studies.submit(EMPTY).id, leases.claim(), studies.submit(sweeps()).id
    studies.redis.config_set("maxmemory", 1)
    for refused in (lambda: studies.submit(EMPTY), studies.redis.pipeline().set("a", 1).execute):
        with pytest.raises(errors.StoreFullError):
            refused()
    assert leases.claim() is None
    assert "Redis, which is full" in studies.get(waiting).waiting_for
    assert leases.renew(lease)
    assert leases.commit(lease, Outcome("merge", {}, {}), 0)
    studies.delete(in_hand)
    studies.redis.config_set("maxmemory", 0)
    assert [record.id for record in studies.list()[0]] == [waiting]
    assert leases.claim().study_id == waiting


def test_what_was_accepted_outlives_the_server(server, studies):
    study_id = studies.submit(sweeps()).id
    server.kill()
    with pytest.raises(errors.StoreUnavailableError, match="cannot be reached"):
        studies.submit(EMPTY)
    server.start()
    work(studies)
    assert [(record.id, record.state) for record in studies.list()[0]] == [(study_id, "succeeded")]


@pytest.mark.parametrize("tcp", [False, True])
def test_a_password_reaches_both_the_store_and_the_broker(tmp_path, tcp):
    with redis_server(tmp_path / "a b%", password="p@ss/w:rd#", tcp=tcp) as server:
        studies = Studies(Settings(server.url))
        studies.submit(EMPTY)
        assert studies.redis.llen("fw:1:celery:work") > 0
        with pytest.raises(errors.StoreUnavailableError, match="password"):
            Studies(Settings(server.url.replace("%23", "x"))).submit(EMPTY)
