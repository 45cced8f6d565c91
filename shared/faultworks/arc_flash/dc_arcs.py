"""The arcs of `dc_arc_flash`: by both methods, on both sides, and from the weakest supply to the strongest.

A d.c. device is known by one point, its operating current. The worst arc is then the strongest that stays below it,
which is seldom that of the minimum or the maximum case. So the range between the two is searched too.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import dc_formulas
from faultworks.arc_flash.arcs import SCHEMA, Ending, arc_table, keep_worst
from faultworks.arc_flash.dc_infeed import DcInfeed
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study, Table
from faultworks.model.topics.arc_flash import DC, DC_ENCLOSURES

# The range is cut into so many parts. Each takes the time of its weak end and the power of its strong end.
_PARTS = 32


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
        self._devices, self._timed = network["dc_devices"], ~self._places.given("time_s")
        self.infeed = DcInfeed(network, self._places.link("bus"), weakest=bool(self._timed.any()))
        self._breakers = self.infeed.breakers()

    def run(self, on: Bools) -> list[pa.Table]:
        """`on` says which sources feed, by fault and slot."""
        arcs = self._sides(on)
        if not len(arcs.fault):
            return []
        timed = self._timed[arcs.fault]
        ones, least = np.ones(len(timed)), np.where(timed, 0.0, 1.0)
        strongest, strongest_ends = self._burn(arcs, on, ones, ones, "max")
        weakest, weakest_ends = self._burn(arcs, on, least, least, "min")
        # Where the same devices open at the same times, the strongest arc is the worst.
        differing = np.flatnonzero((strongest_ends != weakest_ends).any(axis=1))
        found = [strongest, weakest.filter(timed)]
        if len(differing):
            tried, weak = arcs.take(np.repeat(differing, _PARTS)), np.tile(np.arange(_PARTS) / _PARTS, len(differing))
            found.append(self._burn(tried, on, weak, weak + 1 / _PARTS, "between")[0])
        return found

    def _sides(self, on: Bools) -> _Arcs:
        """Both methods for the busbar, and for the line side of each device through which the bus is fed."""
        device, bus = self._breakers.device, self.infeed.buses
        at_bus = np.append(self._devices.link("bus"), -1)[device] == bus[:, None]
        fault, place = np.nonzero(at_bus & (self._breakers.carries & on[:, None]).any(axis=2) & self._timed[:, None])
        fed = np.flatnonzero(on.any(axis=1))
        incomer = np.append(np.full(len(fed), -1), device[fault, place])
        return _Arcs(np.repeat(np.append(fed, fault), 2), np.repeat(incomer, 2), np.tile([False, True], len(incomer)))

    def _burn(self, arcs: _Arcs, on: Bools, timing: Floats, heating: Floats, case: str) -> tuple[pa.Table, Floats]:
        """From opening to opening. Also gives, by arc and slot, the time at which each source is cut off."""
        places, count = self._places.take(arcs.fault), len(arcs.fault)
        device, carries = self._breakers.device[arcs.fault], self._breakers.carries[arcs.fault]
        usable = (device >= 0) & (device != arcs.incomer[:, None]) & self._timed[arcs.fault, None]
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
            until_s = np.where(places.given("time_s"), places["time_s"], opens_s[every, opener])
            until_s = np.where(burning, until_s, now_s)
            felt_s = np.minimum(until_s, places["max_time_s"]) - np.minimum(now_s, places["max_time_s"])
            joules = joules + strong.power_w * felt_s
            opened = burning & np.isfinite(until_s)
            cut = on & opened[:, None] & (carries[every, opener] | places.given("time_s")[:, None])
            ends_s, on, now_s = np.where(cut, until_s[:, None], ends_s), on & ~cut, until_s
            last = np.where(opened & self._timed[arcs.fault], device[every, opener], np.where(burning, -1, last))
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
        return np.asarray(self.infeed.currents_a(arcs.fault, on, np.ones(len(on))).argmax(axis=1))

    def _arc(self, arcs: _Arcs, on: Bools, strength: Floats) -> _Currents:
        by_source_a, volts = self.infeed.currents_a(arcs.fault, on, strength), self.infeed.volts(strength)
        bolted_a = by_source_a.sum(axis=1)
        fed, some_a = bolted_a > 0, np.where(bolted_a > 0, bolted_a, 1)
        arcing_a = fed * dc_formulas.arcing_a(volts, some_a, self._places["gap_mm"][arcs.fault], arcs.by_resistance)
        power_w = dc_formulas.power_w(volts, some_a, arcing_a)
        return _Currents(bolted_a, arcing_a, power_w, by_source_a * (arcing_a / some_a)[:, None])
