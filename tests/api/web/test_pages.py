"""What the pages say, read without script."""

import json
import math
from pathlib import Path
from urllib.parse import urldefrag, urlsplit

import pytest

from faultworks import read_study
from faultworks.examples import EXAMPLES
from faultworks_api.web.on_demand import waveform
from tests.api.support import NIGHT, calculated, substation
from tests.api.web.support import BEHIND_REACTOR_KA, BEHIND_REACTOR_OHM, column, entries, parsed, post, rows, words
from tests.support.service import finished

SAMPLES = Path(__file__).parents[3] / "examples"


def on_demand(page):
    return [heading.text.strip() for heading in page.xpath("//h3[span[.='calculated on demand']]")]


def test_a_study_opens_on_what_fails_worst_first_and_what_was_not_assessed_or_assumed(team, pages):
    document = substation(F2=16, F3=None, F4=10, F5=21)
    document["devices"].append({"id": "D", "kind": "disconnector", "bus": "A", "ur_kv": 12, "short_time_ka": 21.5})
    study = calculated(team.engineer, document)
    page = parsed(pages.get(f"/studies/{study}"))
    assert entries(page, "fail") == [
        ["F4", "at A", "breaking", "20.00 kA ✕", "20.00 kA", "10.00 kA", "200 %"],
        ["F2", "at A", "breaking", "20.00 kA ✕", "20.00 kA", "16.00 kA", "125 %"],
    ]
    assert [entry[0] for entry in entries(page, "not_assessed")] == ["F3", "F5"]
    assert "could be made pass, at up to 96 % (breaking)" in words(page.get_element_by_id("not_assessed"))
    assert [entry[0] for entry in entries(page, "near")] == ["D"]
    assert "frequency_hz = 50" in words(page.xpath("//section[starts-with(h2, 'Assumed')]")[0])
    assert "2 failing" in words(parsed(pages.get("/")))


def test_a_study_without_ratings_is_not_shown_as_a_pass(team, pages):
    study = calculated(team.engineer, substation() | {"devices": []})
    for path, said in ((f"/studies/{study}", "No equipment was checked"), ("/", "nothing checked")):
        page = parsed(pages.get(path))
        assert said in words(page)
        assert page.find_class("pass") == []


def test_a_busbar_that_lacks_a_rating_passes_only_in_part(team, pages):
    bar = {"shape": "rectangle", "bar_height_mm": 80, "bar_thickness_mm": 10, "material": "E-Cu F30"}
    place = {"id": "BB", "bus": "=B1", "span_m": 1, "phase_spacing_m": 0.3, "support": "three_or_more_spans"}
    study = calculated(team.engineer, substation() | {"devices": [], "rigid_busbars": [place | bar]})
    assert "BB: insulator not assessed" in words(parsed(pages.get(f"/studies/{study}")))
    assert "1 checked in part" in words(parsed(pages.get("/")))
    assert column(parsed(pages.get(f"/studies/{study}/tables/findings")), "verdict") == ["? passes in part"]
    assert "passes in part" in words(parsed(pages.get(f"/studies/{study}/diagram?bus==B1")).get_element_by_id("bus"))


@pytest.mark.parametrize(
    ("sweep", "calculated_now"),
    [
        ({"contributions": "adjacent"}, []),
        ({"quantities": ["ikss"]}, ["Contributions"]),
        ({"contributions": "all", "impedances": False}, ["Contributions", "Impedances of the connected elements"]),
        ({"buses": ["A"]}, ["Currents in the base network", "Contributions", "Impedance at the fault"]),
    ],
)
def test_a_bus_shows_the_same_whatever_the_study_stored_and_says_what_it_did_not(sweep, calculated_now, team, pages):
    study = calculated(team.engineer, substation() | {"sweep": sweep})
    page = parsed(pages.get(f"/studies/{study}/diagram", params={"bus": "=B1"}))
    current = f"{BEHIND_REACTOR_KA:.3f}"
    assert [row[:2] for row in rows(page, "//table[@id='currents']")] == [["three-phase, max", current]]
    assert rows(page, "//table[@id='contributions']") == [["X (reactors)", current, current, current, "0.000"]]
    assert rows(page, "//table[@id='impedances']") == [
        ["positive", f"{BEHIND_REACTOR_OHM.real:.4f}", f"{BEHIND_REACTOR_OHM.imag:.3f}"]
    ]
    assert rows(page)[-1] == ["X", "positive", "10 kV", "1.000", "0.1000", "1.000"]
    assert sorted(on_demand(page)) == sorted([*calculated_now, "Current over time"])
    assert len(page.xpath("//aside//svg[@class='plot']")) == 1


