"""The faults that may draw the least current through each protective device, and their trials in a state."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.surroundings import IN_LOOP, switch_sides
from faultworks.ac.trials.trials import plain_trials
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.loads.circuits import fed_otherwise, further_buses, supply_ends
from faultworks.duty.loads.greatest import Live
from faultworks.duty.loads.sites import ALONG, AT_BUS, LINE_END, device_links
from faultworks.duty.loads.zones import find_zones
from faultworks.duty.ranges.steps import Step
from faultworks.sparse.rows import Rows, from_entries

# Faults along a line lie this far apart. Each meets as much more impedance as one between two of them could.
_SPACING = 1 / 40


@dataclass(frozen=True)
class LeastLoads:
    """Sorted by device."""

    device: Ints
    link: Ints  # whose current is measured; -1 for the whole current
    point: Ints  # where the fault lies; for one along a line, that line's first terminal
    fraction: Floats  # how far along that line; 0 for other faults
    parted: Bools  # the fault is at a terminal, which has opened
    presumed: Bools  # it lies beyond the zone that the study states
    bypassed: Bools  # the device has no element, and a source reaches the fault by another way than its bus

    def __len__(self) -> int:
        return len(self.device)

    def take(self, rows: Ints) -> "LeastLoads":
        return LeastLoads(*(getattr(self, field.name)[rows] for field in fields(self)))


def least_loads(wiring: Wiring, devices: Ints, closable: Bools) -> LeastLoads:
    """`closable` marks the links that some contingency closes."""
    link = device_links(wiring)
    link[devices] = supply_ends(wiring, devices, link[devices])
    zones, fractions = find_zones(wiring, devices, link[devices], closable), np.arange(_SPACING, 1 - 1e-9, _SPACING)
    (at_bus, bus), (at_end, end), (on_line, line) = zones.buses, zones.ends, zones.lines
    unguarded, further = further_buses(wiring, devices, link[devices], closable)
    along = np.repeat(on_line, len(fractions)), np.repeat(line, len(fractions)), np.tile(fractions, len(line))
    groups: list[tuple[Any, ...]] = [  # device, point, fraction, parted, presumed
        (at_bus, wiring.terminals + bus, 0.0, False, False),
        (at_end, end, 0.0, False, False),
        (at_end, end, 0.0, True, False),
        (*along, False, False),
        (unguarded, wiring.terminals + further, 0.0, False, True),
    ]
    columns = [np.concatenate([np.broadcast_to(group[n], len(group[0])) for group in groups]) for n in range(5)]
    device, *place = (column[np.argsort(columns[0], kind="stable")] for column in columns)
    point, fraction, parted, presumed = place
    bypassed = link[device] < 0
    bypassed[bypassed] = fed_otherwise(wiring, device[bypassed], point[bypassed], closable)
    return LeastLoads(device, link[device], point, fraction, parted, presumed, bypassed)


def least_trials(batch: StateTerms, state: Ints, loads: LeastLoads) -> Live:
    """A device that is open, or has no supply, has nothing to disconnect."""
    states, wiring = batch.states, batch.states.baseline.wiring
    study, at_terminal = wiring.topology.study, loads.point < wiring.terminals
    terminal, here = (
        np.where(at_terminal, loads.point, 0),
        wiring.terminals + study["devices"].link("bus")[loads.device],
    )
    closed_there = at_terminal & states.closed[state, terminal]
    fed = states.fed[state, here] & states.fed[state, np.where(at_terminal, wiring.element[terminal], loads.point)]
    conducts = (loads.link < 0) | states.closed[state, loads.link]
    pair = np.flatnonzero(fed & conducts & (closed_there | ~loads.parted))

    state, loads, here, closed_there = state[pair], loads.take(pair), here[pair], closed_there[pair]
    rows, along = np.arange(len(pair)), np.flatnonzero(loads.fraction)
    at_terminal, x = at_terminal[pair], loads.fraction[along]
    bus = np.where(at_terminal, wiring.first[terminal[pair]], loads.point) - wiring.terminals
    points = np.append(loads.point, wiring.far_terminals[loads.point[along], 0])
    place = from_entries(np.append(1 - loads.fraction, x), np.append(rows, along), points, len(pair))
    line, detour = np.full(len(pair), -1), np.zeros(len(pair))
    line[along] = loads.point[along]
    circuits = study["lines"]["parallel"][loads.point[along] - wiring.topology.terminals("lines", "from")[:1]]
    detour[along] = (x * (1 - x) + _SPACING**2 / 4) * circuits
    opened = from_entries(
        1.0 + wiring.terminals + bus[loads.parted], rows[loads.parted], loads.point[loads.parted], len(pair)
    )

    members, whole, in_loop = _through(batch, state, loads, here)
    level = wiring.topology.level[wiring.node]
    # Without an element, the whole current counts only where it all has to pass the device's bus.
    unclear = in_loop | (loads.link < 0) & ((level[here] != level[loads.point]) | loads.bypassed)
    trials = plain_trials(
        batch, state, bus, place, line=line, detour=detour, whole=whole, members=members, opened=opened
    )
    open_end = at_terminal & (loads.parted | ~closed_there)
    location = np.select([loads.fraction > 0, open_end], [ALONG, LINE_END], AT_BUS + bus)
    return Live(pair, trials, location, np.select([unclear, loads.presumed], [Step.UNKNOWN, Step.ZONE], Step.CERTAIN))


def _through(batch: StateTerms, state: Ints, loads: LeastLoads, bus: Ints) -> tuple[Rows, Bools, Bools]:
    """The terminals whose currents add up to each link's, but for its sign; whether the fault's whole current belongs
    to that sum; and the switches that lie in a loop."""
    wiring, link = batch.states.baseline.wiring, loads.link
    whole, in_loop = link < 0, np.zeros(len(link), bool)
    rows = np.flatnonzero((link >= 0) & (link < wiring.terminals))
    points = link[rows]
    if len(switched := np.flatnonzero(link >= wiring.terminals)):
        side, listed = switch_sides(wiring, batch.states.closed, state[switched], link[switched], bus[switched])
        row, point = switched[listed.row_numbers], listed.columns
        is_terminal = point < wiring.terminals
        whole[row[~is_terminal & (point == loads.point[row])]] = True
        rows, points = np.append(rows, row[is_terminal]), np.append(points, point[is_terminal])
        in_loop[switched] = side == IN_LOOP
    return from_entries(np.where(whole[rows], -1.0, 1.0), rows, points, len(link)), whole, in_loop
