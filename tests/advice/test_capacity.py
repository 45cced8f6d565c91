"""Connection capacity: the reference case, networks worked by hand, and the plant really connected."""

from math import sqrt

import numpy as np
import pytest

import faultworks
from faultworks.formats import write_study
from tests.support import cases
from tests.support.networks import buses, feeder, line, random_network, switch

MACHINE, SOLAR = {"id": "machine", "z_pu": 0.2, "rx": 0}, {"id": "solar", "isk_ir": 1.2}


def station(ikss_ka=10, design_ka=12, **parts):
    network = {
        "buses": [{"id": "A", "un_kv": 20, "design_ka": design_ka}, *buses(B=20, Dead=20)],
        "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": ikss_ka, "rx_max": 0}],
        "lines": [line("L", "A", "B", 20, r_ohm_per_km=0, x_ohm_per_km=0.4)],
    }
    return {"format": "faultworks-study/1", "network": network, "connections": [MACHINE, SOLAR]} | parts


def capacity(document, plant, bus):
    return cases.row(cases.run(document), "connection_capacity", id=plant, bus=bus)


@pytest.mark.parametrize("name", cases.names("capacity-*"))
def test_reference_case(name):
    cases.check_case(name)


def test_a_bus_takes_what_fills_its_room():
    assert capacity(station(), "machine", "A")["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 2 * 0.2 / 1.1)
    assert capacity(station(), "solar", "A")["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 2 / 1.2)


def test_a_bus_above_its_limit_may_rise_by_the_allowance():
    row = capacity(station(design_ka=8), "solar", "A")
    assert (row["status"], row["limit_ka"]) == ("above_limit", 8)
    assert row["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 0.08 / 1.2)


def test_what_has_no_capacity_says_why():
    # Through 8 Ω no machine feeds 2 kA, for 12.7 kV drive only 1.6.
    assert capacity(station(), "machine", "B")["status"] == "unlimited"
    assert capacity(station(), "solar", "Dead")["status"] == "unfed"
    results = cases.run(station(sweep={"faults": ["3ph", "1ph"]}))
    row = cases.row(results, "connection_capacity", id="solar", bus="B")
    assert (row["status"], row["capacity_mva"]) == ("no_data", None)
    assert any(notice.table == "connections" and "cannot be calc" in notice.message for notice in results.warnings)


def test_the_worst_state_governs():
    document = station(contingencies={"closures": ["switches"]})
    document["network"]["switches"] = [switch("S", "A", "B", closed=False)]
    row = capacity(document, "machine", "B")
    assert (row["state"], row["limiting_bus"]) == ("close:switches/S", "A")
    assert row["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 2 * 0.2 / 1.1)


def test_devices_set_the_limit_with_the_peak_of_the_new_machine():
    """The machine has no resistance, so κ may reach 2, and 40 kA peak allow 40 / (2·√2)."""
    board = {"id": "Board", "kind": "switchboard", "bus": "A", "peak_ka": 40}
    document = station(design_ka=None, devices=[board, board | {"id": "Stronger", "peak_ka": 50}])
    document["network"]["feeders"][0]["rx_max"] = 0.3
    row = capacity(document, "machine", "A")
    assert (row["limited_by"], row["limit_ka"]) == ("Board", pytest.approx(40 / 2 / sqrt(2), abs=1e-3))
    kappa = 1.02 + 0.98 * np.exp(-0.9)
    assert capacity(document, "solar", "A")["limit_ka"] == pytest.approx(40 / kappa / sqrt(2), abs=1e-3)


def connected(plant, bus, un_kv, mva):
    """An asynchronous machine is an impedance that takes no correction factor."""
    if "isk_ir" in plant:
        return {"table": "converters", "add": {"id": "new", "bus": bus, "sr_mva": mva, "isk_ir": plant["isk_ir"]}}
    machine = {"sr_mva": mva, "ur_kv": un_kv, "ilr_ir": 1 / plant["z_pu"], "rx": plant["rx"]}
    return {"table": "asynchronous_generators", "add": {"id": "new", "bus": bus, **machine}}


def highest_levels(study):
    levels = {}
    for row in faultworks.run_study(study).tables["envelope"].to_pylist():
        levels[row["bus"]] = max(levels.get(row["bus"], 0), row["ikss_high_ka"] or 0)
    return levels


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_a_plant_of_that_size_takes_one_bus_to_its_limit_and_none_beyond(seed):
    random, network = np.random.default_rng(seed), random_network(seed)
    faults = [["3ph", "2ph", "2ph_earth", "1ph"], ["3ph"], ["1ph"], ["2ph_earth"]][seed % 4]
    outages = [{"table": "lines", "id": row["id"]} for row in network["lines"][:1]]
    document = {"format": "faultworks-study/1", "network": network, "sweep": {"faults": faults, "quantities": ["ikss"]}}
    document["contingencies"] = {"outages": outages, "closures": ["lines"]}
    levels = highest_levels(faultworks.read_study(document))
    limits = {bus: level * random.uniform(1.03, 1.5) for bus, level in levels.items() if level}
    for bus in network["buses"]:
        bus["design_ka"] = limits.get(bus["id"])
    plants = {"machine": MACHINE | {"rx": 0.07}, "solar": SOLAR}
    rows = cases.rows(cases.run(document | {"connections": list(plants.values())}), "connection_capacity", status="ok")
    study = faultworks.read_study(document)
    assert len(rows) >= 6
    for row in random.choice(rows, 6, replace=False):
        change = connected(plants[row["id"]], row["bus"], row["un_kv"], row["capacity_mva"])
        after = highest_levels(study.with_changes([change]))
        assert max(after[bus] / limit for bus, limit in limits.items()) == pytest.approx(1, abs=1e-6), row
        assert after[row["limiting_bus"]] == pytest.approx(row["limit_ka"], rel=1e-6)


def test_blocks_of_buses_give_the_same_table(monkeypatch):
    document = cases.document("capacity-meshed")
    whole = cases.run(document).tables["connection_capacity"]
    monkeypatch.setattr("faultworks.study.kinds.capacity._PAIR_SECONDS", 0.02)
    monkeypatch.setattr("faultworks.study.pipeline._COMPILED_FROM_S", np.inf)
    assert cases.run(document).tables["connection_capacity"].to_pylist() == list(map(cases.about, whole.to_pylist()))


def test_a_machine_with_resistance_is_given_by_the_size_of_its_impedance():
    document = station(connections=[MACHINE | {"rx": 0.5}])
    document["network"]["feeders"] = [feeder("Q", "A", sqrt(3) * 20 * 10, rx_max=0.5)]
    assert capacity(document, "machine", "A")["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 2 * 0.2 / 1.1)


@pytest.mark.parametrize(
    ("connections", "field", "words"),
    [
        ([{"id": "x"}], "z_pu", "give z_pu for a machine"),
        ([MACHINE | {"id": "x", "isk_ir": 1}], "z_pu", "give z_pu for a machine"),
        ([SOLAR | {"id": "x", "buses": ["Z"]}], "buses", "'Z' is not an id in buses"),
        ([SOLAR | {"id": "x"}] * 2, "id", "used by another"),
    ],
)
def test_a_bad_connection_is_named(connections, field, words):
    assert words in cases.problems(station(connections=connections))["connections", "x", field]


def test_connections_survive_a_workbook_and_take_changes(tmp_path):
    study = faultworks.read_study(station(connections=[MACHINE | {"buses": ["A", "B"]}, SOLAR]))
    write_study(study, tmp_path / "study.xlsx")
    again = faultworks.read_study(tmp_path / "study.xlsx")
    assert again.document["connections"] == study.document["connections"]
    results = faultworks.run_study(again.with_changes([{"table": "connections", "id": "solar", "set": {"isk_ir": 2}}]))
    row = cases.row(results, "connection_capacity", id="solar", bus="A")
    assert row["capacity_mva"] == pytest.approx(sqrt(3) * 20 * 2 / 2)
