"""A conductor passes only if it would with every plausible value of what its row and the network leave unsaid."""

from math import log, sqrt

import numpy as np
import pytest
from pytest import approx

from tests.support import cases
from tests.support.busbars import BAR, ROUND, SLACK, STRAINED, TUBE, check_against, check_all, fault, flexible, rigid

BARE = {"ikss_ka": 20, "kappa": 1.0, "tk_s": 1.0, "material": "copper", "area_mm2": 160}
RATED = {"structure_rating_kn": 200, "connector_rating_kn": 300, "min_clearance_m": 0.1}
SPAN = SLACK | RATED | {"kappa": 1.8}
DROPPER = cases.document("verdict-dropper-weaker-state")["flexible_spans"][0] | {"bus": None, "kappa": 1.8}
WIDE = STRAINED | RATED | {"sub_spacing_mm": 400, "hot_static_tension_kn": 15.4}
NO_MATERIAL = ROUND | {"material": None, "mass_kg_per_m": 2.8, "youngs_modulus_mpa": 110e3, "fy_min_mpa": 250}


@pytest.mark.parametrize(
    ("table", "row", "field", "harmless", "harmful"),
    [
        ("bare_conductors", BARE, "start_temperature_c", 65, 100),
        (
            "bare_conductors",
            BARE | {"area_mm2": 2000, "ikss_ka": 240, "start_temperature_c": 65},
            "skin_factor",
            1,
            1.4,
        ),
        ("rigid_busbars", NO_MATERIAL | {"tk_s": 2, "start_temperature_c": 65}, "material", "copper", "steel"),
        ("rigid_busbars", TUBE | {"ikss_ka": 57, "layout": "one_above_another"}, "dead_load_factor", 0, 1.35),
        ("rigid_busbars", ROUND | {"insulator_rating_kn": 1, "insulator_height_mm": 100}, "conductor_offset_mm", 0, 20),
        (
            "rigid_busbars",
            BAR | {"insulator_rating_kn": 1.75, "conductor_offset_mm": 0},
            "arrangement",
            "face_to_face",
            "edge_to_edge",
        ),
        ("flexible_spans", SPAN | {"min_clearance_m": 1.0}, "hot_static_tension_kn", 0.35, 0.23),
        ("flexible_spans", SLACK | RATED | {"tk_s": 1, "start_temperature_c": 65}, "kappa", 1.5, 2),
        ("flexible_spans", SPAN | {"connector_rating_kn": None}, "connector_rating_kn", 10, 2),
        ("flexible_spans", WIDE | {"spacer_spacing_m": None, "structure_rating_kn": 75}, "spacer_spacing_m", 37, 4),
    ],
)
def test_a_default_that_could_hide_a_failure_is_named(table, row, field, harmless, harmful):
    unsaid, good, bad = check_all(table, [row, row | {field: harmless}, row | {field: harmful}])
    assert [each["verdict"] for each in (unsaid, good, bad)] == ["refer", "pass", "fail"]
    assert unsaid["depends_on"] == f"{table}.{field}"


def test_a_rating_that_shrinks_is_shown_as_a_duty_that_grows():
    (row,) = check_all("bare_conductors", [BARE])

    def heat_to_200(start_c):
        return log((1 + 0.0039 * 180) / (1 + 0.0039 * (start_c - 20)))

    assert (row["duty"], row["duty_bound"]) == approx((125, 125 * sqrt(heat_to_200(65) / heat_to_200(105))), rel=1e-4)


def test_supports_without_a_rating_pass_only_under_a_slight_force():
    (slight,), (heavy,) = (check_against("rigid_busbars", [ROUND], [fault("3ph", ka)]) for ka in (5, 17))
    assert (slight["verdict"], slight["not_assessed"]) == ("pass", "insulator")
    assert (heavy["verdict"], heavy["depends_on"]) == ("refer", "rigid_busbars.insulator_rating_kn")


