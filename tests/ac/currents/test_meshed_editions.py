"""Ib and Ik of a meshed fault by edition: IEC 60909-0:2016, formulas 77 and 90, worked by hand in ohms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.support import cases

E_KV, RATIO = 1.1 * 110 / np.sqrt(3), 115 / 21
GRID = 1.1 * 110 / (np.sqrt(3) * 2) * (0.1 + 1j) / np.hypot(0.1, 1)
LINE = 1.2 + 3.9j
K_S = (110 / 21 / RATIO) ** 2 * 1.1 / (1 + abs(0.14 - np.sqrt(0.16**2 - 0.005**2)) * np.sqrt(1 - 0.85**2))
GENERATOR = K_S * (0.002 + 0.14j * 21**2 / 150) * RATIO**2
UNIT = GENERATOR + K_S * (0.005 + 1j * np.sqrt(0.16**2 - 0.005**2)) * 115**2 / 150
MOTOR = 110**2 / (5 * 25) * (0.3 + 1j) / np.hypot(0.3, 1)

NETWORK = {
    "buses": [{"id": "A", "un_kv": 110}, {"id": "F", "un_kv": 110}, {"id": "G", "un_kv": 20}],
    "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": 2, "ikss_min_ka": 1.5}],
    "lines": [
        {"id": "L", "from_bus": "A", "to_bus": "F", "length_km": 10, "r_ohm_per_km": 0.12, "x_ohm_per_km": 0.39}
        | {"end_temperature_c": 80}
    ],
    "transformers": [
        {"id": "T", "hv_bus": "A", "lv_bus": "G", "ur_hv_kv": 115, "ur_lv_kv": 21, "sr_mva": 150}
        | {"uk_percent": 16, "urr_percent": 0.5, "oltc": True}
    ],
    "generators": [
        {"id": "G", "bus": "G", "sr_mva": 150, "ur_kv": 21, "xdss_pu": 0.14, "cos_phi": 0.85, "r_ohm": 0.002}
        | {"unit_transformer": "T"}
    ],
    "motors": [
        {"id": "M", "bus": "A", "pr_mw": 20, "ur_kv": 110, "cos_phi": 0.8, "efficiency_percent": 100, "ilr_ir": 5}
        | {"pole_pairs": 20, "rx": 0.3}
    ],
}


def mu(loading):
    return 0.62 + 0.72 * np.exp(-0.32 * loading)


def by_hand(unit_drop, motor_drop):
    """I''k and Ib, with ΔU taken across these impedances. Without `motor_drop` there is no motor."""
    behind = 1 / (1 / GRID + 1 / UNIT + (1 / MOTOR if motor_drop else 0))
    initial = E_KV / (behind + LINE)
    unit, motor = initial * behind / UNIT, initial * behind / MOTOR
    lost = unit_drop * unit**2 * (1 - mu(abs(unit) * RATIO * np.sqrt(3) * 21 / 150))
    lost += motor_drop * motor**2 * (1 - 0.57 * mu(abs(motor) * np.sqrt(3) * 110 / 25))
    return abs(initial), abs(initial - lost / E_KV)


def row_of(**sweep):
    (row,) = cases.run({"network": NETWORK, "sweep": {"buses": ["F"], **sweep}}).tables["faults"].to_pylist()
    assert row["feed"] == "meshed"
    return row


def test_the_2016_edition_takes_whole_impedances_and_ib_without_motors():
    row = row_of(edition="2016")
    assert (row["ikss_ka"], row["ib_ka"]) == pytest.approx(by_hand(UNIT, MOTOR))
    assert row["ik_ka"] == pytest.approx(by_hand(UNIT, 0)[1])


@pytest.mark.parametrize("sweep", [{}, {"edition": "2001"}])
def test_other_studies_take_reactances_and_the_initial_current_without_motors(sweep):
    row = row_of(**sweep)
    assert row["ib_ka"] == pytest.approx(by_hand(1j * GENERATOR.imag, 1j * MOTOR.imag)[1])
    assert row["ik_ka"] == pytest.approx(by_hand(UNIT, 0)[0])


def test_the_least_steady_current_is_the_initial_one():
    row = row_of(edition="2016", cases=["min"])
    assert row["ik_ka"] == pytest.approx(row["ikss_ka"])


def motors_on_a_resistive_supply(**more):
    """400 kW of motors at A, behind (30 + j10) mΩ; the fault is one cable further."""
    motor = {"pr_mw": 0.4, "ur_kv": 0.4, "cos_phi": 0.8, "efficiency_percent": 100, "ilr_ir": 5, "pole_pairs": 4}
    cable = {"length_km": 1, "r_ohm_per_km": 0.004, "x_ohm_per_km": 0.001}
    return more | {
        "buses": [{"id": "A", "un_kv": 0.4}, {"id": "F", "un_kv": 0.4}],
        "equivalents": [{"id": "Q", "bus": "A", "r_ohm": 0.03, "x_ohm": 0.01}],
        "lines": [{"id": "L", "from_bus": "A", "to_bus": "F"} | cable],
        "motors": [{"id": "M", "bus": "A", "rx": 0.42} | motor],
    }


def test_with_no_edition_named_ib_is_not_below_formula_77():
    e_kv, motor = 1.1 * 0.4 / np.sqrt(3), 0.4**2 / (5 * 0.5) * (0.42 + 1j) / np.hypot(0.42, 1)
    behind = 1 / (1 / (0.03 + 0.01j) + 1 / motor)
    initial = e_kv / (behind + 0.004 + 0.001j)
    own = initial * behind / motor
    lost = own**2 / e_kv * (1 - mu(abs(own) * np.sqrt(3) * 0.4 / 0.5) * (0.57 + 0.12 * np.log(0.1)))
    assert abs(initial - motor * lost) > 1.02 * abs(initial - 1j * motor.imag * lost)
    row = cases.row(cases.run({"network": motors_on_a_resistive_supply()}), "faults", bus="F")
    assert row["ib_ka"] == pytest.approx(abs(initial - motor * lost))


def test_ib_goes_over_from_one_edition_to_the_other_without_a_jump():
    """The editions agree for a motor without resistance. A jump would skip the excess that is sought."""

    def excess(rx):
        network = motors_on_a_resistive_supply()
        network["motors"][0]["rx"] = rx
        unnamed, older = (
            cases.row(cases.run({"network": network, "sweep": sweep}), "faults", bus="F")["ib_ka"]
            for sweep in ({}, {"edition": "2001"})
        )
        return unnamed / older - 1

    assert excess(brentq(lambda rx: excess(rx) - 4e-4, 1e-4, 0.42, xtol=1e-7)) == pytest.approx(4e-4, rel=0.01)


def test_motors_divert_none_of_the_steady_current_of_a_converter():
    network = motors_on_a_resistive_supply(converters=[{"id": "PV", "bus": "A", "sr_mva": 0.5, "isk_ir": 1.2}])
    grid, converter_ka = 0.03 + 0.01j, 1.2 * 0.5 / (np.sqrt(3) * 0.4)
    expected = (1.1 * 0.4 / np.sqrt(3) + abs(grid) * converter_ka) / abs(grid + 0.004 + 0.001j)
    assert cases.row(cases.run({"network": network}), "faults", bus="F")["ik_ka"] == pytest.approx(expected)
