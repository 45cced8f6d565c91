"""Where the circuit gives more than the standard's formulas, a rating between the two must not pass."""

from math import hypot, sqrt

import numpy as np
import pytest
from pytest import approx

from tests.dc.installations import MOTOR, RECTIFIER, battery, calculate, line
from tests.support.cases import row

SETTING = "dc_network.source_currents"


def check(name, device, **network):
    fuse = {"id": "F", "kind": "fuse", "bus": "B"} | device
    return row(calculate("AB", extra={"dc_devices": [fuse]}, **network), "device_checks", check=name)


@pytest.mark.parametrize("l_uh", [2, 20, 100])
def test_a_ringing_capacitor_turns_all_its_energy_into_heat(l_uh):
    joule_ka2s = 0.05 * 225**2 / 2 / 0.01 / 1e6
    network = {"capacitors": [{"id": "C", "bus": "A", "c_dc_mf": 50, "r_mohm": 8}], "lines": [line("A", "B", 2, l_uh)]}
    short = check("thermal", {"joule_ka2s": 0.99 * joule_ka2s}, **network)
    assert (short["verdict"], short["depends_on"]) == ("refer", SETTING)
    assert check("thermal", {"joule_ka2s": 1.8 * joule_ka2s}, **network)["verdict"] == "pass"


def test_a_bridge_drives_the_crest_of_its_voltage_through_a_long_cable():
    crest_ka = sqrt(2) * RECTIFIER["ur_lv_kv"] * RECTIFIER["c"] * RECTIFIER["grid_un_kv"] / RECTIFIER["ur_hv_kv"] / 2
    network = {"rectifiers": [RECTIFIER | {"bus": "A"}], "lines": [line("A", "B", 2000, 50)]}
    found = check("breaking", {"breaking_ka": 0.9 * crest_ka}, **network)
    assert (found["verdict"], found["depends_on"]) == ("refer", SETTING)
    assert found["duty_bound"] == approx(crest_ka, rel=0.01)
    assert (
        check("breaking", {"breaking_ka": 0.9 * crest_ka}, source_currents="standard", **network)["verdict"] == "pass"
    )


def test_a_motor_that_runs_light_has_the_voltage_of_its_bus():
    motor = MOTOR | {"bus": "B", "constant_speed": True, "field_unsaturated_l_h": 20}
    true_ka = 250 / motor["armature_r_mohm"]
    found = check("peak", {"peak_ka": 0.95 * true_ka}, motors=[motor], prefault_v=250)
    assert (found["duty_bound"], found["verdict"]) == (approx(true_ka), "refer")


def test_batteries_that_share_a_reactor_rise_more_slowly_than_each_alone():
    """Four of 9 mΩ behind 30 µH and 0.25 mΩ have a time constant of 12 ms."""
    network = {"batteries": [battery(str(n), "A") for n in range(4)], "lines": [line("A", "B", 0.25, 30)]}
    verdicts = [
        check("breaking", {"breaking_ka": 100, "time_constant_ms": ms}, **network)["verdict"] for ms in (10, 14)
    ]
    assert verdicts == ["refer", "pass"]


def test_a_supply_that_is_mostly_resistance_adds_less_to_the_transformer():
    rectifier = {"id": "R", "bus": "B", "grid_un_kv": 0.4, "grid_ikss_ka": 2, "c": 1, "sr_mva": 0.05}
    rectifier |= {"ur_hv_kv": 0.4, "ur_lv_kv": 0.2, "uk_percent": 4, "pk_kw": 0.1, "smoothing_l_uh": 5000}
    z_grid, r_own = 0.25 * 400 / sqrt(3) / 2000, 0.0016
    r_grid, x_grid = z_grid * np.array([3, 1]) / sqrt(10)
    ik_ka = 3 * sqrt(2) / np.pi * 0.2 / sqrt(3) / hypot(r_grid + r_own, x_grid + sqrt(0.032**2 - r_own**2))
    found = check("peak", {"peak_ka": 0.99 * ik_ka}, rectifiers=[rectifier], source_currents="standard")
    assert (found["verdict"], found["depends_on"]) == ("refer", "dc_network.rectifiers.grid_rx")


def test_batteries_that_share_a_reactor_open_a_fast_device_later():
    """Discharged, the four have 180 V behind 0.9 of 4.25 mΩ at first. With the line, the time constant is 7.4 ms."""
    cells = {"cell_final_v": 1.8, "cell_discharged_r_mohm": 0.17}
    network = {"batteries": [battery(str(n), "A", **cells) for n in range(4)]}
    network["lines"] = [line("A", "B", 0.25, 30, max_temperature_c=20)]
    t_ms = np.linspace(0, 10, 1001)
    rms_a = 180e3 / 4.075 * sqrt(np.mean((1 - np.exp(-t_ms * 4.075 / 30)) ** 2))
    fast = {"protected_bus": "B", "disconnection_s": 0.01}
    found = check("disconnection", fast | {"operating_a": 1.001 * rms_a}, **network)
    assert (found["verdict"], found["depends_on"]) == ("refer", SETTING)
    assert check("disconnection", fast | {"operating_a": 0.8 * rms_a}, **network)["verdict"] == "pass"
