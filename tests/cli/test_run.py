"""`faultworks run` as a user calls it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from faultworks_cli.main import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "switchgear.yaml"
NETWORK = {
    "buses": [{"id": "A", "un_kv": 20}, {"id": "B, old", "un_kv": 20}],
    "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": 10, "rx_max": 0.1, "x0_x1": 1}],
    "switches": [{"id": "S", "from_bus": "A", "to_bus": "B, old"}],
}


@pytest.fixture
def faultworks_run(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["faultworks", "run", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        return ended.value.code, printed.out, printed.err

    return call


@pytest.fixture
def study(tmp_path):
    def write(**parts):
        path = tmp_path / "study.json"
        path.write_text(json.dumps({"format": "faultworks-study/1", "network": NETWORK} | parts))
        return path

    return write


def test_flags_replace_only_their_own_settings(faultworks_run, study):
    path = study(sweep={"faults": ["3ph"], "tk_s": 4})
    code, out, _ = faultworks_run(path, "--json", "--fault", "2ph, 1ph", "--bus", "B, old", "--table", "faults")
    tables = json.loads(out)["tables"]
    assert (code, list(tables)) == (0, ["faults"])
    assert {(row["bus"], row["fault"]): row["ikss_ka"] for row in tables["faults"]} == pytest.approx(
        {("B, old", "2ph"): 10 * 3**0.5 / 2, ("B, old", "1ph"): 10}
    )
    assert [row["joule_ka2s"] / row["ith_ka"] ** 2 for row in tables["faults"]] == pytest.approx([4, 4])


def test_a_flag_of_zero_counts(faultworks_run, study):
    _, out, _ = faultworks_run(study(sweep={"r_fault_ohm": 5}), "--json", "--r-fault", "0")
    assert json.loads(out)["tables"]["faults"][0]["ikss_ka"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--fault", "4ph"], "faults"), (["--bus", "Z"], "'Z'"), (["--table", "fualts"], "they have: faults")],
)
def test_bad_flags_exit_2_in_either_form(faultworks_run, study, arguments, words):
    code, out, err = faultworks_run(study(), *arguments)
    assert (code, out) == (2, "")
    assert words in err
    code, out, _ = faultworks_run(study(), *arguments, "--json")
    assert code == 2
    assert words in json.loads(out)["error"]["message"]


def test_a_missing_file_is_named(faultworks_run, tmp_path):
    code, _, err = faultworks_run(tmp_path / "absent.json")
    assert code == 2
    assert "absent.json" in err


@pytest.mark.parametrize(
    ("ratings", "codes"),
    [({"breaking_ka": 8}, (0, 1, 1)), ({"breaking_ka": 16}, (0, 0, 1)), ({"breaking_ka": 16, "ur_kv": 24}, (0, 0, 0))],
    ids=["fails", "partly not assessed", "passes"],
)
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_exit_codes(faultworks_run, study, ratings, codes, form):
    path = study(devices=[{"id": "CB", "kind": "hv_breaker", "bus": "A"} | ratings])
    assert (
        tuple(faultworks_run(path, *form, *flags)[0] for flags in ([], ["--fail-on-violation"], ["--strict"])) == codes
    )


def test_the_example_on_a_narrow_ascii_terminal():
    environment = os.environ | {"COLUMNS": "80", "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "faultworks_cli", "run", EXAMPLE, "--all", "--fail-on-violation"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "")
    assert max(map(len, done.stdout.splitlines())) <= 80
    failures, not_assessed = done.stdout.split("Failures, worst first")[1].split("Not assessed")
    assert "- Q1, breaking: 21.00 against 20.00 kA, 105.0 %" in failures
    assert "- F2, disconnection" in failures
    assert "Q2" not in failures
    assert "- thermal: CT1" in not_assessed


def test_ratings_from_a_second_file(faultworks_run, study, tmp_path):
    network = NETWORK | {"switches": [NETWORK["switches"][0] | {"asset_id": "E-17"}]}
    (tmp_path / "devices.csv").write_text("id,asset_id,kind,breaking_ka\nCB,E-17,hv_breaker,8\n")
    _, out, _ = faultworks_run(study(network=network), "--ratings", tmp_path / "devices.csv", "--all")
    assert "- CB, breaking: 10.00 against 8.000 kA, 125.0 %" in out


def test_reports_are_written_also_when_a_check_fails(faultworks_run, study, tmp_path):
    path, folder = study(devices=[{"id": "CB", "kind": "fuse", "bus": "A", "breaking_ka": 8}]), tmp_path / "new" / "out"
    code, out, err = faultworks_run(path, "--out", folder, "--json", "--fail-on-violation")
    assert code == 1
    assert "device_checks" in json.loads(out)["tables"]
    assert str(folder) in err
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert "fail" in (folder / "device_checks.csv").read_text(encoding="utf-8")


def test_a_folder_that_cannot_be_made_is_named(faultworks_run, study):
    path = study()
    code, _, err = faultworks_run(path, "--out", path)
    assert code == 2
    assert f"Cannot write to {path}" in err


def test_estimates_are_made_only_on_request(faultworks_run, tmp_path):
    rating = {"id": "T", "hv_bus": "A", "lv_bus": "LV", "sr_mva": 0.4, "ur_hv_kv": 20, "ur_lv_kv": 0.4, "pk_kw": 4}
    network = NETWORK | {"buses": [*NETWORK["buses"], {"id": "LV", "un_kv": 0.4}], "transformers": [rating]}
    path = tmp_path / "study.json"
    path.write_text(json.dumps({"format": "faultworks-study/1", "network": network}))
    assert faultworks_run(path, "--json")[0] == 2
    code, printed, _ = faultworks_run(path, "--json", "--estimates", "--plausibility")
    assert code == 0
    assert ("transformers", "uk_percent") in {(w["table"], w["field"]) for w in json.loads(printed)["warnings"]}
