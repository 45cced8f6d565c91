"""The places at which currents are measured, and which of them a fault's current can pass.

A *gauge* is a device. After all devices come the windings of the transformers, and then the other end of each cable
that lies on a line.
"""

import numpy as np

from faultworks.ac.circuit.topology import SIDES
from faultworks.ac.trials.surroundings import FAULT_SIDE, IN_LOOP, switch_sides
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.loads.sites import device_links
from faultworks.sparse.graph import Blocks, matches
from faultworks.sparse.rows import from_entries

WINDINGS = [(name, side) for name in ("transformers", "transformers3") for side in SIDES[name]]


class Gauges:
    """Arrays are by gauge. `near` is the vertex of its bus, and `far` the one at the other end of its link."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring, topology = wiring, wiring.topology
        devices = topology.study["devices"]
        windings = np.concatenate([topology.terminals(*winding) for winding in WINDINGS])
        links = np.where(devices["in_service"], device_links(wiring), -1)
        cables = np.flatnonzero((devices["kind"] == "cable") & (devices["element_table"] == "lines") & (links >= 0))
        further = np.append(windings, wiring.far_terminals[links[cables], 0])
        self.link: Ints = np.append(links, further)
        # The row of `devices` whose current it reads; -1 for a winding.
        self.device: Ints = np.concatenate([np.arange(len(devices)), np.full(len(windings), -1), cables])
        self.closed: Bools = np.append(wiring.closed, False)[self.link]
        self.near: Ints = np.append(wiring.terminals + devices.link("bus"), wiring.first[further])
        self.far: Ints = np.where(self.link < 0, self.near, wiring.other_end(self.link, self.near))
        self.node: Ints = wiring.node[self.near]
        # The point just beyond each, on the side of its element.
        self.beyond: Ints = np.where((self.link >= 0) & (self.link < wiring.terminals), self.link, self.far)

        at_terminal = np.flatnonzero(self.closed & (self.link < wiring.terminals))
        on_switch = np.flatnonzero(self.closed & (self.link >= wiring.terminals))
        side, listed = switch_sides(
            wiring, wiring.closed[None].copy(), on_switch * 0, self.link[on_switch], self.near[on_switch]
        )
        # The current of a switch in a loop of closed switches cannot be known.
        self.in_loop: Bools = np.isin(np.arange(len(self)), on_switch[side == IN_LOOP])
        signs: Floats = np.append(
            -np.ones(len(at_terminal)), np.where(side == FAULT_SIDE, 1.0, -1.0)[listed.row_numbers]
        )
        rows, points = (
            np.append(at_terminal, on_switch[listed.row_numbers]),
            np.append(self.link[at_terminal], listed.columns),
        )
        # The points whose currents into their node add up to the current from `near` to `far`.
        self.points = from_entries(signs, rows, points, len(self))

        # With every supply tied to one more vertex, a fault's current flows in the blocks on its way to that root.
        self.supplies: Ints = np.flatnonzero(wiring.supplies)
        second = np.where(wiring.closed, wiring.second, wiring.first)
        ties = np.full(len(self.supplies), wiring.points)
        self.blocks = Blocks(wiring.points + 1, np.append(wiring.first, self.supplies), np.append(second, ties))
        self.block: Ints = np.where(self.closed, np.append(self.blocks.edge_block, -1)[self.link], -1)

    def __len__(self) -> int:
        return len(self.link)

    def supplied(self, vertices: Ints) -> Bools:
        return np.asarray(self.blocks.root[vertices] == self.wiring.points)

    def on_the_way(self, vertices: Ints, among: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `vertices` and one of the gauges `among` through which a supply feeds a fault there."""
        row, _, block = self.blocks_on_the_way(vertices)
        pair, gauge = matches(block, self.block[among])
        return row[pair], among[gauge]

    def blocks_on_the_way(self, vertices: Ints) -> tuple[Ints, Ints, Ints]:
        """By block between one of `vertices` and the supplies: that place, where the current leaves, and the block."""
        row = np.flatnonzero(self.supplied(vertices))
        at, rows, passed = vertices[row], [row[:0]], [row[:0]]
        while len(row):
            rows.append(row)
            passed.append(at)
            at = self.blocks.head[at]
            row, at = row[at != self.wiring.points], at[at != self.wiring.points]
        exits = np.concatenate(passed)
        return np.concatenate(rows), exits, self.blocks.block[exits]

    def count_on_the_way(self, among: Ints) -> Ints:
        """By vertex: how many pairs `on_the_way` gives for it."""
        blocks = self.blocks
        in_block = np.bincount(self.block[among][self.block[among] >= 0], minlength=len(blocks.order) + 1)
        found, above = np.append(in_block[blocks.block], 0), np.append(blocks.head, -1)
        while (above >= 0).any():
            found, above = found + found[above], above[above]
        return np.asarray(found[:-1])
