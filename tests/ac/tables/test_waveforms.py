import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support import cases
from tests.support.networks import buses


def columns(results):
    return {name: np.array(values) for name, values in results.tables["waveforms"].to_pydict().items()}


@pytest.mark.parametrize(
    ("fault", "frequency_hz", "angle_deg", "volts", "lead_deg"),
    [("3ph", 50, 0, 1, 0), ("3ph", 60, 125, 1, 0), ("2ph", 50, 30, np.sqrt(3) / 2, -90), ("1ph", 50, -70, 1, 0)],
)
def test_against_integration_of_the_circuit(fault, frequency_hz, angle_deg, volts, lead_deg):
    grid = {"id": "Q", "bus": "A", "r_ohm": 0.3, "x_ohm": 4, "r0_ohm": 0.3, "x0_ohm": 4}
    network = {"frequency_hz": frequency_hz, "buses": buses(A=110), "equivalents": [grid]}
    request = {"id": "W", "bus": "A", "fault": fault, "angle_deg": angle_deg, "duration_s": 0.3}
    found = columns(cases.run({"network": network, "waveforms": [request]}))
    omega, crest = 2 * np.pi * frequency_hz, volts * 1.1 * 110 * np.sqrt(2 / 3)

    def slope(t, i):
        return (crest * np.sin(omega * t + np.radians(angle_deg + lead_deg)) - 0.3 * i) * omega / 4

    expected = solve_ivp(slope, (0, 0.3), [0], "DOP853", found["t_ms"] / 1e3, rtol=1e-9, atol=1e-9).y[0]
    assert found["i_ka"] == pytest.approx(expected, abs=1e-5)
    assert np.all((found["lower_ka"] - 1e-9 <= found["i_ka"]) & (found["i_ka"] <= found["upper_ka"] + 1e-9))


def test_the_curve_passes_through_the_published_currents():
    """IEC TR 60909-4, clause 6, bus 7: I''k = 25.5895 kA and Ib = 23.212 kA. By default the offset is full."""
    study = cases.document("ac-test-network") | {"waveforms": [{"id": "W", "bus": "7"}]}
    found = columns(cases.run(study))
    rms = (found["upper_ka"] - found["lower_ka"]) / (2 * np.sqrt(2))
    assert np.interp([0, 100], found["t_ms"], rms) == pytest.approx([25.5895, 23.212], abs=1e-3)
    assert (found["i_ka"][0], found["dc_ka"][0]) == pytest.approx((0, np.sqrt(2) * 25.5895), abs=1e-3)


def test_a_dead_bus_has_no_current_and_an_unknown_scenario_is_refused():
    study = {"network": {"buses": buses(A=20)}, "waveforms": [{"id": "W", "bus": "A"}]}
    found = columns(cases.run(study))
    assert (set(found["status"]), set(found["i_ka"])) == ({"unfed"}, {0})
    study["waveforms"][0]["scenario"] = "x"
    assert set(cases.problems(study)) == {("waveforms", "W", "scenario")}
