"""The form that changes one row of a study. Its boxes follow from the declaration of the row's table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from marshmallow import fields

from faultworks.errors import InvalidStudyError, Problem
from faultworks.formats.documents.describing import describe
from faultworks.formats.documents.values import Values
from faultworks.formats.text.numerals import shortest
from faultworks.model import Table, declaration
from faultworks.model.fields import Field, choices_of
from faultworks.model.topics.devices_rules import foreign_fields
from faultworks.report.column_labels import label
from faultworks.report.text import printable
from faultworks_api.errors import Refusal

_NOT_OFFERED = ("id", "name", "asset_id", "x", "y")
_SWITCHING = ("in_service", "closed", "from_closed", "to_closed")
_PLACING = ("kind", "element", "element_table")


@dataclass(frozen=True)
class Box:
    """`value` is the text that it starts with. Those that are `leading` are shown at once, and the rest on request."""

    name: str
    field: Field
    value: str
    leading: bool

    @property
    def words(self) -> str:
        return label(self.name).words

    @property
    def about(self) -> Any:
        return describe(self.field)

    @property
    def choices(self) -> list[str]:
        """None for a box to type in. The empty choice leaves the field to its default."""
        choices = ["yes", "no"] if isinstance(self.field, fields.Boolean) else choices_of(self.field)
        return ["", *choices] if choices and self.field.load_default is None else choices


def boxes_of(table: Table, row: int, wanted: Collection[str]) -> list[Box]:
    """The ratings and data that the row states lead, with the fields that its checks have `wanted`."""
    foreign = foreign_fields(table["kind"][row]) if table.name == "devices" else ()
    boxes = []
    for name, field in declaration.tables()[table.name].fields.items():
        given = bool(table.given(name)[row])
        if name not in _NOT_OFFERED and (given or name not in foreign):
            places = name in _PLACING or "refers_to" in field.metadata
            switches = name in _SWITCHING and declaration.tables()[table.name].section is not None
            leading = (given and not places) or switches or name in wanted
            boxes.append(Box(name, field, _text(table, name, row, field), leading))
    return boxes


def _text(table: Table, name: str, row: int, field: Field) -> str:
    (value,) = table[name][row : row + 1].tolist()
    is_choice = isinstance(field, fields.Boolean) or bool(choices_of(field))
    if not (table.given(name)[row] or (is_choice and field.load_default is not None)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(shortest(value)) if isinstance(value, float) else printable(str(value))


def typed_values(boxes: Sequence[Box], form: Mapping[str, str]) -> dict[str, Any]:
    """Those that differ from what their box started with, read as a workbook's cells are. An emptied box gives None."""
    reader, values = Values(), dict[str, Any]()
    for box in boxes:
        if (typed := form.get(f"set:{box.name}", box.value).strip()) != box.value.strip():
            values[box.name] = None
            if typed:
                reader.put(values, box.name, typed, box.field, Problem("", field=box.name))
    reader.settle()
    if reader.problems:
        raise InvalidStudyError.listing(reader.problems)
    if not values:
        raise Refusal(422, "invalid_request", "No value was changed")
    return values