def test_a_bus_follows_the_scenario_fault_and_case(team, pages, tmp_path):
    document = substation()
    document["network"]["feeders"][0]["ikss_min_ka"] = 10
    weaker = {"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 12, "ikss_min_ka": 8}}
    document["scenarios"] = [{"id": "weak", "changes": [weaker]}]
    document["sweep"] = {"faults": ["3ph", "2ph"], "cases": ["max", "min"]}
    study, chosen = calculated(team.engineer, document), {"scenario": "weak", "fault": "2ph", "case": "min"}
    page = parsed(pages.get(f"/studies/{study}/diagram", params={"bus": "A"} | chosen))
    ikss_ka = 8 * math.sqrt(3) / 2
    assert rows(page, "//table[@id='contributions']")[0][:4] == ["Q (feeders)", "0.000", *[f"{ikss_ka:.3f}"] * 2]
    assert "from 6.928 kA (scenario weak) to 8.660 kA (base network)" in words(page)
    (tmp_path / "study.json").write_text(json.dumps(document))
    wave = waveform(read_study(tmp_path / "study.json"), "A", **chosen)
    # Half a cycle after the fault, the d.c. part has decayed by exp(-π R/X).
    peak_ka = math.sqrt(2) * ikss_ka * (1 + math.exp(-math.pi * 0.1))
    assert max(map(abs, wave["i_ka"].to_pylist())) == pytest.approx(peak_ka, rel=0.005)


@pytest.mark.parametrize(
    ("bus", "fault", "status"),
    [("Dead", "3ph", "unfed"), ("Off", "3ph", "unfed"), ("A", "1ph", "no zero-sequence data")],
)
def test_a_bus_without_a_current_says_why(bus, fault, status, team, pages):
    document = substation() | {"sweep": {"faults": ["3ph", "1ph"]}}
    del document["network"]["feeders"][0]["x0_x1"]
    document["network"]["buses"] += [{"id": "Dead", "un_kv": 10}, {"id": "Off", "un_kv": 10, "in_service": False}]
    study = calculated(team.engineer, document)
    page = parsed(pages.get(f"/studies/{study}/diagram", params={"bus": bus, "fault": fault}))
    assert f"There is no current to draw: {status}." in words(page)


def test_two_studies_compared(team, pages):
    before, after = (calculated(team.engineer, substation(ikss_ka, F1=25)) for ikss_ka in (20, 30))
    assert parsed(pages.get(f"/studies/{after}/compare")).xpath("//select[@name='before']/*/@value") == [before]
    page = parsed(pages.get(f"/studies/{after}/compare", params={"before": before}))
    names = ("change", "id", "utilisation_before", "utilisation_after")
    assert [column(page, name) for name in names] == [["new"], ["F1"], ["80 %"], ["120 %"]]
    page = parsed(pages.get(f"/studies/{after}/compare", params={"before": before, "part": "buses", "threshold": 20}))
    names = ("bus", "current_ka_before", "current_ka_after", "change_percent")
    assert [column(page, name) for name in names] == [["A"], ["20.000"], ["30.000"], ["50.00"]]
    assert words(parsed(pages.get(f"/studies/{after}/compare", params={"before": after}))).count("no change") == 2


def test_options_take_the_place_of_the_files_and_blank_ones_do_not(team, pages):
    file = json.dumps(substation() | {"sweep": {"faults": ["1ph"], "tk_s": 3, "tmin_s": 0.05}})
    answer = post(pages, "/studies/new", {"file": ("s.json", file)}, faults=["3ph", "2ph"], tk_s="0.5", tmin_s="")
    stored = team.engineer.get(f"/v1{answer.headers['Location']}/input").json()
    assert stored["sweep"] == {"faults": ["3ph", "2ph"], "tk_s": 0.5, "tmin_s": 0.05}


def test_a_form_sent_twice_makes_one_study(team, pages):
    places = [post(pages, "/studies/new", example="test-network", form_id=form).headers["Location"] for form in "aab"]
    assert places[0] == places[1] != places[2]


def test_an_upload_may_be_larger_than_other_requests(pages):
    file = json.dumps(substation()) + " " * 2**21
    assert post(pages, "/studies/new", {"file": ("s.json", file)}).status_code == 303


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "No file was chosen"),
        ({"example": "../x"}, "example must be one of showcase"),
        ({"example": "showcase", "tk_s": "-1"}, "tk_s"),
    ],
)
def test_a_refused_form_names_the_cause_and_keeps_the_options(fields, cause, team, pages):
    page = parsed(post(pages, "/studies/new", faults="2ph", **fields), 422)
    assert cause in words(page.xpath("//*[@role='alert']")[0])
    assert page.xpath("//input[@checked]/@value") == ["2ph"]
    assert team.engineer.get("/v1/studies").json()["studies"] == []


