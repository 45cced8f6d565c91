"""The reports that workers render, through the API and the pages."""

import csv
import zipfile
from io import BytesIO

import openpyxl
import pytest
import redis

from faultworks.client import Client
from faultworks_jobs.server.scripts import study_key
from tests.api.support import NIGHT, calculated, refusal, substation, token_of
from tests.api.web.support import BEHIND_REACTOR_KA, parsed, words
from tests.support.service import wait_until


def settled(client, path):
    return wait_until(lambda: (answer := client.get(path)).status_code != 202 and answer)


def test_a_report_is_pending_and_then_kept(team):
    path = f"/v1/studies/{calculated(team.engineer, substation())}/reports/report.pdf"
    first = team.viewer.get(path)
    assert (first.status_code, first.json(), first.headers["Retry-After"]) == (202, {"state": "pending"}, "1")
    ready = settled(team.viewer, path)
    assert (ready.headers["Content-Type"], ready.content[:5]) == ("application/pdf", b"%PDF-")
    assert team.viewer.get(path).content == ready.content
    assert "report.pdf" in team.admin.get("/v1/audit").text


def test_the_html_report_is_a_download_that_names_its_input(team):
    study = calculated(team.engineer, substation())
    answer = settled(team.viewer, f"/v1/studies/{study}/reports/report.html")
    assert answer.headers["Content-Disposition"] == f'attachment; filename="report-{study}.html"'
    assert team.viewer.get(f"/v1/studies/{study}").json()["input_hash"] in answer.text


def test_the_client_saves_the_workbook_and_the_csv_tables(team, tmp_path):
    study = calculated(team.engineer, substation())
    with Client(str(team.viewer.base_url), token_of(team.viewer)) as client:
        for name in ("results.xlsx", "tables.zip"):
            client.report(study, name, tmp_path / name)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=B1"} == {"s"}
    with zipfile.ZipFile(tmp_path / "tables.zip") as archive:
        assert set(archive.namelist()) == {"faults.csv", "impedances.csv", "device_checks.csv"}
        faults = list(csv.DictReader(archive.read("faults.csv").decode("utf-8-sig").splitlines()))
    assert {row["bus"]: float(row["ikss_ka"]) for row in faults} == pytest.approx({"A": 20, "'=B1": BEHIND_REACTOR_KA})


def test_there_is_no_report_of_an_open_study_or_by_another_name(team):
    study = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    assert refusal(team.viewer.get(f"/v1/studies/{study}/reports/report.pdf")) == (409, "no_results")
    assert refusal(team.viewer.get(f"/v1/studies/{study}/reports/report.doc")) == (404, "not_found")


def test_a_report_that_fails_says_so_and_can_be_tried_again(root, team, pages):
    study = calculated(team.engineer, substation())
    path, results = f"/v1/studies/{study}/reports/tables.zip", study_key(study, "results")
    with redis.Redis.from_url(root.redis_url) as store:
        chunk = store.hget(results, "rows:0:faults")
        store.hset(results, "rows:0:faults", b"damaged")
        assert refusal(settled(team.viewer, path)) == (409, "report_failed")
        assert "could not be made" in words(parsed(pages.get(f"/studies/{study}/downloads?wanted=tables.zip")))
        store.hset(results, "rows:0:faults", chunk)
    assert team.viewer.get(path).status_code == 409
    assert team.viewer.get(path, params={"retry": True}).status_code == 202
    assert zipfile.ZipFile(BytesIO(settled(team.viewer, path).content)).testzip() is None


def test_the_route_is_in_the_openapi_document(root):
    operation = root.get("/openapi.json").json()["paths"]["/v1/studies/{study_id}/reports/{report}"]["get"]
    assert {"200", "202", "409"} <= operation["responses"].keys()
    assert "application/pdf" in operation["responses"]["200"]["content"]
