"""One entry for each item, in words and with names."""

import pyarrow as pa
import pytest

from faultworks import Results
from faultworks.report.changed_inputs import ChangedInput, changed_inputs
from faultworks.report.entries import entries
from faultworks.report.names import IDS, Names, title_of
from faultworks.report.prose import in_words
from faultworks.report.verdicts import summarise
from tests.report.studies import chain

FAILURE = {"device": "Q1", "check": "breaking", "fault": "3ph", "location": "bus", "state": "base", "verdict": "fail"}
FAILURE |= {"duty": 21.0, "unit": "kA", "utilisation": 1.3, "base_verdict": "fail", "failing_states": 1}
FAILURE |= {"note": None, "depends_on": None, "duty_bound": None}


def entry_of(*rows):
    summary = summarise(Results({"device_checks": pa.Table.from_pylist(list(rows))}))
    (entry,) = entries(summary.items, summary.findings, None, IDS)
    return entry


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({}, "on the bus, base network."),
        (
            {"location": "along", "failing_states": 3},
            "along the line, base network. It fails there and in 2 other states.",
        ),
        (
            {"location": "line_end", "state": "tied", "base_verdict": "pass"},
            "with the far end open, scenario tied. It fails in that state only.",
        ),
        (
            {"state": "out:lines/L1", "failing_states": 3},
            "on the bus, line L1 out. It fails there, in the base network and in 1 other state.",
        ),
        ({"state": "tied", "failing_states": None, "base_verdict": None}, "on the bus, scenario tied."),
    ],
)
def test_an_entry_says_in_which_states_it_fails(more, words):
    assert entry_of(FAILURE | more).states == f"Three-phase fault {words}"


def test_a_referred_item_says_what_would_settle_it():
    referred = FAILURE | {"verdict": "refer", "depends_on": "feeders.x0_x1, devices.tk_s", "duty_bound": 26.25}
    assert entry_of(referred).remarks == (
        "The verdict depends on the zero- over positive-sequence reactance of the feeders and the fault duration; "
        "at worst the duty is 26.25 kA."
    )


def test_an_entry_hides_none_of_the_items_other_checks():
    entry = entry_of(
        FAILURE | {"check": "peak", "utilisation": 1.1},
        FAILURE | {"state": "tied", "base_verdict": "pass"},
        FAILURE | {"check": "disconnection", "verdict": "not_assessed", "base_verdict": None, "note": "no release_a"},
    )
    assert entry.worst["check"] == "breaking"
    assert entry.remarks == (
        "It also fails on peak. In the base network it fails on peak. Not assessed: disconnection (no release setting)."
    )
    remedy = dict.fromkeys(("also_cures", "side_effects", "note")) | {"utilisation_after": 0.5}
    assert str(entry.mark_after(remedy | {"verdict_after": "not_assessed"})) == "? not assessed"
    assert "50 %" in entry.remedy_remarks(remedy | {"verdict_after": "not_assessed"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Stress is not assessed without fy_min_mpa.", "Stress is not assessed without minimum yield stress."),
        ("assumed: frequency_hz = 50, tk_s = 1", "assumed: frequency = 50 Hz, fault duration = 1 s"),
        (
            "unfed (rigid_busbars: tk_s, my_bar, a/fy_min_mpa)",
            "unfed (rigid busbars: fault duration, my_bar, a/fy_min_mpa)",
        ),
        ("the d.c. part, e.g. of a line", "the d.c. part, e.g. of a line"),
    ],
)
def test_fields_are_put_into_words(text, words):
    assert in_words(text) == words


def test_a_users_id_that_looks_like_a_field_stays():
    assert in_words("unfed (buses: tk_s)", ["tk_s"]) == "unfed (buses: tk_s)"


def test_a_name_leads_where_the_id_is_an_index():
    titles = [("17", "Mill Lane"), ("CB-1", "Incomer"), ("MCC", "MCC Pumps"), ("17", None), ("17", "17")]
    assert [str(title_of(*title)) for title in titles] == ["Mill Lane (17)", "CB-1 (Incomer)", "MCC Pumps", "17", "17"]
    line = {
        "id": "4",
        "name": "North",
        "from_bus": "A",
        "to_bus": "B",
        "length_km": 1,
        "r_ohm_per_km": 0,
        "x_ohm_per_km": 1,
    }
    names = Names(chain(["A", "B"], network={"lines": [line]}, scenarios=[{"id": "s1", "name": "Winter"}]))
    assert names.state("s1+out:lines/4") == "line North out in scenario “Winter”"
    assert names.shown("swing_case", "s1, 2ph, hot") == "scenario “Winter”, line-to-line, hot"


def test_changed_inputs_are_listed_in_words():
    before = chain(["A", "B", "C"], sweep={"tk_s": 0.5})
    after = chain(["A", "B"], sweep={"tk_s": 2}).with_changes(
        [
            {"table": "lines", "id": "B", "set": {"length_km": 3.5, "to_closed": False, "parallel": 1}},
            {"table": "devices", "add": {"id": "F", "kind": "fuse", "bus": "A"}},
        ]
    )
    changes = list(changed_inputs(before, after))
    assert [change for change in changes if change.what != "Removed"] == [
        ChangedInput("line", "B", "Length", "2 km", "3.5 km"),
        ChangedInput("line", "B", "Closed at its second end", "yes", "no"),
        ChangedInput("device", "F", "Added", after="Kind: fuse; Bus: A"),
        ChangedInput("setting", "sweep", "Fault duration", "0.5 s", "2 s"),
    ]
    assert [(change.kind, change.item) for change in changes if change.what == "Removed"] == [
        ("bus", "C"),
        ("line", "C"),
    ]
    assert list(changed_inputs(after, after)) == []
