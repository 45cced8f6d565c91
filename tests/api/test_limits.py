import json

import pytest
import redis

from tests.api.support import NIGHT, application, new_team, refusal, substation
from tests.support.service import serving


def queue(client):
    return client.post("/v1/studies", json=substation(), params={"not_before": NIGHT})


def waits(answer):
    return *refusal(answer), 1 <= int(answer.headers["Retry-After"]) <= 60


def test_a_projects_tokens_share_its_request_rate(root, team):
    root.patch(f"/v1/projects/{team.name}", json={"requests_per_minute": 3})
    assert [client.get("/v1/studies").status_code for client in (team.viewer, team.engineer, team.admin)] == [200] * 3
    assert waits(team.viewer.get("/v1/studies")) == (429, "rate_limited", True)
    assert new_team(root).viewer.get("/v1/studies").status_code == 200
    assert root.patch(f"/v1/projects/{team.name}", json={"requests_per_minute": None}).status_code == 200
    assert team.viewer.get("/v1/studies").status_code == 200


def test_open_studies_are_limited(root, team):
    root.patch(f"/v1/projects/{team.name}", json={"open_studies": 2})
    first, _ = queue(team.engineer), queue(team.engineer)
    assert waits(queue(team.engineer)) == (429, "quota_exceeded", True)
    assert team.viewer.get(f"/v1/projects/{team.name}").json()["usage"]["open_studies"] == 2
    team.engineer.post(f"{first.headers['Location']}/cancel")
    assert queue(team.engineer).status_code == 202


def test_studies_and_networks_share_the_stored_bytes(root, team):
    network = team.engineer.post("/v1/networks/a/versions", json=substation()).json()
    study = queue(team.engineer).json()
    used = network["stored_bytes"] + study["stored_bytes"]
    project = root.patch(f"/v1/projects/{team.name}", json={"stored_bytes": used + 50}).json()
    assert project["usage"]["stored_bytes"] == used
    assert waits(queue(team.engineer)) == (429, "quota_exceeded", True)
    assert waits(team.engineer.post("/v1/networks/b/versions", json=substation())) == (429, "quota_exceeded", True)
    team.engineer.delete("/v1/networks/a/versions/1")
    assert team.engineer.post("/v1/networks/b/versions", json=substation()).status_code == 201


@pytest.mark.slow
def test_uploads_are_limited_however_they_are_sent(tmp_path):
    def padded(size):
        return json.dumps(substation()).encode().ljust(size)

    with serving(tmp_path, FAULTWORKS_MAX_UPLOAD_BYTES="5000") as client:
        for body in ({"content": padded(5001)}, {"content": iter([padded(5001)])}, {"files": {"file": padded(5001)}}):
            answer = client.post("/v1/studies", params={"not_before": NIGHT}, **body)
            assert refusal(answer) == (413, "too_large")
            assert "5,000 bytes" in answer.json()["error"]["message"]
        for body in ({"content": padded(5000)}, {"content": iter([padded(5000)])}):
            assert client.post("/v1/studies", params={"not_before": NIGHT}, **body).status_code == 202
        assert "5,000 bytes" in client.get("/docs").text


def test_with_the_store_down_the_service_says_when_to_return(store):
    root = application(store.url)
    team = new_team(root)
    stored = queue(team.engineer).json()["id"]
    store.kill()
    for answer in (queue(root), queue(team.engineer), root.get("/readyz")):
        assert waits(answer) == (503, "store_unavailable", True)
    assert [root.get(path).status_code for path in ("/healthz", "/docs")] == [200, 200]
    store.start()
    assert [study["id"] for study in team.viewer.get("/v1/studies").json()["studies"]] == [stored]


@pytest.mark.parametrize("role", ["installation", "project"])
def test_a_full_store_refuses_studies_but_lets_users_read_and_delete(store, role):
    root = application(store.url)
    client = root if role == "installation" else new_team(root).admin
    study = queue(client).headers["Location"]
    client.post("/v1/networks/grid/versions", json=substation())
    token = client.post("/v1/tokens", json={"role": "viewer"}).json()["id"]
    with redis.Redis.from_url(store.url) as server:
        server.config_set("maxmemory", 1)
    assert waits(queue(client)) == (503, "store_full", True)
    assert waits(client.post("/v1/networks/grid/versions", json=substation(30))) == (503, "store_full", True)
    assert client.get(study).status_code == 200
    for path in (study, "/v1/networks/grid/versions/1", f"/v1/tokens/{token}"):
        assert [client.delete(path).status_code for _ in range(2)] == [204, 404]
