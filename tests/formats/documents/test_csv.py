"""CSV files as people save them. Header and layout rules are shared with workbooks."""

import pytest

from faultworks import read_study
from faultworks.formats import parse_study
from tests.support.files import NETWORK, csv_files, only_problem, refusal, sheets, warnings, zipped

HEAD = "id,from_bus,to_bus,length_km,r_ohm_per_km,x_ohm_per_km"
ROW = "L,A,B,1.5,0.125,0.39"
CLEAN = f"{HEAD}\n{ROW}\n"
SEMICOLONS = HEAD.replace(",", ";")


def files(lines=CLEAN, **others):
    texts = {f"{name}.csv": text for name, text in ({"lines": lines} | others).items()}
    return csv_files(sheets()) | {name: t.encode() if isinstance(t, str) else t for name, t in texts.items()}


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": f"{SEMICOLONS}\r\nL;A;B;1,5;0,125;0,39\r\n",
    "quoted decimal commas": f'{HEAD}\nL,A,B,"1,5","0,125","0,39"',
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "case and spaces": " ID , From Bus,TO-BUS,Length_KM ,r_ohm_per_km,x_ohm_per_km\n L , A ,B\u00a0, 1.5 ,.125,3.9E-1",
    "units in headings": f"id,from bus,to bus,Length (km),R [Ω/km],x_ohm_per_km (ohm/km)\n{ROW}",
    "units in cells": f"{HEAD}\nL,A,B,1.5 km,0.125 Ω/km,0.39ohm/km",
    "units row": f"{HEAD}\n,,,km,Ω/km,[Ω/km]\n{ROW}",
    "title and gaps": f"Lines, as built\nExported:,2026\n\n{HEAD}\n\n,,,,,\n{ROW}\n   \n",
    "trailing separators": f"{HEAD},\n{ROW},\n",
    "marked notes": f"{HEAD},# length\n{ROW},1500\n,,,,,,checked",
}


@pytest.mark.parametrize("lines", SAME.values(), ids=SAME)
def test_reads_as_the_clean_file(lines):
    study = parse_study(files(lines))
    assert study.document["network"] == NETWORK
    assert not study.notices


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Umspannwerk Süd 95mm²"),
        ("cp1250", "Łódź Północ, Białystok"),
        ("cp1251", "ПС Северная 110 кВ"),
        ("cp1253", "Άγιος Στέφανος"),
        ("cp932", "東京の変電所"),
        ("gbk", "中心变电站"),
        ("cp949", "서울 변전소"),
    ],
)
def test_windows_code_pages_are_read_and_named(page, name):
    study = parse_study(files(f'{HEAD},name\n{ROW},"{name}"'.encode(page)))
    assert study["lines"]["name"][0] == name
    assert page in warnings(study)["encoding_guessed"]


def test_a_stray_byte_in_utf8_is_refused_at_its_line():
    lines = f"{HEAD},name\n{ROW},Süd Höhe\nM,A,B,1,1,1,".encode() + "Café".encode("cp1252")
    assert "lines.csv, line 3" in only_problem(files(lines)).message


def lengths(separator, *texts):
    rows = [HEAD.split(","), *([f"L{n}", "A", "B", f'"{text}"', "1", "1"] for n, text in enumerate(texts))]
    return files("\n".join(map(separator.join, rows)))


