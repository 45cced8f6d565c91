"""Every stage of a study in one list, and the time that each takes at a current."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study, Table, declaration
from faultworks.model.columns import read_table
from faultworks.model.problems import Problems
from faultworks.model.topics.devices_rules import is_kind
from faultworks.model.topics.protection_rules import FUSES, GG_RANGE_A, INVERSE, MINIATURE, has_curve
from faultworks.protection import bands, curves
from faultworks.sparse.graph import ranges

# The edges of a stage. FASTEST differs from FAST only for a curve that does not state where it begins or turns flat.
SLOW, FAST, FASTEST = range(3)

ASSUMED_BREAK_S = 0.1
# The bad end of any breaker that a relay trips: old oil and air breakers take eight cycles, here at 50 Hz.
OLD_BREAKER_S = 0.16
# A relay's own starting time, at its slow and its fast edge.
_STARTING_S = 0.04, 0.02, 0.02
# Makers promise that an inverse stage operates from this multiple on.
_SURE_MULTIPLE = 1.1
# The multiples of Ir from which a long-time stage is sure to trip, and may; and the fast edge's part of the time.
_LONG_TIME_FROM, _LONG_TIME_PART = (1.2, 1.05), (1.0, 0.8, 0.8)
# All edges that are given as points lie on one axis of ln(multiple), this far apart.
_SPACING = 200.0
_SHAPING = ("curve", "pickup_a", "delay_s", "tolerance_percent", "i2t_a")


class Stages:
    """Arrays are by stage, and stages are sorted by device.

    A *relay* has one nominal curve, and its breaker's time is added. Any other stage has a band that includes it.
    """

    def __init__(self, study: Study) -> None:
        self.rules, devices = study.settings["protection_rules"], study["devices"]
        self.table = table = _all_stages(study)
        self.device, self.ids, self.pickup_a = table.link("device"), table.ids, table["pickup_a"]
        self.counts: Ints = np.bincount(self.device, minlength=len(devices))  # by device
        self.first: Ints = np.cumsum(self.counts) - self.counts  # by device
        self.earth: Bools = table["measures"] == "earth"
        self.direction: Ints = (table["direction"] == "forward").astype(int) - (table["direction"] == "reverse")
        self.sees_all: Bools = ~self.earth & (self.direction == 0)  # faults of every type, on both sides
        self.fuse, self.gg = is_kind(devices, "fuse")[self.device], has_curve(table, "gG")
        self.definite, self._inverse = has_curve(table, "definite"), has_curve(table, *INVERSE)
        self._long_time = has_curve(table, "long_time")
        self._drawn = np.flatnonzero(~(self.definite | self._inverse | self._long_time))
        self.relay: Bools = self.definite | self._inverse

        self.tms, self._delay_s = np.nan_to_num(table["tms"], nan=1), np.nan_to_num(table["delay_s"])
        constants = np.array([table["k"], table["a"], table["c"], np.zeros(len(table))])
        for name, own in curves.CONSTANTS.items():
            constants[:, table["curve"] == name] = np.array(own)[:, None]
        self._k, self._a, self._c, self.reset_s = constants
        flat_from = table["max_multiple"]
        self._flat_from = np.array([flat_from, flat_from, np.where(table.given("max_multiple"), flat_from, np.inf)])

        # By edge and stage: the multiple from which it operates.
        self._from = np.ones((3, len(table)))
        self._from[SLOW, self._inverse] = _SURE_MULTIPLE
        self._from[FAST:, self._inverse] = 1 + 1e-9
        self._from[:, self._long_time] = np.array(_LONG_TIME_FROM)[[SLOW, FAST, FAST], None] + 1e-9
        self._read_points(study)
        self._from[SLOW] = np.fmax(self._from[SLOW], devices["min_breaking_a"][self.device] / self.pickup_a)

        stated_s = devices["break_time_s"][self.device]
        self.break_assumed: Bools = np.isnan(stated_s) & self.relay
        assumed_s = np.fmax(ASSUMED_BREAK_S, devices["opening_time_s"][self.device] + 0.04)
        self.break_s: Floats = np.where(self.break_assumed, assumed_s, np.nan_to_num(stated_s))
        self.may_be_slower: Bools = np.isnan(stated_s) & (self.relay | is_kind(devices, "hv_breaker")[self.device])

    def with_old_breakers(self) -> "Stages":
        """With the break times that are left unsaid at their bad end."""
        slower = copy(self)
        slower.break_s = np.where(self.may_be_slower, np.maximum(self.break_s, OLD_BREAKER_S), self.break_s)
        return slower

    def __len__(self) -> int:
        return len(self.device)

    def of(self, devices: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `devices` and one of that device's stages."""
        return ranges(self.first[devices], self.counts[devices])

    def time_s(self, edge: int, stage: Ints, current_a: Floats) -> Floats:
        """Without the break time. It is infinite where the stage does not operate."""
        multiple, found = current_a / self.pickup_a[stage], np.full(len(stage), np.inf)
        started = np.flatnonzero(multiple >= self._from[edge, stage])
        stage, multiple = stage[started], multiple[started]
        time_s = self._delay_s[stage]
        rows = np.flatnonzero(self._inverse[stage])
        own = stage[rows]
        capped = np.minimum(multiple[rows], self._flat_from[edge, own])
        time_s[rows] += curves.inverse_time_s(capped, self.tms[own], self._k[own], self._a[own], self._c[own])
        if len(rows := np.flatnonzero(self._long_time[stage])):
            own, threshold = stage[rows], np.array(_LONG_TIME_FROM[min(edge, FAST)])
            thermal_s = curves.long_time_s(multiple[rows], time_s[rows], self.table["at_multiple"][own], threshold)
            time_s[rows] = np.maximum(_LONG_TIME_PART[edge] * thermal_s, 0.08 if edge == SLOW else 0)
        if len(rows := np.flatnonzero(self._shape[stage] >= 0)):
            own = stage[rows]
            within = np.maximum(multiple[rows], self._from[FAST, own]) if edge == FASTEST else multiple[rows]
            place = (2 * self._shape[own] + min(edge, FAST)) * _SPACING + np.log(within)
            drawn_s = self.tms[own] * np.exp(np.interp(place, *self._axis))
            if edge == FASTEST:
                drawn_s /= np.maximum(multiple[rows] / self._last_multiple[own], 1) ** self.last_slope[own]
                drawn_s *= (within / multiple[rows]) ** self.first_slope[own]
            time_s[rows] = drawn_s + self._added_s[own]
        found[started] = np.where(self.relay[stage], np.maximum(time_s, _STARTING_S[edge]), time_s)
        return found

    def corners_a(self, edge: int, stage: Ints) -> tuple[Ints, Floats]:
        """Pairs of a place in `stage` and a current at which this edge jumps or bends."""
        side, inverse = min(edge, FAST), np.flatnonzero(self._inverse[stage])
        drawn = np.flatnonzero(self._shape[stage] >= 0)
        own = 2 * self._shape[stage[drawn]] + side
        row, point = ranges(self._point_starts[own], self._point_starts[own + 1] - self._point_starts[own])
        rows = np.concatenate([np.arange(len(stage)), inverse, drawn[row]])
        multiples = [self._from[edge, stage], self._flat_from[SLOW, stage[inverse]], self._multiples[point]]
        return rows, np.concatenate(multiples) * self.pickup_a[stage[rows]]

    @cached_property
    def operating_a(self) -> Floats:
        """A relay's pick-up, or the current from which a band operates within the rules' `longest_s`."""
        found, banded = self.pickup_a * self._from[FAST].round(6), np.flatnonzero(~self.relay)
        low, high = found[banded] / 2, found[banded] * 1e6
        for _ in range(32):
            middle = np.sqrt(low * high)
            in_time = self.time_s(SLOW, banded, middle) <= self.rules["longest_s"] * (1 + 1e-9)
            low, high = np.where(in_time, low, middle), np.where(in_time, middle, high)
        found[banded] = high
        return np.asarray(found)

    def _read_points(self, study: Study) -> None:
        """Stages of one shape share its points."""
        table, drawn, given = self.table, self._drawn, _given_curves(study["protection_curves"])
        self._shape, self._added_s = np.full(len(table), -1), np.zeros(len(table))
        settings = [np.nan_to_num(table[name][drawn]).tolist() for name in _SHAPING[1:]]
        keys = zip(table["curve"][drawn].tolist(), self.fuse[drawn].tolist(), *settings, strict=True)
        numbers: dict[tuple[Any, ...], int] = {}
        self._shape[drawn] = [numbers.setdefault(key, len(numbers)) for key in keys]
        edges = [np.array(edge, float) for key in numbers for edge in _band(given, *key)]
        as_points = has_curve(table, *given)
        self._added_s[as_points] = self._delay_s[as_points]
        self.relay |= has_curve(table, *(name for name, band in given.items() if not band.fast)) & ~self.fuse

        # A curve that still falls at its last point may go on doing so. A fuse's mean curve is drawn that way.
        self._last_multiple, (self.first_slope, self.last_slope) = np.ones(len(table)), np.zeros((2, len(table)))
        for name, band in given.items():
            self.first_slope[has_curve(table, name)] = bands.first_slope(band.fast or band.slow)
            points, uses = band.fast or band.slow, has_curve(table, name) & (bool(band.fast) | ~self.fuse)
            self._last_multiple[uses], self.last_slope[uses] = points[-1][0], bands.last_slope(points)

        self._point_starts = np.cumsum([0, *map(len, edges)])
        self._multiples = np.concatenate([np.zeros(0), *(edge[:, 0] for edge in edges)])
        first = self._point_starts[2 * self._shape[drawn] + np.array([SLOW, FAST, FAST])[:, None]]
        self._from[:, drawn] = self._multiples[first]
        # One that already falls at its first point may begin earlier, at its pick-up.
        self._from[FASTEST] = np.where(self.first_slope > 0, np.minimum(self._from[FAST], 1), self._from[FAST])
        places, times = [np.zeros(0)], [np.zeros(0)]
        for number, edge in enumerate(edges):
            # Two points at one current make a step, which is taken just below that current.
            stepped = np.log(edge[:, 0]) - 1e-8 * np.arange(len(edge), 0, -1)
            places.append(number * _SPACING + np.append(stepped, _SPACING / 3))
            times.append(np.log(np.maximum(np.append(edge[:, 1], edge[-1, 1]), bands.AT_ONCE_S)))
        self._axis = np.concatenate(places), np.concatenate(times)


