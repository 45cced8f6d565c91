"""What the worst fault puts on each d.c. busbar: a current for its forces, and a Joule integral."""

from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc.curves import read_sums, sample_sums
from faultworks.dc.partials import Solver
from faultworks.dc.search import Worst, carried_by
from faultworks.effects.dc.dynamics import dynamic_factor, effective_duration, equivalent_rectangle, largest_swings
from faultworks.model import Table
from faultworks.model.topics.dc_network_rules import LINES

# The rectangle gives at least this part of the true swing for a curve with one hump. After a capacitor's early peak
# it misses the second hump, and can give less than half.
_LEAST_OF_SWING = 0.96


class Load(NamedTuple):
    """A rectangle of current, and the dynamic factor that goes with it. `time` is NaN in the simplified method."""

    fault: Floats
    current: Floats
    time: Floats
    factor: Floats
    raised: Floats  # 1 where the factor is from the integrated swing


class Peak(NamedTuple):
    fault: Floats
    current: Floats


class Heat(NamedTuple):
    fault: Floats
    joule: Floats


class Loads(NamedTuple):
    """By busbar, each from the fault that is worst for it. All is NaN where no fault draws current through the bar."""

    peak: Peak
    main: Load
    sub: Load
    heat: Heat
    unchecked: Ints


class _Curves(NamedTuple):
    partials: Floats
    fault: Ints
    weights: Floats
    tk_s: Floats
    tp_s: Floats


def worst_loads(solver: Solver, busbars: Table, tk_s: Floats, main_hz: Floats, sub_hz: Floats) -> Loads:
    """Over a fault at every bus, swept or not. A frequency of NaN asks for the simplified method."""
    installation, count = solver.installation, len(busbars)
    line = installation.line_numbers(busbars.link("line"))
    circuits = installation.study[LINES]["parallel"][busbars.link("line")]
    peak, main, sub, heat = (Worst(count, len(kind._fields)) for kind in (Peak, Load, Load, Heat))
    unchecked = np.zeros(count, int)
    for bar, bus, fault, of_line, partials in carried_by(solver, line):
        weights = of_line / circuits[bar, None]
        sums = read_sums(partials.corrected, fault, weights, tk_s[bar])
        peak.offer(bar, sums.peak, bus, sums.peak)
        heat.offer(bar, sums.joule, bus, sums.joule)
        # The heaviest faults lie at the line's ends, except for a line across a mesh.
        ends = installation.first[line[bar]], installation.second[line[bar]]
        heaviest = (bus == [*ends, peak.columns[0, bar], heat.columns[0, bar]]).any(axis=0)
        for worst, hertz, given in ((main, main_hz, "v_sigma_m"), (sub, sub_hz, "v_sigma_s")):
            current, time, factor = sums.peak.copy(), np.full(len(bar), np.nan), busbars[given][bar]
            at, raised = np.flatnonzero(~np.isnan(hertz[bar]) & (sums.peak > 0)), np.zeros(len(bar))
            curves = _Curves(partials.corrected, fault[at], weights[at], sums.duration[at], sums.shape.tp[at])
            current[at], time[at], factor[at], raised[at] = _detailed(curves, 1 / hertz[bar[at]], heaviest[at])
            worst.offer(bar, factor * current**2, bus, current, time, factor, raised)
        np.bitwise_or.at(unchecked, bar, partials.unchecked_in_total[fault] * (bus == peak.columns[0, bar]))
    return Loads(Peak(*peak.columns), Load(*main.columns), Load(*sub.columns), Heat(*heat.columns), unchecked)


def _detailed(curves: _Curves, period_s: Floats, heaviest: Bools) -> tuple[Floats, Floats, Floats, Bools]:
    """The fields of `Load`. For the heaviest faults, the swing is also integrated."""
    partials, fault, weights, tk_s, tp_s = curves
    window_s = effective_duration(tk_s, tp_s, period_s)
    current, time = equivalent_rectangle(read_sums(partials, fault, weights, window_s))
    factor, integrated = dynamic_factor(time, period_s), np.zeros(len(fault))
    samples = sample_sums(partials, fault[heaviest], weights[heaviest], tk_s[heaviest])
    integrated[heaviest] = largest_swings(*samples, period_s[heaviest]) / current[heaviest] ** 2
    raised = factor < _LEAST_OF_SWING * integrated
    return current, time, np.where(raised, integrated, factor), raised
