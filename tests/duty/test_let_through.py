"""A fuse limits what lies behind it, and nothing else."""

import random
from math import exp, log, sqrt

import pytest
from pytest import approx

from faultworks.duty.checks.behind import behind_limiter
from faultworks.model import build_study
from tests.support.cases import row, run
from tests.support.devices import current, figures, judged, least

FUSE = {"id": "F", "kind": "fuse", "bus": "main", "element_table": "lines", "element": "out", "breaking_ka": 100}
LET_THROUGH = {"cut_off_ka": 9, "let_through_ka2s": 0.09}
GG_100 = LET_THROUGH | {"curve": "gG", "rated_current_a": 100}
BOARD = {"kind": "switchboard", "bus": "sub", "short_time_ka": 10, "limited_by": "F"}
CABLE = {"kind": "cable", "bus": "main", "element_table": "lines", "element": "out", "k": 115, "limited_by": "F"}
MOTOR = {"id": "M", "bus": "end", "pr_mw": 0.1, "ur_kv": 0.4, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 5}


def line(name, start, end):
    return {"id": name, "from_bus": start, "to_bus": end, "length_km": 0.01, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.08}


# main feeds sub through the fuse, and sub feeds end; main also feeds other, whose tie to end is open.
NETWORK = {
    "buses": [{"id": name, "un_kv": 0.4} for name in ("main", "sub", "end", "other")],
    "feeders": [{"id": "Q", "bus": "main", "ikss_max_ka": 30}],
    "lines": [line("out", "main", "sub"), line("on", "sub", "end"), line("beside", "main", "other")],
    "switches": [{"id": "tie", "from_bus": "other", "to_bus": "end", "closed": False}],
}


def board(device, *, fuse=LET_THROUGH, network=None, candidates=(), **parts):
    document = {"network": NETWORK | (network or {}), "devices": [FUSE | fuse, {"id": "D"} | device]} | parts
    return judged(document, [current(30), current(25, device=1), *candidates])


def check(results, name):
    return row(results, "device_checks", device="D", check=name)


@pytest.mark.parametrize(("bus", "element"), [("sub", None), ("end", None), ("sub", "out"), ("sub", "on")])
def test_peak_and_heat_are_limited(bus, element):
    results = board(BOARD | {"bus": bus, "element": element, "element_table": element and "lines"})
    assert figures(check(results, "peak")) == (9, 17, "pass")
    assert figures(check(results, "thermal")) == (approx(0.3), 10, "pass")
    assert row(results, "device_checks", device="F", check="breaking")["duty"] == 30
    assert not results.warnings


@pytest.mark.parametrize(
    "change",
    [
        {"device": BOARD | {"bus": "main"}},
        {"device": BOARD | {"bus": "other"}},
        {"device": BOARD, "fuse": LET_THROUGH | {"in_service": False}},
        {"device": BOARD, "network": {"motors": [MOTOR]}},
        {"device": BOARD | {"bus": "end", "element_table": "switches", "element": "tie"}},
        {
            "device": BOARD,
            "scenarios": [{"id": "ring", "changes": [{"table": "switches", "id": "tie", "set": {"closed": True}}]}],
        },
    ],
    ids=[
        "upstream",
        "beside",
        "fuse out of service",
        "motor behind",
        "the open tie itself",
        "tie closed in a scenario",
    ],
)
def test_what_is_not_behind_the_fuse_is_not_limited(change):
    results = board(**change)
    assert figures(check(results, "peak")) == (50, 17, "fail")
    assert figures(check(results, "thermal")) == (25, 10, "fail")
    assert [(notice.code, notice.ids) for notice in results.warnings] == [("not_behind_limiter", ("D",))]


@pytest.mark.parametrize("more", [{"let_through_at_ka": 20}, {"breaking_ka": 20}])
def test_data_for_a_lower_prospective_current_do_not_hold(more):
    found = check(board(BOARD, fuse=LET_THROUGH | more), "peak")
    assert figures(found) == (50, 17, "fail")
    assert "prospective current is above" in found["note"]


def test_let_through_never_raises_a_duty():
    assert check(board(BOARD, fuse={"cut_off_ka": 70}), "peak")["duty"] == 50