def _band(
    given: dict[str, bands.Band], curve: str, fuse: bool, pickup_a: float, delay_s: float, percent: float, i2t_a: float
) -> bands.Band:
    if curve in MINIATURE:
        return bands.miniature_breaker(curve, pickup_a)
    if curve in FUSES:
        return bands.gg_link(pickup_a) if curve == "gG" else bands.am_link()
    if curve == "short_time":
        return bands.short_time(delay_s, percent / 100, i2t_a / pickup_a)
    if curve == "instantaneous":
        return bands.instantaneous(percent / 100)
    if given[curve].fast:
        return given[curve]
    return bands.mean_melting(given[curve].slow) if fuse else bands.Band(given[curve].slow, given[curve].slow)


def _given_curves(points: Table) -> dict[str, bands.Band]:
    """A curve without a band has no fast edge."""
    edges: dict[str, tuple[list[tuple[float, float]], list[tuple[float, float]]]] = {}
    for row in np.lexsort((-points["fast_time_s"], -points["time_s"], points["multiple"])):
        slow, fast = edges.setdefault(points["curve"][row], ([], []))
        slow.append((points["multiple"][row], points["time_s"][row]))
        if points.given("fast_time_s")[row]:
            fast.append((points["multiple"][row], points["fast_time_s"][row]))
    return {name: bands.Band(*both) for name, both in edges.items()}


