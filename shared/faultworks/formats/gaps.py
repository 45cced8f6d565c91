"""Tells which problems of a refused study are only empty fields, and which of those `--estimates` would fill."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from faultworks.catalog.documents import as_text, rows_of
from faultworks.catalog.entry import is_stated
from faultworks.errors import Gap, Problem
from faultworks.model import declaration

# Of two ways to say one thing, the one that people usually know.
_USUAL_WAY = {"ikss_max_ka": "sk_max_mva", "ikss_min_ka": "sk_min_mva"}


def with_gaps(problems: Sequence[Problem], document: Mapping[str, Any]) -> list[Problem]:
    """`problems` are those of the checks of `document`, still in the study's own names."""
    from faultworks.catalog.estimates import with_estimates

    lacking = [problem for problem in problems if "is required" in problem.message and problem.row and problem.id]
    tables = {problem.table for problem in lacking if problem.table and problem.table in declaration.tables()}
    if not tables:
        return list(problems)
    estimated = with_estimates(document)
    rows = {name: list(zip(rows_of(document, name), rows_of(estimated, name), strict=True)) for name in tables}

    def gap(problem: Problem) -> Gap | None:
        table, number, field = problem.table or "", problem.row or 0, problem.field or ""
        if not 0 < number <= len(rows.get(table, ())):
            return None
        field = _USUAL_WAY.get(field, field) if table == "feeders" else field
        declared, (row, with_estimate) = declaration.tables()[table].fields.get(field), rows[table][number - 1]
        if declared is None or "refers_to" in declared.metadata or is_stated(row, field):
            return None
        return Gap(table, as_text(row.get("id")) or "", field, is_stated(with_estimate, field))

    gaps = {id(problem): gap(problem) for problem in lacking}
    return [replace(problem, gap=found) if (found := gaps.get(id(problem))) else problem for problem in problems]
