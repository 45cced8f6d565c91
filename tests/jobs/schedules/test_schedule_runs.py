"""Exactly one study for each due time, on a real store. The tests say what time it is."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from faultworks_jobs.access.audit import Audit
from faultworks_jobs.access.projects import Projects
from faultworks_jobs.schedules.runner import Runner
from faultworks_jobs.schedules.store import Schedules, ScheduleTerms
from faultworks_jobs.stored.networks import Networks
from tests.api.support import substation
from tests.support.stores import backup_of, restore

DAY = 86_400
NIGHTLY = ScheduleTerms("grid", "0 2 * * *", "UTC")


class Killed(BaseException):
    pass


def store(studies, ikss_ka, document=None):
    return Networks(studies.redis).add("north", "grid", document or substation(ikss_ka), "test", 10**9)[0]


def scheduled(studies, terms=NIGHTLY, **options):
    store(studies, 20)
    return Schedules(studies.redis).create("north", terms, options, "test")[0]


def versions_studied(studies):
    return [int(record.labels["network_version"]) for record in reversed(studies.list("north")[0])]


def current(studies):
    return Schedules(studies.redis).listed("north")[0]


def killed_after_submitting(studies, now, monkeypatch):
    def die(*_):
        raise Killed

    with monkeypatch.context() as patched, pytest.raises(Killed):
        patched.setattr(Schedules, "update", die)
        Runner(studies).run_due(now)


def test_each_night_has_one_study_of_the_latest_version_with_the_options(studies):
    due = scheduled(studies, sweep={"faults": ["2ph"]}).next_due_at
    assert due % DAY == 2 * 3600
    for now, expected in ((due - 1, []), (due, [1]), (due + 1, [1]), (due + DAY - 1, [1])):
        Runner(studies).run_due(now)
        assert versions_studied(studies) == expected
    store(studies, 21)
    Runner(studies).run_due(due + DAY)
    assert versions_studied(studies) == [1, 2]
    study = studies.study(current(studies).last_run.study_id).document
    assert (study["sweep"]["faults"], study["network"]["feeders"][0]["ikss_max_ka"]) == (["2ph"], 21)


def test_missed_nights_are_made_up_once_by_many_workers_at_once(studies):
    due = scheduled(studies).next_due_at
    with ThreadPoolExecutor(8) as pool:
        for night in (3, 4, 9):
            list(pool.map(Runner(studies).run_due, [due + night * DAY + late for late in range(16)]))
    assert versions_studied(studies) == [1, 1, 1]
    assert current(studies).next_due_at == due + 10 * DAY
    assert [entry.action for entry in Audit(studies.redis).page("north", None, 99)[0]] == ["study.submit"] * 3


@pytest.mark.parametrize(("away", "expected"), [(30, [1]), (3 * DAY, [1, 2])])
def test_a_worker_that_dies_between_the_two_steps_neither_doubles_nor_loses_a_run(studies, monkeypatch, away, expected):
    due = scheduled(studies).next_due_at
    killed_after_submitting(studies, due, monkeypatch)
    store(studies, 21)
    for late in range(2):
        Runner(studies).run_due(due + away + late)
    assert versions_studied(studies) == expected


def test_deleting_a_nights_study_does_not_bring_it_back(studies):
    due = scheduled(studies).next_due_at
    Runner(studies).run_due(due)
    studies.delete(current(studies).last_run.study_id)
    Runner(studies).run_due(due + 2)
    assert versions_studied(studies) == []


def test_each_new_version_is_studied_once_and_in_order(studies, monkeypatch):
    scheduled(studies, ScheduleTerms("grid"))
    Runner(studies).run_due()
    assert versions_studied(studies) == []
    stored = [store(studies, ikss_ka) for ikss_ka in (21, 21, 22, 23)]
    Networks(studies.redis).delete(stored[2])
    killed_after_submitting(studies, None, monkeypatch)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(Runner(studies).run_due, [None] * 8))
    assert versions_studied(studies) == [2, 4]


def test_a_pause_is_not_made_up(studies):
    schedules, schedule = Schedules(studies.redis), scheduled(studies, ScheduleTerms("grid"))
    schedules.set_paused("north", schedule.id, True)
    store(studies, 21)
    Runner(studies).run_due()
    schedules.set_paused("north", schedule.id, False)
    store(studies, 22)
    Runner(studies).run_due()
    assert versions_studied(studies) == [3]


def test_a_run_that_the_quota_refuses_is_made_up_when_there_is_room(studies):
    due, projects = scheduled(studies).next_due_at, Projects(studies.redis, studies.settings)
    projects.set_limits("north", {"stored_bytes": 1})
    for late in (0, 61):
        Runner(studies).run_due(due + late)
    assert (versions_studied(studies), current(studies).last_run.error["code"]) == ([], "quota_exceeded")
    projects.set_limits("north", {"stored_bytes": None})
    Runner(studies).run_due(due + 122)
    assert (versions_studied(studies), current(studies).last_run.error) == ([1], None)
    assert [entry.action for entry in Audit(studies.redis).page("north", None, 9)[0]] == [
        "study.submit",
        "schedule.fail",
    ]


def test_a_schedule_that_cannot_run_says_why_and_stops_no_other(studies):
    due = scheduled(studies, sweep={"buses": ["gone"]}).next_due_at
    scheduled(studies, ScheduleTerms("lost", "0 2 * * *", "UTC"))
    scheduled(studies)
    Runner(studies).run_due(due)
    unfit, lost, sound = Schedules(studies.redis).listed("north")
    assert "gone" in unfit.last_run.error["message"]
    assert "no network 'lost'" in lost.last_run.error["message"]
    assert [record.id for record in studies.list("north")[0]] == [sound.last_run.study_id]
    assert unfit.next_due_at == lost.next_due_at == due + DAY


def test_a_time_zone_that_a_worker_lacks_stops_no_other_schedule(studies):
    odd = scheduled(studies, ScheduleTerms("lost", "0 2 * * *", "UTC"))
    Schedules(studies.redis).update(replace(odd, terms=replace(odd.terms, timezone="Europe/Newer")))
    Runner(studies).run_due(scheduled(studies).next_due_at)
    assert versions_studied(studies) == [1]


def test_a_backup_holds_schedules_and_where_they_stand(source, target, monkeypatch):
    nightly = scheduled(source, sweep={"faults": ["2ph"]})
    scheduled(source, ScheduleTerms("grid"))
    paused = scheduled(source, ScheduleTerms("grid", "0 2 * * *", "UTC", name="Paused"))
    Schedules(source.redis).set_paused("north", paused.id, True)
    killed_after_submitting(source, nightly.next_due_at, monkeypatch)
    store(source, 21)
    restore(target, backup_of(source))
    assert Schedules(target.redis).listed("north") == Schedules(source.redis).listed("north")
    assert Schedules(target.redis).options(nightly) == {"sweep": {"faults": ["2ph"]}}
    Runner(target).run_due(nightly.next_due_at + 60)
    assert versions_studied(target) == [1, 2]
