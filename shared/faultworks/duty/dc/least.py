"""The least current on which a d.c. device has to open, over its zone and every combination of chargers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.dc.approximation import Shape
from faultworks.dc.combinations import switching
from faultworks.dc.curves import read_sums
from faultworks.dc.cut_lines import CUTS_FOR_LEAST, cut_line, has_faults_of_its_own
from faultworks.dc.installation import BATTERY, MOTOR, RECTIFIER, Installation
from faultworks.dc.partials import Partials, Solver
from faultworks.dc.search import ALONG, CLEARLY, Carried, WorstByItem, place_names
from faultworks.duty.dc.elements import along_own_lines, element_shares, far_ends
from faultworks.model import Table
from faultworks.model.topics.dc_equipment import element_rows
from faultworks.model.topics.dc_network_rules import is_cautious

_SAME_SHARE = 1e-6


class Least(NamedTuple):
    current: Floats  # NaN where no battery or rectifier feeds a fault in its zone by way of it
    at_first: Floats  # until the far end of its line has opened, or motors beyond it have slowed down
    location: Texts
    charger_off: Bools
    bypassed: Bools  # the end of its zone is fed, but not through it
    unchecked: Ints


def least_currents(solver: Solver, devices: Table, bypass_gain: float = 1.0) -> Least:
    """`solver` is of the minimum case, with the motors.

    The zone reaches from the device to `protected_bus`, or else to the far end of its line. It includes the device's
    own bus if the device is on no line, or if that line can be fed from the far end only.
    The ways past the device are taken to conduct `bypass_gain` times as well as they do in `solver`.
    """
    installation, bus = solver.installation, devices.link("bus")
    row, every = element_rows(installation.study, devices, "lines"), np.arange(len(devices))
    line, named = installation.line_numbers(row), devices.given("protected_bus")
    far_end = far_ends(installation.study, devices)
    zone_end = np.where(named, devices.link("protected_bus"), far_end)
    backfed = (line >= 0) & _can_be_unfed(_faults_at(solver, devices, every, far_end))
    crossing, block = installation.blocks_between(bus, zone_end)
    is_own_block = block == np.append(installation.line_block, -1)[line[crossing]]
    guards_line = (row >= 0) & (~named | (zone_end == far_end) | np.isin(every, crossing[is_own_block]))
    # In a mesh, a fault at the feeding end of its line draws nothing through it until that end opens.
    waits = guards_line & backfed & np.append(installation.in_mesh, False)[line]

    search = _Search(devices["disconnection_s"], bypass_gain, _divisions(installation), is_cautious(installation.study))
    connected = (installation.island[bus] == installation.island[zone_end]) & ((row < 0) | (line >= 0))
    at_zone_end = _faults_at(solver, devices, every[connected], zone_end[connected])
    search.offer(at_zone_end)
    search.offer(_faults_at(solver, devices, every[backfed & ~named], bus[backfed & ~named]), CLEARLY)
    for faults in (
        *along_own_lines(solver, devices, guards_line, CUTS_FOR_LEAST, far_end_open=True),
        *along_own_lines(solver, devices, guards_line & ~waits, CUTS_FOR_LEAST, far_end_open=False),
        *_along_further_lines(solver, devices, crossing[~is_own_block], block[~is_own_block]),
    ):
        search.offer(faults, CLEARLY)

    current, place, charger_off = search.least.columns
    supplied = np.isin(at_zone_end.partials.kind[at_zone_end.fault], (BATTERY, RECTIFIER))
    bypassing = supplied.any(axis=1) & ~(at_zone_end.weights * supplied).any(axis=1)
    bypassed = np.isin(every, at_zone_end.item[bypassing]) & (named | np.isnan(current))
    return Least(
        current=current,
        at_first=np.where(waits, 0, np.minimum(current, search.at_first)),
        location=place_names(installation.study, np.where(np.isnan(place), zone_end, place)),
        charger_off=charger_off == 1,
        bypassed=bypassed,
        unchecked=at_zone_end.partials.unchecked_in_total,
    )


def _divisions(installation: Installation) -> int:
    """How often, at most, a fault's current divides on its way: once for each loop, also by way of the sources."""
    islands = installation.island.max(initial=-1) + 1
    feeding = np.isin(installation.source_kind, (BATTERY, RECTIFIER)).sum()
    loops = len(installation.first) - (installation.island >= 0).sum() + islands
    return int(max(loops + max(feeding - 1, 0), 1))


def _faults_at(solver: Solver, devices: Table, items: Ints, buses: Ints) -> Carried:
    """A fault for each item. Capacitors and motors trip no device: theirs clear a fault on their own side."""
    chosen, (distinct, fault) = devices.take(items), np.unique(buses, return_inverse=True)
    partials = solver.partials(distinct)
    on_feed = np.isin(chosen["element_table"], ("lines", "rectifiers", "batteries"))
    weights = np.where(
        on_feed[:, None], element_shares(solver.installation, chosen, buses), partials.source[fault] >= 0
    )
    return Carried(items, buses, fault, weights, partials)


