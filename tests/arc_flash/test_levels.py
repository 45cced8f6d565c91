"""The label's figure against a brute force, which writes each feeder's fault level into the input."""

import itertools

import numpy as np
import pytest

from faultworks.arc_flash import ac_arcs
from faultworks.arc_flash.arcs import SCHEMA
from faultworks.arc_flash.labels import labels
from faultworks.arc_flash.tables import ac_table
from faultworks.model import build_study
from tests.arc_flash.by_hand import BOARD, KV, REDUCTION, arcing_ka, board, breaker, energy_j_cm2, feeder, result, stage
from tests.support import cases

CAL = 4.184
LINKS = ("id", "bus", "from_bus", "to_bus", "element", "device")


def cable(name, start, end, metres):
    per_km = {"r_ohm_per_km": 0.03, "x_ohm_per_km": 0.04, "end_temperature_c": 90}
    return {"id": name, "from_bus": start, "to_bus": end, "length_km": metres / 1e3} | per_km


def random_plant(seed, feeders):
    """Supplies on two tied boards, and a sub-board. The pick-ups lie among the currents that the arcs draw."""
    random = np.random.default_rng(seed)
    network = {"buses": [{"id": bus, "un_kv": KV} for bus in ("A", "B", "SUB")], "feeders": [], "lines": []}
    devices, stages, total_ka = [], [], 0

    def protect(name, bus, table, element, ka):
        devices.append(breaker(name, bus, table, element))
        fast = stage(name, 1e3 * ka * random.uniform(0.15, 0.6), random.uniform(0.02, 0.3))
        stages.append(fast | ({}, {}, {"direction": "forward"}, {"curve": "short_time"})[random.integers(4)])
        slow = {"id": f"{name} slow", "device": name, "pickup_a": 1e3 * ka * random.uniform(0.03, 0.15)}
        inverse = {"curve": random.choice(["iec_si", "iec_vi", "iec_ei"]).item(), "tms": random.uniform(0.05, 0.3)}
        definite = {"curve": "definite", "delay_s": random.uniform(0.3, 0.9)}
        stages.append(slow | (inverse if random.random() < 0.6 else definite))

    for number in range(feeders):
        most_ka, bus = random.uniform(20, 80) / feeders, f"S{number}"
        total_ka += most_ka
        network["buses"].append({"id": bus, "un_kv": KV})
        network["feeders"].append(feeder(f"Q{number}", bus, most_ka, most_ka * random.uniform(0.25, 0.8)))
        network["lines"].append(cable(f"K{number}", bus, "AB"[random.integers(2)], random.uniform(5, 60)))
        protect(f"In{number}", bus, "lines", f"K{number}", most_ka)
    network["lines"] += [cable("TIE", "A", "B", random.uniform(5, 80)), cable("OUT", "A", "SUB", 60)]
    protect("Tie", "B", "lines", "TIE", total_ka / 2)
    protect("Out", "A", "lines", "OUT", total_ka / 2)
    if random.random() < 0.4:
        motor = {"pr_mw": 0.35, "ur_kv": KV, "cos_phi": 0.8, "efficiency_percent": 90, "ilr_ir": 6, "pole_pairs": 1}
        network["motors"] = [{"id": "M", "bus": "A"} | motor]
    if random.random() < 0.3:
        machine = {"sr_mva": 1, "ur_kv": KV, "xdss_pu": 0.15, "cos_phi": 0.8, "xd_sat_pu": 1.8}
        network["buses"].append({"id": "GEN", "un_kv": KV})
        network["generators"] = [{"id": "G", "bus": "GEN"} | machine]
        network["lines"].append(cable("KG", "GEN", "B", 20))
        protect("Gen", "GEN", "lines", "KG", 5)
    if random.random() < 0.3:
        converter = {"id": "PV", "bus": "B", "sr_mva": random.uniform(0.5, 2), "isk_ir": 1.2}
        network["converters"] = [converter | {"ride_through_s": random.uniform(0, 0.5)}]
    rows = [{"id": bus, "bus": bus} | BOARD for bus in ("A", "SUB")]
    tables = {"devices": devices, "protection": stages, "arc_flash": rows}
    return {"network": network, "typical_values": {"plausibility": False}} | tables


def side_by_side(document, levels):
    """One study with a copy of the plant for each row of `levels`. Each feeder has that one level in both cases."""

    def copies(rows):
        return [
            row | {field: f"{row[field]}#{number}" for field in LINKS if field in row}
            for number in range(len(levels))
            for row in rows
        ]

    whole = document | {name: copies(document[name]) for name in ("devices", "protection", "arc_flash")}
    whole["network"] = {name: copies(rows) for name, rows in document["network"].items()}
    for row, ka in zip(whole["network"]["feeders"], np.ravel(levels).tolist(), strict=True):
        row |= {"ikss_max_ka": ka, "ikss_min_ka": ka}
    return whole