@pytest.mark.parametrize(
    ("separator", "texts", "values"),
    [
        (",", ["1.234"], [1.234]),
        (";", ["1,234", "0,5"], [1.234, 0.5]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        (",", ["1,234", "2,345.5"], [1234, 2345.5]),
        (";", ["1.234", "2.345,5"], [1234, 2345.5]),
        (";", ["1 234,5", "1'234"], [1234.5, 1234]),
    ],
)
def test_other_numbers_settle_a_doubtful_one(separator, texts, values):
    assert parse_study(lengths(separator, *texts))["lines"]["length_km"].tolist() == values


@pytest.mark.parametrize(
    ("separator", "texts"),
    [(",", ["1,234"]), (";", ["1,234"]), (";", ["10.000"]), (";", ["10.000", "0,5"]), (";", ["1,234", "0,5", "0.5"])],
)
def test_an_ambiguous_number_is_refused_with_its_place(separator, texts):
    problem = only_problem(lengths(separator, *texts))
    assert (problem.sheet, problem.row, problem.field) == ("lines.csv", 2, "length_km")
    assert "ambiguous" in problem.message


@pytest.mark.parametrize(
    "text", ["1500 kW", "10²", "1_000", "nan", "1e999", "1.2.3", "1,23,456", "+", "5 %", "1 5", "5-km"]
)
def test_what_is_no_number_in_the_fields_unit_is_refused(text):
    problem = only_problem(lengths(";", text))
    cause = ": 'kW' does not convert to km" if text.endswith("kW") else ""
    assert (problem.row, problem.field, problem.message) == (2, "length_km", f"must be a number, not {text!r}{cause}")


def test_flags_and_choices_in_any_spelling():
    words = ["Yes", " no", "1", "0", "TRUE", "Falsch"]
    study = parse_study(
        files(
            "\n".join([f"{HEAD},in service", *(f"L{n},A,B,1,1,1,{word}" for n, word in enumerate(words))]),
            study='Setting,Value\nSweep Faults,"3PH, 2ph-Earth"\nsweep.faults,1ph\nsweep.corrections,no\nsweep.tk_s,',
        )
    )
    assert study["lines"]["in_service"].tolist() == [True, False] * 3
    assert study.document["sweep"] == {"faults": ["3ph", "2ph_earth", "1ph"], "corrections": False}


def test_the_index_column_of_a_data_frame_is_passed_over():
    study = parse_study(files(f",{HEAD}\n0,{ROW}"))
    assert study.document["network"] == NETWORK
    assert warnings(study)["ignored_columns"].endswith("column A (no heading)")


def test_columns_of_notes_are_named_in_a_warning():
    study = parse_study(files(f"{HEAD},Comment,Owner,Year built\n{ROW},old,us,1987"))
    assert study.document["network"] == NETWORK
    assert warnings(study)["ignored_columns"].endswith("Comment, Owner, Year built")


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("paralel", "parallel"),
        ("Parallel circuits", "parallel"),
        ("out of service", "in_service"),
        ("c0_uf_per_mi", "c0_nf_per_km"),
        ("c0_nf_per_km (µF/km)", "c0_nf_per_km"),
        ("X0", "x0_ohm_per_km"),
        ("count", "other tables"),
    ],
)
def test_a_near_miss_of_an_optional_field_is_an_error(heading, meant):
    problem = only_problem(files(f"{HEAD},{heading}\n{ROW},2"))
    assert (problem.sheet, problem.row, problem.field) == ("lines.csv", 1, heading)
    assert meant in problem.message


REFUSED = {
    "misspelt required column": (CLEAN.replace("length_km", "length_mi"), 1, "did you mean 'length_km', in km"),
    "column twice": (f"{HEAD},Length km\n{ROW},2", 1, "two columns"),
    "bare decimal comma": (f"{HEAD}\nL,A,B,1,5,1,1", 2, "more values"),
    "bare decimal comma before an empty cell": (f"{HEAD},name\nL,A,B,1,5,1,1,", 2, "more values"),
    "other unit in the units row": (f"{HEAD}\n,,,m,Ω/km,Ω/km\n{ROW}", 2, "must be in km, not 'm'"),
    "header sorted into the data": (f"{ROW}\n{HEAD}\nM,A,B,1,1,1", 1, "above the column names"),
    "no header": (ROW, 1, "no row of column names"),
    "id in exponent form": (f"{HEAD},asset_id\n{ROW},1.23457E+11", 2, "in place of the real value"),
    "error text": (f"{HEAD},asset_id\n{ROW},#N/A", 2, "in place of the real value"),
    "fault found by the checks": (f"Title\n\n{CLEAN}\nM,A,C,1,1,1", 6, "'C' is not an id in buses"),
}


