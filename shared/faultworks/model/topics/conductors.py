"""The fields and rules that a.c. and d.c. tables of bare conductors share."""

import numpy as np
from marshmallow import Schema

from faultworks.arrays import Bools, Floats
from faultworks.model.fields import choice, number, whole
from faultworks.model.problems import Problems
from faultworks.model.table import Table
from faultworks.model.topics.materials import SOLID, given_or_material

SUPPORTS = ("simply_supported", "fixed_and_simple", "both_fixed", "two_spans", "three_or_more_spans")

# The fields that each shape needs, and those that it may have besides.
_OUTLINE = ("bar_height_mm", "bar_thickness_mm")
_NEEDED = {
    "rectangle": _OUTLINE,
    "round": ("diameter_mm",),
    "tube": ("diameter_mm", "wall_mm"),
    "square_tube": ("side_mm", "wall_mm"),
    "profile": (*_OUTLINE, "area_mm2", "section_modulus_cm3", "second_moment_cm4"),
}
_OPTIONAL = {
    "rectangle": ("arrangement",),
    "profile": ("plasticity_factor", "cross_modulus_cm3", "phase_modulus_cm3", "phase_second_moment_cm4"),
}
_OF_STACKS = (
    *("sub_spacing_mm", "connector", "connector_sets", "connector_spacing_m", "connector_set_mass_kg"),
    *("phase_modulus_cm3", "phase_second_moment_cm4"),
)

# Even spacings are commonly written to two digits: 0.33 m, or 0.14 m, in a span of 1 m.
_ROUNDING = 0.97


class Heated(Schema):
    start_temperature_c = number("Conductor temperature before the fault", "°C", default=65, least=-60, most=500)
    max_temperature_c = number("Permitted at the end; by default 200, or 300 for steel", "°C", above=0, most=1000)


class RigidConductor(Heated):
    material = choice("Supplies density, modulus and thermal constants; a grade, the yield stress too", list(SOLID))
    support = choice("How the beam rests; of fixed_and_simple, end A is the fixed one", SUPPORTS, required=True)
    span_m = number("Distance between supports; the longest, if they differ", "m", required=True, above=0, most=100)
    shape = choice("Section of one sub-conductor", list(_NEEDED), required=True)
    bar_height_mm = number("Wide face of a rectangle; outline of a profile across the force", "mm", least=0.1)
    bar_thickness_mm = number("Narrow face of a rectangle; outline of a profile along the force", "mm", least=0.1)
    arrangement = choice(
        "How the rectangular bars of neighbouring phases or poles face each other",
        ["face_to_face", "edge_to_edge"],
        default="face_to_face",
    )
    diameter_mm = number("Outer diameter of a round or a tube", "mm", least=0.1)
    side_mm = number("Outer side of a square tube", "mm", least=0.1)
    wall_mm = number("Wall of a tube", "mm", least=0.01)
    area_mm2 = number("Cross-section of one profile", "mm²", least=0.01)
    section_modulus_cm3 = number("Of one profile, about the axis that the short-circuit force bends", "cm³", above=0)
    second_moment_cm4 = number("Of one profile, about the same axis", "cm⁴", above=0)
    cross_modulus_cm3 = number("Section modulus of one profile about its other axis, for dead load", "cm³", above=0)
    plasticity_factor = number("q of a profile; for U and I, 1.19 (strong axis) or 1.83", default=1, least=1, most=2)
    phase_modulus_cm3 = number("Effective modulus of stiffened profiles together; by default their sum", "cm³", above=0)
    phase_second_moment_cm4 = number("Second moment of stiffened profiles together", "cm⁴", above=0)
    mass_kg_per_m = number("Of one sub-conductor; by default from its section and material", "kg/m", above=0)
    youngs_modulus_mpa = number("Young's modulus; by default the material's", "MPa", least=1000, most=1e6)
    fy_min_mpa = number("Least yield or 0.2 % proof stress; by default the grade's", "MPa", least=1, most=5000)
    fy_max_mpa = number("Greatest yield stress, for support forces; by default the grade's", "MPa", least=1, most=5000)
    subconductors = whole("Bars per phase or pole, in a row; rectangles lie face to face", default=1, most=8)
    sub_spacing_mm = number("Centre distance of neighbouring sub-conductors", "mm", above=0)
    connector = choice("A spacer keeps bars apart; a stiffener clamps them", ["spacer", "stiffener"], default="spacer")
    connector_sets = whole("Sets of connecting pieces within one span", default=0, least=0, most=100)
    connector_spacing_m = number(
        "Largest distance between connecting pieces or supports; by default even", "m", above=0
    )
    connector_set_mass_kg = number("Mass of one set of connecting pieces", "kg", default=0, least=0)
    insulator_rating_kn = number("Rated bending load of a support insulator, at its head", "kN", above=0)
    insulator_height_mm = number("Height of that insulator", "mm", above=0)
    conductor_offset_mm = number(
        "Height of the conductor's centre above the insulator's head", "mm", default=0, least=0
    )


def edge_to_edge(table: Table) -> Bools:
    return np.asarray((table["shape"] == "rectangle") & (table["arrangement"] == "edge_to_edge"))


