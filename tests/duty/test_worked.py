"""Whole studies whose duties follow by hand from IEC 60909."""

from cmath import rect
from math import exp, hypot, log, pi, radians, sqrt

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import check_case, document, names, row, run
from tests.support.devices import figures, two_phase_earth

LINE = {"length_km": 10, "r_ohm_per_km": 0.1, "x_ohm_per_km": 0.4, "r0_ohm_per_km": 0.3, "x0_ohm_per_km": 1.2}
OUTGOING = {"id": "CB", "kind": "hv_breaker", "bus": "A", "element_table": "lines", "element": "L"}


def kappa(rx):
    return 1.02 + 0.98 * exp(-3 * rx)


def grid_ohm(un_kv, ikss_ka, rx, c=1.1):
    return c * un_kv / (sqrt(3) * ikss_ka) * complex(rx, 1) / hypot(rx, 1)


def station(un_kv, **tables):
    """Bus A with a line L to bus B."""
    buses = [{"id": name, "un_kv": un_kv} for name in "ABC"]
    return {"buses": buses, "lines": [{"id": "L", "from_bus": "A", "to_bus": "B"} | LINE]} | tables


def check(results, name, device="CB"):
    return row(results, "device_checks", device=device, check=name)


# The other verdict cases are with the tests of their own parts.
OF_OTHERS = names("verdict-dc-[bdv]*", "verdict-dropper-*", "verdict-rigid-*", "verdict-earth-potential-*")


@pytest.mark.parametrize("name", [name for name in names("devices-*", "verdict-*") if name not in OF_OTHERS])
def test_reference_case(name):
    check_case(name)


def test_a_breaker_that_can_break_a_fault_but_not_close_onto_it():
    network = station(110, feeders=[{"id": "Q", "bus": "A", "ikss_max_ka": 30, "rx_max": 0.03, "x0_x1": 2}])
    results = run(
        {"network": network, "devices": [OUTGOING | {"breaking_ka": 31.5}], "sweep": {"quantities": ["ikss"]}}
    )
    assert figures(check(results, "breaking")) == (approx(30), 31.5, "pass")
    assert figures(check(results, "making")) == (approx(kappa(0.03) * sqrt(2) * 30), 78.75, "fail")
    assert check(results, "making")["location"] == "far_side"
    assert "dc_time_constant_exceeded" in {notice.code for notice in results.warnings}


def test_a_breaker_near_a_generator_that_fails_on_its_dc_part():
    x_ohm = 0.15 * 10.5**2 / 100
    generator = {
        "id": "G",
        "bus": "A",
        "sr_mva": 100,
        "ur_kv": 10.5,
        "xdss_pu": 0.15,
        "cos_phi": 0.8,
        "r_ohm": 0.02 * x_ohm,
        "earthed": False,
    }
    breaker = OUTGOING | {"element_table": "generators", "element": "G", "breaking_ka": 40, "opening_time_s": 0.04}
    devices = [breaker, breaker | {"id": "special", "dc_time_constant_ms": 133}]
    study = {"network": station(10.5, generators=[generator]), "devices": devices}
    results = run(study)

    correction = 1.1 / (1 + 0.15 * 0.6)
    ikss_ka = 1.1 * 10.5 / (sqrt(3) * correction * x_ohm * hypot(0.02, 1))  # 39.95
    ib_ka = (0.71 + 0.51 * exp(-0.30 * ikss_ka / (100 / (sqrt(3) * 10.5)))) * ikss_ka  # 30.67
    idc_ka = sqrt(2) * ikss_ka * exp(-2 * pi * 50 * 0.05 * 0.02)  # 41.26
    balanced = run(study | {"sweep": {"duty_faults": ["3ph"]}})
    assert figures(check(balanced, "breaking")) == (approx(ib_ka), 40, "pass")
    # The standard credits an unbalanced fault with no decay.
    assert figures(check(results, "breaking")) == (approx(sqrt(3) / 2 * ikss_ka), 40, "pass")
    asymmetrical = check(results, "asymmetrical")
    assert figures(asymmetrical) == (approx(hypot(ib_ka, idc_ka)), approx(40 * sqrt(1 + 2 * exp(-100 / 45))), "fail")
    assert asymmetrical["location"] == "bus_side"
    # Rated for 55.8 kA r.m.s., which is enough, but for only 38.8 kA of d.c.
    assert check(results, "asymmetrical", "special")["verdict"] == "refer"


