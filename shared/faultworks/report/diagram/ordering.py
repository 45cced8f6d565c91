"""Orders the nodes of each row, and the bays of each bar, so that few wires cross.

Walk round a gap, along its upper row and back along its lower one: every wire is then a chord of that circle, and two
wires must cross exactly where their chords do.
"""

from collections import defaultdict
from statistics import fmean

import numpy as np

from faultworks.report.diagram.symbols import LEG_OFFSET
from faultworks.report.diagram.wiring import Bay, Node, Wire, WirePlan

_STARTS = 6
_SWEEPS = 4
# What a wire that turns back costs for each node that it passes under, as a share of one crossing.
_DETOUR = 0.3


def order(wiring: WirePlan) -> None:
    neighbours: dict[Node, list[Node]] = defaultdict(list)
    for wire in (wire for gap in wiring.gaps for wire in gap):
        neighbours[wire.start.node].append(wire.finish.node)
        neighbours[wire.finish.node].append(wire.start.node)
    nodes = [node for row in wiring.rows for node in row]
    generator = np.random.default_rng(0)
    best, least = [list(row) for row in wiring.rows], np.inf
    for start in range(_STARTS):
        roots = [nodes[index] for index in generator.permutation(len(nodes))] if start else nodes
        _depth_first(wiring, roots, neighbours)
        for sweep in range(_SWEEPS):
            _swap_neighbours(wiring)
            if (cost := sum(_cost(wiring, gap) for gap in range(len(wiring.gaps)))) < least:
                best, least = [list(row) for row in wiring.rows], cost
            _to_barycentres(wiring, neighbours, downwards=sweep % 2 == 1)
        if not least:
            break
    for row, chosen in zip(wiring.rows, best, strict=True):
        _arrange(row, chosen)
    for gap in range(len(wiring.gaps)):
        _order_bays(wiring, gap)


def _arrange(row: list[Node], nodes: list[Node]) -> None:
    row[:] = nodes
    for position, node in enumerate(row):
        node.position = position


def _depth_first(wiring: WirePlan, roots: list[Node], neighbours: dict[Node, list[Node]]) -> None:
    """The order of a walk, which draws any tree without a crossing."""
    reached: dict[Node, int] = {}
    waiting = roots[::-1]
    while waiting:
        if (node := waiting.pop()) not in reached:
            reached[node] = len(reached)
            waiting += sorted(neighbours[node], key=lambda other: -other.row)[::-1]
    for row in wiring.rows:
        _arrange(row, sorted(row, key=reached.__getitem__))


def _to_barycentres(wiring: WirePlan, neighbours: dict[Node, list[Node]], downwards: bool) -> None:
    def share(node: Node) -> float:
        return (node.position + 0.5) / len(wiring.rows[node.row])

    def pull(node: Node) -> float:
        behind = [other for other in neighbours[node] if other.row != node.row + (1 if downwards else -1)]
        return fmean(map(share, behind or [node]))

    for row in wiring.rows if downwards else wiring.rows[::-1]:
        _arrange(row, sorted(row, key=pull))


def _swap_neighbours(wiring: WirePlan) -> None:
    for number, row in enumerate(wiring.rows):
        gaps = range(max(number - 1, 0), number + 1)
        cost = sum(_cost(wiring, gap) for gap in gaps)
        for position in range(len(row) - 1 if cost else 0):
            before = list(row)
            _arrange(row, [*row[:position], row[position + 1], row[position], *row[position + 2 :]])
            if (swapped := sum(_cost(wiring, gap) for gap in gaps)) < cost:
                cost = swapped
            else:
                _arrange(row, before)


def _circumference(wiring: WirePlan, gap: int) -> int:
    return sum(map(len, wiring.rows[gap : gap + 2]))


def _on_circle(node: Node, gap: int, circumference: int) -> int:
    return node.position if node.row == gap else circumference - 1 - node.position


def _cost(wiring: WirePlan, gap: int) -> float:
    wires, around = wiring.gaps[gap], _circumference(wiring, gap)
    if not wires:
        return 0
    chords = [(wire.start.node.position, _on_circle(wire.finish.node, gap, around)) for wire in wires]
    low, high = np.sort(chords).T
    crossings = np.count_nonzero((low[:, None] < low) & (low < high[:, None]) & (high[:, None] < high))
    passed = np.maximum(high - low - 1, 0)[high < len(wiring.rows[gap])].sum()
    return float(crossings + _DETOUR * passed)


def _order_bays(wiring: WirePlan, gap: int) -> None:
    around = _circumference(wiring, gap)

    def heading(wire: Wire, bay: Bay) -> float:
        """Grows from the nearest node on the left, by way of the next row, to the nearest on the right."""
        other = wire.finish if wire.start is bay else wire.start
        turn = (bay.node.position - _on_circle(other.node, gap, around)) % around
        nested = wire.turns_back and other.node.position < bay.node.position
        return turn + (-1 if nested else 1) * wire.number / (4 * len(wiring.gaps[gap]))

    for node in wiring.rows[gap]:
        between = around - len(wiring.rows[gap]) + node.position + 0.5
        node.below.sort(key=lambda bay: fmean([heading(wire, bay) for wire in bay.wires] or [between]))
        for bay in (bay for bay in node.below if bay.has_symbol and bay.element.symbol == "transformer3"):
            legs = sorted(bay.wires, key=lambda wire: heading(wire, bay))
            for wire, side in zip(legs, (-1, 1), strict=False):
                wire.offset = side * LEG_OFFSET
    places = {bay: place for place, bay in enumerate(bay for node in wiring.rows[gap] for bay in node.below)}
    for node in wiring.rows[gap + 1] if gap + 1 < len(wiring.rows) else ():
        # What has no wire stands on the outer side, which leaves the wires nearer the middle of the diagram.
        outside = (-1 if 2 * node.position + 1 < len(wiring.rows[gap + 1]) else len(places), 0)
        node.above.sort(key=lambda bay: min(((places[w.start], w.offset) for w in bay.wires), default=outside))
