import io

import openpyxl
import pytest
from pypdf import PdfReader

from tests.api.findings.support import HOSTILE, breaking, review, studied
from tests.api.support import calculated, substation
from tests.api.web.support import parsed, post, rows, signed_in, words
from tests.support.service import wait_until


def test_an_admin_approves_an_upload_and_engineers_then_cannot_touch_it(team, pages):
    study, admin = f"/studies/{calculated(team.engineer, substation())}", signed_in(team.admin)
    assert "Approve as" in admin.get(study).text
    assert "Approve as" not in pages.get(study).text
    assert post(admin, f"{study}/approve", network="not a name").status_code == 422
    assert post(admin, f"{study}/approve", network="works").status_code == 303
    page = parsed(pages.get(study))
    assert words(page.xpath("//h1")[0]) == "Substation study of record"
    assert "Delete…" not in words(page)
    for action in ("delete", "keep", "report-details"):
        assert post(pages, f"{study}/{action}", keep="no", conclusions="All is well").status_code == 403
    listed = rows(parsed(pages.get("/findings", params={"from": "record", "show": "fail"})), "//*[@id='list']")
    assert listed == [["F2", "A-2", "works", "breaking", "✕ fails", "125 %", ""]]


def test_a_finding_is_reviewed_on_its_page(team, pages):
    study = studied(team, substation(20, F2=16))
    (address,) = parsed(pages.get("/findings?show=fail")).xpath("//*[@id='list']//tbody//a/@href")
    path = address.partition("?")[0]
    refused = parsed(post(pages, f"{path}/review", decision="accepted", comment=HOSTILE, up_to_percent="110"), 422)
    assert words(refused.xpath("//*[@role='alert']")[0]) == "The bound must be at least the present utilisation, 125 %."
    assert refused.xpath("//textarea/text()") == [HOSTILE]
    assert post(pages, f"{path}/review", decision="accepted", comment=HOSTILE, up_to_percent="130").status_code == 303
    for address in (path, "/findings?review=accepted", f"/studies/{study}"):
        page = parsed(pages.get(address))
        assert HOSTILE in words(page)
        assert page.xpath("//main//script") == []
    assert f"\"'{HOSTILE[:5]}" in pages.get("/findings?format=csv").text

    team.engineer.post("/v1/networks/grid/versions", json=substation(20, F1=25))
    assert "has not been studied yet: grid." in pages.get("/findings").text
    studied(team, substation(20, F1=25))
    assert "has not been studied yet" not in pages.get("/findings").text
    assert "no longer checked" in words(parsed(pages.get("/findings")))
    page = parsed(pages.get(path))
    assert [row[2] for row in rows(page, "//*[@id='history']")] == ["not checked", "✕ fails"]
    assert post(signed_in(team.admin), f"{path}/dismiss").status_code == 303
    assert pages.get(path).status_code == 404


@pytest.mark.slow
def test_reports_name_the_approver_and_carry_reviews_as_text(team):
    def report(study, name):
        path = f"/v1/studies/{study}/reports/{name}"
        wait_until(lambda: team.viewer.get(path).raise_for_status().status_code == 200)
        return team.viewer.get(path)

    def pdf_text(study):
        sheets = PdfReader(io.BytesIO(report(study, "report.pdf").content)).pages
        return "".join("".join(sheet.extract_text() for sheet in sheets).replace("\u200b", "").split())

    first = studied(team, substation(20, F2=16))
    assert "Study of record" not in report(first, "report.html").text
    status = team.admin.post(f"/v1/studies/{first}/approve").json()
    approval = f"{status['approved_at'][:16].replace('T', ' ')} UTC by {status['approved_by']}"
    assert approval in report(first, "report.html").text
    review(team, breaking(team)["A-2"], comment=HOSTILE, up_to_utilisation=1.3)

    later = studied(team, substation(20.5, F2=16))
    team.admin.post(f"/v1/studies/{later}/approve")
    page = parsed(report(later, "report.html"))
    assert HOSTILE in words(page)
    assert page.xpath("//script") == []
    text = pdf_text(first)
    assert [w for w in (HOSTILE, approval, "no longer the study of record") if "".join(w.split()) not in text] == []
    _, row = openpyxl.load_workbook(io.BytesIO(report(later, "results.xlsx").content))["Reviews"].rows
    assert (row[3].value, row[5].value, row[-1].value, row[-1].data_type) == ("fail", "accepted", HOSTILE, "s")
