from datetime import date, datetime, timedelta

import pytest

from faultworks.client import Client
from faultworks_jobs.stored import search
from tests.api.support import NIGHT, application, holding, new_team, refusal, substation, token_of

NAMES = ["Mill Lane 2026", "Große Straße", "mill pond", "Lane (50%) .*", "Mill Lane 2027"]


def submitted(client, name, **query):
    body = {"name": name} if "network" in query else substation() | {"name": name}
    return client.post("/v1/studies", json=body, params={"not_before": NIGHT, **query}).raise_for_status().json()


@pytest.fixture(scope="module")
def filled(root):
    team = new_team(root)
    job = holding(root, team.admin.post("/v1/tokens", json={"role": "engineer", "name": "Night job"}).json()["token"])
    for network in ("grid", "grid2"):
        team.engineer.post(f"/v1/networks/{network}/versions", json=substation()).raise_for_status()
    how = [(team.engineer, {}), (job, {"network": "grid"}), (job, {"network": "grid2"}), (job, {}), (team.engineer, {})]
    studies = [submitted(client, name, **query) for name, (client, query) in zip(NAMES, how, strict=True)]
    team.engineer.post(f"/v1/studies/{studies[0]['id']}/cancel")
    submitted(new_team(root).engineer, "Mill Lane of another project")
    return team, studies


def found(client, **query):
    return [NAMES.index(study["name"]) for study in client.get("/v1/studies", params=query).json()["studies"]]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"name": "MILL"}, [4, 2, 0]),
        ({"name": "lane mill"}, [4, 0]),
        ({"name": "STRASSE"}, [1]),
        ({"name": ".*"}, [3]),
        ({"name": "mill", "state": "cancelled"}, [0]),
        ({"submitter": "night"}, [3, 2, 1]),
        ({"submitter": "night", "name": "mill"}, [2]),
        ({"network": "grid"}, [1]),
        ({"network": "none"}, []),
    ],
)
def test_studies_are_found_by_their_words(filled, query, expected):
    assert found(filled[0].viewer, **query) == expected


def test_both_ends_of_a_period_count(filled):
    team, studies = filled
    times = [study["submitted_at"] for study in studies]
    first, last = date.fromisoformat(times[0][:10]), date.fromisoformat(times[-1][:10])
    assert found(team.viewer, since=times[1], until=times[3]) == [3, 2, 1]
    assert found(team.viewer, since=first, until=last) == [4, 3, 2, 1, 0]
    assert found(team.viewer, since=last + timedelta(1)) == found(team.viewer, until=first - timedelta(1)) == []
    with Client(str(team.viewer.base_url), token_of(team.viewer)) as client:
        chosen = client.studies(name="mill", since=datetime.fromisoformat(times[1]), until=last)
        assert [study["name"] for study in chosen] == [NAMES[4], NAMES[2]]


@pytest.mark.parametrize(
    "query", [{"since": "2026-02-30"}, {"until": "today"}, {"since": "2027-01-02", "until": "2027-01-01"}, {"nam": "x"}]
)
def test_a_bad_search_is_refused(filled, query):
    assert refusal(filled[0].viewer.get("/v1/studies", params=query)) == (422, "invalid_request")


def test_pages_are_full_however_far_apart_the_matches_lie(store, monkeypatch):
    monkeypatch.setattr(search, "AT_ONCE", 3)
    api = application(store.url)
    ids = [submitted(api, "wanted" if number % 7 == 0 else "other")["id"] for number in range(24)]
    first = api.get("/v1/studies", params={"name": "wanted", "limit": 2}).json()
    second = api.get("/v1/studies", params={"name": "wanted", "limit": 2, "cursor": first["next"]}).json()
    assert [[study["id"] for study in page["studies"]] for page in (first, second)] == [ids[21:13:-7], ids[7::-7]]
    assert second["next"] is None
