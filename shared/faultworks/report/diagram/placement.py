"""Gives every bay and bar its x: a linear programme that keeps labels apart, wires straight and bars short."""

from collections.abc import Hashable
from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from faultworks.errors import FaultworksError
from faultworks.report.diagram.bays import label_width, reach
from faultworks.report.diagram.wiring import Bay, Node, Wire, WirePlan

_BETWEEN_BAYS = 16
_BETWEEN_NODES = 20
_OVERHANG = 16
_NEARLY = 14
_TIDYINGS = 4

# The cost of one pixel of each.
_BEND, _TURN, _BAR, _WIDTH = 1.0, 0.2, 0.08, 0.5


class _Programme:
    """Non-negative unknowns by name."""

    def __init__(self) -> None:
        self._costs: dict[Hashable, float] = {}
        self._rows: list[dict[Hashable, float]] = []
        self._least: list[float] = []

    def charge(self, name: Hashable, cost: float) -> None:
        self._costs[name] = self._costs.get(name, 0) + cost

    def require(self, terms: dict[Hashable, float], least: float) -> None:
        for name in terms:
            self.charge(name, 0)
        self._rows.append(terms)
        self._least.append(least)

    def apart(self, left: Hashable, right: Hashable, distance: float) -> None:
        self.require({right: 1, left: -1}, distance)

    def attract(self, first: Hashable, second: Hashable, offset: float, cost: float) -> None:
        """Charges for the distance between `first + offset` and `second`."""
        distance = object()
        self.charge(distance, cost)
        self.require({distance: 1, first: -1, second: 1}, offset)
        self.require({distance: 1, first: 1, second: -1}, -offset)

    def solve(self) -> dict[Hashable, float]:
        columns = {name: column for column, name in enumerate(self._costs)}
        entries = [(row, columns[name], -k) for row, terms in enumerate(self._rows) for name, k in terms.items()]
        row, column, factor = np.array(entries, np.int32).T
        matrix = coo_array((factor, (row, column)), shape=(len(self._rows), len(columns)))
        solution = linprog(list(self._costs.values()), matrix, -np.ceil(self._least), method="highs-ds")
        if not solution.success:
            raise FaultworksError(f"The diagram could not be laid out: {solution.message}")
        return dict(zip(columns, np.round(solution.x).tolist(), strict=True))


def place(wiring: WirePlan) -> float:
    """Returns the width of the whole."""
    programme = _Programme()
    programme.charge("width", _WIDTH)
    for row in wiring.rows:
        for node in row:
            _constrain(programme, node)
        for first, second in pairwise(row):
            programme.apart((first, "outer right"), (second, "left"), _BETWEEN_NODES)
        programme.apart((row[-1], "outer right"), "width", 0)
    nodes = [node for row in wiring.rows for node in row]
    wires = [wire for gap in wiring.gaps for wire in gap]
    for wire in wires:
        cost = _TURN if wire.turns_back else _BEND if wire.start.node.bus else 1.5 * _BEND
        programme.attract(wire.start, wire.finish, wire.offset, cost)
    x = programme.solve()
    for _ in range(_TIDYINGS):
        if not _tidy(programme, x, nodes, wires):
            break
        x = programme.solve()
    for node in nodes:
        node.left, node.right, node.label_x = x[node, "left"], x[node, "right"], x.get((node, "label"), 0)
        for bay in (*node.above, *node.below):
            bay.x = x[bay]
    return x["width"]


def _tidy(programme: _Programme, x: dict[Hashable, float], nodes: list[Node], wires: list[Wire]) -> bool:
    """Straightens wires that all but run straight, and parts connections that all but meet across a bar."""
    kinked = [wire for wire in wires if 0 < abs(x[wire.start] + wire.offset - x[wire.finish]) < _NEARLY]
    for wire in kinked:
        programme.attract(wire.start, wire.finish, wire.offset, 10 * _BEND)
    facing = (pair for node in nodes for pair in product(node.above, node.below))
    close = [pair for pair in facing if 0 < abs(x[pair[0]] - x[pair[1]]) < _NEARLY]
    for pair in close:
        programme.apart(min(pair, key=x.__getitem__), max(pair, key=x.__getitem__), _NEARLY)
    return bool(kinked or close)


def _constrain(programme: _Programme, node: Node) -> None:
    left, right, outer = (node, "left"), (node, "right"), (node, "outer right")
    programme.charge(left, -_BAR)
    programme.charge(right, _BAR)
    programme.apart(right, outer, 0)
    overhang = _OVERHANG if node.bus else 0
    for bays in (side for side in (node.above, node.below) if side):
        programme.apart(left, bays[0], max(overhang, reach(bays[0])[0]))
        for first, second in pairwise(bays):
            programme.apart(first, second, reach(first)[1] + _BETWEEN_BAYS + reach(second)[0])
        programme.apart(bays[-1], right, overhang)
        programme.apart(bays[-1], outer, reach(bays[-1])[1])
    if node.bus is None:
        programme.apart(node.above[0], node.below[0], 0)
        programme.apart(node.below[0], node.above[0], 0)
        return
    label = (node, "label")
    before: Bay | tuple[Node, str] = node.above[-1] if node.above else left
    programme.apart(before, label, reach(node.above[-1])[1] + _BETWEEN_BAYS if node.above else 0)
    programme.attract(before, label, 0, _BAR / 10)
    programme.apart(label, right, label_width(node.bus.label))
