"""What a load-flow model lacks, and the range of each estimate."""

from math import sqrt

import numpy as np
import pytest

from faultworks import run_study
from faultworks.catalog.typical import CATALOG
from faultworks.model import build_study, with_estimates_at
from tests.catalog.studies import document, first_row, line, noticed, problems, read, transformer

ON = {"estimates": True}


def machines(*rows, un_kv=10, table="generators"):
    rows = [{"id": f"G{number}", "bus": "A"} | row for number, row in enumerate(rows)]
    return document((un_kv,), typical=ON, **{table: rows})


@pytest.mark.parametrize(
    ("hints", "sr_mva"),
    [
        ({"p_max_mw": 170, "p_mw": 20}, 200),
        ({"p_max_mw": 160, "cos_phi": 0.8}, 200),
        ({"p_mw": -85}, 100),
        ({"p_mw": 0, "q_max_mvar": 60}, 60),
    ],
)
def test_a_generators_rating_follows_the_best_hint(hints, sr_mva):
    assert first_row(machines(hints), "generators")["sr_mva"] == sr_mva


def test_a_machine_without_a_hint_is_like_the_others_or_stays_a_gap():
    assert first_row(machines({}, {"sr_mva": 10}, {"sr_mva": 30}, {"sr_mva": 900}), "generators")["sr_mva"] == 30
    assert problems(machines({})) == {("generators", "sr_mva"): "is required"}


@pytest.mark.parametrize(("un_kv", "xdss_pu"), [(10, 0.18), (220, 0.31)])
def test_a_generator_at_high_voltage_includes_its_transformer(un_kv, xdss_pu):
    (row,) = run_study(read(machines({"p_max_mw": 85}, un_kv=un_kv))).tables["faults"].to_pylist()
    kg = 1.1 / (1 + xdss_pu * sqrt(1 - 0.85**2))
    assert row["ikss_ka"] == pytest.approx(1.1 * 100 / (sqrt(3) * un_kv) / (kg * xdss_pu * sqrt(1 + 0.05**2)))


def test_a_converter():
    row = first_row(machines({"p_mw": 3, "q_mvar": -4}, table="converters"), "converters")
    assert (row["sr_mva"], row["isk_ir"]) == (5, 1.2)


def test_a_grids_fault_level_needs_a_hint():
    assert set(problems(document((110,), typical=ON, feeders=[{"bus": "A"}]))) == {("feeders", "ikss_max_ka")}
    study = read(document((110,), typical=ON, feeders=[{"bus": "A", "exchange_mva": 100}]))
    ends = [with_estimates_at(study, case)[0]["feeders"]["sk_max_mva"][0] for case in ("min", "max")]
    assert (study["feeders"]["sk_max_mva"][0], *ends) == pytest.approx((1000, 200, sqrt(3) * 110 * 63), rel=1e-3)


def test_many_values_of_one_rule_share_a_warning():
    study = read(machines(*({"p_max_mw": 85 * size} for size in range(1, 9))))
    (notice,) = (notice for notice in noticed(study, "estimated_value") if notice.field == "sr_mva")
    assert "estimated as 100 to 800" in notice.message
    assert len(notice.ids) == 8


@pytest.mark.parametrize(
    ("table", "fields"),
    [
        ("lines", ("r0_ohm_per_km", "x0_ohm_per_km")),
        ("generators", ("xdss_pu", "x0_pu")),
        ("motors", ("ilr_ir",)),
        ("transformers", ("uk_percent", "urr_percent", "x0_x1")),
    ],
)
def test_the_ranges_hold_the_published_equipment(table, fields):
    compared = 0
    for entry in (entry for entry in CATALOG if entry.table == table):
        kv = [entry.values.get(key, entry.values.get("ur_kv", 20)) for key in ("ur_hv_kv", "ur_lv_kv")]
        place = {"lines": line(length_km=0.5), "transformers": transformer()}.get(table, {"bus": "A"})
        row = place | {key: value for key, value in entry.values.items() if key not in fields}
        row |= {"earthed": True} if table == "generators" else {}
        row |= {"uk_percent": entry.values["uk_percent"]} if entry.name.startswith(("auto", "transformer-0")) else {}
        for record in read(document(kv, typical=ON, **{table: [row]})).document["estimated_values"]:
            if (published := entry.values.get(record["element_field"])) is not None:
                assert record["low"] <= published <= record["high"], (entry.name, record)
                compared += 1
    assert compared >= 8


def plant(**parts):
    """Every kind of estimate, each with a say in the earth fault at C."""
    return document(
        (110, 10, 10),
        typical=ON,
        feeders=[{"bus": "A", "exchange_mva": 50}],
        transformers=[transformer(sr_mva=40, ur_hv_kv=110, ur_lv_kv=10, vector_group="YNyn0", x0_x1=1)],
        lines=[line(from_bus="B", to_bus="C", r_ohm_per_km=0.1, x_ohm_per_km=0.1)],
        generators=[{"bus": "B", "p_mw": 5, "earthed": True}],
        motors=[{"bus": "C", "pr_mw": 2}],
        converters=[{"bus": "C", "p_mw": 2}],
        **parts,
    ) | {"sweep": {"faults": ["1ph"], "buses": ["C"], "quantities": ["ikss"]}}


def current(study):
    return run_study(study).tables["faults"]["ikss_ka"][0].as_py()


def test_no_corner_of_the_ranges_beats_the_ends():
    study = read(plant())
    (least, _), (most, moved) = (with_estimates_at(study, case) for case in ("min", "max"))
    assert {"generators.xdss_pu", "feeders.sk_max_mva", "lines.x0_ohm_per_km", "converters.isk_ir"} <= set(moved)
    low_ka, high_ka = current(least), current(most)
    assert low_ka < current(study) < high_ka
    # The resistance inside a given |Z| turns the impedance only, and is moved for the peak current.
    records = [r for r in study.document["estimated_values"] if r["element_field"] != "urr_percent"]
    for end, sign, bound in ((most, 1, high_ka), (least, -1, low_ka)):
        for record in records:
            table, field = end[record["element_table"]], record["element_field"]
            other = record["low"] + record["high"] - table[field][0]
            flipped = end.with_tables({table.name: table.with_values(np.array([0]), field, other)})
            assert sign * current(flipped) <= sign * bound * (1 + 1e-9), record


def test_a_scenarios_own_value_stays_and_its_other_estimates_move():
    change = {"table": "generators", "id": "X", "set": {"xdss_pu": 0.25}}
    study = read(plant(scenarios=[{"id": "known", "changes": [change]}]))
    first, moved = with_estimates_at(study.in_scenario("known"), "max")
    assert "generators.xdss_pu" not in moved
    for found in (first, with_estimates_at(study, "max")[0].in_scenario("known")):
        assert (found["generators"]["xdss_pu"][0], found["generators"]["cos_phi"][0]) == (0.25, 0.8)


def test_a_record_without_a_range_is_taken_as_half_to_twice():
    stored = read(machines({"sr_mva": 9, "ur_kv": 10, "cos_phi": 0.8})).document
    for record in stored["estimated_values"]:
        del record["low"], record["high"]
    ends = [with_estimates_at(build_study(stored), case)[0]["generators"]["xdss_pu"][0] for case in ("max", "min")]
    assert ends == [0.09, 0.36]
