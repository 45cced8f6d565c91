"""Plant that might connect, for which the capacity of the buses is wanted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from marshmallow import Schema, ValidationError, fields

from faultworks.arrays import Ints
from faultworks.errors import Problem
from faultworks.model.declaration import Topic
from faultworks.model.fields import number, reference, several, text
from faultworks.model.problems import Problems, shown
from faultworks.model.study import Study
from faultworks.model.topics.sweep import MOST_ROWS


class Connection(Schema):
    id = text("Unique among the connections", required=True)
    buses = several("Where it might connect; by default at every bus in turn", reference("A bus", "buses"))
    z_pu = number("A machine: its impedance with its transformer, on its own rating at Un", "p.u.", least=0.01, most=10)
    rx = number("R/X of that impedance", default=0.05, least=0, most=10)
    isk_ir = number("A converter: its short-circuit current over its rated current", least=0.01, most=20)
    allowance_percent = number(
        "How far a bus that is already above its limit may rise, as a part of that limit",
        "%",
        default=1,
        least=0,
        most=100,
    )


_CONNECTIONS = several("Kinds of new plant; the results say how much of each a bus can take", fields.Nested(Connection))


@dataclass(frozen=True)
class Plant:
    """A connection. It has `z_pu` or `isk_ir`."""

    id: str
    buses: Ints  # rows, in their order
    z_pu: float | None
    rx: float
    isk_ir: float | None
    allowance_percent: float


def has_connections(study: Study) -> bool:
    return bool(study.document.get("connections"))


def read_plants(study: Study) -> list[Plant]:
    rows, every = _rows(study), np.arange(len(study["buses"]))
    for row in rows:
        row["buses"] = np.unique(study["buses"].find(row["buses"])) if row["buses"] else every
    return [Plant(**row) for row in rows]


def _rows(study: Study) -> list[dict[str, Any]]:
    """With a default for each field that is null too."""
    rows = _CONNECTIONS.deserialize(study.document.get("connections")) or []
    defaults = {name: field.load_default for name, field in Connection().fields.items()}
    return [defaults | {name: value for name, value in row.items() if value is not None} for row in rows]


def check_connections(study: Study, found: Problems) -> None:
    try:
        rows = _rows(study) if has_connections(study) else []
    except ValidationError:  # It has been reported as the study was read.
        return
    seen, places = set(), 0
    for row in rows:
        name, buses = row["id"], row["buses"] or []
        if name in seen or not name:
            found.add(Problem("is used by another connection" if name else "is required", "connections", name, "id"))
        if (row["z_pu"] is None) == (row["isk_ir"] is None):
            found.add(Problem("give z_pu for a machine, or isk_ir for a converter", "connections", name, "z_pu"))
        for index in np.flatnonzero(study["buses"].find(buses) < 0):
            found.add(Problem(f"{shown(buses[index])} is not an id in buses", "connections", name, "buses"))
        seen.add(name)
        places += len(buses or study["buses"])
    if places > MOST_ROWS:
        found.add(
            Problem(f"would make {places:,} rows, and the limit is {MOST_ROWS:,}: name fewer buses", "connections")
        )


TOPIC = Topic({"connections": _CONNECTIONS}, study_rules=[check_connections])
