"""Phase shifts that do not cancel around a loop, and earthed stars that only their core earths."""

import pytest

from tests.ac.outages.test_updates import SWEEP, compared
from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, switch, transformer, transformer3


def warned(network, code, **sweep):
    results = cases.run({"network": network, "sweep": sweep})
    return [(notice.table, notice.ids) for notice in results.warnings if notice.code == code]


def substation(*, coupled=True, **second):
    return {
        "buses": buses(H=110, A=20, B=20, C=20),
        "feeders": [feeder("Q", "H")],
        "switches": [switch("S", "A", "B", closed=coupled)],
        "transformers": [
            transformer("T1", "H", "A"),
            transformer("T2", "H", "B", **second),
            transformer("T3", "H", "C"),
        ],
    }


def test_contradictory_vector_groups_are_named_only_while_they_are_in_one_loop():
    code = "contradictory_vector_groups"
    assert warned(substation(vector_group="Dyn11"), code) == [("transformers", ("T1", "T2"))]
    assert not warned(substation(vector_group="Dyn11", coupled=False), code)
    assert not warned(substation(vector_group="YNd5"), code)


def test_a_phase_shifter_is_pointed_out_only_in_a_loop():
    assert warned(substation(phase_shift_deg=20), "phase_shift_left_out") == [("transformers", ("T2",))]
    assert not warned(substation(phase_shift_deg=20, coupled=False), "phase_shift_left_out")
    network = {
        "buses": buses(U=220, H=110, X=10),
        "feeders": [feeder("Q", "U")],
        "transformers3": [transformer3("T", "U", "H", "X", phase_shift_deg=-5)],
        "transformers": [transformer("beside", "U", "H", 231, 115, vector_group="YNyn0")],
    }
    assert warned(network, "phase_shift_left_out") == [("transformers3", ("T",))]


def star_star(**capacitance):
    """The feeder earths both levels. The generator, which stays when the feeder goes, earths neither."""
    return {
        "buses": buses(H=110, A=20, B=20),
        "feeders": [feeder("Q", "H")],
        "generators": [generator("G", "B")],
        "lines": [line("L", "A", "B", **capacitance)],
        "transformers": [transformer("T", "H", "A", vector_group="YNyn0")],
    }


@pytest.mark.parametrize("capacitance", [{}, {"c0_nf_per_km": 200}])
def test_an_outage_that_leaves_only_a_core_to_earth_the_network_leaves_no_data(capacitance):
    contingencies = {"outages": ["feeders", "transformers", "lines"]}
    outcomes = compared({"network": star_star(**capacitance), "sweep": SWEEP, "contingencies": contingencies})
    assert outcomes["out:feeders/Q"] == (True, {"ok", "no_zero_sequence_data"})
    assert "no_zero_sequence_data" not in outcomes["out:transformers/T"][1] | outcomes["out:lines/L"][1]


def test_the_warning_names_the_transformer_whose_core_is_missing():
    network = star_star() | {"feeders": []}
    assert warned(network, "no_zero_sequence_data", faults=["1ph"]) == [("transformers", ("T",))]
    network["transformers"][0]["xm0_percent"] = 100
    assert not warned(network, "no_zero_sequence_data", faults=["1ph"])


def test_the_warning_for_an_earthed_zigzag_of_three_windings_names_the_way_out():
    network = {
        "buses": buses(U=220, H=110, X=10),
        "feeders": [feeder("Q", "U")],
        "transformers3": [transformer3("T", "U", "H", "X", vector_group="YNd5zn5")],
    }
    warnings = cases.run({"network": network, "sweep": {"faults": ["1ph"]}}).warnings
    assert [notice.ids for notice in warnings if "earthing_transformers" in notice.message] == [("T",)]


@pytest.mark.parametrize("core", [{}, {"xm0_percent": 100}])
def test_outages_beside_an_autotransformer_with_an_isolated_neutral(core):
    network = star_star(c0_nf_per_km=200)
    network["transformers"] = [transformer("T", "H", "A", vector_group="Ya0", **core)]
    assert bool(warned(network, "no_zero_sequence_data", faults=["1ph"])) != bool(core)
    contingencies = {"outages": ["feeders", "transformers", "lines"]}
    outcomes = compared({"network": network, "sweep": SWEEP, "contingencies": contingencies})
    assert ("no_zero_sequence_data" in outcomes["out:lines/L"][1]) != bool(core)
