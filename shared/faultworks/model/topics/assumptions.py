"""Values that a user gives for empty fields, and the record that keeps each known as assumed."""

from collections import defaultdict
from typing import Any

from marshmallow import Schema, fields

from faultworks.errors import Notice
from faultworks.model.declaration import Topic
from faultworks.model.fields import rows, several, text
from faultworks.model.problems import Problems
from faultworks.model.study import Study


class Assumption(Schema):
    table = text("A table of the study, such as feeders", required=True)
    field = text("A field of that table, such as sk_max_mva", required=True)
    value = fields.Raw(required=True, metadata={"description": "Fills that field wherever it is empty"})
    id = text("Fills it in this row only; by default in every row")


class FilledCell(Schema):
    """The place of a value that is not from the data."""

    id = text("Unique within its table", required=True)
    element_table = text("The table that holds the value", required=True)
    element = text("The row that holds it", required=True)
    element_field = text("The field that holds it", required=True)


class AssumedValue(FilledCell):
    assumed = text("The value that was filled in", required=True)


def spelt(value: Any) -> str:
    """A cell as the record spells it, so that 500 and 500.0 are one value."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, int | float) and abs(value) < 1e100 else str(value)


def repeat_assumptions(study: Study, found: Problems) -> None:
    """A value counts as assumed for as long as its field holds it."""
    records = study["assumed_values"]
    elements: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    columns = ("element_table", "element_field", "assumed", "element")
    for name, field, value, element in zip(*(records[column].tolist() for column in columns), strict=True):
        elements[name, field, value].append(element)
    for (name, field, value), ids in elements.items():
        table = study.tables.get(name)
        if table is not None and field in table.columns:
            at = table.find(ids)
            at = at[at >= 0]
            cells = zip(table.ids[at].tolist(), table[field][at].tolist(), strict=True)
            if held := [id_ for id_, cell in cells if spelt(cell) == value]:
                message = f"{field} is not in the data; assumed to be {value}, as asked"
                found.notices.append(Notice.about("user_assumption", message, name, held, field))


_RECORD = "Written when an assumption fills a field; the results list each until its field is given another value"
TOPIC = Topic(
    fields={
        "assumptions": several("Values for fields that the data leaves empty", fields.Nested(Assumption)),
        "assumed_values": rows(_RECORD, AssumedValue),
    },
    study_rules=[repeat_assumptions],
)
