"""From a refusal to a result."""

import io
import subprocess
import sys
from math import sqrt
from pathlib import Path

import openpyxl
import orjson
import pytest
from pypdf import PdfReader

from faultworks import InvalidStudyError, Problem, read_study, run_study
from faultworks.errors import IncompleteStudyError
from faultworks.formats import parse_study
from faultworks.formats.writing import write_incomplete
from faultworks.refusals import grouped, way_past
from faultworks.report import pdf_report
from faultworks.report.content.summary import summary_section
from faultworks.report.verdicts import summarise
from tests.formats.foreign.cim_files import substation
from tests.formats.foreign.pandapower_files import net
from tests.support import cases

INPUTS = Path(__file__).parent / "inputs"
ESTIMATES = {"typical_values": {"estimates": True}}
LOAD_FLOW = net(ext_grid=[{"bus": 0}], gen=[{"bus": 2, "p_mw": 5.0, "max_p_mw": 8.5, "vn_kv": 20.0}] * 40)


def strength(value, **row):
    return {"assumptions": [{"table": "feeders", "field": "sk_max_mva", "value": value} | row]}


def refusal(files, **options):
    with pytest.raises(InvalidStudyError) as raised:
        parse_study(files, options=options)
    return raised.value


def ikss_ka(study, bus):
    return cases.row(run_study(study), "faults", bus=bus, fault="3ph")["ikss_ka"]


def test_the_printed_command_gets_past_the_refusal(tmp_path):
    (tmp_path / "model.json").write_bytes(orjson.dumps(LOAD_FLOW))

    def command(*words):
        return subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, capture_output=True, text=True)

    refused = command("faultworks_cli", "check", "model.json")
    lines = refused.stderr.splitlines()
    assert (refused.returncode, lines[0], len(lines)) == (2, "The input has 121 problems:", 8)
    assert "  gen, xdss_pu, in 40 rows (0, 1, 2 and 37 more): is required" in lines
    assert lines[-2] == "  faultworks check model.json --estimates --assume feeders.sk_max_mva=VALUE"
    assert command("faultworks_cli", *lines[-2].replace("VALUE", "500").split()[1:]).returncode == 0
    converted = command("faultworks_cli", "convert", "model.json", "study.xlsx")
    assert (converted.returncode, "study.xlsx, which is incomplete" in converted.stdout) == (2, True)


def test_the_json_list_names_every_problem_as_the_source_does():
    problems = refusal({"model.json": orjson.dumps(LOAD_FLOW)}).as_dict()["error"]["problems"]
    assert len(problems) == 121
    assert {"table": "ext_grid", "id": "0", "field": "s_sc_max_mva", "message": "is required"} in problems


def test_rows_with_other_values_share_a_line_only_if_they_are_many():
    problems = [Problem(f"must be above 0, not -{n}", "lines", f"L{n}", "length_km") for n in range(1, 6)]
    assert [group.line() for group in grouped(problems)] == [
        "lines, length_km, in 5 rows (L1, L2, L3 and 2 more): the first must be above 0, not -1"
    ]
    assert len(grouped(problems[:2])) == 2
    assert way_past(problems) == ""


def test_an_incomplete_workbook_marks_its_gaps_and_runs_once_they_are_filled(tmp_path):
    with pytest.raises(IncompleteStudyError) as raised:
        read_study(INPUTS / "no-grid-level.json")
    write_incomplete(raised.value, tmp_path / "study.xlsx")
    assert way_past(refusal({"s.xlsx": (tmp_path / "study.xlsx").read_bytes()}).problems).endswith("sk_max_mva=VALUE")
    for sheet in ("feeders", "assumptions"):
        book = openpyxl.load_workbook(tmp_path / "study.xlsx")
        (marked,) = (cell for row in book["feeders"] for cell in row if cell.fill.fgColor.rgb == "FFFFD966")
        assert book["feeders"].cell(1, marked.column).value == "sk_max_mva"
        (marked if sheet == "feeders" else book[sheet]["C2"]).value = 100
        book.save(tmp_path / "filled.xlsx")
        study = read_study(tmp_path / "filled.xlsx")
        assert ikss_ka(study, "0") == pytest.approx(100 / sqrt(3) / study["buses"]["un_kv"][0])
        assert "import_mapped" in [notice.code for notice in study.notices]


def test_a_model_that_lost_equipment_is_not_written_as_incomplete():
    lossy = net(ext_grid=[{"bus": 0}], tcsc=[{"from_bus": 0, "to_bus": 1}])
    assert not isinstance(refusal({"model.json": orjson.dumps(lossy)}), IncompleteStudyError)


