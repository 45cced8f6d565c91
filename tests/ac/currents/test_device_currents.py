"""The currents through devices, against the phase-coordinate reference."""

import numpy as np
import pytest

from faultworks.model import build_study
from tests.support import cases
from tests.support.devices import tried
from tests.support.networks import buses, feeder, generator, line, random_network
from tests.support.phase_model import PhaseModel

FAULTS = ("3ph", "2ph", "2ph_earth", "1ph")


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
    study = with_devices(network, [device | {"last_to_clear": False} for device in devices])
    models = {bus["id"]: PhaseModel(network, bus["id"]) for bus in network["buses"]}
    solved = {(bus, fault): models[bus].solve(fault) for bus in models for fault in FAULTS}
    rows = [row for row in tried(study, "max") if row["location"] in ("bus_side", "far_side")]
    assert len(rows) == len(devices) * 2 * len(FAULTS)
    for row in rows:
        device = devices[row["device"]]
        total, fed, _ = solved[device["bus"], row["fault"]]
        if from_the_grid_in_a_unit(network, device, row["location"]):
            total, fed, _ = PhaseModel(network, device["bus"], inner_kt=False).solve(row["fault"])
        through = fed[device["element_table"], device["element"], device["bus"]]
        expected = np.abs(through if row["location"] == "bus_side" else total - through).max()
        assert row["ikss_ka"] == pytest.approx(expected, rel=2e-5, abs=2e-5), (device, row)
        assert row["ip_ka"] >= np.sqrt(2) * row["ikss_ka"] * (1 - 1e-9)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("seed", range(3))
def test_a_line_breakers_duty_is_the_worst_of_both_sides_and_the_far_end_open(seed, fault):
    network = random_network(seed, converters=False)
    lines = {row["id"]: row for row in network["lines"]}
    devices = [device for device in on_every_terminal(network) if device["element_table"] == "lines"]
    study = with_devices(network, [device | {"kind": "fuse"} for device in devices], duty_faults=[fault])
    found = cases.rows(cases.faultworks.run_study(study), "device_checks", check="breaking")
    for device, row in zip(devices, found, strict=True):
        own, terminal = lines[device["element"]], ("lines", device["element"], device["bus"])
        opened = own | {"to_closed" if own["from_bus"] == device["bus"] else "from_closed": False}
        total, fed, _ = PhaseModel(network, device["bus"]).solve(fault)
        after = network | {"lines": list((lines | {own["id"]: opened}).values())}
        last, still_fed, _ = PhaseModel(after, device["bus"]).solve(fault)
        expected = np.abs([fed[terminal], total - fed[terminal], last - still_fed[terminal]]).max()
        assert (row["duty"] or 0) == pytest.approx(expected, rel=2e-5, abs=2e-5), (device, row)


@pytest.mark.parametrize("seed", range(6))
def test_least_current_for_a_fault_anywhere(seed):
    network, random = random_network(seed, converters=False), np.random.default_rng(seed)
    names = [bus["id"] for bus in network["buses"]]
    devices = [d | {"protected_bus": str(random.choice(names)), "operating_a": 1} for d in on_every_terminal(network)]
    models = {bus: PhaseModel(network, bus, "min") for bus in names}
    solved = {(bus, fault): models[bus].solve(fault) for bus in models for fault in FAULTS}
    rows = [row for row in tried(with_devices(network, devices), "min") if row["location"] in names]
    assert len(rows) >= len(devices)
    for row in rows:
        device, (total, fed, _) = devices[row["device"]], solved[row["location"], row["fault"]]
        if row["fault"] == "1ph" and row["unearthed"]:  # This is the second fault, and the model has only the first.
            assert np.abs(total).max() < 0.2 * np.abs(solved[row["location"], "3ph"][0]).max()
            continue
        expected = np.abs(fed.get((device["element_table"], device["element"], device["bus"]), 0)).max()
        if np.isinf(row["ikss_ka"]):  # Less than 1e-5 of the fault's current counts as none.
            un_kv = models[device["bus"]].un
            whole_ka = np.abs(total).max() * un_kv[row["location"]] / un_kv[device["bus"]]
            assert expected <= max(1e-5 * whole_ka, 2e-5), (device, row)
        else:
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
    (row,) = (row for row in tried(study, "max") if (row["location"], row["fault"]) == ("bus_side", "3ph"))
    current = 1.1 * 20 / np.sqrt(3) / abs(0.012 + 1.2j)
    mu = 0.62 + 0.72 * np.exp(-0.32 * current / (50 / (np.sqrt(3) * 20)))
    assert row["ip_ka"] == pytest.approx(np.sqrt(2) * (1.02 + 0.98 * np.exp(-0.21)) * current)
    assert row["idc_ka"] == pytest.approx(np.sqrt(2) * current * np.exp(-100 * np.pi * 0.1 * 0.01))
    assert row["ib_ka"] == pytest.approx(current * abs(1 - (1 - mu) * 1.2j / (0.012 + 1.2j)))


def test_missing_minimum_data_spoils_only_the_devices_that_need_it():
    lines = [line("Known", "A", "B"), line("Cold", "A", "C", end_temperature_c=None)]
    network = {"buses": buses(A=110, B=110, C=110), "feeders": [feeder("Q", "A")], "lines": lines}
    volts = 110 / np.sqrt(3)
    x_ohm = 110**2 / 1200 / np.hypot(1, 0.1)
    z1 = x_ohm * (0.1 + 1j) + 10 * (0.12 * 1.24 + 0.39j)  # At 80 °C.
    z0 = 1.5 * x_ohm * (0.15 + 1j) + 10 * (0.32 * 1.24 + 1.26j)
    least_ka = 3 * volts / abs(2 * z1 + z0)
    on = {"bus": "A", "element_table": "lines", "operating_a": 999 * least_ka}
    results = cases.faultworks.run_study(with_devices(network, [on | {"element": row["id"]} for row in lines]))
    known, cold = cases.rows(results, "device_checks", check="disconnection")
    assert (known["duty"], known["duty_bound"]) == pytest.approx((least_ka, least_ka))
    assert (known["verdict"], cold["verdict"], cold["depends_on"]) == ("pass", "refer", "lines.end_temperature_c")
