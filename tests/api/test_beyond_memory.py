"""Reports and comparisons of stored tables that are never held whole. The sizes of a part are turned down."""

import pytest

from faultworks import run_study
from faultworks.comparison import compare
from faultworks.model import build_study
from faultworks.report import excerpts
from faultworks.report.content import compose
from faultworks.report.content.blocks import Figure
from faultworks_api import comparing
from faultworks_jobs.errors import ResultsTooLargeError
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored import chunks
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.artefacts.report import derive
from faultworks_worker.report_input import for_document
from tests.api.support import application, refusal
from tests.support.batches import grid
from tests.support.stores import work


def limited(url, **limits):
    return Studies(Settings(url, {f"FAULTWORKS_{name}": str(value) for name, value in limits.items()}))


def stored(studies, document):
    study_id = studies.submit(build_study(document)).id
    work(studies)
    return study_id


@pytest.mark.slow
def test_a_report_from_excerpts_says_what_one_from_the_whole_tables_says(store, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 100)
    monkeypatch.setattr(excerpts, "_SPARE_ROWS", 150)
    document = grid(40, scenarios=24, breakers=2) | {"sweep": {"faults": ["3ph", "2ph"], "contributions": "adjacent"}}
    stronger, cut_off, strongest = (document["scenarios"][n]["changes"] for n in (9, 11, 13))
    stronger[:] = [{"table": "feeders", "id": "Q", "set": {"sk_max_mva": 15000}}]
    cut_off[:] = [{"table": "lines", "id": "L38", "set": {"in_service": False}}]
    strongest[:] = [{"table": "lines", "id": f"L{n}", "set": {"length_km": 0.1}} for n in range(5, 30)]
    studies, study = limited(store.url), build_study(document)
    record = studies.get(stored(studies, document))
    whole, few = studies.results(record.id), for_document(studies, record, study)
    assert all(len(few.tables[name]) < len(whole.tables[name]) * 0.6 for name in ("faults", "contributions"))
    expected = compose(study, whole).blocks
    assert compose(study, few).blocks == expected
    assert "no source reaches the bus" in str(expected)
    assert sum(isinstance(block, Figure) and block.sheet for block in expected) == 2, "the failing scenario is drawn"


@pytest.mark.parametrize(
    ("report", "limit"),
    [
        ("results.xlsx", "UNIT_TIMEOUT_SECONDS"),
        ("results.xlsx", "WORKER_MEMORY_MB"),
        ("report.pdf", "WORKER_MEMORY_MB"),
    ],
)
@pytest.mark.slow
def test_a_report_that_would_pass_a_limit_names_it_and_the_way_out(store, report, limit):
    study_id = stored(limited(store.url), grid(100) | {"sweep": {"contributions": "all"}})
    with pytest.raises(ResultsTooLargeError, match=rf"\(FAULTWORKS_{limit}\): download tables.zip"):
        derive(limited(store.url, **{limit: 1}), study_id, report)


def test_a_comparison_in_parts_pairs_the_scenarios_in_any_order(store, monkeypatch):
    monkeypatch.setattr(comparing, "_PART_ROWS", 50)
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 32)
    before, after = grid(20, scenarios=5), grid(20, scenarios=6)
    after["scenarios"] = after["scenarios"][:0:-1]
    after["scenarios"][2]["changes"][0]["set"]["length_km"] = 0.1
    old, new = (stored(limited(store.url), document) for document in (before, after))
    answer = application(store.url).get(f"/v1/studies/{new}/comparison", params={"before": old}).json()
    assert {(row["change"], row["scenario"]) for row in answer["buses"] if row["table"] == "faults"} == {
        ("removed", "s0"),
        ("moved", "s3"),
        ("added", "s5"),
    }
    assert answer == compare(*(run_study(build_study(document)).tables for document in (before, after))).as_dict()


def test_a_comparison_is_refused_only_if_its_differences_outgrow_the_memory(store):
    api = application(store.url, WORKER_MEMORY_MB=1)
    small, large = (stored(limited(store.url), grid(buses)) for buses in (10, 600))
    assert api.get(f"/v1/studies/{large}/comparison", params={"before": large}).json()["buses"] == []
    refused = api.get(f"/v1/studies/{large}/comparison", params={"before": small})
    assert refusal(refused) == (422, "results_too_large") and "More than 500 currents differ" in refused.text
