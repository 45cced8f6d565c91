"""From an item's entry to its governing state, and from there to a what-if. Read without script."""

from urllib.parse import urldefrag

import pytest

from faultworks.formats import parse_study
from tests.api.support import calculated, substation
from tests.api.web.support import entries, parsed, post, rows, signed_in, words
from tests.support.service import finished


def coupled():
    """Two feeders of 10 kA. The fuse of 16 kA on bus 1 fails only when the coupler closes, at 20 kA."""
    network = {
        "buses": [{"id": "1", "name": "North", "un_kv": 10}, {"id": "2", "name": "South", "un_kv": 10}],
        "feeders": [{"id": f"Q{bus}", "bus": bus, "ikss_max_ka": 10, "x0_x1": 2} for bus in "12"],
        "switches": [{"id": "S", "from_bus": "1", "to_bus": "2", "closed": False}],
    }
    return {
        "format": "faultworks-study/1",
        "name": "Müller / Söhne",
        "network": network,
        "contingencies": {"closures": ["switches"]},
        "devices": [{"id": "F", "asset_id": "A-77", "kind": "fuse", "bus": "1", "breaking_ka": 16}],
    }


def followed(browser, address):
    return parsed(browser.get(urldefrag(address).url, follow_redirects=True))


def sent(team, browser, form, **typed):
    """The page that a form leads to, once the study that it starts has ended."""
    answer = browser.post(form.action, data=dict(form.form_values()) | typed)
    assert answer.status_code == 303, answer.text
    assert finished(team.engineer, answer.headers["Location"].split("/")[2])["what_if"]
    return followed(browser, answer.headers["Location"])


def form_with(page, button):
    return page.xpath("//form[.//button[.=$button]]", button=button)[0]


def test_an_entry_opens_the_state_that_governs_it(team, pages):
    verdict = parsed(pages.get(f"/studies/{calculated(team.engineer, coupled())}"))
    assert entries(verdict, "fail") == [
        ["F", "at North (1)", "breaking", "10.00 kA ✓", "20.00 kA", "16.00 kA", "125 %"]
    ]
    page = followed(pages, verdict.xpath("//article//a/@href")[0])
    assert page.xpath("//select[@name='scenario']/*[@selected]/text()") == ["switch S closed"]
    assert "20.0 kA" in words(page.xpath("//g[@data-bus='1']")[0])
    assert "calculated on demand" in words(page.get_element_by_id("diagram-tools"))
    bus = followed(pages, page.xpath("//aside//a[.='North (1)']/@href")[0])
    assert rows(bus, "//table[@id='currents']")[0][:2] == ["three-phase, max", "20.000"]


def test_the_d_c_diagram_shows_a_state_too(team, pages):
    batteries = [{"id": name, "bus": "D", "cells": 108, "cell_r_mohm": 0.45} for name in ("B1", "B2")]
    document = {"format": "faultworks-study/1", "contingencies": {"outages": ["dc_network.batteries"]}}
    document["dc_network"] = {"un_v": 220, "buses": [{"id": "D"}], "batteries": batteries}
    address = f"/studies/{calculated(team.engineer, document)}/dc"
    both, one = (
        float(rows(parsed(pages.get(address, params={"scenario": state})), "//table[@id='currents']")[0][1])
        for state in ("base", "out:dc_network.batteries/B2")
    )
    assert one == pytest.approx(both / 2, abs=0.001)


