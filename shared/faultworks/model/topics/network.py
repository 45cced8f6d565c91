"""The a.c. network."""

from marshmallow import Schema

from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, number, rows, section
from faultworks.model.topics import branches, sources
from faultworks.model.topics.mutual_couplings import MutualCoupling, coupled_lines
from faultworks.model.topics.network_rules import RULES


class Bus(Equipment):
    un_kv = number("Nominal voltage, line to line", "kV", required=True, above=0)
    um_kv = number("Highest voltage for equipment, Um; by default that of IEC 60038 for un_kv", "kV", above=0)
    design_ka = number("The highest I''k that it is built for; the limit for `connections`", "kA", above=0)
    c_max = number("Voltage factor for maximum currents, in place of the standard's", least=0.5, most=1.5)
    c_min = number("Voltage factor for minimum currents, in place of the standard's", least=0.5, most=1.5)
    x = number("Position to the east, on a map or a drawing: the longitude, where it is geographic")
    y = number("Position to the north: the latitude, where it is geographic")


class Network(Schema):
    frequency_hz = number("System frequency: 50 or 60", "Hz", default=50)
    lv_tolerance_percent = number("Voltage tolerance up to 1 kV: 10 or 6", "%", default=10)
    buses = rows("Nodes", Bus)
    feeders = rows("Connections to an outside grid", sources.Feeder)
    lines = rows("Overhead lines and cables", branches.Line)
    mutual_couplings = rows("Zero-sequence coupling of lines that run side by side", MutualCoupling)
    reactors = rows("Series reactors and other series impedances", branches.Reactor)
    switches = rows("Couplers and other switches between buses", branches.Switch)
    transformers = rows("Two-winding transformers", branches.Transformer)
    transformers3 = rows("Three-winding transformers", branches.Transformer3)
    earthing_transformers = rows("Zigzag earthing transformers and their coils", sources.EarthingTransformer)
    generators = rows("Synchronous generators, motors and compensators", sources.Generator)
    motors = rows("Asynchronous motors; their load-flow powers are those drawn", sources.Motor)
    asynchronous_generators = rows("Asynchronous generators", sources.AsynchronousGenerator)
    drives = rows("Reversible converter drives", sources.Drive)
    converters = rows("Wind, solar and battery units with a full converter", sources.Converter)
    doubly_fed = rows("Doubly fed wind units, each with its transformer", sources.DoublyFed)
    equivalents = rows("Outside grids given by their impedance, which takes no voltage factor", sources.Equivalent)
    loads = rows("Constant powers drawn; superposition method only", sources.Load)  # type: ignore[assignment]
    shunts = rows("Constant impedances, by the power drawn at Un; superposition method only", sources.Load)


TOPIC = Topic({"network": section("The a.c. network", Network)}, (*RULES, coupled_lines))
