"""Directional earth stages on three cables of one 20 kV bus, whose neutral is isolated or has a coil or a resistor."""

from math import pi, sqrt

from pytest import approx

from tests.protection.plants import breaker, chain, definite, line
from tests.support import cases

VOLTS = 20_000 / sqrt(3)
NANOFARADS = {"B": 3000, "C": 1500, "D": 500}


def charging_a(*cables):
    return 3 * VOLTS * 100 * pi * 1e-9 * sum(NANOFARADS[name] for name in cables)


def rows(check, pickup_a, neutral=None, **setting):
    document = chain([20, 10], [], 20, faults=("1ph",))
    network = document["network"]
    network["feeders"][0] |= {"earthed": False, "x0_x1": None, "r0_x0": None}
    network["buses"] = [network["buses"][0] | {"id": name} for name in "ABCD"]
    network["lines"] = [line(name, "A", name, 0.1) | {"c0_nf_per_km": own} for name, own in NANOFARADS.items()]
    network["earthing_transformers"] = [{"id": "E", "bus": "A", "x0_ohm": 0.1} | neutral] if neutral else []
    document["devices"] = [breaker(f"Q{name}", "A", name) for name in NANOFARADS]
    setting = {"measures": "earth", "direction": "forward"} | setting
    document["protection"] = [definite(f"Q{name}", pickup_a, 0.5, **setting) for name in NANOFARADS]
    return cases.rows(cases.run(document), "protection_checks", check=check)


def test_an_isolated_network_feeds_a_fault_with_the_charging_current_of_the_other_cables():
    found = {row["device"]: row["duty"] for row in rows("sensitivity", 8)}
    assert found == approx(
        {"QB": charging_a(*"CD") / 8, "QC": charging_a(*"BD") / 8, "QD": charging_a(*"BC") / 8}, 0.01
    )
    assert rows("grading", 8) == []
    assert {row["upstream"] for row in rows("grading", 8, direction="both") if row["verdict"] == "fail"} == {"QB", "QC"}


def test_with_a_coil_only_the_active_current_counts():
    """The coil draws 60 A, of which 3 A are active. QB carries 38 A in all."""
    impedance = VOLTS / (3 - 60j)
    found = rows("sensitivity", 8, {"rn_ohm": impedance.real, "xn_ohm": impedance.imag})
    assert [(row["verdict"], row["duty"]) for row in found] == [("fail", approx(3 / 8, rel=0.01))] * 3


def test_with_a_resistor_the_charging_current_of_a_sound_cable_is_not_forward():
    """It lags -U0 by 90°, which a stage set to 45° does take as forward."""
    assert rows("grading", 8, {"rn_ohm": 40}) == []
    assert {row["verdict"] for row in rows("sensitivity", 8, {"rn_ohm": 40})} == {"pass"}
    assert {row["verdict"] for row in rows("grading", 8, {"rn_ohm": 40}, angle_deg=45)} == {"fail"}
