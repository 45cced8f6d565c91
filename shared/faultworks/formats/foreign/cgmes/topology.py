"""Finds the buses of a CIM model, their nominal voltages, and what joins them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from faultworks.arrays import Bools
from faultworks.formats.foreign.cgmes.rdf import CLASS, ID, Model, Record, label
from faultworks.formats.foreign.conversion import Conversion
from faultworks.formats.foreign.frames import Frame, positions

SWITCHES = (
    "Breaker",
    "Cut",
    "DisconnectingCircuitBreaker",
    "Disconnector",
    "Fuse",
    "GroundDisconnector",
    "Jumper",
    "LoadBreakSwitch",
    "ProtectedSwitch",
    "Recloser",
    "Sectionaliser",
    "Switch",
)
CONDUCTORS = ("ACLineSegment", "SeriesCompensator")
# These only mark a node.
MARKERS = ("BusbarSection", "Junction", "Clamp")


def in_service(rows: Frame) -> Bools:
    return rows.flags("inService", rows.flags("normallyInService", True))


def closed(switches: Frame) -> Bools:
    return ~switches.flags("open", switches.flags("normalOpen", False))


class CgmesTopology:
    """A bus is a ConnectivityNode in a model with switches, and otherwise a TopologicalNode."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.terminals = model.grouped("Terminal", "ConductingEquipment")
        for terminals in self.terminals.values():
            terminals.sort(key=lambda terminal: terminal.get("sequenceNumber", "").zfill(3))
        for marker in (record for name in MARKERS for record in model.classes.get(name, ())):
            if not any("ConnectivityNode" in one or "TopologicalNode" in one for one in self.terminals[marker[ID]]):
                del self.terminals[marker[ID]]
        self.equipment = [model.objects[id_] for id_ in self.terminals if id_ in model.objects]
        label(self.equipment)
        self.nodes: dict[str, Record] = {}
        self._node_of: dict[str, Record] = {}
        self._place_terminals()
        self._name_nodes()

    def node(self, terminal: Mapping[str, Any]) -> Record:
        return self._node_of.get(terminal.get(ID, ""), {})

    def groups(self, classes: Iterable[str], *, closed_only: bool) -> dict[str, int]:
        """For each node's mRID, a number that it shares with the nodes that equipment of these classes joins it to."""
        position = {id_: number for number, id_ in enumerate(self.nodes)}
        pairs = []
        for name in classes:
            rows = self._model.frame(name)
            for record in (rows.where(closed(rows) & in_service(rows)) if closed_only else rows).records:
                terminals = self.terminals.get(record[ID], [])
                cut = closed_only and any(terminal.get("connected") in ("false", "0") for terminal in terminals)
                if len(terminals) == 2 and not cut:
                    pairs.append([position[self.node(terminal)[ID]] for terminal in terminals])
        start, end = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        graph = coo_array((np.ones(len(pairs)), (start, end)), shape=(len(position), len(position)))
        return dict(zip(position, connected_components(graph, directed=False)[1].tolist(), strict=True))

    def add_buses(self, conversion: Conversion) -> None:
        self._find_voltages()
        places, by_class = self._places(), defaultdict(list)
        for node in self.nodes.values():
            by_class[node[CLASS]].append(node)
        for name, nodes in by_class.items():
            rows = self._model.frame(name, nodes)
            advice = "leads to no nominal voltage; add the boundary set, or the file that defines its BaseVoltage"
            rows.refuse(~rows.given("nominalVoltage"), "BaseVoltage", advice)
            rows.assume(rows.given("boundary") & ~rows.given("defined"), "A node that no file defines is a bus too")
            labels = {"id": rows.ids, "name": rows.texts("title"), "asset_id": rows.texts("asset")}
            labels |= positions([places.get(node["substation"], (None, None)) for node in nodes])
            conversion.add("buses", rows, {"un_kv": "BaseVoltage"}, **labels, un_kv=rows.numbers("nominalVoltage"))

    def _places(self) -> dict[str | None, tuple[Any, Any]]:
        """The position of each substation, where a GL file gives one."""
        model = self._model
        return {
            owner: (point.get("xPosition"), point.get("yPosition"))
            for point in model.classes.get("PositionPoint", ())
            if (owner := model.target(point, "Location").get("PowerSystemResources"))
        }

    def _place_terminals(self) -> None:
        model = self._model
        switched = any(model.classes.get(name) for name in SWITCHES)
        terminals = [terminal for record in self.equipment for terminal in self.terminals[record[ID]]]
        # Where a bus-branch model meets a node-breaker one, both must come to the same bus.
        bus_branch = {terminal.get("TopologicalNode") for terminal in terminals if "ConnectivityNode" not in terminal}
        for terminal in terminals:
            connectivity = terminal.get("ConnectivityNode")
            topological = terminal.get("TopologicalNode") or model.target(terminal, "ConnectivityNode").get(
                "TopologicalNode"
            )
            if topological and (not switched or topological in bus_branch):
                name, id_ = "TopologicalNode", topological
            elif connectivity:
                name, id_ = "ConnectivityNode", connectivity
            else:
                name, id_ = "Terminal", terminal[ID]
            if id_ not in self.nodes:
                self.nodes[id_] = self._new_node(name, id_, topological)
            self._node_of[terminal[ID]] = self.nodes[id_]
        loose = model.frame(
            "Terminal", [terminal for terminal in terminals if self.node(terminal)[CLASS] == "Terminal"]
        )
        live = loose.flags("connected", True) & in_service(model.follow(loose, "ConductingEquipment"))
        loose.refuse(live, "TopologicalNode", "is missing, and so is ConnectivityNode; add the model's TP file")
        loose.assume(~live, "A disconnected terminal without a node ends at a bus of its own")

    def _new_node(self, name: str, id_: str, topological: str | None) -> Record:
        model = self._model
        source, whole = model.objects.get(id_, {}), model.objects.get(topological or "", {})
        container = model.target(source, "ConnectivityNodeContainer")
        voltage = self._voltage(source) or self._voltage(whole) or self._voltage(container)
        return {
            ID: id_,
            CLASS: name,
            "name": source.get("name"),
            "title": whole.get("name") or source.get("name"),
            "asset": source.get("mRID", id_),
            "TopologicalNode": topological,
            "nominalVoltage": voltage,
            "substation": container.get("Substation") or model.target(container, "VoltageLevel").get("Substation"),
            "defined": True if source else None,
            "boundary": True if not source or container.get(CLASS) == "Line" else None,
        }

    def _name_nodes(self) -> None:
        """An asset register knows a busbar, not the node that it stands on."""
        for busbar in reversed(self._model.classes.get("BusbarSection", [])):
            for node in map(self.node, self.terminals.get(busbar[ID], [])):
                if node[CLASS] == "ConnectivityNode":
                    node.update(name=busbar.get("name") or node["name"], asset=busbar.get("mRID", busbar[ID]))
        label(self.nodes.values())

    def _voltage(self, record: Record) -> str | None:
        """The nominal voltage of a node, a container or a piece of equipment."""
        for path in (("BaseVoltage",), ("VoltageLevel", "BaseVoltage")):
            if voltage := self._model.target(record, *path).get("nominalVoltage"):
                return str(voltage)
        return None

    def _find_voltages(self) -> None:
        """A node without its own takes that of its equipment, or of the nodes that switches and lines join it to."""
        model = self._model
        known = [(node, node["nominalVoltage"]) for node in self.nodes.values()]
        for record in self.equipment:
            if record[CLASS] not in ("PowerTransformer", "EquivalentBranch"):
                voltage = self._voltage(record) or self._voltage(model.target(record, "EquipmentContainer"))
                known += [(self.node(terminal), voltage) for terminal in self.terminals[record[ID]]]
        for end in model.classes.get("PowerTransformerEnd", []):
            known.append((self.node(model.target(end, "Terminal")), self._voltage(end)))
        for groups in (self.groups(SWITCHES, closed_only=False), self.groups(SWITCHES + CONDUCTORS, closed_only=False)):
            of_group = {groups[node[ID]]: voltage for node, voltage in reversed(known) if node and voltage}
            for id_, node in self.nodes.items():
                node["nominalVoltage"] = node["nominalVoltage"] or of_group.get(groups[id_])
