"""Random networks against a dense solution in phase coordinates."""

import re
from itertools import product

import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import (
    buses,
    coupling,
    feeder,
    line,
    random_network,
    transformer,
    transformer3,
    with_couplings,
)
from tests.support.phase_model import PhaseModel

FAULTS = ["3ph", "2ph", "2ph_earth", "1ph"]
# The reference leaks 1e-9 S at each node.
CLOSE = {"rel": 2e-5, "abs": 2e-5}


def phasors(row):
    return [row[f"i_l{n}_ka"] * np.exp(1j * np.radians(row[f"angle_l{n}_deg"] or 0)) for n in (1, 2, 3)]


def keyed(results, table, *keys):
    return {tuple(row[key] for key in keys): row for row in results.tables[table].to_pylist()}


@pytest.mark.parametrize("seed", range(24))
def test_fault_currents_and_every_contribution(seed):
    network, case, z_fault = random_network(seed), "min" if seed % 4 == 3 else "max", (2 + 1j) * (seed % 3 == 2)
    if seed >= 10:
        network = with_couplings(network, seed)
    sweep = {"faults": FAULTS, "cases": [case], "r_fault_ohm": z_fault.real, "x_fault_ohm": z_fault.imag}
    everywhere, adjacent = (
        cases.run({"network": network, "sweep": sweep | {"contributions": which}}) for which in ("all", "adjacent")
    )
    faults = keyed(everywhere, "faults", "bus", "fault")
    keys = "bus", "fault", "element_table", "element", "terminal"
    contributions, compared = keyed(everywhere, "contributions", *keys), 0
    for bus in (bus["id"] for bus in network["buses"]):
        model = PhaseModel(network, bus, case)
        for fault in FAULTS:
            current, fed, _ = model.solve(fault, z_fault)
            assert faults[bus, fault]["ikss_ka"] == pytest.approx(np.abs(current).max(), **CLOSE)
            assert faults[bus, fault]["iearth_ka"] == pytest.approx(abs(current.sum()), **CLOSE)
            for terminal, expected in fed.items():
                assert phasors(contributions[bus, fault, *terminal]) == pytest.approx(expected, **CLOSE), terminal
                compared += 1
    assert compared
    for key, row in keyed(adjacent, "contributions", *keys).items():
        assert phasors(row) == pytest.approx(phasors(contributions[key]), abs=1e-7), key