def _can_be_unfed(faults: Carried) -> Bools:
    """Whether some combination of chargers feeds the fault, but none of it through the device."""
    kind, through = faults.partials.kind[faults.fault], faults.weights != 0
    without_chargers = ~(through & (kind == BATTERY)).any(axis=1)
    with_one_charger = (~through & (kind == RECTIFIER)).any(axis=1)
    return np.asarray(np.where((kind == BATTERY).any(axis=1), without_chargers, with_one_charger))


def _along_further_lines(solver: Solver, devices: Table, items: Ints, blocks: Ints) -> Iterator[Carried]:
    """Faults along the lines of the blocks that lie between a device and its `protected_bus`."""
    installation = solver.installation
    wanted = has_faults_of_its_own(installation)[installation.line_rows] & np.isin(installation.line_block, blocks)
    for row, block in zip(installation.line_rows[wanted], installation.line_block[wanted], strict=True):
        cut, here = cut_line(solver, row, CUTS_FOR_LEAST), np.unique(items[blocks == block])
        faults = _faults_at(cut.solver, devices, np.tile(here, len(cut.points)), np.repeat(cut.points, len(here)))
        yield faults._replace(place=np.full(len(faults.item), ALONG))


def _rms_of_rise(time_constant: Floats) -> Floats:
    """The r.m.s. value of 1 - exp(-t/τ) over one unit of time."""
    tau = np.clip(time_constant, 1e-9, 1e3)
    return np.asarray(np.sqrt(1 + 2 * tau * np.expm1(-1 / tau) - tau / 2 * np.expm1(-2 / tau)))


class _Search:
    def __init__(self, allowed_s: Floats, bypass_gain: float, divisions: int, cautious: bool) -> None:
        self._allowed_s, self._cautious = allowed_s, cautious
        self._bypass_gain, self._divisions = bypass_gain, divisions
        self.least, self.at_first = WorstByItem(len(allowed_s), 3), np.full(len(allowed_s), np.inf)

    def offer(self, faults: Carried, margin: float = 1.0) -> None:
        """A combination that feeds nothing through the device leaves it nothing to clear, and does not count."""
        device, place, fault, weights, partials = faults
        combinations, surplus = switching(partials, partials.kind == RECTIFIER)
        others = surplus | (partials.kind == MOTOR)
        for off in combinations:
            on = (partials.source >= 0) & ~off & ~others
            feeding = (weights * on[fault]).any(axis=1)
            current = self._current(device, partials.with_sources(on), fault, weights)
            score = -current * margin * (CLEARLY if off.any() else 1)
            columns = current, place, np.full(len(device), off.any())
            self.least.offer(device[feeding], score[feeding], *(column[feeding] for column in columns))
            if others.any():
                held_back = self._held_back(faults, on[fault], others[fault])
                feeding |= (weights * surplus[fault]).any(axis=1)
                np.minimum.at(self.at_first, device[feeding], held_back[feeding])

    def _held_back(self, faults: Carried, on: Bools, others: Bools) -> Floats:
        """The current if those `others` run that feed the fault past the device, and what they add is not counted."""
        forward = np.where((faults.weights * on).sum(axis=1) < 0, -1, 1)
        weights = faults.weights * forward[:, None]
        hindering = others & (weights < (weights * on).max(axis=1, keepdims=True) - _SAME_SHARE)
        partials = faults.partials.take(faults.fault).with_sources(on | hindering)
        counted = np.where(hindering, np.minimum(weights, 0), weights)
        return self._current(faults.item, partials, np.arange(len(weights)), counted)

    def _current(self, device: Ints, partials: Partials, fault: Ints, weights: Floats) -> Floats:
        """At the end of the time allowed; or, if it rises so slowly that this is less, its r.m.s. value until then."""
        shapes, allowed_s = partials.corrected, self._allowed_s[device]
        sums = read_sums(shapes, fault, weights, allowed_s)
        current = np.minimum(sums.final, sums.thermal_current)
        if self._cautious:
            slower_s = sums.rise_time + partials.shared_lag_s[fault]
            current *= _rms_of_rise(slower_s / allowed_s) / _rms_of_rise(sums.rise_time / allowed_s)
        steady = Shape(*np.moveaxis(shapes[fault], -1, 0)).ik
        share = np.abs((steady * weights).sum(axis=1)) / np.maximum(steady.sum(axis=1), _SAME_SHARE)
        # The share is the product of those at each division. It falls most if they are all equal.
        at_each = share ** (1 / self._divisions)
        return np.asarray(current / (1 + (self._bypass_gain - 1) * (1 - at_each)) ** self._divisions)
