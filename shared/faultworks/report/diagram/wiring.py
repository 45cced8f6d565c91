"""Breaks a graph into bays that stand on a bar, and wires that each cross one gap between two rows.

An element's symbol hangs in a bay under its uppermost bus. A wire leads from there to a bay on each of its other
buses: on top of a bar further down, or under one in the same row. A wire that passes a row gets a node of its own in
it, which keeps its way free.
"""

from dataclasses import dataclass, field

from faultworks.report.diagram.graph import Attachment, Bus, Element, Graph

_ABOVE_THE_BAR = ("feeder", "rectifier")
_MACHINES = ("generator", "motor", "asynchronous_generator", "doubly_fed")
_CROWD = 4


@dataclass(eq=False)
class Node:
    """A bar, or where `bus` is None, a wire's way through a row."""

    row: int
    bus: Bus | None = None
    above: list["Bay"] = field(default_factory=list)
    below: list["Bay"] = field(default_factory=list)
    position: int = 0
    left: float = 0
    right: float = 0
    label_x: float = 0


@dataclass(eq=False)
class Bay:
    """The strip above or below a bar that one connection has to itself, with its devices and labels."""

    node: Node
    element: Element
    end: Attachment | None = None
    has_symbol: bool = False
    wires: list["Wire"] = field(default_factory=list)
    x: float = 0


@dataclass(eq=False)
class Wire:
    """From a bay under a row, at `offset` from its axis, to one in that row or the next."""

    start: Bay
    finish: Bay
    number: int
    offset: float = 0
    track: int | None = None

    @property
    def turns_back(self) -> bool:
        return self.start.node.row == self.finish.node.row

    @property
    def start_x(self) -> float:
        return self.start.x + self.offset


@dataclass
class WirePlan:
    """`gaps[n]` holds the wires under `rows[n]`."""

    rows: list[list[Node]]
    gaps: list[list[Wire]]

    def join(self, start: Bay, finish: Bay) -> None:
        gap = self.gaps[start.node.row]
        gap.append(Wire(start, finish, len(gap)))
        start.wires.append(gap[-1])
        finish.wires.append(gap[-1])


def wire_up(graph: Graph, rows: list[int]) -> WirePlan:
    wiring = WirePlan([[] for _ in range(max(rows) + 1)], [[] for _ in range(max(rows) + 1)])
    nodes = [Node(row, bus) for row, bus in zip(rows, graph.buses, strict=True)]
    for node in nodes:
        wiring.rows[node.row].append(node)
    for element in graph.elements:
        inside = [(nodes[end.node], end) for end in element.ends if end.node is not None]
        (home, first), *others = sorted(inside, key=lambda pair: pair[0].row)
        symbol = Bay(home, element, first, has_symbol=True)
        (home.above if element.symbol in _ABOVE_THE_BAR else home.below).append(symbol)
        for node, end in others:
            start = symbol
            for row in range(home.row + 1, node.row):
                way = Node(row)
                way.above, way.below = [Bay(way, element)], [Bay(way, element)]
                wiring.rows[row].append(way)
                wiring.join(start, way.above[0])
                start = way.below[0]
            finish = Bay(node, element, end)
            (node.below if node.row == home.row else node.above).append(finish)
            wiring.join(start, finish)
    for node in nodes:
        _relieve(node)
    return wiring


def _relieve(node: Node) -> None:
    """A bar with many machines and many branches carries the machines on top, which halves its length."""
    machines = [bay for bay in node.below if len(bay.element.ends) == 1 and bay.element.symbol in _MACHINES]
    if min(len(machines), len(node.below) - len(machines)) >= _CROWD:
        node.above += machines
        node.below = [bay for bay in node.below if bay not in machines]
