"""The reports that workers render, through the API and the pages."""

import csv
import zipfile
from io import BytesIO

import lxml.html
import openpyxl
import pytest
import redis
from PIL import Image

from faultworks.client import Client
from faultworks_jobs.server.scripts import study_key
from tests.api.support import NIGHT, calculated, refusal, substation, token_of
from tests.api.web.support import BEHIND_REACTOR_KA, parsed, post, rows, signed_in, words
from tests.support.service import finished, wait_until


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


def test_a_report_takes_its_details_from_the_form_or_else_the_study_or_else_the_project(team, pages):
    def cover():
        report = lxml.html.fromstring(settled(team.viewer, f"/v1/studies/{study}/reports/report.html").content)
        return words(report.find(".//header")), report

    study = calculated(team.engineer, substation() | {"report": {"client": "Stated client", "revision": "Stated"}})
    assert "Project firm" not in cover()[0]
    logo = BytesIO()
    Image.new("RGB", (8, 8)).save(logo, "JPEG")
    admin, fields = signed_in(team.admin), {"company": "Project firm", "client": "Project client"}
    refused = parsed(post(admin, "/project/report-details", {"logo": ("a.png", b"<svg/>")}, **fields), 422)
    assert "logo is not a readable PNG or JPEG image" in words(refused)
    assert post(admin, "/project/report-details", {"logo": ("a.jpg", logo.getvalue())}, **fields).status_code == 303
    assert post(pages, f"/studies/{study}/report-details", revision="Entered", conclusions="<b>Fit.").status_code == 303
    text, report = cover()
    assert all(part in text for part in ("Project firm", "Stated client", "Entered"))
    assert team.viewer.get(f"/v1/studies/{study}").json()["input_hash"] in text
    assert (len(report.xpath("//header//img")), report.xpath("//main/p[1]/text()")) == (1, ["<b>Fit."])
    assert (
        "Substation-rev-Entered-report.html"
        in pages.get(f"/studies/{study}/reports/report.html").headers["Content-Disposition"]
    )


def test_a_projects_details_are_set_through_the_api(team):
    path = f"/v1/projects/{team.name}/report"
    assert refusal(team.admin.put(path, json={"logo": "logo.png"})) == (422, "invalid_request")
    team.admin.put(path, json={"company": "Firm", "client": "Mill"})
    team.admin.put(path, json={"company": "Firm"})
    assert team.viewer.get(path).json() == {"company": "Firm"}


def test_the_report_of_a_what_if_says_so_and_lists_every_change_since_the_original(team):
    study = calculated(team.engineer, substation())
    for device in ("F1", "F2"):
        changes = [{"table": "devices", "id": device, "set": {"breaking_ka": 40}}]
        study = team.engineer.post(f"/v1/studies/{study}/variants", json={"changes": changes}).json()["id"]
    finished(team.engineer, study)
    report = lxml.html.fromstring(settled(team.viewer, f"/v1/studies/{study}/reports/report.html").content)
    assert "What-if" in words(report.find(".//header"))
    assert rows(report, "//figure[starts-with(figcaption, 'What differs')]") == [
        ["device", "F1", "Rated breaking current", "25 kA", "40 kA"],
        ["device", "F2", "Rated breaking current", "16 kA", "40 kA"],
    ]
