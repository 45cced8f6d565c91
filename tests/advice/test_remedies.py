"""Remedies in small networks whose cures can be worked by hand."""

import json
from math import sqrt

import pytest

from faultworks.advice.combining import first_that_fit
from faultworks_cli import printing
from tests.support import cases
from tests.support.networks import buses, line, switch

BREAKER = {"id": "Q", "kind": "hv_breaker", "bus": "A", "ur_kv": 24, "breaking_ka": 16, "opening_time_s": 0.06}
SOURCE_KV = 1.1 * 20 / sqrt(3)


def station(*grids_ka, closed=True, devices=(BREAKER,), **parts):
    """The first grid feeds bus A, and each other a bus that a switch joins to A. All have the same R/X."""
    names = "ABCD"[: len(grids_ka)]
    network = {
        "buses": buses(**dict.fromkeys(names, 20)),
        "feeders": [
            {"id": f"G{name}", "bus": name, "ikss_max_ka": ka, "ikss_min_ka": ka, "rx_max": 0.2}
            for name, ka in zip(names, grids_ka, strict=True)
        ],
        "switches": [switch(f"S{name}", "A", name, closed=closed) for name in names[1:]],
    }
    document = {"format": "faultworks-study/1", "network": network, "devices": list(devices), "remedies": {}}
    return document | {"sweep": {"duty_faults": ["3ph"], "quantities": ["ikss"]}} | parts


def offers(document, item="Q"):
    return {row["kind"]: row for row in cases.rows(cases.run(document), "remedies", id=item)}


def changes(offer):
    return json.loads(offer["changes"])


def test_a_coupled_station_gets_a_rating_an_opening_and_the_least_reactor():
    found = offers(station(10, 9, devices=[BREAKER, BREAKER | {"id": "P", "breaking_ka": 12.5}]))
    assert [(row["rank"], kind) for kind, row in found.items()] == [(1, "rating"), (2, "reactor"), (3, "opening")]
    assert changes(found["rating"]) == [{"table": "devices", "id": "Q", "set": {"breaking_ka": 20}}]
    assert changes(found["opening"]) == [{"table": "switches", "id": "SB", "set": {"closed": False}}]
    assert found["opening"]["also_cures"] == "P"
    assert "stability" in found["opening"]["note"]

    def utilisation(x_ohm):
        """With the reactor before the stronger grid. Each source has its own κ, and Ith is 1 % above I''k at most."""
        one, other = (SOURCE_KV / ka * complex(0.2, 1) / abs(complex(0.2, 1)) for ka in (10, 9))
        return abs(SOURCE_KV / (one + 1j * x_ohm) + SOURCE_KV / other) / 16

    (x_ohm,) = (change["add"]["x_ohm"] for change in changes(found["reactor"]) if change["table"] == "reactors")
    assert "feeder GA" in found["reactor"]["summary"]
    assert utilisation(x_ohm) < 1 < 1.01 * utilisation(x_ohm / 1.14)


@pytest.mark.slow
def test_the_fewest_openings_are_offered_up_to_the_most_allowed():
    assert offers(station(10, 7, 2))["opening"]["summary"] == "Open switch SB"
    assert offers(station(10, 7, 7))["opening"]["summary"] == "Open switch SB and switch SC"
    assert "opening" not in offers(station(10, 7, 7, remedies={"most_openings": 1}))
    assert "opening" not in offers(station(10, 7, 2, remedies={"openable": [{"table": "switches", "id": "SC"}]}))


def test_no_opening_leaves_a_bus_unfed():
    document = station(10, 9)
    del document["network"]["feeders"][1]
    motor = {"id": "M", "bus": "B", "pr_mw": 50, "ur_kv": 20, "cos_phi": 0.9, "efficiency_percent": 97, "ilr_ir": 5}
    document["network"]["motors"] = [motor | {"pole_pairs": 1}]
    assert set(offers(document)) == {"rating", "reactor"}


def test_an_opening_says_what_it_harms():
    trips = BREAKER | {"id": "T", "breaking_ka": 40, "element_table": "lines", "element": "L", "operating_a": 9000}
    document = station(10, 9, devices=[BREAKER, trips])
    document["network"]["buses"] += buses(End=20)
    document["network"]["lines"] = [line("L", "A", "End", 0.5)]
    harms = offers(document)["opening"]["side_effects"]
    assert "the least current no longer trips T" in harms
    assert "the supply of A, B, End then hangs on one branch" in harms


@pytest.mark.slow
def test_an_interlock_is_offered_only_where_a_closure_alone_fails():
    closures = {"contingencies": {"closures": ["switches"]}}
    (change,) = changes(offers(station(10, 9, closed=False, **closures))["interlock"])
    assert change["add"]["state"] == "close:switches/SB"
    assert "interlock" not in offers(station(17, 9, closed=False, **closures))
    stronger = [{"table": "feeders", "id": "GA", "set": {"ikss_max_ka": 18}}]
    assert "interlock" not in offers(station(10, scenarios=[{"id": "later", "changes": stronger}]))


