"""Ways in which a fuse of 16 kA that fails could come to look cured."""

import pytest

from tests.api.findings.support import breaking, studied
from tests.api.support import calculated, substation


def grid(ikss_ka, **scenarios_ka):
    scenarios = [
        {"id": name, "changes": [{"table": "feeders", "id": "Q", "set": {"ikss_max_ka": level}}]}
        for name, level in scenarios_ka.items()
    ]
    return substation(ikss_ka, F2=16) | {"scenarios": scenarios}


def of_asset(team, **query):
    """The study, the verdict and the duty that an asset system gets when it asks for the one asset."""
    answer = team.viewer.get("/v1/findings", params={"asset_id": "A-2", **query}).json()
    (row,) = (row for row in answer["rows"] if row["check"] == "breaking")
    return answer["study_id"], row["verdict"], row["duty"]


def test_an_earlier_pass_does_not_come_back(team):
    studied(team, grid(15))
    failing = studied(team, grid(20))
    expected = failing, "fail", pytest.approx(20)
    assert of_asset(team) == expected
    team.engineer.delete(f"/v1/studies/{failing}").raise_for_status()
    assert of_asset(team) == of_asset(team, network="grid") == expected

    upload = calculated(team.engineer, grid(20))
    team.admin.post(f"/v1/studies/{upload}/approve", json={"network": "grid"}).raise_for_status()
    calculated(team.engineer, {}, network="grid", version=1)
    assert breaking(team)["A-2"]["verdict"] == "fail"
    assert of_asset(team, network="grid") == (upload, "fail", pytest.approx(20))

    team.engineer.delete("/v1/networks/grid/versions/2").raise_for_status()  # It was a mistake, and is taken back.
    again = calculated(team.engineer, {}, network="grid")
    assert of_asset(team, network="grid") == (again, "pass", pytest.approx(15))


def test_every_scenario_that_failed_must_be_studied_again(team):
    failing = studied(team, grid(15, summer=22, winter=20))
    studied(team, grid(15, summer=15.5))
    assert breaking(team)["A-2"]["unchecked_since"]
    assert of_asset(team, network="grid") == (failing, "fail", pytest.approx(22))
    studied(team, grid(15, summer=15.5, winter=15.5))
    assert breaking(team)["A-2"]["verdict"] == "pass"
