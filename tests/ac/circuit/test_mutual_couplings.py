"""Mutual zero-sequence coupling: by hand, along lines, under outages, and where data is missing or wrong."""

import numpy as np
import pytest

from faultworks.ac.circuit.circuit import Circuit
from tests.ac.outages.states import built, item, random_study
from tests.ac.outages.test_updates import SWEEP, compared, updated
from tests.support import cases
from tests.support.networks import buses, coupling, feeder, line, random_network, switch, transformer, with_couplings

Z0, Z0M = 10 * (0.32 + 1.26j), 10 * (0.15 + 0.7j)
NO_Z0 = {"r0_ohm_per_km": None, "x0_ohm_per_km": None}


def double_circuit(second=None, **more):
    return {
        "buses": buses(A=110, B=110),
        "feeders": [feeder("Q", "A")],
        "lines": [line("L1", "A", "B"), line("L2", "A", "B") | (second or {})],
        "mutual_couplings": [coupling("M", "L1", "L2", **more)],
    }


def earth_faults(network, **sweep):
    return cases.run({"network": network, "sweep": {"faults": ["1ph"], "quantities": ["ikss"]} | sweep})


@pytest.mark.parametrize(
    ("second", "more", "z0_ohm"),
    [
        ({}, {}, (Z0 + Z0M) / 2),
        ({"from_bus": "B", "to_bus": "A"}, {"opposed": True}, (Z0 + Z0M) / 2),
        ({}, {"to_fraction": 0.4, "other_from_fraction": 0.6}, (Z0 + 0.4 * Z0M) / 2),
        ({}, {"in_service": False}, Z0 / 2),
        ({"in_service": False}, {}, Z0),
        ({"to_closed": False}, {}, Z0),
        ({"in_service": False, "earthed_both_ends": True}, {}, Z0 - Z0M**2 / Z0),
    ],
)
def test_the_zero_sequence_impedance_of_a_double_circuit(second, more, z0_ohm):
    near, far = (
        complex(r["r0_ohm"], r["x0_ohm"]) for r in cases.rows(earth_faults(double_circuit(second, **more)), "faults")
    )
    assert far - near == pytest.approx(z0_ohm)


def test_the_primitive_and_incidence_matrices_make_the_factorised_one():
    circuit = Circuit(built({"network": with_couplings(random_network(3), 3)}), "max")
    network, size = circuit.zero, circuit.topology.size
    matrix = (network.incidence.T @ network.primitive @ network.incidence).toarray()
    matrix[circuit.earthing.anchors, circuit.earthing.anchors] += 1
    assert network.primitive.nnz > len(network.edges)
    assert matrix @ network.factor.columns(np.arange(size)) == pytest.approx(np.eye(size), abs=1e-9)


@pytest.mark.parametrize("swept", [["L1"], None])
def test_a_fault_along_a_line_equals_one_at_a_bus_put_there(swept):
    """L2 runs from its km 12 back to its km 6 beside L1's km 2 to 8, and an earthed circuit beside all of L1."""
    network = {
        "buses": buses(A=110, B=110, C=110),
        "feeders": [feeder("Q", "A"), feeder("R", "C", 500)],
        "lines": [
            line("L2", "C", "A", 20),
            line("L3", "B", "C"),
            line("idle", "A", "B", in_service=False, earthed_both_ends=True),
        ],
    }

    def beside(name, own, start, end, other_start, other_end, other="L2"):
        fractions = {
            "from_fraction": start,
            "to_fraction": end,
            "other_from_fraction": other_start,
            "other_to_fraction": other_end,
        }
        return coupling(name, own, other, opposed=other == "L2", x0_ohm_per_km=0.4, **fractions)

    whole = network | {"lines": [*network["lines"], line("L1", "A", "B")]}
    whole["mutual_couplings"] = [beside("M", "L1", 0.2, 0.8, 0.3, 0.6), beside("N", "L1", 0, 1, 0, 1, "idle")]
    split = network | {"lines": [*network["lines"], line("La", "A", "F", 4), line("Lb", "F", "B", 6)]}
    split["buses"] = [*network["buses"], *buses(F=110)]
    split["mutual_couplings"] = [
        *(beside("Ma", "La", 0.5, 1, 0.5, 0.6), beside("Mb", "Lb", 0, 4 / 6, 0.3, 0.5)),
        *(beside("Na", "La", 0, 1, 0, 0.4, "idle"), beside("Nb", "Lb", 0, 1, 0.4, 1, "idle")),
    ]
    along = cases.row(
        earth_faults(whole, line_fractions=[0.4, 0.7], lines=swept), "line_faults", line="L1", fraction=0.4
    )
    at_bus = earth_faults(split, contributions="adjacent")
    sides = [cases.row(at_bus, "contributions", bus="F", element=name)["ikss_ka"] for name in ("La", "Lb")]
    assert along["ikss_ka"] == pytest.approx(cases.row(at_bus, "faults", bus="F")["ikss_ka"])
    assert [along["ikss_from_ka"], along["ikss_to_ka"]] == pytest.approx(sides)


