"""A refusal for empty fields as a form: a box for each gap, and the upload kept in the page."""

from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import orjson
from flask import request

from faultworks.errors import Problem
from faultworks.formats.text.names import unit_of
from faultworks.model import declaration
from faultworks.refusals import gap_groups
from faultworks_api.errors import invalid
from faultworks_api.service import service

_BOX = "assume:"
# The page carries the upload back, so that the service stores nothing of a refused study.
_MOST_KEPT_BYTES = 24 << 20
# Grids differ from each other, so each gets its own box while they are few.
_MOST_BOXES_OF_A_FIELD = 5


@dataclass(frozen=True)
class Box:
    """`name` is that of the form's field. `rows` says in words where the value goes."""

    name: str
    place: str
    meaning: str
    unit: str
    rows: str
    estimable: bool = False


def assumptions() -> list[dict[str, Any]]:
    """Those of the boxes that are filled in."""
    found = []
    for name, value in request.form.items():
        if name.startswith(_BOX) and value.strip():
            table, field, element = _target(name)
            found.append({"table": table, "field": field, "value": value} | ({"id": element} if element else {}))
    return found


def boxes(problems: Sequence[Problem]) -> list[Box]:
    """The boxes of the form that was sent, so that no answer is lost, and one for each gap that has none yet."""
    found = {}
    for name, value in request.form.items():
        if name.startswith(_BOX) and value.strip():
            table, field, element = _target(name)
            if table in declaration.tables() and field in declaration.tables()[table].fields:
                found[name] = _box(
                    table, field, element, f"the row {element}" if element else "every row that lacks it", False
                )
    for group in gap_groups(problems):
        table, field = group.gaps[0].table, group.gaps[0].field
        if table == "feeders" and len(group.gaps) <= _MOST_BOXES_OF_A_FIELD:
            new = [_box(table, field, gap.id, f"the row {gap.id}", gap.estimable) for gap in group.gaps]
        else:
            rows = f"{len(group.gaps):,} rows: {group.rows}" if len(group.gaps) > 1 else f"the row {group.rows}"
            new = [_box(table, field, "", rows, group.estimable)]
        found |= {box.name: box for box in new}
    return sorted(found.values(), key=lambda box: box.estimable)


def _target(name: str) -> tuple[str, str, str]:
    table, _, rest = name.removeprefix(_BOX).partition(":")
    field, _, element = rest.partition(":")
    return table, field, element


def _box(table: str, field: str, element: str, rows: str, estimable: bool) -> Box:
    declared = declaration.tables()[table].fields[field]
    meaning = declared.metadata["description"].partition(";")[0]
    return Box(f"{_BOX}{table}:{field}:{element}", f"{table}.{field}", meaning, unit_of(declared), rows, estimable)


def packed(files: Mapping[str, bytes]) -> str | None:
    """The files as the value of a hidden field; None if they are too large to go there and back."""
    room = min(_MOST_KEPT_BYTES, service().max_upload_bytes * 2 // 3)
    if sum(map(len, files.values())) > room:
        return None
    return orjson.dumps({name: b64encode(data).decode() for name, data in files.items()}).decode()


def kept_files() -> dict[str, bytes]:
    try:
        kept = orjson.loads(request.form.get("kept") or "{}")
        return {name.rpartition("/")[2]: b64decode(data, validate=True) for name, data in kept.items()}
    except (ValueError, TypeError, AttributeError) as error:
        raise invalid("kept", "is damaged; choose the file again") from error
