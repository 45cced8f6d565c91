"""What a study makes of a list of findings, on rows written by hand."""

from types import SimpleNamespace

import pyarrow as pa
import pytest

from faultworks.model import build_study
from faultworks_jobs.findings.changes import advance
from faultworks_jobs.findings.coverage import Coverage
from faultworks_jobs.findings.rows import STORED, passes_in_full
from tests.api.support import substation


def scope(whole=True):
    return SimpleNamespace(covers=lambda state, _: whole or not state, selections=(), faults=())


def story(*studies, skipping=()):
    """The event of each study, and the last list. A study is one row or None; those `skipping` leave out outages."""
    table, kinds = STORED.empty_table(), []
    for number, row in enumerate(studies):
        found = passes_in_full(pa.Table.from_pylist([{"finding_id": "f"} | row] if row else [], STORED))
        table, changes = advance(table, found, f"night {number}", scope(number not in skipping))
        (kind,) = [change.kind for change in changes] or [None]
        kinds.append(kind)
    return kinds, table.to_pylist()


def row(verdict, utilisation=None, **more):
    return {"verdict": verdict, "utilisation": utilisation, **more}


@pytest.mark.parametrize(
    ("after", "kind", "verdict"),
    [
        (row("pass", 0.9), "resolved", "pass"),
        (row("refer", 0.9), "changed", "refer"),
        (row("not_assessed"), "changed", "not_assessed"),
        (row("pass", 0.5, not_assessed="thermal"), "changed", "not_assessed"),
        (None, "unchecked", "fail"),
        (row("fail"), "worsened", "fail"),
        (row("fail", 1.1), "changed", "fail"),
        (row("fail", 1.21), None, "fail"),
    ],
)
def test_after_a_failure(after, kind, verdict):
    kinds, (last,) = story(row("fail", 1.2), after, after)
    assert (kinds, last["verdict"]) == (["opened", kind, None], verdict)
    assert last["open_since"] == (None if verdict == "pass" else "night 0")


def test_a_slow_drift_adds_up():
    kinds, _ = story(*(row("fail", 1.2 + 0.005 * night) for night in range(5)))
    assert kinds == ["opened", None, None, "worsened", None]


def test_a_finding_that_comes_back_is_checked_again():
    kinds, (last,) = story(row("refer", 0.9), None, row("refer", 0.9), row("fail", 0.9))
    assert (kinds, last["unchecked_since"]) == (["opened", "unchecked", "changed", "worsened"], None)


@pytest.mark.parametrize(
    ("between", "kind"),
    [(row("fail", 1.05), "changed"), (row("not_assessed"), "changed"), (row("fail", 2), "worsened")],
)
def test_the_governing_outage_is_remembered_through_studies_without_it(between, kind):
    nights = row("fail", 1.3, state="out:lines/L1"), between, row("pass", 0.9), row("pass", 0.95)
    assert story(*nights, skipping={1, 2})[0] == ["opened", kind, "unchecked", "resolved"]


@pytest.mark.parametrize(
    ("later", "kind"),
    [
        ({}, "resolved"),
        ({"contingencies": {"outages": ["reactors", "feeders", "buses"]}}, "resolved"),
        ({"contingencies": {"outages": ["reactors"]}}, "unchecked"),
        ({"contingencies": {"outages": [{"table": "feeders", "id": "Q"}]}}, "unchecked"),
        ({"sweep": {"duty_faults": ["3ph"]}}, "unchecked"),
    ],
)
def test_outages_and_fault_types_that_did_not_govern_may_have_failed_too(later, kind):
    document = substation() | {"contingencies": {"outages": ["reactors", {"table": "feeders", "id": "Q"}]}}
    failing = row("fail", 1.3, state="base", fault="3ph", base_verdict="fail", failing_states=3)
    table = STORED.empty_table()
    for found, study in ((failing, document), (row("pass", 0.9), document | later)):
        rows = pa.Table.from_pylist([{"finding_id": "f"} | found], STORED)
        table, (change,) = advance(table, rows, "night", Coverage(lambda study=study: build_study(study)))
    assert change.kind == kind


def test_what_a_study_covers():
    document = substation() | {
        "sweep": {"duty_faults": ["3ph"]},
        "contingencies": {"outages": ["reactors", "feeders"]},
        "interlocks": [{"id": "I", "state": "out:feeders/Q"}],
    }
    covers = Coverage(lambda: build_study(document)).covers
    cases = [("base", "3ph"), ("out:reactors/X", "3ph"), ("out:feeders/Q", "3ph"), (None, None)]
    assert all(covers(*case) for case in cases)
    assert not any(covers(*case) for case in [("base", "1ph"), ("out:lines/L1", "3ph"), ("summer", "3ph")])


def test_a_pass_never_hides_a_failure_with_the_same_id():
    found = pa.Table.from_pylist([{"finding_id": "f"} | one for one in (row("fail", 1.2), row("pass", 0.5))], STORED)
    table, _ = advance(STORED.empty_table(), found, "night 0", scope())
    table, changes = advance(table, found, "night 1", scope())
    assert (table["verdict"].to_pylist(), changes) == (["fail"], [])