def test_the_detailed_method_is_not_trusted_on_a_steep_flank():
    """At 2.9 times the system frequency VF is 1.4. A little lower it is 2.7."""
    bar = ROUND | {"method": "detailed", "conductor_offset_mm": 0, "span_m": 0.436}
    row = rigid(bar, insulator_rating_kn=1.1 * rigid(bar)["insulator_kn"])
    assert row["fcm_hz"] == approx(145, abs=2)
    assert (row["verdict"], row["depends_on"]) == ("refer", "rigid_busbars.method")


def test_a_span_must_have_room_for_a_reclosure():
    span = SPAN | {"tk_s": 0.1, "structure_rating_kn": 3.2}
    assert flexible(span)["verdict"] == "pass"
    row = flexible(span, auto_reclosing=True)
    assert (row["verdict"], row["depends_on"]) == ("refer", "flexible_spans.auto_reclosing")


def test_the_bound_of_a_span_with_a_dropper_covers_every_weaker_and_shorter_fault():
    stated = {"hot_static_tension_kn": 10.9, "youngs_modulus_mpa": 55e3, "phase_spacing_m": 7, "structure_rating_kn": 1}
    spans = [
        DROPPER
        | RATED
        | stated
        | {"dropper_length_m": length, "dropper_plane": plane, "ikss_ka": ikss_ka, "tk_s": tk_s}
        for length, plane in ((2.4, "across"), (2.8, "across"), (3.0, "along"), (3.6, "along"))
        for ikss_ka in range(20, 80)
        for tk_s in (0.05, 0.1, 0.2, 0.3)
    ]
    rows = check_all("flexible_spans", spans)
    load, bound = (np.reshape([row[name] for row in rows], (4, 60, 4)) for name in ("duty", "duty_bound"))
    of_any_weaker = np.maximum.accumulate(np.maximum.accumulate(load, axis=1), axis=2)
    assert (of_any_weaker > 1.01 * load).any()
    assert (of_any_weaker <= bound * (1 + 1e-9)).all()


def test_a_span_that_only_a_weaker_fault_breaks_is_referred():
    span = DROPPER | RATED | {"phase_spacing_m": 7, "structure_rating_kn": 38, "hot_static_tension_kn": 10.9}
    rows = check_all("flexible_spans", [span | {"ikss_ka": ikss_ka} for ikss_ka in range(55, 75)])
    verdicts = [row["verdict"] for row in rows]
    held = [row for row in rows[verdicts.index("fail") :] if row["verdict"] != "fail"]
    assert held and all(row["verdict"] == "refer" and "weaker or shorter fault" in row["note"] for row in held)


def test_currents_at_a_bad_end_count_for_the_bound_alone():
    bare = BARE | {"start_temperature_c": 65}
    faults = [
        fault("3ph", 20, kappa=1.0),
        fault("3ph", 20.5, kappa=1.0, unsaid="generators.r_ohm"),
        fault("1ph", None, status="no_zero_sequence_data"),
        fault("1ph", 25, kappa=1.0, unsaid="feeders.x0_x1"),
        fault("1ph", 25, kappa=1.0, unsaid="lines.x0_ohm_per_km"),
    ]
    tight, ample = check_against("bare_conductors", [bare, bare | {"area_mm2": 200}], faults)
    assert (tight["duty"], tight["duty_bound"]) == approx((125, 156.25), rel=1e-4)
    assert (tight["verdict"], tight["depends_on"], tight["fault"]) == ("refer", "feeders.x0_x1", "3ph")
    assert (ample["verdict"], ample["depends_on"]) == ("pass", None)


def test_the_worst_peak_factor_can_lie_between_the_default_and_the_bad_end():
    """For a slow beam, κ²·Vσ peaks near κ = 1.2."""
    bar = TUBE | {"method": "detailed", "dead_load_factor": 0, "insulator_rating_kn": 100}
    faults = [fault("3ph", 50, kappa=1.03), fault("3ph", 50, kappa=1.6, unsaid="feeders.rx_max")]
    (row,) = check_against("rigid_busbars", [bar], faults)
    ends_and_middle = [rigid(bar, kappa=kappa)["sigma_total_mpa"] for kappa in (1.03, 1.6, 1.2)]
    assert row["duty_bound"] >= ends_and_middle[2] * 0.999 > max(ends_and_middle[:2])