def test_a_breaker_governed_by_an_earth_fault():
    network = station(110, feeders=[{"id": "Q", "bus": "A", "ikss_max_ka": 23, "x0_x1": 0.5}])
    document = {"network": network, "devices": [OUTGOING | {"breaking_ka": 25}]}
    results = run(document)
    assert figures(check(results, "breaking")) == (approx(23 * 3 / (1 + 1 + 0.5)), 25, "fail")
    assert check(results, "breaking")["fault"] == "1ph"
    assert "earth_faults_not_swept" not in {notice.code for notice in results.warnings}

    results = run(document | {"sweep": {"duty_faults": ["3ph"]}})
    assert figures(check(results, "breaking")) == (approx(23), 25, "pass")
    assert "not checked against 2ph, 2ph_earth, 1ph faults" in check(results, "breaking")["note"]
    assert "earth_faults_not_swept" in {notice.code for notice in results.warnings}


@pytest.mark.parametrize(
    ("rating_ka", "verdict", "depends_on"), [(9, "fail", None), (12, "refer", "feeders.x0_x1"), (25, "pass", None)]
)
def test_an_earth_fault_without_data_is_taken_at_the_least_zero_sequence(rating_ka, verdict, depends_on):
    """That is Z0 = 0.4·Z1, at up to 20° from it. The line's zero sequence is known."""
    network = station(110, feeders=[{"id": "Q", "bus": "A", "ikss_max_ka": 10}])
    breaker = {"id": "CB", "kind": "hv_breaker", "bus": "A", "breaking_ka": rating_ka}
    found = check(run({"network": network, "devices": [breaker]}), "breaking")
    assert (*figures(found), found["depends_on"]) == (approx(10), rating_ka, verdict, depends_on)
    assert found["duty_bound"] == approx(10 * two_phase_earth(rect(0.4, radians(20))))


def two_sections(closed):
    feeders = [{"id": f"Q{bus}", "bus": bus, "ikss_max_ka": ka, "x0_x1": 2} for bus, ka in (("A", 12), ("C", 20))]
    return station(20, feeders=feeders, switches=[{"id": "tie", "from_bus": "A", "to_bus": "C", "closed": closed}])


def test_a_coupler_carries_the_stronger_section_and_not_the_bus_total():
    coupler = OUTGOING | {"element_table": "switches", "element": "tie", "breaking_ka": 25}
    devices = [coupler, coupler | {"id": "other end", "bus": "C"}, {"id": "unplaced", "kind": "hv_breaker", "bus": "A"}]
    results = run({"network": two_sections(closed=True), "devices": devices})
    assert figures(check(results, "breaking")) == (approx(20), 25, "pass")
    assert check(results, "making")["duty"] == approx(kappa(0.1) * sqrt(2) * 20)
    found = [check(results, "breaking", device["id"]) for device in devices]
    assert [(row["duty"], row["location"]) for row in found] == [
        (approx(20), "bus_side"),
        (approx(20), "far_side"),
        (approx(32), "bus"),
    ]


def test_a_breaker_that_fails_in_one_scenario_only():
    def change(table, name, **values):
        return [{"table": table, "id": name, "set": values}]

    scenarios = [
        {"id": "stronger", "changes": change("feeders", "QA", ikss_max_ka=24)},
        {"id": "coupled", "changes": change("switches", "tie", closed=True)},
        {"id": "dead", "changes": change("feeders", "QA", in_service=False)},
    ]
    document = {"network": two_sections(closed=False), "devices": [OUTGOING | {"breaking_ka": 25}]}
    spared = check(run(document | {"scenarios": scenarios[::2]}), "breaking")
    assert (*figures(spared), spared["state"]) == (approx(24), 25, "pass", "stronger")
    failed = check(run(document | {"scenarios": scenarios}), "breaking")
    assert (*figures(failed), failed["state"], failed["headroom"]) == (approx(32), 25, "fail", "coupled", approx(-7))


def test_the_two_sides_of_a_line_breaker_are_parted_by_phasors():
    feeders = [{"id": "QA", "bus": "A", "ikss_max_ka": 8, "rx_max": 1}, {"id": "QB", "bus": "B", "ikss_max_ka": 40}]
    weak_end = OUTGOING | {"tk_s": 0.2}
    devices = [weak_end, weak_end | {"id": "strong end", "bus": "B"}]
    results = run({"network": station(110, feeders=feeders), "devices": devices})
    from_b = grid_ohm(110, 40, 0.1) + complex(1, 4)
    assert check(results, "breaking")["duty"] == approx(1.1 * 110 / sqrt(3) / abs(from_b))  # 11.87, above its own 8
    assert check(results, "breaking")["location"] == "bus_side"
    assert check(results, "breaking", "strong end")["duty"] == approx(40)
    decay = 50 * 0.2 * log(kappa(0.1) - 1)
    m = (exp(4 * decay) - 1) / (2 * decay)
    assert check(results, "thermal", "strong end")["duty"] == approx(40 * sqrt(m + 1))


