"""The currents through d.c. devices."""

from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.dc.curves import read_sums
from faultworks.dc.installation import BATTERY, CAPACITOR, RECTIFIER
from faultworks.dc.partials import Solver
from faultworks.dc.search import Carried, Worst, bus_ids, carried_by
from faultworks.dc.shares import Shares
from faultworks.model import Table
from faultworks.model.topics.dc_equipment import ELEMENT_TABLES, element_rows
from faultworks.model.topics.dc_network_rules import LINES, SOURCES

# A rating is against the prospective current, which goes on rising after a fast device has cleared.
_PROSPECTIVE_S = 1.0

# A distant fault governs only if it is worse than one at the terminals by more than the accuracy of the integrals.
_DISTANT = 1 - 1e-4


class Governing(NamedTuple):
    """A duty and its fault: at which bus, and whether just beyond the device. All is NaN or None at an unfed bus."""

    value: Floats
    location: Texts
    beyond: Bools


class Highest(NamedTuple):
    peak: Governing
    rise_time: Floats  # of the fault with that peak, without the capacitors
    joule: Governing
    unchecked: Ints


class Least(NamedTuple):
    current: Floats  # NaN if the fault, or the device's own line, is unfed
    fault: Ints
    unchecked: Ints


def highest_currents(solver: Solver, devices: Table, tk_s: Floats) -> Highest:
    """Over a fault on each side of the device and, for one on a line, a fault at every bus."""
    installation, count = solver.installation, len(devices)
    peaks, joules, horizon = Worst(count, 5), Worst(count, 3), np.maximum(tk_s, _PROSPECTIVE_S)

    def offer(carried: Carried, *, beyond: bool = False, preference: float = 1.0) -> None:
        device, bus, fault, weights, partials = carried
        side, lasting = np.full(len(device), beyond), installation.source_kinds(partials.source[fault]) != CAPACITOR
        peak = read_sums(partials.corrected, fault, weights, horizon[device]).peak
        rise_time = read_sums(partials.corrected, fault, weights * lasting, horizon[device]).rise_time
        joule = read_sums(partials.corrected, fault, weights, tk_s[device]).joule
        peaks.offer(device, preference * peak, peak, bus, side, rise_time, partials.unchecked_in_total[fault])
        joules.offer(device, preference * joule, joule, bus, side)

    def governing(worst: Worst) -> Governing:
        return Governing(worst.columns[0], bus_ids(solver, worst.columns[1]), worst.columns[2] == 1)

    fed = np.flatnonzero(installation.island[devices.link("bus")] >= 0)
    bus = devices.link("bus")[fed]
    partials, inwards = solver.partials(bus), _element_shares(solver, devices.take(fed), bus)
    offer(Carried(fed, bus, np.arange(len(fed)), inwards, partials))
    offer(Carried(fed, bus, np.arange(len(fed)), (partials.source >= 0) - inwards, partials), beyond=True)
    for carried in carried_by(solver, installation.line_numbers(element_rows(installation.study, devices, "lines"))):
        offer(carried, preference=_DISTANT)
    return Highest(governing(peaks), peaks.columns[3], governing(joules), np.nan_to_num(peaks.columns[4]).astype(int))


def least_currents(solver: Solver, devices: Table) -> Least:
    """At the end of the time allowed, for a fault at `protected_bus`.

    Without one the fault is at the far end of the device's line; or at its own bus, if it is not on a line or that
    line is fed from the far end only.
    """
    installation, bus = solver.installation, devices.link("bus")
    lines, row = installation.study[LINES], element_rows(installation.study, devices, "lines")
    far_end = np.append(lines.link("from_bus") + lines.link("to_bus"), 0)[row] - bus
    far_end = np.where(row >= 0, far_end, bus)
    usual = np.where(_element_shares(solver, devices, far_end).any(axis=1), far_end, bus)
    fault = np.where(devices.given("protected_bus"), devices.link("protected_bus"), usual)
    partials = solver.partials(fault)
    # Capacitors and motors feed no minimum current: their devices clear a fault on their own side.
    feeding = (LINES, SOURCES[RECTIFIER], SOURCES[BATTERY])
    on_feed = np.any(
        [devices["element_table"] == key for key, name in ELEMENT_TABLES.items() if name in feeding], axis=0
    )
    weights = np.where(on_feed[:, None], _element_shares(solver, devices, fault), partials.source >= 0)
    final = read_sums(partials.corrected, np.arange(len(devices)), weights, devices["disconnection_s"]).final
    live = (installation.island[fault] >= 0) & (installation.island[fault] == installation.island[bus])
    live &= (row < 0) | (installation.line_numbers(row) >= 0)
    return Least(np.where(live, final, np.nan), fault, partials.unchecked_in_total)


def _element_shares(solver: Solver, devices: Table, faults: Ints) -> Floats:
    """By device and slot: the part of each source's current that its element brings to its bus, for a fault each."""
    installation, study = solver.installation, solver.installation.study
    sources = installation.slots[installation.island[faults]]
    kinds, rows = installation.source_kinds(sources), np.append(installation.source_row, -1)[sources]
    weights = np.zeros(sources.shape)
    for key, name in ELEMENT_TABLES.items():
        if name in SOURCES:
            weights += (kinds == SOURCES.index(name)) & (rows == element_rows(study, devices, key)[:, None])

    line = installation.line_numbers(element_rows(study, devices, "lines"))
    on_line, count = np.flatnonzero(line >= 0), len(installation.r)
    distinct, fault = np.unique(faults[on_line], return_inverse=True)
    carried = Shares(installation, np.isin(np.arange(count), line)).at(distinct)
    keys, asked = carried.fault * count + carried.line, fault * count + line[on_line]
    found = np.isin(asked, keys)
    device = on_line[found]
    inwards = np.where(installation.second[line[device]] == devices.link("bus")[device], 1, -1)
    weights[device] = carried.weights[np.searchsorted(keys, asked[found])] * inwards[:, None]
    return weights
