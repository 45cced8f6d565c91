"""States that take a duty over a jump or a steep place of its formulas, against a full solution of each."""

import pytest

from tests.duty.test_outages import differences
from tests.support.busbars import SLACK
from tests.support.cases import row, run
from tests.support.networks import buses, feeder, generator, line, switch, transformer

_THREE_PHASE = {"quantities": ["ikss"], "faults": ["3ph"], "duty_faults": ["3ph"]}


def _state(kind, table, name):
    return {"contingencies": {kind: [{"table": table, "id": name}]}, "typical_values": {"plausibility": False}}


def _verdicts(document, table="device_checks", **where):
    """In the base and over all states, once the screen has been found to agree with `exhaustive`."""
    assert not differences(document)
    found = row(run(document), table, **where)
    return found["base_verdict"], found["verdict"]


def _behind_a_neutral(neutral, *c0_nf):
    """A breaker that needs 500 A. The outage takes the last of the cables that have these capacitances."""
    cables = [line(f"cable{n}", "A", f"C{n}", 1, c0_nf_per_km=own) for n, own in enumerate(c0_nf)]
    network = {
        "buses": buses(H=110, A=20, B=20, C0=20, C1=20),
        "feeders": [feeder("Q", "H")],
        "transformers": [transformer("T", "H", "A", **neutral)],
        "lines": [line("bay", "A", "B", 1), *cables],
    }
    breaker = {"id": "D", "kind": "hv_breaker", "bus": "A", "element_table": "lines", "element": "bay"}
    devices = [breaker | {"operating_a": 500, "opening_time_s": 0.04}]
    return {"network": network, "devices": devices} | _state("outages", "lines", cables[-1]["id"])


def test_an_outage_detunes_a_coil():
    """1 µF takes a coil of 1061 Ω. Tuned, the system counts as unearthed; with half of it, an earth fault draws 5 A."""
    document = _behind_a_neutral({"xn_lv_ohm": 1055}, 500, 500)
    assert _verdicts(document, check="disconnection") == ("pass", "fail")


@pytest.mark.slow
def test_a_closure_raises_the_least_current_in_a_cable_whose_limiter_is_no_faster_for_it():
    """The limiter may take 5 s at any current from 500 A on. The cable stands 6.8 kA²s, which is 1.16 kA for 5 s."""
    supply = [line("1", "H", "G", 0.4), line("2", "H", "G", 1.2, to_closed=False), line("3", "G", "A", 0.001)]
    network = {
        "buses": buses(H=0.4, G=0.4, A=0.4, B=0.4),
        "feeders": [feeder("Q", "H", 20)],
        "lines": [*supply, line("cable", "A", "B", 0.05)],
    }
    place = {"bus": "A", "element_table": "lines", "element": "cable"}
    limiter = {"kind": "lv_breaker", "rated_current_a": 100, "operating_a": 500, "breaking_ka": 100}
    devices = [
        place | limiter | {"id": "F", "let_through_ka2s": 0.05},
        place | {"id": "D", "kind": "cable", "k": 100, "area_mm2": 26, "limited_by": "F"},
    ]
    document = {"network": network, "devices": devices, "sweep": _THREE_PHASE} | _state("closures", "lines", "2")
    assert _verdicts(document, device="D", check="thermal") == ("pass", "refer")


@pytest.mark.slow
def test_an_outage_leaves_less_current_in_the_capacitance_than_in_the_earthing_resistor():
    """With more, the system counts as unearthed. With less, the breaker has to trip on a first fault of 170 A."""
    document = _behind_a_neutral({"rn_lv_ohm": 100}, 10759.7, 2)
    assert _verdicts(document, check="disconnection") == ("pass", "fail")


def _generator_at_twice_its_rating():
    """Just above with the weak reactor, where λ is 1.5 and the heat is credited for the decay. Just below without."""
    network = {
        "buses": buses(A=20, B=20),
        "generators": [generator("G", "B", 20, xd_sat_pu=2, excitation="fast_static")],
        "reactors": [switch("X", "A", "B", r_ohm=0.05, x_ohm=3.1763), switch("weak", "A", "B", r_ohm=300, x_ohm=3e4)],
    }
    return {"network": network, "sweep": _THREE_PHASE} | _state("outages", "reactors", "weak")


def test_an_outage_ends_the_decay_of_a_generator_to_its_steady_current():
    board = {"id": "D", "bus": "A", "kind": "switchboard", "short_time_ka": 3, "tk_s": 1}
    assert _verdicts(_generator_at_twice_its_rating() | {"devices": [board]}, check="thermal") == ("pass", "fail")


@pytest.mark.parametrize(("c0_nf", "fault"), [(27_000, "1ph"), (110_000, "2ph_earth")])
def test_an_outage_brings_an_earth_fault_nearer_to_resonance(c0_nf, fault):
    """X0 is a little above -2·X1, or -X1/2. The outage moves it by 0.025 %, and the current by over 0.3 %."""
    network = {
        "buses": buses(A=20, B=20, C=20),
        "generators": [generator("G", "A", 20, sr_mva=1, r_ohm=1, excitation="rotating")],
        "lines": [
            line("long", "A", "B", 1, c0_nf_per_km=c0_nf),
            line("short", "B", "C", 0.01, c0_nf_per_km=c0_nf / 40),
        ],
    }
    devices = [{"id": "D", "bus": "A", "kind": "switchboard", "short_time_ka": 3}]
    document = {"network": network, "devices": devices} | _state("outages", "lines", "short")
    found = row(run(document), "device_checks", check="peak")
    assert (found["state"], found["fault"]) == ("out:lines/short", fault)
    assert not differences(document)