def test_disconnection_at_the_far_end_of_a_hot_cable():
    cable = {"length_km": 0.06, "r_ohm_per_km": 7.41, "x_ohm_per_km": 0.1, "r0_ohm_per_km": 29.64, "x0_ohm_per_km": 0.4}
    network = station(0.4, feeders=[{"id": "Q", "bus": "A", "ikss_max_ka": 8, "ikss_min_ka": 5, "x0_x1": 1}])
    network["lines"][0] |= cable | {"end_temperature_c": 80}
    breaker = OUTGOING | {"kind": "miniature_breaker", "rated_current_a": 20, "curve": "B"}
    results = run({"network": network, "devices": [breaker, breaker | {"id": "C20", "curve": "C"}]})

    hot = 1 + 0.004 * (80 - 20)
    loop_ohm = 3 * grid_ohm(0.4, 5, 0.1, c=0.9) + 0.06 * complex((2 * 7.41 + 29.64) * hot, 2 * 0.1 + 0.4)
    least_ka = sqrt(3) * 0.9 * 0.4 / abs(loop_ohm)  # 0.188
    found = check(results, "disconnection")
    assert (*figures(found), found["fault"], found["location"]) == (approx(least_ka), 0.1, "pass", "1ph", "B")
    assert figures(check(results, "disconnection", "C20")) == (approx(least_ka), 0.2, "fail")


def test_the_sweeps_selection_and_fault_impedance_do_not_lower_a_duty():
    network = station(110, feeders=[{"id": "Q", "bus": "A", "ikss_max_ka": 30, "ikss_min_ka": 5}])
    network["lines"][0]["end_temperature_c"] = 80
    sweep = {"buses": ["B"], "cases": ["min"], "faults": ["2ph"], "r_fault_ohm": 10}
    found = check(run({"network": network, "devices": [OUTGOING], "sweep": sweep}), "breaking")
    assert (found["duty"], found["fault"]) == (approx(30), "3ph")


def test_each_side_of_a_transformer_has_its_own_current():
    rating = {"sr_mva": 40, "ur_hv_kv": 110, "ur_lv_kv": 20, "uk_percent": 10, "urr_percent": 0}
    network = {
        "buses": [{"id": "A", "un_kv": 110}, {"id": "B", "un_kv": 20}],
        "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": 30, "rx_max": 0}],
        "transformers": [{"id": "T", "hv_bus": "A", "lv_bus": "B"} | rating],
    }
    breaker = OUTGOING | {"element_table": "transformers", "element": "T"}
    results = run({"network": network, "devices": [breaker, breaker | {"id": "incomer", "bus": "B"}]})
    x_ohm = abs(grid_ohm(110, 30, 0)) * (20 / 110) ** 2 + 0.95 * 1.1 / 1.06 * 0.1 * 20**2 / 40
    assert check(results, "breaking")["duty"] == approx(30)
    assert check(results, "breaking", "incomer")["duty"] == approx(1.1 * 20 / sqrt(3) / x_ohm)


@pytest.mark.parametrize("seed", range(3))
def test_every_line_end_of_a_mesh_against_a_dense_solution(seed):
    chance, count = np.random.default_rng(seed), 7
    ends = [(int(chance.integers(bus)), bus) for bus in range(1, count)] + [(0, 6), (2, 5)]
    line_ohm = chance.uniform(0.2, 3, (2, len(ends))) + 1j * chance.uniform(1, 9, (2, len(ends)))
    feeders = [
        {
            "id": bus,
            "bus": bus,
            "ikss_max_ka": 5.0 + 4 * bus,
            "rx_max": chance.random(),
            "x0_x1": chance.uniform(0.2, 2),
        }
        for bus in (0, 3, 6)
    ]
    lines = [
        {"id": n, "from_bus": a, "to_bus": b, "length_km": 1, "r_ohm_per_km": z1.real, "x_ohm_per_km": z1.imag}
        | {"r0_ohm_per_km": z0.real, "x0_ohm_per_km": z0.imag}
        for n, ((a, b), (z1, z0)) in enumerate(zip(ends, line_ohm.T.tolist(), strict=True))
    ]
    network = {"buses": [{"id": bus, "un_kv": 110} for bus in range(count)], "feeders": feeders, "lines": lines}
    places = [(n, here, there) for n, pair in enumerate(ends) for here, there in (pair, pair[::-1])]
    # A fuse meets I''k. A breaker's Ib is a sum of magnitudes wherever the sources feed the fault independently.
    devices = [OUTGOING | {"id": f"{n}@{here}", "kind": "fuse", "bus": here, "element": n} for n, here, _ in places]
    results = run({"network": network, "devices": devices})

    incidence = np.array([np.eye(count)[a] - np.eye(count)[b] for a, b in ends])
    admittance = np.array([incidence.T @ np.diag(1 / z) @ incidence for z in line_ohm])
    for feeder in feeders:
        z1 = grid_ohm(110, feeder["ikss_max_ka"], feeder["rx_max"])
        admittance[:, feeder["bus"], feeder["bus"]] += [1 / z1, 1 / (z1 * feeder["x0_x1"])]
    z, volts = np.linalg.inv(admittance), 1.1 * 110 / sqrt(3)
    for n, here, there in places:
        from_line = (z[:, here, here] - z[:, there, here]) / line_ohm[:, n]
        # Once the far end is open, the line carries nothing. The leak holds a part that it alone had fed.
        without = admittance - np.outer(incidence[n], incidence[n]) / line_ohm[:, n, None, None] + 1e-12 * np.eye(count)
        expected = max(
            largest_phase_ka(volts, z[:, here, here], from_line),
            largest_phase_ka(volts, z[:, here, here], 1 - from_line),
            largest_phase_ka(volts, np.linalg.inv(without)[:, here, here], (1, 1)),
        )
        assert check(results, "breaking", f"{n}@{here}")["duty"] == approx(expected)


