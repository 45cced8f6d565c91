"""A table of ratings joined to a network by asset id."""

import json
from pathlib import Path

import pytest

from faultworks import InvalidStudyError, read_study, run_study
from faultworks.formats import parse_study
from faultworks.model import build_study
from tests.support import cases
from tests.support.files import NETWORK, csv_files, grid, only_problem, xlsx, zipped

MRID = "0a1b2c3d-0000-4000-8000-00000000abcd"
MODEL = {
    "format": "faultworks-study/1",
    "network": {
        "buses": [*NETWORK["buses"], {"id": "C", "un_kv": 20, "asset_id": "bar"}],
        "feeders": [NETWORK["feeders"][0] | {"asset_id": "grid"}],
        "lines": [NETWORK["lines"][0] | {"asset_id": "cable"}],
        "switches": [
            {"id": "CB1", "from_bus": "A", "to_bus": "C", "asset_id": MRID},
            {"id": "CB2", "from_bus": "B", "to_bus": "C", "asset_id": "spare", "closed": False},
        ],
    },
}
HEAD = ["Asset ID", "kind", "breaking_ka", "bus"]
RATINGS = [
    HEAD,
    [f"#_{MRID.upper()}", "HV breaker", 6.3],
    ["elsewhere", "hv_breaker", 25],
    ["bar", "switchboard"],
    ["grid", "hv_breaker", 25],
    ["cable", "disconnector", None, "B"],
]


def upload(rows, model=MODEL):
    return {"model.json": json.dumps(model).encode()} | csv_files({"ratings": rows})


def test_rows_get_their_bus_and_element_and_the_rest_is_listed():
    study = parse_study(upload(RATINGS))
    assert [(d["bus"], d.get("element_table"), d.get("element")) for d in study.document["devices"]] == [
        ("A", "switches", "CB1"),
        ("C", None, None),
        ("A", "feeders", "Q"),
        ("B", "lines", "L"),
    ]
    listed = {notice.code: notice.ids for notice in study.notices}
    assert (listed["ratings_unmatched"], listed["ratings_missing"]) == (("elsewhere",), ("CB2",))


def test_the_stored_document_checks_the_breaker_by_itself():
    stored = json.loads(json.dumps(parse_study(upload(RATINGS)).document))
    check = cases.row(run_study(build_study(stored)), "device_checks", asset_id=RATINGS[1][0], check="breaking")
    assert (check["duty"], check["verdict"]) == (pytest.approx(250 / (3**0.5 * 20)), "fail")


def test_every_way_to_give_ratings(tmp_path):
    expected = parse_study(upload(RATINGS)).document["devices"]
    (tmp_path / "model.json").write_text(json.dumps(MODEL))
    (tmp_path / "export.xlsx").write_bytes(xlsx({"Sheet1": RATINGS}))
    tables = {name: grid(rows) for name, rows in MODEL["network"].items()}
    rows = [{key: value for key, value in zip(HEAD, row, strict=False) if value} for row in RATINGS[1:]]
    for study in (
        parse_study({"upload": zipped(upload(RATINGS))}),
        parse_study({"model.xlsx": xlsx(tables)} | csv_files({"devices": RATINGS})),
        parse_study(csv_files(tables | {"high voltage": RATINGS[:3], "ratings": [HEAD, *RATINGS[3:]]})),
        read_study(tmp_path),
        read_study(tmp_path / "model.json", beside=[tmp_path / "export.xlsx"]),
        read_study(tmp_path / "model.json", options={"devices": rows}),
    ):
        assert study.document["devices"] == expected


def test_the_end_of_a_line_is_not_guessed():
    problem = only_problem(upload([HEAD, ["elsewhere", "fuse"], ["cable", "disconnector"]]))
    assert (problem.sheet, problem.row, problem.field) == ("ratings.csv", 3, "bus")
    assert "A or B" in problem.message


def test_an_asset_id_of_two_elements_is_refused():
    network = MODEL["network"] | {"feeders": [NETWORK["feeders"][0] | {"asset_id": "bar"}]}
    problem = only_problem(upload([HEAD, ["bar", "switchboard"]], MODEL | {"network": network}))
    assert "buses C and feeders Q share" in problem.message


def test_ratings_that_match_nothing_are_refused():
    assert "no row matches" in only_problem(upload([HEAD, ["elsewhere", "fuse"]])).message


def test_a_ratings_file_without_ratings_is_refused(tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(MODEL))
    (tmp_path / "export.csv").write_text("Equipment,Rating\n1,25")
    with pytest.raises(InvalidStudyError, match="found no ratings"):
        read_study(tmp_path / "model.json", beside=[tmp_path / "export.csv"])


def test_a_studys_own_device_is_never_dropped():
    model = MODEL | {"devices": [{"id": "D", "kind": "fuse", "asset_id": "elsewhere"}]}
    assert only_problem({"model.json": json.dumps(model).encode()}).field == "bus"


def test_the_csv_example_checks_its_breaker_in_the_stronger_grid():
    results = run_study(read_study(Path(__file__).parents[3] / "examples" / "csv-study"))
    check = cases.row(results, "device_checks", device="EQ-1001", check="breaking")
    assert (check["duty"], check["verdict"]) == (pytest.approx(600 / (3**0.5 * 20)), "pass")
