"""The labels, and what the commands and reports say of them. The figures are those of IEEE 1584-2018, annex D."""

import io
import json
import shutil
import sys
from datetime import date

import openpyxl
import pytest
from pypdf import PdfReader

import faultworks
from faultworks.comparison import compare
from faultworks.formats.documents.template import template_bytes
from faultworks.report import html_report, labels_pdf, pdf_report
from faultworks.report.text import font_folder
from faultworks_cli.main import main
from tests.arc_flash.by_hand import board, boundary_mm, energy_j_cm2, stated, with_main
from tests.support import cases

D1, D2 = cases.document("arc-flash-ieee")["arc_flash"][:2]
ABOVE_15_KV = stated(id="RMU", un_kv=20, equipment="15kv_switchgear")


def calculated(document):
    study = faultworks.read_study({"format": "faultworks-study/1", "name": "Mill"} | document)
    return study, faultworks.run_study(study)


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def printed(document):
    return text_of(labels_pdf(*calculated(document), calculated=date(2031, 5, 4)))


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Calls `faultworks`. An argument that is a dict becomes a study's file."""

    def call(*arguments):
        words = list(arguments)
        for number, word in enumerate(words):
            if isinstance(word, dict):
                words[number] = tmp_path / f"{number}.json"
                words[number].write_text(json.dumps({"format": "faultworks-study/1"} | word))
        monkeypatch.setattr(sys, "argv", ["faultworks", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, " ".join("".join(capsys.readouterr()).split())

    return call


def test_a_label_has_what_nfpa_70e_asks_for_rounded_up():
    # 53.156 J/cm² is 12.705 cal/cm², and the boundary of D.1 is 1704 mm: both would round down.
    text = printed({"arc_flash": [D1, D2 | {"name": "#panic() $x$ <b>"}]})
    for words in ("4.16 kV a.c.", "1.71 m", "at 915 mm 3.2 cal/cm²", "480 V a.c.", "2.67 m", "at 610 mm 12.8 cal/cm²"):
        assert words in text
    assert text.count("WARNING") == text.count("2031-05-04") == text.count("IEEE 1584-2018") == 2
    assert "#panic() $x$ <b>" in text
    assert "categor" not in text.lower()


def test_a_label_says_what_was_cut_short_or_not_assessed():
    battery = {"id": "Cells", "un_v": 250, "ik_ka": 10, "gap_mm": 25, "enclosure": "open_air", "time_s": 2}
    document = board(bus="SUPPLY") | {"dc_arc_flash": [battery]}
    text = printed(document | {"arc_flash": [*document["arc_flash"], ABOVE_15_KV]})
    assert text.count("DANGER") == 1
    assert "Nothing cuts off Q. The energy holds only if you get away within 2 s." in text
    assert "Incident energy NOT ASSESSED" in text
    assert "voltage of 20 kV is outside" in text
    assert "250 V d.c." in text
    assert "at 455 mm 12.1 cal/cm²" in text
    assert "no complete example checks it" in text


def test_separated_sides_have_a_label_each():
    assert (energy_j_cm2(30, 0.1) / 4.184, energy_j_cm2(30, 0.35) / 4.184) == pytest.approx((3.22, 11.28), abs=0.005)
    bus, line = printed(with_main(board(main_separated=True))).split("WARNING")[1:]
    assert all(words in bus for words in ("Busbar side only", "mm 3.3 cal/cm²", "Cleared by Main in 0.1 s"))
    assert all(words in line for words in ("Incoming terminals", "mm 11.3 cal/cm²", "Cleared by Up in 0.35 s"))


def test_the_clothing_covers_a_fault_just_below_a_pick_up():
    study, results = calculated(board(30, 12, stages=[(3000, 0.5), (15000, 0.05)]))
    text = text_of(labels_pdf(study, results))
    rating, boundary_m = (float(text.split(words)[1].split()[0]) for words in ("clothing ", "boundary "))
    assert 1e3 * boundary_m >= boundary_mm(energy_j_cm2(21, 0.55))
    assert rating >= energy_j_cm2(21, 0.55) / 4.184 > 1.5 * energy_j_cm2(12, 0.55) / 4.184


def test_the_commands_write_the_labels(command, tmp_path):
    study = {"arc_flash": [D2, ABOVE_15_KV]}
    code, said = command("labels", study, "--out", tmp_path / "mine.pdf")
    assert (code, "12.8 cal/cm²" in text_of((tmp_path / "mine.pdf").read_bytes())) == (0, True)
    assert "2 labels: 1 not assessed" in said
    code, said = command("run", study, "--strict", "--out", tmp_path)
    assert (code, "D.2: 12.8 cal/cm² at 610 mm, boundary 2.67 m" in said) == (1, True)
    assert "12.8 cal/cm²" in text_of((tmp_path / "labels.pdf").read_bytes())
    assert all(words in text_of((tmp_path / "report.pdf").read_bytes()) for words in ("2.67 m", "voltage of 20 kV"))
    assert command("run", {"arc_flash": [D2]}, "--strict", "--all")[0] == 0


def test_a_study_without_labels_is_told_so(command, tmp_path):
    code, said = command("labels", {"network": board()["network"]}, "--out", tmp_path / "none.pdf")
    assert (code, "no row in arc_flash" in said, (tmp_path / "none.pdf").exists()) == (2, True, False)


def test_the_report_keeps_a_name_as_text():
    page = html_report(*calculated({"arc_flash": [D2 | {"name": "<script>x</script>"}]})).decode()
    assert "&lt;script&gt;x" in page
    assert "<script>x" not in page


def test_a_comparison_lists_the_labels_that_read_differently():
    def tables(**times):
        rows = [D2 | {"id": name, "reduced_time_s": time_s} for name, time_s in times.items()]
        return cases.run(
            {"arc_flash": [row | {"ikss_ka": 200} if row["reduced_time_s"] > 9 else row for row in rows]}
        ).tables

    # The energy is proportional to the time: 0.32 s gives 12.74 cal/cm² and 2674 mm, and 0.3185 s gives 12.69.
    before = tables(same=0.319, unseen=0.319, up=0.319, down=0.319, gone=0.319, lost=0.319)
    after = tables(same=0.319, unseen=0.3191, up=0.32, down=0.3185, new=0.319, lost=10)
    changes = compare(before, after, threshold_percent=50).as_dict()["labels"]
    expected = {"up": "raised", "lost": "raised", "new": "added", "gone": "removed", "down": "lowered"}
    assert [(row["id"], row["change"]) for row in changes] == list(expected.items())
    assert (changes[0]["boundary_mm_before"], changes[0]["boundary_mm_after"]) == (2670, 2680)


def test_diff_fails_on_a_label_that_now_understates(command):
    slow = {"arc_flash": [D2 | {"reduced_time_s": 0.638}]}
    code, said = command("diff", {"arc_flash": [D2]}, slow, "--fail-on-new")
    assert code == 1
    assert "raised D.2 12.8 cal/cm² at 610 mm, 2.67 m 25.5 cal/cm² at 610 mm" in said
    assert command("diff", slow, {"arc_flash": [D2]}, "--fail-on-new")[0] == 0


def test_rows_typed_into_the_template_are_calculated(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(template_bytes(example=False)))
    assert "dc_arc_flash" in book.sheetnames
    sheet = book["arc_flash"]
    sheet.append([D2.get(cell.value) for cell in sheet[1]])
    book.save(tmp_path / "study.xlsx")
    row = cases.row(faultworks.run_study(faultworks.read_study(tmp_path / "study.xlsx")), "arc_flash")
    assert row["energy_j_cm2"] == pytest.approx(53.156, abs=5e-4)


# Unicode keeps these two for private use, so that no machine has a font for them.
ONE, OTHER = "\U0010fff0", "\U0010fff1"


def test_a_character_that_no_font_has_is_spelled_out_and_the_reader_is_told(caplog):
    rows = [stated(id=f"MCC {ONE}"), stated(id=f"MCC {OTHER}"), stated(id="7", name=ONE * 30)]
    study, results = calculated({"arc_flash": rows})
    sheet = text_of(labels_pdf(study, results))
    assert "hazard7[10FFF0]" in sheet.replace("\u200b", "").replace(" ", "")
    for text in (sheet, text_of(pdf_report(study, results))):
        assert all(words in text for words in ("MCC [10FFF0]", "MCC [10FFF1]", "No installed font"))
    assert caplog.text.count("U+10FFF0") == 2


def test_a_font_of_the_machine_supplies_what_ours_lacks(tmp_path, monkeypatch, caplog):
    """One of matplotlib's STIX fonts has the Japanese letter の."""
    (tmp_path / "fonts").mkdir()
    shutil.copy(font_folder() / "STIXGeneral.ttf", tmp_path / "fonts")
    config = tmp_path / "fonts.conf"
    config.write_text(f"<fontconfig><dir>{tmp_path / 'fonts'}</dir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(config))
    pdf = labels_pdf(*calculated({"arc_flash": [stated(id="AのB")]}))
    assert (b"STIXGeneral" in pdf, "の" in text_of(pdf), "No installed font" in text_of(pdf)) == (True, True, False)
    assert not caplog.text