def test_a_failed_study_says_why(team, pages):
    network = {
        "buses": [{"id": "A", "un_kv": 110}, {"id": "B", "un_kv": 110}],
        "equivalents": [{"id": "Q", "bus": "A", "x_ohm": 4}],
        "reactors": [{"id": "C", "from_bus": "A", "to_bus": "B", "r_ohm": 0, "x_ohm": -4}],
    }
    study = team.engineer.post("/v1/studies", json={"format": "faultworks-study/1", "network": network}).json()["id"]
    finished(team.engineer, study)
    assert "fault at bus B meets no impedance" in words(parsed(pages.get(f"/studies/{study}")))
    assert rows(parsed(pages.get("/?state=failed")))[0][:2] == ["Untitled study", "calculation failed"]


def test_cancel_keep_and_delete_are_done_and_audited(team, pages):
    study = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    assert "2999-01-01 00:00 UTC" in words(parsed(pages.get(f"/studies/{study}")))
    for view in ("diagram", "dc", "outages", "tables/faults", "tables/findings", "reports/report.pdf"):
        assert "its state is queued" in words(parsed(pages.get(f"/studies/{study}/{view}"), 409))
    post(pages, f"/studies/{study}/cancel")
    post(pages, f"/studies/{study}/keep", keep="yes")
    status = team.engineer.get(f"/v1/studies/{study}").json()
    assert (status["state"], status["keep"]) == ("cancelled", True)
    post(pages, f"/studies/{study}/delete")
    assert pages.get(f"/studies/{study}").status_code == 404
    log = team.admin.get("/v1/audit").text
    assert all(action in log for action in ("session.begin", "study.cancel", "study.keep", "study.delete"))


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("diagram?bus=Z", 404, "no bus 'Z'"),
        ("diagram?scenario=Z", 422, "scenario must be one of base"),
        ("diagram?bus=A&fault=1ph", 422, "fault must be one of 3ph"),
        ("tables/fault", 404, "no table 'fault'"),
        ("tables/faults?sort=ikss", 422, "ikss_ka"),
        ("tables/faults?verdict=fail&format=csv", 422, "needs a column 'verdict'"),
        ("tables/faults?page=-1", 422, "page must be a whole number"),
        ("tables/findings?min_utilisation=nan", 422, "must be a number"),
        ("reports/report.doc", 404, "report.pdf"),
    ],
)
def test_a_bad_address_gets_a_page_that_names_the_cause(path, status, cause, team, pages):
    assert cause in words(parsed(pages.get(f"/studies/{calculated(team.engineer, substation())}/{path}"), status))


@pytest.mark.parametrize(
    "path",
    [
        SAMPLES / "busbars.yaml",
        pytest.param(EXAMPLES["showcase"].path, marks=pytest.mark.slow),
        *(pytest.param(SAMPLES / name, marks=pytest.mark.slow) for name in ("ac-features.yaml", "dc-protection.json")),
    ],
    ids=lambda path: path.name,
)
def test_every_kind_of_link_leads_to_a_page_without_inline_script_or_style(path, team, pages):
    start = post(pages, "/studies/new", {"file": (path.name, path.read_bytes())}).headers["Location"]
    assert finished(team.engineer, start.rpartition("/")[2])["state"] == "succeeded"
    waiting, seen = ["/"], set()
    while waiting:
        address = urldefrag(waiting.pop()).url
        kind = urlsplit(address).path, *(pair.partition("=")[0] for pair in urlsplit(address).query.split("&"))
        if kind in seen or len(kind) > 2 or not address or address == "/docs" or "/reports/" in address:
            continue
        seen.add(kind)
        assert address.startswith("/")
        answer = pages.get(address, follow_redirects=True)
        assert answer.status_code == 200, address
        if answer.headers["Content-Type"].startswith("text/html"):
            policy, page = answer.headers["Content-Security-Policy"], parsed(answer)
            assert policy.startswith("default-src 'none'")
            assert "unsafe" not in policy
            assert page.xpath("//style | //@style | //script[not(@src)] | //@*[starts-with(name(), 'on')]") == []
            assert page.xpath("//form[@method='post'][not(.//input[@name='csrf_token'])]") == []
            waiting += page.xpath("//@href | //@src")
    assert {f"{start}/{view}" for view in ("downloads", "compare", "tables/findings")} <= {kind[0] for kind in seen}
