import csv
import io
import math

import pyarrow as pa
import pytest
from pyarrow import parquet

from faultworks_api.table_query import TableQuery
from faultworks_jobs.stored.chunks import CHUNK_ROWS
from tests.api.support import calculated, new_team, refusal, substation

SPOKES = CHUNK_ROWS + 10


@pytest.fixture(scope="module")
def team(root):
    return new_team(root)


@pytest.fixture(scope="module")
def small(team):
    return f"/v1/studies/{calculated(team.engineer, substation())}/results"


@pytest.fixture(scope="module")
def star(team):
    """More rows than one stored chunk holds. Bus n hangs on n milliohms, so currents fall as n rises."""
    network = {
        "buses": [{"id": str(n), "un_kv": 10} for n in range(SPOKES)],
        "feeders": [{"id": "Q", "bus": "0", "ikss_max_ka": 20, "rx_max": 0}],
        "reactors": [
            {"id": str(n), "from_bus": "0", "to_bus": str(n), "r_ohm": 0, "x_ohm": n / 1000} for n in range(1, SPOKES)
        ],
    }
    document = {"format": "faultworks-study/1", "network": network}
    return f"/v1/studies/{calculated(team.engineer, document, quantities='ikss')}/results/faults"


def star_ka(n):
    volts = 1.1 * 10 / math.sqrt(3)
    return volts / (volts / 20 + n / 1000)


def test_pages_hold_every_row_once(team, star):
    rows, query = [], {"limit": 7000}
    while True:
        page = team.viewer.get(star, params=query).json()
        rows += page["rows"]
        assert page["total"] == SPOKES
        if page["next"] is None:
            break
        query["cursor"] = page["next"]
    assert [row["bus"] for row in rows] == [str(n) for n in range(SPOKES)]
    assert [row["ikss_ka"] for row in rows] == pytest.approx([star_ka(n) for n in range(SPOKES)])
    assert team.viewer.get(star, params={"cursor": 10**17}).json() == {"rows": [], "total": SPOKES, "next": None}


def test_files_are_streamed_whole(team, star):
    as_csv, as_parquet = (team.viewer.get(star, params={"format": form}) for form in ("csv", "parquet"))
    assert "content-length" not in as_csv.headers and "content-length" not in as_parquet.headers
    expected = pytest.approx([star_ka(n) for n in range(SPOKES)])
    assert [float(row["ikss_ka"]) for row in csv.DictReader(io.StringIO(as_csv.text))] == expected
    assert parquet.read_table(io.BytesIO(as_parquet.content))["ikss_ka"].to_pylist() == expected


def test_filters_and_sorting_span_chunks(team, star):
    last = str(SPOKES - 1)
    page = team.viewer.get(star, params={"sort": "ikss_ka", "limit": 2, "cursor": 1}).json()
    assert ([row["bus"] for row in page["rows"]], page["next"]) == ([str(SPOKES - 2), str(SPOKES - 3)], "3")
    file = team.viewer.get(star, params={"bus": ["1", last], "format": "parquet"})
    assert parquet.read_table(io.BytesIO(file.content))["bus"].to_pylist() == ["1", last]
    empty = team.viewer.get(star, params={"bus": "none", "format": "parquet"})
    assert len(parquet.read_table(io.BytesIO(empty.content))) == 0


@pytest.mark.parametrize(
    ("query", "devices"),
    [
        ({"verdict": "fail"}, ["F2"]),
        ({"verdict": "pass,not_assessed", "sort": "-device"}, ["F3", "F1"]),
        ({"asset_id": ["A-1", "A-3"], "sort": "device"}, ["F1", "F3"]),
        ({"min_utilisation": 0.79, "sort": "utilisation"}, ["F1", "F2"]),
        ({"min_utilisation": 0.81}, ["F2"]),
        ({"sort": "-utilisation"}, ["F2", "F1", "F3"]),
    ],
)
def test_checks_are_filtered_and_sorted(team, small, query, devices):
    """20 kA against 25 kA, 16 kA and no rating."""
    page = team.viewer.get(f"{small}/device_checks", params={"check": "breaking"} | query).json()
    assert [row["device"] for row in page["rows"]] == devices


def test_csv_keeps_text_from_a_spreadsheet_unless_asked(team, small):
    def buses(**query):
        text = team.viewer.get(f"{small}/faults", params={"format": "csv"} | query).content.decode("utf-8-sig")
        return [row["bus"] for row in csv.DictReader(io.StringIO(text))]

    assert (buses(), buses(verbatim=True)) == (["A", "'=B1"], ["A", "=B1"])


@pytest.mark.parametrize(
    "query",
    [
        "verdict=fail",
        "verdict=fail&format=csv",
        "verdict=failed",
        "verdit=fail",
        "min_utilisation=1",
        "min_utilisation=nan",
        "sort=ikss",
        "sort=ikss&format=parquet",
        "limit=10001",
        "limit=0",
        "cursor=-1",
        "cursor=1&format=csv",
    ],
)
def test_a_query_that_cannot_be_answered_is_refused(team, small, query):
    assert refusal(team.viewer.get(f"{small}/faults?{query}")) == (422, "invalid_request")


def test_contents_name_the_tables_and_carry_the_warnings(team, small):
    document = substation()
    document["network"]["reactors"][0]["r_ohm"] = -0.001
    contents = team.viewer.get(f"/v1/studies/{calculated(team.engineer, document)}/results").json()
    assert contents["tables"]["faults"] == 2
    assert ("reactors", ["X"]) in [(warning["table"], warning["ids"]) for warning in contents["warnings"]]
    answer = team.viewer.get(f"{small}/fault")
    assert refusal(answer) == (404, "not_found") and "faults" in answer.json()["error"]["message"]


def test_dictionary_and_empty_columns_can_be_queried():
    table = pa.table(
        {"bus": pa.array(["b", None, "a", "b"]).dictionary_encode(), "asset_id": pa.nulls(4), "n": range(4)}
    )
    assert TableQuery(sort=["bus", "-n"]).apply(table)["n"].to_pylist() == [2, 3, 0, 1]
    assert TableQuery({"bus": ["b"]}).apply(table)["n"].to_pylist() == [0, 3]
    assert len(TableQuery({"asset_id": ["x"]}, sort=["asset_id"]).apply(table)) == 0
