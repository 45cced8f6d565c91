"""Low-rank updates against one full solution of each state, whose study is edited and read anew."""

from collections import Counter

import numpy as np
import pytest

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import STATUSES
from faultworks.ac.outages.sweep import OutageSweep
from faultworks.model.topics.contingencies import read_contingencies
from tests.ac.outages.states import FAULTS, OUTAGE_TABLES, built, full_solution, item, random_study
from tests.support.networks import buses, feeder, generator, line, motor, switch, transformer

SWEEP = {"faults": FAULTS, "cases": ["max", "min"], "quantities": ["ikss"], "impedances": False}
SEEDS = range(10)


def compared(document):
    """Asserts every row of every state. Gives for each state whether it was updated in both cases, and its statuses."""
    study = built(document)
    states, found = read_contingencies(study), {}
    for case in ("max", "min"):
        for solved in OutageSweep(Circuit(study, case)).solve(states):
            status, ikss_ka = (np.concatenate([by[f] for f in FAULTS]) for by in (solved.status, solved.ikss_ka))
            for column, name in enumerate(states.names[solved.states]):
                found.setdefault(name, []).append((status[:, column], ikss_ka[:, column], solved.updated))
    assert Counter(map(len, found.values())) == {2: len(states)}
    outcomes = {}
    for name, cases in found.items():
        status, ikss_ka, updated = zip(*cases, strict=True)
        wanted_status, wanted_ka = full_solution(document, name)
        assert np.array(STATUSES)[np.concatenate(status)].tolist() == wanted_status.tolist(), name
        ok = wanted_status == "ok"
        np.testing.assert_allclose(np.concatenate(ikss_ka)[ok], wanted_ka[ok], rtol=1e-9, err_msg=name)
        outcomes[name] = all(updated), set(wanted_status)
    return outcomes


def updated(network, **contingencies):
    outcomes = compared({"network": network, "sweep": SWEEP, "contingencies": contingencies})
    return {name: was_updated for name, (was_updated, _) in outcomes.items()}


@pytest.mark.slow
def test_random_networks_in_every_kind_of_state():
    kinds, statuses, in_full, units = Counter(), set(), 0, 0
    for seed in SEEDS:
        document = random_study(seed)
        in_units = {
            name
            for row in document["network"]["generators"]
            if "unit_transformer" in row
            for name in (f"out:generators/{row['id']}", f"out:transformers/{row['unit_transformer']}")
        }
        for name, (was_updated, seen) in compared(document).items():
            kinds["group" if name.startswith("group:") else name.split("/")[0]] += was_updated
            statuses |= seen if was_updated else set()
            in_full += not was_updated
            units += was_updated and name in in_units
    closures = {f"close:{table}" for table in ("switches", "lines", "transformers")}
    assert set(+kinds) == {"group", *closures, *(f"out:{table}" for table in OUTAGE_TABLES)}
    assert statuses == {"ok", "unfed", "no_earth_path", "no_zero_sequence_data"}
    assert units >= 10
    assert 0 < in_full < kinds.total() / 5


def station(**more):
    """A unit whose auxiliaries have a converter, on a grid bus with two lines."""
    return {
        "buses": buses(Q=110, H=110, G=20, X=6),
        "feeders": [feeder("Q", "Q")],
        "lines": [line("L1", "Q", "H"), line("L2", "Q", "H", 25)],
        "transformers": [
            transformer("T", "H", "G", 120, vector_group="YNd5", oltc=True, xn_hv_ohm=10),
            transformer("TX", "G", "X", 21, 6.3, sr_mva=10, vector_group="Dyn5"),
        ],
        "generators": [generator("G", "G", unit_transformer="T", earthed=True, x0_pu=0.08, rn_ohm=5, x2_pu=0.2)],
        "motors": [motor("M", "X", 6)],
        "converters": [{"id": "C", "bus": "X", "sr_mva": 4, "isk_ir": 1.2, "isk2_ir": 0.9, "isk1_ir": 0.7}],
    } | more


def test_every_outage_in_and_around_a_unit_is_an_update():
    outcomes = updated(station(), outages=["feeders", "lines", "transformers", "generators", "motors", "converters"])
    assert list(outcomes.values()) == [True] * 8


