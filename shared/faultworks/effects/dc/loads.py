"""What the worst fault puts on each d.c. busbar: a current for its forces, and a Joule integral."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc.combinations import for_greatest_current
from faultworks.dc.curves import read_sums, sample_sums
from faultworks.dc.cut_lines import CUTS_FOR_GREATEST, FROM, TO, cut_line, has_faults_of_its_own
from faultworks.dc.partials import Solver
from faultworks.dc.search import CLEARLY, Carried, WorstByItem, carried_by
from faultworks.effects.dc.dynamics import dynamic_factor, effective_duration, equivalent_rectangle, largest_swings
from faultworks.model import Table
from faultworks.model.topics.dc_network_rules import LINES


class Rectangle(NamedTuple):
    """A rectangle of current, and the dynamic factor that goes with it. `time` is NaN in the simplified method."""

    place: Floats
    current: Floats
    time: Floats
    factor: Floats
    raised: Floats  # 1 where the factor is from the integrated swing


class CurrentPeak(NamedTuple):
    place: Floats
    current: Floats


class Heat(NamedTuple):
    place: Floats
    joule: Floats


class Loads(NamedTuple):
    """By busbar, each from the fault that is worst for it. All is NaN where no fault draws current through the bar."""

    peak: CurrentPeak
    main: Rectangle
    sub: Rectangle
    heat: Heat
    unchecked: Ints


class _Curves(NamedTuple):
    partials: Floats
    fault: Ints
    weights: Floats
    tk_s: Floats
    tp_s: Floats


def worst_loads(solver: Solver, busbars: Table, tk_s: Floats, main_hz: Floats, sub_hz: Floats) -> tuple[Loads, Loads]:
    """Over a fault at every bus, swept or not; and over faults on the bar itself as well.

    A frequency of NaN asks for the simplified method.
    """
    installation, rows = solver.installation, busbars.link("line")
    circuits, search = installation.study[LINES]["parallel"][rows], _Search(busbars, tk_s, main_hz, sub_hz)
    for faults in carried_by(solver, installation.line_numbers(rows)):
        search.offer(faults._replace(weights=faults.weights / circuits[faults.item, None]))
    at_buses = search.loads()
    for faults in _on_the_bars(solver, rows):
        search.offer(faults, CLEARLY)
    return at_buses, search.loads()


def _on_the_bars(solver: Solver, rows: Ints) -> Iterator[Carried]:
    """The current on each side of a fault on the bar, with both ends of its line closed, and with either open."""
    installation = solver.installation
    has_own_faults = has_faults_of_its_own(installation)
    for row in np.unique(rows[installation.study[LINES]["in_service"][rows]]).tolist():
        bars = np.flatnonzero(rows == row)
        for opened in (None, FROM, TO) if has_own_faults[row] else (None,):
            cut = cut_line(solver, row, CUTS_FOR_GREATEST, opened)
            yield from cut.carried(np.tile(bars, 2), np.repeat(cut.taps, len(bars)))


class _Search:
    def __init__(self, busbars: Table, tk_s: Floats, main_hz: Floats, sub_hz: Floats) -> None:
        self._tk_s, self._unchecked = tk_s, np.zeros(len(busbars), int)
        self._peak, self._main, self._sub, self._heat = (
            WorstByItem(len(busbars), len(kind._fields)) for kind in (CurrentPeak, Rectangle, Rectangle, Heat)
        )
        self._bending = ((self._main, main_hz, busbars["v_sigma_m"]), (self._sub, sub_hz, busbars["v_sigma_s"]))

    def offer(self, faults: Carried, margin: float = 1.0) -> None:
        """These faults govern where they are worse than those so far by more than the factor `margin`."""
        for (bar, place, fault, weights, partials), _ in for_greatest_current(faults):
            sums = read_sums(partials.corrected, fault, weights, self._tk_s[bar])
            self._peak.offer(bar, sums.peak / margin, place, sums.peak)
            self._heat.offer(bar, sums.joule / margin, place, sums.joule)
            for worst, hertz, given_factor in self._bending:
                current, time, factor = sums.peak.copy(), np.full(len(bar), np.nan), given_factor[bar]
                at, raised = np.flatnonzero(~np.isnan(hertz[bar]) & (sums.peak > 0)), np.zeros(len(bar))
                if len(at):
                    curves = _Curves(partials.corrected, fault[at], weights[at], sums.duration[at], sums.shape.tp[at])
                    current[at], time[at], factor[at], raised[at] = _detailed(curves, 1 / hertz[bar[at]])
                worst.offer(bar, factor * current**2 / margin, place, current, time, factor, raised)
        governs = faults.place == self._peak.columns[0, faults.item]
        np.bitwise_or.at(self._unchecked, faults.item, faults.partials.unchecked_in_total[faults.fault] * governs)

    def loads(self) -> Loads:
        """The worst so far."""
        peak, main, sub, heat = (worst.columns.copy() for worst in (self._peak, self._main, self._sub, self._heat))
        return Loads(CurrentPeak(*peak), Rectangle(*main), Rectangle(*sub), Heat(*heat), self._unchecked.copy())


def _detailed(curves: _Curves, period_s: Floats) -> tuple[Floats, Floats, Floats, Bools]:
    """The fields of `Rectangle`. The rectangle can give less than half of the true swing, so that is integrated too."""
    partials, fault, weights, tk_s, tp_s = curves
    window_s = effective_duration(tk_s, tp_s, period_s)
    current, time = equivalent_rectangle(read_sums(partials, fault, weights, window_s))
    factor = dynamic_factor(time, period_s)
    integrated = largest_swings(*sample_sums(partials, fault, weights, tk_s), period_s) / current**2
    raised = integrated > CLEARLY * factor
    return current, time, np.where(raised, integrated, factor), raised
