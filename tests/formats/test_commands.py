"""template, check, convert and schema."""

import json
import subprocess
import sys

import jsonschema
import openpyxl
import pytest

from faultworks import read_study, run_study
from faultworks.formats.documents.reference import reference_page
from faultworks.formats.documents.schema import json_schema
from faultworks.formats.documents.template import template_bytes
from faultworks.model import declaration
from tests.support import cases
from tests.support.files import NETWORK, grid, sheets, xlsx

STUDY = {"format": "faultworks-study/1", "network": NETWORK}


@pytest.fixture
def command(tmp_path):
    def run(*words):
        return subprocess.run(
            [sys.executable, "-m", "faultworks_cli", *words], cwd=tmp_path, capture_output=True, text=True
        )

    return run


def test_the_template_runs_and_is_not_overwritten(command, tmp_path):
    assert command("template").returncode == 0
    results = run_study(read_study(tmp_path / "study.xlsx"))
    assert cases.row(results, "faults", bus="MV", fault="3ph")["ikss_ka"] == pytest.approx(10)
    assert not read_study(tmp_path / "study.xlsx").notices
    again = command("template")
    assert (again.returncode, "exists already" in again.stderr) == (2, True)


def test_the_template_guides_and_survives_another_program(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(template_bytes(example=False))
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for name, table in declaration.tables().items():
        assert name in ("import_notes", "estimated_values", "assumed_values") or {
            cell.value for cell in book[name][1]
        } == set(table.fields)
    guides = {guide.promptTitle: guide for guide in book["generators"].data_validations.dataValidation}
    assert guides["rotor"].formula1 == '"cylindrical,salient"'
    assert guides["bus"].formula1.startswith("'buses'!$A$2")
    assert "Rated power" in guides["sr_mva"].prompt
    assert "in MVA" in guides["sr_mva"].prompt
    book["buses"].append(["010", 0.4])
    book.save(tmp_path / "b.xlsx")
    expected = {"format": "faultworks-study/1", "network": {"buses": [{"id": "010", "un_kv": 0.4}]}}
    assert read_study(tmp_path / "b.xlsx").document == expected


def test_convert_prints_warnings_and_check_finds_them_again(command, tmp_path):
    (tmp_path / "in.xlsx").write_bytes(xlsx(sheets(lines=grid([NETWORK["lines"][0] | {"Remarks": "old"}]))))
    (tmp_path / "cb.csv").write_text("asset_id,kind,bus,peak_ka\n7,switchboard,A,40")
    converted = command("convert", "in.xlsx", "out.yaml", "--fault", "2ph", "--ratings", "cb.csv")
    assert (converted.returncode, "Remarks" in converted.stderr) == (0, True)
    assert read_study(tmp_path / "out.yaml").settings["sweep"]["faults"] == ["2ph"]
    checked = json.loads(command("check", "out.yaml", "--json").stdout)
    assert checked["rows"] == {"buses": 2, "feeders": 1, "lines": 1, "devices": 1, "import_notes": 1}
    assert "ignored_columns" in [warning["code"] for warning in checked["warnings"]]


@pytest.mark.parametrize(
    ("target", "cause"), [("in.json", "is the input"), ("a.txt", ".xlsx"), ("no/a.json", "No such")]
)
def test_convert_refuses_a_bad_target(command, tmp_path, target, cause):
    (tmp_path / "in.json").write_text(json.dumps(STUDY))
    refused = command("convert", "in.json", target)
    assert (refused.returncode, cause in refused.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["in.json"]


def test_check_names_sheet_and_row(command, tmp_path):
    (tmp_path / "in.xlsx").write_bytes(xlsx(sheets(buses=[["id", "un_kv"], ["A", 20], ["B", "high"]])))
    checked = command("check", "in.xlsx")
    assert checked.returncode == 2
    assert "sheet buses, row 3, B, un_kv: must be a number, not 'high'" in checked.stderr


def test_the_schema_accepts_the_reference_cases(command):
    schema = json.loads(command("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    refused = [name for name in cases.names("*") if not validator.is_valid(cases.document(name))]
    assert refused == ["field-all-problems-at-once"]


@pytest.mark.parametrize(
    "part",
    [
        {"network": {"buses": [{"id": "A", "un_kv": 0}]}},
        {"network": {"buses": [{"id": "A", "un_kv": 1, "un_v": 1}]}},
        {"network": {"lines": [{"id": "L", "from_bus": "A", "to_bus": "B"}]}},
        {"sweep": {"faults": ["4ph"]}},
    ],
)
def test_the_schema_refuses(part):
    assert not jsonschema.Draft7Validator(json_schema()).is_valid(STUDY | part)


def test_the_reference_page_has_every_field():
    parts = {part.partition("\n")[0]: part for part in reference_page().split("\n## ")}
    assert "| `un_kv` | kV | required | number > 0 | Nominal voltage, line to line |" in parts["network.buses"]
    for table in declaration.tables().values():
        part = parts[".".join(filter(None, (table.section, table.key)))]
        assert [key for key in table.fields if f"| `{key}` |" not in part] == []