@pytest.mark.parametrize("closed", [False, True])
def test_a_start_up_supply_ties_a_unit_by_an_update_and_frees_it_by_a_full_solution(closed):
    network = station()
    network["buses"] += buses(S=110)
    network["lines"] += [line("LS", "Q", "S")]
    network["transformers"] += [transformer("TS", "S", "X", 110, 6.3, sr_mva=10, lv_closed=closed)]
    outcomes = updated(network, outages=["lines", "generators"], closures=["transformers"])
    expected = {"out:lines/L1": True, "out:lines/L2": True, "out:lines/LS": not closed, "out:generators/G": True}
    assert outcomes == expected | ({} if closed else {"close:transformers/TS": True})


def test_an_outage_that_leaves_a_generator_alone_on_its_transformer_forms_a_unit():
    network = station()
    network["transformers"] += [transformer("T2", "H", "G", 120, vector_group="YNd5")]
    network["generators"] += [generator("G2", "G", unit_transformer="T2")]
    assert updated(network, outages=["generators"]) == {"out:generators/G": False, "out:generators/G2": False}


def test_opening_a_ring_takes_a_line_without_data_off_the_path_of_earth_faults():
    unknown = line("BC", "B", "C", r0_ohm_per_km=None, x0_ohm_per_km=None)
    network = {
        "buses": buses(A=110, B=110, C=110),
        "feeders": [feeder("Q", "A")],
        "lines": [line("AB", "A", "B"), unknown, line("CA", "C", "A")],
        "switches": [switch("S", "B", "C", closed=False)],
    }
    contingencies = {"outages": ["lines"], "closures": ["switches"]}
    outcomes = compared({"network": network, "sweep": SWEEP, "contingencies": contingencies})
    assert outcomes["out:lines/BC"] == outcomes["close:switches/S"] == (True, {"ok"})
    assert outcomes["out:lines/CA"] == (True, {"ok", "no_zero_sequence_data"})


def test_an_update_that_would_lose_its_digits_gives_way_to_a_full_solution():
    network = {
        "buses": buses(A=110, B=110),
        "feeders": [feeder("Q", "A")],
        "lines": [line("link", "A", "B", 1e-11), line("detour", "A", "B", 100)],
    }
    assert updated(network, outages=["lines"]) == {"out:lines/link": False, "out:lines/detour": True}


def test_two_switches_in_parallel_close_together():
    network = station(switches=[switch(name, "Q", "H", closed=False) for name in "AB"])
    outcomes = updated(
        network, closures=["switches"], groups=[{"id": "both", "closures": [item("switches", n) for n in "AB"]}]
    )
    assert outcomes["close:switches/A"]
    assert "group:both" in outcomes


def test_a_network_that_needs_pivoting_is_updated_too():
    reactances = {"AB": 10, "BC": -10 + 1e-6, "CA": 7, "CD": 4, "DA": 5, "CE": 3, "EA": 6, "DE": 2}
    network = {
        "buses": buses(**dict.fromkeys("ABCDE", 110)),
        "feeders": [feeder("Q", "A")],
        "reactors": [switch(name, *name, x_ohm=x) for name, x in reactances.items()],
    }
    assert Circuit(built({"network": network}), "max").positive.factor.is_pivoted
    assert updated(network, outages=["reactors"])["out:reactors/CD"]


def test_rarer_equipment_is_updated_too():
    network = station(
        equivalents=[{"id": "E", "bus": "H", "r_ohm": 2, "x_ohm": 30, "x0_ohm": 50}],
        asynchronous_generators=[{"id": "A", "bus": "M", "sr_mva": 5, "ur_kv": 20, "ilr_ir": 5}],
        doubly_fed=[{"id": "D", "bus": "M", "ur_kv": 20, "ip_max_ka": 1}],
        switches=[switch("S", "M", "N", closed=False), switch("spare", "M", "Off", closed=False)],
    )
    network["buses"] += [*buses(M=20), {"id": "N", "un_kv": 20, "c_max": 1.05}]
    network["buses"] += [{"id": "Off", "un_kv": 20, "in_service": False}]
    network["transformers"][0] |= {"vector_group": "YNyn0", "xm0_percent": 100, "oltc": False, "pt_percent": 2.5}
    network["transformers"] += [
        transformer("zigzag", "H", "M", vector_group="Yzn11"),
        transformer("unknown", "Q", "N", vector_group=None),
        transformer("auto", "Q", "N", vector_group="YNa0"),
    ]
    tables = ["equivalents", "asynchronous_generators", "doubly_fed", "transformers", "generators"]
    outcomes = updated(network, outages=tables, closures=["switches"])
    assert [name for name, was_updated in outcomes.items() if not was_updated] == ["close:switches/spare"]
    assert len(outcomes) == 11
