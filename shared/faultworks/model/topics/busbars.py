"""Bare a.c. conductors to check: rigid busbars, flexible spans, and conductors that are only checked for heat."""

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, choice, flag, number, reference, rows, whole
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.conductors import Heated, RigidConductor, check_rigid_conductor, check_temperatures
from faultworks.model.topics.materials import MATERIALS, STRANDED

_DROPPER = ("dropper_height_m", "dropper_width_m", "dropper_length_m", "dropper_plane")

# The share of its circle that a stranded conductor's wires fill.
_FILL = 0.75


class Faulted(Equipment):
    bus = reference("Takes the currents of a fault at this bus; or give ikss_ka", "buses", required=False)
    ikss_ka = number("Initial short-circuit current, in place of a bus", "kA", least=0.001, most=1000)
    kappa = number("Peak factor of ikss_ka", least=1, most=2)
    ik_ka = number("Steady-state current; by default ikss_ka", "kA", above=0)
    fault = choice("The fault that ikss_ka belongs to; 2ph for a two-wire system", ["3ph", "2ph"], default="3ph")
    tk_s = number("Duration of the first current flow; by default the sweep's", "s", least=0.001, most=1000)
    auto_reclosing = flag("Three-phase reclosing onto the fault", default=False)
    second_tk_s = number("Duration of the flow after reclosing; by default the first's", "s", least=0.001, most=1000)
    skin_factor = number("A.c. over d.c. resistance, which adds to the heat", default=1, least=1, most=10)


class RigidBusbar(RigidConductor, Faulted):
    phase_spacing_m = number(
        "Centre distance of neighbouring phases, which lie in a plane", "m", required=True, above=0
    )
    method = choice("The detailed method uses natural frequencies", ["simplified", "detailed"], default="simplified")
    shortest_span_m = number("The shortest span of a continuous beam, if they differ", "m", above=0)
    cut_off_ka = number("Cut-off current of a current-limiting device; limits ip", "kA", above=0)
    dead_load_factor = number(
        "Adds the conductor's weight times this factor, commonly 1.35", default=0, least=0, most=10
    )
    layout = choice(
        "Where the phases lie, for dead load", ["side_by_side", "one_above_another"], default="side_by_side"
    )


class FlexibleSpan(Heated, Faulted):
    material = choice(
        "aluminium_steel_heavy has at most 6 parts aluminium to 1 of steel", list(STRANDED), required=True
    )
    span_m = number("Between the supports; of a slack span, less its clamps", "m", required=True, least=0.1, most=5000)
    insulator_string_length_m = number("One string of a strained span; 0 for a slack span", "m", default=0, least=0)
    height_difference_m = number("Between the two ends", "m", default=0, least=0)
    phase_spacing_m = number("Centre distance of the phases; the mean if it varies", "m", required=True, above=0)
    subconductors = whole("Conductors in a regular bundle", default=1, most=4)
    area_mm2 = number("Of one sub-conductor, with any steel core", "mm²", required=True, least=1)
    core_area_mm2 = number("The steel in area_mm2, which takes up no heat", "mm²", least=0)
    diameter_mm = number("Of one sub-conductor; required in a bundle, else by default from its area", "mm", above=0)
    mass_kg_per_m = number("Of one sub-conductor", "kg/m", required=True, least=0.001)
    concentrated_mass_kg = number(
        "Spacers, clamps and contacts of one phase, without a dropper", "kg", default=0, least=0
    )
    youngs_modulus_mpa = number("Of the stranded conductor; by default typical of its material", "MPa", least=1000)
    spring_n_per_mm = number("Spring constant of both supports in series; 100 for a slack span", "N/mm", above=0)
    static_tension_kn = number("Of the whole phase in the coldest state", "kN", required=True, least=0.001)
    hot_static_tension_kn = number("The same in the hottest state", "kN", least=0.001)
    sub_spacing_mm = number("Centre distance of neighbouring sub-conductors", "mm", above=0)
    spacer_spacing_m = number("Mean distance between spacers; by default there are none", "m", above=0)
    dropper_height_m = number("Of a dropper within a tenth of the span from its middle", "m", above=0)
    dropper_width_m = number("Horizontal distance between the dropper's ends", "m", least=0)
    dropper_length_m = number("Length of the dropper's conductor", "m", above=0)
    dropper_plane = choice("Whether the dropper's plane lies along or across the span", ["along", "across"])
    structure_rating_kn = number("Tension that supports, insulators and strings withstand, per phase", "kN", above=0)
    connector_rating_kn = number("Tension that the connectors withstand, per phase", "kN", above=0)
    min_clearance_m = number("Air that must remain between phases; commonly half the normal clearance", "m", least=0)


class BareConductor(Heated, Faulted):
    material = choice("Supplies the thermal constants", list(MATERIALS), required=True)
    area_mm2 = number("Cross-section of the whole phase, without any steel core", "mm²", required=True, least=0.01)


def conductor_length_m(spans: Table) -> Floats:
    return np.asarray(spans["span_m"] - 2 * spans["insulator_string_length_m"])


def conductor_diameter_m(spans: Table) -> Floats:
    typical = np.sqrt(4 * spans["area_mm2"] / (np.pi * _FILL))
    return np.where(spans.given("diameter_mm"), spans["diameter_mm"], typical) / 1000


