"""`ue_worst_kv` against a ladder of every tower, against the annexes of IEC 60909-3, and by hand."""

import re

import numpy as np
import pytest

from faultworks.ac.formulas.earth_returns import endless_chain_share, span_attenuation
from tests.support import cases
from tests.support.earth_ladder import Ladder, per_km
from tests.support.networks import buses, feeder, line, switch, transformer

WIRE = {"kind": "earth_wire", "r_ohm_per_km": 0.3, "radius_mm": 8, "distance_m": 9, "span_m": 500, "tower_ohm": 3}
SHEATH = {"kind": "three_core", "r_ohm_per_km": 0.7, "radius_mm": 24}
E_KV = 1.1 * 110 / np.sqrt(3)


def study(lines, sources, neutrals, grids, returns, **more):
    """`sources`, `neutrals` and `grids` are ohms by bus, and `returns` rows by line."""
    names = dict.fromkeys(row[end] for row in lines for end in ("from_bus", "to_bus"))
    network = {
        "buses": buses(**dict.fromkeys(names, 110)),
        "equivalents": [{"id": bus, "bus": bus, "x_ohm": ohm, "earthed": False} for bus, ohm in sources.items()],
        "earthing_transformers": [{"id": bus, "bus": bus, "x0_ohm": ohm} for bus, ohm in neutrals.items()],
        "lines": lines,
    }
    return {
        "network": network | more,
        "earthing_systems": [{"id": bus, "bus": bus, "re_ohm": ohm} for bus, ohm in grids.items()],
        "earth_returns": [{"id": name, "line": name} | row for name, row in returns.items()],
        "sweep": {"quantities": ["ikss"]},
    }


def worst(document):
    return {row["id"]: row for row in cases.rows(cases.run(document), "earth_potentials", scenario="base")}


def random_study(seed, lengths_km, returns):
    """Four stations in a chain or a ring, with a double circuit, coupled or not."""
    random = np.random.default_rng(seed)
    pairs = ["AB", "CB", "CD", "DA"][: random.integers(3, 5)]
    lines = [line(name, *name, random.choice(lengths_km).item()) for name in pairs]
    rows = {name: returns[random.integers(len(returns))] for name in pairs}
    couplings = []
    if seed % 2:
        lines.append(lines[0] | {"id": "twin"})
        if rows["AB"]:  # The ladder has an earth wire for each line.
            rows["twin"], rows["AB"] = rows["AB"] | {"towers": "east"}, rows["AB"] | {"towers": "west"}
        couplings = [{"id": "M", "line": "AB", "other_line": "twin", "r0_ohm_per_km": 0.15, "x0_ohm_per_km": 0.7}]
    elif rows["AB"] is not SHEATH:
        lines[0]["parallel"] = 2

    def ohms(low, high, count):
        return {str(bus): random.uniform(low, high) for bus in random.choice(list("ABCD"), count, replace=False)}

    rows = {name: row for name, row in rows.items() if row}
    return study(lines, ohms(3, 20, 2), ohms(1, 20, 2), ohms(0.2, 8, 4), rows, mutual_couplings=couplings)


@pytest.mark.parametrize("seed", range(4))
def test_stations_far_apart_agree_with_the_ladder(seed):
    document = random_study(seed, [15, 20], [WIRE])
    found = {bus: row["ue_worst_kv"] for bus, row in worst(document).items()}
    for bus, expected in Ladder(document).worst_kv().items():
        assert 0.999 * expected <= found[bus] <= 1.01 * expected, bus


