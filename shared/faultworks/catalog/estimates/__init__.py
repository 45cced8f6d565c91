"""Rules of thumb for missing data. Each gives a value, a range and its origin, or nothing outside what it covers."""

from collections.abc import Mapping
from typing import Any

from faultworks.catalog.documents import Row, as_text, rows_of, with_rows
from faultworks.catalog.entry import is_stated
from faultworks.catalog.estimates import branches, sources
from faultworks.catalog.estimates.rule import Rule, Surroundings

_RECORDS = "estimated_values"

# In this order for each row: a rule sees what the earlier ones have filled in.
_RULES: Mapping[str, tuple[Rule, ...]] = {
    "transformers": branches.TRANSFORMER,
    "transformers3": branches.TRANSFORMER3,
    "lines": branches.LINE,
    "feeders": sources.FEEDER,
    "generators": sources.GENERATOR,
    "motors": sources.MOTOR,
    "asynchronous_generators": sources.ASYNCHRONOUS_GENERATOR,
    "converters": sources.CONVERTER,
}


def with_estimates(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """Fills in what the rules cover, and records each value in `estimated_values`."""
    earlier = rows_of(document, _RECORDS)
    if document.get(_RECORDS) and not earlier:
        return document
    records: dict[str, Row] = {}
    for table, rules in _RULES.items():
        rows, around = list(rows_of(document, table)), Surroundings(document, table)
        count = len(records)
        for index, row in enumerate(rows):
            element = as_text(row.get("id"))
            around.ranges.clear()
            for rule in rules if element else ():
                if (found := rule(row, around)) and not is_stated(row, found.field):
                    row = rows[index] = row | {found.field: found.value}
                    around.ranges[found.field] = found.low, found.high
                    record = found.record(table, element or "")
                    records[record["id"]] = record
        if len(records) > count:
            document = with_rows(document, table, rows)
    if not records:
        return document
    kept = [record for record in earlier if as_text(record.get("id")) not in records]
    return {**document, _RECORDS: kept + list(records.values())}
