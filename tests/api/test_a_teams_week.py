"""A team's week, on real processes and with an identity provider on loopback."""

import lxml.html
import pytest
import standardwebhooks

from faultworks.client import Client, ServiceError
from tests.api.support import receiving, substation
from tests.api.web.support import parsed, post, rows, words
from tests.support.provider import keycloak_user, own_token, providing, serving_with, signed_on
from tests.support.schedules import make_due
from tests.support.service import wait_until

CHANGES = ["finding.opened", "finding.resolved", "finding.worsened"]
ANSWER = "The maker has tested this fuse at 21 kA <b>(letter of 3 May)</b>"


def grid(ikss_ka):
    """At 20 kA the fuse F2 has 125 % of its 16 kA. F1 is ample all week."""
    return substation(ikss_ka, F1=40, F2=16)


def study_of(client, schedule):
    (study,) = wait_until(lambda: list(client.studies(schedule=schedule["id"])))
    return client.wait(study["id"], timeout_s=120)


def fuse(client, **query):
    (row,) = client.project_findings(asset_id="A-2", check="breaking", **query)
    return row


@pytest.mark.slow
def test_a_teams_week(tmp_path):
    with (
        providing() as provider,
        receiving() as receiver,
        serving_with(provider, tmp_path, FAULTWORKS_WEBHOOK_ALLOW=receiver.url) as root,
    ):
        # Monday: both sign in. The planner stores the network, and has it studied by night and on every change.
        root.post("/v1/projects", json={"name": "north"}).raise_for_status()
        planners_browser = signed_on(root, provider, keycloak_user("Planner", "/north", roles=["engineer"]))
        heads_browser = signed_on(root, provider, keycloak_user("Head of planning", "/north", roles=["admin"]))
        planner, head = (Client(str(root.base_url), own_token(b)) for b in (planners_browser, heads_browser))
        planner.store_network("grid", grid(20))
        nightly = planner.create_schedule("grid", cron="0 2 1 1 *", timezone="Europe/Berlin")
        on_change = planner.create_schedule("grid", on_new_version=True)
        make_due((tmp_path / "redis-url").read_text().strip(), "north", nightly["id"])
        first = study_of(planner, nightly)["id"]

        # Tuesday: the head approves the night's study, and connects the asset system.
        assert post(planners_browser, f"/studies/{first}/approve").status_code == 403
        assert post(heads_browser, f"/studies/{first}/approve").status_code == 303
        with pytest.raises(ServiceError) as refused:
            planner.delete(first)
        assert refused.value.status == 403
        webhook = head.request("POST", "/v1/webhooks", {"url": f"{receiver.url}/assets", "events": CHANGES})
        head.request("POST", "/v1/webhooks", {"url": f"{receiver.url}/studies"})

        # Wednesday: the planner accepts the failing fuse, up to 130 %.
        finding = fuse(planner, record=True)
        page = f"/findings/grid/{finding['finding_id']}"
        post(planners_browser, f"{page}/review", decision="accepted", comment=ANSWER, up_to_percent="130")
        accepted = fuse(planner, record=True)
        assert (accepted["verdict"], accepted["review"]) == ("fail", "accepted")
        assert accepted["utilisation"] == pytest.approx(20 / 16)
        cursor = planner.feed_cursor()

        # Thursday: a larger fuse would pass, in two kinds of what-if. Nothing else hears of it.
        change = {"table": "devices", "id": "F2", "set": {"breaking_ka": 40}}
        larger = {"devices": substation(F1=40, F2=40)["devices"]}
        for trial in (
            planner.submit_variant(first, [change]),
            planner.submit(network="grid", options=larger, what_if=True),
        ):
            planner.wait(trial["id"])
            assert {row["verdict"] for row in planner.findings(trial["id"], check="breaking")} == {"pass"}
        assert fuse(planner) == fuse(planner, record=True) == accepted
        assert planner.latest_findings("A-2", network="grid")[0]["verdict"] == "fail"

        # Friday: the fault level has risen. The review lapses, and the asset system hears of it once.
        planner.store_network("grid", grid(22))
        wait_until(lambda: any(call.path == "/assets" for call in receiver.calls))
        second = study_of(planner, on_change)["id"]
        assert [fuse(planner, record=record)["review"] for record in (False, True)] == ["lapsed", "lapsed"]
        head.approve(second)
        (event,) = planner.finding_events(cursor)
        assert (event["type"], event["data"]["study_id"], event["data"]["review"]) == (CHANGES[2], second, "lapsed")
        assert [event["data"][name] for name in ("utilisation_before", "utilisation")] == pytest.approx([1.25, 1.375])

        # The weekend: the same network is studied again. Once that is announced, any second event would have been.
        third = planner.wait(planner.submit(network="grid")["id"])["id"]
        assert (fuse(planner)["study_id"], list(planner.finding_events(event["cursor"]))) == (third, [])
        wait_until(lambda: any(third.encode() in call.body for call in receiver.calls))
        assert len(head.request("GET", f"/v1/webhooks/{webhook['id']}/deliveries")["deliveries"]) == 1
        (call,) = (call for call in receiver.calls if call.path == "/assets")
        assert standardwebhooks.Webhook(webhook["secret"]).verify(call.body, call.headers) == event
        others = [call.json() for call in receiver.calls if call.path == "/studies"]
        assert [(body["type"], body["data"]["id"]) for body in others] == [
            ("study.succeeded", s) for s in (second, third)
        ]

        # What is left of the week: the history, the report and the audit log.
        history = rows(parsed(planners_browser.get(page)), "//*[@id='history']")
        assert [row[-1] for row in history] == ["138 %", "138 %", "125 %"]
        planner.report(first, "report.html", tmp_path / "report.html")
        report = words(lxml.html.parse(tmp_path / "report.html").getroot())
        for said in ("by Head of planning", "Accepted by Planner", ANSWER, "the utilisation has passed 130 %"):
            assert said in report
        log = {entry["action"]: entry["actor"] for entry in head.request("GET", "/v1/audit")["entries"]}
        assert "Head of planning" in log["study.approve"]
        assert "Planner" in log["finding.review"]
        assert log["finding.lapse"] == "faultworks"
