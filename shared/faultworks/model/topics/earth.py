"""Double earth faults, and currents that flow through the earth (IEC 60909-3)."""

import numpy as np

from faultworks.model.declaration import Topic
from faultworks.model.fields import Row, choice, number, reference, rows, text, whole
from faultworks.model.problems import Problems
from faultworks.model.study import Study

_GEOMETRY = {
    "earth_wire": ("r_ohm_per_km", "radius_mm", "distance_m"),
    "three_core": ("r_ohm_per_km", "radius_mm"),
    "single_core": ("r_ohm_per_km", "radius_mm", "distance_m"),
}


class DoubleEarthFault(Row):
    first_bus = reference("Where one phase is earthed", "buses")
    second_bus = reference("Where another phase is earthed", "buses")


class EarthReturn(Row):
    line = reference("The line that it belongs to", "lines")
    kind = choice("Earth wires, or the sheaths of a cable, earthed at both ends", list(_GEOMETRY), required=True)
    reduction_factor = number("The factor r, in place of that from the geometry", least=0, most=1)
    r_ohm_per_km = number("Resistance of one earth wire or sheath", "Ω/km", above=0)
    radius_mm = number("Radius of one earth wire, or mean radius of one sheath", "mm", above=0)
    distance_m = number(
        "Geometric mean distance from earth wires to phases, or from one core to the others", "m", above=0
    )
    wires = whole("Number of earth wires", default=1, most=2)
    wire_spacing_m = number("Distance between two earth wires", "m", above=0)
    relative_permeability = number(
        "Of the earth wire: 1 for aluminium, 5 to 10 for ACSR, 75 for steel", default=1, least=1
    )
    soil_ohm_m = number("Soil resistivity", "Ω·m", default=100, above=0)
    span_m = number("Distance between towers; with tower_ohm, the chain helps to earth a station", "m", above=0)
    tower_ohm = number("Footing resistance of a tower", "Ω", above=0)
    towers = text(
        "A name for the line's towers: lines that give the same one share their earth wire. By default, those do that "
        "are coupled or join the same two stations"
    )


class EarthingSystem(Row):
    bus = reference("A bus of the station; ue_kv is for a fault there", "buses")
    re_ohm = number("Resistance of the station's earth grid", "Ω", required=True, above=0)


def earth_returns(study: Study, found: Problems) -> None:
    table = study["earth_returns"]
    chain = table.given("span_m") | table.given("tower_ohm")
    wires = table["kind"] == "earth_wire"
    for kind, fields in _GEOMETRY.items():
        for field in fields:
            needed = (table["kind"] == kind) & (~table.given("reduction_factor") | chain)
            found.refuse(table, needed & ~table.given(field), field, f"is required for the geometry of a {kind}")
    for field in ("span_m", "tower_ohm"):
        found.refuse(table, chain & wires & ~table.given(field), field, "span_m and tower_ohm go together")
        found.refuse(table, ~wires & table.given(field), field, "applies to earth wires only")
    twin = (table["wires"] == 2) & table.given("radius_mm")
    found.refuse(table, twin & ~table.given("wire_spacing_m"), "wire_spacing_m", "is required for two earth wires")
    found.refuse(table, table["distance_m"] * 1000 <= table["radius_mm"], "distance_m", "is within radius_mm")
    line = table.link("line")
    found.refuse(table, (line >= 0) & (np.bincount(line + 1)[line + 1] > 1), "line", "has another row in this table")


def double_faults(study: Study, found: Problems) -> None:
    table = study["double_earth_faults"]
    first, second = (study.through(table, end, "buses", "un_kv") for end in ("first_bus", "second_bus"))
    found.refuse(table, np.abs(first - second) > 0, "second_bus", "has another nominal voltage than first_bus")


TOPIC = Topic(
    {
        "double_earth_faults": rows(
            "Two earth faults at once, with an isolated or compensated neutral", DoubleEarthFault
        ),
        "earth_returns": rows("Earth wires and cable sheaths, for reduction factors", EarthReturn),
        "earthing_systems": rows("Stations whose earth potential rise is wanted", EarthingSystem),
    },
    [double_faults],
    [earth_returns],
)
