"""A network whose tables span several stored chunks."""

import csv
import random
from itertools import product

import pyarrow as pa
import pytest
from flask import Flask

from faultworks.model import build_study
from faultworks.report import excerpts
from faultworks.report.content.summary import fault_levels
from faultworks.study import Results
from faultworks_api.web.table_page import Selection, outline_of
from tests.api.support import calculated, new_team
from tests.api.web.support import chain, column, parsed, signed_in, words

BUSES = 9000


@pytest.fixture(scope="module")
def get(root):
    team = new_team(root)
    study = calculated(team.engineer, chain(BUSES) | {"sweep": {"faults": ["3ph", "2ph"]}})
    browser = signed_in(team.viewer)
    return lambda view, **query: browser.get(f"/studies/{study}{view}", params=query, follow_redirects=True)


def ids(numbers):
    return [f"N{number:05}" for number in numbers]


@pytest.mark.parametrize("view", ["", "/diagram", "/tables/faults", "/downloads"])
def test_a_view_is_small(view, get):
    assert len(get(view).raise_for_status().content) < 200_000


def test_the_diagram_shows_the_neighbourhood_of_the_bus_found(get):
    page = parsed(get("/diagram", find="n04321"))
    drawn = page.xpath("//g[@class='bus']/@data-bus")
    assert set(ids(range(4316, 4327))) <= set(drawn) <= set(ids(range(4315, 4328)))
    assert words(page.find(".//aside/h2")) == "N04321 10 kV"


def test_a_search_lists_several_matches_or_says_there_is_none(get):
    page = parsed(get("/diagram", find="N0432"))
    buses = ids(range(4320, 4330))
    assert [words(match) for match in page.xpath("//aside//li")] == [
        *(f"{bus} bus" for bus in buses),
        *(f"X{bus} reactor" for bus in buses),
    ]
    assert "Nothing matches “N.*”" in words(parsed(get("/diagram", find="N.*")))


def test_pages_run_on_across_chunks_and_end_at_the_last(get):
    assert column(parsed(get("/tables/faults", page=164)), "bus") == ids(range(8150, 8200))
    assert "Rows 17,951–18,000 of 18,000" in words(parsed(get("/tables/faults", page=10**17)))


def test_filter_sort_and_page_apply_to_the_whole_table(get):
    page = parsed(get("/tables/faults", fault="2ph", sort="ikss_ka", page=2))
    assert column(page, "bus") == ids(range(8949, 8899, -1))
    assert set(column(page, "fault")) == {"line-to-line"}
    assert "Rows 51–100 of 9,000" in words(page)
    assert "No row passes these filters" in words(parsed(get("/tables/faults", q="nowhere")))


def test_the_csv_holds_every_row_that_passes(get):
    text = get("/tables/faults", q="n081", fault="3ph", sort="-bus", format="csv").content.decode("utf-8-sig")
    assert [row["bus"] for row in csv.DictReader(text.splitlines())] == ids(range(8199, 8099, -1))


def test_dropping_rows_along_the_way_changes_no_page():
    values = [number * 7919 % 100_003 for number in range(700_000)]
    table = pa.table({"row": range(len(values)), "value": values})
    parts = [table.slice(start, 50_000) for start in range(0, len(table), 50_000)]
    with Flask(__name__).test_request_context("/?sort=-value&page=3"):
        grid = Selection().grid(outline_of(parts), parts)
    assert [row["row"] for row in grid.rows] == sorted(range(len(values)), key=lambda row: -values[row])[100:150]
    assert grid.total == len(values)


def test_the_summary_reads_the_same_from_the_extreme_faults_as_from_all(monkeypatch):
    monkeypatch.setattr(excerpts, "_SPARE_ROWS", 500)
    rng, document = random.Random(1), chain(20) | {"sweep": {"cases": ["max", "min"]}}
    document["network"]["feeders"][0]["ikss_min_ka"] = 10
    study = build_study(document)
    rows = [
        {"scenario": f"s{n}", "bus": bus, "fault": "3ph", "case": case, "status": "ok", "ikss_ka": rng.randrange(999)}
        for n, bus, case in product(range(200), ids(range(20)), ("max", "min"))
    ]
    for row in rng.sample(rows, 5):
        row |= {"status": "unfed", "ikss_ka": None}
    whole = pa.Table.from_pylist(rows)
    few = excerpts.extreme_faults(whole.slice(start, 100) for start in range(0, len(whole), 100))
    said = [fault_levels(study, Results({"faults": table})) for table in (whole, few)]
    assert len(few) < 1000 and said[0] == said[1]
    assert "no source reaches the bus" in str(said[1])


def test_the_overview_has_every_bus_in_little_space(get):
    page, buses = get("/overview"), get("/overview", format="json")
    assert sum(path.get("d").count("M") for path in parsed(page).find_class("dots")) == BUSES
    assert buses.json()["id"] == ids(range(BUSES)), "the current falls along the chain"
    assert len(page.content) + len(buses.content) < 1_500_000
