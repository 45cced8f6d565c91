"""The reference cases in tests/cases: a study.json and an expected.json each."""

import json
from pathlib import Path

import pytest

import faultworks
from faultworks.model import build_study

CASES = Path(__file__).parent.parent / "cases"


def names(*patterns):
    return sorted(folder.name for pattern in patterns for folder in CASES.glob(pattern))


def document(name):
    return json.loads((CASES / name / "study.json").read_text())


def run(study_document):
    return faultworks.run_study(build_study({"format": "faultworks-study/1"} | study_document))


def rows(results, table, **where):
    return [row for row in results.tables[table].to_pylist() if where.items() <= row.items()]


def row(results, table, **where):
    (found,) = rows(results, table, **where)
    return found


def about(values, rel=1e-7):
    """A row that equals any other whose numbers differ from its own only by rounding."""
    return {k: pytest.approx(v, rel=rel, abs=1e-8) if isinstance(v, float) else v for k, v in values.items()}


def without(values, *prefixes):
    return {name: value for name, value in values.items() if not name.startswith(prefixes)}


def problems(study_document):
    """The (table, id, field) of each problem for which the study is refused, with its message."""
    with pytest.raises(faultworks.InvalidStudyError) as refusal:
        run(study_document)
    return {(p.table, p.id, p.field): p.message for p in refusal.value.problems}


def check_case(name):
    expected = json.loads((CASES / name / "expected.json").read_text())
    if "problems" in expected:
        assert set(problems(document(name))) == {(p["table"], p["id"], p["field"]) for p in expected["problems"]}
        return
    results = faultworks.run_study(faultworks.read_study(CASES / name / "study.json"))
    assert set(expected.get("warnings", ())) <= {notice.code for notice in results.warnings}
    for entry in expected.get("rows", ()):
        found = row(results, entry["table"], **entry["where"])
        for column, want in entry["values"].items():
            if isinstance(want, dict):
                assert want.get("at_least", found[column]) <= found[column] <= want.get("at_most", found[column])
                continue
            if isinstance(want, list):
                assert found[column] in want, f"{entry['table']} {entry['where']} {column}"
                continue
            if isinstance(want, int | float):
                want = pytest.approx(want, rel=0, abs=entry.get("abs", 1e-9) + entry.get("rel", 0) * abs(want))
            assert found[column] == want, f"{entry['table']} {entry['where']} {column}"
