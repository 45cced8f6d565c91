"""Cutting the currents down to those that can govern must change no result."""

import numpy as np
import pyarrow as pa
import pytest

from faultworks.effects.governing import failures, governing_rows
from tests.support import cases
from tests.support.busbars import STACK, STRAINED, TUBE, at_buses, check_against, fault

DROPPER = cases.document("verdict-dropper-weaker-state")["flexible_spans"][0] | {"min_clearance_m": 0.1}
CONDUCTORS = {
    "rigid_busbars": [TUBE | {"method": "detailed", "insulator_rating_kn": 6}, STACK | {"bus": "C", "span_m": 0.6}],
    "flexible_spans": [DROPPER | {"bus": "B"}, STRAINED | {"sub_spacing_mm": 400, "structure_rating_kn": 65}],
    "bare_conductors": [{"material": "copper", "area_mm2": 400}, {"material": "copper", "area_mm2": 600, "bus": "C"}],
}


def random_states(count):
    random, faults = np.random.default_rng(3), []
    for state in ["base", *map(str, range(count))]:
        for bus in "BC":
            for kind in ("3ph", "2ph", "2ph_earth", "1ph"):
                ikss_ka, kappa = random.uniform(30, 56), random.uniform(1.1, 1.8)
                faults += [fault(kind, ikss_ka, state, kappa, bus=bus)]
                faults += [fault(kind, ikss_ka, state, kappa + 0.1, bus=bus, unsaid="feeders.rx_max")]
    return faults


@pytest.mark.parametrize("table", CONDUCTORS)
def test_the_kept_rows_give_the_same_results(table):
    faults, study = random_states(40), at_buses(table, CONDUCTORS[table])
    kept = governing_rows(study, pa.Table.from_pylist(faults)).to_pylist()
    assert kept[:16] == faults[:16] and len(kept) < 60
    assert check_against(table, CONDUCTORS[table], kept) == check_against(table, CONDUCTORS[table], faults)


def test_one_unknown_current_is_kept_and_a_bounded_one_is_not():
    lacking = [
        fault("1ph", None, str(state), status="no_zero_sequence_data", bus=bus) for state in range(9) for bus in "BC"
    ]
    bounds = [fault("1ph", 10, str(state), bus="C", unsaid="feeders.x0_x1") for state in range(9)]
    faults = [fault("3ph", 10), fault("3ph", 10, bus="C"), *lacking, *bounds]
    rows = CONDUCTORS["bare_conductors"]
    kept = governing_rows(at_buses("bare_conductors", rows), pa.Table.from_pylist(faults)).to_pylist()
    assert [(row["bus"], row["state"]) for row in kept if row["ikss_ka"] is None] == [("B", "0")]
    assert [row["verdict"] for row in check_against("bare_conductors", rows, kept)] == ["not_assessed", "pass"]


@pytest.mark.parametrize("table", CONDUCTORS)
def test_failures_are_those_of_each_state_checked_alone(table):
    faults, rows = random_states(5), CONDUCTORS[table]
    found = failures(at_buses(table, rows), pa.Table.from_pylist(faults)).to_pylist()
    alone = {
        (table, number, state)
        for state in {each["state"] for each in faults}
        for number, row in enumerate(check_against(table, rows, [each for each in faults if each["state"] == state]))
        if row["verdict"] == "fail"
    }
    assert sorted(tuple(row.values()) for row in found) == sorted(alone)
    assert 0 < len(alone) < 12
