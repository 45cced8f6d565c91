"""Study -> file -> study."""

import json
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from marshmallow import fields

from faultworks import read_study, run_study
from faultworks.formats import parse_study, write_study
from faultworks.formats.documents.sheets.reading import SheetStudy
from faultworks.formats.documents.sheets.sheet_plan import layouts
from faultworks.formats.documents.sheets.workbooks import read_workbook
from faultworks.formats.text.limits import Allowance
from faultworks.formats.text.names import Headings
from faultworks.formats.writing import writer_for
from faultworks.model import build_study, declaration
from faultworks.model.fields import choices_of
from tests.support import cases
from tests.support.files import NETWORK, csv_files, grid, only_problem, sheets, unzipped

SUFFIXES = ["json", "yaml", "xlsx"]
VALID = [name for name in cases.names("*") if name != "field-all-problems-at-once"]


def again(document, suffix):
    return parse_study({"upload": writer_for(Path(f"study.{suffix}"))(document)})


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", VALID)
def test_reference_cases_keep_their_document(name, suffix):
    assert again(cases.document(name), suffix).document == cases.document(name)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_choice_typed_as_a_number_keeps_its_meaning(suffix):
    document = cases.document("peer-minimum-2001")
    document["sweep"]["edition"] = 2001
    assert again(document, suffix).settings["sweep"]["edition"] == "2001"


@pytest.mark.parametrize("name", ["ac-power-station", "devices-low-voltage", "busbars-rigid", "outages-meshed"])
def test_a_workbook_gives_identical_results(name):
    before, after = run_study(build_study(cases.document(name))), run_study(again(cases.document(name), "xlsx"))
    assert before.tables
    assert (after.tables, after.warnings) == (before.tables, before.warnings)


def sample(field):
    if isinstance(field, fields.Nested):
        return {key: sample(inner) for key, inner in field.schema.fields.items()}
    if isinstance(field, fields.List):
        return [sample(field.inner)]
    if isinstance(field, fields.Number):
        return 3 if isinstance(field, fields.Integer) else 0.1 + 0.2
    if isinstance(field, fields.String):
        return (choices_of(field) or ["010"])[-1]
    return False if isinstance(field, fields.Boolean) else {"table": "lines", "id": "010"}


def test_every_declared_field_passes_through_a_workbook():
    document = {key: sample(field) for key, field in declaration.study_schema().fields.items()}
    document["scenarios"][0]["changes"] = [{"table": "lines", "id": "010", "set": {"parallel": 2}}]
    document["assumptions"] = [{"table": "lines", "field": "parallel", "value": 2, "id": "010"}]
    data = writer_for(Path("study.xlsx"))(document)
    read = SheetStudy(read_workbook("study.xlsx", unzipped(data), Allowance(len(data))))
    assert (read.problems, read.notices) == ([], [])
    assert read.document == document


def test_no_two_fields_are_spelt_alike():
    for layout in layouts().values():
        assert [Headings(layout.fields).field(key.upper()) for key in layout.fields] == list(layout.fields)


AWKWARD = ["=1+1", " A", "a\r\nb", "null", "[]", '"null"', "#N/A", "1E+10", "_x0041_", "<r>a</r>", "e\u0301", "~", "id"]


@settings(max_examples=12)
@given(
    names=st.lists(st.text(min_size=1, max_size=8) | st.sampled_from(AWKWARD), min_size=1, max_size=6, unique=True),
    value=st.floats(1e-6, 1e6),
)
@example(names=AWKWARD, value=1.234)
@example(names=["10", "010", "10.0", "1e1", "\x00", "\x85", "\u2028"], value=0.1 + 0.2)
def test_any_id_and_number_survives(names, value):
    changes = [{"table": "buses", "id": name, "set": {"name": name, "un_kv": value, "c_max": None}} for name in names]
    document = {
        "format": "faultworks-study/1",
        "name": names[0],
        "network": {
            "buses": [{"id": name, "un_kv": value} for name in names],
            "feeders": [{"id": name, "bus": name, "sk_max_mva": value} for name in names],
        },
        "sweep": {"buses": names, "line_fractions": []},
        "scenarios": [{"id": f"{names[0]} ", "changes": changes}, {"id": "same", "name": names[0], "changes": []}],
    }
    for suffix in SUFFIXES:
        assert again(document, suffix).document == document


CONTINGENCIES = {
    "outages": ["feeders", {"table": "lines", "id": "L"}],
    "groups": [{"id": "both", "outages": [{"table": "lines", "id": "L"}, {"table": "feeders", "id": "Q"}]}],
}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("section", [CONTINGENCIES, CONTINGENCIES | {"closures": []}])
def test_contingencies_survive(section, suffix):
    document = {"format": "faultworks-study/1", "network": NETWORK, "contingencies": section}
    assert again(document, suffix).document == document


def test_contingencies_as_people_type_them():
    rows = [
        ["list", "group", "table", "id"],
        ["Outages", None, "Feeders", None],
        ["outages", "both", "lines", "L"],
        ["outages", None, "lines", "L"],
        ["outages", "both", "feeders", "Q"],
    ]
    assert parse_study(csv_files(sheets(contingencies=rows))).document["contingencies"] == CONTINGENCIES


def test_a_wrong_contingency_names_its_sheet():
    rows = [["list", "table", "id"], ["outages", "lines", "M"]]
    problem = only_problem(csv_files(sheets(contingencies=rows)))
    assert (problem.sheet, "'M'" in problem.message) == ("contingencies.csv", True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_warnings_of_an_import_are_kept_once(suffix, tmp_path):
    ratings = [{"asset_id": f"asset {n}", "kind": "switchboard"} for n in range(500)]
    network = NETWORK | {"buses": [{"id": "A", "un_kv": 20, "asset_id": "asset 0"}, {"id": "B", "un_kv": 21}]}
    model = json.dumps({"format": "faultworks-study/1", "network": network}).encode()
    first = study = parse_study({"model.json": model} | csv_files({"ratings": grid(ratings)}))
    assert {"ratings_unmatched", "unusual_value"} <= {notice.code for notice in first.notices}
    for _ in range(2):
        write_study(study, tmp_path / f"study.{suffix}")
        study = read_study(tmp_path / f"study.{suffix}")
        assert study.notices == first.notices
        assert {note["code"] for note in study.document["import_notes"]} == {"ratings_unmatched"}
