"""The example through files, commands and the service."""

import json
import subprocess
import sys

import pytest

from faultworks import InvalidStudyError, read_study, run_study
from faultworks.formats import parse_study, write_study
from tests.api.support import new_team
from tests.catalog.studies import EXAMPLE, noticed, read
from tests.support.files import csv_files, grid, xlsx
from tests.support.service import finished, serving

ESTIMATED = {"uk_percent", "urr_percent", "x0_x1", "ilr_ir"}


def command(*words):
    done = subprocess.run([sys.executable, "-m", "faultworks_cli", *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def estimated(warnings):
    return {warning["field"] for warning in warnings if warning["code"] == "estimated_value"}


@pytest.mark.parametrize("suffix", ["json", "yaml", "xlsx"])
def test_converting_keeps_results_and_assumptions(suffix, tmp_path):
    first = study = read_study(EXAMPLE)
    assert {notice.field for notice in noticed(first, "estimated_value")} == ESTIMATED
    for _ in range(2):
        write_study(study, tmp_path / f"study.{suffix}")
        study = read_study(tmp_path / f"study.{suffix}")
        assert (study.document, study.notices) == (first.document, first.notices)
    assert run_study(study).tables == run_study(first).tables


def test_types_stay_live_in_a_converted_file(tmp_path):
    write_study(read_study(EXAMPLE), tmp_path / "study.json")
    edited = json.loads((tmp_path / "study.json").read_text())
    edited["types"]["lines"][0]["r_ohm_per_km"] = 0.5
    edited["network"]["lines"][2]["type"] = "trunking-1250A"
    study = read(edited)
    assert study["lines"]["r_ohm_per_km"][1:].tolist() == [0.5, 0.038]
    assert not any("1600A" in notice.message for notice in study.notices)


def typed_sheets(name):
    return {
        "study": [["setting", "value"], ["typical_values.estimates", "yes"]],
        "buses": grid([{"id": "A", "un_kv": 6}]),
        "Types.Motors": grid([{"id": 7, "pr_mw": "0,5", "ur_kv": 6, "cos_phi": "0,8", "efficiency_percent": 95}]),
        "motors": grid([{"id": "M", "bus": "A", "type": name}]),
    }


@pytest.mark.parametrize("files", [csv_files, lambda sheets: {"study.xlsx": xlsx(sheets)}])
def test_sheets_as_people_type_them(files):
    motors = parse_study(files(typed_sheets(7)))["motors"]
    assert (motors["pr_mw"][0], motors["ilr_ir"][0]) == (0.5, 5.5)
    with pytest.raises(InvalidStudyError) as raised:
        parse_study(files(typed_sheets(8)))
    first = raised.value.problems[0]
    assert (first.field, first.sheet.startswith("motors"), first.row) == ("type", True, 2)


@pytest.mark.slow
def test_convert_check_and_run(tmp_path):
    command("convert", EXAMPLE, tmp_path / "study.xlsx")
    for verb in ("check", "run"):
        assert estimated(json.loads(command(verb, tmp_path / "study.xlsx", "--json"))["warnings"]) == ESTIMATED


@pytest.mark.slow
def test_listing_and_searching():
    def found(*words):
        return {item["type"]: item for item in json.loads(command("catalog", *words, "--json"))["types"]}

    assert list(found("CABLE", "10kV")) == ["cable-10kV-1xCu120", "cable-10kV-3xCu240"]
    assert found("YNd11 132kV")["transformer-25MVA-132/6.3kV"]["lacks"] == ["urr_percent or pk_kw"]
    assert {"generators", "motors", "trunking-1250A"} <= set(command("catalog").split())
    assert "x_ohm_per_km: 0.0163" in command("catalog", "trunking")
    assert command("catalog", "[flux").startswith("No type matches '[flux'")


@pytest.mark.slow
def test_uploads_and_stored_networks(tmp_path):
    local = run_study(read_study(EXAMPLE))
    files = {"file": ("catalog.yaml", EXAMPLE.read_bytes())}
    with serving(tmp_path) as root:
        client = new_team(root).engineer
        assert client.post("/v1/networks/grid/versions", files=files).status_code == 201
        for answer in (client.post("/v1/studies", files=files), client.post("/v1/studies?network=grid")):
            status = finished(client, answer.json()["id"])
            rows = client.get(f"/v1/studies/{status['id']}/results/faults").json()["rows"]
            assert [row["ikss_ka"] for row in rows] == pytest.approx(local.tables["faults"]["ikss_ka"].to_pylist())
            warnings = client.get(f"/v1/studies/{status['id']}/results").json()["warnings"]
            assert estimated(warnings) == ESTIMATED
            assert sum(warning["code"] == "typical_data" for warning in warnings) == 3
