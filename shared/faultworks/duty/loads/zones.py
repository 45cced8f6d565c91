"""The zone of a protective device: the places at which it has to clear a fault.

The zone reaches from the device to its `protected_bus`, by default to every other end of its element. The least current
lies at the end of that, unless the current has several paths: then it may lie part of the way along one of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools, Ints
from faultworks.model.topics.devices_rules import is_kind
from faultworks.sparse.graph import Blocks, matches


@dataclass(frozen=True)
class Zones:
    """Pairs of a device and a place."""

    buses: tuple[Ints, Ints]
    ends: tuple[Ints, Ints]  # terminals
    lines: tuple[Ints, Ints]  # the first terminals of lines


def find_zones(wiring: Wiring, devices: Ints, link: Ints, closable: Bools) -> Zones:
    """`link` is that of each of `devices`. A cable has the zone of its own line, and that of its limiter."""
    study, terminals = wiring.topology.study, wiring.terminals
    table, cable = study["devices"], is_kind(study["devices"], "cable")[devices]
    named = table.link("protected_bus")[np.where(cable, table.link("limited_by")[devices], devices)]
    here, on_switch = terminals + table.link("bus")[devices], link >= terminals
    own = np.where(on_switch, -1, link)  # its terminal
    here = np.where(own >= 0, np.append(wiring.first, 0)[own], here)
    far = np.vstack([wiring.far_terminals, [-1, -1]])[own]
    across = np.where(on_switch, np.append(wiring.first + wiring.second, 0)[link] - here, here)
    target = np.where(named >= 0, terminals + named, across)

    lines = wiring.topology.terminals("lines", "from")
    several = np.zeros(len(wiring.closed), bool)
    several[lines] = study["lines"]["parallel"] > 1
    # The element is protected if the zone ends with it, or if the way to the named bus can lead through it.
    guards = (far[:, 0] >= 0) & ((named < 0) | cable)
    everything = Blocks(wiring.points, wiring.first, wiring.second)
    row, block = _blocks_between(everything, here, target)
    guards[row[(block == everything.edge_block[own[row]]) & (far[row, 0] >= 0)]] = True
    split: list[tuple[Ints, Ints]] = []
    ends = [(np.nonzero(guards[:, None] & (far >= 0))[0], far[guards[:, None] & (far >= 0)])]
    for closed in (wiring.closed, wiring.closed | closable)[: 1 + closable.any()]:
        blocks = Blocks(wiring.points, wiring.first, np.where(closed, wiring.second, wiring.first))
        split += _split_paths(wiring, blocks, lines, several, own, guards, here, target)
        # Where the named bus cannot be reached, the way to it is live as far as it is closed.
        cut_off = (blocks.root[here] != blocks.root[target])[row] & ~everything.has_loop[block]
        pair, terminal = matches(block[cut_off], everything.edge_block[:terminals])
        ends.append((row[cut_off][pair], terminal))
    at_bus = np.flatnonzero((named >= 0) | ~guards)

    def distinct(pairs: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
        rows, places = np.divmod(
            np.unique(np.concatenate([rows * terminals + places for rows, places in pairs])), terminals
        )
        return devices[rows], places

    return Zones((devices[at_bus], target[at_bus] - terminals), distinct(ends), distinct(split))


def _split_paths(
    wiring: Wiring, blocks: Blocks, lines: Ints, several: Bools, own: Ints, guards: Bools, here: Ints, target: Ints
) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of a row and a line in its zone beside which the current has another path.

    Of the mesh that a device itself stands in, only its own line counts: the others have devices of their own.
    """
    lines = lines[several[lines] | blocks.has_loop[blocks.edge_block[lines]]]
    element = np.append(wiring.element, -1)[own]
    rows = np.flatnonzero(guards & np.isin(element, lines))
    yield rows, element[rows]
    row, block = _blocks_between(blocks, here, target)
    apart = (own[row] < 0) | (block != blocks.edge_block[own[row]])
    pair, line = matches(block[apart], blocks.edge_block[lines])
    yield row[apart][pair], lines[line]


def _blocks_between(blocks: Blocks, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Pairs of a row and a block that the paths between its two vertices lead through."""
    rows, passed = [first[:0]], [first[:0]]
    for start, end in ((first, second), (second, first)):
        row = np.flatnonzero(blocks.root[start] == blocks.root[end])
        at = start[row]
        while (climbs := ~blocks.is_below(end[row], at)).any():
            row, at = row[climbs], at[climbs]
            rows.append(row)
            passed.append(blocks.block[at])
            at = blocks.parent[at]
    size = len(blocks.order)
    row, block = np.divmod(np.unique(np.concatenate(rows) * size + np.concatenate(passed)), size)
    return row, block