def largest_phase_ka(volts, impedances, shares):
    """Over the four fault types. Both pairs are of the positive and the zero sequence."""
    (z1, z0), (s1, s0), a = impedances, shares, np.exp(2j * pi / 3)
    sequences = [
        np.array([1, 0, 0]) / z1,
        np.array([1, -1, 0]) / (2 * z1),
        np.array([z1 + z0, -z0, -z1]) / (z1 * (z1 + 2 * z0)),
        np.array([1, 1, 1]) / (2 * z1 + z0),
    ]
    return (
        volts * np.abs((np.array(sequences) * [s1, s1, s0]) @ np.array([[1, a**2, a], [1, a, a**2], [1, 1, 1]])).max()
    )


def test_independent_sources_add_by_phasors_in_ikss_and_by_magnitudes_in_ib():
    feeders = [
        {"id": "Q1", "bus": "A", "ikss_max_ka": 10, "rx_max": 0},
        {"id": "Q2", "bus": "A", "ikss_max_ka": 10, "rx_max": 1},
    ]
    results = run(
        {"network": station(20, feeders=feeders), "devices": [OUTGOING, OUTGOING | {"id": "F", "kind": "fuse"}]}
    )
    assert check(results, "breaking", "F")["duty"] == approx(10 * sqrt(2 + sqrt(2)))  # 45° apart
    assert check(results, "breaking")["duty"] == approx(20)


def test_a_generator_breaker_meets_the_transformers_uncorrected_share():
    """IEC TR 60909-4, 5.3.2: I''kT = 46.81 kA and ipT = 128.37 kA dimension the bars and the breaker of the unit."""
    study = document("ac-power-station")
    on = {"kind": "hv_breaker", "bus": "A", "breaking_ka": 45, "making_ka": 125}
    study["devices"] = [on | {"id": "CB", "element_table": "generators", "element": "G"}]
    study["network"]["motors"] = []
    study["scenarios"] = [scenario for scenario in study["scenarios"] if scenario["id"] == "future-grid"]
    results = run(study)
    assert figures(check(results, "breaking")) == (approx(46.81, abs=0.01), 45, "fail")
    assert figures(check(results, "making")) == (approx(128.37, rel=0.01), 125, "fail")


@pytest.mark.parametrize(
    ("device", "grid_ka", "verdict"),
    [
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 160}, None, "refer"),
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 160}, 0.5, "refer"),
        ({"kind": "fuse", "curve": "gG", "rated_current_a": 160}, 5, "pass"),
        ({"kind": "lv_breaker", "release_a": 800, "delay_s": 0.3}, None, "refer"),
        ({"kind": "lv_breaker", "release_a": 800}, None, "pass"),
        ({"kind": "miniature_breaker", "curve": "C", "rated_current_a": 63}, None, "pass"),
    ],
)
@pytest.mark.parametrize("excitation", ["rotating", "fast_static"])
def test_a_slow_device_cannot_count_on_a_generators_initial_current(device, grid_ka, verdict, excitation):
    """A set of 289 A starts at about 2 kA, but even three times its rating is below the fuse's 950 A at 5 s."""
    machine = {"id": "G", "bus": "A", "sr_mva": 0.2, "ur_kv": 0.4, "xdss_pu": 0.12, "cos_phi": 0.8, "r_ohm": 0.01}
    grid = {"id": "Q", "bus": "A", "ikss_max_ka": grid_ka, "ikss_min_ka": grid_ka, "x0_x1": 1}
    network = station(
        0.4,
        generators=[machine | {"earthed": True, "x0_pu": 0.05, "excitation": excitation}],
        feeders=[grid] if grid_ka else [],
    )
    network["lines"][0] |= {"length_km": 0.01, "end_temperature_c": 80}
    found = check(run({"network": network, "devices": [OUTGOING | device]}), "disconnection")
    assert found["duty"] > 1.5 * found["rating"]
    assert found["verdict"] == verdict
