"""Which fault governs a conductor at a bus, and what becomes of a current that is not known."""

import pytest
from pytest import approx

from faultworks.effects.columns import COLUMNS
from faultworks.study.kinds import busbars
from tests.support.busbars import ROUND, SLACK, STACK, STRAINED, TUBE, check_against, check_all, fault, flexible, rigid

BARE = {"material": "copper", "area_mm2": 500}
PASSING = {
    "rigid_busbars": ROUND,
    "flexible_spans": SLACK | {"structure_rating_kn": 10, "connector_rating_kn": 10, "min_clearance_m": 0.2},
    "bare_conductors": BARE,
}


def test_each_row_takes_the_worst_state_of_its_own_bus():
    faults = [fault("3ph", 10), fault("3ph", 30, bus="C"), fault("3ph", 15, "closed"), fault("2ph", 13, "closed")]
    at_c, own, at_b = check_against("rigid_busbars", [ROUND | {"bus": "C"}, ROUND | {"bus": None}, ROUND], faults)
    assert [(row["state"], row["fault"]) for row in (at_c, own, at_b)] == [
        ("base", "3ph"),
        (None, "3ph"),
        ("closed", "3ph"),
    ]
    assert at_b["utilisation"] == approx(rigid(ROUND, ikss_ka=15)["utilisation"])
    assert at_c["longest_span_m"] == rigid(ROUND, ikss_ka=30)["longest_span_m"] < 1


def test_a_line_to_line_fault_governs_above_93_percent_of_the_three_phase_peak():
    for ikss_ka, governing in ((9.2, "3ph"), (9.4, "2ph")):
        (row,) = check_against("rigid_busbars", [ROUND], [fault("3ph", 10), fault("2ph", ikss_ka)])
        assert row["fault"] == governing


def test_an_earth_fault_heats_and_pulls_sub_conductors_together_but_not_phases():
    (row,) = check_against("rigid_busbars", [STACK | {"tk_s": 30}], [fault("3ph", 10), fault("1ph", 12)])
    assert (row["thermal_case"], row["support_case"]) == ("base, 1ph", "base, 3ph")
    assert row["utilisation_sub_stress"] == approx(rigid(STACK, ikss_ka=12)["utilisation_sub_stress"])
    wide = STRAINED | {"sub_spacing_mm": 400, "kappa": 1.6}
    (row,) = check_against("flexible_spans", [wide], [fault("3ph", 50), fault("1ph", 60)])
    assert (row["fpi_case"], row["ft_case"]) == ("base, 1ph", "base, 3ph")
    assert row["fpi_kn"] == approx(flexible(wide, ikss_ka=60)["fpi_kn"])


def test_the_longest_span_holds_in_every_state():
    """The weaker fault has the higher peak factor, and so the higher dynamic factors."""
    bar = TUBE | {"method": "detailed", "span_m": 40}
    (row,) = check_against("rigid_busbars", [bar], [fault("3ph", 80, kappa=1.1), fault("3ph", 70, "b", kappa=1.6)])
    alone = [rigid(bar, ikss_ka=ikss_ka, kappa=kappa)["longest_span_m"] for ikss_ka, kappa in ((80, 1.1), (70, 1.6))]
    assert row["longest_span_m"] == min(alone) < max(alone)


@pytest.mark.parametrize("table", PASSING)
def test_currents_that_are_zero_or_unknown(table):
    def verdict(*faults):
        return check_against(table, [PASSING[table]], faults)[0]["verdict"]

    unknown = fault("1ph", None, status="no_zero_sequence_data")
    unfed, unearthed = fault("3ph", 0.0, "cut", status="unfed"), fault("1ph", 0.0, status="no_earth_path")
    assert verdict(fault("3ph", 10), unfed, unearthed) == "pass"
    assert verdict(fault("3ph", 10), unknown) == "not_assessed"
    assert verdict(fault("3ph", 300), unknown) == "fail"
    assert verdict(unfed) == verdict(unknown) == verdict(fault("3ph", 10, bus="C")) == "not_assessed"


def test_an_unfed_conductor_has_no_figures_and_says_why():
    (row,) = check_against("flexible_spans", [STRAINED], [fault("3ph", 0.0, status="unfed")])
    assert [row[name] for name in ("check", "utilisation", "ft_kn", "fpi_kn", "bh_m", "ith_ka")] == [None] * 6
    assert row["note"].startswith("No fault current reaches the bus.")
    (row,) = check_against("flexible_spans", [STRAINED], [fault("3ph", 10, bus="C")])
    assert "could not be calculated" in row["note"]


def test_blocks_change_nothing_and_rows_out_of_service_are_left_out(monkeypatch):
    rows = [ROUND, STACK | {"in_service": False}, TUBE, STACK | {"subconductors": 4}, ROUND | {"span_m": 3}, STACK]
    whole = check_all("rigid_busbars", rows)
    monkeypatch.setattr(busbars, "_BLOCK", 2)
    assert [row["id"] for row in whole] == ["0", "2", "3", "4", "5"]
    assert check_all("rigid_busbars", rows) == [approx(row) for row in whole]


@pytest.mark.parametrize("table", PASSING)
def test_rows_carry_their_asset_and_the_described_columns(table):
    (row,) = check_against(table, [PASSING[table] | {"asset_id": "A-1", "name": "=Main"}], [fault("3ph", 10)])
    assert (row["asset_id"], row["name"], row["bus"]) == ("A-1", "=Main", "B")
    assert list(row) == [column.name for column in COLUMNS[table]]
