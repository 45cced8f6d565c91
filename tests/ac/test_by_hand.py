"""Small networks whose answers are worked out in the test."""

import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, motor, switch, transformer

E_110, E_20 = 1.1 * 110 / np.sqrt(3), 1.1 * 20 / np.sqrt(3)


def grid_ohm(un_kv, sk_mva, rx=0.1, c=1.1):
    return c * un_kv**2 / sk_mva * (rx + 1j) / np.hypot(1, rx)


def kappa(z):
    return 1.02 + 0.98 * np.exp(-3 * z.real / z.imag)


def codes(results):
    return {(warning.code, warning.table, warning.field) for warning in results.warnings}


def fault_at(bus, network, fault="3ph", **sweep):
    results = cases.run({"network": network, "sweep": {"faults": [fault], **sweep}})
    return cases.row(results, "faults", bus=bus)


def test_peak_of_an_earth_fault_from_all_three_sequences():
    """IEC TR 60909-4, clause 6, bus 2."""
    study = cases.document("ac-test-network-earth")
    row = fault_at("2", study["network"], "1ph", earth_kappa="sequences")
    assert row["ip_ka"] == pytest.approx(39.9641, abs=2e-4)


@pytest.mark.parametrize(("edition", "c", "corrected"), [("2016", 0.90, False), (2001, 0.95, True)])
def test_minimum_currents_by_edition(edition, c, corrected):
    network = {
        "buses": buses(MV=20, LV=0.4),
        "feeders": [feeder("Q", "MV", 250)],
        "transformers": [transformer("T", "MV", "LV", 20, 0.4, sr_mva=1, uk_percent=5, urr_percent=3)],
    }
    k_t = 0.95 * 1.1 / (1 + 0.6 * 0.04) if corrected else 1
    z = grid_ohm(0.4, 150, c=1) + k_t * (0.03 + 0.04j) * 0.16
    row = fault_at("LV", network, cases=["min"], edition=edition)
    assert row["ikss_ka"] == pytest.approx(c * 0.4 / np.sqrt(3) / abs(z))


class TestPeakMethods:
    """A feeder, then two unlike lines in parallel, with a spur and an idle transformer that carry nothing."""

    @staticmethod
    def network(r_ohm_per_km):
        return {
            "buses": buses(A=110, B=110, Spur=110, Idle=20),
            "feeders": [feeder("Q", "A")],
            "lines": [
                line("L1", "A", "B", r_ohm_per_km=0.08),
                line("L2", "A", "B", r_ohm_per_km=r_ohm_per_km),
                line("S", "A", "Spur", r_ohm_per_km=0.9),
            ],
            "transformers": [transformer("T", "A", "Idle")],
        }

    @staticmethod
    def impedance(r_ohm_per_km, ratio=1):
        parts = grid_ohm(110, 2000), 0.8 + 3.9j, 10 * r_ohm_per_km + 3.9j
        q, one, other = (z.real + 1j * ratio * z.imag for z in parts)
        z = q + one * other / (one + other)
        return z.real + 1j * z.imag / ratio

    def test_a_takes_the_least_ratio_that_carries_current(self):
        assert fault_at("B", self.network(0.3), kappa_method="a")["kappa"] == pytest.approx(kappa(0.1 + 1j))

    @pytest.mark.parametrize(("r_ohm_per_km", "margin"), [(0.3, 1.15), (0.1, 1)])
    def test_b_has_its_margin_only_with_a_resistive_branch(self, r_ohm_per_km, margin):
        row = fault_at("B", self.network(r_ohm_per_km), kappa_method="b")
        assert row["kappa"] == pytest.approx(margin * kappa(self.impedance(r_ohm_per_km)))

    def test_c_takes_the_ratio_at_20_hz(self):
        assert fault_at("B", self.network(0.3))["kappa"] == pytest.approx(kappa(self.impedance(0.3, 0.4)))

    @pytest.mark.parametrize("method", "abc")
    def test_a_radial_feed_has_its_own_ratio(self, method):
        row = fault_at("Spur", self.network(0.3), kappa_method=method)
        assert row["kappa"] == pytest.approx(kappa(grid_ohm(110, 2000) + 9 + 3.9j))

    def test_b_raises_only_the_independent_part_with_the_loop(self):
        network = self.network(0.3)
        network["feeders"].append(feeder("Q2", "B", 1000))
        z, own = self.impedance(0.3), grid_ohm(110, 1000)
        expected = np.sqrt(2) * E_110 * (1.15 * kappa(z) / abs(z) + kappa(own) / abs(own))
        assert fault_at("B", network, kappa_method="b")["ip_ka"] == pytest.approx(expected)