def bar_outline_mm(table: Table) -> tuple[Floats, Floats]:
    """One sub-conductor's size across, and along, the row of sub-conductors."""
    size = np.fmax(table["diameter_mm"], table["side_mm"])
    return np.fmax(table["bar_height_mm"], size), np.fmax(table["bar_thickness_mm"], size)


def stack_outline_mm(table: Table) -> tuple[Floats, Floats]:
    """A whole phase's size across, and along, the force between phases."""
    height, thickness = bar_outline_mm(table)
    depth = thickness + np.where(table["subconductors"] > 1, (table["subconductors"] - 1) * table["sub_spacing_mm"], 0)
    turned = edge_to_edge(table)
    return np.where(turned, depth, height), np.where(turned, height, depth)


def insulator_height_mm(table: Table, spacing: str) -> Floats:
    """As given, or else a third of the centre distance named by `spacing`, which is low for an insulator."""
    return np.where(table.given("insulator_height_mm"), table["insulator_height_mm"], 1000 * table[spacing] / 3)


def check_temperatures(table: Table, found: Problems) -> None:
    limit = given_or_material(table, "max_temperature_c")
    too_hot = table["start_temperature_c"] >= limit
    found.refuse(table, too_hot, "start_temperature_c", lambda row: f"must be below the permitted {limit[row]:g} °C")


def check_rigid_conductor(table: Table, spacing: str, found: Problems) -> None:
    """Every rule of a `RigidConductor`. `spacing` names the table's centre distance of phases or poles, in metres."""
    if not len(table):
        return
    _shape(table, found)
    _stack(table, found)
    _material(table, found)
    check_temperatures(table, found)
    width = stack_outline_mm(table)[1]
    found.refuse(
        table,
        1000 * table[spacing] <= width,
        spacing,
        lambda row: f"is a centre distance, and must exceed the conductor's width of {width[row]:g} mm",
    )
    levered = (table["conductor_offset_mm"] > 0) & ~table.given("insulator_height_mm")
    found.refuse(table, levered, "insulator_height_mm", "is required with conductor_offset_mm")


def _shape(table: Table, found: Problems) -> None:
    every = dict.fromkeys(field for fields in (*_NEEDED.values(), *_OPTIONAL.values()) for field in fields)
    for shape, needed in _NEEDED.items():
        rows = table["shape"] == shape
        for field in every:
            if field in needed:
                found.refuse(table, rows & ~table.given(field), field, f"is required for the shape {shape}")
            elif field not in _OPTIONAL.get(shape, ()):
                found.refuse(table, rows & table.given(field), field, f"does not apply to the shape {shape}")
    found.refuse(table, 2 * table["wall_mm"] > table["diameter_mm"], "wall_mm", "is thicker than the tube's radius")
    found.refuse(table, 2 * table["wall_mm"] > table["side_mm"], "wall_mm", "is thicker than half the tube's side")
    height, thickness = table["bar_height_mm"], table["bar_thickness_mm"]
    swapped = (table["shape"] == "rectangle") & (thickness > height)
    message = "is above bar_height_mm; for bars that lie flat, set arrangement to edge_to_edge"
    found.refuse(table, swapped, "bar_thickness_mm", message)
    solid = 1.01 * height * thickness
    for field, most in (
        ("area_mm2", solid),
        ("section_modulus_cm3", solid * thickness / 6e3),
        ("cross_modulus_cm3", solid * height / 6e3),
        ("second_moment_cm4", solid * thickness**2 / 12e4),
    ):
        found.refuse(table, table[field] > most, field, "is more than a solid bar of the profile's outline has")


def _stack(table: Table, found: Problems) -> None:
    single, stacked = table["subconductors"] == 1, table["subconductors"] > 1
    for field in _OF_STACKS:
        found.refuse(table, single & table.given(field) & (table[field] != 0), field, "needs subconductors above 1")
    found.refuse(table, stacked & ~table.given("sub_spacing_mm"), "sub_spacing_mm", "is required with sub-conductors")
    thickness = bar_outline_mm(table)[1]
    found.refuse(
        table,
        table["sub_spacing_mm"] < thickness,
        "sub_spacing_mm",
        lambda row: f"is a centre distance: sub-conductors {thickness[row]:g} mm thick would overlap",
    )
    spacing, even = table["connector_spacing_m"], table["span_m"] / (table["connector_sets"] + 1)
    found.refuse(table, spacing > table["span_m"], "connector_spacing_m", "is longer than span_m")
    found.refuse(
        table,
        spacing < _ROUNDING * even,
        "connector_spacing_m",
        lambda row: f"must be at least {even[row]:.3g} m with connector_sets of {table['connector_sets'][row]:g}",
    )


def _material(table: Table, found: Problems) -> None:
    for field in ("mass_kg_per_m", "youngs_modulus_mpa"):
        found.refuse(table, ~table.given("material") & ~table.given(field), field, "is required without a material")
    reversed_range = given_or_material(table, "fy_min_mpa") > given_or_material(table, "fy_max_mpa")
    found.refuse(table, reversed_range & table.given("fy_max_mpa"), "fy_max_mpa", "is below the least yield stress")
    found.refuse(table, reversed_range & ~table.given("fy_max_mpa"), "fy_min_mpa", "is above the grade's greatest")
