import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, transformer, transformer3

SWEEP = {"superposition": True, "contributions": "adjacent"}


def load(name, bus, p_mw, q_mvar):
    return {"id": name, "bus": bus, "p_mw": p_mw, "q_mvar": q_mvar}


@pytest.mark.parametrize(("tap_percent", "uk_percent"), [(0, 15), (18, 16.5), (-18, 14)])
@pytest.mark.parametrize(("load_mva", "cos_phi", "u_kv"), [(0, 1, 6.0), (15, 0.8, 6.3), (30, 0.9, 6.6)])
def test_equations_1_to_4_of_the_technical_report(tap_percent, uk_percent, load_mva, cos_phi, u_kv):
    """IEC TR 60909-4, 4.5. Equation 2 gives the grid voltage that leaves `u_kv` at the loaded 6 kV bus."""
    ratio = 33 / 6.3 * (1 + tap_percent / 100)
    z_t = (0.6 + 1j * np.sqrt(uk_percent**2 - 0.6**2)) / 100 * 6.3**2 / 15
    z_l, z_q = 4.85 * (0.1 + 0.1j), 1.1 * 33 / (np.sqrt(3) * 13.12) * (0.1 + 1j) / np.hypot(1, 0.1)
    power = load_mva * (cos_phi + 1j * np.sqrt(1 - cos_phi**2))
    before = np.conj(power) / (np.sqrt(3) * u_kv)
    u_grid = ratio * (u_kv + np.sqrt(3) * before * (z_t / 2 + z_l / (2 * ratio**2)))
    from_grid = u_kv / (np.sqrt(3) * (z_t / 2 + (z_q + z_l / 2) / ratio**2))
    motors_mva = (4 * 5 / (0.86 * 0.97) + 5.5 * 3 / (0.83 * 0.94)) * np.hypot(1, 0.1) / (0.1 + 1j)
    from_motors = u_kv / np.sqrt(3) * motors_mva / 6**2

    network = cases.document("ac-motors")["network"] | {"loads": [load("S", "F", power.real, power.imag)]}
    network["feeders"][0]["u_pu"] = abs(u_grid) / 33
    for row in network["transformers"]:
        row |= {"tap_percent": tap_percent, "uk_percent": uk_percent}
    results = cases.run({"network": network, "sweep": SWEEP})
    row = cases.row(results, "superposition", bus="F")
    assert (row["u_before_kv"], row["ikss_ka"]) == pytest.approx((u_kv, abs(from_grid + from_motors)))
    assert row["ikss_iec_ka"] == cases.row(results, "faults", bus="F")["ikss_ka"]
    partial = cases.row(results, "superposition_contributions", bus="F", element="T1")
    assert (partial["i_before_ka"], partial["ikss_ka"]) == pytest.approx(
        (abs(before) / 2, abs(before + from_grid) / 2), abs=1e-8
    )


def test_the_load_flow_agrees_with_pandapower():
    """The figures are those of pandapower 3.5.6's `runpp` on this network."""
    network = {
        "buses": buses(E=220, A=110, B=110, C=110, T=10, M=20),
        "feeders": [feeder("Q", "E", u_pu=1.03)],
        "lines": [line(ends, *ends, km, c_nf_per_km=9) for ends, km in (("AB", 20), ("BC", 15), ("AC", 30))],
        "transformers": [transformer("T2", "C", "M", tap_side="lv", tap_percent=-3)],
        "transformers3": [transformer3("T3", "E", "A", "T", tap_percent=-4)],
        "generators": [generator("G", "B", 110, p_mw=30, u_pu=1.02)],
        "converters": [load("PV", "M", 6, -1) | {"sr_mva": 7, "isk_ir": 1.1}],
        "loads": [load("M", "M", 25, 10), load("C", "C", 60, 20), load("T", "T", 8, 3)],
        "shunts": [load("C", "C", 0, -12)],
    }
    rows = cases.rows(cases.run({"network": network, "sweep": SWEEP}), "load_flow")
    voltages = [1.03, 1.03833632, 1.02, 1.01190183, 1.03751927, 0.99202108]
    angles = [0, -1.9470063, -2.2396849, -3.4408454, -2.6142893, -6.6733427]
    assert [row["u_pu"] for row in rows] == pytest.approx(voltages, abs=1e-7)
    assert [row["angle_deg"] for row in rows] == pytest.approx(angles, abs=1e-6)
    assert (rows[0]["p_mw"], rows[0]["q_mvar"]) == pytest.approx((57.998562, 48.434181), abs=1e-5)


def test_a_converter_trades_its_load_current_for_its_short_circuit_current():
    converter = load("C", "A", 0, 10) | {"sr_mva": 10, "isk_ir": 1.2}
    network = {"buses": buses(A=20), "feeders": [feeder("Q", "A", 110, rx_max=0)], "converters": [converter]}
    row = cases.row(cases.run({"network": network, "sweep": SWEEP}), "superposition")
    assert row["ikss_ka"] == pytest.approx((100 - 10 + 12) / (np.sqrt(3) * 20))


def test_the_largest_generator_balances_an_island():
    machines = [generator("Small", "A", 20, sr_mva=5, p_mw=1), generator("Large", "B", 20, u_pu=1.05)]
    network = {"buses": buses(A=20, B=20), "lines": [line("L", "A", "B")], "generators": machines}
    results = cases.run({"network": network, "sweep": SWEEP})
    assert cases.row(results, "load_flow", bus="B")["u_kv"] == pytest.approx(21)
    assert ("Large",) in [warning.ids for warning in results.warnings if "balances" in warning.message]


def test_a_load_flow_without_a_solution_spares_the_rest():
    network = {"buses": buses(A=20, B=20), "feeders": [feeder("Q", "A")], "lines": [line("L", "A", "B")]}
    results = cases.run({"network": network | {"loads": [load("S", "B", 5000, 0)]}, "sweep": SWEEP})
    row = cases.row(results, "superposition", bus="B")
    assert (row["status"], row["ikss_ka"]) == ("no_load_flow", None)
    assert cases.row(results, "faults", bus="B")["status"] == "ok"
    assert "no_load_flow" in {warning.code for warning in results.warnings}
