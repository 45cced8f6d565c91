import pytest

from tests.api.support import NIGHT, calculated, substation


def breaking(client, study_id):
    rows = client.get(f"/v1/studies/{study_id}/findings", params={"check": "breaking"}).json()["rows"]
    return {row["asset_id"]: row for row in rows}


def latest(client, asset_id, **query):
    return client.get("/v1/findings", params={"asset_id": asset_id} | query).json()


def test_findings_are_flat_and_keep_their_ids_across_reruns(team):
    first, second = calculated(team.engineer, substation(20)), calculated(team.engineer, substation(30))
    before, after = breaking(team.viewer, first), breaking(team.viewer, second)
    assert [(asset, row["verdict"], row["utilisation"]) for asset, row in before.items()] == [
        ("A-2", "fail", pytest.approx(20 / 16)),
        ("A-3", "not_assessed", None),
        ("A-1", "pass", pytest.approx(20 / 25)),
    ]
    assert after["A-1"]["verdict"] == "fail"
    assert {a: row["finding_id"] for a, row in before.items()} == {a: row["finding_id"] for a, row in after.items()}
    status = team.viewer.get(f"/v1/studies/{first}").json()
    source = {
        "study_id": first,
        "input_hash": status["input_hash"],
        "edition": "2016",
        "calculated_at": status["ended_at"],
    }
    assert source.items() <= before["A-1"].items()


def test_the_latest_findings_come_from_the_last_study_that_checked_the_asset(team):
    assert latest(team.viewer, "A-1") == {"study_id": None, "rows": []}
    first = calculated(team.engineer, substation(F1=25, F2=16))
    second = calculated(team.engineer, substation(F1=10))
    team.engineer.post("/v1/studies", json=substation(F1=50), params={"not_before": NIGHT})
    answer = latest(team.viewer, "A-1")
    assert answer["study_id"] == second
    assert {row["asset_id"] for row in answer["rows"]} == {"A-1"}
    assert [row["rating"] for row in answer["rows"] if row["check"] == "breaking"] == [10]
    assert latest(team.viewer, "A-2")["study_id"] == first
    team.engineer.delete(f"/v1/studies/{second}")
    assert latest(team.viewer, "A-1")["study_id"] == first


def test_the_latest_findings_can_be_limited_to_a_stored_network(team):
    team.engineer.post("/v1/networks/grid/versions", json=substation())
    as_built = calculated(team.engineer, {}, network="grid")
    uploaded = calculated(team.engineer, substation(40))
    assert latest(team.viewer, "A-1")["study_id"] == uploaded
    assert latest(team.viewer, "A-1", network="grid")["study_id"] == as_built


def test_two_studies_are_compared(team):
    before = calculated(team.engineer, substation(20, F1=25, F2=16))
    after = calculated(team.engineer, substation(30, F1=25, F2=40))
    comparison = team.viewer.get(f"/v1/studies/{after}/comparison", params={"before": before}).json()
    assert [(row["change"], row["asset_id"], row["check_after"]) for row in comparison["findings"]] == [
        ("new", "A-1", "breaking"),
        ("resolved", "A-2", "breaking"),
    ]
    assert comparison["findings"][0]["finding_id"] == breaking(team.viewer, before)["A-1"]["finding_id"]
    assert [row["bus"] for row in comparison["buses"]] == ["A", "=B1"]
    assert comparison["buses"][0]["change_percent"] == pytest.approx(50)
    coarse = team.viewer.get(f"/v1/studies/{after}/comparison", params={"before": before, "threshold_percent": 20})
    assert coarse.json()["counts"]["buses"] == {"moved": 1, "removed": 0, "added": 0}
