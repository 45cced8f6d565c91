"""Faults along a line: one of its circuits is cut into pieces, and a fault is placed at each cut.

    from_bus ─end─┬─tap─•──•──•──•─tap─┬─end─ to_bus
                  └── other circuits ──┘

Ends and taps are couplers. An end carries the current of a device on the line; a tap, that of the faulted circuit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Ints
from faultworks.dc.blocks import find_blocks
from faultworks.dc.installation import LEAST_OHM, Installation
from faultworks.dc.lines import inductance_h, resistance_ohm
from faultworks.dc.partials import Solver
from faultworks.dc.search import ALONG, Carried, carried_by
from faultworks.model.topics.dc_network_rules import BUSES, LINES

FROM, TO = 0, 1

# Parts of a line's length. The greatest current is for a fault at an end; a capacitor's heat may peak close to one.
CUTS_FOR_GREATEST = (0, 0.005, 0.012, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.988, 0.995, 1)
# The least current can lie anywhere along a line. With so many cuts it is found within 0.05 %.
CUTS_FOR_LEAST = tuple(cut / 40 for cut in range(41))


class Cut(NamedTuple):
    """`ends` and `taps` are live lines, at FROM and at TO; -1 where one is open or unfed."""

    solver: Solver
    points: Ints  # the buses at the cuts, from FROM to TO
    ends: Ints
    taps: Ints

    def carried(self, items: Ints, lines: Ints) -> Iterator[Carried]:
        """What faults at the cuts draw through `items`, each of which lies in one of `lines`."""
        for found in carried_by(self.solver, lines, self.points):
            yield found._replace(item=items[found.item], place=np.full(len(found.item), ALONG))


class _Line(NamedTuple):
    first: int
    second: int
    r: float = 0.0
    inductance: float = 0.0


def cut_line(solver: Solver, row: int, cuts: Sequence[float], opened: int | None = None) -> Cut:
    """`row` is a line in service. It is open at the end `opened`, and wherever its bus is out of service."""
    whole, lines = solver.installation, solver.installation.study[LINES]
    buses = [int(lines.link(end)[row]) for end in ("from_bus", "to_bus")]
    joints, points = [whole.size, whole.size + 1], [whole.size + 2 + cut for cut in range(len(cuts))]
    ends = [_Line(buses[end], joints[end]) for end in (FROM, TO)]
    taps = [_Line(joints[FROM], points[0]), _Line(joints[TO], points[-1])]

    circuits = lines["parallel"][row]
    r, inductance = circuits * resistance_ohm(lines, whole.case)[row], circuits * inductance_h(lines)[row]
    added = [ends[end] for end in (FROM, TO) if end != opened and whole.study[BUSES]["in_service"][buses[end]]]
    added += taps
    for (one, other), part in zip(pairwise(points), np.diff(cuts), strict=True):
        added.append(_Line(one, other, r * part, inductance * part))
    if circuits > 1:
        added.append(_Line(joints[FROM], joints[TO], r / (circuits - 1), inductance / (circuits - 1)))

    cut = _with_line_replaced(whole, row, added, points[-1] + 1)
    return Cut(Solver(cut, solver.supply), np.array(points), _numbers(cut, ends), _numbers(cut, taps))


def has_faults_of_its_own(installation: Installation) -> Bools:
    """For each row of the lines, and last for none: whether a fault on it can differ from those at its two ends.

    It cannot on a single circuit that is the only way between its buses: a fault there cuts the network in two.
    """
    lines, live_bus = installation.study[LINES], installation.study[BUSES]["in_service"]
    differs = (lines["parallel"] > 1) | (live_bus[lines.link("from_bus")] != live_bus[lines.link("to_bus")])
    differs[installation.line_rows] |= installation.in_mesh
    return np.append(differs & lines["in_service"], False)


def _with_line_replaced(whole: Installation, row: int, added: list[_Line], size: int) -> Installation:
    kept = whole.line_rows != row
    first = np.append(whole.first[kept], [line.first for line in added])
    second = np.append(whole.second[kept], [line.second for line in added])
    blocks = find_blocks(size, first, second, whole.source_bus)
    live = blocks.root[first] >= 0
    return replace(
        whole,
        blocks=blocks,
        line_rows=np.append(whole.line_rows[kept], np.full(len(added), row))[live],
        first=first[live],
        second=second[live],
        r=np.append(whole.r[kept], [max(line.r, LEAST_OHM) for line in added])[live],
        inductance=np.append(whole.inductance[kept], [line.inductance for line in added])[live],
    )


def _numbers(installation: Installation, lines: list[_Line]) -> Ints:
    found = [(installation.first == line.first) & (installation.second == line.second) for line in lines]
    return np.array([np.argmax(here) if here.any() else -1 for here in found])
