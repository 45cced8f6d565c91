"""Calls go only to the receiver that these tests start. Refusals are judged from the text of a URL alone."""

import base64
import hashlib
import hmac
import time
from datetime import datetime

import pytest

from faultworks import FaultworksError
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings
from faultworks_jobs.webhooks.allow_list import AllowList
from faultworks_jobs.webhooks.sender import Sender
from tests.api.support import NIGHT, application, calculated, new_team, refusal, substation
from tests.support.service import wait_until


def register(client, receiver, name, answers=()):
    receiver.answers[f"/hooks/{name}"] = list(answers)
    return client.post("/v1/webhooks", json={"url": f"{receiver.url}/hooks/{name}"}).json()


def calls(receiver, name):
    return [call for call in receiver.calls if call.path == f"/hooks/{name}"]


def log(client, webhook):
    return client.get(f"/v1/webhooks/{webhook['id']}/deliveries").json()["deliveries"]


def settled(client, webhook):
    (delivery,) = wait_until(lambda: [entry for entry in log(client, webhook) if entry["state"] != "pending"])
    return delivery


def cancelled(client):
    study_id = client.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    client.post(f"/v1/studies/{study_id}/cancel")
    return study_id


def send(store, **settings):
    environment = {f"FAULTWORKS_WEBHOOK_{name}": value for name, value in settings.items()}
    with connect(Settings(store.url)) as client:
        sender = Sender(client, Settings(store.url, environment))
        for webhook in sender.due():
            sender.send(webhook.project, webhook.id)


def test_an_ended_study_is_announced_with_a_signature(root, team, receiver):
    cancelled(team.engineer)
    time.sleep(0.01)
    webhook = register(team.admin, receiver, team.name)
    cancelled(new_team(root).engineer)
    study_id = calculated(team.engineer, substation())
    delivery = settled(team.admin, webhook)
    (call,) = calls(receiver, team.name)
    assert (delivery["state"], delivery["study_id"], delivery["id"]) == (
        "delivered",
        study_id,
        call.headers["webhook-id"],
    )
    assert call.json()["type"] == "study.succeeded"
    assert call.json()["data"] == {"id": study_id, "project": team.name, "name": "Substation", "state": "succeeded"}

    key = base64.b64decode(webhook["secret"].removeprefix("whsec_"))
    content = f"{call.headers['webhook-id']}.{call.headers['webhook-timestamp']}.".encode() + call.body
    assert (
        call.headers["webhook-signature"]
        == f"v1,{base64.b64encode(hmac.digest(key, content, hashlib.sha256)).decode()}"
    )
    assert abs(int(call.headers["webhook-timestamp"]) - time.time()) < 300
    assert webhook["secret"] not in team.admin.get("/v1/webhooks").text + team.admin.get("/v1/audit").text


def test_failures_are_retried_with_back_off_then_given_up_until_asked_again(team, receiver):
    webhook = register(team.admin, receiver, team.name, [500, 307, 404])
    cancelled(team.engineer)
    delivery = settled(team.admin, webhook)
    assert (delivery["state"], [attempt["status"] for attempt in delivery["attempts"]]) == ("failed", [500, 307, 404])
    times = [datetime.fromisoformat(attempt["at"]).timestamp() for attempt in delivery["attempts"]]
    assert times[1] - times[0] >= 0.2 and times[2] - times[1] >= 1.5
    assert calls(receiver, "redirected") == []

    team.admin.post(f"/v1/webhooks/{webhook['id']}/deliveries/{delivery['id']}/retry")
    assert settled(team.admin, webhook)["state"] == "delivered"
    sent = calls(receiver, team.name)
    assert len(sent) == 4 and len({(call.headers["webhook-id"], call.body) for call in sent}) == 1
    assert sent[0].json()["type"] == "study.cancelled"


def test_a_pending_delivery_outlives_the_sender_and_the_store(store, receiver):
    api = application(store.url, WEBHOOK_ALLOW=receiver.url)
    webhook = register(api, receiver, "restart", [503])
    cancelled(api)
    send(store, ALLOW=receiver.url, RETRY_SECONDS="0.01")
    assert [entry["state"] for entry in log(api, webhook)] == ["pending"]
    store.kill()
    store.start()
    for _ in range(2):
        send(store, ALLOW=receiver.url)
    assert [entry["state"] for entry in log(api, webhook)] == ["delivered"]
    assert len(calls(receiver, "restart")) == 2


def test_nothing_goes_to_a_target_struck_off_the_list_or_a_deleted_webhook(store, receiver):
    api = application(store.url, WEBHOOK_ALLOW=receiver.url)
    webhook = register(api, receiver, "struck")
    cancelled(api)
    send(store, RETRY_SECONDS="0.01")
    assert "allow-list" in log(api, webhook)[0]["attempts"][0]["error"]
    api.delete(f"/v1/webhooks/{webhook['id']}")
    time.sleep(0.02)
    send(store, ALLOW=receiver.url)
    assert calls(receiver, "struck") == []


def test_by_default_no_target_is_allowed(store, receiver):
    api = application(store.url)
    assert refusal(api.post("/v1/webhooks", json={"url": f"{receiver.url}/hooks/a"})) == (422, "invalid_request")
    assert api.get("/v1/webhooks").json() == {"webhooks": []}


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://assets.example/hooks", True),
        ("https://ASSETS.example:443/hooks/a?key=1", True),
        ("http://erp.example:8080/anything", True),
        ("http://assets.example/hooks", False),
        ("https://assets.example:8443/hooks", False),
        ("https://assets.example/hooks-admin", False),
        ("https://assets.example/hooks/../admin", False),
        ("https://assets.example/hooks/%2E%2E/admin", False),
        ("https://assets.example/hooks/..;/admin", False),
        ("https://assets.example.other.example/hooks", False),
        ("https://assets.example@other.example/hooks", False),
        ("https://user:word@assets.example/hooks", False),
        ("https://other.example/#https://assets.example/hooks", False),
        ("https://assets.example/hooks/a\r\nX: y", False),
        ("ftp://assets.example/hooks", False),
        ("https://[", False),
        ("", False),
    ],
)
def test_the_allow_list(url, allowed):
    entries = {"FAULTWORKS_WEBHOOK_ALLOW": "https://assets.example/hooks/, http://erp.example:8080"}
    assert (AllowList(Settings("", entries)).refusal(url) is None) == allowed


@pytest.mark.parametrize(
    "setting",
    [{"WEBHOOK_ALLOW": "assets.example"}, {"WEBHOOK_ALLOW": "https://*.example"}, {"WEBHOOK_RETRY_SECONDS": "5,x"}],
)
def test_a_bad_setting_stops_the_start(setting):
    with pytest.raises(FaultworksError, match=next(iter(setting))):
        application("unix:///never-connected", **setting)
