"""Faults with one high-voltage fuse open, against the mesh equations of three single-phase transformers."""

import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, motor, transformer

RATIO = 20 / 0.41


def network(**more):
    return {
        "buses": buses(MV=20, LV=0.4, F=0.4),
        "feeders": [feeder("Q", "MV", 250)],
        "transformers": [transformer("T", "MV", "LV", 20, 0.41, sr_mva=0.63, uk_percent=4, urr_percent=1)],
        "lines": [line("K", "LV", "F", 0.05)],
    } | more


def run(network, **sweep):
    request = {"id": "X", "transformer": "T", "bus": "F"}
    return cases.run({"network": network, "open_fuse_faults": [request], "sweep": sweep})


def in_phases(faulted, case):
    """The currents in L1, L2, L3, the neutral and the two fuses that remain.

    One winding of the delta lies across the sound phases, and feeds L2. The other two are in series across them: their
    currents are equal, and the voltage of the open corner between them is free.
    """
    unit = (1 + 1j * np.sqrt(15)) / 100
    c, sk_mva, k_t, heat = (1.1, 250, 1.045 / (1 + 0.6 * unit.imag), 1) if case == "max" else (0.9, 150, 1, 1.24)
    own = k_t * unit * 0.41**2 / 0.63
    grid = (1.1 if case == "max" else 1) * 20**2 / sk_mva * (0.1 + 1j) / np.hypot(0.1, 1) / RATIO**2
    z1 = own + 0.05 * (0.12 * heat + 0.39j)
    z0 = own.real + 0.9j * own.imag + 0.05 * (0.32 * heat + 1.26j)
    across, corner = np.array([-0.5, 1, -0.5]), np.array([1, 0, -1])
    z = z1 * np.eye(3) + (z0 - z1) / 3 + 2 * grid / 3 * np.outer(across, across)
    z += np.diag(np.where(faulted, 0, 1e9))
    equations = np.block([[z, corner[:, None]], [corner, 0]])
    currents = np.linalg.solve(equations, [*(c * 0.4 / np.sqrt(3) * across), 0])[:3]
    return np.abs([*currents, currents.sum(), across @ currents / np.sqrt(3) / RATIO])


@pytest.mark.parametrize("case", ["max", "min"])
def test_currents(case):
    results = run(network(motors=[motor("M", "LV", 0.4, pr_mw=0.2)]), cases=[case])
    faults = [("3ph", (1, 1, 1)), ("2ph_earth", (1, 0, 1)), ("1ph", (0, 1, 0)), ("1ph", (1, 1, 0))]
    for fault, faulted in faults:
        row, expected = cases.row(results, "open_fuse_faults", fault=fault), in_phases(faulted, case)
        found = [row[name] for name in ("i_l1_ka", "i_l2_ka", "i_l3_ka", "iearth_ka", "i_hv_ka")]
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-6), fault
        assert row["ikss_ka"] == pytest.approx(expected[:3].max())


def statuses(results):
    return [(row["status"], row["ikss_ka"] and "some") for row in cases.rows(results, "open_fuse_faults")]


def test_another_supply_is_outside_the_standard():
    results = run(network(generators=[generator("G", "F", 0.4, sr_mva=0.2)]))
    assert statuses(results) == [("outside_standard", None)] * 3
    assert ("X",) in [warning.ids for warning in results.warnings if warning.code == "outside_standard"]


def test_earth_faults_need_zero_sequence_data():
    results = run(network(lines=[line("K", "LV", "F", 0.05, r0_ohm_per_km=None, x0_ohm_per_km=None)]))
    assert statuses(results) == [("ok", "some"), *[("no_zero_sequence_data", None)] * 2]


def test_a_bus_without_supply_has_no_current():
    assert statuses(run(network(lines=[]))) == [("unfed", 0)] * 3


def test_other_windings_are_refused():
    document = {"network": network(), "open_fuse_faults": [{"id": "X", "transformer": "T", "bus": "F"}]}
    document["network"]["transformers"][0]["vector_group"] = "Yzn5"
    assert "Dyn5" in cases.problems(document)["open_fuse_faults", "X", "transformer"]
