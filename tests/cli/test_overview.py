"""The one screen that `run` prints by default."""

import os
import re
import subprocess

import pyarrow as pa
import pytest

from faultworks import Notice, Results
from faultworks.examples import EXAMPLES
from faultworks_cli import printing
from faultworks_cli.console import out
from faultworks_cli.printing.summary import circumstances
from tests.support.service import FAULTWORKS


def printed(*arguments):
    environment = os.environ | {"COLUMNS": "100"}
    return subprocess.run([*FAULTWORKS, *arguments], env=environment, capture_output=True, text=True, check=True).stdout


@pytest.fixture
def shown(capsys, monkeypatch):
    def show(warnings=(), **tables):
        monkeypatch.setattr(out, "_width", 100)
        printing.print_overview(Results({name: pa.Table.from_pylist(rows) for name, rows in tables.items()}, warnings))
        return capsys.readouterr().out

    return show


@pytest.mark.slow
def test_the_showcase_starts_with_its_verdict_and_is_short():
    lines = printed("run", EXAMPLES["showcase"].path).splitlines()
    assert re.match(r"\d+ checks: \d+ failed", lines[1])
    assert len(lines) <= 45
    assert len(printed("run", EXAMPLES["showcase"].path, "--all").splitlines()) > 300


def test_an_item_is_listed_once_and_the_rest_are_counted(shown):
    checks = [
        {"device": f"Q{n}", "check": check, "duty": duty + n, "rating": 10.0, "utilisation": (duty + n) / 10}
        | {"verdict": "fail", "unit": "kA"}
        for n in range(8)
        for check, duty in (("peak", 11.0), ("breaking", 12.0))
    ]
    lines = shown(device_checks=checks).splitlines()
    assert lines[0] == "16 checks: 16 failed, 0 to refer, 0 not assessed, 0 passed"
    assert lines[3] == "- Q7, breaking: 19.00 against 10.00 kA, 190.0 %; also peak"
    assert lines[8] == "  and 3 more"


def test_what_was_not_assessed_stands_beside_its_own_reason(shown):
    reasons = {"Q1": "no curve", "Q2": "no rating", "Q3": "no curve", "Q4": "no current"}
    checks = [{"device": id_, "check": "peak", "verdict": "not_assessed", "note": why} for id_, why in reasons.items()]
    assert "- Q1, Q3: no curve; Q2: no rating; Q4: other reasons" in shown(device_checks=checks)

    twice = [checks[0], checks[0] | {"check": "thermal", "note": "no time"}]
    assert "- Q1: no curve, no time\n" in shown(device_checks=twice)

    bars = [{"id": "Bar", "check": "stress", "verdict": "pass", "utilisation": 0.5, "not_assessed": "insulator"}]
    text = shown(device_checks=checks[:1], rigid_busbars=bars)
    assert "Q1: no curve" in text
    assert "Bar: insulator not checked" in text


def test_a_referral_names_the_data_that_would_settle_it():
    finding = {"fault": "3ph", "location": None, "state": None, "note": None, "depends_on": "devices.tmin_s"}
    assert circumstances(finding) == "fault 3ph; depends on devices.tmin_s"


def test_each_bus_has_one_row_with_its_extremes(shown):
    names = ("scenario", "bus", "fault", "case", "status", "ikss_ka")
    rows = [
        ("base", "A", "3ph", "max", "ok", 10.0),
        ("base", "B", "3ph", "max", "ok", 20.0),
        ("base", "A", "1ph", "max", "ok", 12.0),
        ("base", "B", "1ph", "max", "no_zero_sequence_data", None),
        ("base", "B", "3ph", "min", "ok", 15.0),
        ("base", "A", "3ph", "min", "ok", 11.0),
        ("base", "A", "1ph", "min", "ok", 10.5),
        ("coupled", "A", "3ph", "max", "ok", 30.0),
    ]
    envelope = [{"bus": "B", "ikss_high_ka": 21.0}, {"bus": "A", "ikss_high_ka": 30.0}]
    text = shown(faults=[dict(zip(names, row, strict=True)) for row in rows], envelope=envelope)
    lines = [line.split() for line in text.splitlines()]
    assert ["A", "12.00", "1ph", "30.00", "10.50"] in lines
    assert ["B", "20.00", "3ph", "21.00", "15.00"] in lines
    assert "Earth faults lack data, and may be higher, at B." in text


def test_a_lowest_current_says_that_it_leaves_out_earth_faults(shown):
    bus = {"scenario": "base", "bus": "A", "case": "min", "un_kv": 0.4}
    rows = [("3ph", "ok", 9.0), ("1ph", "no_zero_sequence_data", None)]
    text = shown(faults=[bus | {"fault": fault, "status": status, "ikss_ka": ka} for fault, status, ka in rows])
    assert "Earth faults lack data, and may be higher or lower, at A." in text
    assert "0.4" in text.split()


def test_routine_warnings_are_counted_and_the_others_shown(shown):
    text = shown([*(Notice("assumed_default", f"default {n}") for n in range(9)), Notice("unfed", "Bus X is dead")])
    assert "- Bus X is dead\n- Not shown: 9 routine" in text


def test_routine_warnings_get_the_room_that_no_other_needs(shown):
    text = shown([Notice("assumed_default", f"default {n}") for n in range(5)])
    assert "Warnings\n- default 0\n- default 1\n- default 2\n- Not shown: 2 routine" in text


def test_a_table_that_was_asked_for_is_named(shown):
    faults = [{"scenario": "base", "bus": "A", "ikss_ka": 1.0}]
    assert "as tables: earth_potentials" in shown(faults=faults, earth_potentials=[{"id": "A", "ue_kv": 1.0}])
    assert "as tables" not in shown(faults=faults)


def test_warnings_that_bear_on_the_results_are_not_counted_as_routine(shown):
    weighty = [Notice("unfed", f"Bus {n} is dead") for n in range(5)]
    text = shown([*weighty, Notice("import_assumed", "A meaning"), Notice("assumed_default", "A default")])
    assert "- Bus 2 is dead\n- Not shown: 2 that bear on the results; 1 on meanings and methods; 1 routine" in text


def test_results_that_rest_on_estimates_say_so_first(shown):
    faults = [{"scenario": "base", "bus": "A", "ikss_ka": 1.0}]
    text = shown([Notice("estimated_value", "uk is estimated", "transformers", "uk_percent")], faults=faults)
    assert text.startswith("These results rest on estimates of transformers.uk_percent.")


def test_estimates_that_bear_on_every_fault_are_named_first(shown):
    fields = [("lines", "x0_ohm_per_km"), ("generators", "xdss_pu")]
    text = shown([Notice("estimated_value", "estimated", *field) for field in fields])
    assert "estimates of generators.xdss_pu, lines.x0_ohm_per_km." in text
