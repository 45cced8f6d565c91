import numpy as np
import pytest

from tests.support import cases
from tests.support.earth_ladder import per_km
from tests.support.networks import buses, feeder, generator, line, transformer
from tests.support.phase_model import BALANCED, PhaseModel

WIRE = {"id": "W", "line": "L", "kind": "earth_wire", "r_ohm_per_km": 0.4, "radius_mm": 6, "distance_m": 7}


def isolated(**changes):
    return {
        "buses": buses(HV=110, MV=20, G=20, H=20),
        "feeders": [feeder("Q", "HV")],
        "transformers": [transformer("T", "HV", "MV", **{"vector_group": "YNd5"} | changes)],
        "lines": [line("g", "MV", "G", 4), line("h", "MV", "H", 7)],
    }


def double_fault(network, first, second):
    request = {"id": "EE", "first_bus": first, "second_bus": second}
    results = cases.run({"network": network, "double_earth_faults": [request]})
    return cases.row(results, "double_earth_faults")


@pytest.mark.parametrize("second", ["H", "MV", "G"])
def test_a_double_earth_fault_in_phase_coordinates(second):
    network = isolated() | {"generators": [generator("M", "H", x2_pu=0.2)]}
    network["lines"].append(line("ring", "G", "H", 9))
    model = PhaseModel(network, "G")
    loop = np.zeros(len(model.z))
    loop[[model.nodes("G")[1], model.nodes(second)[2]]] = 1, -1
    expected = abs(model.e * (BALANCED[1] - BALANCED[2]) / (loop @ model.z @ loop))
    assert double_fault(network, "G", second)["ikss_ka"] == pytest.approx(expected, rel=1e-5)


def test_a_double_earth_fault_says_where_it_does_not_apply():
    assert cases.without(double_fault(isolated(vector_group="Dyn5"), "G", "H"), "kappa").items() >= {
        ("status", "earthed_neutral"),
        ("ikss_ka", None),
    }
    network = isolated()
    network["lines"][1] |= {"r0_ohm_per_km": None, "x0_ohm_per_km": None}
    assert [double_fault(network, "G", bus)["status"] for bus in ("H", "MV")] == ["no_zero_sequence_data", "ok"]


def station(returns, **more):
    network = {
        "buses": buses(Far=110, HV=110, MV=20),
        "feeders": [feeder("Q", "Far")],
        "lines": [line("L", "Far", "HV")],
        "transformers": [transformer("T", "HV", "MV", **more)],
    }
    systems = [{"id": "S", "bus": "HV", "re_ohm": 0.5}, {"id": "Low", "bus": "MV", "re_ohm": 0.5}]
    return cases.run(
        {
            "network": network,
            "earth_returns": returns,
            "earthing_systems": systems,
            "sweep": {"faults": ["1ph"], "contributions": "adjacent"},
        }
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 1 - per_km(7) / (0.4 + 0.06283j / 4 + per_km(0.006))),
        (
            {"wires": 2, "wire_spacing_m": 6, "relative_permeability": 8},
            1 - per_km(7) / (0.2 + 0.06283j + per_km(np.sqrt(0.036))),
        ),
        ({"kind": "three_core", "radius_mm": 30}, 0.4 / (0.4 + per_km(0.03))),
        ({"kind": "single_core", "radius_mm": 20, "distance_m": 0.05}, 0.4 / (0.4 + 3 * per_km(np.cbrt(5e-5)))),
    ],
)
def test_reduction_factors(changes, expected):
    row = cases.row(station([WIRE | changes]), "reduction_factors")
    assert row["reduction_factor"] * np.exp(1j * np.radians(row["angle_deg"])) == pytest.approx(expected, rel=2e-4)


def test_earth_potential_with_a_chain_of_towers():
    ladder = 10.0
    for _ in range(2000):
        ladder = 0.3 * (0.4 + 0.06283j / 4 + per_km(0.006)) + 1 / (1 / 10 + 1 / ladder)
    results = station([WIRE | {"reduction_factor": 0.6, "span_m": 300, "tower_ohm": 10}], vector_group="YNd5")
    by_line = cases.row(results, "contributions", bus="HV", element="L")["iearth_ka"]
    row = cases.row(results, "earth_potentials", id="S")
    assert by_line < 0.9 * row["ikss_ka"]
    assert row["ue_kv"] == pytest.approx(0.6 * by_line / abs(1 / 0.5 + 1 / ladder), rel=2e-4)


def test_current_from_the_stations_own_neutral_stays_in_its_grid():
    results = station([])
    low, high = (cases.row(results, "earth_potentials", id=name) for name in ("Low", "S"))
    assert low["ikss_ka"] > 1
    assert low["ue_kv"] == pytest.approx(0, abs=1e-9)
    assert high["ue_kv"] == pytest.approx(0.5 * cases.row(results, "faults", bus="HV")["ikss_ka"])
    assert ("L",) in [warning.ids for warning in results.warnings if "r = 1" in warning.message]


def test_an_unfed_double_earth_fault_has_zero_currents():
    found = double_fault(isolated(in_service=False), "G", "H")
    assert [found[name] for name in ("status", "ikss_ka", "ip_ka", "ith_ka", "kappa")] == ["unfed", 0, 0, 0, None]


@pytest.mark.parametrize(("neutral", "kind"), [({"xn_ohm": 400}, "compensated"), ({"rn_ohm": 20}, "earthed")])
def test_a_coil_far_below_resonance_does_not_earth_a_network(neutral, kind):
    """The 11 km of cable have 482 Ω to earth, and the coil 3 · 400 Ω."""
    network = isolated() | {"earthing_transformers": [{"id": "E", "bus": "MV", "x0_ohm": 0.1} | neutral]}
    network["lines"] = [row | {"c0_nf_per_km": 600} for row in network["lines"]]
    results = cases.run({"network": network, "sweep": {"faults": ["1ph"]}})
    assert cases.row(results, "faults", bus="G")["neutral"] == kind
    assert ("outside_standard" in {warning.code for warning in results.warnings}) == (kind == "compensated")
