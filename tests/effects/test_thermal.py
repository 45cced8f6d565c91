from math import sqrt

import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from tests.support.busbars import SLACK, STACK, check_all, flexible, rigid

# The thermal example of IEC TR 60865-2.
EXAMPLE = {"ikss_ka": 24, "ik_ka": 19.2, "kappa": 1.8, "tk_s": 0.8, "material": "aluminium", "area_mm2": 600}
EXAMPLE |= {"max_temperature_c": 170}
# No d.c. part and no decay, so Ith is I''k.
STEADY = {"ikss_ka": 20, "kappa": 1.0, "tk_s": 1.0, "material": "copper", "area_mm2": 200}


def bare(row, **changes):
    return check_all("bare_conductors", [row | changes])[0]


def test_worked_example():
    row = bare(EXAMPLE)
    assert (row["ith_ka"], row["sth_a_per_mm2"], row["sthr_a_per_mm2"]) == approx((23.0, 38.3, 80.7), rel=0.02)
    assert (row["verdict"], row["rating"]) == ("pass", approx(80.7 / sqrt(0.8), rel=0.02))


@pytest.mark.parametrize(("material", "density"), [("copper", 135.8), ("aluminium", 89.7), ("steel", 61.9)])
def test_rated_density_from_65_degrees(material, density):
    assert bare(STEADY, material=material)["sthr_a_per_mm2"] == approx(density, abs=0.05)


def test_end_temperature_equals_the_integrated_heat_balance():
    def warming(_, celsius):
        return (20e3 / 200e-6) ** 2 * (1 + 0.0039 * (celsius - 20)) / (56e6 * 390 * 8900)

    end_c = solve_ivp(warming, (0, 1), [40], rtol=1e-9).y[0, -1]
    assert bare(STEADY, start_temperature_c=40)["end_temperature_c"] == approx(end_c, rel=1e-3)


def test_the_least_section_just_reaches_the_limit():
    least = bare(EXAMPLE)["least_area_mm2"]
    assert bare(EXAMPLE, area_mm2=least)["end_temperature_c"] == approx(170)
    stated = EXAMPLE | {"start_temperature_c": 65}
    assert [bare(stated, area_mm2=least * share)["verdict"] for share in (0.999, 1.001)] == ["fail", "pass"]


def test_a_conductor_that_melts_fails_with_no_temperature():
    row = bare(STEADY, area_mm2=1)
    assert (row["verdict"], row["end_temperature_c"]) == ("fail", None)


def test_both_flows_of_a_reclosure_add_their_heat():
    first, second = bare(EXAMPLE), bare(EXAMPLE, tk_s=0.1)
    row = bare(EXAMPLE, auto_reclosing=True, second_tk_s=0.1)
    assert row["tk_s"] == approx(0.9)
    assert row["ith_ka"] ** 2 * 0.9 == approx(first["ith_ka"] ** 2 * 0.8 + second["ith_ka"] ** 2 * 0.1)
    assert bare(EXAMPLE, auto_reclosing=True)["utilisation"] == approx(sqrt(2) * first["utilisation"])


def test_duration_defaults_to_the_sweep_s():
    (row,) = check_all("bare_conductors", [STEADY | {"tk_s": None}], sweep={"tk_s": 3})
    assert (row["tk_s"], row["verdict"]) == (3, "fail")


def test_the_heated_section_is_the_whole_phase_without_its_steel():
    assert rigid(STACK)["thermal_area_mm2"] == approx(1200)
    reinforced = SLACK | {"kappa": 1.8, "material": "aluminium_steel", "area_mm2": 280}
    assert flexible(reinforced, core_area_mm2=30)["thermal_area_mm2"] == 250
    row = flexible(reinforced)
    assert row["thermal_area_mm2"] == approx(240) and "steel core was assumed" in row["note"]


def test_heat_has_no_figure_without_kappa():
    row = flexible(SLACK)
    assert row["ith_ka"] is None and "Without kappa" in row["note"]


def test_limits_of_the_method_are_noted():
    assert bare(EXAMPLE)["note"] is None
    assert "above that recommended" in bare(EXAMPLE, max_temperature_c=250)["note"]
