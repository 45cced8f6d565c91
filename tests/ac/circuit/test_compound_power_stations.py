"""Power station units with several generators or three windings, against the plain units that they must equal."""

import numpy as np
import pytest

from faultworks.errors import InvalidStudyError
from tests.ac.outages.test_updates import updated
from tests.support import cases
from tests.support.networks import buses, feeder, generator, line, motor, transformer

FAULTS = ["3ph", "2ph", "2ph_earth", "1ph"]


def three_windings(**more):
    """Legs of 1 %, 11 % and 11 % on 60 MVA."""
    row = {"id": "T", "hv_bus": "H", "mv_bus": "A", "lv_bus": "B", "ur_hv_kv": 120, "ur_mv_kv": 21, "ur_lv_kv": 21}
    for pair, uk_percent in (("hv_mv", 12), ("hv_lv", 12), ("mv_lv", 22)):
        row |= {f"sr_{pair}_mva": 60, f"uk_{pair}_percent": uk_percent, f"urr_{pair}_percent": 0}
        row |= {f"x0_x1_{pair}": 0.9}
    return row | {"vector_group": "YNd5d5", "xn_hv_ohm": 5, **more}


def two_windings(sr_mva, uk_percent, **more):
    data = {"sr_mva": sr_mva, "uk_percent": uk_percent, "urr_percent": 0, "vector_group": "YNd5", "xn_hv_ohm": 5}
    return transformer("T", "H", "A", 120, **data, **more)


def machine(name, bus, **more):
    return generator(name, bus, unit_transformer="T", **{"r_ohm": 0, "pg_percent": 3} | more)


def station(generators, **tables):
    grid = {"buses": buses(H=110, A=20, B=20), "feeders": [feeder("Q", "H", rx_max=0)]}
    return grid | {"generators": generators, **tables}


def currents(network, *at):
    results = cases.run({"network": network, "sweep": {"faults": FAULTS, "buses": list(at)}})
    return results.tables["faults"]["ikss_ka"].to_numpy()


@pytest.mark.parametrize("oltc", [True, False])
def test_unequal_generators_on_one_transformer_equal_one_machine(oltc):
    tables = {"transformers": [two_windings(100, 14, oltc=oltc)]}
    pair = [machine("G1", "A", sr_mva=30), machine("G2", "A", sr_mva=70)]
    one = currents(station([machine("G", "A", sr_mva=100)], **tables), "H", "A")
    assert currents(station(pair, **tables), "H", "A") == pytest.approx(one, rel=1e-12)

    # From outside, the reactances count in parallel: 30/0.1 + 70/0.2 = 100/x.
    pair = [machine("G1", "A", sr_mva=30, xdss_pu=0.1), machine("G2", "A", sr_mva=70, xdss_pu=0.2)]
    one = currents(station([machine("G", "A", sr_mva=100, xdss_pu=100 / 650)], **tables), "H")
    assert currents(station(pair, **tables), "H") == pytest.approx(one, rel=1e-12)


@pytest.mark.parametrize("oltc", [True, False])
def test_an_idle_third_winding_leaves_the_unit_of_two_windings(oltc):
    taps, generators = {"oltc": oltc, "pt_percent": 2.5}, [machine("G", "A")]
    three = station(generators, transformers3=[three_windings(vector_group="YNd5y0", **taps)])
    two = station(generators, transformers=[two_windings(60, 12, **taps)])
    assert currents(three, "H", "A") == pytest.approx(currents(two, "H", "A"), rel=1e-9)


@pytest.mark.parametrize("oltc", [True, False])
def test_two_equal_halves_are_one_unit_from_outside(oltc):
    halves = station([machine("G1", "A"), machine("G2", "B")], transformers3=[three_windings(oltc=oltc)])
    whole = station([machine("G", "A", sr_mva=100)], transformers=[two_windings(120, 13, oltc=oltc)])
    assert currents(halves, "H") == pytest.approx(currents(whole, "H"), rel=1e-9)


def test_a_fault_at_one_of_two_generators_by_hand():
    network = station([machine("G1", "A"), machine("G2", "B")], transformers3=[three_windings(oltc=True)])
    results = cases.run({"network": network})
    sin_phi, leg_ohm = np.sqrt(1 - 0.85**2), 21**2 / 60
    generator_ohm = 1.1 / 1.03 / (1 + 0.15 * sin_phi) * 0.15 * 21**2 / 50
    grid_ohm, source_kv = 1.1 * 110**2 / 2000 * (21 / 120) ** 2, 1.1 * 21 / np.sqrt(3)

    def through_transformer_ka(k):
        behind = 1 / (1 / (grid_ohm + k * 0.01 * leg_ohm) + 1 / (generator_ohm + k * 0.11 * leg_ohm))
        return source_kv / (k * 0.11 * leg_ohm + behind)

    total_ka = source_kv / generator_ohm + through_transformer_ka(1.1 / 1.03 / (1 - 0.13 * sin_phi))
    assert cases.row(results, "faults", bus="A")["ikss_ka"] == pytest.approx(total_ka)
    shares = cases.row(results, "unit_terminals", generator="G1")
    assert shares["ikss_generator_ka"] == pytest.approx(source_kv / generator_ohm)
    assert shares["ikss_transformer_ka"] == pytest.approx(through_transformer_ka(1))
    listed = cases.row(results, "impedances", element="T", pair="hv_mv", inside_unit=True)
    assert (listed["factor"], listed["factor_value"]) == ("KT,S", pytest.approx(1.1 / 1.03 / (1 - 0.13 * sin_phi)))


def test_outages_are_exact_and_only_a_unit_that_goes_on_changed_is_solved_in_full():
    network = station(
        [machine("G1", "A"), machine("G2", "B", sr_mva=20), machine("G3", "C", xdss_pu=0.2)],
        transformers3=[three_windings(oltc=True)],
        transformers=[transformer("TX", "A", "X", 21, 6.3, sr_mva=10)],
        lines=[line("duct", "B", "C", 0.1), line("L1", "H", "R"), line("L2", "H", "R")],
        motors=[motor("M", "X", 6)],
        converters=[{"id": "C", "bus": "X", "sr_mva": 4, "isk_ir": 1.2}],
    )
    network["buses"] += buses(C=20, X=6, R=110)
    outcomes = updated(network, outages=["generators", "transformers3", "transformers", "lines", "motors", "feeders"])
    in_full = {name.split("/")[1] for name, was_updated in outcomes.items() if not was_updated}
    assert in_full == {"G1", "G2", "G3", "duct"}


def test_a_unit_transformer_that_is_in_neither_table_is_refused():
    with pytest.raises(InvalidStudyError, match="not an id in transformers or transformers3"):
        cases.run({"network": station([machine("G", "A")])})
