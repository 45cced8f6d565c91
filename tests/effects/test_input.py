import numpy as np
import pytest

from tests.support import cases
from tests.support.busbars import BAR, PROFILE, ROUND, SLACK, STACK, STRAINED, TUBE, check_all, numbered

DROPPER = {"dropper_height_m": 3, "dropper_width_m": 4, "dropper_length_m": 6, "dropper_plane": "along"}
RIGID = [
    (TUBE | {"wall_mm": 81}, "wall_mm"),
    (TUBE | {"shape": "square_tube", "diameter_mm": None, "side_mm": 10}, "wall_mm"),
    (TUBE | {"wall_mm": None}, "wall_mm"),
    (TUBE | {"shape": "round"}, "wall_mm"),
    (TUBE | {"phase_spacing_m": 0.16}, "phase_spacing_m"),
    (TUBE | {"mass_kg_per_m": None}, "mass_kg_per_m"),
    (TUBE | {"fy_max_mpa": 100}, "fy_max_mpa"),
    (TUBE | {"kappa": None}, "kappa"),
    (TUBE | {"ikss_ka": None}, "ikss_ka"),
    (TUBE | {"ik_ka": 60}, "ik_ka"),
    (TUBE | {"bus": "B", "kappa": None}, "ikss_ka"),
    (TUBE | {"shortest_span_m": 19}, "shortest_span_m"),
    (TUBE | {"second_tk_s": 1}, "second_tk_s"),
    (ROUND | {"fy_min_mpa": 400}, "fy_min_mpa"),
    (ROUND | {"conductor_offset_mm": 20}, "insulator_height_mm"),
    (ROUND | {"start_temperature_c": 200}, "start_temperature_c"),
    (ROUND | {"sub_spacing_mm": 40}, "sub_spacing_mm"),
    (BAR | {"bar_thickness_mm": 61}, "bar_thickness_mm"),
    (BAR | {"arrangement": "edge_to_edge", "phase_spacing_m": 0.05}, "phase_spacing_m"),
    (STACK | {"sub_spacing_mm": 9}, "sub_spacing_mm"),
    (STACK | {"sub_spacing_mm": None}, "sub_spacing_mm"),
    (STACK | {"phase_spacing_m": 0.03}, "phase_spacing_m"),
    (STACK | {"connector_sets": 1, "connector_spacing_m": 1.5}, "connector_spacing_m"),
    (STACK | {"connector_sets": 1, "connector_spacing_m": 0.3}, "connector_spacing_m"),
    (PROFILE | {"section_modulus_cm3": 5000}, "section_modulus_cm3"),
    (PROFILE | {"dead_load_factor": 1.35}, "cross_modulus_cm3"),
]
FLEXIBLE = [
    (SLACK | {"phase_spacing_m": 0.01}, "phase_spacing_m"),
    (SLACK | {"min_clearance_m": 2}, "min_clearance_m"),
    (SLACK | {"diameter_mm": 10}, "diameter_mm"),
    (SLACK | {"core_area_mm2": 243}, "core_area_mm2"),
    (SLACK | {"spacer_spacing_m": 2}, "spacer_spacing_m"),
    (SLACK | DROPPER | {"dropper_length_m": 4.9}, "dropper_length_m"),
    (SLACK | DROPPER | {"dropper_plane": None}, "dropper_plane"),
    (STRAINED | {"insulator_string_length_m": 24}, "insulator_string_length_m"),
    (STRAINED | {"spring_n_per_mm": None}, "spring_n_per_mm"),
    (STRAINED | {"sub_spacing_mm": 43}, "sub_spacing_mm"),
    (STRAINED | {"spacer_spacing_m": 40}, "spacer_spacing_m"),
    (STRAINED | {"diameter_mm": None}, "diameter_mm"),
    (STRAINED | {"kappa": None}, "kappa"),
]


@pytest.mark.parametrize(("table", "faulty"), [("rigid_busbars", RIGID), ("flexible_spans", FLEXIBLE)])
def test_each_impossible_row_is_refused_for_its_field_alone(table, faulty):
    document = {"network": {"buses": [{"id": "B", "un_kv": 10}]}, table: numbered(row for row, _ in faulty)}
    assert set(cases.problems(document)) == {(table, str(number), field) for number, (_, field) in enumerate(faulty)}


@pytest.mark.parametrize(
    ("table", "row", "scaled"),
    [
        (
            "rigid_busbars",
            STACK | {"method": "detailed", "auto_reclosing": True, "insulator_rating_kn": 5, "mass_kg_per_m": 5},
            {"span_m": 99, "mass_kg_per_m": 1e4, "tk_s": 100, "ikss_ka": 50},
        ),
        (
            "flexible_spans",
            STRAINED
            | DROPPER
            | {"sub_spacing_mm": 400, "structure_rating_kn": 80, "connector_rating_kn": 80, "min_clearance_m": 1},
            {"static_tension_kn": 1e4, "mass_kg_per_m": 1e3, "spring_n_per_mm": 1e4, "tk_s": 100, "ikss_ka": 15},
        ),
    ],
)
def test_far_fetched_rows_still_get_every_check(table, row, scaled):
    random = np.random.default_rng(1)
    rows = [
        row
        | {field: row[field] * most ** random.uniform(-1, 1) for field, most in scaled.items()}
        | {"kappa": float(random.choice([1, 1.02, 1.5, 2]))}
        for _ in range(500)
    ]
    results = check_all(table, rows)
    assert {result["not_assessed"] for result in results} == {None}
    assert all((result["verdict"] == "fail") <= (result["utilisation"] > 1) for result in results)
    assert all((result["verdict"] == "pass") <= (result["utilisation"] <= 1) for result in results)