class TestSources:
    @staticmethod
    def network(**tables):
        return {"buses": buses(A=20), "feeders": [feeder("Q", "A", 200)], **tables}

    GRID_KA = E_20 / abs(grid_ohm(20, 200))

    def test_a_drive_feeds_only_the_start_of_a_three_phase_fault(self):
        network = self.network(drives=[{"id": "D", "bus": "A", "sr_mva": 10, "ur_kv": 20}])
        row = fault_at("A", network)
        assert row["ikss_ka"] == pytest.approx(self.GRID_KA + E_20 / (400 / 30))
        assert (row["ib_ka"], row["ik_ka"]) == pytest.approx((self.GRID_KA, self.GRID_KA))
        assert fault_at("A", network, "2ph")["ikss_ka"] == pytest.approx(self.GRID_KA * np.sqrt(3) / 2)

    def test_an_asynchronous_generator_takes_mu_but_no_q(self):
        machine = {"id": "W", "bus": "A", "sr_mva": 2.5, "pr_mw": 2, "pole_pairs": 2, "ur_kv": 20, "ilr_ir": 5}
        row = fault_at("A", self.network(asynchronous_generators=[machine | {"count": 4}]))
        own = E_20 / (400 / 50)
        assert row["ib_ka"] == pytest.approx(self.GRID_KA + (0.62 + 0.72 * np.exp(-0.32 * 5.5)) * own)
        assert row["ik_ka"] == pytest.approx(self.GRID_KA)

    def test_a_doubly_fed_unit_has_its_own_peak_and_sustained_current(self):
        unit = {"id": "W", "bus": "A", "ur_kv": 20, "ip_max_ka": 0.388, "kappa": 1.6, "ik_max_ka": 0.09}
        row = fault_at("A", self.network(doubly_fed=[unit]))
        assert row["ip_ka"] == pytest.approx(np.sqrt(2) * kappa(0.1 + 1j) * self.GRID_KA + 1.1 * 0.388)
        assert (row["ib_ka"], row["ik_ka"]) == pytest.approx((self.GRID_KA + 0.09,) * 2)

    def test_a_converter_has_no_dc_part_and_its_own_currents(self):
        unit = {"id": "C", "bus": "A", "sr_mva": 20, "isk_ir": 1.3, "ik_ir": 1, "isk2_ir": 0.5, "x2_ohm": 40}
        network, rated, z = self.network(converters=[unit]), 20 / (np.sqrt(3) * 20), grid_ohm(20, 200)
        row = fault_at("A", network, tmin_s=0.02)
        assert row["ip_ka"] == pytest.approx(np.sqrt(2) * (kappa(z) * self.GRID_KA + 1.3 * rated))
        assert row["idc_ka"] == pytest.approx(np.sqrt(2) * self.GRID_KA * np.exp(-2 * np.pi * 0.1))
        assert row["ib_ka"] == pytest.approx(self.GRID_KA + rated)
        expected = np.sqrt(3) * (E_20 + abs(z) * 0.5 * rated) / abs(z + 1 / (1 / z + 1 / 40j))
        assert fault_at("A", network, "2ph")["ikss_ka"] == pytest.approx(expected)

    @pytest.mark.parametrize("r_fault_ohm", [0, 5])
    def test_motors_and_converters_alone_feed_nothing(self, r_fault_ohm):
        converter = {"id": "C", "bus": "A", "sr_mva": 5, "isk_ir": 1}
        network = {"buses": buses(A=20), "motors": [motor("M", "A")], "converters": [converter]}
        row = fault_at("A", network, r_fault_ohm=r_fault_ohm)
        assert (row["status"], row["r1_ohm"]) == ("unfed", None)
        assert {value for name, value in row.items() if name.endswith("_ka")} == {0}

    @pytest.mark.parametrize(
        ("tmin_s", "excitation", "mu"),
        [
            (0.01, "rotating", lambda x: 1),
            (0.075, "rotating", lambda x: (0.71 + 0.51 * np.exp(-0.3 * x) + 0.62 + 0.72 * np.exp(-0.32 * x)) / 2),
            (0.5, "rotating", lambda x: 0.56 + 0.94 * np.exp(-0.38 * x)),
            (0.1, "fast_static", lambda x: 1),
            (0.1, "terminal_fed", lambda x: 0.62 + 0.72 * np.exp(-0.32 * x)),
            (0.25, "terminal_fed", lambda x: 1),
        ],
    )
    def test_breaking_current_of_a_generator(self, tmin_s, excitation, mu):
        network = {"buses": buses(A=20), "generators": [generator("G", "A", 20, r_ohm=0, excitation=excitation)]}
        row = fault_at("A", network, tmin_s=tmin_s, corrections=False)
        assert row["ib_ka"] == pytest.approx(mu(1.1 / 0.15) * E_20 / 1.2)

    @pytest.mark.parametrize("ceiling", [{"ceiling_series": 2}, {"rotor": "salient"}])
    def test_a_static_exciter_with_a_high_ceiling_has_no_decay(self, ceiling):
        machine = generator("G", "A", 20, excitation="terminal_fed", **ceiling)
        row = fault_at("A", {"buses": buses(A=20), "generators": [machine]}, tmin_s=0.05)
        assert row["ib_ka"] == pytest.approx(row["ikss_ka"])

    def test_a_low_voltage_generator_is_credited_no_decay_after_a_tenth_of_a_second(self):
        network = {"buses": buses(A=0.4), "generators": [generator("G", "A", 0.4, r_ohm=0) | {"sr_mva": 1}]}
        row = fault_at("A", network, tmin_s=0.3, corrections=False)
        loading = row["ikss_ka"] * np.sqrt(3) * 0.4
        assert row["ib_ka"] == pytest.approx((0.62 + 0.72 * np.exp(-0.32 * loading)) * row["ikss_ka"])

    def test_steady_current_and_heat_of_a_generator(self):
        network = {"buses": buses(A=20), "generators": [generator("G", "A", 20, r_ohm=0, xd_sat_pu=2)]}
        rated, external = 50 / (np.sqrt(3) * 20), (1 + 0.2 * np.sqrt(1 - 0.85**2)) * 0.15
        assert fault_at("A", network, cases=["min"])["ik_ka"] == pytest.approx(rated / (1.8 + external))
        row = fault_at("A", network, tk_s=0.5)
        ratio, t = row["ikss_ka"] / row["ik_ka"], np.linspace(0, 0.5, 200_001)
        p = ratio / (0.88 + 0.17 * ratio)
        symmetrical = (1 + (ratio - p) * np.exp(-10 * t * p / 3.1) + (p - 1) * np.exp(-t * p / 3.1)) / ratio
        direct = np.sqrt(2) * (kappa(0.07 + 1j) - 1) ** (100 * t)
        assert row["joule_ka2s"] == pytest.approx(row["ikss_ka"] ** 2 * np.trapezoid(symmetrical**2 + direct**2, t))


