"""A report's letterhead, conclusions and remedies, and the workbook's sheets for people."""

import base64
import io
import re
from functools import cache
from pathlib import Path

import lxml.html
import numpy as np
import openpyxl
import pytest
from PIL import Image, PngImagePlugin
from pypdf import PdfReader

from faultworks import InvalidStudyError, read_study, run_study
from faultworks.formats.writing import write_study
from faultworks.model import declaration
from faultworks.model.logo import logo_png, logo_text
from faultworks.report import html_report, pdf_report, workbook_report
from tests.report.studies import HOSTILE, calculated, study_of

PLANT = Path(__file__).parents[1] / "formats/inputs/plant.xlsx"
DETAILS = {"company": HOSTILE[0], "client": HOSTILE[3], "project_number": "P&L-7", "revision": "=B"}


def image_file(image, kind="PNG", **options):
    sink = io.BytesIO()
    image.save(sink, kind, **options)
    return sink.getvalue()


def as_uri(content, kind="png"):
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


RED = Image.new("RGB", (30, 10), (200, 0, 0))


@cache
def plant():
    details = DETAILS | {"conclusions": f"Replace N02.\n\n{HOSTILE[1]}", "logo": as_uri(image_file(RED))}
    study = read_study(PLANT, options={"report": details, "remedies": {"search": True}})
    return study, run_study(study)


@cache
def page():
    return lxml.html.fromstring(html_report(*plant()))


@pytest.mark.slow
def test_the_cover_has_the_details_as_text_and_the_logo_as_an_image():
    cover, first, *_ = PdfReader(io.BytesIO(pdf_report(*plant()))).pages
    text = cover.extract_text().replace("\u200b", "")
    assert [value for value in DETAILS.values() if value not in text] == []
    (logo,) = cover.images
    assert logo.image.convert("RGB").tobytes() == RED.tobytes()
    assert "P&L-7, revision =B" in first.extract_text()
    assert page().xpath("//h2[1]/following-sibling::p[position() < 3]/text()") == ["Replace N02.", HOSTILE[1]]
    assert [image.get("src")[:22] for image in page().xpath("//img | //script")] == ["data:image/png;base64,"]


def test_each_failing_item_has_one_row_and_a_table_of_remedies():
    (table,) = page().xpath("//figure[figcaption='Items that fail, worst first']//tbody")
    assert [line[0].text_content() for line in table if len(line) > 1] == ["SS-NSHV", "J04", "N02"]
    assert table[2][1].text == "20A (20 kV Schiene A)"
    assert "scenario “Kupplung geschlossen”" in table[3].text_content()
    captions = page().xpath("//figcaption[contains(., 'which fails on')]/text()")
    assert [caption.partition(",")[0] for caption in captions] == ["SS-NSHV", "J04", "N02"]
    assert "Load flow and stability were not checked" in page().text_content()
    assert "scenario “Kupplung geschlossen”, three-phase" in page().xpath("//td/text()")
    assert "The a.c. network, scenario “Kupplung geschlossen”" in page().text_content()


def test_no_prose_names_a_field():
    fields = {name for table in declaration.tables().values() for name in table.fields if "_" in name}
    for report in (page(), lxml.html.fromstring(html_report(*calculated("showcase")))):
        prose = report.xpath("//p//text() | //figure[figcaption != 'Settings of this study']//td//text()")
        assert fields & set(re.findall(r"\w+", " ".join(prose))) == set()


@pytest.mark.parametrize(
    ("logo", "cause"),
    [
        ("logo.png", "not a path or a URL"),
        (as_uri(b"<svg xmlns='http://www.w3.org/2000/svg'/>", "svg+xml"), "must be the image itself"),
        (as_uri(b"<svg xmlns='http://www.w3.org/2000/svg'/>"), "not a readable PNG or JPEG"),
        (as_uri(image_file(RED, "GIF")), "not a readable PNG or JPEG"),
        (as_uri(image_file(RED)[:50]), "not a readable PNG or JPEG"),
        (as_uri(image_file(Image.new("1", (6000, 6000)))), "more than 25,000,000 pixels"),
        ("data:image/png;base64,é", "not valid base64"),
        (as_uri(bytes(30_000)), "use a smaller image"),
    ],
    ids=range(8),
)
def test_a_logo_that_is_no_image_is_refused(logo, cause):
    with pytest.raises(InvalidStudyError, match=cause):
        study_of(report={"logo": logo})


def test_only_the_pixels_of_a_logo_are_kept():
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Comment", "stowaway")
    assert b"stowaway" not in logo_png(as_uri(image_file(RED, pnginfo=notes) + b"stowaway"))


def test_a_large_logo_is_shrunk_until_it_survives_a_workbook(tmp_path):
    noise = Image.fromarray(np.random.default_rng(1).integers(0, 256, (200, 400, 3), np.uint8))
    study = study_of(report={"logo": logo_text(image_file(noise, "JPEG"))})
    write_study(study, tmp_path / "study.xlsx")
    assert read_study(tmp_path / "study.xlsx").settings["report"] == study.settings["report"]


def test_the_workbook_has_sheets_to_read_and_is_set_up_to_print():
    book = openpyxl.load_workbook(io.BytesIO(workbook_report(*plant())))
    assert book.sheetnames[:4] == ["Summary", "Items", "What to do", "Fault levels"]
    header, *items = book["Items"].values
    assert header[:6] == ("Item", "Bus", "Verdict", "Worst check", "Duty in the base network", "Worst duty")
    assert len(items) == len({item[0] for item in items}) == 11
    header, first, *_ = book["Fault levels"].rows
    assert [cell.value for cell in first[:4]] == ["Übergabe 110 kV", 110, "three-phase", "maximum"]
    assert header[5].value == "Initial symmetrical short-circuit current I″k (kA)"
    assert {cell.number_format for cell in (first[5], book["device_checks"]["G2"])} == {"0.000"}
    assert book["faults"]["A1"].value == "scenario"
    for sheet in book:
        assert (int(sheet.page_setup.paperSize), sheet.page_setup.orientation) == (9, "landscape")
        assert sheet.oddHeader.right.text == "P&&L-7, revision =B"
    assert book["Items"].sheet_properties.pageSetUpPr.fitToPage
