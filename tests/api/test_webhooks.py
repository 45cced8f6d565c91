"""Calls go only to the receiver that these tests start. Refusals are judged from the text of a URL alone."""

import base64
import hashlib
import hmac
import threading
import time
from contextlib import suppress
from datetime import datetime
from email.utils import formatdate

import pytest
import standardwebhooks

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


@pytest.mark.slow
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


@pytest.mark.slow
def test_slow_receivers_hold_up_no_other_project(root, team, receiver):
    end, other = threading.Event(), new_team(root)
    slow = [register(team.admin, receiver, f"{team.name}-{n}", [end]) for n in range(20)]
    prompt = register(other.admin, receiver, other.name)
    try:
        cancelled(team.engineer)
        wait_until(lambda: all(calls(receiver, f"{team.name}-{n}") for n in range(20)))
        cancelled(other.engineer)
        assert settled(other.admin, prompt)["state"] == "delivered"
        assert [log(team.admin, webhook)[0]["attempts"] for webhook in slow] == [[]] * 20
    finally:
        end.set()


def test_an_answer_that_trickles_is_cut_off(store, receiver, monkeypatch):
    monkeypatch.setattr("faultworks_jobs.webhooks.call._TIMEOUT_S", 0.4)
    api, end = application(store.url, WEBHOOK_ALLOW=receiver.url), threading.Event()
    webhook = register(api, receiver, "trickle", [end])
    cancelled(api)
    send(store, ALLOW=receiver.url)
    end.set()
    assert "did not answer within" in log(api, webhook)[0]["attempts"][0]["error"]


@pytest.mark.parametrize("form", ["seconds", "date"])
def test_retry_after_holds_back_every_call_to_that_receiver(store, receiver, form):
    api, pause = application(store.url, WEBHOOK_ALLOW=receiver.url), {"seconds": "600"}
    pause["date"] = formatdate(time.time() + 600, usegmt=True)
    webhook = register(api, receiver, form, [(429, {"Retry-After": pause[form]})])
    for _ in range(2):
        cancelled(api)
        send(store, ALLOW=receiver.url, RETRY_SECONDS="0.001")
    first = log(api, webhook)[-1]
    assert datetime.fromisoformat(first["next_attempt_at"]).timestamp() == pytest.approx(time.time() + 600, abs=60)
    assert len(calls(receiver, form)) == 1


def test_a_receiver_that_is_gone_is_left_alone_until_a_retry_by_hand(store, receiver):
    api = application(store.url, WEBHOOK_ALLOW=receiver.url)
    webhook = register(api, receiver, "gone", [410])
    for _ in range(2):
        cancelled(api)
        send(store, ALLOW=receiver.url)
    assert ([entry["state"] for entry in log(api, webhook)], len(calls(receiver, "gone"))) == (["failed"] * 2, 1)
    assert api.get("/v1/webhooks").json()["webhooks"][0]["gone_at"]
    api.post(f"/v1/webhooks/{webhook['id']}/deliveries/{log(api, webhook)[0]['id']}/retry")
    send(store, ALLOW=receiver.url)
    assert [entry["state"] for entry in log(api, webhook)] == ["delivered", "failed"]


def test_after_a_rotation_both_secrets_sign_until_the_overlap_ends(store, receiver):
    api = application(store.url, WEBHOOK_ALLOW=receiver.url)
    webhook = register(api, receiver, "rotated")
    secrets = [webhook["secret"]]

    def verifying(**query):
        secrets.append(api.post(f"/v1/webhooks/{webhook['id']}/rotate", params=query).json()["secret"])
        cancelled(api)
        send(store, ALLOW=receiver.url)
        call, good = calls(receiver, "rotated")[-1], []
        for number, secret in enumerate(secrets):
            with suppress(standardwebhooks.WebhookVerificationError):
                standardwebhooks.Webhook(secret).verify(call.body, call.headers)
                good.append(number)
        return good

    assert verifying() == [0, 1]
    assert verifying(overlap_hours=1e-12) == [2]
    assert "whsec_" not in api.get("/v1/webhooks").text + api.get("/v1/audit").text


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
