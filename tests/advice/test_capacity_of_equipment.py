"""Where equipment sets the limits, a plant within the capacity makes nothing fail.

`python -m tests.advice.test_capacity_of_equipment 100` searches 100 networks.
"""

import sys
from math import sqrt
from random import Random

import pytest

import faultworks
from faultworks.duty.findings import findings
from tests.advice.test_capacity import MACHINE, SOLAR, connected
from tests.duty.brute_force.search import equipped_study
from tests.support import cases
from tests.support.busbars import ROUND
from tests.support.networks import buses, line, switch

PLANTS = {"machine": MACHINE | {"rx": 0.05}, "solar": SOLAR}
FUSE = {"id": "F", "kind": "fuse", "bus": "A", "breaking_ka": 12}
CABLE = {"id": "C", "kind": "cable", "bus": "A", "element_table": "lines", "element": "L", "k": 100, "tk_s": 1}


def radial(*devices, grid=(), **parts):
    """10 kA at A, and 8 Ω further on B."""
    network = {
        "buses": buses(A=20, B=20),
        "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": 10, "rx_max": 0.1} | dict(grid)],
        "lines": [line("L", "A", "B", 20)],
    }
    return {"format": "faultworks-study/1", "network": network, "devices": list(devices)} | parts


def failing(study):
    found = findings(faultworks.run_study(study).tables).to_pylist()
    return {(row["table"], row["id"]) for row in found if row["verdict"] == "fail"}


def capacities(document, *plants):
    return cases.rows(cases.run(document | {"connections": list(plants)}), "connection_capacity")


def failing_with(document, row, part):
    change = connected(PLANTS[row["id"]], row["bus"], row["un_kv"], part * row["capacity_mva"])
    return {item for _, item in failing(faultworks.read_study(document).with_changes([change]))}


def held(document, bus, item, beyond):
    """The capacity for a converter, having seen that nothing fails at it, and that `item` does some way beyond."""
    (row,) = capacities(document, SOLAR | {"buses": [bus]})
    assert (row["status"], row["limited_by"]) == ("ok", item)
    assert failing_with(document, row, 0.999) == set()
    assert failing_with(document, row, beyond) == {item}
    return row


def test_a_device_meets_faults_that_are_not_swept():
    """With X0 = 0.7·X1, an earth fault draws 11.1 kA of the fuse's 12."""
    row = held(radial(FUSE, grid={"x0_x1": 0.7, "r0_x0": 0.1}), "A", "F", 1.01)
    assert row["fault"] == "1ph"
    assert row["capacity_mva"] == pytest.approx(sqrt(3) * 20 * (12 * 2.7 / 3 - 10) / 1.2, rel=2e-3)


def test_a_cable_meets_the_faults_at_its_other_end():
    """It is taken to carry all 11.8 kA of B, of which 1.35 kA come from the other side."""
    document = radial(CABLE | {"area_mm2": 120})
    document["network"]["buses"][0]["design_ka"] = 40
    assert held(document, "B", "C", 1.2)["limiting_bus"] == "B"


def test_an_open_device_meets_the_current_of_its_other_side():
    document = radial(FUSE | {"bus": "Spare", "element_table": "switches", "element": "S"})
    document["network"]["buses"] += buses(Spare=20)
    document["network"]["switches"] = [switch("S", "A", "Spare", closed=False)]
    held(document, "A", "F", 1.01)


def test_a_busbar_sets_a_limit():
    """The converter is taken to have the peak of the grid, which is 1.75 times its own."""
    bar = ROUND | {"id": "Bar", "bus": "A", "ikss_ka": None, "kappa": None, "span_m": 2}
    held(radial(rigid_busbars=[bar]), "A", "Bar", 2)


def test_a_fuse_does_not_guard_against_a_plant_behind_it():
    """The board of 1 kA stands the 1.5 kA at B only by what the fuse lets through."""
    fuse = FUSE | {"element_table": "lines", "element": "L", "cut_off_ka": 1}
    document = radial(fuse, {"id": "Board", "kind": "switchboard", "bus": "B", "peak_ka": 2, "limited_by": "F"})
    held(document, "A", "F", 1.01)
    (row,) = capacities(document, SOLAR | {"buses": ["B"]})
    assert (row["capacity_mva"], row["limited_by"]) == (0, "Board")
    assert failing_with(document, row | {"capacity_mva": 0.01}, 1) == {"Board"}


def test_the_allowance_of_one_device_does_not_overload_another():
    (row,) = capacities(radial(FUSE | {"id": "Old", "breaking_ka": 9}, FUSE | {"breaking_ka": 10.02}), SOLAR)[:1]
    assert row["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 0.02 / 1.2, rel=0.06)


def test_a_device_that_is_weaker_than_the_design_of_its_bus_is_named():
    document = radial(FUSE, FUSE | {"id": "Strong", "breaking_ka": 25}, connections=[SOLAR])
    document["network"]["buses"][0]["design_ka"] = 25
    (notice,) = (each for each in cases.run(document).warnings if each.code == "rated_below_design")
    assert list(notice.ids) == ["F"]


def examine(seed, places=4):
    """Gives the number of plants that it connected."""
    document = equipped_study(seed)[0]
    for table, item in failing(faultworks.read_study(document)):
        for row in document["devices" if table == "device_checks" else table]:
            row["in_service"] = row.get("in_service", True) and row["id"] != item
    before = {item for _, item in failing(faultworks.read_study(document))}
    plants = [plant | {"allowance_percent": 0} for plant in PLANTS.values()]
    rows = [row for row in capacities(document, *plants) if 1e-3 < (row["capacity_mva"] or 0) < 1e4]
    for row in Random(seed).sample(rows, min(places, len(rows))):
        assert failing_with(document, row, 0.999) <= before, (seed, row)
    return min(places, len(rows))


@pytest.mark.slow
def test_no_plant_within_its_capacity_makes_anything_fail():
    assert examine(8, places=3) == 3


if __name__ == "__main__":
    print(sum(map(examine, range(int(sys.argv[1])))), "plants were connected")