def test_a_breaker_behind_a_fuse_breaks_the_prospective_current_unless_the_pair_is_verified():
    breaker = {"kind": "lv_breaker", "bus": "sub", "breaking_ka": 10, "limited_by": "F"}
    unaided = (approx(50 / 1.7), 10, "fail")
    assert figures(check(board(breaker), "breaking")) == unaided
    assert figures(check(board(breaker | {"conditional_ka": 50}), "breaking")) == (25, 50, "pass")
    assert figures(check(board(breaker | {"conditional_ka": 22}), "breaking")) == (25, 22, "fail")
    assert figures(check(board(breaker | {"conditional_ka": 50, "bus": "other"}), "breaking")) == unaided


def test_a_conditional_rating_stands_in_for_withstand_ratings():
    results = board({"kind": "switchboard", "bus": "sub", "limited_by": "F", "conditional_ka": 36}, fuse={})
    assert figures(check(results, "peak")) == figures(check(results, "thermal")) == (25, 36, "pass")


def test_the_cable_of_a_motor_feeder_is_limited_at_the_fuse():
    cable, network = CABLE | {"area_mm2": 4}, {"motors": [MOTOR]}
    results = board(cable, fuse=GG_100, network=network, candidates=[least(4, device=1)])
    assert figures(check(results, "thermal")) == (0.09, approx(0.2116), "pass")


def test_a_let_through_without_a_curve_says_nothing_of_a_low_current():
    found = check(board(CABLE | {"area_mm2": 4}), "thermal")
    assert (*figures(found), found["depends_on"]) == (0.09, approx(0.2116), "refer", "devices.curve")
    assert check(board(CABLE | {"area_mm2": 300}), "thermal")["verdict"] == "pass"


@pytest.mark.parametrize(("area_mm2", "verdict"), [(4, "fail"), (300, "pass")])
def test_a_cable_that_leads_to_its_fuse_is_not_behind_it(area_mm2, verdict):
    """A fault just inside the end at `main` draws the feeder's whole 30 kA, here for 1 s. 300 mm² stand 1,190 kA²s."""
    devices = [FUSE | LET_THROUGH | {"bus": "sub"}, CABLE | {"id": "D", "bus": "sub", "area_mm2": area_mm2}]
    network = NETWORK | {"feeders": [NETWORK["feeders"][0] | {"rx_max": 0.1, "x0_x1": 2}]}
    found = check(run({"network": network, "devices": devices}), "thermal")
    decay = 50 * log(1.02 + 0.98 * exp(-0.3) - 1)
    m = (exp(4 * decay) - 1) / (2 * decay)
    assert (found["duty"], found["verdict"], found["location"]) == (approx(30**2 * (m + 1)), verdict, "along")
    assert "other end" in found["note"]


# A 100 A gG link has melted after 5 s at 580 A and after 0.1 s at 1,450 A; so after √0.5 s at their geometric mean.
# Beyond 1,450 A its time falls with the cube of the current.
@pytest.mark.parametrize(
    ("least_ka", "area_mm2", "duty", "verdict"),
    [
        (4, 4, 0.09, "pass"),
        (2, 4, 2**2 * 0.1 * (1.45 / 2) ** 3, "pass"),
        ((0.58 * 1.45) ** 0.5, 4, 0.58 * 1.45 * 0.5**0.5, "fail"),
        (0.58, 16, 0.58**2 * 5, "pass"),
        (0.3, 16, 0.3**2 * 5, "refer"),
    ],
)
def test_the_least_current_can_govern_a_cable_behind_a_fuse(least_ka, area_mm2, duty, verdict):
    results = board(CABLE | {"area_mm2": area_mm2}, fuse=GG_100, candidates=[least(least_ka, device=1)])
    found = check(results, "thermal")
    assert (found["duty"], found["verdict"]) == (approx(duty), verdict)
    assert found["fault"] == ("3ph" if duty == 0.09 else "1ph")


