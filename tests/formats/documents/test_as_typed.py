"""Spreadsheets as people fill them in: units, dashes, spare sheets and the names of saved CSV files."""

import io
from pathlib import Path

import openpyxl
import pytest

from faultworks import read_study, run_study
from faultworks.duty.findings import findings
from faultworks.formats import parse_study
from faultworks.formats.documents.template import template_bytes
from faultworks.formats.text.numerals import read_numeral
from tests.support.files import csv_files, grid, ods, only_problem, sheets, warnings, xls, xlsx

INPUTS = Path(__file__).parents[1] / "inputs"
BREAKER = {"id": "Q1", "kind": "hv_breaker", "bus": "A", "asset_id": "7", "breaking_ka": 25}


def cable(heading, cell, *more):
    return sheets(
        lines=[
            ["id", "from_bus", "to_bus", "r_ohm_per_km", "x_ohm_per_km", heading],
            *more,
            ["L", "A", "B", 1, 1, cell],
        ]
    )


def as_xlsx(grids):
    return {"study.xlsx": xlsx(grids)}


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("110 kW", "MW", 0.11),
        ("400 V", "kV", 0.4),
        ("450m", "km", 0.45),
        ("630 KVA", "MVA", 0.63),
        ("45 ms", "s", 0.045),
        ("0,045 s", "ms", 45),
        ("6.5e3 W", "kW", 6.5),
        ("0.125 mΩ/m", "Ω/km", 0.125),
        ("125 mOhm/km", "Ω/km", 0.125),
        ("0.3 µF/km", "nF/km", 300),
        ("25 000 A", "kA", 25),
        ("1.2 GVA", "MVA", 1200),
    ],
)
def test_a_typed_unit_is_converted(typed, unit, value):
    assert read_numeral(typed, unit).value == value


@pytest.mark.parametrize(
    ("typed", "unit"),
    [
        ("110 kVA", "MW"),
        ("110 kW", "MVA"),
        ("5 mW", "kW"),
        ("2 MΩ", "Ω"),
        ("3 Ω", "Ω/km"),
        ("9 m", "mm²"),
        ("4 kW", ""),
    ],
)
def test_another_quantity_is_not(typed, unit):
    assert read_numeral(typed, unit) is None


@pytest.mark.parametrize("files", [as_xlsx, csv_files])
@pytest.mark.parametrize(
    ("heading", "cell"),
    [("length_km", "450 m"), ("Length （m）", 450), ("length_m", "450"), ("Length [m]", "0.45 km"), ("LENGTH M", 450)],
)
def test_a_unit_in_the_cell_or_the_heading(files, heading, cell):
    assert parse_study(files(cable(heading, cell)))["lines"]["length_km"] == [0.45]


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_unit_in_the_cells_format(write):
    assert parse_study({"s.xlsx": write(cable("length_km", (450, '0 "m"')))})["lines"]["length_km"] == [0.45]
    assert "formatted as 'kW'" in only_problem({"s.xlsx": write(cable("length_km", (450, '0" kW"')))}).message


def test_units_that_contradict_each_other_are_refused():
    assert "must be in m" in only_problem(as_xlsx(cable("Length (m)", 450, [None] * 5 + ["km"]))).message
    assert "did you mean 'length_km'" in only_problem(as_xlsx(cable("length_km (m)", 450))).message


def test_an_ambiguous_number_keeps_its_unit_in_the_advice():
    assert only_problem(as_xlsx(cable("length_km", "1,250 m"))).message.endswith("write 1.2500 m or 1250 m")


def test_a_point_before_a_smaller_unit_may_mark_thousands():
    assert only_problem(as_xlsx(cable("length_km", "1.250 m"))).message.endswith("write 1.2500 m or 1250 m")
    for typed, km in (("1.250 km", 1.25), ("0.250 m", 0.00025), ("1.25 m", 0.00125)):
        assert parse_study(as_xlsx(cable("length_km", typed)))["lines"]["length_km"] == [km]


def test_a_unit_that_does_not_convert_is_named():
    assert only_problem(as_xlsx(cable("length_km", "1476 ft"))).message.endswith("'ft' does not convert to km")


