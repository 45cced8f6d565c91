"""D.c. busbars. The bar of most tests is 20 mm round copper over one simply supported metre."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from tests.dc.installations import battery, calculate, codes, line, partial_ka, random_study
from tests.support.cases import document, row, rows, run

METHODS = ("simplified", "detailed")
ROUND = {
    "id": "W",
    "line": "AB",
    "material": "E-Cu F30",
    "support": "simply_supported",
    "span_m": 1,
    "shape": "round",
    "diameter_mm": 20,
    "pole_spacing_m": 0.1,
}


def busbar(line_fields=None, sweep=None, **fields):
    """For a fault at its start, 210 V over 9 mΩ at once, sinking to 19.95 kA with 100 ms. At its end, 21 kA."""
    lines = [line("A", "B", 1) | (line_fields or {}), line("B", "C", 4)]
    extra = {"dc_busbars": [ROUND | fields]}
    return row(calculate("ABC", lines=lines, batteries=[battery("1", "A")], sweep=sweep, extra=extra), "dc_busbars")


def example(**fields):
    study = document("dc-220-volt")
    study["dc_busbars"][0] |= fields
    return run(study)


def largest_swing(sources, hertz, tk_s):
    """The constant i² that bends an undamped beam as far as the sources' current does."""
    omega = 2 * np.pi * hertz

    def slopes(t, x):
        squared = sum(partial_ka(source, np.array(1e3 * t)) for source in sources) ** 2 if t < tk_s else 0
        return [x[1], omega**2 * (squared - x[0])]

    instants = np.linspace(0, tk_s + 7 / omega, 4000)
    return solve_ivp(slopes, instants[[0, -1]], [0, 0], t_eval=instants, rtol=1e-6).y[0].max()


def test_the_simplified_method_by_hand():
    found = busbar(insulator_rating_kn=2, conductor_offset_mm=0)
    force_n, modulus_m3 = 2e-7 * (210e3 / 9) ** 2 / 0.1, np.pi * 0.02**3 / 32
    stress_mpa = 2 * force_n / 8 / modulus_m3 / 1e6
    assert (found["ip_ka"], found["fm_kn"]) == approx((21, 2e-7 * 21e3**2 / 0.1 / 1e3))
    assert (found["ip_worst_ka"], found["fm_worst_kn"]) == approx((210 / 9, force_n / 1e3))
    assert found["sigma_total_mpa"] == approx(stress_mpa)
    assert (found["support_a_kn"], found["utilisation_insulator"]) == approx((force_n / 1e3, force_n / 2e3))
    assert (found["check"], found["verdict"], found["location"], found["fs_kn"]) == ("stress", "pass", "along", None)
    assert found["utilisation"] == approx(stress_mpa / (1.7 * 250), rel=2e-3)
    assert "are 2" in found["note"]


def test_given_dynamic_factors_replace_the_default():
    usual, found = busbar(), busbar(v_sigma_m=1, v_f=1.5)
    assert (found["sigma_m_mpa"], found["support_b_kn"]) == approx(
        (usual["sigma_m_mpa"] / 2, usual["support_b_kn"] * 0.75)
    )
    assert found["note"] is None


@pytest.mark.parametrize(("tk_s", "verdict"), [(1, "pass"), (8, "fail")])
def test_heating_by_hand(tk_s, verdict):
    found = busbar(tk_s=tk_s, span_m=0.3)
    ik, rest = 19.95, 210 / 9 - 19.95
    joule = ik**2 * tk_s + 2 * ik * rest * 0.1 * (1 - np.exp(-10 * tk_s)) + rest**2 * 0.05
    rated = np.sqrt(56e6 * 390 * 8900 / 0.0039 * np.log((1 + 0.0039 * 180) / (1 + 0.0039 * 45))) / 1e6
    assert found["joule_ka2s"] == approx(joule, rel=1e-4)
    assert found["utilisation"] == approx(1e3 * np.sqrt(joule) / (100 * np.pi) / rated, rel=1e-4)
    assert (found["check"], found["verdict"]) == ("thermal", verdict)


