"""Data that Faultworks 0.1.0 stored, restored and read through the API.

Never make format-1.backup again: a change of the stored format needs a migration that lets these tests pass. The
project `north` stored `tests.api.support.substation` as a network twice, with 18 and 20 kA, and ran five studies of it.
"""

import io
import zipfile
from pathlib import Path

import pytest

from tests.api.support import application, holding, refusal
from tests.support.operating import command
from tests.support.service import redis_server

# 1.1 * 10 kV / sqrt(3) over the feeder's (0.0316 + j0.3160) ohm and the reactor's (0.1 + j1) ohm.
IKSS_KA = {"A": 20, "=B1": 4.802}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """No worker runs, so each study stays in the state that it was stored in."""
    with redis_server(tmp_path_factory.mktemp("format-1")) as server:
        command("restore", Path(__file__).with_name("format-1.backup"), FAULTWORKS_REDIS_URL=server.url)
        yield holding(application(server.url), "fixture-installation-admin")


@pytest.fixture(scope="module")
def north(root):
    return holding(root, "fixture-north-admin")


@pytest.fixture(scope="module")
def studies(north):
    return {study["name"]: study for study in read(north, "studies")["studies"]}


def read(client, path):
    return client.get(f"/v1/{path}").raise_for_status().json()


def test_studies(north, studies):
    assert list(studies) == ["running", "queued", "cancelled", "failed", "succeeded"]
    for state, study in studies.items():
        assert [found["id"] for found in read(north, f"studies?state={state}")["studies"]] == [study["id"]]
        assert (study["project"], study["engine_version"], study["keep"]) == ("north", "0.1.0", state == "succeeded")
        assert study["submitter"].endswith("night job")
        assert read(north, f"studies/{study['id']}/input")["network"]["feeders"][0]["ikss_max_ka"] == 20
    assert (studies["running"]["progress"]["done"], studies["running"]["progress"]["total"]) == (2, 4)
    assert (studies["queued"]["priority"], studies["queued"]["not_before"][:10]) == ("low", "2999-01-01")
    assert studies["failed"]["error"]["code"] == "calculation_failed"
    assert studies["cancelled"]["expires_at"].startswith("2126-")
    assert "faultworks_studies_submitted_total 5.0" in holding(north, "fixture-installation-admin").get("/metrics").text


def test_results(north, studies):
    results = f"studies/{studies['succeeded']['id']}/results"
    assert studies["succeeded"]["tables"] == {"faults": 2, "impedances": 2, "device_checks": 9}
    assert "warnings" in read(north, results)
    tables = {name: read(north, f"{results}/{name}")["rows"] for name in studies["succeeded"]["tables"]}
    assert {name: len(rows) for name, rows in tables.items()} == studies["succeeded"]["tables"]
    assert {row["bus"]: row["ikss_ka"] for row in tables["faults"]} == pytest.approx(IKSS_KA, abs=5e-4)
    breaking = {row["device"]: row["verdict"] for row in tables["device_checks"] if row["check"] == "breaking"}
    assert breaking == {"F1": "pass", "F2": "fail", "F3": "not_assessed"}


def test_findings_and_a_report(north, studies):
    latest = read(north, "findings?asset_id=A-2")
    assert latest["study_id"] == studies["succeeded"]["id"]
    assert latest["rows"][0]["utilisation"] == pytest.approx(20 / 16)
    report = north.get(f"/v1/studies/{latest['study_id']}/reports/tables.zip")
    assert report.status_code == 200
    assert "faults.csv" in zipfile.ZipFile(io.BytesIO(report.content)).namelist()


def test_tokens_and_projects(root):
    for project, role in (("north", "engineer"), ("north", "admin"), ("south", "viewer")):
        me = read(holding(root, f"fixture-{project}-{role}"), "me")
        assert (me["project"], me["role"]) == (project, role)
    for ended in ("fixture-expired", "fixture-revoked"):
        assert holding(root, ended).get("/v1/me").status_code == 401
    assert [t["name"] for t in read(root, "tokens")["tokens"]] == ["night job", "Süd & Nord", "reader", "expired"]
    assert read(holding(root, "fixture-south-viewer"), "studies")["studies"] == []
    north = read(root, "projects/north")
    assert (north["limits"]["open_studies"], north["usage"]["open_studies"]) == (7, 2)


def test_networks_webhooks_and_an_idempotency_key(north, studies):
    versions = [read(north, f"networks/grid/versions/{number}") for number in (1, 2)]
    assert [version["network"]["feeders"][0]["ikss_max_ka"] for version in versions] == [18, 20]
    assert [hook["url"] for hook in read(north, "webhooks")["webhooks"]] == ["https://assets.example/hooks/faultworks"]
    key = {"Idempotency-Key": "first night"}
    assert north.post("/v1/studies?network=grid&keep=true", headers=key).json()["id"] == studies["succeeded"]["id"]
    assert refusal(north.post("/v1/studies?network=grid", headers=key)) == (409, "idempotency_conflict")


def test_audit_log(north):
    oldest_first = [entry["action"] for entry in reversed(read(north, "audit")["entries"])]
    assert oldest_first[:16] == [
        *("project.create", *["token.create"] * 4, "token.expire", "token.revoke", *["network.store"] * 2),
        *(*["study.submit"] * 3, "study.cancel", *["study.submit"] * 2, "webhook.create"),
    ]