class TestEarthing:
    @staticmethod
    def network(**changes):
        return {
            "buses": buses(HV=110, MV=20, End=20),
            "feeders": [feeder("Q", "HV")],
            "transformers": [transformer("T", "HV", "MV", **changes)],
            "lines": [line("L", "MV", "End", 20, c0_nf_per_km=250)],
        }

    CAPACITIVE_KA = np.sqrt(3) * 100 * np.pi * 5e-6 * 1.1 * 20

    def test_isolated_neutral(self):
        """IC = √3·ω·C0·c·Un neglects the series impedances, which are 1 % of the capacitive reactance here."""
        results = cases.run({"network": self.network(vector_group="YNd5"), "sweep": {"faults": ["1ph"]}})
        row = cases.row(results, "faults", bus="MV")
        assert (row["neutral"], row["ikss_ka"]) == ("isolated", pytest.approx(self.CAPACITIVE_KA, rel=0.02))
        assert ("outside_standard", "buses", None) in codes(results)

    def test_compensated_neutral(self):
        coil_ohm = 1.1 * 20 / (np.sqrt(3) * 1.5 * self.CAPACITIVE_KA)
        row = fault_at("MV", self.network(xn_lv_ohm=coil_ohm), "1ph")
        assert (row["neutral"], row["ikss_ka"]) == ("compensated", pytest.approx(0.5 * self.CAPACITIVE_KA, rel=0.04))

    def test_an_autotransformer_without_a_delta_passes_the_zero_sequence_on(self):
        network = {
            "buses": buses(HV=220, LV=110),
            "feeders": [feeder("Q", "HV")],
            "transformers": [transformer("T", "HV", "LV", 220, 110, vector_group="YNa0", urr_percent=0, xn_hv_ohm=10)],
        }
        expected = (grid_ohm(220, 2000).imag * 1.5 + 0.9 * 0.12 * 220**2 / 40 + 30) / 4
        assert fault_at("LV", network, "1ph", corrections=False)["x0_ohm"] == pytest.approx(expected)
        network["transformers"][0] |= {"vector_group": "Ya0", "xn_hv_ohm": 0}
        assert fault_at("LV", network, "1ph")["status"] == "no_zero_sequence_data"
        network["feeders"][0]["earthed"] = False
        assert fault_at("LV", network, "1ph")["status"] == "no_earth_path"

    def test_a_regulator_with_an_isolated_neutral_passes_earth_faults_on(self):
        network = {
            "buses": buses(HV=20, LV=20),
            "feeders": [feeder("Q", "HV")],
            "transformers": [transformer("T", "HV", "LV", 20, 20, vector_group="Ya0", urr_percent=0)],
        }
        expected = grid_ohm(20, 2000).imag * 1.5 + 0.9 * 0.12 * 20**2 / 40
        assert fault_at("LV", network, "1ph", corrections=False)["x0_ohm"] == pytest.approx(expected)

    def test_a_magnetising_branch_earths_a_star_star_transformer(self):
        network = self.network(vector_group="YNyn0", urr_percent=0, xm0_percent=100, z0_hv_share=0.9, ur_lv_kv=20)
        network |= {"lines": [], "feeders": [feeder("Q", "HV", rx_max=0, r0_x0=0)]}
        upper = 0.9 * 1.08 + 1.5 * 1.1 * 400 / 2000
        row = fault_at("MV", network, "1ph", corrections=False)
        assert row["x0_ohm"] == pytest.approx(0.108 + upper * 10 / (upper + 10))

    def test_missing_data_spoils_only_the_faults_that_need_it(self):
        network = self.network()
        network["buses"] += buses(Spur=20, Beyond=20)
        network["lines"] += [
            line("S", "MV", "Spur", r0_ohm_per_km=None, x0_ohm_per_km=None),
            line("B", "Spur", "Beyond"),
        ]
        results = cases.run({"network": network, "sweep": {"faults": ["1ph", "2ph"]}})
        spoiled = cases.rows(results, "faults", status="no_zero_sequence_data")
        assert [(r["bus"], r["fault"], r["ikss_ka"], r["ip_ka"], r["ith_ka"]) for r in spoiled] == [
            (bus, "1ph", None, None, None) for bus in ("Spur", "Beyond")
        ]
        assert [(w.table, w.ids) for w in results.warnings if w.code == "no_zero_sequence_data"] == [("lines", ("S",))]
        unspoiled = fault_at("End", self.network(), "1ph")["ikss_ka"]
        assert cases.row(results, "faults", bus="End", fault="1ph")["ikss_ka"] == pytest.approx(unspoiled)

    def test_an_unknown_vector_group_spoils_both_sides(self):
        results = cases.run({"network": self.network(vector_group=None), "sweep": {"faults": ["1ph"]}})
        assert set(results.tables["faults"]["status"].to_pylist()) == {"no_zero_sequence_data"}

    def test_phases_beyond_an_unknown_vector_group_are_left_empty(self):
        sweep = {"faults": ["3ph", "2ph"], "buses": ["MV"], "contributions": "all"}
        results = cases.run({"network": self.network(vector_group=None), "sweep": sweep})
        balanced, unbalanced = cases.rows(results, "contributions", element="T", terminal="HV")
        assert balanced["ikss_ka"] == pytest.approx(cases.row(results, "faults", fault="3ph")["ikss_ka"] * 21 / 110)
        assert balanced["angle_l1_deg"] is None
        assert (unbalanced["status"], unbalanced["ikss_ka"]) == ("no_vector_group", None)


