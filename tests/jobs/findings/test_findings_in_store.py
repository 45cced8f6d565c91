"""A project's findings on a real store, with the workers' steps taken by the test."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from faultworks.model import build_study
from faultworks_jobs.errors import CursorExpiredError, StudyApprovedError, StudyNotFoundError
from faultworks_jobs.findings import deciding, feed, history, lists
from faultworks_jobs.findings.approval import approve
from faultworks_jobs.findings.browsing import Choice, Listings
from faultworks_jobs.findings.following import catch_up
from faultworks_jobs.queue.leases import Leases
from faultworks_jobs.webhooks.finding_events import announce_findings
from faultworks_jobs.webhooks.store import Webhooks
from tests.api.support import substation
from tests.support.stores import backup_of, restore, work


def submitted(studies, ikss_ka, **terms):
    labels = {"network": "grid", "network_version": "1"}
    return studies.submit(build_study(substation(ikss_ka, F2=16)), labels=labels, **terms)


def studied(studies, ikss_ka):
    record = submitted(studies, ikss_ka)
    work(studies)
    return studies.get(record.id)


def breaking(studies, view):
    listing = Listings(studies.redis).get("default", view)
    (row,) = listing.rows(listing.choose(Choice.of(check="breaking"))).to_pylist()
    return row


def kinds(studies, cursor=None):
    return [e["type"] for e in feed.after(studies.redis, "default", cursor) if e["data"]["check"] == "breaking"]


def test_a_backup_holds_all_of_it(source, target):
    webhook = Webhooks(source.redis).create("default", "http://127.0.0.1/hook", "admin", ["finding.worsened"])
    first = studied(source, 20)
    approve(source, first, "the admin")
    decision = deciding.Decision("accepted", "Tested", 1.3, datetime.now(UTC) + timedelta(days=1))
    deciding.review(source.redis, "default", "grid", breaking(source, "record")["finding_id"], decision, "an engineer")
    studied(source, 20.5)
    catch_up(source)
    studied(source, 30)  # It has ended, and the lists do not have it yet.
    cursor = feed.end(source.redis, "default")

    restore(target, backup_of(source))
    for read in (
        lambda store: [breaking(store, view) for view in ("latest", "record")],
        lambda store: lists.sources(store.redis, "default", "record"),
        lambda store: history.points(store.redis, "default", "asset_id", "A-2", []),
        lambda store: list(feed.after(store.redis, "default", None)),
        lambda store: store.get(first.id),
    ):
        assert read(target) == read(source)
    assert breaking(target, "latest")["review"] == "accepted"
    with pytest.raises(StudyApprovedError):
        target.delete(first.id, spare_approved=True)

    catch_up(source)  # Whoever has read the old feed beyond the backup must start afresh.
    with pytest.raises(CursorExpiredError):
        list(feed.after(target.redis, "default", feed.end(source.redis, "default")))
    catch_up(target)
    assert (kinds(target, cursor), breaking(target, "latest")["review"]) == (["finding.worsened"], "lapsed")
    for _ in range(2):
        announce_findings(target.redis)
        target.redis.delete("fw:1:finding-feed-places")  # As if the keeper had died before it noted its place.
        target.redis.sadd(feed.UNSENT, "default")
    assert len(Webhooks(target.redis).deliveries(webhook)) == 2  # To 20.5 kA, and to 30 kA.


def test_findings_outlive_retention_and_an_approved_study_has_none(studies):
    approved, later = studied(studies, 20), studied(studies, 30)
    for record in (approved, later):
        studies.redis.zadd("fw:1:expiry", {record.id: 1})
    approve(studies, approved, "the admin")
    Leases(studies).reconcile()
    with pytest.raises(StudyNotFoundError):
        studies.get(later.id)
    assert studies.get(approved.id).keep
    assert [breaking(studies, view)["duty"] for view in ("record", "latest")] == pytest.approx([20, 30])


def test_each_change_is_one_event_whatever_the_order_and_the_readers(studies):
    late = submitted(studies, 10, not_before=datetime.now(UTC) + timedelta(days=1))
    for ikss_ka in (20, 30):
        studied(studies, ikss_ka)
    studies.redis.zadd("fw:1:deferred", {late.id: 1})
    Leases(studies).reconcile()
    work(studies)
    assert studies.get(late.id).state == "succeeded"
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(catch_up, [studies] * 4))
    studies.redis.hdel("fw:1:events:places", "findings")
    catch_up(studies)
    assert kinds(studies) == ["finding.opened", "finding.worsened"]


def test_a_feed_that_was_trimmed_says_so(studies, monkeypatch):
    monkeypatch.setattr(feed, "KEPT_BATCHES", 1)
    studied(studies, 20)
    catch_up(studies)
    cursor = feed.end(studies.redis, "default")
    studied(studies, 30)
    catch_up(studies)
    for lost in (feed.START, cursor):
        with pytest.raises(CursorExpiredError):
            kinds(studies, lost)
    assert kinds(studies) == ["finding.worsened"]