def arc_rows(document):
    """Without the checks of switchgear and protection, which take longer than the arcs."""
    study = build_study({"format": "faultworks-study/1"} | document)
    arcs, _ = ac_arcs.network_arcs(study, np.arange(len(study["arc_flash"])), "base", SCHEMA.empty_table())
    return ac_table(study, arcs)[0]


def brute_force(document, count, rounds=3):
    """By row: the most energy and the widest boundary. Each round after the first scatters around the best levels."""
    random, feeders = np.random.default_rng(5), document["network"]["feeders"]
    least, most = (np.array([row[f"ikss_{case}_ka"] for row in feeders]) for case in ("min", "max"))
    parts = np.vstack([*itertools.product([0, 1], repeat=len(feeders)), random.random((count, len(feeders)))])
    worst = np.zeros((2, len(document["arc_flash"])))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ac_arcs, "between_cases", lambda *_: SCHEMA.empty_table())
        for number in range(rounds):
            table = arc_rows(side_by_side(document, least + parts * (most - least)))
            felt = np.array([np.reshape(table[name], (len(parts), -1)) for name in ("energy_cal_cm2", "boundary_mm")])
            worst, best = np.maximum(worst, felt.max(axis=1)), parts[felt[0].argmax(axis=0)]
            around = np.repeat(best, count // len(best), axis=0)
            parts = np.clip(np.vstack([best, around + random.normal(0, 0.15 / 3**number, around.shape)]), 0, 1)
    return worst


def bounds(document):
    table = arc_rows(document)
    return np.array([table["energy_bound_cal_cm2"], table["boundary_bound_mm"]])


@pytest.mark.parametrize(("feeders", "seed"), [(1, 2), (1, 4), (2, 0), (2, 1), (2, 2), (3, 3)])
def test_no_levels_of_the_feeders_beat_the_label(feeders, seed):
    document = random_plant(seed, feeders)
    excess = bounds(document) / brute_force(document, 40)
    assert (excess > 1 - 1e-9).all()
    assert (excess < 1.2).all()


@pytest.mark.slow
@pytest.mark.parametrize(("feeders", "seeds"), [(1, 12), (2, 8), (3, 3), (5, 1), (6, 1)])
def test_nor_do_they_in_more_plants_and_with_more_feeders(feeders, seeds):
    for seed in range(100, 100 + seeds):
        document = random_plant(seed, feeders)
        assert (bounds(document) / brute_force(document, 80) > 1 - 1e-9).all(), seed


def on_one_board(count, most_ka, least_ka, stages):
    """Feeders straight onto the busbar, whose currents simply add up."""
    document = board(main_separated=True)
    names = [f"Q{number}" for number in range(count)]
    document["network"]["feeders"] = [feeder(name, "BOARD", most_ka, least_ka) for name in names]
    document["devices"] = [breaker(f"In {name}", "BOARD", "feeders", name) for name in names]
    document["protection"] = [stage(f"In {name}", *each) for name in names for each in stages]
    return document


def test_each_feeder_may_lie_just_below_a_pick_up_of_its_own():
    document = on_one_board(2, 30, 8, [(1000, 0.95)])
    document["protection"] += [stage("In Q0", 7000, 0.05), stage("In Q1", 13000, 0.05)]
    worst = max(
        energy_j_cm2(total, 1, factor)
        for total in np.arange(16, 60, 0.02)
        for factor in (1, REDUCTION)
        if arcing_ka(total, factor) < 7 + 13
    )
    assert worst <= CAL * result(document)["energy_bound_cal_cm2"] < 1.03 * worst


def test_with_too_many_feeders_the_label_has_the_greatest_current_until_the_limit():
    results = cases.run(on_one_board(13, 4, 3, [(1000, 0.1)]))
    row, label = cases.row(results, "arc_flash"), next(labels(results.tables))
    assert CAL * row["energy_bound_cal_cm2"] == pytest.approx(energy_j_cm2(52, 2), rel=1e-4)
    assert (label.status, label.time_s, "safe but not close" in row["note"]) == ("cut_short", 2, True)
    assert "arc_flash_loose_bound" in {notice.code for notice in results.warnings}


def test_feeders_of_one_level_do_not_count_towards_that():
    row = result(on_one_board(13, 4, 4, [(1000, 0.1)]))
    assert CAL * row["energy_bound_cal_cm2"] == pytest.approx(energy_j_cm2(52, 0.15), rel=1e-4)