@pytest.mark.parametrize(
    "place",
    [{}, {"bus": "sub"}, {"bus": "sub", "element_table": None, "element": None}],
    ids=["at the fuse", "at its far end", "without an element"],
)
def test_a_cable_behind_a_fuse_meets_the_least_current_wherever_its_row_stands(place):
    """The loop of 0.8 Ω lets 779 A flow to earth, which the link may take 1.4 s to clear."""
    ohms = {"length_km": 0.1, "r_ohm_per_km": 2, "x_ohm_per_km": 0, "r0_ohm_per_km": 4, "x0_ohm_per_km": 0}
    network = NETWORK | {
        "feeders": [{"id": "Q", "bus": "main", "ikss_max_ka": 90, "ikss_min_ka": 90, "rx_max": 0, "x0_x1": 1}],
        "lines": [line("out", "main", "sub") | ohms | {"end_temperature_c": 20}],
    }
    devices = [FUSE | GG_100, CABLE | {"id": "D", "area_mm2": 4} | place]
    found = check(run({"network": network, "devices": devices}), "thermal")
    least_ka = sqrt(3) * 0.9 * 0.4 / abs(0.8 + 3j * 0.9 * 0.4 / (sqrt(3) * 90))
    melting_s = 0.1 * 50 ** (log(least_ka / 1.45) / log(0.58 / 1.45))
    assert (found["duty"], found["verdict"]) == (approx(least_ka**2 * melting_s), "fail")


@pytest.mark.parametrize(
    ("contingencies", "behind"),
    [
        ({"outages": ["lines"]}, True),
        ({"closures": ["switches"]}, False),
        ({"closures": [{"table": "lines", "id": "open"}]}, False),
        ({"closures": [{"table": "lines", "id": "idle"}]}, False),
        ({"groups": [{"id": "G", "closures": [{"table": "switches", "id": "tie"}]}]}, False),
    ],
)
def test_a_closure_can_open_a_path_past_the_fuse(contingencies, behind):
    spare = [line("open", "other", "end") | {"to_closed": False}, line("idle", "main", "end") | {"in_service": False}]
    network = NETWORK | {"lines": NETWORK["lines"] + spare}
    document = {"network": network, "devices": [FUSE, BOARD | {"id": "D"}], "contingencies": contingencies}
    assert behind_limiter(build_study({"format": "faultworks-study/1"} | document))[1] == behind


def reached(sources, edges):
    seen = set(sources)
    while more := {b for edge in edges for a, b in (edge, edge[::-1]) if a in seen} - seen:
        seen |= more
    return seen


@pytest.mark.parametrize("seed", range(30))
def test_behind_against_a_search_from_the_sources(seed):
    """Never behind where a source reaches it past the fuse; in a tree, behind wherever none does."""
    chance, count, tree = random.Random(seed), 9, seed % 2
    edges = [(chance.randrange(bus), bus)[:: chance.choice((1, -1))] for bus in range(1, count)]
    edges += [tuple(chance.sample(range(count), 2)) for _ in range(0 if tree else 2)]
    sources = chance.sample(range(count), 1 if tree else chance.choice((1, 2)))
    fuses = {f"F{edge}": edge for edge in chance.sample(range(len(edges)), 5)}
    pairs = [(fuse, bus) for fuse in fuses for bus in range(count)]
    network = {
        "buses": [{"id": bus, "un_kv": 0.4} for bus in range(count)],
        "feeders": [{"id": bus, "bus": bus, "ikss_max_ka": 30} for bus in sources],
        "lines": [line(number, *edge) for number, edge in enumerate(edges)],
    }
    devices = [FUSE | {"id": fuse, "element": edge, "bus": chance.choice(edges[edge])} for fuse, edge in fuses.items()]
    devices += [BOARD | {"id": f"{fuse}-{bus}", "bus": bus, "limited_by": fuse} for fuse, bus in pairs]
    found = behind_limiter(build_study({"format": "faultworks-study/1", "network": network, "devices": devices}))
    for (fuse, bus), behind in zip(pairs, found[len(fuses) :], strict=True):
        cut_off = bus not in reached(sources, [edge for number, edge in enumerate(edges) if number != fuses[fuse]])
        assert behind == cut_off if tree else behind <= cut_off