_BARE = {"id": "bar", "bus": "A", "material": "E-Cu F30", "tk_s": 1}


@pytest.mark.slow
def test_an_outage_ends_that_decay_for_a_bare_conductor():
    document = _generator_at_twice_its_rating() | {"bare_conductors": [_BARE | {"area_mm2": 21.5}]}
    assert _verdicts(document, "bare_conductors") == ("refer", "fail")


def _with_a_small_closure(sk_mva, **conductors):
    """The closure adds 0.005 % to the current at A."""
    network = {
        "buses": buses(A=110, B=110, C=110),
        "feeders": [
            feeder("Q", "A", sk_mva),
            feeder("1", "B", 1),
            feeder("2", "B", 1),
            feeder("3", "C", 5e-5 * sk_mva),
        ],
        "lines": [line("bay", "A", "B"), line("tie", "B", "C", 1, to_closed=False)],
    }
    return {"network": network, "sweep": _THREE_PHASE} | conductors | _state("closures", "lines", "tie")


def test_a_closure_takes_the_bound_of_a_conductor_past_its_rating():
    document = _with_a_small_closure(3106.6, bare_conductors=[_BARE | {"area_mm2": 150}])
    assert _verdicts(document, "bare_conductors") == ("pass", "refer")


@pytest.mark.slow
def test_a_closure_makes_a_span_drop():
    """The drop force sets in at once, with three times the force of the swing."""
    span = SLACK | {"id": "span", "bus": "A", "ikss_ka": None, "kappa": None, "ik_ka": None, "fault": None}
    document = _with_a_small_closure(
        1419.6, flexible_spans=[span | {"structure_rating_kn": 5, "min_clearance_m": 0.01}]
    )
    assert _verdicts(document, "flexible_spans") == ("pass", "refer")


@pytest.mark.parametrize("bay_km", [1, 3])
def test_a_current_from_a_converter_alone_has_no_dc_part(bay_km):
    """The converter gives 1.73 kA. What else is measured there is rounding, whose κ could raise Ith to 3 kA."""
    network = {
        "buses": buses(A=20, B=20, C=20),
        "feeders": [feeder("Q", "A", 20), feeder("2", "B", 3)],
        "lines": [line("1", "A", "B", 3), line("2", "A", "B", 7), line("bay", "B", "C", bay_km)],
        "converters": [{"id": "PV", "bus": "C", "sr_mva": 50, "isk_ir": 1.2, "grid_forming": False}],
    }
    transformer = {"id": "D", "kind": "current_transformer", "bus": "C", "element_table": "lines", "element": "bay"}
    document = {"network": network, "devices": [transformer | {"short_time_ka": 2, "tk_s": 1}]}
    document |= {"contingencies": {"outages": ["lines", "feeders"]}, "typical_values": {"plausibility": False}}
    assert _verdicts(document, check="thermal") == ("pass", "pass")


def test_a_closure_gives_a_breaker_its_first_share_of_a_fault():
    """Nothing lies behind it until the long line closes. What that brings leads the voltage, and counts as undamped."""
    long = line("long", "C", "B", 2000, r_ohm_per_km=0.26, to_closed=False)
    network = {
        "buses": buses(A=20, B=20, C=20),
        "feeders": [feeder("Q", "A", 300)],
        "drives": [{"id": "V", "bus": "A", "ur_kv": 20, "sr_mva": 20}],
        "lines": [line("supply", "A", "B", 7, r_ohm_per_km=0.95), line("bay", "B", "C", 2, r_ohm_per_km=0.03), long],
    }
    breaker = {"id": "D", "kind": "hv_breaker", "bus": "C", "element_table": "lines", "element": "bay"}
    devices = [breaker | {"breaking_ka": 10, "opening_time_s": 0.04, "last_to_clear": False}]
    document = {"network": network, "devices": devices, "sweep": _THREE_PHASE} | _state("closures", "lines", "long")
    assert _verdicts(document, check="asymmetrical") == ("pass", "refer")


def test_a_small_converter_weighs_in_an_earth_fault_that_is_small_too():
    """The resistor lets 11.55 A pass. The converter's 0.35 A lower that, and are nothing beside a three-phase fault."""
    document = _behind_a_neutral({"rn_lv_ohm": 1000}, 1)
    document["network"]["converters"] = [{"id": "PV", "bus": "B", "sr_mva": 0.01, "isk_ir": 1.2, "grid_forming": False}]
    document |= {"sweep": {"converters_in_min": True}} | _state("outages", "converters", "PV")
    document["devices"][0]["operating_a"] = 11.53
    assert not differences(document)
    found = row(run(document), "device_checks", check="disconnection")
    assert (found["verdict"], found["failing_states"]) == ("fail", 1)


@pytest.mark.slow
def test_a_small_converter_weighs_in_the_greatest_current_of_such_a_fault():
    """The coil's 12.7 A have a peak of 33.4 A. Only with the converter's 0.35 A does that exceed the rating."""
    document = _behind_a_neutral({"xn_lv_ohm": 1000}, 1)
    document["network"]["lines"].append(line("onward", "B", "C1", 1))
    document["network"]["converters"] = [
        {"id": "PV", "bus": "C1", "sr_mva": 0.01, "isk_ir": 1.2, "grid_forming": False}
    ]
    document |= {"sweep": {"duty_faults": ["1ph"]}} | _state("outages", "converters", "PV")
    place = {"bus": "A", "element_table": "lines", "element": "bay"}
    document["devices"] = [place | {"id": "D", "kind": "current_transformer", "peak_ka": 0.0337}]
    assert not differences(document)
    found = row(run(document), "device_checks", check="peak")
    assert (found["verdict"], found["failing_states"]) == ("fail", 1)
