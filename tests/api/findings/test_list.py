import csv
import io

import pytest
from pyarrow import BufferReader, parquet

from tests.api.findings.support import HOSTILE, breaking, listed, review, studied
from tests.api.support import new_team, refusal, substation


@pytest.fixture(scope="module")
def team(root):
    """Both networks have the asset A-2."""
    team = new_team(root)
    studied(team, substation(20, F1=25, F2=16, F3=None), "north")
    studied(team, substation(30, F2=20, F5=28, F6=60), "south")
    return team


def chosen(team, **query):
    return [(row["network"], row["asset_id"]) for row in listed(team, check="breaking", **query)["rows"]]


def test_all_networks_stand_in_one_list_worst_first(team):
    failing = [("south", "A-2"), ("north", "A-2"), ("south", "A-5")]
    assert chosen(team) == [*failing, ("north", "A-3"), ("north", "A-1"), ("south", "A-6")]
    assert chosen(team, verdict="fail") == failing
    assert chosen(team, min_utilisation=1.2) == chosen(team, asset_id="A-2") == failing[:2]
    assert chosen(team, network="north", verdict="pass,not_assessed") == [("north", "A-3"), ("north", "A-1")]
    assert chosen(team, search="f5") == [("south", "A-5")]
    assert chosen(team, network="west") == chosen(team, unchecked=True) == []
    networks = team.viewer.get("/v1/findings/networks").json()["networks"]
    assert [(n["network"], n["latest"]["counts"]["fail"], n["record"]) for n in networks] == [
        ("north", 1, None),
        ("south", 2, None),
    ]


def test_pages_neither_overlap_nor_skip(team):
    whole, rows, cursor = listed(team), [], {}
    while (page := listed(team, limit=2, **cursor))["next"]:
        rows, cursor = rows + page["rows"], {"cursor": page["next"]}
    assert rows + page["rows"] == whole["rows"]
    assert page["total"] == len(whole["rows"]) > 6
    assert refusal(team.viewer.get("/v1/findings", params={"cursor": "7"})) == (422, "invalid_request")


def test_a_review_is_of_one_network_and_is_exported_as_text(team):
    path = f"/v1/findings/{breaking(team, network='north')['A-2']['finding_id']}/review"
    body = {"decision": "to_fix", "comment": HOSTILE}
    assert "north, south" in team.engineer.put(path, json=body).json()["error"]["message"]
    team.engineer.put(path, json=body, params={"network": "north"}).raise_for_status()
    assert chosen(team, review="to_fix,lapsed") == [("north", "A-2")]
    assert chosen(team, review="none", verdict="fail") == [("south", "A-2"), ("south", "A-5")]

    def exported(form, **query):
        return team.viewer.get("/v1/findings", params={"format": form, **query}).raise_for_status().content

    rows = list(csv.DictReader(io.StringIO(exported("csv", verdict="fail").decode("utf-8-sig"))))
    assert [row["review_comment"] for row in rows] == ["", f"'{HOSTILE}", ""]
    assert parquet.read_table(BufferReader(exported("parquet"))).to_pylist() == listed(team)["rows"]
    assert len(exported("csv", network="west").splitlines()) == 1


def test_the_filter_of_reviews_follows_each_change_of_one(root):
    team = new_team(root)
    studied(team, substation(F2=16))
    row = breaking(team)["A-2"]
    for decision, other in (("to_fix", "accepted"), ("accepted", "to_fix")):
        review(team, row, decision).raise_for_status()
        assert (chosen(team, review=decision), chosen(team, review=other)) == ([("grid", "A-2")], [])