def test_dc_links_are_converters():
    model = net(dcline=[{"from_bus": 0, "to_bus": 2, "p_mw": 10.0, "max_p_mw": 20.0}], vsc=[{"bus": 1}])
    converters = parse_study({"model.json": orjson.dumps(model)}, options=ESTIMATES)["converters"]
    assert (converters["bus"].tolist(), converters["sr_mva"].tolist()) == (["0", "2", "1"], [20, 20, 20])
    cim = substation()
    cim.equipment("VsConverter", "link", "B", baseS=250, p=100)
    assert way_past(refusal(cim.files()).problems) == "--estimates"
    added_ka = ikss_ka(parse_study(cim.files(), options=ESTIMATES), "B") - ikss_ka(
        parse_study(substation().files()), "B"
    )
    assert added_ka == pytest.approx(1.2 * 250 / sqrt(3) / 110)


def test_a_boundary_that_feeds_nothing_is_the_first_warning_until_it_has_a_strength():
    cim = substation()
    for name, p_mw in (("East", 30), ("West", 0)):
        cim.equipment("EquivalentInjection", name, cim.node(f"{name} bus", 110), r=0, x=0, p=p_mw)

    def outcome(**options):
        results = run_study(parse_study(cim.files(), options=options))
        mva = [cases.row(results, "faults", bus=f"{bus} bus")["ikss_ka"] * sqrt(3) * 110 for bus in ("East", "West")]
        first = results.warnings[0]
        released = [one.ids for one in results.warnings if (one.code, one.table) == ("import_assumed", first.table)]
        assert first.code != "source_left_out" or first.ids in released
        return pytest.approx(mva), first.ids if first.code == "source_left_out" else None

    assert outcome() == ([0, 0], ("East", "West"))
    assert outcome(**ESTIMATES) == ([300, 0], ("West",))
    assert outcome(**ESTIMATES, **strength(700, id="West")) == ([300, 700], None)


def test_a_boundary_without_impedance_lacks_a_fault_level():
    cim = substation()
    cim.equipment("EquivalentInjection", "E", cim.node("far", 110))
    assert way_past(refusal(cim.files(), **ESTIMATES).problems) == "--assume feeders.sk_max_mva=VALUE"
    assert ikss_ka(parse_study(cim.files(), options=strength(500)), "far") == pytest.approx(500 / sqrt(3) / 110)


def test_a_high_voltage_grid_without_earthing_is_the_first_warning():
    study = read_study(INPUTS / "import-cgmes-earthing-not-stated" / "model.xml", options={"sweep": {"faults": "1ph"}})
    assert "unearthed_grid" not in [notice.code for notice in run_study(study).warnings]
    document = dict(study.document) | {
        "assumptions": [{"table": "transformers", "field": "vector_group", "value": "Yy0"}]
    }
    first = run_study(parse_study({"study.json": orjson.dumps(document)})).warnings[0]
    assert (first.code, first.ids) == ("unearthed_grid", ("HV",))


@pytest.mark.parametrize("name", sorted(folder.name for folder in INPUTS.glob("import-*")))
def test_reference_case(name):
    expected = orjson.loads((INPUTS / name / "expected.json").read_bytes())
    study = read_study(INPUTS / name / expected.get("input", "study.json"), options={"sweep": {"faults": "1ph"}})
    for entry in expected["rows"]:
        found = cases.row(run_study(study), entry["table"], **entry["where"])
        assert cases.about(entry["values"], rel=entry.get("rel", 0)) == {key: found[key] for key in entry["values"]}


def test_an_empty_current_source_is_named():
    study = read_study(INPUTS / "current-source-empty.json")
    assert ikss_ka(study, "0") == pytest.approx((100 + 1.2 * 10) / sqrt(3) / 20)
    assert "current_source is empty" in study.notices[0].message


def test_a_junction_needs_no_node():
    assert read_study(INPUTS / "junction-without-node.xml")["buses"].ids.tolist() == ["LV", "HV"]


def test_the_reports_first_page_says_what_the_results_rest_on():
    study = parse_study({"model.json": orjson.dumps(LOAD_FLOW)}, options=ESTIMATES | strength(500))
    results = run_study(study)
    cover = " ".join(PdfReader(io.BytesIO(pdf_report(study, results))).pages[0].extract_text().split())
    for opening in (cover, str(summary_section(study, results, summarise(results))[:4])):
        assert "These results rest on estimates of " in opening
        assert "rest on assumed values of short-circuit power, maximum of the feeders." in opening
