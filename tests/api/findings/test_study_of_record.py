import pytest

from tests.api.findings.support import Feed, breaking, listed, studied
from tests.api.support import NIGHT, calculated, refusal, substation


def approve(team, study_id, **body):
    return team.admin.post(f"/v1/studies/{study_id}/approve", json=body)


def test_an_approved_study_is_kept_and_out_of_an_engineers_reach(team):
    first = studied(team, substation(20))
    assert listed(team, record=True)["rows"] == []
    status = approve(team, first).json()
    assert status["approved_by"] == team.admin.get("/v1/me").json()["name"]
    assert (status["keep"], status["expires_at"], status["approved_for"]) == (True, None, "grid")
    assert approve(team, first).json() == status

    second = studied(team, substation(30))
    assert breaking(team, record=True)["A-2"]["utilisation"] == pytest.approx(20 / 16)
    assert breaking(team)["A-2"]["utilisation"] == pytest.approx(30 / 16)
    approve(team, second)
    assert listed(team, record=True)["study_id"] == second
    assert team.viewer.get(f"/v1/studies/{first}").json()["superseded_at"] is not None
    for study in (first, second):
        assert refusal(team.engineer.delete(f"/v1/studies/{study}")) == (403, "forbidden")
        assert refusal(team.engineer.patch(f"/v1/studies/{study}", json={"keep": False})) == (403, "forbidden")
    log = team.admin.get("/v1/audit").json()["entries"]
    assert [entry["target"] for entry in log if entry["action"] == "study.approve"] == [second, first]

    for study in (first, second):
        assert team.admin.delete(f"/v1/studies/{study}").status_code == 204
    assert breaking(team, record=True)["A-2"]["utilisation"] == pytest.approx(30 / 16)
    points = team.viewer.get("/v1/findings/history", params={"asset_id": "A-2"}).json()["points"]
    assert [
        (p["study_id"], p["network_version"], p["record"], p["duty"]) for p in points if p["check"] == "breaking"
    ] == [
        (first, 1, True, pytest.approx(20)),
        (second, 2, True, pytest.approx(30)),
    ]


def test_a_what_if_counts_nowhere(team):
    real = studied(team, substation(F2=16))
    feed, better = Feed(team), {"devices": substation(F2=40)["devices"]}
    trial = calculated(team.engineer, better, network="grid", what_if=True)
    assert refusal(approve(team, trial)) == (409, "conflict")
    assert (listed(team)["study_id"], feed.events()) == (real, [])
    points = team.viewer.get("/v1/findings/history", params={"asset_id": "A-2"}).json()["points"]
    assert {point["study_id"] for point in points} == {real}

    calculated(team.engineer, better, network="grid")  # As a nightly job lays the register's ratings over it.
    assert feed.news() == [("A-2", "finding.resolved")]


def test_an_upload_is_approved_for_a_network_that_is_named(team):
    waiting = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    assert refusal(approve(team, waiting, network="works")) == (409, "no_results")
    upload = calculated(team.engineer, substation())
    assert "name of the network" in approve(team, upload).json()["error"]["message"]
    assert listed(team)["rows"] == []
    feed = Feed(team)
    approve(team, upload, network="works").raise_for_status()
    assert breaking(team) == breaking(team, record=True, network="works")
    assert feed.news() == [("A-2", "finding.opened"), ("A-3", "finding.opened")]
    assert refusal(approve(team, upload, network="other")) == (409, "conflict")
    assert [study["id"] for study in team.viewer.get("/v1/studies?network=works").json()["studies"]] == [upload]

    assert team.admin.delete("/v1/networks/works/findings").status_code == 204
    assert feed.news() == [("A-2", "finding.dismissed"), ("A-3", "finding.dismissed")]
    assert listed(team)["rows"] == listed(team, record=True)["rows"] == []
    assert team.viewer.get(f"/v1/studies/{upload}").json()["superseded_at"] is not None
