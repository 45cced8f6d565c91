"""Arc flash through the service: real workers, the API, the client and the pages."""

import io

import pytest
from pypdf import PdfReader

from faultworks.client import Client
from tests.api.support import calculated, refusal, substation, token_of
from tests.api.web.support import parsed, rows, words
from tests.arc_flash.by_hand import board, energy_j_cm2, with_main
from tests.arc_flash.test_dc import installation


def plant(delay_s):
    document = with_main(board(stages=[(5000, delay_s)], name="<i>Mill</i>")) | installation()
    return document | {"format": "faultworks-study/1", "contingencies": {"outages": ["lines"]}}


def test_energies_labels_and_their_changes(team, pages, tmp_path):
    before, after = (calculated(team.engineer, plant(delay_s)) for delay_s in (0.3, 0.6))
    (row,) = team.viewer.get(f"/v1/studies/{before}/results/arc_flash").json()["rows"]
    assert row["energy_j_cm2"] == pytest.approx(energy_j_cm2(30, 0.35), rel=1e-4)

    with Client(str(team.viewer.base_url), token_of(team.viewer)) as client:
        client.report(before, "labels.pdf", tmp_path / "labels.pdf")
        (change,) = client.compare(before, after)["labels"]
    text = PdfReader(io.BytesIO((tmp_path / "labels.pdf").read_bytes())).pages[0].extract_text()
    assert all(part in text for part in ("11.3 cal/cm²", "200 V d.c."))
    assert (change["id"], change["change"], change["energy_cal_cm2_before"]) == ("B", "raised", 11.3)

    page = parsed(pages.get(f"/studies/{before}/arc-flash"))
    assert [cell.replace("\u00a0", " ") for cell in rows(page)[0][:3]] == ["B (<i>Mill</i>)", "400 V a.c.", "11.3"]
    assert page.xpath("//a[contains(@href, 'labels.pdf')]")
    assert "Arc flash, 2 labels" in words(parsed(pages.get(f"/studies/{before}")))
    assert "1 raised" in words(parsed(pages.get(f"/studies/{after}/compare?before={before}&part=labels")))


def test_a_study_without_arc_flash_has_no_labels(team, pages):
    study = calculated(team.engineer, substation())
    assert refusal(team.viewer.get(f"/v1/studies/{study}/reports/labels.pdf")) == (404, "not_found")
    assert "labels.pdf" not in pages.get(f"/studies/{study}/downloads").text
    assert "asks for no arc-flash energies" in pages.get(f"/studies/{study}/arc-flash").text
