"""What is connected to what in one case."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.dc.blocks import Blocks, find_blocks
from faultworks.dc.lines import inductance_h, resistance_ohm
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import BUSES, LINES, SOURCES

RECTIFIER, BATTERY, CAPACITOR, MOTOR = range(len(SOURCES))

# A coupler gets this resistance instead of merging its buses, so that it has a current of its own.
LEAST_OHM = 1e-9


@dataclass(frozen=True)
class Installation:
    """The live lines and sources. Buses keep their row numbers; lines are numbered among the live ones.

    Each island's sources stand in one row of `slots`, so that many small islands cost no more than one large one.
    """

    study: Study
    case: str
    blocks: Blocks
    line_rows: Ints
    first: Ints
    second: Ints
    r: Floats
    inductance: Floats
    source_kind: Ints  # index into SOURCES
    source_row: Ints
    source_bus: Ints

    @property
    def size(self) -> int:
        return len(self.blocks.root)

    @cached_property
    def island(self) -> Ints:
        """For each bus, its row of `slots`; -1 if it is unfed."""
        root = self.blocks.root
        return np.where(root < 0, -1, np.searchsorted(np.unique(root[root >= 0]), root))

    @cached_property
    def source_slot(self) -> Ints:
        return rank_in_group(self.island[self.source_bus])

    @cached_property
    def slots(self) -> Ints:
        """Sources by island, padded with -1. A last row of padding serves the unfed buses."""
        slots = np.full((self.island.max(initial=-1) + 2, self.source_slot.max(initial=0) + 1), -1)
        slots[self.island[self.source_bus], self.source_slot] = np.arange(len(self.source_bus))
        return slots

    @cached_property
    def line_block(self) -> Ints:
        return self.blocks.of_lines(self.first, self.second)

    @cached_property
    def block_lines(self) -> Ints:
        """The number of lines in each block."""
        return np.bincount(self.line_block, minlength=self.size)

    @cached_property
    def in_mesh(self) -> Bools:
        """For each live line, whether its ends are also joined by another way."""
        return self.block_lines[self.line_block] > 1

    def blocks_between(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The blocks that a current crosses between each pair of buses, as two columns: the pair and the block."""
        crossed = self.blocks.chains(starts) - self.blocks.chains(ends)
        pair, entry = crossed.nonzero()
        joined = self.island[starts[pair]] == self.island[ends[pair]]
        return pair[joined], self.blocks.block[entry[joined]]

    def line_numbers(self, rows: Ints) -> Ints:
        """The live line of each row of the table; -1 for a dead one, or for a row of -1."""
        numbers = np.full(len(self.study[LINES]) + 1, -1)
        numbers[self.line_rows] = np.arange(len(self.line_rows))
        return numbers[rows]

    def source_kinds(self, sources: Ints) -> Ints:
        """-1 for an empty slot."""
        return np.append(self.source_kind, -1)[sources]

    def source_column(self, field: str) -> Texts:
        """A text field of each source's row."""
        starts = np.cumsum([0, *(len(self.study[name]) for name in SOURCES)])
        cells = np.concatenate([self.study[name][field] for name in SOURCES])
        return np.asarray(cells[starts[self.source_kind] + self.source_row])

    def most_lines(self, faults: Ints) -> Ints:
        """For each fault, a bound on the number of lines that carry current."""
        own = np.where(self.blocks.head >= 0, self.block_lines[self.blocks.block], 0)
        between_sources = np.unique(self.blocks.block[self.blocks.chains(self.source_bus).indices])
        trunk = np.bincount(self.island[between_sources], self.block_lines[between_sources], len(self.slots))
        own[np.isin(self.blocks.block, between_sources)] = 0
        return (self.blocks.along_chains(own)[faults] + trunk[self.island[faults]]).astype(int)


def read_installation(study: Study, case: str, supplied: Bools | bool = True, *, motors: bool = False) -> Installation:
    """Rectifiers that are not `supplied` are left out. The minimum case has no capacitors, and `motors` on request."""
    live_bus, lines = study[BUSES]["in_service"], study[LINES]
    taking_part = (supplied, True, case == "max", case == "max" or motors)
    rows = [
        np.flatnonzero(study[name]["in_service"] & live_bus[study[name].link("bus")] & takes_part)
        for name, takes_part in zip(SOURCES, taking_part, strict=True)
    ]
    source_bus = np.concatenate([study[name].link("bus")[row] for name, row in zip(SOURCES, rows, strict=True)])
    first, second = lines.link("from_bus"), lines.link("to_bus")
    closed = lines["in_service"] & live_bus[first] & live_bus[second]
    blocks = find_blocks(len(live_bus), first[closed], second[closed], source_bus)
    live = np.flatnonzero(closed & (blocks.root[first] >= 0))
    return Installation(
        study=study,
        case=case,
        blocks=blocks,
        line_rows=live,
        first=first[live],
        second=second[live],
        r=np.maximum(resistance_ohm(lines, case)[live], LEAST_OHM),
        inductance=inductance_h(lines)[live],
        source_kind=np.repeat(np.arange(len(SOURCES)), list(map(len, rows))),
        source_row=np.concatenate(rows),
        source_bus=source_bus,
    )


def rank_in_group(groups: Ints) -> Ints:
    """How many earlier entries are of the same group."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), int)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
