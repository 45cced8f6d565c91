import pyarrow as pa
import pytest

from faultworks import Results, run_study
from faultworks.report import html_report
from faultworks.report.column_labels import label
from faultworks.report.text import StyledText, figures, percent
from faultworks.report.value_words import shown
from faultworks.report.verdicts import summarise, worst_by_item
from tests.report.studies import chain


@pytest.mark.parametrize(
    ("column", "written"),
    [
        ("ikss_ka", "I″k (kA)"),
        ("joule_ka2s", "∫i²dt (kA²s)"),
        ("r0_ohm_per_km", "R0 (Ω/km)"),
        ("uk_hv_mv_percent", "uk,HV-MV (%)"),
        ("mass_kg_per_m", "Mass (kg/m)"),
        ("c", "c"),
        ("dc_percent", "D.c. component (%)"),
        ("tau_ms", "τ (ms)"),
        ("v_sigma_m", "Vσ"),
        ("something_new_kv", "Something new (kV)"),
        ("something_new", "Something new"),
    ],
)
def test_labels(column, written):
    assert str(label(column)) == written


def test_a_conductor_table_names_its_own_columns():
    assert label("sigma_m_mpa", "rigid_busbars").symbol == (StyledText("σ", "italic"), StyledText("m", "sub"))
    assert label("alpha_a", "rigid_busbars").unit == ""


@pytest.mark.parametrize(
    ("value", "written"), [(40.6447, "40.64"), (9.99996, "10.00"), (-0.012, "-0.01200"), (26751.4, "26751"), (0, "0")]
)
def test_figures(value, written):
    assert figures(value) == written


def test_a_duty_past_its_rating_never_reads_as_within_it():
    assert [percent(value) for value in (1.0001, 1.0, 0.07)] == ["101 %", "100 %", "7 %"]


def test_only_our_own_codes_are_put_into_words():
    assert shown("fault", "2ph_earth") == "two lines to earth"
    assert shown("bus", "2ph_earth") == "2ph_earth"
    assert shown("high_state", "close:switches/S_1") == "switch S_1 closed"
    assert shown("ikss_ka", None) == "–"
    assert shown("ikss_ka", 1e-5) == "<0.001"


def checks(*rows):
    names = ("device", "check", "utilisation", "verdict")
    table = pa.Table.from_pylist([dict(zip(names, row, strict=True)) for row in rows])
    return summarise(Results({"device_checks": table}))


def test_what_was_not_checked_is_no_pass():
    assert summarise(Results()).verdict == "not_assessed"
    summary = checks(("A", "peak", 0.5, "pass"), ("B", "peak", None, "not_assessed"))
    assert summary.verdict == "not_assessed"
    assert summary.headline == "Of 2 items, 1 could not be assessed and 1 passes."


def test_a_conductor_that_passes_without_all_its_checks_is_said_to():
    bars = pa.table({"id": ["A", "B"], "verdict": ["pass"] * 2, "not_assessed": ["insulator", None]})
    summary = summarise(Results({"rigid_busbars": bars}))
    assert (summary.verdict, summary.partial["id"].to_pylist()) == ("not_assessed", ["A"])
    assert summary.headline == "All 2 items pass. 1 conductor was checked only in part."


def test_an_item_is_marked_by_its_worst_check_but_not_by_a_passed_voltage():
    summary = checks(
        ("A", "voltage", 0.95, "pass"),
        ("A", "peak", 0.5, "pass"),
        ("B", "voltage", 1.1, "fail"),
        ("B", "peak", 0.9, "pass"),
        ("C", "peak", 0.9, "pass"),
        ("C", "thermal", None, "not_assessed"),
    )
    governing = worst_by_item(summary.findings).select(["id", "check"]).to_pydict()
    assert governing == {"id": ["B", "C", "A"], "check": ["voltage", "thermal", "peak"]}


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("winter+out:lines/L+1", "line L+1 out in scenario winter"),
        ("a+b+group:G", "group G in scenario a+b"),
        ("a+b", "scenario a+b"),
    ],
)
def test_a_contingency_in_a_scenario_names_both(state, words):
    assert shown("state", state) == words


@pytest.mark.parametrize("duty_faults", [["3ph", "2ph"], ["3ph", "2ph", "2ph_earth", "1ph"]])
def test_a_report_says_which_faults_the_checks_left_out(duty_faults):
    study = chain(["A"], devices=[{"id": "F", "kind": "fuse", "bus": "A"}], sweep={"duty_faults": duty_faults})
    page = html_report(study, run_study(study)).decode()
    assert ("out of the checks of equipment" in page) == (len(duty_faults) < 4)
    assert ("leave two lines to earth and line-to-earth faults out" in page) == (len(duty_faults) < 4)