def _all_stages(study: Study) -> Table:
    """The rows of `protection`, and for each device without any, the stage that its own row describes."""
    stated, devices = study["protection"], study["devices"]
    able = devices["in_service"] & devices.given("element")
    others = able & ~np.isin(np.arange(len(devices)), stated.link("device"))
    rated_a, (least_a, most_a) = devices["rated_current_a"], GG_RANGE_A
    gateless = (devices["curve"] == "gG") & ((rated_a < least_a) | (rated_a > most_a))
    own = np.flatnonzero(others & (devices.given("curve") & ~gateless | devices.given("release_a")))
    stated = stated.take(np.flatnonzero(stated["in_service"] & able[stated.link("device")]))
    rows = [_own_stage(devices, row) for row in own.tolist()]
    if rows:
        more = read_table("protection", declaration.tables()["protection"].fields, rows, Problems())
        columns, given = (
            {name: np.append(values, second[name]) for name, values in first.items()}
            for first, second in ((stated.columns, more.columns), (stated.stated, more.stated))
        )
        stated = Table(stated.name, columns, given, {"device": np.append(stated.link("device"), own)})
    return stated.take(np.argsort(stated.link("device"), kind="stable"))


def _own_stage(devices: Table, row: int) -> dict[str, Any]:
    name = devices.ids[row]
    if devices.given("curve")[row]:
        curve, rated_a = devices["curve"][row], float(devices["rated_current_a"][row])
        return {"id": f"{name} {curve}", "device": name, "curve": curve, "pickup_a": rated_a}
    stage = {"id": f"{name} release", "device": name, "pickup_a": float(devices["release_a"][row])}
    if devices.given("delay_s")[row]:
        return stage | {"curve": "short_time", "delay_s": float(devices["delay_s"][row])}
    return stage | {"curve": "instantaneous"}
