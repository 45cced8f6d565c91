"""The damage of transformers in faults whose current their supply side does not show, and faults inside a unit."""

from math import sqrt

import pytest
from pytest import approx

from tests.protection.plants import breaker, check, cleared, definite, line

STIFF = {"ikss_max_ka": 200, "ikss_min_ka": 200, "rx_max": 0.1, "rx_min": 0.1, "x0_x1": 1, "r0_x0": 0.1}


def plant(buses, table, transformer, devices, stages, fault):
    network = {
        "buses": [{"id": name, "un_kv": kv, "c_max": 1, "c_min": 1} for name, kv in buses.items()],
        "feeders": [{"id": "Q", "bus": next(iter(buses))} | STIFF],
        table: [{"id": "T", "hv_bus": "HV", "lv_bus": "LV"} | transformer],
    }
    sweep = {"quantities": ["ikss"], "duty_faults": [fault], "corrections": False}
    document = {"format": "faultworks-study/1", "network": network, "sweep": sweep}
    document["typical_values"] = {"plausibility": False}
    return document | {"devices": [own | {"tk_s": None} for own in devices], "protection": stages}


def two_windings(vector_group):
    """It bears its 20 times rated current for 2 s. Its rated currents are 52.5 A and 1443 A."""
    rated = {"sr_mva": 1, "ur_hv_kv": 11, "ur_lv_kv": 0.4, "uk_percent": 5, "urr_percent": 0.5}
    return rated | {"vector_group": vector_group, "r0_r1": 1, "x0_x1": 1}


ON_T = [breaker("Primary", "HV", "T", "transformers"), breaker("Main", "LV", "T", "transformers")]


def test_an_earth_fault_ahead_of_the_main_breaker_loads_the_star_winding():
    """The primary's lines carry only 0.58 of that, which they would bear for 9 s."""
    stages = [definite("Primary", 100, 3), definite("Main", 3000, 0.1)]
    row = check(plant({"HV": 11, "LV": 0.4}, "transformers", two_windings("Dyn11"), ON_T, stages, "1ph"), "T", "damage")
    assert (row["verdict"], row["location"], row["utilisation"]) == ("fail", "T at LV", approx(3.05 / 2, rel=0.02))


def test_a_line_to_line_fault_loads_one_winding_of_a_delta_in_full():
    stages = [definite("Primary", 100, 2.3)]
    row = check(plant({"HV": 11, "LV": 0.4}, "transformers", two_windings("Dd0"), ON_T, stages, "2ph"), "T", "damage")
    assert (row["verdict"], row["utilisation"]) == ("fail", approx(2.35 / 2, rel=0.02))


def test_an_earthed_star_is_loaded_by_earth_faults_on_its_supply_side():
    """The grid has 0.032 Ω and earths next to nothing, the line 0.02 Ω, and the transformer 6.05 Ω. Up opens first."""
    stages = [definite("Primary", 2000, 0.1), definite("Up", 100, 4)]
    devices = [ON_T[0], breaker("Up", "Top", "L")]
    document = plant({"Top": 11, "HV": 11, "LV": 0.4}, "transformers", two_windings("YNd1"), devices, stages, "1ph")
    document["network"]["lines"] = [line("L", "Top", "HV", 0.02)]
    document["network"]["feeders"][0] |= {"x0_x1": 1e4}
    document["protection"].append(definite("Top", 100, 4.5))
    document["devices"].append(breaker("Top", "Top", "Q", "feeders", tk_s=None))
    multiple = 20 * 6.05 / (6.05 + 0.02 + 2 * 0.032)
    row = check(document, "T", "damage")
    assert (row["verdict"], row["utilisation"]) == ("fail", approx(4.05 / (2 * (20 / multiple) ** 2), rel=0.005))


