"""Networks saved by pandapower give the currents that it calculated, wherever it follows the standard."""

from itertools import product

import pytest

import faultworks
from faultworks.formats.foreign import pandapower
from tests.formats.foreign.outcomes import currents, study
from tests.formats.foreign.pandapower_files import saved

EXPECTED = saved("expected")
FAULTS = ("3ph", "2ph", "1ph")


def compare(name, fault, case, *, without=(), rel=1e-7):
    expected = {bus: ka for bus, ka in EXPECTED[f"{name} {fault} {case}"].items() if bus not in without}
    found = currents(pandapower.read(saved(name)), fault, case)
    assert {bus: found[bus] for bus in expected} == pytest.approx(expected, rel=rel, abs=1e-8)


@pytest.mark.parametrize(("name", "fault", "case"), list(product(("switching", "windings"), FAULTS, ("max", "min"))))
def test_passive_networks(name, fault, case):
    compare(name, fault, case)


def test_a_bus_out_of_service_has_no_current():
    assert currents(pandapower.read(saved("switching")))["40"] == 0


@pytest.mark.parametrize("fault", FAULTS)
def test_machines_and_wards(fault):
    # pandapower omits KT,S at the units' generators, buses 4 and 5, and earths every generator through 1000 per unit.
    compare("machines", fault, "max", without=("4", "5"), rel=1e-6 if fault == "1ph" else 1e-7)


def test_each_kind_of_static_generator():
    compare("wind", "3ph", "max")


def test_the_load_flow():
    results = faultworks.run_study(study(pandapower.read(saved("load_flow")), superposition=True))
    found = {row["bus"]: row["u_pu"] for row in results.tables["load_flow"].to_pylist()}
    assert found == pytest.approx(EXPECTED["load_flow"], rel=1e-7)