@pytest.mark.parametrize(("lines", "row", "cause"), REFUSED.values(), ids=REFUSED)
def test_refused_with_sheet_row_and_cause(lines, row, cause):
    problem = only_problem(files(lines))
    assert (problem.sheet, problem.row) == ("lines.csv", row)
    assert cause in problem.message


def test_an_open_quotation_mark_does_not_swallow_rows():
    assert "row 2" in only_problem(files(f'{HEAD},name\n{ROW},"North\nM,A,B,1,1,1,South\n')).message


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("setting,value,unit\nsweep.tk_s,100,ms", "is in s"),
        ("setting,value,unit\nsweep.faults,3ph,1ph", "one value a row"),
        ("setting,Wert\nsweep.tk_s,3", "missing as a column"),
    ],
)
def test_a_setting_is_never_half_read(settings, cause):
    assert cause in only_problem(files(study=settings)).message


def test_a_total_that_passes_for_a_row_is_pointed_out():
    assert "total_row" in warnings(parse_study(files(buses="id,un_kv\nA,20\nB,20\nTotal,40")))


def test_problems_of_settings_and_scenarios_have_their_rows():
    error = refusal(
        files(
            study="setting,value\nsweep.tk,1\nsweep.tk_s,-1\nname,One\nname,Two",
            scenarios="scenario,table,id,field,value\nS,Lines,L,parallel,2\nS,lines,L,length_km,-1\nT,lines,L,name,",
        )
    )
    assert {(p.sheet, p.row, p.field) for p in error.problems} == {
        ("study.csv", 2, "setting"),
        ("study.csv", 3, "tk_s"),
        ("study.csv", 5, "name"),
        ("scenarios.csv", 3, "length_km"),
        ("scenarios.csv", 4, "value"),
    }


@pytest.mark.parametrize(("name", "text"), [("generater", "Notes"), ("cables", CLEAN), ("Lines", CLEAN)])
def test_a_file_that_seems_to_hold_a_table_is_not_passed_over(name, text):
    assert only_problem(files(**{name: text})).sheet == f"{name}.csv"


@pytest.mark.parametrize("name", ["motors.csv", "motors.xlsx", "options.json"])
def test_an_empty_file_in_a_set_is_refused(name):
    assert only_problem(files() | {name: b""}).message == f"{name} is empty"


def test_a_folder_and_a_zip_read_alike(tmp_path):
    everything = files() | {"README.md": b"name: notes", ".DS_Store": b"\0", "~$lines.csv": b"lock"}
    for name, data in everything.items():
        (tmp_path / name).write_bytes(data)
    packed = zipped({f"My study\\{name}": data for name, data in everything.items()} | {"__MACOSX/lines.csv": b"\0"})
    for study in (read_study(tmp_path), parse_study({"upload": zipped({"inner.zip": packed})})):
        assert study.document == {"format": "faultworks-study/1", "network": NETWORK}
        assert [notice.message.endswith("README.md") for notice in study.notices] == [True]


def test_settings_may_stand_beside_the_tables_and_options_win():
    options = {"sweep": {"tk_s": "0,5"}}
    study = parse_study(files() | {"sweep.yaml": b"sweep: {tk_s: 3, faults: 2ph}"}, options=options)
    assert study.document["sweep"] == {"tk_s": 0.5, "faults": ["2ph"]}
    assert options == {"sweep": {"tk_s": "0,5"}}


def test_two_files_may_not_compete():
    problem = only_problem(files() | {"old.yaml": b"network: {buses: [{id: C, un_kv: 1}]}"})
    assert problem.field == "buses"
    assert "both old.yaml and" in problem.message
