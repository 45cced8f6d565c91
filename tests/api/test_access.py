"""Every route of the URL map against no token, each role, and another project's token."""

import re
import uuid
from pathlib import Path

import pytest
from flask import Flask

from faultworks_api import access
from faultworks_api.app import create_app
from faultworks_jobs.settings import Settings
from tests.api.findings.support import with_findings
from tests.api.support import NIGHT, calculated, holding, new_team, refusal, substation
from tests.api.web.support import post, signed_in
from tests.support.service import wait_until

ROLES = ["anyone", "viewer", "engineer", "admin", "installation_admin"]

LINES = [
    line.split() for file in (Path(__file__).parent / "access").glob("*.txt") for line in file.read_text().splitlines()
]
EXPECTED = {(words[0], words[1]): words[2:] for words in LINES if words and words[0] != "#"}

URL_MAP = create_app(Settings("unix:///never-connected")).url_map
ROUTES = sorted(
    (method, rule.rule)
    for rule in URL_MAP.iter_rules()
    for method in rule.methods - {"HEAD"}
    if not rule.endpoint.endswith(".static")
)


def stored(team, receiver=None, study_id=None):
    """One of each thing that a project can own, but a delivery. A webhook only with `receiver`: it may have few."""
    network = f"n{uuid.uuid4().hex}"
    team.engineer.post(f"/v1/networks/{network}/versions", json=substation()).raise_for_status()
    queued, schedule = {"not_before": NIGHT}, {"network": network, "on_new_version": True}
    things = {
        "project": team.name,
        "network": network,
        "schedule_id": team.engineer.post("/v1/schedules", json=schedule).json()["id"],
        "token_id": team.admin.post("/v1/tokens", json={"role": "viewer"}).json()["id"],
        "study_id": study_id or team.engineer.post("/v1/studies", json=substation(), params=queued).json()["id"],
    }
    if receiver:
        hook = {"url": f"{receiver.url}/hooks/access"}
        things["webhook_id"] = team.admin.post("/v1/webhooks", json=hook).json()["id"]
    return things


@pytest.fixture(scope="module")
def world(root, receiver):
    owner, stranger = new_team(root), new_team(root)
    things = stored(owner, receiver)
    things["study_id"] = calculated(owner.engineer, substation())
    things |= with_findings(owner)
    log = f"/v1/webhooks/{things['webhook_id']}/deliveries"
    things["delivery_id"] = wait_until(lambda: owner.admin.get(log).json()["deliveries"])[0]["id"]
    return owner, stranger, things


def test_the_table_and_the_application_have_the_same_routes():
    assert sorted(EXPECTED) == ROUTES


def test_a_route_that_declares_no_role_is_an_error():
    app = Flask(__name__)
    app.add_url_rule("/forgotten", "forgotten", lambda: "secret")
    access.install(app)
    assert app.test_client().get("/forgotten").status_code == 500


@pytest.mark.parametrize(("method", "rule"), ROUTES)
def test_route(method, rule, root, receiver, world):
    owner, stranger, things = world
    role, *rest = EXPECTED[method, rule]
    template = next((word for word in rest if word.startswith("/")), rule)

    def call(client, things=things, **query):
        url = root.base_url.join(re.sub(r"<(\w+)>", lambda name: things[name[1]], template)).copy_merge_params(query)
        return client.request(method, url)

    if role == "anyone":
        assert call(holding(root, None)).status_code < 500
        assert things["study_id"] not in call(holding(root, None)).text
        return

    for token in (None, "fw_unknown"):
        assert call(holding(root, token)).status_code in ((401, 302, 303) if "page" in rest else (401,))

    clients = {"viewer": owner.viewer, "engineer": owner.engineer, "admin": owner.admin, "installation_admin": root}
    for name, client in clients.items():
        if ROLES.index(name) < ROLES.index(role):
            assert call(client).status_code == 403, name
        else:
            doomed = method == "DELETE" or "delete" in rule
            if "findings" in rule:
                own = with_findings(owner) if doomed and "review" not in rule else things
            else:
                own = stored(owner, receiver if "webhook" in rule else None) if doomed else things
            status = call(client, own, **({"project": owner.name} if client is root else {})).status_code
            # Requests have no body, which most routes that write refuse only after they have let the caller in.
            assert status < 400 or (method != "GET" and status in (400, 422)), f"{name}: {status}"

    if role == "installation_admin":
        assert call(stranger.admin).status_code == 403
        return
    assert call(stranger.admin, project=owner.name).status_code == 404
    answer = call(stranger.admin)
    if "<" not in template:
        assert [name for name, value in things.items() if value in answer.text] == []
    elif rule.endswith("/variants"):
        assert stranger.admin.post(answer.url, json={"changes": []}).status_code == 404
    elif method == "PUT" and rule.endswith("/review"):
        assert stranger.admin.put(answer.url, json={"decision": "to_fix", "comment": "Mine"}).status_code == 404
    elif rule.startswith("/findings/") and method == "POST":
        assert post(signed_in(stranger.admin), answer.url, withdraw="yes").status_code == 404
    elif method == "PATCH":
        body = {"keep": True} if "studies" in rule else {"expires_at": None}
        assert stranger.admin.patch(answer.url, json=body).status_code == 404
    else:
        assert answer.status_code == 404


def test_another_projects_study_looks_like_none_at_all(world):
    _, stranger, things = world
    theirs, nobodys = (stranger.admin.get(f"/v1/studies/{name}") for name in (things["study_id"], "0" * 32))
    assert (theirs.status_code, theirs.content) == (404, nobodys.content)


def test_another_projects_things_cannot_be_reached_through_parameters(world):
    owner, stranger, things = world
    own = calculated(stranger.engineer, substation())
    comparison = stranger.admin.get(f"/v1/studies/{own}/comparison", params={"before": things["study_id"]})
    assert refusal(comparison) == (404, "not_found")
    assert refusal(stranger.admin.post("/v1/studies", params={"network": things["network"]})) == (404, "not_found")
    assert refusal(stranger.admin.post("/v1/tokens", json={"project": owner.name, "role": "viewer"}))[0] == 403
    assert refusal(stranger.admin.post("/v1/tokens", json={"project": "brand-new", "role": "viewer"}))[0] == 403
    assert refusal(stranger.admin.post("/v1/tokens", json={"role": "installation_admin"}))[0] == 422


def test_the_installations_admin_sees_every_project(root, world):
    owner, _, things = world
    assert root.get(f"/v1/studies/{things['study_id']}").json()["project"] == owner.name
    assert things["study_id"] in root.get("/v1/studies", params={"limit": 1000}).text
    assert things["study_id"] not in root.get("/v1/studies", params={"project": "default"}).text