def test_a_switch_that_the_study_would_close_again_is_interlocked_too():
    opening = offers(station(10, 9, contingencies={"closures": ["switches"]}))["opening"]
    assert [change["table"] for change in changes(opening)] == ["switches", "interlocks"]


@pytest.mark.slow
def test_an_opening_that_a_scenario_undoes_is_not_offered():
    again = [{"id": "again", "changes": [{"table": "switches", "id": "SB", "set": {"closed": True}}]}]
    assert "opening" not in offers(station(10, 9, scenarios=again))


def test_a_hot_cable_gets_a_shorter_time_and_a_thicker_conductor():
    """k²S² is 43.6 kA²s, against 100 kA² for 1 s, and about 1.5 kA²s from the d.c. part."""
    cable = {"id": "Q", "kind": "cable", "bus": "A", "ur_kv": 20, "area_mm2": 50, "k": 132, "tk_s": 1}
    found = offers(station(10, devices=[cable]))
    assert changes(found["clearing_time"])[0]["set"] == {"tk_s": 0.4}
    assert changes(found["rating"])[0]["set"] == {"area_mm2": 95}


def test_a_stronger_fuse_does_not_stretch_its_let_through_data():
    fuse = {"id": "Q", "kind": "fuse", "bus": "A", "element_table": "lines", "element": "L", "breaking_ka": 8}
    board = {"id": "Board", "kind": "switchboard", "bus": "End", "peak_ka": 10, "limited_by": "Q"}
    document = station(10, devices=[fuse | {"cut_off_ka": 5}, board], remedies={"most_items": 0})
    document["network"]["buses"] += buses(End=20)
    document["network"]["lines"] = [line("L", "A", "End", 0.1)]
    rating = offers(document)["rating"]
    assert changes(rating)[0]["set"] == {"breaking_ka": 10, "let_through_at_ka": 8}
    assert rating["also_cures"] is None


def test_one_rating_mends_every_check_of_the_item():
    found = offers(station(10, devices=[BREAKER | {"ur_kv": 12, "breaking_ka": 8}]))
    assert [changes(row)[0]["set"] for row in found.values()] == [{"ur_kv": 24, "breaking_ka": 12.5}]


def test_a_remedy_is_no_pass_while_another_check_is_open():
    """At 20 kV, a rated voltage of 21 kV needs review whatever the current."""
    doubtful = BREAKER | {"ur_kv": 21}
    found = offers(station(10, 9, devices=[doubtful, doubtful | {"id": "P"}]))
    assert {row["verdict_after"] for row in found.values()} == {"refer"}
    assert "its voltage check needs review" in found["rating"]["note"]
    assert found["opening"]["also_cures"] == "P (then to review)"


def test_the_utilisation_after_is_that_of_the_worst_check():
    """Only its making current fails, and it goes on breaking 10 kA of 10.5."""
    rating = offers(station(10, devices=[BREAKER | {"breaking_ka": 10.5, "making_ka": 5}], remedies={"most_items": 0}))
    assert rating["rating"]["utilisation_after"] >= 10 / 10.5


def test_remedies_that_clash_are_not_combined():
    def offer(item, kind, *own):
        return {"table": "device_checks", "id": item, "kind": kind, "changes": json.dumps(own)}

    one, other = ({"table": "switches", "id": name, "set": {"closed": False}} for name in "12")
    large, small = ({"table": "reactors", "add": {"id": "X", "x_ohm": x_ohm}} for x_ohm in (2, 1))
    rating = {"table": "devices", "id": "C", "set": {"breaking_ka": 25}}
    rows = [offer("A", "opening", one), offer("A", "reactor", small), offer("B", "opening", one)]
    rows += [offer("C", "opening", other), offer("C", "rating", rating)]
    rows += [offer("D", "reactor", large), offer("E", "reactor", small), offer("F", None) | {"changes": None}]
    assert first_that_fit(rows) == [one, rating, large]


def test_it_says_so_if_nothing_cures(capsys):
    results = cases.run(station(2000))
    row = cases.row(results, "remedies")
    assert (row["rank"], row["kind"], row["changes"]) == (1, None, None)
    printing.print_overview(results)
    assert "- Q: No remedy was found" in capsys.readouterr().out


def test_the_search_is_off_unless_asked_for():
    assert len(cases.run(station(10)).tables["remedies"]) == 0
    for remedies in (None, {"search": False}):
        assert "remedies" not in cases.run(station(20, remedies=remedies)).tables


@pytest.mark.parametrize(
    ("openable", "words"), [(["feeders"], "choose from switches"), ([{"table": "lines", "id": "X"}], "not an id")]
)
def test_what_cannot_be_opened_is_refused(openable, words):
    assert words in cases.problems(station(10, remedies={"openable": openable}))["remedies", None, "openable"]
