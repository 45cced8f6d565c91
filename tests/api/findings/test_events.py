import pytest
import standardwebhooks

from tests.api.findings.support import Feed, breaking, listed, studied
from tests.api.support import calculated, refusal, substation
from tests.support.service import wait_until


def test_only_a_pass_resolves(team):
    feed = Feed(team)
    studied(team, substation(20, F1=25, F2=16, F3=16, F4=16, F5=16, F6=25))
    assert feed.news() == [(f"A-{n}", "finding.opened") for n in (2, 3, 4, 5)]
    calculated(team.engineer, {}, network="grid")
    assert feed.events() == []

    study = studied(team, substation(20, F1=19, F2=25, F3=None, F5=10))
    assert feed.news() == [
        ("A-1", "finding.opened"),
        ("A-2", "finding.resolved"),
        ("A-3", "finding.changed"),
        ("A-4", "finding.unchecked"),
        ("A-5", "finding.worsened"),
    ]
    rows = breaking(team)
    assert "A-6" not in rows  # A pass that nobody checks any more is no pass.
    assert (rows["A-4"]["verdict"], list(breaking(team, unchecked=True))) == ("fail", ["A-4"])
    for asset in ("A-4", "A-6"):
        last = team.viewer.get("/v1/findings/history", params={"asset_id": asset}).json()["points"][-1]
        assert (last["study_id"], last["verdict"]) == (study, None)

    assert refusal(team.admin.delete(f"/v1/findings/{rows['A-5']['finding_id']}")) == (409, "conflict")
    assert team.admin.delete(f"/v1/findings/{rows['A-4']['finding_id']}").status_code == 204
    assert (feed.news(), breaking(team, unchecked=True)) == ([("A-4", "finding.dismissed")], {})


def test_a_study_that_skips_the_governing_state_cures_nothing(team):
    """The 25 kA fuse fails only in the scenario, where the feeder gives 30 kA."""
    strong = {"id": "strong", "changes": [{"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 30}}]}
    studied(team, substation(20, F1=25) | {"scenarios": [strong]})
    feed = Feed(team)
    calculated(team.engineer, {"scenarios": []}, network="grid")
    assert (feed.news(), breaking(team)["A-1"]["verdict"]) == ([("A-1", "finding.unchecked")], "fail")
    calculated(team.engineer, {"devices": substation(F1=40)["devices"]}, network="grid")
    assert feed.news() == [("A-1", "finding.resolved")]


def test_an_old_version_cures_nothing_while_the_new_one_is_stored(team):
    studied(team, substation(10, F2=16))
    newest = studied(team, substation(20, F2=16))
    feed = Feed(team)
    calculated(team.engineer, {}, network="grid", version=1)
    assert (feed.events(), listed(team)["study_id"]) == ([], newest)
    team.engineer.delete("/v1/networks/grid/versions/2")
    calculated(team.engineer, {}, network="grid")
    assert feed.news() == [("A-2", "finding.resolved")]


def test_the_feed_is_paged_and_refuses_a_cursor_that_it_lacks(team):
    studied(team, substation(20, F1=10, F2=16, F3=None))

    def page(**query):
        return team.viewer.get("/v1/findings/feed", params=query)

    whole, first = page().json(), page(limit=2).json()
    rest = page(cursor=first["cursor"]).json()
    assert (first["more"], rest["more"], first["events"] + rest["events"]) == (True, False, whole["events"])
    assert page(cursor=rest["cursor"]).json() == {"events": [], "cursor": listed(team)["feed_cursor"], "more": False}
    assert refusal(page(cursor="1700000000000-0-0")) == (410, "cursor_expired")


@pytest.mark.slow
def test_a_webhook_gets_only_the_types_that_it_asked_for(team, receiver):
    def hook(name, **body):
        return team.admin.post("/v1/webhooks", json={"url": f"{receiver.url}/hooks/{team.name}/{name}", **body})

    def calls(name):
        return [call for call in receiver.calls if call.path == f"/hooks/{team.name}/{name}"]

    assert hook("typo", events=["finding.open"]).status_code == 422
    plain, asked = hook("plain").json(), hook("asked", events=["finding.opened", "finding.resolved"]).json()
    feed = Feed(team)
    for ikss_ka in (20, 30, 10):
        studied(team, substation(ikss_ka, F2=16))
    wait_until(lambda: len(calls("plain")) == 3 and any(b"finding.resolved" in call.body for call in calls("asked")))
    assert len(team.admin.get(f"/v1/webhooks/{plain['id']}/deliveries").json()["deliveries"]) == 3
    assert {call.json()["type"] for call in calls("plain")} == {"study.succeeded"}
    verified = [standardwebhooks.Webhook(asked["secret"]).verify(call.body, call.headers) for call in calls("asked")]
    events = feed.events()
    assert "finding.worsened" in {event["type"] for event in events}
    assert sorted(verified, key=lambda e: e["cursor"]) == [e for e in events if e["type"] != "finding.worsened"]
