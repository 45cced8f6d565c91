"""The places whose arc-flash energy is wanted, in the a.c. network and in the d.c. one."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools
from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, choice, flag, number, reference, rows
from faultworks.model.problems import Problems
from faultworks.model.study import BASE, Study
from faultworks.model.table import Table
from faultworks.model.topics import dc_network_rules as dc
from faultworks.model.topics.contingencies import contingencies_of_both_networks, has_contingencies
from faultworks.model.topics.sweep import require_minimum_data

# The input tables, and the result tables of the same names.
TABLES = AC, DC = "arc_flash", "dc_arc_flash"

BOXES = ("VCB", "VCBB", "HCB")
CONFIGURATIONS = (*BOXES, "VOA", "HOA")
DC_ENCLOSURES = ("open_air", "panelboard", "lv_switchgear", "mv_switchgear")


class Typical(NamedTuple):
    gap_mm: float
    working_distance_mm: float
    height_mm: float
    width_mm: float
    is_high_voltage: bool


# IEEE 1584-2018, tables 8 and 10. Each counts as deep, which gives more energy, unless its row states a depth.
EQUIPMENT = {
    "15kv_switchgear": Typical(152, 914.4, 1143, 762, True),
    "15kv_mcc": Typical(152, 914.4, 914.4, 914.4, True),
    "5kv_switchgear": Typical(104, 914.4, 914.4, 914.4, True),
    "5kv_switchgear_tall": Typical(104, 914.4, 1143, 762, True),
    "5kv_mcc": Typical(104, 914.4, 660.4, 660.4, True),
    "lv_switchgear": Typical(32, 609.6, 508, 508, False),
    "lv_mcc": Typical(25, 457.2, 355.6, 304.8, False),
    "lv_panelboard": Typical(25, 457.2, 355.6, 304.8, False),
    "cable_junction_box": Typical(13, 457.2, 355.6, 304.8, False),
}

_LIMIT = "The longest that a person stays in the arc; raise it where escape is hindered"
_SEPARATED = "True if an arc cannot spread from the busbar to the incoming terminals; each side then gets its own label"


class ArcFlash(Equipment):
    bus = reference("Where the equipment stands; or give un_kv and ikss_ka", "buses", required=False)
    un_kv = number("Without a bus: the nominal voltage, line to line", "kV", above=0)
    ikss_ka = number("Without a bus: the bolted three-phase current", "kA", above=0)
    equipment = choice("A typical class, which fills the gap, the distance and the size", list(EQUIPMENT))
    configuration = choice("How the conductors lie; by default the worst of VCB, VCBB and HCB", CONFIGURATIONS)
    gap_mm = number("Gap between the conductors", "mm", above=0)
    working_distance_mm = number("From the arc to the worker's face and chest", "mm", above=0, most=1e5)
    height_mm = number("Height of the enclosure", "mm", above=0)
    width_mm = number("Width of the enclosure", "mm", above=0)
    depth_mm = number("Depth of the enclosure; by default it counts as deep", "mm", above=0)
    time_s = number("Whole clearing time at the full arcing current, in place of the protection's", "s", above=0)
    reduced_time_s = number("The same at the reduced arcing current; time_s does not stand in for it", "s", above=0)
    max_time_s = number(_LIMIT, "s", default=2, above=0, most=1000)
    main_separated = flag(_SEPARATED, default=False)


class DcArcFlash(Equipment):
    bus = reference("Where the equipment stands; or give un_v and ik_ka", dc.BUSES, required=False)
    un_v = number("Without a bus: the voltage of the source", "V", above=0)
    ik_ka = number("Without a bus: the bolted quasi steady-state current", "kA", above=0, most=1000)
    enclosure = choice("What surrounds the arc", DC_ENCLOSURES, required=True)
    gap_mm = number("Gap between the poles", "mm", required=True, above=0, most=1000)
    working_distance_mm = number("From the arc to the worker's face and chest", "mm", default=455, least=1, most=1e5)
    time_s = number("Whole clearing time at the least arcing current, in place of that from dc_devices", "s", above=0)
    max_time_s = number(_LIMIT, "s", default=2, above=0, most=1000)
    main_separated = flag(_SEPARATED, default=False)


def is_among(table: Table, field: str, values: tuple[str, ...]) -> Bools:
    return np.fromiter(map(frozenset(values).__contains__, table[field].tolist()), bool, len(table))


def timed_by_protection(table: Table) -> Bools:
    """The rows of either table that need the network for a clearing time."""
    stated = np.all([table.given(field) for field in ("time_s", "reduced_time_s") if field in table.columns], axis=0)
    return np.asarray(table["in_service"] & table.given("bus") & (~stated | table["main_separated"]))


def has_labels(result_tables: Container[str]) -> bool:
    return any(name in result_tables for name in TABLES)


def places(study: Study, found: Problems) -> None:
    for name, fields in ((AC, ("un_kv", "ikss_ka")), (DC, ("un_v", "ik_ka"))):
        if not len(table := study[name]):
            continue
        at_bus = table.given("bus")
        found.refuse(table, ~at_bus & ~table.given(fields[0]) & ~table.given(fields[1]), "bus", _or_both(*fields))
        for field, other in (fields, fields[::-1]):
            found.refuse(table, at_bus & table.given(field), field, "is taken from bus; leave it empty")
            found.refuse(table, ~at_bus & table.given(other) & ~table.given(field), field, f"is required with {other}")
        short = table["max_time_s"] < 2
        found.warn(table, short, "max_time_s", "unusual_value", "max_time_s counts on an escape in less than 2 s")
        if name == DC:
            message = "time_s is taken for the incoming terminals too, so a device upstream must open by then"
            both_sides = at_bus & table.given("time_s") & ~table["main_separated"]
            found.warn(table, both_sides, "time_s", "assumed_default", message)
        far = table["working_distance_mm"] > 2000
        message = "working_distance_mm is beyond the reach of an arm and its tool"
        found.warn(table, far, "working_distance_mm", "unusual_value", message)
        for field in (field for field in table.columns if field in ("time_s", "reduced_time_s")):
            message = f"{field} is under 4 ms; it must include the time that the breaker takes"
            found.warn(table, table[field] < 0.004, field, "unusual_value", message)


def _or_both(voltage: str, current: str) -> str:
    return f"is required, or else {voltage} and {current}"


def enclosures(study: Study, found: Problems) -> None:
    if not len(table := study[AC]):
        return
    own, in_open_air = ~table.given("equipment"), is_among(table, "configuration", CONFIGURATIONS[len(BOXES) :])
    for field in ("gap_mm", "working_distance_mm"):
        found.refuse(table, own & ~table.given(field), field, "is required without equipment")
    for field in ("height_mm", "width_mm"):
        message = "is required without equipment, unless the configuration is VOA or HOA"
        found.refuse(table, own & ~in_open_air & ~table.given(field), field, message)
    un_kv = np.fmax(study.through(table, "bus", "buses", "un_kv"), table["un_kv"])
    high = is_among(table, "equipment", tuple(name for name, size in EQUIPMENT.items() if size.is_high_voltage))
    misplaced = ~own & np.where(high, un_kv <= 1, un_kv > 1)
    found.refuse(table, misplaced, "equipment", lambda row: f"is not a class for {un_kv[row]:g} kV")
    above_class = is_among(table, "equipment", tuple(name for name in EQUIPMENT if name.startswith("5kv")))
    message = "A 5 kV class stands at a higher voltage, where its narrow gap may give too little energy"
    found.warn(table, above_class & (un_kv > 5) & ~table.given("gap_mm"), "equipment", "unusual_value", message)


def minimum_data(study: Study, found: Problems) -> None:
    """A weak arc may burn longest, so a time from the protection needs the least current."""
    if len(study[AC]) and timed_by_protection(study[AC]).any():
        require_minimum_data(study, found)
    if len(study[DC]) and timed_by_protection(study[DC]).any():
        dc.require_minimum_currents(study, found)


def minimum_data_after_closures(study: Study, found: Problems) -> None:
    if (len(study[AC]) or len(study[DC])) and has_contingencies(study):
        for scenario in (BASE, *study.all_scenarios):
            if (states := contingencies_of_both_networks(study, scenario)).closing.any():
                minimum_data(states.all_closed(study.in_scenario(scenario)), found)


TOPIC = Topic(
    {
        AC: rows("A.c. equipment whose arc-flash energy is wanted, one label a row", ArcFlash),
        DC: rows("D.c. equipment whose arc-flash energy is wanted, one label a row", DcArcFlash),
    },
    rules=[minimum_data],
    study_rules=[places, enclosures, minimum_data_after_closures],
)
