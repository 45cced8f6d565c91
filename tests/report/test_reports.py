import io
import zipfile

import lxml.html
import openpyxl
import pyarrow as pa
import pytest
from pypdf import PdfReader

from faultworks import FaultworksError, Results, run_study
from faultworks.examples import EXAMPLES
from faultworks.report import html_report, pdf_report, workbook, workbook_report, write_reports
from faultworks.report.provenance import input_hash
from faultworks.report.verdicts import summarise
from tests.report.studies import HOSTILE, calculated, chain, hostile, large, study_of
from tests.support.cases import row


def pdf_text(data):
    pages = PdfReader(io.BytesIO(data)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).replace("\u200b", "").split())


def page_of(study, results):
    return lxml.html.fromstring(html_report(study, results))


def table_rows(page, caption):
    (table,) = page.xpath("//figure[figcaption=$caption]//tbody", caption=caption)
    return [[cell.text_content() for cell in line] for line in table]


def book_of(study, results):
    return openpyxl.load_workbook(io.BytesIO(workbook_report(study, results)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("reports") / "new"
    return {path.name: path.read_bytes() for path in write_reports(*calculated("showcase"), home)}


def test_the_folder_holds_every_report_and_table(folder):
    tables = [f"{name}.csv" for name in calculated("showcase")[1].tables]
    assert list(folder) == ["report.pdf", "report.html", "results.xlsx", "labels.pdf", *tables]


def test_the_pdf_has_its_sections_and_provenance(folder):
    text = pdf_text(folder["report.pdf"])
    sections = ["Summary", "Arc flash", "Single-line diagram", "Method", "Assumptions and warnings", "Results"]
    for number, section in enumerate([*sections, "Calculation sheets", "Input data"], 1):
        assert text.count(f"{number} {section}") >= 2
    for words in ("IEC 60909-0:2016", input_hash(calculated("showcase")[0]), "Faultworks 0.", "Rigid busbar BB-WORKS"):
        assert words in text


def test_the_page_loads_nothing(folder):
    page = lxml.html.fromstring(folder["report.html"])
    assert not page.xpath("//script | //link | //@src")
    assert {address[0] for address in page.xpath("//@*[contains(name(), 'href')]")} == {"#"}
    assert b"url(" not in page.xpath("//style")[0].text.encode()
    assert len(page.xpath("//svg[@class='diagram']")) == 2


def test_the_showcase_fails_where_its_description_says():
    summary = summarise(calculated("showcase")[1])
    assert set(summary.having("fail")["id"].to_pylist()) == {"CB-K1", "BB-WORKS"}
    on_110_kv = {f"CB-{name}" for name in ("L1", "L2", "T1", "T2", "T3")} | {"T1", "T2", "T3"}
    assert set(summary.having("not_assessed")["id"].to_pylist()) == {"RMU"} | on_110_kv


def test_every_packaged_example_is_in_the_index():
    home = EXAMPLES["showcase"].path.parent
    assert {example.path for example in EXAMPLES.values()} == {*home.glob("*.json"), *home.glob("*.yaml")}


def test_published_currents_and_violations_are_printed():
    lines = table_rows(
        page_of(*calculated("test-network")), "Short-circuit currents, base network, three-phase, maximum"
    )
    assert [line[2] for line in lines[:2]] == ["40.645", "31.783"]
    worst = table_rows(page_of(*calculated("devices-low-voltage")), "Items that fail, worst first")[0]
    assert worst == ["CB-weak", "F2", "breaking", "34.12\u00a0kA", "34.12\u00a0kA", "25.00\u00a0kA", "137 %"]


@pytest.mark.parametrize("name", ["busbars-flexible", "dc-220-volt", "field-islands"])
def test_other_kinds_of_study(name):
    study, results = calculated(name)
    assert PdfReader(io.BytesIO(pdf_report(study, results))).metadata.title == study.name


def test_a_wide_diagram_gets_an_a3_sheet():
    pages = PdfReader(io.BytesIO(pdf_report(*calculated("ac-power-station")))).pages
    assert [round(page.mediabox.width / 72 * 25.4) for page in pages[:4]] == [210, 210, 420, 210]


def test_a_flag_left_empty_is_not_printed_as_false():
    header, *lines = book_of(*calculated("test-network"))["input transformers"].values
    assert [line[header.index("hv_earthed")] for line in lines] == [None, False, None, None]


def test_an_empty_study():
    study = study_of()
    assert "No equipment was checked" in pdf_text(pdf_report(study, run_study(study)))
    assert book_of(study, run_study(study))["Summary"]["A1"].value == "Untitled study"


def test_an_unknown_table_is_printed_in_parts_that_fit():
    table = pa.table({"thing": ["a"], "tags": [["x", "y"]]} | {f"value_{n}_kv": [n + 0.5] for n in range(20)})
    study, results = study_of(), Results({"new_things": table})
    page = page_of(study, results)
    parts = page.xpath("//figure[starts-with(figcaption, 'New things (part')]//tbody/tr")
    assert len(parts) > 1
    assert [part[0].text_content() for part in parts] == ["a"] * len(parts)
    assert parts[-1][-1].text_content() == "19.50"
    assert book_of(study, results)["new_things"]["B2"].value == "x, y"


def test_a_large_network_is_summarised():
    data = pdf_report(*large())
    assert len(PdfReader(io.BytesIO(data)).pages) < 12
    assert "The 25 highest of 3,000 rows; the workbook" in pdf_text(data)
    assert len(html_report(*large())) < 200_000


def test_names_stay_text_in_the_pdf():
    text = pdf_text(pdf_report(*hostile()))
    for name in HOSTILE[:7]:
        assert name in text


def test_names_stay_text_on_the_page():
    page = page_of(*hostile())
    assert not page.xpath("//script | //img | //@onerror")
    assert [line[0] for line in table_rows(page, "Buses")][:7] == HOSTILE[:7]


def test_names_stay_text_in_the_workbook():
    data = workbook_report(*hostile())
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert not [name for name in archive.namelist() if b"<f>" in archive.read(name)]
    names = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(data))["input buses"]["A"][1:]]
    assert names[:7] + names[8:] == HOSTILE[:7] + HOSTILE[8:]


def test_the_workbook_holds_unrounded_numbers_under_the_column_names():
    study, results = calculated("test-network")
    header, first, *_ = book_of(study, results)["faults"].values
    expected = row(results, "faults", bus="1")
    assert header == tuple(expected)
    assert list(first) == [pytest.approx(v, rel=1e-15) if isinstance(v, float) else v for v in expected.values()]


def test_a_table_longer_than_a_worksheet_continues(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    book = book_of(study_of(), Results({"long": pa.table({"n": range(9)})}))
    parts = [[value for (value,) in book[name].values] for name in ("long", "long (2)", "long (3)")]
    assert parts == [["n", 0, 1, 2, 3], ["n", 4, 5, 6, 7], ["n", 8]]


def test_the_hash_follows_the_content_and_not_its_order():
    first, second = study_of(name="A", sweep={"tk_s": 2}), study_of(sweep={"tk_s": 2}, name="A")
    assert input_hash(first) == input_hash(second) != input_hash(study_of(name="A", sweep={"tk_s": 3}))


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(FaultworksError, match=r"Cannot write the reports to .*taken"):
        write_reports(chain(["A"]), Results(), tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "mine"
