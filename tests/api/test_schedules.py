"""Schedules through the API and the client, with real workers."""

import pytest

from faultworks.client import Client
from tests.api.support import application, refusal, substation, token_of
from tests.api.test_commands import run
from tests.support.schedules import make_due
from tests.support.service import finished, redis_server, running, wait_until

NIGHTLY = {"network": "grid", "cron": "0 2 1 1 *", "timezone": "Asia/Kolkata"}


def store(client, ikss_ka=20):
    client.post("/v1/networks/grid/versions", json=substation(ikss_ka)).raise_for_status()


def studies_of(client, schedule):
    return client.get("/v1/studies", params={"schedule": schedule["id"]}).json()["studies"]


def test_a_schedule_is_made_once_paused_resumed_and_deleted(team):
    store(team.engineer)
    made, again = (team.engineer.post("/v1/schedules", json=NIGHTLY) for _ in range(2))
    assert (made.status_code, again.status_code, again.json()) == (201, 200, made.json())
    assert made.json()["next_due_at"].endswith("-12-31T20:30:00.000Z")  # India is 5.5 hours ahead.
    with Client(str(team.engineer.base_url), token_of(team.engineer)) as client:
        (listed,) = client.schedules()
        assert [client.pause_schedule(listed["id"])[name] for name in ("state", "next_due_at")] == ["paused", None]
        assert client.resume_schedule(listed["id"]) == client.schedule(listed["id"]) == made.json()
        client.delete_schedule(listed["id"])
    assert team.viewer.get(made.headers["Location"]).status_code == 404
    actions = [entry["action"] for entry in team.admin.get("/v1/audit").json()["entries"][:5]]
    assert actions == ["schedule.delete", "schedule.resume", "schedule.pause", "schedule.create", "network.store"]


@pytest.mark.parametrize(
    ("change", "expected", "named"),
    [
        ({"cron": "0 25 * * *"}, (422, "invalid_request"), "bad hour"),
        ({"cron": ""}, (422, "invalid_request"), "five fields"),
        ({"cron": None}, (422, "invalid_request"), "on_new_version"),
        ({"on_new_version": True}, (422, "invalid_request"), "either"),
        ({"timezone": "Berlin"}, (422, "invalid_request"), "timezone"),
        ({"network": "other"}, (404, "not_found"), "other"),
        ({"options": {"sweep": {"faults": ["4ph"]}}}, (422, "invalid_study"), "faults"),
    ],
)
def test_a_mistake_is_refused_at_once(team, change, expected, named):
    store(team.engineer)
    answer = team.engineer.post("/v1/schedules", json=NIGHTLY | change)
    assert (refusal(answer), named in answer.text) == (expected, True)
    assert team.viewer.get("/v1/schedules").json() == {"schedules": []}


@pytest.mark.slow
def test_a_new_version_is_studied_and_its_findings_count(team):
    store(team.engineer)
    with Client(str(team.engineer.base_url), token_of(team.engineer)) as client:
        schedule = client.create_schedule("grid", on_new_version=True, name="Changes", keep=True)
        store(team.engineer, 30)
        (study,) = wait_until(lambda: list(client.studies(schedule=schedule["id"])))
        study = client.wait(study["id"])
        assert (study["network"], study["keep"]) == ({"name": "grid", "version": 2}, True)
        assert study["submitter"] == f"schedule:{schedule['id']} Changes"
        assert "fail" in {row["verdict"] for row in client.latest_findings("A-1", network="grid")}  # 30 kA on 25.
        assert wait_until(lambda: client.schedule(schedule["id"])["last_run"])["study_state"] == "succeeded"


@pytest.mark.slow
def test_several_workers_and_restarts_make_one_run_for_each_due_time(tmp_path):
    with redis_server(tmp_path / "redis") as server:
        api, environment = application(server.url), {"FAULTWORKS_REDIS_URL": server.url}
        store(api)
        schedule = api.post("/v1/schedules", json=NIGHTLY).json()

        def shown():
            return api.get(f"/v1/schedules/{schedule['id']}").json()

        make_due(server.url, "default", schedule["id"], seconds_ago=3 * 366 * 86_400)
        assert shown()["state"] == "late"
        with running("worker", "--workers", 1, **environment), running("worker", "--workers", 1, **environment):
            assert finished(api, wait_until(lambda: shown()["last_run"])["study_id"])["state"] == "succeeded"
        first = shown()
        assert (first["state"], first["next_due_at"]) == ("active", schedule["next_due_at"])
        make_due(server.url, "default", schedule["id"])
        with running("worker", "--workers", 1, **environment):
            wait_until(lambda: shown()["last_run"] != first["last_run"])
        assert len(studies_of(api, schedule)) == 2


@pytest.mark.slow
def test_the_commands_make_a_schedule_and_find_its_study(team):
    store(team.engineer)
    made = run(team.engineer, "schedule", "create", "grid", "--on-new-version", "--fault", "2ph").stdout.strip()
    assert team.viewer.get(f"/v1/schedules/{made}").json()["options"] == {"sweep": {"faults": ["2ph"]}}
    store(team.engineer, 21)
    study = wait_until(lambda: team.viewer.get(f"/v1/schedules/{made}").json()["last_run"])["study_id"]
    run(team.engineer, "schedule", "pause", made)
    listed = run(team.viewer, "schedule", "list").stdout
    assert [word for word in (made, "paused", study) if word not in listed] == []
    assert study in run(team.viewer, "studies", "--network", "grid", "--since", "2020-01-01").stdout
    assert study not in run(team.viewer, "studies", "--submitter", "nobody").stdout
