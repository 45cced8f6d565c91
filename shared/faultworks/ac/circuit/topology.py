"""The nodes of a network in one switching state, and the terminals by which equipment meets them."""

from copy import copy
from functools import cached_property

import numpy as np

from faultworks.arrays import Bools, Ints, Texts
from faultworks.model import Study, Table
from faultworks.model.topics.branches import SIDES2, SIDES3
from faultworks.sparse.graph import components, spread

BRANCH_SIDES = {"lines": ("from", "to"), "reactors": ("from", "to"), "transformers": SIDES2, "transformers3": SIDES3}
GRIDS = ("feeders", "equivalents")
# Sources that are an impedance to the reference. A converter is a current source instead.
SOURCES = (*GRIDS, "generators", "motors", "asynchronous_generators", "drives", "doubly_fed")
SIDES = BRANCH_SIDES | dict.fromkeys((*SOURCES, "converters", "earthing_transformers"), ("",))


def bus_field(side: str) -> str:
    return f"{side}_bus" if side else "bus"


class Topology:
    """Buses joined by closed switches are one node. An open branch end and a star point are nodes of their own.

    Terminals are numbered through all tables and sides of `SIDES`, in service or not. Equipment at a bus that is out
    of service is disconnected there.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        buses, switches = study["buses"], study["switches"]
        ends = switches.link("from_bus"), switches.link("to_bus")
        live = buses["in_service"]
        self.closed_switches = np.flatnonzero(
            switches["in_service"] & switches["closed"] & live[ends[0]] & live[ends[1]]
        )
        self.bus_node = components(len(buses), ends[0][self.closed_switches], ends[1][self.closed_switches])
        bus_nodes = int(self.bus_node.max(initial=-1)) + 1

        groups = [(name, side) for name, sides in SIDES.items() for side in sides]
        self._counts = [len(study[name]) for name, _ in groups]
        self._start = dict(zip(groups, np.cumsum([0, *self._counts]).tolist(), strict=False))
        self.terminal_bus = np.concatenate([study[name].link(bus_field(side)) for name, side in groups])
        in_service = np.concatenate([study[name]["in_service"] for name, _ in groups])
        closed = np.concatenate([_closed(study[name], side) for name, side in groups])
        self.connected: Bools = in_service & closed & live[self.terminal_bus]

        loose = np.flatnonzero(in_service & ~self.connected)
        self.terminal_node = self.bus_node[self.terminal_bus]
        self.terminal_node[loose] = bus_nodes + np.arange(len(loose))
        self.star_node = bus_nodes + len(loose) + np.arange(len(study["transformers3"]))
        self.size = bus_nodes + len(loose) + len(self.star_node)
        # The bus that gives each node its nominal voltage.
        self.node_bus = np.empty(self.size, np.int64)
        self.node_bus[self.bus_node] = np.arange(len(buses))
        self.node_bus[bus_nodes:] = np.append(self.terminal_bus[loose], study["transformers3"].link("hv_bus"))
        self.un_kv = buses["un_kv"][self.node_bus]

    def terminals(self, table: str, side: str = "") -> Ints:
        """The terminal of each row of the table on one side."""
        start = self._start[table, side]
        return np.arange(start, start + len(self.study[table]))

    def nodes(self, table: str, side: str = "") -> Ints:
        start = self._start[table, side]
        return np.asarray(self.terminal_node[start : start + len(self.study[table])])

    def joins(self, *tables: str, rows: dict[str, Bools] | None = None) -> tuple[Ints, Ints]:
        """The pairs of nodes that the in-service branches of these tables join; `rows` narrows a table further."""
        first, second = [], []
        for name in tables:
            on = self.study[name]["in_service"] & (rows or {}).get(name, True)
            ends = [self.nodes(name, side)[on] for side in SIDES[name]]
            first += ends if len(ends) == 3 else ends[:1]
            second += [self.star_node[on]] * 3 if len(ends) == 3 else ends[1:]
        return np.concatenate(first), np.concatenate(second)

    def sources_at(self, *tables: str) -> Ints:
        """The node of each connected source in these tables."""
        terminals = np.concatenate([self.terminals(name) for name in tables])
        return np.asarray(self.terminal_node[terminals[self.connected[terminals]]])

    @cached_property
    def island(self) -> Ints:
        return components(self.size, *self.joins(*BRANCH_SIDES))

    @cached_property
    def level(self) -> Ints:
        """A label for each group of nodes that is joined without a transformer."""
        return components(self.size, *self.joins("lines", "reactors"))

    @cached_property
    def fed(self) -> Bools:
        return spread(self.island, self.sources_at(*GRIDS, "generators"))

    def also_feeding(self, nodes: Ints) -> "Topology":
        """A copy in which the islands of these nodes count as fed, so that their equipment gets edges."""
        wider = copy(self)
        wider.fed = self.fed | spread(self.island, nodes)
        return wider

    @cached_property
    def terminal_table(self) -> Texts:
        return np.repeat(np.array([name for name, _ in self._start], object), self._counts)

    def terminal_column(self, column: str) -> np.ndarray:
        """A column of each terminal's equipment, such as its id."""
        return np.concatenate([self.study[name][column] for name, _ in self._start])


def _closed(table: Table, side: str) -> Bools:
    return table.columns.get(f"{side}_closed", np.ones(len(table), bool))
