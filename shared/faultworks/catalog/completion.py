"""Fills in what the rows of a document leave empty, before the document is checked."""

from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any

from faultworks.catalog.assumptions import ALTERNATIVES, read_assumptions, unused, with_assumptions
from faultworks.catalog.documents import Row, as_text, rows_of, setting, with_rows
from faultworks.catalog.entry import is_stated
from faultworks.errors import Notice, Problem
from faultworks.model.topics.equipment_types import TYPE_FIELDS


def complete(document: Any) -> tuple[Any, list[Notice], list[Problem]]:
    """The document with its rows' types, then its assumptions and, if it asks for them, estimates filled in.

    The argument is not changed, and rows keep their order. Completing the result changes nothing and gives the same
    notices. What is malformed is left for `build_study` to name.
    """
    notices: list[Notice] = []
    problems: list[Problem] = []
    if not isinstance(document, dict):
        return document, notices, problems
    assumptions, problems = read_assumptions(document)
    completed = with_assumptions(document, [one for one in assumptions if one.field == "type"])
    for table, rows in _typed_tables(completed):
        from faultworks.catalog.lookup import Types
        from faultworks.catalog.typed_rows import fill_rows

        filled, noticed, refused = fill_rows(table, rows, Types(document, table))
        completed = with_rows(completed, table, filled)
        notices += noticed
        problems += refused
    completed = with_assumptions(completed, [one for one in assumptions if one.field != "type"])
    notices += unused(completed, assumptions)
    if setting(document, "typical_values", "estimates") in (True, 1):
        from faultworks.catalog.estimates import with_estimates

        completed = with_estimates(completed)
    return completed if completed is document else _with_scenarios_cleared(completed, document), notices, problems


def condense(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """A completed document without what its types supply: in a file to edit, a change of type must take effect."""
    for table, rows in _typed_tables(document):
        from faultworks.catalog.lookup import Types
        from faultworks.catalog.typed_rows import bare_row

        types = Types(document, table)
        document = with_rows(document, table, [bare_row(row, types) for row in rows])
    return document


def _typed_tables(document: Mapping[str, Any]) -> Iterator[tuple[str, list[Row]]]:
    for table in TYPE_FIELDS:
        rows = rows_of(document, table)
        if any(map(dict.__contains__, rows, repeat("type"))):
            yield table, rows


def _with_scenarios_cleared(completed: Mapping[str, Any], given: Mapping[str, Any]) -> Mapping[str, Any]:
    """A scenario that sets pk_kw replaces a urr_percent that was filled in, and the other way round."""
    if not isinstance(completed.get("scenarios"), list):
        return completed
    supplied = {
        (table, as_text(row.get("id"))): row.keys() - {field for field in before if is_stated(before, field)}
        for table in ("transformers", "transformers3", "feeders")
        for row, before in zip(rows_of(completed, table), rows_of(given, table), strict=True)
        if row != before
    }

    def cleared(change: Any) -> Any:
        if not (isinstance(change, dict) and isinstance(values := change.get("set"), dict)):
            return change
        filled = supplied.get((as_text(change.get("table")) or "", as_text(change.get("id"))), set())
        ways = (way for pair in ALTERNATIVES for way in (pair, pair[::-1]))
        rivals = [other for one, other in ways if is_stated(values, one) and other in filled]
        return change | {"set": dict.fromkeys(rivals) | values}

    def in_scenario(scenario: Any) -> Any:
        if not (isinstance(scenario, dict) and isinstance(scenario.get("changes"), list)):
            return scenario
        return scenario | {"changes": list(map(cleared, scenario["changes"]))}

    return {**completed, "scenarios": list(map(in_scenario, completed["scenarios"]))}
