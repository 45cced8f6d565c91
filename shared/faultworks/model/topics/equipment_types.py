"""The study's own equipment types: the fields of a network table that describe a product, not its place or state."""

import re
from collections.abc import Mapping
from copy import copy

import numpy as np
from marshmallow import Schema, fields

from faultworks.model.declaration import Topic
from faultworks.model.fields import Field, rows, section, text
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.topics.line_geometries import GEOMETRIES, LineGeometry, check_geometries
from faultworks.model.topics.network import Network

_OF_THE_INSTALLATION = re.compile(
    r"id|name|asset_id|type|in_service|length_km|parallel|count|p_mw|q_mvar|u_pu|(tap|pt|pg)_percent"
    r"|phase_shift_deg|earthed_both_ends|opposed|.*_fraction"
    r"|.*(closed|earthed)|[rx]n_(.v_)?ohm|[pq]_max_.*"
)


def _optional(field: Field) -> Field:
    loosened = copy(field)
    loosened.required, loosened.allow_none, loosened.load_default = False, True, None
    return loosened


def _type_fields() -> dict[str, Mapping[str, Field]]:
    tables = {
        name: table.inner.schema.fields
        for name, table in Network().fields.items()
        if isinstance(table, fields.List) and isinstance(table.inner, fields.Nested)
    }
    return {
        name: {
            key: _optional(field)
            for key, field in declared.items()
            if "refers_to" not in field.metadata and not _OF_THE_INSTALLATION.fullmatch(key)
        }
        for name, declared in tables.items()
        if "type" in declared
    }


# Network table -> the fields that a type may supply.
TYPE_FIELDS = _type_fields()

# Fields that say one thing in two ways.
EITHER = tuple((f"urr{tag}_percent", f"pk{tag}_kw") for tag in ("", "_hv_mv", "_hv_lv", "_mv_lv"))


def _table(name: str) -> Field:
    named = {"id": text("The name that rows give as their type", required=True), "name": text("A label for people")}
    row = Schema.from_dict({**named, **TYPE_FIELDS[name]}, name=f"{name.title().replace('_', '')}Type")
    return rows(f"Types for {name}", row)


def _double_lines(study: Study, found: Problems) -> None:
    """The coupling of a double line must count once: in its Z0, or as a row of its own."""
    geometries, lines, couplings = study[GEOMETRIES], study["lines"], study["mutual_couplings"]
    geometry, ends = geometries.find(lines["type"]), np.stack([couplings.link("line"), couplings.link("other_line")])
    apart = np.append(geometries["coupled"], False)[geometry]
    lumped = np.append(geometries["circuits"] == 2, False)[geometry] & ~apart
    of_ends = np.append(np.where(lumped, geometry, -1), -1)[ends]
    message = f"has a type whose Z0 includes this coupling already; set coupled in its row of {GEOMETRIES}"
    found.refuse(couplings, (of_ends[0] >= 0) & (of_ends[0] == of_ends[1]), "line", message)
    message = "The type is of one of two coupled circuits, but no row of mutual_couplings names the line"
    found.warn(lines, apart & ~np.isin(np.arange(len(lines)), ends), "type", "double_circuit", message)


def own_types(study: Study, found: Problems) -> None:
    geometries = study[GEOMETRIES]
    if len(geometries):
        check_geometries(geometries, found)
        found.refuse(geometries, study["types.lines"].find(geometries.ids) >= 0, "id", "is used in types.lines too")
        _double_lines(study, found)
    for table in (study["types.transformers"], study["types.transformers3"]):
        for first, second in EITHER:
            if first in table.columns:
                both = table.given(first) & table.given(second)
                found.refuse(table, both, second, f"give {first} or {second}, not both")


_TABLES = {name: _table(name) for name in TYPE_FIELDS}
_TABLES["overhead_lines"] = rows("Types for lines, whose impedances follow from conductors and towers", LineGeometry)
_TYPES = section("The study's own equipment types", Schema.from_dict(dict(_TABLES), name="Types"))
TOPIC = Topic({"types": _TYPES}, study_rules=[own_types])