@pytest.mark.parametrize("seed", range(8))
def test_contributions_add_up_at_the_fault(seed):
    results = cases.run({"network": random_network(seed), "sweep": {"faults": FAULTS, "contributions": "adjacent"}})
    contributions = results.tables["contributions"].to_pylist()
    for (bus, fault), row in keyed(results, "faults", "bus", "fault").items():
        arriving = [phasors(c) for c in contributions if (c["bus"], c["terminal"], c["fault"]) == (bus, bus, fault)]
        assert np.abs(np.sum(arriving, axis=0)).max() == pytest.approx(row["ikss_ka"], abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_voltages_during_a_fault(seed):
    """The change of each voltage is the reference's, and the faulted phases are at zero."""
    network = random_network(seed)
    results = cases.run({"network": network, "sweep": {"faults": FAULTS, "voltages": True}})
    huge = cases.run({"network": network, "sweep": {"voltages": True, "r_fault_ohm": 1e9}})
    voltages, before = keyed(results, "voltages", "bus", "fault", "at_bus"), keyed(huge, "voltages", "bus", "at_bus")

    def kv(row):
        return np.array([row[f"u_l{n}_kv"] * np.exp(1j * np.radians(row[f"angle_l{n}_deg"] or 0)) for n in (1, 2, 3)])

    for bus in (bus["id"] for bus in network["buses"]):
        model = PhaseModel(network, bus)
        for fault, faulted in zip(FAULTS, ([0, 1, 2], [], [1, 2], [0]), strict=True):
            assert kv(voltages[bus, fault, bus])[faulted] == pytest.approx(0, abs=1e-6)
            change = model.solve(fault)[2] - model.solve("3ph", 1e9 + 0j)[2]
            for other in model.un:
                ours = kv(voltages[bus, fault, other]) - kv(before[bus, other])
                assert ours == pytest.approx(change[model.nodes(other)], abs=2e-4 * model.un[other]), (
                    bus,
                    fault,
                    other,
                )


def vector_groups(count):
    """Every way to connect the windings, with the clock numbers that each allows taken in turn."""
    kinds = ["Y", "YN", "D", "Z", "ZN"]
    autos = [(first, "A", *rest) for first in ("Y", "YN") for rest in product(kinds, repeat=count - 2)]
    for number, (first, *others) in enumerate([*product(kinds, repeat=count), *autos]):
        clocks = [(2 * (number + n) + ((first[0] == "Y") != (w[0] == "Y"))) % 12 for n, w in enumerate(others)]
        yield first + "".join("a0" if w == "A" else f"{w.lower()}{h}" for w, h in zip(others, clocks, strict=True))


def lone_transformer(group, name, *, core, earthed_grid):
    """An island of one transformer and a feeder. Gives it, and the buses of the windings with an earthed neutral."""
    letters = re.findall("YN|Y|ZN|Z|D|A", group.upper())
    voltages = {"hv": 110, "lv": 20} if len(letters) == 2 else {"hv": 220, "mv": 110, "lv": 10}
    at, data, earthed = {side: f"{name}{side}" for side in voltages}, {"vector_group": group}, []
    for side, letter in zip(voltages, letters, strict=True):
        data |= {f"rn_{side}_ohm": 1, f"xn_{side}_ohm": 2} if letter.endswith("N") else {}
        earthed += [at[side]] * (letters[0] if letter == "A" else letter).endswith("N")
    if core and "D" not in letters:
        data |= {"xm0_percent": 80, "rm0_percent": 10} | ({"z0_hv_share": 0.8} if len(letters) == 2 else {})
    table, make = ("transformers", transformer) if len(letters) == 2 else ("transformers3", transformer3)
    network = {"buses": buses(**{at[side]: un_kv for side, un_kv in voltages.items()})}
    network["feeders"] = [feeder(name, at["hv"], earthed=earthed_grid)]
    return network | {table: [make(name, *at.values(), **data)]}, earthed


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("complete", [True, False])
def test_every_vector_group(count, complete):
    """With complete data the currents are the reference's. Without, an earthed neutral never gives a silent zero."""
    groups = list(vector_groups(count))
    islands = [lone_transformer(g, f"{n}", core=complete, earthed_grid=complete) for n, g in enumerate(groups)]
    whole = {table: [row for network, _ in islands for row in network[table]] for table in islands[0][0]}
    sweep = {"faults": ["2ph_earth", "1ph"], "quantities": ["ikss"], "contributions": "adjacent"}
    results = cases.run({"network": whole, "sweep": sweep})
    faults = keyed(results, "faults", "bus", "fault")
    contributions = keyed(results, "contributions", "bus", "fault", "element_table")
    for group, (network, earthed) in zip(groups, islands, strict=True):
        for bus in (bus["id"] for bus in network["buses"]):
            row = faults[bus, "1ph"]
            if bus in earthed:
                assert row["status"] == "no_zero_sequence_data" or row["ikss_ka"] > 0.01, (group, bus)
            if row["status"] == "no_zero_sequence_data":
                # The pair values of three windings do not describe these, so no data can complete them.
                assert not complete or (count == 3 and re.search("ZN|^YA0YN", group.upper())), (group, bus)
            elif complete:
                model, table = PhaseModel(network, bus), list(network)[-1]
                for fault in sweep["faults"]:
                    current, fed, _ = model.solve(fault)
                    assert faults[bus, fault]["ikss_ka"] == pytest.approx(np.abs(current).max(), **CLOSE), (group, bus)
                    expected = fed[table, network[table][0]["id"], bus]
                    assert phasors(contributions[bus, fault, table]) == pytest.approx(expected, **CLOSE), (group, bus)


@pytest.mark.parametrize("group", ["YNyn0", "YNyn6", "YNyn2", "YNd5"])
def test_a_coupling_between_voltage_levels_minds_a_reversed_zero_sequence(group):
    network = {
        "buses": buses(A=110, B=110, C=20, D=20),
        "feeders": [feeder("Q", "A"), feeder("R", "C", 200), feeder("S", "D", 100)],
        "transformers": [transformer("T", "A", "C", vector_group=group)],
        "lines": [line("upper", "A", "B"), line("lower", "C", "D")],
        "mutual_couplings": [coupling("M", "upper", "lower")],
    }
    results = cases.run({"network": network, "sweep": {"faults": ["1ph"], "contributions": "all"}})
    contributions = keyed(results, "contributions", "bus", "element_table", "element", "terminal")
    for bus in "ABCD":
        for terminal, expected in PhaseModel(network, bus).solve("1ph")[1].items():
            assert phasors(contributions[bus, *terminal]) == pytest.approx(expected, **CLOSE), (bus, terminal)