def test_a_finding_tells_of_the_base_state_and_counts_the_states_that_fail():
    def grid(name, ikss_ka):
        return {"id": name, "changes": [{"table": "feeders", "id": "Q", "set": {"ikss_max_ka": ikss_ka}}]}

    feeder = {"id": "Q", "bus": "B", "ikss_max_ka": 10, "rx_max": 0.5, "x0_x1": 1}
    bare = BARE | {"bus": "B", "ikss_ka": None, "kappa": None}
    network = {"buses": [{"id": "B", "un_kv": 10}], "feeders": [feeder]}
    scenarios = [grid("a", 15), grid("b", 25), grid("c", 30)]
    rows = [bare | {"in_service": False}, bare, bare | {"area_mm2": 50}, BARE | {"area_mm2": 50}]
    late, always, own = check_all("bare_conductors", rows, network=network, scenarios=scenarios)
    assert (late["state"], late["base_verdict"], late["failing_states"]) == ("c", "pass", 2)
    assert late["base_duty"] == approx(late["duty"] / 3)
    assert [(row["base_verdict"], row["failing_states"]) for row in (always, own)] == [("fail", 4), ("fail", 1)]


@pytest.mark.parametrize(
    ("table", "row", "field"),
    [
        ("rigid_busbars", ROUND | {"span_m": 2}, "phase_spacing_m"),
        ("rigid_busbars", ROUND | {"insulator_rating_kn": 0.8, "conductor_offset_mm": 0}, "insulator_rating_kn"),
        ("flexible_spans", SPAN | {"min_clearance_m": 1.2}, "mass_kg_per_m"),
    ],
)
def test_a_slip_of_a_thousand_does_not_turn_a_failure_into_a_pass(table, row, field):
    meant, typed = check_all(table, [row, row | {field: 1000 * row[field]}])
    assert (meant["verdict"], typed["verdict"]) in {("fail", "refer"), ("fail", "fail")}
    assert typed["verdict"] == "fail" or f"{table}.{field}" in typed["depends_on"]


@pytest.mark.parametrize(
    ("field", "meant", "typed", "more"),
    [
        ("max_temperature_c", 200, 473, {"span_m": 0.2, "ikss_ka": 90, "phase_spacing_m": 1}),
        ("max_temperature_c", 200, 392, {"span_m": 0.2, "ikss_ka": 90, "phase_spacing_m": 1}),
        ("fy_min_mpa", 200, 2040, {}),
        ("phase_spacing_m", 0.1, 10, {}),
    ],
)
def test_a_value_in_another_unit_does_not_rescue_a_busbar(field, meant, typed, more):
    bar = {"shape": "rectangle", "bar_height_mm": 60, "bar_thickness_mm": 10, "material": "copper", "fy_min_mpa": 200}
    bar |= {"support": "simply_supported", "span_m": 1, "phase_spacing_m": 0.2, "insulator_rating_kn": 100}
    bar |= {"ikss_ka": 40, "kappa": 1.8, "tk_s": 1, "conductor_offset_mm": 0} | more
    assert rigid(bar | {field: meant})["verdict"] == "fail"
    slipped = rigid(bar | {field: typed})
    assert (slipped["verdict"], slipped["depends_on"]) == ("refer", f"rigid_busbars.{field}")


def test_a_fault_of_unknown_duration_may_last_three_seconds():
    """Copper takes about 140 A/mm² for a second, and 81 for three."""
    wire = {"material": "copper", "area_mm2": 130, "ikss_ka": 16, "kappa": 1.5, "start_temperature_c": 65}
    untimed, timed, ample = check_all("bare_conductors", [wire, wire | {"tk_s": 1}, wire | {"area_mm2": 240}])
    assert (untimed["verdict"], untimed["depends_on"]) == ("refer", "bare_conductors.tk_s")
    assert timed["verdict"] == ample["verdict"] == "pass"
