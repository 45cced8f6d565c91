"""Conductors and towers of an overhead line, as positions or as mean distances."""

from itertools import combinations

import numpy as np
from marshmallow import Schema

from faultworks.arrays import Bools, Complexes, Floats
from faultworks.model.fields import Field, choice, flag, number, text, whole
from faultworks.model.problems import Problems
from faultworks.model.table import Table

GEOMETRIES = "types.overhead_lines"
FIRST, SECOND, WIRES = ("l1", "l2", "l3"), ("m1", "m2", "m3"), ("e1", "e2")
# No tower is wider, and the formulas need distances well below the depth of the earth return.
_WIDEST_M = 100


class _Conductors(Schema):
    id = text("The name that lines give as their type", required=True)
    name = text("A label for people")
    radius_mm = number("Radius of one phase conductor", "mm", required=True, above=0)
    r_ohm_per_km = number("Resistance of one conductor at 20 °C; or give section and material", "Ω/km", above=0)
    section_mm2 = number("Cross-section of one conductor, without a steel core", "mm²", above=0)
    material = choice("Of that cross-section", ["copper", "aluminium"])
    bundle = whole("Conductors per phase", default=1, most=12)
    bundle_spacing_mm = number("Distance between neighbouring conductors of a bundle", "mm", above=0)
    circuits = whole("Circuits on the towers; two carry equal currents, unless coupled", default=1, most=2)
    coupled = flag("The two circuits are two lines and a mutual coupling, all three of this type", default=False)
    earth_wires = whole("Number of earth wires", default=0, least=0, most=2)
    wire_r_ohm_per_km = number("Resistance of one earth wire", "Ω/km", above=0)
    wire_radius_mm = number("Radius of one earth wire", "mm", above=0)
    wire_permeability = number("Relative: 1 for aluminium, 5 to 10 for ACSR, 75 for steel", default=1, least=1)
    soil_ohm_m = number("Soil resistivity", "Ω·m", default=100, least=0.1)
    phase_distance_m = number("Geometric mean distance between the phases; or give positions", "m", above=0)
    wire_distance_m = number("Geometric mean distance from earth wires to phases", "m", above=0)
    wire_spacing_m = number("Distance between two earth wires", "m", above=0)
    circuit_distance_m = number("Geometric mean of the nine distances between two circuits", "m", above=0)
    like_phase_distance_m = number(
        "Geometric mean of the three distances between like phases; couples the circuits' positive sequence",
        "m",
        above=0,
    )


def _positions() -> dict[str, Field]:
    names = [f"phase {n}{of}" for of in ("", " of the second circuit") for n in "123"] + [
        "earth wire 1",
        "earth wire 2",
    ]
    return {
        f"{conductor}_{axis}_m": number(f"{words} {name}", "m")
        for conductor, name in zip((*FIRST, *SECOND, *WIRES), names, strict=True)
        for axis, words in (("x", "Sideways position of"), ("y", "Mean height of"))
    }


LineGeometry = _Conductors.from_dict(dict(_positions()), name="LineGeometry")


def position_m(table: Table, conductor: str) -> Complexes:
    """As x + jy."""
    return np.asarray(table[f"{conductor}_x_m"] + 1j * table[f"{conductor}_y_m"])


def bundle_circle_m(table: Table) -> Floats:
    """The radius of the circle that a bundle's conductors lie on; 0 for a single conductor."""
    return np.where(table["bundle"] > 1, table["bundle_spacing_mm"] / 2000 / np.sin(np.pi / table["bundle"]), 0)


def check_geometries(table: Table, found: Problems) -> None:
    """A field that would have no effect is refused, since it shows that a count was forgotten."""

    def only(where: Bools, case: str, *fields: str, needed: bool = True) -> None:
        for field in fields:
            found.refuse(table, where & needed & ~table.given(field), field, f"is required {case}")
            found.refuse(table, ~where & table.given(field), field, f"applies only {case}")

    wired, twin, double = table["earth_wires"] > 0, table["earth_wires"] == 2, table["circuits"] == 2
    only(~table.given("r_ohm_per_km"), "without r_ohm_per_km", "section_mm2", "material")
    only(table["bundle"] > 1, "with a bundle of 2 or more", "bundle_spacing_mm")
    only(wired, "with 1 or 2 earth_wires", "wire_r_ohm_per_km", "wire_radius_mm")
    found.refuse(table, table["coupled"] & ~double, "coupled", "applies only with 2 circuits")
    means = table.given("phase_distance_m")
    for conductors, distance, present, case in (
        (FIRST, "phase_distance_m", np.True_, ""),
        (SECOND, "circuit_distance_m", double, "with 2 circuits, "),
        (WIRES[:1], "wire_distance_m", wired, "with 1 or 2 earth_wires, "),
        (WIRES[1:], "wire_spacing_m", twin, "with 2 earth_wires, "),
    ):
        only(means & present, f"{case}where phase_distance_m is given", distance)
        places = (f"{conductor}_{axis}_m" for conductor in conductors for axis in "xy")
        only(~means & present, f"{case}where phase_distance_m is not given", *places)
    only(means & double, "with circuit_distance_m", "like_phase_distance_m", needed=False)
    _check_sizes(table, found)


def _check_sizes(table: Table, found: Problems) -> None:
    radius_mm = table["radius_mm"]
    found.refuse(table, table["section_mm2"] > 1.02 * np.pi * radius_mm**2, "section_mm2", "does not fit in radius_mm")
    message = "is less than a conductor's diameter; it is in mm"
    found.refuse(table, table["bundle_spacing_mm"] < 2 * radius_mm, "bundle_spacing_mm", message)
    width_m = 2 * (bundle_circle_m(table) + np.fmax(radius_mm, table["wire_radius_mm"]) / 1000)
    for field in (
        "phase_distance_m",
        "wire_distance_m",
        "wire_spacing_m",
        "circuit_distance_m",
        "like_phase_distance_m",
    ):
        found.refuse(table, table[field] <= width_m, field, "makes conductors touch")
        found.refuse(table, table[field] > _WIDEST_M, field, f"is above {_WIDEST_M} m; it is in metres")
    for one, other in combinations((*FIRST, *SECOND, *WIRES), 2):
        apart_m = np.abs(position_m(table, one) - position_m(table, other))
        found.refuse(table, apart_m <= width_m, f"{other}_x_m", f"makes {other} touch {one}")
        found.refuse(table, apart_m > _WIDEST_M, f"{other}_x_m", f"puts {other} over {_WIDEST_M} m from {one}")
