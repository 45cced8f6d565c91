"""What becomes of a reader's work: a study's rows, its currents, or the problems that refuse it."""

import pytest

import faultworks
from faultworks.model import build_study


def study(imported, **sweep):
    return build_study(imported.document | {"sweep": sweep}, imported.notices, imported.problems)


def rows(imported, table):
    """By id, once the study has passed its checks."""
    return {row["id"]: row for row in study(imported).document["network"].get(table, [])}


def currents(imported, fault="3ph", case="max"):
    results = faultworks.run_study(study(imported, faults=[fault], cases=[case], quantities=["ikss"]))
    return {row["bus"]: row["ikss_ka"] for row in results.tables["faults"].to_pylist()}


def problems(imported, **sweep):
    """Messages by table, id and field, in the source's terms."""
    with pytest.raises(faultworks.InvalidStudyError) as refusal:
        study(imported, **sweep)
    return {(p.table, p.id, p.field): p.message for p in map(imported.locate, refusal.value.problems)}


def remark(imported, words):
    """The code, table and ids of the one notice that holds these words."""
    (notice,) = (notice for notice in imported.notices if words in notice.message)
    return notice.code, notice.table, notice.ids
