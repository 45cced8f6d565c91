"""Writes small CIM models as the profile files of CGMES 2.4.15 or 3.0."""

from collections import defaultdict
from xml.sax.saxutils import escape

NAMESPACES = {"2.4.15": "http://iec.ch/TC57/2013/CIM-schema-cim16#", "3.0": "http://iec.ch/TC57/CIM100#"}
_HEADER = '<md:FullModel rdf:about="urn:uuid:0"/>'
_ENUMERATIONS = {"connectionKind", "shortCircuitRotorType", "asynchronousMachineType", "mode"}
_PROFILES = dict.fromkeys(("connected", "open", "inService", "p", "q", "step", "sections", "targetValue"), "SSH")
_PROFILES |= {"TopologicalNode": "TP"}


def rdf(body, version="3.0", *, header=True):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<rdf:RDF xmlns:cim="{NAMESPACES[version]}" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" '
        'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        f"{_HEADER if header else ''}\n{body}</rdf:RDF>\n"
    ).encode()


class Cim:
    """An object's mRID is its key after "id-". An attribute with a capital letter refers to another key."""

    def __init__(self, *, node_breaker=False):
        self.objects = {}
        self.node_class = "ConnectivityNode" if node_breaker else "TopologicalNode"

    def __getitem__(self, key):
        return self.objects[key][2]

    def add(self, cim_class, key, profile="EQ", **attributes):
        self.objects[key] = (cim_class, profile, {"name": key} | attributes)
        return key

    def node(self, key, kv, profile=None):
        voltage = self.add("BaseVoltage", f"{kv}kV", "BD", nominalVoltage=kv)
        if self.node_class == "TopologicalNode":
            return self.add(self.node_class, key, profile or "TP", BaseVoltage=voltage)
        level = self.add("VoltageLevel", f"level-{kv}", BaseVoltage=voltage)
        bay = self.add("Bay", f"bay-{key}", VoltageLevel=level)
        return self.add(self.node_class, key, profile or "EQ", ConnectivityNodeContainer=bay)

    def equipment(self, cim_class, key, *nodes, **attributes):
        """Its terminals are key.1, key.2, ..., written last first."""
        self.add(cim_class, key, **attributes)
        for number, node in reversed(list(enumerate(nodes, 1))):
            place = {self.node_class: node, "ConductingEquipment": key}
            self.add("Terminal", f"{key}.{number}", sequenceNumber=number, connected=True, **place)

    def transformer(self, key, ends, **attributes):
        """`ends` maps each node to the attributes of its winding, which is key/node."""
        self.equipment("PowerTransformer", key, *ends, **attributes)
        for number, (node, end) in enumerate(ends.items(), 1):
            links = {"PowerTransformer": key, "Terminal": f"{key}.{number}", "endNumber": number}
            self.add("PowerTransformerEnd", f"{key}/{node}", **({"r": 0, "x": 0} | links | end))

    def files(self, version="3.0", *, without=()):
        bodies = defaultdict(list)
        for key, (cim_class, home, attributes) in self.objects.items():
            elements = defaultdict(str)
            for name, value in attributes.items():
                if value is not None:
                    profile = home if home == "SV" else _PROFILES.get(name, home)
                    elements[profile] += _attribute(cim_class, name, value, version)
            for profile, content in elements.items():
                # CGMES 3.0 may describe equipment in the SSH file by the general class.
                tag = "Equipment" if version == "3.0" and profile == "SSH" and cim_class != "Terminal" else cim_class
                identity = f'rdf:ID="_id-{key}"' if profile == home else f'rdf:about="#_id-{key}"'
                bodies[profile].append(f"<cim:{tag} {identity}>{content}</cim:{tag}>\n")
        return {f"{name}.xml": rdf("".join(body), version) for name, body in bodies.items() if name not in without}


def _attribute(cim_class, name, value, version):
    tag = f"cim:{cim_class}.{name}"
    if name in _ENUMERATIONS:
        return f'<{tag} rdf:resource="{NAMESPACES[version]}Kind.{value}"/>'
    if name[0].isupper():
        return f'<{tag} rdf:resource="#_id-{value}"/>'
    return f"<{tag}>{str(value).lower() if isinstance(value, bool) else escape(str(value))}</{tag}>"


def substation(*, node_breaker=False):
    """A grid at A, a 110 kV line to B, and a Dyn5 transformer to C at 20 kV; node-breaker has a breaker before it."""
    cim = Cim(node_breaker=node_breaker)
    for node, kv in (("A", 110), ("B", 110), ("C", 20)):
        cim.node(node, kv)
    ratios = {"maxR1ToX1Ratio": 0.1, "maxR0ToX0Ratio": 0.3, "maxZ0ToZ1Ratio": 2}
    cim.equipment("ExternalNetworkInjection", "Q", "A", maxInitialSymShCCurrent=20_000, **ratios)
    cim.equipment("ACLineSegment", "L", "A", "B", length=10, r=1.2, x=4, r0=3, x0=12)
    high = "B"
    if node_breaker:
        high = cim.node("B2", 110)
        cim.equipment("Breaker", "CB", "B", high, normalOpen=False, open=False)
    low = {"ratedU": 21, "ratedS": 40, "connectionKind": "Yn", "phaseAngleClock": 5, "grounded": True, "xground": 2}
    impedances = {"r": 1.5, "x": 40, "r0": 1.5, "x0": 36}
    cim.transformer("T", {"C": low, high: {"ratedU": 115, "ratedS": 40, "connectionKind": "D", **impedances}})
    return cim


def crowded(*, node_breaker=False):
    """`substation` with one of nearly everything."""
    cim = substation(node_breaker=node_breaker)
    rating = {"ratedS": 10, "ratedU": 20, "ratedPowerFactor": 0.8, "p": -1, "q": 1}
    cim.equipment("SynchronousMachine", "G", "C", satDirectSubtransX=0.2, x2=8, earthing=True, x0=4, **rating)
    cim.equipment("AsynchronousMachine", "M", "C", efficiency=95, iaIrRatio=5, polePairNumber=2, **rating)
    cim["T"]["isPartOfGeneratorUnit"] = True
    cim.add("RatioTapChanger", "tap", TransformerEnd="T/C", step=3, neutralStep=1, stepVoltageIncrement=1.5)
    cim.equipment("PetersenCoil", "coil", "C", xGroundNominal=50)
    cim.equipment("EquivalentInjection", "E", "B", r=1, x=30)
    cim.equipment("EquivalentBranch", "EB", "A", "C", r=1, x=300, BaseVoltage="110kV")
    cim.equipment("SeriesCompensator", "X", "A", "B", r=0, x=9)
    cim.equipment("NonlinearShuntCompensator", "S", "C", sections=1)
    cim.add("NonlinearShuntCompensatorPoint", "S1", NonlinearShuntCompensator="S", sectionNumber=1, b=0.001)
    cim.equipment("BusbarSection", "bar", "A")
    ends = {"A": 115, "C": 21, cim.node("D", 10): 10}
    cim.transformer(
        "T3", {n: {"ratedU": kv, "ratedS": 30, "x": kv**2 / 500, "connectionKind": "Y"} for n, kv in ends.items()}
    )
    return cim
