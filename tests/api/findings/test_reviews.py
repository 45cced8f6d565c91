from datetime import UTC, datetime, timedelta

import pytest

from tests.api.findings.support import Feed, breaking, review, studied
from tests.api.support import calculated, refusal, substation
from tests.support.service import wait_until


def logged(team, action):
    return [entry for entry in team.admin.get("/v1/audit").json()["entries"] if entry["action"] == action]


def test_a_review_carries_over_and_lapses_for_good_past_its_bound(team):
    studied(team, substation(20, F2=16))
    answer = review(team, breaking(team)["A-2"], up_to_utilisation=1.3).json()
    assert (answer["verdict"], answer["review"]) == ("fail", "accepted")
    assert logged(team, "finding.review")[0]["details"]["comment"] == "The maker confirms it"

    later = studied(team, substation(20.75, F2=16))  # 129.7 %
    own = team.viewer.get(f"/v1/studies/{later}/findings", params={"check": "breaking"}).json()["rows"]
    of_asset = team.viewer.get("/v1/findings", params={"asset_id": "A-2"}).json()["rows"]
    for row in (breaking(team)["A-2"], own[0], of_asset[0]):
        assert (row["verdict"], row["review"], row["review_comment"]) == ("fail", "accepted", "The maker confirms it")

    feed = Feed(team)
    trial = calculated(team.engineer, {"devices": substation(F2=5)["devices"]}, network="grid", what_if=True)
    assert team.viewer.get(f"/v1/studies/{trial}/findings").json()["rows"][0]["review"] is None
    assert (breaking(team)["A-2"]["review"], feed.events()) == ("accepted", [])

    studied(team, substation(20.85, F2=16))  # 130.3 %: too small a step for an event, but for the bound.
    (event,) = feed.events()
    assert (event["type"], event["data"]["review"]) == ("finding.worsened", "lapsed")
    assert [entry["details"]["because"] for entry in logged(team, "finding.lapse")] == [
        "the utilisation has passed 130 %"
    ]
    studied(team, substation(20, F2=16))
    assert breaking(team)["A-2"]["review"] == "lapsed"

    assert team.engineer.delete(f"/v1/findings/{answer['finding_id']}/review").status_code == 204
    assert (breaking(team)["A-2"]["review"], len(logged(team, "finding.unreview"))) == (None, 1)


def test_an_acceptance_holds_only_for_what_was_seen(team):
    first = studied(team, substation(20, F2=16, F3=None, F4=10, F5=10))
    team.admin.post(f"/v1/studies/{first}/approve")
    for asset, row in breaking(team).items():
        review(team, row, "to_fix" if asset == "A-5" else "accepted").raise_for_status()
    studied(team, substation(20, F2=15, F3=19, F4=40, F5=5))
    rows = breaking(team)
    assert rows["A-2"]["review_lapsed_because"] == "the utilisation has passed 125 %"
    assert rows["A-3"]["review_lapsed_because"] == "the verdict has become worse"
    assert rows["A-5"]["review"] == "to_fix"
    assert "has fail at 134 %, that of record fail at 125 %" in review(team, rows["A-2"]).json()["error"]["message"]
    studied(team, substation(20, F4=19))
    assert "opened again" in breaking(team)["A-4"]["review_lapsed_because"]


def test_a_review_that_could_not_hold_is_refused(team):
    studied(team, substation(20))
    rows = breaking(team)
    for asset, field, given in [
        ("A-2", "up_to_utilisation", {"up_to_utilisation": 1.2}),
        ("A-2", "up_to_utilisation", {"up_to_utilisation": 130}),
        ("A-3", "up_to_utilisation", {"up_to_utilisation": 1.3}),
        ("A-2", "until", {"until": "2020-01-01"}),
        ("A-2", "comment", {"comment": " "}),
        ("A-2", "decision", {"decision": "pass"}),
    ]:
        answer = review(team, rows[asset], **given)
        assert (answer.status_code, answer.json()["error"]["problems"][0]["field"]) == (422, field)
    assert refusal(review(team, {"finding_id": "0" * 20})) == (404, "not_found")
    assert breaking(team) == rows


@pytest.mark.slow
def test_a_review_lapses_when_its_date_comes(team):
    study = studied(team, substation(20, F2=16))
    end = datetime.now(UTC) + timedelta(seconds=4)
    assert review(team, breaking(team)["A-2"], until=end.isoformat()).json()["review"] == "accepted"
    report = f"/v1/studies/{study}/reports/report.html"
    team.viewer.get(report)
    wait_until(lambda: logged(team, "finding.lapse"))
    assert datetime.now(UTC) >= end
    assert breaking(team)["A-2"]["review"] == "lapsed"
    events = team.viewer.get("/v1/findings/feed").json()["events"]
    assert [e["data"]["review"] for e in events if e["type"] == "finding.reviewed"] == ["accepted", "lapsed"]
    wait_until(lambda: team.viewer.get(report).status_code == 200)
    assert "This has lapsed: its date has come." in team.viewer.get(report).text
