import time
from datetime import UTC, datetime, timedelta

import pytest
import redis

from faultworks import FaultworksError
from faultworks_jobs.access import tokens
from tests.api.support import application, calculated, holding, refusal, substation


def test_a_token_is_shown_once_and_ends_when_revoked(team):
    made = team.admin.post("/v1/tokens", json={"role": "viewer", "name": "night job"})
    assert made.status_code == 201
    token, holder = made.json(), holding(team.admin, made.json()["token"])
    assert holder.get("/v1/me").json() == {
        "name": f"token:{token['id']} night job",
        "role": "viewer",
        "project": team.name,
    }
    for listing in ("/v1/tokens", "/v1/audit"):
        assert token["id"] in team.admin.get(listing).text
        assert token["token"] not in team.admin.get(listing).text
    assert team.admin.delete(f"/v1/tokens/{token['id']}").status_code == 204
    answer = holder.get("/v1/me")
    assert (*refusal(answer), answer.headers["WWW-Authenticate"][:6]) == (401, "unauthorized", "Bearer")


def test_a_token_expires(team):
    soon = datetime.now(UTC) + timedelta(hours=1)
    token = team.admin.post("/v1/tokens", json={"role": "viewer", "expires_at": soon.isoformat()}).json()
    holder = holding(team.admin, token["token"])
    assert holder.get("/v1/me").status_code == 200
    end = datetime.now(UTC) + timedelta(seconds=0.3)
    team.admin.patch(f"/v1/tokens/{token['id']}", json={"expires_at": end.isoformat()})
    time.sleep(0.3)
    assert "expired" in holder.get("/v1/me").json()["error"]["message"]
    assert team.admin.get("/v1/tokens").json()["tokens"][-1]["expired"] is True
    assert team.admin.post("/v1/tokens", json={"role": "viewer", "expires_at": end.isoformat()}).status_code == 422


@pytest.mark.parametrize("project", ["", "a:b", "a b", "a\n", "*", "../x", "x" * 65])
def test_a_projects_name_cannot_bend_a_key(root, project):
    assert refusal(root.post("/v1/tokens", json={"project": project, "role": "viewer"})) == (422, "invalid_request")


def test_no_secret_reaches_the_store(store, tmp_path):
    root, admin_token = application(store.url), tokens.new_token()
    with redis.Redis.from_url(store.url) as client:
        tokens.register_admin_token(client, admin_token)
    token = holding(root, admin_token).post("/v1/tokens", json={"project": "p", "role": "viewer"}).json()
    assert holding(root, token["token"]).get("/v1/studies").status_code == 200
    written = b"".join(file.read_bytes() for file in tmp_path.rglob("*.aof"))
    assert token["id"].encode() in written
    assert token["token"].encode() not in written and admin_token.encode() not in written


def test_a_new_admin_token_ends_the_old(store):
    root, old, new = application(store.url, ADMIN_TOKEN=""), tokens.new_token(), tokens.new_token()
    with redis.Redis.from_url(store.url) as client:
        for token in (old, f"{new}\n"):
            tokens.register_admin_token(client, token)
    assert [holding(root, token).get("/v1/me").status_code for token in (old, new, " ")] == [401, 200, 401]


def test_a_short_admin_token_stops_the_start():
    with pytest.raises(FaultworksError, match="FAULTWORKS_ADMIN_TOKEN"):
        application("unix:///never-connected", ADMIN_TOKEN="secret")


def test_the_audit_log_says_who_did_what(team):
    study_id = calculated(team.engineer, substation())
    team.viewer.get(f"/v1/studies/{study_id}/results/faults?format=csv")
    team.viewer.delete(f"/v1/studies/{study_id}")
    team.admin.delete(f"/v1/studies/{study_id}")
    viewer, engineer, admin = (
        client.get("/v1/me").json()["name"] for client in (team.viewer, team.engineer, team.admin)
    )
    first = team.admin.get("/v1/audit?limit=3").json()
    assert [(entry["actor"], entry["action"], entry["target"]) for entry in first["entries"]] == [
        (admin, "study.delete", study_id),
        (viewer, "study.download", study_id),
        (engineer, "study.submit", study_id),
    ]
    rest = team.admin.get("/v1/audit", params={"cursor": first["next"]}).json()
    assert [entry["action"] for entry in rest["entries"]] == [*["token.create"] * 3, "project.create"]
    assert rest["next"] is None
