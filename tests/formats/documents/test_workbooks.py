"""What cells hold besides text, in each kind of workbook."""

import datetime
import io

import pytest
import xlsxwriter

from faultworks.formats import parse_study
from tests.support.files import NETWORK, grid, ods, only_problem, sheets, unzipped, warnings, xls, xlsx, zipped


@pytest.fixture(params=[xlsx, xls, ods])
def book(request):
    """Makes an upload without a telling name."""
    return lambda merged=(), **replaced: {"upload": request.param(sheets(**replaced), merged)}


def line(**cells):
    return grid([NETWORK["lines"][0] | cells])


def test_a_plain_workbook(book):
    assert parse_study(book()).document == {"format": "faultworks-study/1", "network": NETWORK}


def test_title_offset_notes_and_numbers_as_text(book):
    lines = [["Cables of 2026"], [], *([None, *row] for row in line(length_km="1,5", Remarks="old", in_service=True))]
    study = parse_study(book(lines=lines, Cover=[["Prepared for the board"]], **{"# scratch": line()}))
    assert study.document["network"]["lines"] == [NETWORK["lines"][0] | {"in_service": True}]
    assert warnings(study)["ignored_columns"].endswith("Remarks")
    assert warnings(study)["ignored_sheets"].endswith("Cover")


def test_ids_that_became_numbers(book):
    study = parse_study(
        book(
            buses=[["id", "un_kv"], [1, 20], ["010", 20], [(7, "000"), 20], [2.5, 20]],
            feeders=[["id", "bus", "sk_max_mva"], ["Q", "1", 250]],
            lines=line(from_bus=1, to_bus=10),
        )
    )
    assert study["buses"].ids.tolist() == ["1", "010", "007", "2.5"]
    assert study["lines"]["to_bus"][0] == "010"
    assert warnings(study)["ids_matched"].endswith("10 as 010")


def test_a_number_that_may_mean_two_ids_is_refused(book):
    buses = [["id", "un_kv"], ["A", 20], ["1.1", 20], ["1.10", 20]]
    problem = only_problem(book(buses=buses, lines=line(to_bus=1.1)))
    assert (problem.sheet, problem.row, problem.field) == ("lines", 2, "to_bus")
    assert "'1.1' or '1.10'" in problem.message


def test_percent_formats_mean_what_they_show(book):
    motor = {"id": "M", "bus": "B", "pr_mw": 1, "ur_kv": 20, "cos_phi": (0.85, "0%"), "ilr_ir": 5}
    shown = [(0.57, "0%"), (0.575, "0.0%"), (57, '0" %"'), "57 %"]
    rows = [motor | {"id": f"M{n}", "efficiency_percent": cell} for n, cell in enumerate(shown)]
    motors = parse_study(book(motors=grid(rows)))["motors"]
    assert motors["efficiency_percent"].tolist() == [57, 57.5, 57, 57]
    assert motors["cos_phi"].tolist() == [0.85] * 4


@pytest.mark.parametrize(
    ("field", "cell", "cause"),
    [
        ("parallel", "#DIV/0!", "error #DIV/0!"),
        ("parallel", "=1+1", "formula"),
        ("id", (datetime.date(2026, 2, 1), "d-mmm"), "date"),
        ("length_km", (datetime.date(2026, 5, 1), "dd.mm.yyyy"), "date"),
        ("length_km", (1.5, "0%"), "percentage"),
        ("length_km", "1,234", "ambiguous"),
        ("length_km", True, "must be a number"),
        ("asset_id", 1.234567890123456e17, "dropped digits"),
    ],
)
def test_a_cell_that_hides_its_value_is_refused_once(book, field, cell, cause):
    problem = only_problem(book(lines=line(**{field: cell})))
    assert (problem.sheet, problem.row, problem.field) == ("lines", 2, field)
    assert cause in problem.message


def test_errors_among_notes_do_not_matter(book):
    assert parse_study(book(lines=line(Remarks="#DIV/0!"))).document["network"] == NETWORK


def test_a_cell_merged_over_rows_holds_for_each(book):
    buses = [["id", "un_kv", "c_max"], ["A", 20, 1.05], ["B", 20, None], ["C", 20, None]]
    assert parse_study(book([("buses", 1, 2, 2, 2)], buses=buses)).document["network"]["buses"] == [
        {"id": "A", "un_kv": 20, "c_max": 1.05},
        {"id": "B", "un_kv": 20, "c_max": 1.05},
        {"id": "C", "un_kv": 20},
    ]


def test_a_cell_merged_over_columns_is_refused(book):
    buses = [["id", "un_kv", "c_max", "c_min"], ["A", 20, 1.05, None], ["B", 20]]
    problem = only_problem(book([("buses", 1, 1, 2, 3)], buses=buses))
    assert (problem.row, problem.field) == (2, "c_min")


def test_headings_merged_over_two_rows(book):
    buses = [["id", "Voltages", None], [None, "un_kv", "c_max"], ["A", 20], ["B", 20]]
    assert parse_study(book([("buses", 0, 1, 0, 0), ("buses", 0, 0, 1, 2)], buses=buses)).document["network"] == NETWORK


def with_formula(*stored):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet("feeders")
        sheet.write_row(0, 0, ["id", "bus", "sk_max_mva", "rx_max"])
        sheet.write_row(1, 0, ["Q", "A", 250])
        sheet.write_formula(1, 3, "=1/5", None, *stored)
    return {"feeders.xlsx": stream.getvalue(), "buses.csv": b"id,un_kv\nA,20"}


def test_a_formula_gives_its_stored_result():
    assert parse_study(with_formula(0.2))["feeders"]["rx_max"][0] == 0.2


def test_the_zero_that_a_script_stores_for_a_formula_is_refused():
    assert "without a stored result" in only_problem(with_formula()).message


def test_a_calculated_zero_is_read():
    files = with_formula(0)
    parts = unzipped(files["feeders.xlsx"])
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b' fullCalcOnLoad="1"', b"")
    assert parse_study(files | {"feeders.xlsx": zipped(parts)})["feeders"]["rx_max"][0] == 0


def test_comments_and_spacing_in_an_ods_cell():
    parts = unzipped(ods(sheets(lines=line(name="NAME"))))
    rich = (
        b"<office:annotation><text:p>a comment</text:p></office:annotation>"
        b'<text:p>a<text:s text:c="2"/><text:span>b</text:span></text:p><text:p>c</text:p>'
    )
    parts["content.xml"] = parts["content.xml"].replace(b"<text:p>NAME</text:p>", rich)
    assert parse_study({"a.ods": zipped(parts)})["lines"]["name"][0] == "a  b\nc"


def test_a_workbook_of_one_sheet_may_be_named_for_its_table():
    files = {f"{name}.xlsx": xlsx({"Sheet1": rows}) for name, rows in sheets().items()}
    assert parse_study(files).document["network"] == NETWORK


def test_half_a_workbook_is_refused(book):
    data = book()["upload"]
    assert "damaged" in only_problem({"upload": data[: len(data) // 2]}).message