def test_the_worst_fault_counts_although_it_is_not_swept():
    found = busbar(sweep={"buses": ["C"], "cases": ["min"], "line_currents": False})
    assert (found["location"], found["ip_ka"]) == ("along", approx(21))


def test_one_of_parallel_circuits_takes_its_part_of_a_fault_beyond_and_all_of_its_own():
    found = busbar({"parallel": 2, "r_mohm": 2})
    assert (found["ip_ka"], found["ip_worst_ka"]) == approx((10.5, 210 / 9), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_dead_busbar_is_not_assessed(method):
    found = busbar({"in_service": False}, method=method)
    assert (found["verdict"], found["utilisation"], found["location"]) == ("not_assessed", None, None)
    assert "No fault draws current" in found["note"]


def test_without_a_yield_stress_nothing_passes():
    assert busbar(material="copper")["verdict"] == "not_assessed"


def test_the_reports_stack_by_hand():
    results = example()
    found = row(results, "dc_busbars")
    # From the report's forces, 2608 N and 630 N, and its effective distances.
    assert (found["am_m"], found["as_m"]) == approx((0.082, 0.028), rel=0.01)
    # Those are for 32.7 kA. A fault on the bar beside F1 draws all that reaches F1, less the battery's current.
    sources = [source for source in rows(results, "dc_sources", bus="F1") if source["source"] != "B"]
    more = (sum(partial_ka(source, np.linspace(0, 30, 3001)) for source in sources).max() / 32.7) ** 2
    assert found["sigma_m_mpa"] == approx(more * 2 * 0.73 * 2608 / (8 * 0.867 * 10**2 * 40e-9) / 1e6, rel=0.012)
    assert found["sigma_s_mpa"] == approx(more * 2 * 630 * 0.33 / (16 * 40 * 10**2 / 6 * 1e-9) / 1e6, rel=0.015)
    assert (found["support_a_kn"], found["support_b_kn"]) == approx((more * 0.8 * 2.608, more * 2.2 * 2.608), rel=0.012)
    assert codes(results) == {"dc_unchecked_busbar_stress", "dc_unchecked_busbar_heating"}


def test_a_constant_current_is_its_own_rectangle():
    # The fault ends long before the battery sinks, and before the bar's first swing.
    found = busbar(method="detailed", tk_s=0.0005)
    hertz = 1.57 * np.sqrt(110e9 * np.pi * 0.02**4 / 64 / (8900 * np.pi * 0.01**2))
    assert (found["fcm_hz"], found["ir_ka"], found["tr_ms"]) == approx((hertz, 210 / 9, 0.5), rel=1e-3)
    assert found["v_sigma_m"] == found["v_f"] == approx(2 * np.sin(np.pi * 0.0005 * hertz), rel=1e-3)


@pytest.mark.parametrize("span_m", [0.7, 1.0, 2.0, 4.0])
def test_the_detailed_method_against_an_oscillator(span_m):
    results = example(method="detailed", span_m=span_m, connector_spacing_m=span_m / 3)
    found = row(results, "dc_busbars")
    sources = [source for source in rows(results, "dc_sources", bus="F1") if source["source"] != "B"]
    swing = largest_swing(sources, found["fcm_hz"], 0.1)
    # The upper end is the method's own, from the same comparison on other curves.
    assert 0.999 < found["v_sigma_m"] * found["ir_ka"] ** 2 / swing < 1.8
    assert found["fm_worst_kn"] == approx(2e-7 * found["ir_ka"] ** 2 * 1e3 * span_m / found["am_m"])
    assert "dc_unchecked_busbar_dynamics" in codes(results)


@pytest.mark.parametrize(("span_m", "tk_s"), [(0.35, 0.03), (0.6, 0.05), (1.5, 0.1), (0.6, 0.009)])
def test_a_capacitors_early_peak_does_not_hide_the_current_that_follows(span_m, tk_s):
    tables = {
        "lines": [line("S", "A", 0.5, 0.1), line("A", "B", 0)],
        "batteries": [battery("1", "S", cell_l_uh=0.6)],
        "capacitors": [{"id": "C", "bus": "S", "c_ac_mf": 10, "r_mohm": 6}],
    }
    extra = {"dc_busbars": [ROUND | {"method": "detailed", "span_m": span_m, "tk_s": tk_s}]}
    results = calculate("SAB", extra=extra, **tables)
    found = row(results, "dc_busbars")
    swing = largest_swing(rows(results, "dc_sources", bus="B"), found["fcm_hz"], tk_s)
    # The capacitor may be off, and the rectangle of the battery alone, which errs on the safe side, can then govern.
    alone = row(calculate("SAB", extra=extra, **tables | {"capacitors": []}), "dc_busbars")
    without_capacitor = alone["v_sigma_m"] * alone["ir_ka"] ** 2
    assert found["v_sigma_m"] * found["ir_ka"] ** 2 == approx(max(swing, without_capacitor), rel=0.01)
    assert tk_s > 0.01 or "integrated swing" in found["note"]


def test_the_equivalent_rectangles_against_dense_integration():
    # The bar is a coupler at the end of L1, so that every fault on it draws the same current from the rectifier.
    study = document("dc-220-volt")
    study["dc_network"] |= {"capacitors": [], "motors": []}
    study["dc_network"]["buses"].append({"id": "X"})
    study["dc_network"]["lines"][0]["to_bus"] = "X"
    study["dc_network"]["lines"].append(line("X", "F4", 0))
    study["dc_busbars"][0] |= {"line": "XF4", "method": "detailed"}
    results = run(study)
    found = row(results, "dc_busbars")
    sources = [source for source in rows(results, "dc_sources", bus="F4") if source["source"] != "B"]
    tp_ms = row(results, "dc_lines", bus="F4", line="L1")["tp_ms"]
    for hertz, current, time in (("fcm_hz", "ir_ka", "tr_ms"), ("fcs_hz", "irs_ka", "trs_ms")):
        t_ms = np.linspace(0, max(500 / found[hertz], 1.5 * tp_ms), 20_001)
        squared = sum(partial_ka(source, t_ms) for source in sources) ** 2
        area = np.trapezoid(squared, t_ms)
        centre = np.trapezoid(t_ms * squared, t_ms) / area
        tr_ms = np.sqrt(12 * np.trapezoid((t_ms - centre) ** 2 * squared, t_ms) / area)
        assert (found[current], found[time]) == approx((np.sqrt(area / tr_ms), tr_ms), rel=2e-4)


def test_stiffeners_of_unknown_effect_fall_back_to_the_simplified_method():
    found = row(example(method="detailed", connector_sets=8, connector_spacing_m=0.12), "dc_busbars")
    assert (found["method"], found["fcm_hz"], found["v_sigma_m"]) == ("simplified", None, 2)
    assert "natural frequency is not known" in found["note"]


@pytest.mark.parametrize("seed", range(3))
def test_each_busbar_takes_at_least_the_highest_current_of_its_line(seed):
    study = random_study(seed)
    ids = [each["id"] for each in study["dc_network"]["lines"]]
    rated = ROUND | {"insulator_rating_kn": 100}
    study["dc_busbars"] = [rated | {"id": id + way, "line": id, "method": way} for id in ids[:3] for way in METHODS]
    results = run(study)
    for found in rows(results, "dc_busbars"):
        carried = rows(results, "dc_lines", line=found["line"])
        for column in ("ip_ka", "joule_ka2s") if carried else ():
            assert found[column] >= max(each[column] for each in carried) * (1 - 1e-6)
        assert (found["verdict"] == "not_assessed") == (found["ip_worst_ka"] is None)
