"""Remedies and connection capacity in a study with protection."""

import re
from math import sqrt

import pytest
from pytest import approx

from tests.protection.plants import chain, definite, with_rx
from tests.support import cases


def weak_board(stages, **more):
    """A board for 4.5 kA at 6 kA, which a reactor cures."""
    document = chain([10, 6, 5], stages, **more)
    board = {"id": "Board", "kind": "switchboard", "bus": "B", "short_time_ka": 20, "peak_ka": 4.5 * 2 * sqrt(2)}
    return document | {"devices": [*document["devices"], board], "remedies": {}}


def reactor(document):
    return cases.row(cases.run(document), "remedies", id="Board", kind="reactor")


@pytest.mark.slow
def test_a_reactor_that_blinds_a_relay_says_so():
    """With at most 4.5 kA at B, C gets at most 1 / (1/4.5 + 1/5 - 1/6) = 3.9 kA, and QB needs 1.5 · 3 kA."""
    row = reactor(weak_board([definite("QA", 1000, 0.6), definite("QB", 3000, 0.2)]))
    assert row["side_effects"] == "the sensitivity check of QB now fails"
    assert reactor(weak_board([definite("QA", 1000, 0.6), definite("QB", 800, 0.2)]))["side_effects"] is None


def test_a_reactor_that_takes_the_current_below_a_high_set_stage_lengthens_the_fault():
    stages = [definite("QA", 1000, 2), definite("QA", 4800, 0.5), definite("QB", 800, 0.1)]
    row = reactor(weak_board(stages, tk_s=None))
    times = re.search(r"the clearing time of QB grows from (\S+) to (\S+) s", row["side_effects"]).groups()
    assert list(map(float, times)) == approx([0.55, 2.05])


def test_no_remedy_is_sought_for_a_check_of_protection():
    document = chain([10, 6, 3], [definite("QA", 1000, 0.3), definite("QB", 500, 0.2)]) | {"remedies": {}}
    assert cases.rows(cases.run(document), "remedies") == []


@pytest.mark.slow
def test_a_shorter_stated_time_is_no_cure_that_passes_behind_slower_protection():
    document = chain([10, 6], [definite("QA", 1000, 2)], tk_s=3, short_time_ka=12, breaking_ka=40, making_ka=100)
    with_rx(document, 1)
    row = cases.row(cases.run(document | {"remedies": {}}), "remedies", id="QA", kind="clearing_time")
    assert (row["verdict_after"], "devices.tk_s" in row["note"]) == ("refer", True)


def test_capacity_says_that_it_leaves_the_protection_out():
    document = chain([10, 6], [definite("QA", 1000, 0.5)], breaking_ka=25)
    document["connections"] = [{"id": "Plant", "isk_ir": 1.2}]
    for stages, warned in ((document["protection"], True), ([], False)):
        codes = [own.code for own in cases.run(document | {"protection": stages}).warnings]
        assert ("capacity_without_protection" in codes) == warned
