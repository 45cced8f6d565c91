"""Faults that a check of the nearest bus would miss. The values are worked by hand."""

from math import e, exp, hypot, log, pi, sqrt

from pytest import approx

from tests.support.networks import buses, switch
from tests.support.small_studies import CABLE, FUSE, ON_CABLE, ROOT3, TRANSFORMER, check, grid, outcome, study

BREAKER = {"id": "CB", "kind": "hv_breaker", "bus": "A", "opening_time_s": 0.04}
AT_20_KV = {"buses": buses(A=20, B=20), "feeders": [grid(10)]}
VOLTS = 1.1 * 20 / ROOT3


def test_a_fault_beyond_a_reactor_leaves_more_dc_than_one_at_the_breaker():
    """At 50 ms the grid alone leaves 20.8 % of √2·10 kA. With 1.57 times its reactance, 23.5 % of that is left."""

    def asymmetrical(dc_percent):
        breaker = BREAKER | {"breaking_ka": 10, "dc_percent": dc_percent}
        return check(study([breaker], buses=buses(A=20), feeders=[grid(10)], lines=[]), "CB", "asymmetrical")

    left = max(hypot(1, 0.1) / hypot(n / 100, 0.1) * exp(-5 * pi * 10 / n) for n in range(100, 400))
    assert exp(-pi / 2) < 0.22 < left < 0.24
    assert [asymmetrical(percent)["verdict"] for percent in (22, 24)] == ["refer", "pass"]
    assert asymmetrical(22)["dc_percent"] == approx(100 / e)


def test_one_of_parallel_cables_may_take_the_whole_current_of_its_bus():
    """Fed from both ends, a fault just inside one circuit also draws the far source's current round by the other."""
    cable = {"id": "C", "kind": "cable", "k": 115, "area_mm2": 66, "tk_s": 0.5} | ON_CABLE
    feeders = [grid(10), grid(10, "B") | {"id": "Q2"}]
    found = {
        count: check(
            study([cable], **AT_20_KV | {"feeders": feeders, "lines": [CABLE | {"parallel": count}]}), "C", "thermal"
        )
        for count in (1, 2)
    }
    assert (found[1]["verdict"], outcome(found[2])) == ("pass", ("refer", "lines.parallel"))
    assert found[2]["duty_bound"] == approx(4 * found[2]["duty"], rel=0.01)


def test_a_cable_entered_at_its_load_end_meets_the_current_of_its_supply_end():
    cable = {"id": "C", "kind": "cable", "k": 115, "area_mm2": 50, "tk_s": 1} | ON_CABLE | {"bus": "B"}
    found = check(study([cable], feeders=[grid(10)], lines=[CABLE | {"length_km": 0.3}]), "C", "thermal")
    m = -1 / (100 * log(0.02 + 0.98 * exp(-0.3)))
    assert (found["duty"], found["location"], found["verdict"]) == (approx(100 * (1 + m)), "along", "fail")


def test_a_circuit_goes_on_beyond_the_cable_of_its_fuse():
    onward = CABLE | {"id": "K2", "from_bus": "B", "to_bus": "C", "length_km": 1}
    network = {"buses": buses(A=0.4, B=0.4, C=0.4), "feeders": [grid(10)], "lines": [CABLE, onward]}
    fuse = FUSE | {"rated_current_a": 100}
    assert outcome(check(study([fuse], **network), "F", "disconnection")) == ("refer", "devices.protected_bus")
    verdicts = [
        check(study([fuse | {"protected_bus": bus}], **network), "F", "disconnection")["verdict"] for bus in "BC"
    ]
    assert verdicts == ["pass", "fail"]


def test_a_fault_beyond_a_series_capacitor_draws_more_than_one_at_the_breaker():
    breaker = BREAKER | {"breaking_ka": 12, "element_table": "reactors", "element": "C"}
    capacitor = switch("C", "A", "B", r_ohm=0, x_ohm=-0.5)
    found = check(study([breaker], **AT_20_KV, lines=[], reactors=[capacitor]), "CB", "breaking")
    x_ohm = VOLTS / 10 / hypot(1, 0.1)
    assert outcome(found) == ("refer", "reactors.x_ohm")
    assert (found["duty"], found["duty_bound"]) == approx((10, VOLTS / hypot(x_ohm - 0.5, 0.1 * x_ohm)))


def test_a_generator_of_unknown_excitation_need_not_decay():
    """With the usual decay the line-to-line fault governs, since it is credited none."""
    generator = {"id": "G", "bus": "A", "sr_mva": 50, "ur_kv": 20, "xdss_pu": 0.15, "cos_phi": 0.8, "r_ohm": 0.02}
    breaker = BREAKER | {"breaking_ka": 9.5, "opening_time_s": 0.09}
    found = check(study([breaker], buses=buses(A=20), lines=[], generators=[generator]), "CB", "breaking")
    ikss_ka = VOLTS / (1.1 / (1 + 0.15 * 0.6) * hypot(1.2, 0.02))
    assert outcome(found) == ("refer", "generators.excitation")
    assert (found["duty"], found["duty_bound"]) == approx((ROOT3 / 2 * ikss_ka, ikss_ka))


def test_a_neutral_earthed_through_a_kilohm_makes_an_it_system():
    def least(**earthing):
        network = {
            "buses": buses(H=10, A=0.4, B=0.4),
            "feeders": [grid(10, "H")],
            "transformers": [TRANSFORMER | earthing],
        }
        return check(study([FUSE | {"rated_current_a": 100, "neutral": False}], **network), "F", "disconnection")

    solid, impeded = least(), least(rn_lv_ohm=1000)
    assert (solid["fault"], impeded["verdict"]) == ("1ph", "pass")
    assert impeded["duty"] == approx(sqrt(3) / 2 * solid["duty"], rel=1e-3)


def test_an_earth_path_past_a_device_may_be_strong_while_its_own_is_weak():
    """Only the transformer's neutral feeds through the fuse. A generator beside the fault takes most of the current."""
    generator = {"id": "G", "bus": "B", "sr_mva": 0.25, "ur_kv": 0.4, "xdss_pu": 0.15, "cos_phi": 0.8, "earthed": True}
    network = {"buses": buses(H=10, A=0.4, B=0.4), "transformers": [TRANSFORMER]}
    fuse = {"id": "F", "kind": "fuse", "operating_a": 100} | ON_CABLE

    def least(x0_pu, z0_z1):
        zero = {"r0_ohm_per_km": z0_z1 and 0.5 * z0_z1, "x0_ohm_per_km": z0_z1 and 0.1 * z0_z1}
        parts = {"generators": [generator | {"x0_pu": x0_pu}], "lines": [CABLE | {"length_km": 0.1} | zero]}
        return check(study([fuse], {"sweep": {"duty_faults": ["1ph"]}}, **network, **parts), "F", "disconnection")

    both_weak, mixed = least(0.15, 10)["duty"], least(0.15 * 0.15, 10)["duty"]
    assert mixed < both_weak / 3
    # The stand-in for the generator also has less resistance than a stated X0 brings.
    assert mixed / 2 < least(None, None)["duty_bound"] <= mixed
