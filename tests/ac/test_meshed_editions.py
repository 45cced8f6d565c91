"""Ib and Ik of a meshed fault by edition: IEC 60909-0:2016, formulas 77 and 90, worked by hand in ohms."""

import numpy as np
import pytest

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
