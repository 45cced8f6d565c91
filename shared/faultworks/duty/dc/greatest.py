"""The greatest currents through d.c. devices."""

from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.dc.combinations import for_greatest_current
from faultworks.dc.curves import read_sums
from faultworks.dc.cut_lines import CUTS_FOR_GREATEST
from faultworks.dc.installation import CAPACITOR
from faultworks.dc.partials import Solver
from faultworks.dc.search import CLEARLY, Carried, WorstByItem, carried_by, place_names
from faultworks.duty.dc.elements import along_own_lines, element_shares
from faultworks.model import Table
from faultworks.model.topics.dc_equipment import element_rows
from faultworks.model.topics.dc_network_rules import is_cautious

# A rating is against the prospective current, which goes on rising after a fast device has cleared.
_PROSPECTIVE_S = 1.0


class Governing(NamedTuple):
    """A duty and its fault. All is NaN, None or false at an unfed bus."""

    value: Floats
    location: Texts
    beyond: Bools  # just beyond the device, on its side away from the bus
    some_off: Bools  # with a charger, capacitor or motor off
    rise_time: Floats  # without the capacitors


class Greatest(NamedTuple):
    peak: Governing
    joule: Governing
    stored: (
        Governing  # the current times its rise time, to which the energy in the circuit's inductance is proportional
    )
    unchecked: Ints


def greatest_currents(solver: Solver, devices: Table, tk_s: Floats) -> Greatest:
    """Over a fault on each side of the device, in every combination of sources.

    For a device on a line, also over a fault at every bus, and along that line with its far end closed and open.
    """
    installation, search = solver.installation, _Search(tk_s, is_cautious(solver.installation.study))
    fed = installation.island[devices.link("bus")] >= 0
    live, bus = np.flatnonzero(fed), devices.link("bus")[fed]
    partials, inwards = solver.partials(bus), element_shares(installation, devices.take(live), bus)
    search.offer(Carried(live, bus, np.arange(len(live)), inwards, partials))
    search.offer(Carried(live, bus, np.arange(len(live)), (partials.source >= 0) - inwards, partials), beyond=True)
    for carried in carried_by(solver, installation.line_numbers(element_rows(installation.study, devices, "lines"))):
        search.offer(carried, margin=CLEARLY)
    for far_end_open in (True, False):
        for carried in along_own_lines(solver, devices, fed, CUTS_FOR_GREATEST, far_end_open=far_end_open):
            search.offer(carried, margin=CLEARLY**2)

    def governing(worst: WorstByItem) -> Governing:
        value, place, beyond, some_off, rise_time = worst.columns
        return Governing(value, place_names(installation.study, place), beyond == 1, some_off == 1, rise_time)

    return Greatest(governing(search.peak), governing(search.joule), governing(search.stored), search.unchecked)


class _Search:
    def __init__(self, tk_s: Floats, cautious: bool) -> None:
        self._cautious = cautious
        self._tk_s, self._horizon_s = tk_s, np.maximum(tk_s, _PROSPECTIVE_S)
        self.peak, self.joule, self.stored = (WorstByItem(len(tk_s), len(Governing._fields)) for _ in range(3))
        self.unchecked = np.zeros(len(tk_s), int)

    def offer(self, faults: Carried, *, beyond: bool = False, margin: float = 1.0) -> None:
        """These faults govern where they are worse than those so far by more than the factor `margin`."""
        for (device, place, fault, weights, partials), some_off in for_greatest_current(faults):
            shapes, horizon_s = partials.corrected, self._horizon_s[device]
            lasting = read_sums(shapes, fault, weights * (partials.kind[fault] != CAPACITOR), horizon_s)
            rise_time = lasting.rise_time + (partials.shared_lag_s[fault] if self._cautious else 0)
            values = (
                (self.peak, read_sums(shapes, fault, weights, horizon_s).peak),
                (self.joule, read_sums(shapes, fault, weights, self._tk_s[device]).joule),
                (self.stored, lasting.peak * rise_time),
            )
            flags = np.full(len(device), beyond), np.full(len(device), some_off)
            for worst, value in values:
                score = value / margin / (CLEARLY if some_off else 1)
                worst.offer(device, score, value, place, *flags, rise_time)
        governs = faults.place == self.peak.columns[1, faults.item]
        np.bitwise_or.at(self.unchecked, faults.item, faults.partials.unchecked_in_total[faults.fault] * governs)
