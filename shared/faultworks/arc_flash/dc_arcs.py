"""The arcs of `dc_arc_flash`: by both methods, on both sides, and from the weakest supply to the strongest.

A d.c. device is known by one point, its operating current. The worst arc is then the strongest that stays below it,
which is seldom that of the minimum or the maximum case. So each source has a *strength*, from 0 in the one to 1 in the
other, and all their combinations are searched.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import dc_formulas
from faultworks.arc_flash.arcs import SCHEMA, Ending, arc_table, highest, keep_worst, values
from faultworks.arc_flash.dc_infeed import DcInfeed
from faultworks.arc_flash.extremes import corners
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study, Table
from faultworks.model.topics.arc_flash import DC, DC_ENCLOSURES, timed_by_protection

# A bound is close enough at this many times the worst arc that was found.
_TOLERANCE = 1.02
_ROUNDS, _ARCS_PER_ROUND = 30, 128


class _Arcs(NamedTuple):
    fault: Ints  # index into the rows asked for
    incomer: Ints  # the device on whose line side it burns; -1 on the busbar
    by_resistance: Bools

    def take(self, arcs: Ints) -> "_Arcs":
        return _Arcs._make(column[arcs] for column in self)


class _Currents(NamedTuple):
    bolted_a: Floats
    arcing_a: Floats
    power_w: Floats
    by_source_a: Floats  # each slot's part of the arcing current


def stated_dc_arcs(study: Study, rows: Ints) -> pa.Table:
    """For rows that give their own voltage and current."""
    rows, by_resistance = np.repeat(rows, 2), np.tile([False, True], len(rows))
    places = study[DC].take(rows)
    volts, bolted_a = places["un_v"], 1e3 * places["ik_ka"]
    arcing_a = dc_formulas.arcing_a(volts, bolted_a, places["gap_mm"], by_resistance)
    joules = dc_formulas.power_w(volts, bolted_a, arcing_a) * np.fmin(places["time_s"], places["max_time_s"])
    columns = {"row": rows, "line_side": False, "bolted_ka": bolted_a / 1e3, "arcing_ka": arcing_a / 1e3}
    return arc_table(columns | _exposure(places, by_resistance, joules, places["time_s"]))


def dc_arcs(network: Study, rows: Ints, state: str) -> pa.Table:
    """For rows with a bus, in one state."""
    search = _Search(network, rows, state)
    found = [table for on in search.infeed.combinations() for table in search.run(on)]
    return keep_worst(pa.concat_tables([SCHEMA.empty_table(), *found]))


def _exposure(places: Table, by_resistance: Bools, joules: Floats, clearing_s: Floats) -> dict[str, Floats | Bools]:
    enclosure = np.array([DC_ENCLOSURES.index(name) for name in places["enclosure"]], int)
    energy, boundary = dc_formulas.incident(joules, enclosure, places["working_distance_mm"], by_resistance)
    outcome = np.where(clearing_s <= places["max_time_s"], Ending.CLEARED, Ending.CUT_SHORT)
    columns = {"energy_j_cm2": energy, "boundary_mm": boundary, "clearing_s": clearing_s}
    return columns | {"second": by_resistance, "outcome": outcome}


class _Search:
    def __init__(self, network: Study, rows: Ints, state: str) -> None:
        self._rows, self._state, self._places = rows, state, network[DC].take(rows)
        self._devices, self._has_line_sides = network["dc_devices"], timed_by_protection(self._places)
        self.infeed = DcInfeed(network, self._places.link("bus"), weakest=bool(self._has_line_sides.any()))
        self._breakers = self.infeed.breakers()
        # By device, and last for none. Those at one end of one element, as a fuse and a breaker, share their line side.
        where = zip(*(self._devices[field].tolist() for field in ("bus", "element_table", "element")), strict=True)
        numbers: dict[tuple[str, ...], int] = {}
        self._position = np.array([*(numbers.setdefault(each, len(numbers)) for each in where), -1])

    def run(self, on: Bools) -> list[pa.Table]:
        """`on` says which sources feed, by fault and slot."""
        arcs = self._sides(on)
        if not len(arcs.fault):
            return []
        timed = self._timed(arcs)
        high = np.ones((len(timed), on.shape[1]))
        strongest = self._burn(arcs, on, high, high, "max")[0]
        if not timed.any():
            return [strongest]
        arcs, high = arcs.take(np.flatnonzero(timed)), high[timed]
        weakest = self._burn(arcs, on, 0 * high, 0 * high, "min")[0]
        known = np.maximum(values(strongest, "energy_j_cm2")[timed], values(weakest, "energy_j_cm2"))
        return [strongest, weakest, *self._between(arcs, on, known)]

    def _timed(self, arcs: _Arcs) -> Bools:
        """By the devices. A stated time does nothing for the incoming terminals of a separated main breaker."""
        return np.asarray(~self._places.given("time_s")[arcs.fault] | (arcs.incomer >= 0))

    def _between(self, arcs: _Arcs, on: Bools, known: Floats) -> Iterator[pa.Table]:
        """Halves the boxes of strengths with the highest bounds, until none is well above an arc that is `known`."""
        slots = np.flatnonzero(on.any(axis=0))
        unit = corners(len(slots)) @ np.eye(on.shape[1])[slots]
        arc, width = np.arange(len(known)), on[arcs.fault].astype(float)
        low = 1 - width
        bounds, varies = self._bounds(arcs, on, low, width, unit)
        # Where the same devices always open at the same times, the strongest arc is the worst.
        arc, low, width, bounds = arc[varies], low[varies], width[varies], bounds.filter(varies)
        for _ in range(_ROUNDS):
            excess = values(bounds, "energy_j_cm2") / np.maximum(known[arc], 1e-300)
            order = np.lexsort((-excess, arc))
            rank = np.arange(len(order)) - np.searchsorted(arc[order], arc[order])
            chosen = order[(excess[order] > _TOLERANCE) & (2 * rank * len(unit) < _ARCS_PER_ROUND)]
            if not len(chosen):
                break
            rest, half = np.setdiff1d(order, chosen), np.eye(width.shape[1])[width[chosen].argmax(axis=1)] / 2
            own, own_width = np.tile(arc[chosen], 2), np.tile(width[chosen] * (1 - half), (2, 1))
            own_low = np.vstack([low[chosen], low[chosen] + width[chosen] * half])
            true = self._burn(arcs.take(own), on, own_low, own_low, "between")[0]
            np.maximum.at(known, own, values(true, "energy_j_cm2"))
            bounds = pa.concat_tables(
                [bounds.take(rest), self._bounds(arcs.take(own), on, own_low, own_width, unit)[0]]
            )
            arc, low, width = (
                np.append(arc[rest], own),
                np.vstack([low[rest], own_low]),
                np.vstack([width[rest], own_width]),
            )
        yield bounds

    def _bounds(self, arcs: _Arcs, on: Bools, low: Floats, width: Floats, unit: Floats) -> tuple[pa.Table, Bools]:
        """For each box: the times of its worst corner with the power of its strongest; and whether the times differ.

        That need not be the weakest corner: a source that opens its own fuse no longer helps to open a common breaker.
        """
        box = np.repeat(np.arange(len(low)), len(unit))
        timing = (low[:, None] + width[:, None] * unit).reshape(len(box), -1)
        table, ends_s = self._burn(arcs.take(box), on, timing, (low + width)[box], "between")
        worst = highest(box, values(table, "energy_j_cm2"), len(low))
        return table.take(worst), (ends_s != ends_s[worst[box]]).reshape(len(low), -1).any(axis=1)

    def _sides(self, on: Bools) -> _Arcs:
        """Both methods for the busbar, and for the line side of each device through which the bus is fed."""
        device, bus = self._breakers.device, self.infeed.buses
        at_bus = np.append(self._devices.link("bus"), -1)[device] == bus[:, None]
        feeding = at_bus & (self._breakers.carries & on[:, None]).any(axis=2)
        fault, place = np.nonzero(feeding & self._has_line_sides[:, None])
        fed = np.flatnonzero(on.any(axis=1))
        incomer = np.append(np.full(len(fed), -1), device[fault, place])
        return _Arcs(np.repeat(np.append(fed, fault), 2), np.repeat(incomer, 2), np.tile([False, True], len(incomer)))

    def _burn(self, arcs: _Arcs, on: Bools, timing: Floats, heating: Floats, case: str) -> tuple[pa.Table, Floats]:
        """From opening to opening. Also gives, by arc and slot, the time at which each source is cut off."""
        places, count, timed = self._places.take(arcs.fault), len(arcs.fault), self._timed(arcs)
        device, carries = self._breakers.device[arcs.fault], self._breakers.carries[arcs.fault]
        usable = (device >= 0) & (self._position[device] != self._position[arcs.incomer, None]) & timed[:, None]
        on, every = on[arcs.fault], np.arange(count)
        ends_s, opens_s = np.full(on.shape, np.inf), np.full(device.shape, np.inf)
        now_s, last, joules = np.zeros(count), np.full(count, -1), self.infeed.stored_j()[arcs.fault]
        first = self._arc(arcs, on, heating)
        while (burning := on.any(axis=1) & np.isfinite(now_s)).any():
            strong = self._arc(arcs, on, heating)
            weak = strong if timing is heating else self._arc(arcs, on, timing)
            needs_s = np.where(usable, self._operating_s(arcs, weak, strong), np.inf)
            # A device's time runs for as long as it has its operating current, and starts again if it loses that.
            opens_s = np.where(np.isfinite(needs_s), np.minimum(opens_s, now_s[:, None] + needs_s), np.inf)
            opener = opens_s.argmin(axis=1)
            until_s = np.where(timed, opens_s[every, opener], places["time_s"])
            until_s = np.where(burning, until_s, now_s)
            felt_s = np.minimum(until_s, places["max_time_s"]) - np.minimum(now_s, places["max_time_s"])
            joules = joules + strong.power_w * felt_s
            opened = burning & np.isfinite(until_s)
            cut = on & opened[:, None] & (carries[every, opener] | ~timed[:, None])
            ends_s, on, now_s = np.where(cut, until_s[:, None], ends_s), on & ~cut, until_s
            last = np.where(opened & timed, device[every, opener], np.where(burning, -1, last))
        ids = np.append(self._devices.ids, np.array(None))
        left = np.where(on.any(axis=1), self.infeed.source[arcs.fault, self._main_source(arcs, on)], -1)
        columns = {
            "row": self._rows[arcs.fault],
            "line_side": arcs.incomer >= 0,
            "bolted_ka": first.bolted_a / 1e3,
            "arcing_ka": first.arcing_a / 1e3,
            "cleared_by": ids[last],
            "uncleared_source": self.infeed.source_names()[left],
            "incomer": ids[arcs.incomer],
            "state": self._state,
            "case": case,
        }
        return arc_table(columns | _exposure(places, arcs.by_resistance, joules, now_s)), ends_s

    def _operating_s(self, arcs: _Arcs, weak: _Currents, strong: _Currents) -> Floats:
        """By arc and device; infinite if its current is too low to open it, or too high to break. No motor helps."""
        device, carries = self._breakers.device[arcs.fault], self._breakers.carries[arcs.fault]
        fields = ("operating_a", "breaking_ka", "disconnection_s")
        operating_a, breaking_ka, time_s = (np.append(self._devices[field], np.nan)[device] for field in fields)
        least_a = np.einsum("ads,as->ad", carries, weak.by_source_a * ~self.infeed.is_motor[arcs.fault])
        most_a = np.einsum("ads,as->ad", carries, strong.by_source_a)
        return np.where((least_a >= operating_a) & ~(most_a > 1e3 * breaking_ka), time_s, np.inf)

    def _main_source(self, arcs: _Arcs, on: Bools) -> Ints:
        return np.asarray(self.infeed.currents_a(arcs.fault, on, np.ones(on.shape)).argmax(axis=1))

    def _arc(self, arcs: _Arcs, on: Bools, strength: Floats) -> _Currents:
        """The voltage is that of the strongest source that is still on."""
        by_source_a = self.infeed.currents_a(arcs.fault, on, strength)
        volts = self.infeed.volts((strength * on).max(axis=1))
        bolted_a = by_source_a.sum(axis=1)
        fed, some_a = bolted_a > 0, np.where(bolted_a > 0, bolted_a, 1)
        arcing_a = fed * dc_formulas.arcing_a(volts, some_a, self._places["gap_mm"][arcs.fault], arcs.by_resistance)
        power_w = dc_formulas.power_w(volts, some_a, arcing_a)
        return _Currents(bolted_a, arcing_a, power_w, by_source_a * (arcing_a / some_a)[:, None])