def test_the_workbook_with_kilowatts():
    motors = read_study(INPUTS / "units.xlsx")["motors"]
    assert (motors["pr_mw"][0], motors["ur_kv"][0]) == (0.11, 6)


def test_dashes_are_empty_and_switches_open_or_closed():
    switches = [
        {"id": "-", "from_bus": "A", "to_bus": "B", "closed": "Open", "name": "n/a"},
        {"id": "S", "from_bus": "A", "to_bus": "B", "closed": "closed", "in_service": "–"},
    ]
    rows = parse_study(as_xlsx(sheets(switches=grid(switches))))["switches"]
    assert (rows.ids.tolist(), rows["closed"].tolist(), rows["name"][0]) == (["-", "S"], [False, True], None)
    assert only_problem(as_xlsx(cable("length_km", "-"))).message == "is required"
    switches[1]["in_service"] = "open"
    assert only_problem(as_xlsx(sheets(switches=grid(switches)))).field == "in_service"


def test_a_spare_sheet_of_devices_is_refused():
    problem = only_problem({"s.xlsx": (INPUTS / "spare_sheet.xlsx").read_bytes()})
    assert (problem.sheet, problem.message.split(";")[0]) == ("devices old", "holds devices, as devices does")
    spare = {"devices": grid([BREAKER]), "devices (copy)": grid([BREAKER | {"id": "Q2"}])}
    assert only_problem(csv_files(sheets(**spare))).sheet == "devices (copy).csv"


def test_a_hidden_sheet_counts_only_by_its_name_and_is_reported():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(sheets(scrapped=grid([BREAKER])))))
    book["scrapped"].sheet_state = book["feeders"].sheet_state = "hidden"
    book.save(stream := io.BytesIO())
    study = parse_study({"s.xlsx": stream.getvalue()})
    assert (len(study["devices"]), len(study["feeders"])) == (0, 1)
    assert warnings(study)["ignored_sheets"].endswith("scrapped (hidden)")
    assert warnings(study)["hidden_sheets"].endswith("feeders")


def test_devices_under_another_name_are_reported():
    study = parse_study({"s.ods": ods(sheets(Breakers=grid([BREAKER])))})
    assert (len(study["devices"]), "Breakers was read as devices" in warnings(study)["sheet_as_devices"]) == (1, True)


@pytest.mark.parametrize("prefix", ["plant-", "My plant.xlsx - ", "plant_v2_"])
def test_csv_files_named_after_their_workbook(prefix):
    files = {prefix + name: data for name, data in csv_files(sheets()).items()}
    assert parse_study(files).document == parse_study(csv_files(sheets())).document
    stray = csv_files({"old-feeders": sheets()["feeders"]})
    assert only_problem(files | stray).sheet == "old-feeders.csv"


def test_western_text_stays_western():
    assert read_study(INPUTS / "cp1252")["buses"]["name"][0] == "I²t"
    study = read_study(INPUTS / "template-as-german-csv")
    assert (study["buses"]["name"][0], study["lines"]["length_km"][0]) == ("Übergabe 110 kV", 0.45)


def test_the_table_of_an_element_is_inferred_unless_two_hold_its_id():
    device = grid([BREAKER | {"element": "Q"}])
    assert parse_study(csv_files(sheets(devices=device)))["devices"]["element_table"][0] == "feeders"
    twin = grid([{"id": "Q", "from_bus": "A", "to_bus": "B"}])
    assert only_problem(csv_files(sheets(devices=device, switches=twin))).field == "element_table"


def test_the_short_template_fails_only_with_its_coupler_closed():
    data = template_bytes(short=True)
    assert len(openpyxl.load_workbook(io.BytesIO(data), read_only=True).sheetnames) == 10 + 1  # And the help.
    found = findings(run_study(parse_study({"study.xlsx": data})).tables).to_pylist()
    assert {(row["id"], row["state"]) for row in found if row["verdict"] == "fail"} == {
        ("Q2", "parallel"),
        ("Q3", "parallel"),
    }