def bundle_width_m(spans: Table) -> Floats:
    """The diameter of the circle around a phase."""
    count = spans["subconductors"]
    between_centres = np.where(count > 1, spans["sub_spacing_mm"] / 1000 / np.sin(np.pi / count), 0)
    return np.asarray(conductor_diameter_m(spans) + between_centres)


def currents(study: Study, found: Problems) -> None:
    for table in (study["rigid_busbars"], study["flexible_spans"], study["bare_conductors"]):
        at_bus = table.given("bus")
        found.refuse(table, ~at_bus & ~table.given("ikss_ka"), "ikss_ka", "ikss_ka or bus is required")
        for field in ("ikss_ka", "kappa", "ik_ka", "fault"):
            found.refuse(table, at_bus & table.given(field), field, f"comes from the network: give bus or {field}")
        needs_kappa = table["subconductors"] > 1 if table.name == "flexible_spans" else True
        lacking = needs_kappa & ~at_bus & table.given("ikss_ka") & ~table.given("kappa")
        found.refuse(table, lacking, "kappa", "is required with ikss_ka")
        found.refuse(table, table["ik_ka"] > table["ikss_ka"], "ik_ka", "is above ikss_ka")
        found.refuse(
            table, table.given("second_tk_s") & ~table["auto_reclosing"], "second_tk_s", "needs auto_reclosing"
        )


def rigid_busbars(study: Study, found: Problems) -> None:
    bars = study["rigid_busbars"]
    check_rigid_conductor(bars, "phase_spacing_m", found)
    found.refuse(bars, bars["shortest_span_m"] > bars["span_m"], "shortest_span_m", "is longer than span_m")
    sags_across = (bars["shape"] == "profile") & (bars["dead_load_factor"] > 0) & (bars["layout"] == "side_by_side")
    found.refuse(bars, sags_across & ~bars.given("cross_modulus_cm3"), "cross_modulus_cm3", "is required for dead load")


def span_geometry(study: Study, found: Problems) -> None:
    spans = study["flexible_spans"]
    length, width = conductor_length_m(spans), bundle_width_m(spans)
    found.refuse(spans, length <= 0, "insulator_string_length_m", "two such strings leave no conductor in span_m")
    strained = spans["insulator_string_length_m"] > 0
    found.refuse(
        spans, strained & ~spans.given("spring_n_per_mm"), "spring_n_per_mm", "is required for a strained span"
    )
    found.refuse(
        spans,
        spans["phase_spacing_m"] <= width,
        "phase_spacing_m",
        lambda row: f"is a centre distance, and must exceed the conductor's width of {1000 * width[row]:.3g} mm",
    )
    too_close = (spans["min_clearance_m"] >= spans["phase_spacing_m"] - width) & (spans["phase_spacing_m"] > width)
    found.refuse(spans, too_close, "min_clearance_m", "is more than the air between the phases at rest")
    overfull = spans["area_mm2"] > 1.01 * np.pi / 4 * spans["diameter_mm"] ** 2
    found.refuse(spans, overfull, "diameter_mm", "is too small to hold area_mm2")
    found.refuse(spans, spans["core_area_mm2"] >= spans["area_mm2"], "core_area_mm2", "must be below area_mm2")
    single, bundled = spans["subconductors"] == 1, spans["subconductors"] > 1
    for field in ("diameter_mm", "sub_spacing_mm"):
        found.refuse(spans, bundled & ~spans.given(field), field, "is required in a bundle")
    for field in ("sub_spacing_mm", "spacer_spacing_m"):
        found.refuse(spans, single & spans.given(field), field, "needs subconductors above 1")
    overlapping = spans["sub_spacing_mm"] <= spans["diameter_mm"]
    found.refuse(spans, overlapping, "sub_spacing_mm", "is a centre distance, and must exceed diameter_mm")
    too_far = (spans["spacer_spacing_m"] > length * (1 + 1e-9)) & (length > 0)
    found.refuse(spans, too_far, "spacer_spacing_m", "is longer than the conductor")


def droppers(study: Study, found: Problems) -> None:
    spans = study["flexible_spans"]
    present = np.any([spans.given(field) for field in _DROPPER], axis=0)
    for field in _DROPPER:
        found.refuse(spans, present & ~spans.given(field), field, "is required for a dropper")
    short = spans["dropper_length_m"] < np.hypot(spans["dropper_height_m"], spans["dropper_width_m"])
    found.refuse(spans, short, "dropper_length_m", "is shorter than the straight line between the dropper's ends")


def temperatures(study: Study, found: Problems) -> None:
    for name in ("flexible_spans", "bare_conductors"):
        check_temperatures(study[name], found)


TOPIC = Topic(
    {
        "rigid_busbars": rows("Rigid conductors to check for stress, support forces and heat", RigidBusbar),
        "flexible_spans": rows("Stranded spans to check for tension, clearance and heat", FlexibleSpan),
        "bare_conductors": rows("Bare conductors to check for heat alone", BareConductor),
    },
    study_rules=[currents, rigid_busbars, span_geometry, droppers, temperatures],
)
