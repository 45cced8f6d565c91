"""The d.c. auxiliary network, and what to calculate in it."""

from marshmallow import Schema

from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, choice, flag, number, reference, rows, section, several, whole
from faultworks.model.topics.dc_network_rules import BUSES, network_data, selections
from faultworks.model.topics.dc_plausibility import warn_of_implausible_values
from faultworks.model.topics.sweep import CASES


class DcBus(Equipment):
    pass


class DcLine(Equipment):
    from_bus = reference("The first end", BUSES)
    to_bus = reference("The second end", BUSES)
    r_mohm = number(
        "Resistance of both poles in series at 20 °C; by default from the geometry", "mΩ", least=0, most=1e6
    )
    l_uh = number("Inductance of both poles in series; by default from the geometry", "µH", least=0, most=1e7)
    parallel = whole("Number of identical circuits", default=1, most=1000)
    length_m = number("Length of the route, one way", "m", above=0, most=1e5)
    material = choice("Conductor material", ["copper", "aluminium"], default="copper")
    section_mm2 = number("Cable: cross-section of one core", "mm²", least=0.05)
    bar_height_mm = number("Bars: size across the line that joins the poles", "mm", least=0.2)
    bar_thickness_mm = number("Bars: size of one bar along the line that joins the poles", "mm", least=0.2)
    subconductors = whole("Bars per pole", default=1, most=100)
    sub_spacing_mm = number("Centre distance of the bars of a pole; by default twice their thickness", "mm", above=0)
    pole_spacing_mm = number("Centre distance of the two poles", "mm", above=0)
    max_temperature_c = number(
        "Highest operating temperature, for minimum currents", "°C", default=90, least=20, most=400
    )
    joints = whole("Bolted joints in both poles together, for minimum currents", default=0, least=0)
    joint_r_mohm = number("Resistance of one joint; for bars, 14·ρ·d/A by default", "mΩ", least=0, most=1e3)


class _Source(Equipment):
    bus = reference("Where it is connected", BUSES)


class _Supply(_Source):
    diode_drop_v = number("Forward voltage of decoupling diodes, for minimum currents", "V", default=0, least=0)


class DcRectifier(_Supply):
    ac_bus = reference("The a.c. bus that supplies it, in place of the grid fields", "buses", required=False)
    grid_un_kv = number("Nominal voltage of the a.c. supply", "kV", above=0)
    grid_ikss_ka = number("Highest three-phase short-circuit current of the supply", "kA", above=0)
    grid_ikss_min_ka = number("Its lowest value, for minimum currents; by default grid_ikss_ka", "kA", above=0)
    grid_rx = number("R/X of the supply", default=0.1, least=0, most=100)
    c = number("Voltage factor of the supply; by default c_max of IEC 60909-0", least=0.5, most=1.5)
    sr_mva = number("Rated power of the transformer", "MVA", required=True, above=0)
    ur_hv_kv = number("Rated voltage of the transformer's supply side", "kV", required=True, above=0)
    ur_lv_kv = number("Rated voltage of its rectifier side", "kV", required=True, above=0)
    uk_percent = number("Its short-circuit voltage", "%", required=True, above=0, most=100)
    pk_kw = number("Its load losses", "kW", required=True, above=0)
    ac_r_mohm = number("Cable and commutating reactor per phase, at ur_lv_kv: resistance", "mΩ", default=0, least=0)
    ac_x_mohm = number("Cable and commutating reactor per phase, at ur_lv_kv: reactance", "mΩ", default=0, least=0)
    smoothing_r_mohm = number("Resistance of the smoothing reactor", "mΩ", default=0, least=0)
    smoothing_l_uh = number("Saturated inductance of the smoothing reactor", "µH", default=0, least=0)
    ir_ka = number("Rated direct current", "kA", above=0)
    limit_ka = number(
        "Current that its control holds in a fault, for minimum currents; by default ir_ka", "kA", above=0
    )


class DcBattery(_Supply):
    cells = whole("Lead-acid cells in series", required=True)
    cell_un_v = number("Nominal voltage of a cell", "V", default=2.0, above=0)
    cell_r_mohm = number("Resistance of a charged cell with its connector", "mΩ", required=True, least=1e-4)
    cell_l_uh = number("Inductance of a cell with its connector", "µH", default=0.2, least=0)
    cell_final_v = number("Voltage of a discharged cell; by default 0.9 of cell_un_v", "V", above=0)
    cell_discharged_r_mohm = number("Resistance of a discharged cell; by default 1.7 of cell_r_mohm", "mΩ", above=0)


class DcCapacitor(_Source):
    c_ac_mf = number("Capacitance measured with alternating current, of which 1.2 times is used", "mF", above=0)
    c_dc_mf = number("Capacitance measured with direct current, in place of c_ac_mf", "mF", above=0)
    r_mohm = number("Equivalent series resistance", "mΩ", required=True, least=1e-3)


class DcMotor(_Source):
    ur_v = number("Rated voltage", "V", required=True, above=0)
    pr_kw = number("Rated shaft power", "kW", required=True, above=0)
    ir_a = number("Rated current", "A", required=True, above=0)
    rated_rpm = number("Rated speed", "1/min", required=True, above=0)
    no_load_rpm = number("No-load speed", "1/min", required=True, above=0)
    armature_r_mohm = number("Armature resistance, with the brushes", "mΩ", required=True, least=1e-3)
    armature_l_mh = number("Armature inductance", "mH", required=True, above=0)
    field_r_ohm = number("Field resistance", "Ω", required=True, above=0)
    field_l_h = number("Saturated field inductance", "H", required=True, above=0)
    field_unsaturated_l_h = number(
        "Unsaturated field inductance; required at constant speed, otherwise twice field_l_h by default", "H", above=0
    )
    inertia_kgm2 = number("Moment of inertia with the load; required unless the speed is constant", "kg·m²", above=0)
    constant_speed = flag("True if the load keeps the speed up during the fault", default=False)


class DcNetwork(Schema):
    un_v = number("Nominal voltage; required if there are buses", "V", above=0, most=1e5)
    prefault_v = number("Highest voltage, on float or boost charge; by default 1.05 of un_v", "V", above=0)
    prefault_min_v = number("Lowest operating voltage; by default 0.9 of un_v", "V", above=0)
    source_currents = choice(
        "By the standard's formulas, or raised where the circuit can give more than those. "
        "By default currents are `standard`, and a check passes only if it holds with `cautious` too",
        ["standard", "cautious"],
    )
    buses = rows("Nodes", DcBus)
    lines = rows("Two-pole cables, bars and couplers", DcLine)
    rectifiers = rows("Three-phase bridges, each with its transformer", DcRectifier)
    batteries = rows("Lead-acid batteries", DcBattery)
    capacitors = rows("Smoothing capacitors", DcCapacitor)
    motors = rows("Separately excited motors", DcMotor)


class DcSweep(Schema):
    cases = several("Maximum or minimum currents", choice("A case", CASES, required=True), default=["max"])
    buses = several("Where to place faults; by default at every bus", reference("A bus", BUSES))
    tk_s = number("Fault duration", "s", default=1.0, least=1e-4, most=1000)
    line_currents = flag("List the current in each line that carries some", default=True)
    curves = flag("List the currents over time", default=False)
    curve_buses = several("The faults to list curves for; by default all", reference("A bus", BUSES))


TOPIC = Topic(
    {
        "dc_network": section("The d.c. auxiliary network", DcNetwork),
        "dc_sweep": section("What to calculate in the d.c. network", DcSweep),
    },
    rules=[network_data, warn_of_implausible_values],
    study_rules=[selections],
)