@pytest.mark.parametrize("seed", [*range(12), 17, 184, 219])
def test_no_fault_in_the_ladder_beats_the_worst_of_stations_close_together(seed):
    document = random_study(seed, [0.5, 1, 3], [WIRE, WIRE | {"tower_ohm": 50}, SHEATH, None])
    if seed % 3 == 0:  # One station becomes a bare joint, if it has no equipment.
        used = {row["bus"] for name in ("equivalents", "earthing_transformers") for row in document["network"][name]}
        bare = [row for row in document["earthing_systems"] if row["bus"] not in used][:1]
        document["earthing_systems"] = [row for row in document["earthing_systems"] if row not in bare]
    expected = Ladder(document).worst_kv()
    for bus, row in worst(document).items():
        assert row["ue_worst_kv"] >= 0.999 * expected[bus], bus


@pytest.mark.parametrize("length_km", [2, 20])
@pytest.mark.parametrize("named", [{}, {"towers": "north"}])
def test_two_circuits_on_one_set_of_towers_have_one_earth_wire(length_km, named):
    def entered(lines):
        return study(lines, {"Q": 5}, {"Q": 9}, {"S": 5, "Q": 1}, {row["id"]: WIRE | named for row in lines})

    as_one_row = entered([line("both", "Q", "S", length_km, parallel=2)])
    as_two = entered([line("one", "Q", "S", length_km), line("two", "S", "Q", length_km)])
    found, expected = worst(as_two), Ladder(as_one_row).worst_kv()
    for bus, row in worst(as_one_row).items():
        assert found[bus]["ue_worst_kv"] >= 0.999 * expected[bus]
        assert found[bus]["ue_worst_kv"] == pytest.approx(row["ue_worst_kv"])
    assert any(warning.field == "towers" for warning in cases.run(as_two).warnings) != bool(named)


@pytest.mark.parametrize(("coupled", "names", "chains"), [(0, "", 2), (1, "", 1), (1, "ab", 2), (0, "aa", 1)])
def test_circuits_to_different_stations_share_towers_if_coupled_or_named_alike(coupled, names, chains):
    lines = [line("in", "Q", "S", 20), line("out", "S", "R", 20)]
    returns = {name: WIRE | ({"towers": names[at]} if names else {}) for at, name in enumerate(["in", "out"])}
    couplings = [{"id": "M", "line": "in", "other_line": "out", "r0_ohm_per_km": 0.1, "x0_ohm_per_km": 0.5}] * coupled
    document = study(lines, {"Q": 5}, {"Q": 9}, {"S": 5}, returns, mutual_couplings=couplings)
    span_ohm = 0.5 * (0.3 + per_km(0.008) + 0.06283j / 4)
    chain_ohm = span_ohm / 2 + np.sqrt(span_ohm**2 / 4 + 3 * span_ohm)
    assert worst(document)["S"]["ze_ohm"] == pytest.approx(abs(1 / (1 / 5 + chains / chain_ohm)), rel=1e-3)


def test_an_earth_wire_that_ends_near_the_station_is_no_endless_chain():
    lines = [line("bare", "Q", "Joint", 10), line("shielded", "Joint", "S", 1)]
    document = study(lines, {"Q": 5}, {"Q": 9}, {"S": 4, "Q": 0.1}, {"shielded": WIRE | {"tower_ohm": 30}})
    row = worst(document)["S"]
    assert row["ue_worst_kv"] == pytest.approx(Ladder(document).worst_kv()["S"], rel=1e-3)
    assert row["ue_worst_kv"] > 2 * row["ue_kv"]


def test_a_sheath_brings_in_the_potential_of_the_next_station():
    lines = [line("bare", "Q", "Main", 5), line("cable", "Main", "S", 0.5)]
    document = study(lines, {"Q": 5}, {"Q": 9}, {"S": 5, "Main": 2, "Q": 0.1}, {"cable": SHEATH})
    assert worst(document)["S"]["ue_worst_kv"] >= 0.999 * Ladder(document).worst_kv()["S"]

    document["network"]["transformers"] = [transformer("T", "Main", "MV")]
    document["network"]["buses"] += buses(MV=20)
    del document["earthing_systems"][1]
    assert ("cable",) in [warning.ids for warning in cases.run(document).warnings if "add the row" in warning.message]


