"""`run_study` in one process and in several."""

import multiprocessing
from pathlib import Path

import pytest

import faultworks
from faultworks.examples import EXAMPLES
from faultworks.model import build_study
from faultworks.study.pipeline import load_kinds, plan
from tests.support import cases, drills

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_processes_give_the_same_results_and_report_each_unit():
    study, reported, children = faultworks.read_study(EXAMPLES["showcase"].path), [], set()

    def progress(done, total):
        reported.append((done, total))
        children.update(multiprocessing.active_children())

    assert faultworks.run_study(study, jobs=2, progress=progress) == faultworks.run_study(study)
    total = len(plan(study))
    assert reported == [(done, total) for done in range(1, total + 1)]
    assert len(children) == 2
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_a_small_study_starts_no_process_unless_asked():
    children = []
    study = build_study({**faultworks.read_study(EXAMPLES["showcase"].path).document, "contingencies": {}})
    faultworks.run_study(study, jobs=None, progress=lambda *_: children.extend(multiprocessing.active_children()))
    assert not children


@pytest.mark.slow
def test_a_process_that_dies_is_reported():
    def kill(*_):
        for child in multiprocessing.active_children():
            child.kill()

    with pytest.raises(faultworks.FaultworksError, match="process died"):
        faultworks.run_study(build_study(drills.with_scenarios(200)), jobs=2, progress=kill)


def test_no_jobs_is_refused():
    with pytest.raises(faultworks.FaultworksError, match="at least 1"):
        faultworks.run_study(build_study(drills.with_scenarios(1)), jobs=0)


def test_a_kind_that_is_not_loaded_for_a_study_had_nothing_to_plan():
    valid = cases.names("ac-*", "busbars-*", "dc-*", "devices-*", "outages-*")
    paths = [*(ROOT / "examples").glob("*.yaml"), *(ROOT / "examples").glob("dc-*.json")]
    for path in [*paths, *(cases.CASES / name / "study.json" for name in valid)]:
        try:
            study = faultworks.read_study(path)
        except faultworks.InvalidStudyError:
            continue  # A case of bad input.
        planning = {name for name, kind in load_kinds().items() if kind.plan(study)}
        assert planning <= set(load_kinds(study)), path