def test_an_item_is_found_changed_compared_and_downloaded(team, pages):
    study = calculated(team.engineer, coupled())
    form = form_with(followed(pages, f"/studies/{study}/diagram?find=a-77"), "Run the what-if")
    page = sent(team, pages, form, **{"set:breaking_ka": "31,5 kA"})
    assert rows(page, "//section[@id='inputs']") == [["F device", "Rated breaking current", "16 kA", "31.5 kA"]]
    assert rows(page, "//section[@id='items']")[0][:3] == ["F", "125 %", "✕ fails breaking"]
    workbook = pages.get(page.xpath("//section[@id='inputs']//a[@class='button']/@href")[0])
    assert "filename=Muller-Sohne-what-if-input.xlsx" in workbook.headers["Content-Disposition"]
    assert "UTF-8''M%C3%BCller-S%C3%B6hne-what-if-input.xlsx" in workbook.headers["Content-Disposition"]
    assert parse_study({"s.xlsx": workbook.content})["devices"]["breaking_ka"].tolist() == [31.5]
    assert team.viewer.get("/v1/findings", params={"asset_id": "A-77"}).json()["study_id"] == study


def test_remedies_are_searched_for_and_tried(team, pages):
    verdict = parsed(pages.get(f"/studies/{calculated(team.engineer, coupled())}"))
    verdict = sent(team, pages, form_with(verdict, "Search for remedies"))
    (interlock,) = verdict.xpath("//div[@class='remedy'][contains(., 'interlock')]/form")
    page = sent(team, pages, interlock)
    assert rows(page, "//section[@id='inputs']")[0][1:] == ["Added", "–", "State: switch S closed"]
    assert "fail" not in words(page.xpath("//main//strong")[0])


def test_a_failure_that_goes_with_the_supply_is_not_shown_as_a_cure(team, pages):
    study = calculated(team.engineer, coupled() | {"contingencies": {}})
    form = form_with(followed(pages, f"/studies/{study}/diagram?table=feeders&id=Q1"), "Run the what-if")
    page = sent(team, pages, form, **{"set:in_service": "no"})
    assert words(page.get_element_by_id("unfed")).startswith("1 bus loses its supply 1.")


def test_a_refused_change_names_its_cause_and_keeps_what_was_typed(team, pages):
    study = calculated(team.engineer, substation())
    address = f"/studies/{study}/change?table=reactors&id=X"
    for typed, cause in (
        ("ten", "x_ohm"),
        ("1,000", "is ambiguous"),
        ("", "is required"),
        ("1", "No value was changed"),
    ):
        page = parsed(post(pages, address, **{"set:x_ohm": typed}), 422)
        assert cause in words(page.xpath("//*[@role='alert']")[0])
        assert page.xpath("//input[@name='set:x_ohm']/@value") == [typed]
    assert post(pages, f"/studies/{study}/remedies", action="one", table="x", id="F2", rank="1").status_code == 404
    assert len(team.engineer.get("/v1/studies").json()["studies"]) == 1
    seen_by_a_viewer = parsed(signed_in(team.viewer).get(f"/studies/{study}/diagram?table=reactors&id=X"))
    assert seen_by_a_viewer.xpath("//form[@id='change']//button | //form[@id='change']/fieldset[not(@disabled)]") == []


def test_the_overview_is_coloured_by_level_utilisation_and_capacity(team, pages):
    document = coupled() | {"connections": [{"id": "PV", "isk_ir": 1, "buses": ["2"]}]}
    for bus in document["network"]["buses"]:
        bus["design_ka"] = 25
    address = f"/studies/{calculated(team.engineer, document)}/overview"
    page = parsed(pages.get(address))
    assert sorted(rows(page, "//table[@id='ranking']")) == [["North 1", "20.0 kA"], ["South 2", "20.0 kA"]]
    assert [path.get("d").count("M") for path in page.find_class("branches")] == [0, 1], "the coupler is open"
    buses = pages.get(address, params={"colour": "utilisation", "format": "json"}).json()
    assert list(zip(buses["title"], buses["value"], strict=True)) == [("North", "✕ 125 % fails · F"), ("South", "")]
    # With the coupler closed 5 kA are left, which at 10 kV is 86.6 MVA.
    ((bus, room),) = rows(parsed(pages.get(address, params={"colour": "capacity:PV"})), "//table[@id='ranking']")
    assert (bus, room[:8]) == ("South 2", "86.6 MVA")