def test_the_tower_of_annex_b():
    """B.5, with the annex's own currents: a fault at the eleventh tower gives 4.272 kV."""
    attenuation = span_attenuation(np.array(0.068 + 0.3204j), 10)
    earth_ka = 0.6 * ((0.9421 - 10.5022j) * endless_chain_share(attenuation, 11) - 3 * (0.2128 - 2.9642j))
    assert (0.6845 + 0.4928j) * earth_ka == pytest.approx(-3.472 + 2.4884j, rel=5e-4)


@pytest.mark.parametrize(("length_km", "published_ka"), [(5, 1.253), (10, 0.957)])
def test_a_fault_along_the_cable_of_annex_c(length_km, published_ka):
    """Formula 45 by hand gives the value of tables C.2 and C.3 at 2.5 km, and has its peak a little nearer."""

    def through_earth_ka(km):
        fault_ka = 1 / (1 / (1.015 - 11.968j) + (2 * (0.206 + 0.0896j) + 1.209 + 1.092j) * km / (np.sqrt(3) * 11))
        sheath = 0.714 + per_km(0.0236)
        beyond = 1 / (sheath * (length_km - km)) + 1 / 5
        return np.abs((0.5318 - 0.4633j) * fault_ka * beyond / (beyond + 1 / (sheath * km)))

    assert through_earth_ka(2.5) == pytest.approx(published_ka, rel=2e-3)
    document, places_km = cases.document("verdict-earth-potential-source-station"), np.arange(0.01, length_km, 0.01)
    document["network"]["lines"][0]["length_km"] = length_km
    row = worst(document)["A"]
    assert row["ue_worst_kv"] == pytest.approx(0.5 * through_earth_ka(places_km).max(), rel=1e-3)
    name, km = re.fullmatch(r"lines/(.*), (.*) km from A", row["worst_place"]).groups()
    assert (name, float(km)) == ("K5", pytest.approx(places_km[through_earth_ka(places_km).argmax()], rel=0.05))


def fed_station(x0_x1, **more):
    network = {"buses": buses(S=110, MV=20), "feeders": [feeder("Q", "S", rx_max=0, r0_x0=0, x0_x1=x0_x1)]}
    return {"network": network | more, "earthing_systems": [{"id": "S", "bus": "S", "re_ohm": 0.5}]}


@pytest.mark.parametrize(("x0_x1", "fault", "sum_over_x1"), [(0.5, "2ph_earth", 2), (2, "1ph", 4)])
def test_the_two_phase_earth_fault_governs_where_z0_is_the_smaller(x0_x1, fault, sum_over_x1):
    row = worst(fed_station(x0_x1))["S"]
    assert row["ue_worst_kv"] == pytest.approx(0.5 * 3 * E_KV / (sum_over_x1 * 1.1 * 110**2 / 2000))
    assert (row["worst_fault"], row["worst_place"]) == (fault, "buses/S")


def test_the_stations_own_neutral_feeds_a_fault_in_the_grid_outside():
    row = worst(fed_station(3, earthing_transformers=[{"id": "N", "bus": "S", "x0_ohm": 8}]))["S"]
    x1 = 1.1 * 110**2 / 2000
    x0 = 1 / (1 / (3 * x1) + 1 / 8)
    assert row["ue_worst_kv"] == pytest.approx(0.5 * 3 * E_KV / (x1 + 2 * x0) * x0 / 8)
    assert row["worst_place"] == "beyond feeders/Q"


def test_converters_add_to_a_fault_along_a_line():
    """At the cable's start the converter lifts the source by Z·I, and so every fault along it."""
    document = cases.document("verdict-earth-potential-source-station")
    before = worst(document)["A"]["ue_worst_kv"]
    document["network"]["converters"] = [{"id": "C", "bus": "A", "sr_mva": 20, "isk_ir": 1}]
    assert worst(document)["A"]["ue_worst_kv"] == pytest.approx(before * (1 + 20 / np.sqrt(3) / 10 / 13.895), rel=1e-3)