@pytest.mark.parametrize("which", ["adjacent", "all"])
def test_a_loop_of_switches_is_indeterminate(which):
    network = {
        "buses": buses(A=110, B=110, C=110),
        "feeders": [feeder("Q", "A")],
        "switches": [switch("S1", "A", "B"), switch("S2", "A", "B"), switch("S3", "B", "C")],
    }
    results = cases.run({"network": network, "sweep": {"buses": ["C"], "contributions": which}})
    found = {
        row["element"]: (row["status"], row["ikss_ka"]) for row in cases.rows(results, "contributions", terminal="B")
    }
    unknown = "indeterminate", None
    assert found == {"S1": unknown, "S2": unknown, "S3": ("ok", pytest.approx(E_110 / abs(grid_ohm(110, 2000))))}


def test_a_bus_out_of_service_is_dead_and_cuts_its_lines():
    network = {
        "buses": [*buses(A=110, C=110), {"id": "B", "un_kv": 110, "in_service": False}],
        "feeders": [feeder("Q", "A"), feeder("Q2", "B")],
        "lines": [line("AB", "A", "B"), line("BC", "B", "C")],
    }
    rows = cases.rows(cases.run({"network": network}), "faults")
    assert [(row["status"], row["skss_mva"]) for row in rows] == [
        ("ok", pytest.approx(2000)),
        ("unfed", 0),
        ("unfed", 0),
    ]


