"""Disconnection checks and waveforms solve faults that the sweep may leave out. Their assumptions are warnings too."""

import pytest

from tests.support import cases
from tests.support.networks import buses, feeder, line, transformer

FUSE = {"id": "F", "kind": "fuse", "bus": "LV", "element_table": "lines", "element": "L", "operating_a": 500}
USES = [{"devices": [FUSE]}, {"waveforms": [{"id": "W", "bus": "End", "fault": "1ph", "case": "min"}]}]


def warned(parts, cable=None, **winding):
    network = {
        "buses": buses(MV=20, LV=0.4, End=0.4),
        "feeders": [feeder("Q", "MV", 250)],
        "transformers": [transformer("T", "MV", "LV", 20, 0.4, sr_mva=0.4, **winding)],
        "lines": [line("L", "LV", "End", 0.1, **(cable or {}))],
    }
    return {(w.code, w.field, w.ids) for w in cases.run({"network": network} | parts).warnings}


@pytest.mark.parametrize("parts", USES)
def test_defaults_of_the_minimum_case_and_of_the_zero_sequence(parts):
    expected = {("assumed_default", "rx_min", ("Q",)), ("assumed_default", "r0_r1", ("T",))}
    assert expected <= warned(parts, r0_r1=None)
    assert not expected & warned({}, r0_r1=None)


@pytest.mark.parametrize("parts", USES)
def test_missing_zero_sequence_data_is_named(parts):
    cable = {"r0_ohm_per_km": None, "x0_ohm_per_km": None}
    assert ("no_zero_sequence_data", None, ("L",)) in warned(parts, cable)


@pytest.mark.parametrize("parts", USES)
@pytest.mark.parametrize(("group", "unusual"), [("Yyn0", True), ("Zyn5", True), ("Yzn5", False), ("Dyn5", False)])
def test_a_star_that_nothing_balances_cannot_have_a_low_zero_sequence_reactance(parts, group, unusual):
    assert (("unusual_value", "x0_x1", ("T",)) in warned(parts, vector_group=group)) == unusual