def test_a_bus_behind_an_open_coupler_is_in_the_same_station():
    document = fed_station(2, switches=[switch("K", "S", "Other", closed=False)])
    document["network"]["buses"] += buses(Other=110)
    document["earthing_systems"][0]["bus"] = "Other"
    row = worst(document)["S"]
    assert (row["status"], row["worst_place"]) == ("unfed", "buses/S")
    assert row["ue_worst_kv"] == pytest.approx(0.5 * 3 * E_KV / (4 * 1.1 * 110**2 / 2000))


def test_a_line_without_zero_sequence_data_withholds_the_value():
    document = cases.document("verdict-earth-potential-source-station")
    document["network"]["lines"][0] |= {"r0_ohm_per_km": None, "x0_ohm_per_km": None}
    results = cases.run(document)
    row = cases.row(results, "earth_potentials")
    assert [row[name] for name in ("status", "ue_worst_kv", "worst_status", "worst_place")] == [
        *("ok", None, "no_zero_sequence_data", "buses/B5")
    ]
    assert ("K5",) in [warning.ids for warning in results.warnings if warning.code == "no_zero_sequence_data"]


@pytest.mark.parametrize("returns", [[], [{"id": "K5", "line": "K5", "kind": "three_core", "reduction_factor": 0.7}]])
def test_less_data_gives_no_lower_value_and_a_warning(returns):
    results = cases.run(cases.document("verdict-earth-potential-source-station") | {"earth_returns": returns})
    reduction = returns[0]["reduction_factor"] if returns else 1
    assert cases.row(results, "earth_potentials")["ue_worst_kv"] == pytest.approx(0.5 * reduction * 12.011, rel=2e-3)
    code = "potential_left_out" if returns else "assumed_default"
    assert ("K5",) in [warning.ids for warning in results.warnings if warning.code == code]


@pytest.mark.parametrize("in_scenarios", [False, True])
def test_contingencies_and_scenarios(in_scenarios):
    """With its own neutral out, the whole fault current of B comes through the earth."""

    def document(neutrals, x_ohm=4):
        return study([line("L", "A", "B", 20)], {"A": x_ohm}, neutrals, {"A": 1, "B": 1}, {"L": WIRE})

    varied = document({"A": 3, "B": 300}) | {
        "contingencies": {"outages": ["earthing_transformers"], "in_scenarios": in_scenarios},
        "scenarios": [{"id": "strong", "changes": [{"table": "equivalents", "id": "A", "set": {"x_ohm": 2}}]}],
    }
    results = cases.run(varied)
    base, strong = (cases.row(results, "earth_potentials", id="B", scenario=name) for name in ("base", "strong"))
    states = [{"A": 3, "B": 300}, {"A": 3}, {"B": 300}]
    for row, x_ohm, tried in ((base, 4, states), (strong, 2, states if in_scenarios else states[:1])):
        expected = max(Ladder(document(neutrals, x_ohm)).worst_kv()["B"] for neutrals in tried)
        assert row["ue_worst_kv"] == pytest.approx(expected, rel=2e-3)


def test_an_outage_can_govern():
    document = fed_station(1.5, earthing_transformers=[{"id": "N", "bus": "S", "x0_ohm": 20}])
    row = worst(document | {"contingencies": {"outages": ["earthing_transformers"]}})["S"]
    assert row["ue_worst_kv"] == pytest.approx(0.5 * 3 * E_KV / (3.5 * 1.1 * 110**2 / 2000))
    assert row["worst_state"] == "out:earthing_transformers/N"


def test_an_unearthed_network_warns_of_double_earth_faults():
    document = study([line("L", "A", "B")], {"A": 4}, {}, {"B": 1}, {})
    assert ("B",) in [warning.ids for warning in cases.run(document).warnings if "double earth" in warning.message]