def beside_a_ring(**gap):
    """The line from A to B runs beside a ring of another network, in which one line lacks its zero sequence."""
    return {
        "buses": buses(A=110, B=110, C=20, D=20),
        "feeders": [feeder("Q", "A"), feeder("R", "C", 200)],
        "lines": [line("upper", "A", "B"), line("lower", "C", "D"), line("gap", "C", "D", **NO_Z0, **gap)],
        "mutual_couplings": [coupling("M", "upper", "lower")],
    }


def test_missing_data_spoils_a_fault_that_induces_a_current_in_it():
    results = earth_faults(beside_a_ring(), buses=["A", "B"])
    assert results.tables["faults"]["status"].to_pylist() == ["ok", "no_zero_sequence_data"]
    assert [notice.ids for notice in results.warnings if notice.code == "no_zero_sequence_data"] == [("gap",)]
    opened = earth_faults(beside_a_ring(to_closed=False), buses=["A", "B"])
    assert opened.tables["faults"]["status"].to_pylist() == ["ok", "ok"]
    assert all(updated(beside_a_ring(), outages=["lines", "feeders"]).values())


def test_outages_of_coupled_lines_are_updates():
    network = double_circuit()
    network["buses"] += buses(C=20, D=20)
    network["transformers"] = [transformer("T", "B", "C", vector_group="YNyn6")]
    network["lines"] += [line("L3", "A", "B", 12), line("K1", "C", "D"), line("K2", "D", "C")]
    network["switches"] = [switch("S", "C", "D", closed=False)]
    pairs = [("L2", "L3"), ("L3", "K1"), ("K1", "K2")]
    network["mutual_couplings"] += [coupling(a + b, a, b, x0_ohm_per_km=0.3, opposed=b == "K2") for a, b in pairs]
    towers = [("L1", "L2"), ("L3", "L1", "K1"), ("L1", "L2", "L3")]
    groups = [{"id": "+".join(names), "outages": [item("lines", name) for name in names]} for names in towers]
    outcomes = updated(network, outages=["lines", "transformers"], closures=["switches"], groups=groups)
    assert list(outcomes.values()) == [True] * 10


@pytest.mark.parametrize("seed", [1, 4])
def test_random_coupled_networks_in_every_kind_of_state(seed):
    document = random_study(seed)
    couplings = with_couplings(document["network"], seed)["mutual_couplings"]
    outcomes = compared(document | {"sweep": SWEEP})
    assert any(outcomes.get(f"out:lines/{row['line']}", [False])[0] for row in couplings)


@pytest.mark.parametrize(
    ("second", "more", "place", "words"),
    [
        ({}, {"other_line": "L1"}, ("mutual_couplings", "M", "other_line"), "same as line"),
        ({}, {"from_fraction": 0.7, "to_fraction": 0.2}, ("mutual_couplings", "M", "to_fraction"), "set opposed"),
        ({}, {"x0_ohm_per_km": 1.3}, ("mutual_couplings", "M", "x0_ohm_per_km"), "geometric mean"),
        (NO_Z0, {}, ("mutual_couplings", "M", "other_line"), "x0_ohm_per_km"),
        ({"earthed_both_ends": True}, {}, ("lines", "L2", "earthed_both_ends"), "out of service"),
    ],
)
def test_what_cannot_be_is_refused(second, more, place, words):
    ((found, message),) = cases.problems({"network": double_circuit(second, **more)}).items()
    assert found == place
    assert words in message


def test_stretches_of_unlike_length_are_pointed_out():
    results = earth_faults(double_circuit({"length_km": 25}))
    assert [notice.ids for notice in results.warnings if notice.table == "mutual_couplings"] == [("M",)]
