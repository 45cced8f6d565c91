"""The currents through devices, against the phase-coordinate reference."""

import numpy as np
import pytest

from faultworks.ac.circuit.circuit import Circuit
from faultworks.duty.loads.greatest import device_currents
from faultworks.duty.loads.least import minimum_currents
from faultworks.model import build_study
from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, random_network
from tests.support.phase_model import PhaseModel


def with_devices(network, devices, **sweep):
    rows = [{"id": str(number), "kind": "hv_breaker", **device} for number, device in enumerate(devices)]
    return build_study({"format": "faultworks-study/1", "network": network, "devices": rows, "sweep": sweep})


def on_every_terminal(network):
    return [
        {"element_table": table, "element": row["id"], "bus": row[field]}
        for table, rows in network.items()
        for row in rows
        for field in row
        if field.endswith("bus") and row.get("to_closed", True)
    ]


def from_the_grid_in_a_unit(network, device, location):
    """In these networks, a reactor may lie between a unit's generator and its transformer."""
    element = device["element_table"], device["element"]
    for machine in (row for row in network["generators"] if "unit_transformer" in row):
        towards_generator = {machine["bus"]: ("generators", machine["id"])}
        for reactor in (row for row in network["reactors"] if row["from_bus"] == machine["bus"]):
            towards_generator[reactor["to_bus"]] = ("reactors", reactor["id"])
        if device["bus"] in towards_generator:
            return (towards_generator[device["bus"]] == element) == (location == "far_side")
    return False


@pytest.mark.parametrize("seed", range(8))
def test_both_sides_of_every_terminal(seed):
    network = random_network(seed)
    devices = on_every_terminal(network)
    study = with_devices(network, devices, faults=["1ph", "2ph_earth"])
    models = {bus["id"]: PhaseModel(network, bus["id"]) for bus in network["buses"]}
    solved = {(bus, fault): models[bus].solve(fault) for bus in models for fault in ("3ph", "1ph", "2ph_earth")}
    for row in device_currents(Circuit(study, "max"), np.arange(len(devices)), "base").to_pylist():
        device = devices[row["device"]]
        total, fed, _ = solved[device["bus"], row["fault"]]
        if from_the_grid_in_a_unit(network, device, row["location"]):
            total, fed, _ = PhaseModel(network, device["bus"], inner_kt=False).solve(row["fault"])
        through = fed[device["element_table"], device["element"], device["bus"]]
        expected = np.abs(through if row["location"] == "bus_side" else total - through).max()
        assert row["ikss_ka"] == pytest.approx(expected, rel=2e-5, abs=2e-5), (device, row)
        assert row["ip_ka"] >= np.sqrt(2) * row["ikss_ka"] * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_least_current_for_a_fault_anywhere(seed):
    network, random = random_network(seed, converters=False), np.random.default_rng(seed)
    names = [bus["id"] for bus in network["buses"]]
    devices = [d | {"protected_bus": str(random.choice(names))} for d in on_every_terminal(network)]
    models = {bus: PhaseModel(network, bus, "min") for bus in names}
    for row in minimum_currents(with_devices(network, devices), np.arange(len(devices)), "base").to_pylist():
        device = devices[row["device"]]
        fed = models[device["protected_bus"]].solve(row["fault"])[1]
        expected = np.abs(fed.get((device["element_table"], device["element"], device["bus"]), 0)).max()
        assert row["ikss_ka"] == pytest.approx(expected, rel=2e-5, abs=2e-5), (device, row)


def test_a_generator_on_a_meshed_bus_keeps_its_own_peak_and_decay():
    network = {
        "buses": buses(A=20, B=20),
        "feeders": [feeder("Q1", "B", 200), feeder("Q2", "B", 100)],
        "lines": [line("L", "A", "B", 2)],
        "generators": [generator("G", "A", 20, r_ohm=0.012)],
    }
    study = with_devices(network, [{"bus": "A", "element_table": "generators", "element": "G"}], corrections=False)
    assert cases.row(cases.faultworks.run_study(study), "faults", bus="A")["feed"] == "meshed"
    row = device_currents(Circuit(study, "max"), np.arange(1), "base").to_pylist()[0]
    current = 1.1 * 20 / np.sqrt(3) / abs(0.012 + 1.2j)
    mu = 0.62 + 0.72 * np.exp(-0.32 * current / (50 / (np.sqrt(3) * 20)))
    assert row["ip_ka"] == pytest.approx(np.sqrt(2) * (1.02 + 0.98 * np.exp(-0.21)) * current)
    assert row["idc_ka"] == pytest.approx(np.sqrt(2) * current * np.exp(-100 * np.pi * 0.1 * 0.01))
    assert row["ib_ka"] == pytest.approx(current * abs(1 - (1 - mu) * 1.2j / (0.012 + 1.2j)))


def test_missing_minimum_data_spoils_only_the_devices_that_need_it():
    lines = [line("Known", "A", "B"), line("Cold", "A", "C", end_temperature_c=None)]
    network = {"buses": buses(A=110, B=110, C=110), "feeders": [feeder("Q", "A")], "lines": lines}
    study = with_devices(network, [{"bus": "A", "element_table": "lines", "element": row["id"]} for row in lines])
    rows = minimum_currents(study, np.arange(2), "base").to_pylist()
    assert {(row["device"], row["status"], row["ikss_ka"] is None) for row in rows} == {
        (0, "ok", False),
        (1, "no_minimum_data", True),
    }
