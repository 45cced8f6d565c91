"""D.c. busbars, breakers and fuses, which are checked against the currents through them."""

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, choice, number, reference, rows, text
from faultworks.model.problems import Problems, shown
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.conductors import RigidConductor, check_rigid_conductor
from faultworks.model.topics.dc_network_rules import BUSES, LINES, SOURCES

# The values of `element_table`.
ELEMENT_TABLES = {name.removeprefix("dc_network."): name for name in (LINES, *SOURCES)}

_FACTORS = ("v_sigma_m", "v_sigma_s", "v_f")


class DcBusbar(RigidConductor, Equipment):
    line = reference("The line that it is; of parallel circuits, it is one", LINES)
    pole_spacing_m = number("Centre distance of the two poles", "m", required=True, above=0, most=100)
    method = choice(
        "From the peak current, or from the current's course and the bar's vibration",
        ["simplified", "detailed"],
        default="simplified",
    )
    v_sigma_m = number("Simplified method: dynamic factor of the main stress", default=2, above=0, most=10)
    v_sigma_s = number("Simplified method: dynamic factor of the sub-conductor stress", default=2, above=0, most=10)
    v_f = number("Simplified method: dynamic factor of the support forces", default=2, above=0, most=10)
    tk_s = number("Fault duration; by default that of dc_sweep", "s", least=1e-4, most=1000)


class DcDevice(Equipment):
    kind = choice("What it is", ["breaker", "fuse"], required=True)
    bus = reference("The bus at which it stands", BUSES)
    element_table = choice("The table of dc_network that holds `element`", list(ELEMENT_TABLES))
    element = text("The line or source that it joins to its bus; without one it takes the bus total")
    ur_v = number("Rated d.c. voltage, with the poles in series as installed", "V", above=0)
    breaking_ka = number("Rated d.c. breaking capacity at that voltage", "kA", above=0)
    time_constant_ms = number("L/R for which breaking_ka holds; by default 5, 10 or 15 by its size", "ms", above=0)
    peak_ka = number("Peak that it can make and withstand, or that what it protects can withstand", "kA", above=0)
    joule_ka2s = number("I²t that it, or what it protects, withstands; 1 kA²s is 10⁶ A²s", "kA²s", above=0)
    short_time_ka = number("Rated short-time current, in place of joule_ka2s", "kA", above=0)
    short_time_s = number("Rated duration of short_time_ka", "s", default=1, above=0, most=1000)
    tk_s = number("Longest clearing time; by default the fault duration of dc_sweep", "s", least=1e-4, most=1000)
    cut_off_ka = number("The peak that it lets through, read at its prospective current", "kA", above=0)
    let_through_ka2s = number("The total operating I²t that it lets through at that current", "kA²s", above=0)
    operating_a = number("Ia, the current that is sure to open it within disconnection_s", "A", above=0)
    disconnection_s = number("Longest time allowed", "s", default=1, least=1e-4, most=1000)
    protected_bus = reference("Where the least fault lies; by default a line's far end", BUSES, required=False)


def element_rows(study: Study, devices: Table, key: str) -> Ints:
    """For each device, its row in the table of that `element_table`; -1 for all others."""
    return np.where(devices["element_table"] == key, study[ELEMENT_TABLES[key]].find(devices["element"]), -1)


def fault_duration_s(study: Study, equipment: Table) -> Floats:
    return np.where(equipment.given("tk_s"), equipment["tk_s"], study.settings["dc_sweep"]["tk_s"])


def busbars(study: Study, found: Problems) -> None:
    table = study["dc_busbars"]
    check_rigid_conductor(table, "pole_spacing_m", found)
    for field in _FACTORS:
        calculated = (table["method"] == "detailed") & table.given(field)
        found.refuse(table, calculated, field, "is calculated by the detailed method; leave it empty")


def devices(study: Study, found: Problems) -> None:
    table = study["dc_devices"]
    for one, other in (("element", "element_table"), ("element_table", "element")):
        found.refuse(table, table.given(one) & ~table.given(other), other, f"is required with {one}")
    both = table.given("joule_ka2s") & table.given("short_time_ka")
    found.refuse(table, both, "short_time_ka", "give joule_ka2s or short_time_ka, not both")
    taken = study["devices"].find(table.ids) >= 0
    found.refuse(table, taken, "id", "is also an id in devices, whose results share the table device_checks")


def elements(study: Study, found: Problems) -> None:
    for key in ELEMENT_TABLES if len(study["dc_devices"]) else ():
        _elements(study, study["dc_devices"], key, found)


def _elements(study: Study, table: Table, key: str, found: Problems) -> None:
    name, row, bus = ELEMENT_TABLES[key], element_rows(study, table, key), table.link("bus")
    unknown = (table["element_table"] == key) & (row < 0)
    found.refuse(table, unknown, "element", lambda at: f"{shown(table['element'][at])} is not an id in {name}")
    fields = ("from_bus", "to_bus") if name == LINES else ("bus",)
    ends = np.array([np.append(study[name].link(field), -1)[row] for field in fields])
    apart = (ends >= 0).all(axis=0) & (bus >= 0) & (ends != bus).all(axis=0)
    found.refuse(table, apart, "element", "is not connected to the device's bus")


TOPIC = Topic(
    {
        "dc_busbars": rows("Rigid d.c. conductors to check for forces and heat", DcBusbar),
        "dc_devices": rows("D.c. breakers and fuses to check against their duty", DcDevice),
    },
    rules=[elements],
    study_rules=[busbars, devices],
)
