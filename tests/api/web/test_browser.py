"""The pages in Chromium. Every test also fails on a console error, a dialog, or a request beyond the service."""

import json
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import openpyxl
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from faultworks import read_study
from faultworks.examples import EXAMPLES
from tests.api.support import NIGHT, calculated, substation, token_of
from tests.api.web.support import BEHIND_REACTOR_KA, chain

HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</svg><script>alert(2)</script>",
    "\"'><a href=javascript:alert(3)>&amp;",
    "{{7*7}} a/b?c=d#e %41 =1+1",
]


@contextmanager
def browsing(chromium, client, **options):
    """A page that is signed in. A test takes from its `complaints` those that it expects."""
    home = str(client.base_url).rstrip("/")
    with chromium.new_context(base_url=home, **{"viewport": {"width": 1366, "height": 768}} | options) as context:
        context.set_default_timeout(60_000)
        page, complaints = context.new_page(), []
        page.complaints = complaints
        context.on("request", lambda sent: sent.url.startswith(f"{home}/") or complaints.append(sent.url))
        page.on("console", lambda said: said.type in ("error", "warning") and complaints.append(said.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.goto("/")
        page.get_by_label("Token").fill(token_of(client))
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_role("heading", name="Studies")).to_be_visible()
        yield page
    assert complaints == []


@pytest.fixture
def page(chromium, team):
    with browsing(chromium, team.engineer) as page:
        yield page


def workbook(path, un_kv=10, to_bus="B"):
    sheets = {
        "buses": [("id", "un_kv"), ("A", 10), ("B", un_kv)],
        "feeders": [("id", "bus", "ikss_max_ka"), ("Q", "A", 20)],
        "reactors": [("id", "from_bus", "to_bus", "r_ohm", "x_ohm"), ("X", "A", to_bus, 0.1, 1)],
        "devices": [("id", "kind", "bus", "breaking_ka"), ("F1", "fuse", "A", 16)],
    }
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def upload(page, path):
    page.get_by_role("link", name="New study").first.click()
    page.get_by_label("Files of the study").set_input_files(path)
    page.get_by_role("button", name="Calculate").click()


def bus(page, name):
    return page.locator(f"g.bus[data-bus={json.dumps(name)}] text").first


def tab(page, name):
    page.get_by_role("navigation", name="Study").get_by_role("link", name=name).click()


@pytest.mark.parametrize(
    "script", [True, pytest.param(False, marks=pytest.mark.slow)], ids=["with script", "without script"]
)
def test_from_a_workbook_to_a_bus_and_the_pdf(script, chromium, team, tmp_path):
    with browsing(chromium, team.engineer, java_script_enabled=script) as page:
        upload(page, workbook(tmp_path / "network.xlsx"))
        expect(page.locator("#fail")).to_contain_text("125 %")
        tab(page, "Diagram")
        bus(page, "B").click()
        expect(page.locator("#currents")).to_contain_text(f"{BEHIND_REACTOR_KA:.3f}")
        expect(page.locator("#contributions")).to_contain_text(f"{BEHIND_REACTOR_KA:.3f}")
        expect(page.locator("#bus svg.plot")).to_be_visible()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download PDF").click()
        assert Path(download.value.path()).read_bytes().startswith(b"%PDF-")


@pytest.mark.slow
def test_a_bad_workbook_is_explained_by_sheet_row_and_field(page, tmp_path):
    upload(page, workbook(tmp_path / "network.xlsx", un_kv="ten", to_bus="C"))
    expect(page.get_by_role("alert")).to_contain_text("2 problems")
    places = [row.split("\t")[:4] for row in page.locator(".problems tbody tr").all_inner_texts()]
    assert sorted(places) == [["buses", "3", "B", "un_kv"], ["reactors", "2", "X", "to_bus"]]
    assert "422" in page.complaints.pop()


@pytest.mark.slow
def test_a_file_can_be_dropped(page):
    page.goto("/studies/new")
    files = page.evaluate_handle(
        "text => { const files = new DataTransfer(); files.items.add(new File([text], 's.json')); return files }",
        json.dumps(substation()),
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": files})
    page.get_by_label("line-to-line").check()
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator("#levels")).to_contain_text("17.321")  # √3/2 of 20 kA


@pytest.mark.slow
def test_progress_moves_and_the_study_can_be_cancelled(page, team):
    changes = [{"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 10}}]
    document = chain(200) | {"scenarios": [{"id": f"s{number}", "changes": changes} for number in range(1500)]}
    study = team.engineer.post("/v1/studies", json=document).raise_for_status().json()["id"]
    page.goto(f"/studies/{study}")
    page.evaluate("window.sameDocument = true")
    expect(page.locator("progress")).not_to_have_attribute("value", page.locator("progress").get_attribute("value"))
    assert page.evaluate("window.sameDocument")
    page.get_by_role("button", name="Cancel the study").click()
    expect(page.get_by_text("The study was cancelled")).to_be_visible()


@pytest.mark.slow
def test_the_list_follows_its_open_studies(page, team):
    study = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    page.goto("/")
    expect(page.locator("td.outcome")).to_have_text("queued")
    team.engineer.post(f"/v1/studies/{study}/cancel")
    expect(page.locator("td.outcome")).to_have_text("cancelled")


@pytest.mark.slow
def test_the_diagram_pans_and_zooms_and_keeps_its_view_when_a_bus_is_clicked(page, team):
    page.goto(f"/studies/{calculated(team.engineer, substation())}/diagram")
    label = bus(page, "A")
    page.get_by_role("button", name="Fit the diagram").click()
    fitted = label.bounding_box()
    page.mouse.move(fitted["x"] + 5, fitted["y"] + 5)
    page.mouse.down()
    page.mouse.move(fitted["x"] + 45, fitted["y"] + 35, steps=2)
    page.mouse.up()
    moved = label.bounding_box()
    assert (moved["x"] - fitted["x"], moved["y"] - fitted["y"]) == pytest.approx((40, 30), abs=1)
    assert page.locator("#bus[aria-busy], #currents").count() == 0, "a drag is no click"
    page.get_by_role("button", name="Zoom in").click()
    zoomed = label.bounding_box()
    assert zoomed["width"] == pytest.approx(1.4 * fitted["width"], rel=0.05)
    label.click()
    expect(page.locator("#currents")).to_contain_text("20.000")
    assert label.bounding_box() == pytest.approx(zoomed, abs=1)
    assert "bus=A" in page.url
    page.locator(".viewport").press("0")
    assert label.bounding_box() == pytest.approx(fitted, abs=1)
    label.hover()
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => document.querySelector('g.bus text').getScreenCTM().a > 1.5")
    page.go_back()
    expect(page.get_by_role("heading", name="Click a bus")).to_be_visible()


@pytest.mark.slow
def test_a_large_network_opens_legibly_on_the_bus_found_and_moves_on_to_the_bus_clicked(chromium, team):
    study = calculated(team.engineer, chain(100))
    with browsing(chromium, team.viewer, viewport={"width": 390, "height": 600}) as page:
        page.goto(f"/studies/{study}/diagram")
        page.get_by_label("Find a bus").fill("n00050")
        page.get_by_role("button", name="Find").click()
        expect(page.get_by_text("12 of 100 buses, around N00050", exact=True)).to_be_visible()
        assert bus(page, "N00050").bounding_box()["height"] >= 9
        bus(page, "N00051").click()
        expect(page.get_by_text("12 of 100 buses, around N00051", exact=True)).to_be_visible()
        assert bus(page, "N00051").bounding_box()["height"] >= 9


@pytest.mark.slow
def test_a_table_sorts_and_filters(page, team):
    page.goto(f"/studies/{calculated(team.engineer, substation(F1=25, F2=16, F3=10))}/tables/findings")
    page.get_by_label("Verdict").select_option("fail")
    expect(page.locator("tbody td:first-child")).to_have_text(["F3", "F2"])
    page.get_by_role("link", name="Rating", exact=True).click()
    expect(page.locator("tbody td:first-child")).to_have_text(["F2", "F3"])


@pytest.mark.slow
def test_hostile_names_stay_text(page, team):
    near, far, item, title = HOSTILE
    document = {
        "format": "faultworks-study/1",
        "name": near + title,
        "network": {
            "buses": [{"id": name, "name": item, "asset_id": far, "un_kv": 10} for name in HOSTILE],
            "feeders": [{"id": item, "bus": near, "ikss_max_ka": 20}],
            "reactors": [{"id": to, "from_bus": near, "to_bus": to, "r_ohm": 0.1, "x_ohm": 1} for to in HOSTILE[1:]],
        },
        "scenarios": [{"id": far, "changes": [{"table": "feeders", "id": item, "set": {"ikss_max_ka": 25}}]}],
        "devices": [{"id": far, "name": item, "kind": "fuse", "bus": near, "breaking_ka": 10}],
        "dc_network": {
            "un_v": 220,
            "buses": [{"id": near, "name": far}],
            "batteries": [{"id": far, "bus": near, "cells": 108, "cell_r_mohm": 0.45}],
        },
    }
    earlier = calculated(team.engineer, document | {"scenarios": []})
    study = f"/studies/{calculated(team.engineer, document)}"
    planted = page.locator("main img, h1 *, body script, [onerror], a[href^=javascript]")
    views = ["", "/outages", "/dc", "/tables/faults", "/tables/findings", "/tables/warnings", "/overview"]
    views += [f"/diagram?{urlencode({'table': 'devices', 'id': far, 'scenario': far})}", "/diagram"]
    for path in ("/", f"{study}/compare?before={earlier}", f"{study}/diagram?find={far}", *(study + v for v in views)):
        page.goto(path)
        expect(page.locator("body")).to_contain_text(near + title)
        assert planted.count() == 0, path
    for name in HOSTILE:
        bus(page, name).click()
        labels = [label for label in ("10 kV", item, far) if label != name]
        expect(page.locator("#bus h2")).to_have_text(f"{name} {' · '.join(labels)}")
        assert planted.count() == 0, name
    assert not page.get_by_role("button", name="Show").is_visible()


@pytest.mark.slow
def test_hostile_names_in_a_bad_file_stay_text(page):
    document = {"format": "faultworks-study/1", "network": {"buses": [{"id": HOSTILE[0], HOSTILE[1]: 1}]}}
    upload(page, {"name": "<b>.json", "mimeType": "application/json", "buffer": json.dumps(document).encode()})
    for name in HOSTILE[:2]:
        expect(page.locator(".problems")).to_contain_text(name)
    assert "422" in page.complaints.pop()


@pytest.mark.slow
def test_no_page_of_the_showcase_is_wider_than_a_phone(chromium, team):
    study = f"/studies/{calculated(team.engineer, read_study(EXAMPLES['showcase'].path).document)}"
    views = ["", "/diagram?bus=WORKS", "/outages", "/dc", "/tables/faults", "/compare", "/downloads", "/delete"]
    views += ["/overview", "/arc-flash", "/diagram?table=devices&id=CB-K1", "/report-details"]
    with browsing(chromium, team.engineer, viewport={"width": 390, "height": 800}) as page:
        for path in ("/", "/studies/new", *(study + view for view in views)):
            page.goto(path)
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, path


@pytest.mark.slow
def test_from_a_plant_that_fails_to_a_report_without_a_failure(page):
    def headline():
        return page.locator(".banner.verdict strong")

    upload(page, Path(__file__).parents[2] / "formats/inputs/plant.xlsx")
    expect(page.locator("#fail h3 a")).to_have_text(["SS-NSHV", "J04", "N02"])
    page.get_by_role("link", name="J04").click()
    expect(page.get_by_label("State of the network")).to_have_value("parallel")
    page.locator("a[data-item='devices/N02']").dispatch_event("click")
    expect(page.locator("#bus h2")).to_have_text("N02")
    page.get_by_label("Rated breaking current").fill("65")
    page.get_by_label("Rated making current").fill("143")
    page.get_by_role("button", name="Run the what-if").click()
    expect(page.locator("#inputs tbody b")).to_have_text(["65 kA", "143 kA"])
    for outcome in ("2 fail", "1 fails"):
        expect(headline()).to_contain_text(outcome)
        page.get_by_role("link", name="See what fails").click()
        page.get_by_role("button", name="Try this").first.click()
    page.get_by_role("link", name="See the verdict").click()
    expect(headline()).not_to_contain_text("fail")
    tab(page, "Downloads")
    page.get_by_role("link", name="Cover and conclusions").click()
    page.get_by_label("Conclusions").fill("Three changes cure the plant.")
    page.get_by_role("button", name="Save").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert download.value.suggested_filename == "Papierfabrik-Musterstadt-what-if-report.pdf"
    text = " ".join(" ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages).split())
    assert all(words in text for words in ("Of 11 items", "Three changes cure the plant.", "Changes to the input"))
    assert "✕" not in text.replace("✕ fails ▲", ""), "only the key of the diagram has the mark of a failure"
    assert "Violations" not in text


@pytest.mark.slow
def test_the_overview_names_its_buses_and_leads_into_the_diagram(page, team):
    document = chain(100)
    for number, row in enumerate(document["network"]["buses"]):
        row |= {"x": 1000 * (number % 10), "y": 1000 * (number // 10)}
    page.goto(f"/studies/{calculated(team.engineer, document)}/overview")
    label = page.locator(".labels div").first
    expect(label).to_have_text("N0000020.0 kA")
    box = label.bounding_box()
    dot = box["x"] - 8, box["y"] + 30
    page.mouse.click(*dot)
    expect(page.locator("#bus h2")).to_contain_text("N00000")
    page.go_back()
    expect(label).to_be_visible()
    page.mouse.move(*dot)
    page.mouse.wheel(0, -3000)
    page.wait_for_function("() => document.querySelectorAll('.labels div').length < 20")
    page.mouse.wheel(0, -100)
    expect(page.get_by_text("12 of 100 buses, around N00000", exact=True)).to_be_visible()
    page.get_by_role("link", name="See all").click()
    expect(page.locator(".labels .pointed")).to_contain_text("N00000")