def test_exact_resonance_is_refused():
    network = {
        "buses": buses(A=110, B=110),
        "equivalents": [{"id": "Q", "bus": "A", "x_ohm": 4}, {"id": "R", "bus": "B", "x_ohm": 4}],
        "reactors": [switch("C", "A", "B", x_ohm=-8)],
    }
    with pytest.raises(cases.faultworks.CalculationError, match="cancel exactly"):
        cases.run({"network": network})


def test_a_fault_without_impedance_is_refused():
    network = {
        "buses": buses(A=110, B=110),
        "equivalents": [{"id": "Q", "bus": "A", "x_ohm": 4}],
        "reactors": [switch("C", "A", "B", x_ohm=-4)],
    }
    with pytest.raises(cases.faultworks.CalculationError, match="bus B"):
        cases.run({"network": network})


def test_the_audit_names_each_factor():
    """IEC TR 60909-4, clause 5: KS = 0.913, KG,S = 0.994, KT,S = 1.214."""
    results = cases.run(cases.document("ac-power-station"))
    found = {(r["element"], r["factor"]): r for r in cases.rows(results, "impedances") if r["element"] in "GT"}
    assert {key: row["factor_value"] for key, row in found.items()} == pytest.approx(
        {("G", "KS"): 0.913, ("T", "KS"): 0.913, ("G", "KG,S"): 0.994, ("T", "KT,S"): 1.214}, abs=6e-4
    )
    row = found["G", "KG,S"]
    assert (row["x_ohm"], row["x_pu"]) == pytest.approx((0.17 * 21**2 / 250, 0.994 * 0.17 * 100 / 250), rel=6e-4)
    assert row["x_percent_per_mva"] == pytest.approx(0.994 * 17 / 250, rel=6e-4)


def test_defaults_and_ranges_are_warnings():
    network = {
        "buses": buses(A=20, B=500),
        "feeders": [{"id": "Q", "bus": "B", "sk_max_mva": 9000}],
        "generators": [generator("G", "A", r_ohm=None)],
    }
    assert codes(cases.run({"network": network, "sweep": {"tmin_s": 0.3}})) == {
        ("assumed_default", "feeders", "rx_max"),
        ("assumed_default", "generators", "r_ohm"),
        ("assumed_default", "generators", "xd_sat_pu"),
        ("assumed_default", None, None),
        ("outside_range", "buses", "c_max"),
        ("outside_range", "sweep", "tmin_s"),
    }


def test_all_contributions_of_a_large_network_are_refused_with_advice():
    names = [str(number) for number in range(1100)]
    network = {"buses": buses(**dict.fromkeys(names, 110)), "lines": [line(name, "0", name) for name in names[1:]]}
    problems = cases.problems({"network": network, "sweep": {"contributions": "all"}})
    assert "use 'adjacent'" in problems["sweep", None, "contributions"]


def test_a_transformer_entered_upside_down_gives_the_same_current():
    network = {"lv_tolerance_percent": 6, "buses": buses(MV=20, LV=0.4), "feeders": [feeder("Q", "MV", 250)]}
    rows = transformer("T", "MV", "LV", 20, 0.42, sr_mva=1), transformer("T", "LV", "MV", 0.42, 20, sr_mva=1)
    usual, reversed_ = (fault_at("LV", network | {"transformers": [row]})["ikss_ka"] for row in rows)
    assert reversed_ == pytest.approx(usual)