def test_a_supply_that_gives_little_more_than_the_rated_current_does_no_damage():
    """The transformer's rated current is 2.1 kA."""
    rated = two_windings("Dyn11") | {"sr_mva": 40, "ur_lv_kv": 6, "uk_percent": 10}
    document = plant({"HV": 11, "LV": 6}, "transformers", rated, ON_T, [definite("Primary", 1000, 3)], "3ph")
    document["network"]["feeders"][0] |= {"ikss_max_ka": 3, "ikss_min_ka": 3}
    assert check(document, "T", "damage")["verdict"] == "pass"


@pytest.mark.parametrize("closed", [True, False])
def test_an_earth_fault_circulates_in_the_tertiary_delta(closed):
    """On 30 MVA the star's arms are 10 %, 0 and 10 %. HV is not earthed, so I0 = 1 / 0.3 flows in the delta alone.

    That is 40 times the rated current of its 2.5 MVA, which it bears for 1250 s / 40². The other windings bear 2 s.
    """
    pairs = {"hv_mv": (30, 10), "hv_lv": (2.5, 20 / 12), "mv_lv": (2.5, 10 / 12)}
    rated = {"mv_bus": "MV", "ur_hv_kv": 110, "ur_mv_kv": 20, "ur_lv_kv": 10, "vector_group": "Yyn0d5"}
    for pair, (sr_mva, uk_percent) in pairs.items():
        rated |= {f"sr_{pair}_mva": sr_mva, f"uk_{pair}_percent": uk_percent, f"urr_{pair}_percent": uk_percent / 30}
        rated |= {f"x0_x1_{pair}": 1, f"r0_r1_{pair}": 1}
    devices = [breaker("Primary", "HV", "T", "transformers3")]
    buses, stages = {"HV": 110, "MV": 20, "LV": 10}, [definite("Primary", 200, 1)]
    row = check(plant(buses, "transformers3", rated | {"lv_closed": closed}, devices, stages, "1ph"), "T", "damage")
    assert row["current_ka"] == approx(30 / (sqrt(3) * 10) / 0.3, rel=0.01)
    assert row["utilisation"] == approx(1.05 / (1250 / 40**2), rel=0.02)


def test_a_fault_inside_a_unit_takes_its_correction_factors_before_and_after_an_opening():
    """IEC 60909-0:2016, formulas 35 to 39: KG,S = c / (1 + x''d sin φ) and KT,S = c / (1 - xT sin φ)."""
    rated = {"sr_mva": 100, "ur_hv_kv": 110, "ur_lv_kv": 10, "uk_percent": 12, "urr_percent": 0, "oltc": True}
    stages = [definite("Primary", 200, 0.04), definite("Machine", 5000, 0.05)]
    devices = [breaker("Primary", "HV", "T", "transformers"), breaker("Machine", "LV", "G", "generators")]
    document = plant({"HV": 110, "LV": 10}, "transformers", rated, devices, stages, "3ph")
    document["sweep"]["corrections"] = True
    document["network"]["buses"] = [{"id": "HV", "un_kv": 110}, {"id": "LV", "un_kv": 10}]
    document["network"]["feeders"][0] |= {"ikss_max_ka": 20, "ikss_min_ka": 20, "rx_max": 0}
    machine = {"sr_mva": 100, "ur_kv": 10, "xdss_pu": 0.2, "cos_phi": 0.8, "r_ohm": 0, "unit_transformer": "T"}
    document["network"]["generators"] = [{"id": "G", "bus": "LV"} | machine]
    source_kv, grid_ohm = 1.1 * 10 / sqrt(3), 1.1 * 110 / (sqrt(3) * 20) / 11**2
    of_machine_ka = source_kv / (0.2 * 1.1 / (1 + 0.2 * 0.6))
    of_grid_ka = source_kv / (0.12 * 1.1 / (1 - 0.12 * 0.6) + grid_ohm)
    assert cleared(document, "LV").steps.bolted_ka[:2] == approx([of_machine_ka + of_grid_ka, of_machine_ka], rel=1e-4)
