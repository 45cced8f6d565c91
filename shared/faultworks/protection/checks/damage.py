"""Whether the protection clears each fault before it has damaged a cable or a transformer that carries it."""

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.ratings import cable_k
from faultworks.duty.verdicts import FAIL, LIMIT, NOT_ASSESSED, PASS, REFER
from faultworks.model import Table
from faultworks.model.topics.branches import PAIRS
from faultworks.protection import damage_curves
from faultworks.protection.checks.rows import DAMAGE, Rows, notes, worst_of
from faultworks.protection.checks.spans import samples
from faultworks.protection.checks.windings import WindingCurrents
from faultworks.protection.gauges import WINDINGS
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.sequence import Runs, Spell
from faultworks.sparse.graph import matches

# Any cable carries this much for good, however it is laid.
_LEAST_CAPACITY_A_PER_MM2 = 0.75
# k²S² gives no credit for heat that leaves the conductor, which is too cautious beyond this time.
ADIABATIC_S = 5.0
NOT_ADIABATIC = "k holds up to 5 s; beyond, it is cautious"
# A fuse or a breaker that clears within this time may let less through than the prospective current would.
LIMITING_S = 0.1


def cable_limit_a2s(devices: Table) -> Floats:
    """k²S²; NaN for other devices, and for a cable that lacks its data."""
    by_material = cable_k(devices["material"], devices["insulation"], devices["area_mm2"])
    return np.asarray((np.where(devices.given("k"), devices["k"], by_material) * devices["area_mm2"]) ** 2)


class DamageLimits:
    """By gauge. `item` is the gauge under which a transformer's windings, or a cable's ends, are reported."""

    def __init__(self, plant: ProtectedNetwork) -> None:
        study, gauges, devices = plant.study, plant.gauges, plant.study["devices"]
        self._frequent, none = plant.stages.rules["frequent_faults"], np.full(len(devices), np.nan)
        self.cable_a2s = np.append(cable_limit_a2s(devices), np.nan)[gauges.device]
        self._lasting_a = _LEAST_CAPACITY_A_PER_MM2 * np.append(devices["area_mm2"], np.nan)[gauges.device]
        columns, items = [(none, none, none, none)], [np.arange(len(devices))]
        for name, side in WINDINGS:
            table = study[name]
            sr_mva, own_pu = _rating(table, side)
            system_pu = sr_mva / plant.strength[plant.circuit.topology.nodes(name, "hv")]
            rated_a = 1000 * sr_mva / (np.sqrt(3) * table[f"ur_{side}_kv"])
            # The greatest winding sets the category of all.
            whole_mva = np.max([_rating(table, other)[0] for own, other in WINDINGS if own == name], axis=0)
            columns.append((rated_a, sr_mva, whole_mva, damage_curves.greatest_multiple(whole_mva, own_pu, system_pu)))
            items.append(sum(map(len, items)) + np.arange(len(table)) if side == "hv" else items[-1])
        items.append(gauges.device[sum(map(len, items)) :])
        columns.append((none[items[-1]], none[items[-1]], none[items[-1]], none[items[-1]]))
        self._rated_a, winding_mva, self._sr_mva, self._greatest = map(np.concatenate, zip(*columns, strict=True))
        self.item: Ints = np.concatenate(items)
        self.limited: Bools = ~(np.isnan(self.cable_a2s) & np.isnan(self._rated_a))
        self.meters: Ints = np.flatnonzero(gauges.closed & self.limited)
        self.windings = WindingCurrents(plant, self.item, winding_mva)

    def time_s(self, gauge: Ints, current_a: Floats) -> Floats:
        """How long each bears this current."""
        found = np.empty(len(gauge))
        cable = ~np.isnan(self.cable_a2s[gauge])
        own, amperes = gauge[cable], np.maximum(current_a[cable], 1e-9)
        found[cable] = np.where(amperes > self._lasting_a[own], self.cable_a2s[own] / amperes**2, np.inf)
        own = gauge[~cable]
        multiple = current_a[~cable] / self._rated_a[own]
        found[~cable] = damage_curves.limit_s(multiple, self._sr_mva[own], self._greatest[own], frequent=self._frequent)
        return found


def _rating(table: Table, side: str) -> tuple[Floats, Floats]:
    """A winding's power, and the least impedance to another winding, per unit of that power."""
    if table.name == "transformers":
        return table["sr_mva"], table["uk_percent"] / 100
    pairs = [pair for pair in PAIRS if side in pair.split("_")]
    sr_mva = np.max([table[f"sr_{pair}_mva"] for pair in pairs], axis=0)
    return sr_mva, sr_mva * np.min(
        [np.abs(table[f"uk_{pair}_percent"]) / 100 / table[f"sr_{pair}_mva"] for pair in pairs], axis=0
    )


class Wear:
    """By pair of some runs in which every device works: how much of its item's endurance is used up."""

    def __init__(self, runs: Runs, limits: DamageLimits) -> None:
        self._runs, self._limits, self._metered = runs, limits, limits.limited[runs.gauge]
        self._used, self._current_a, self._lasts_s = np.zeros((3, len(runs.run)))
        self._dc_s = np.zeros(len(runs.run))  # the time for which the current gives as much heat as its d.c. part
        self._ended_by = np.full(len(runs.run), -1)  # an element
        # Before the first opening, as `samples` takes them. A meter's is the current through its item.
        self._currents = np.zeros(len(runs.run)), np.zeros(len(runs.run)), np.zeros(len(runs.pair))
        self._unswitched = np.ones(len(runs), bool)
        for step in runs.steps():
            self._take(step)

    def _take(self, step: Spell) -> None:
        runs, own = self._runs, np.flatnonzero(self._metered[step.pair])
        pair, row = step.pair[own], step.pair_row[own]
        gauge, current_a = runs.gauge[pair], self._through_a(step, own)
        self._note_currents(step, own, current_a)
        limit_s, start_s, end_s = self._limits.time_s(gauge, current_a), step.start_s[row], step.end_s[row]
        # A full d.c. part adds 2·I²·exp(-2t/τ) to the heat. The curves of transformers allow for it.
        z = step.flow.impedance[step.row[row]]
        tau_s = (
            np.abs(z.imag) / np.maximum(z.real, 1e-3 * np.abs(z)) / (2 * np.pi * runs.flows.plant.circuit.frequency_hz)
        )
        tau_s = np.maximum(tau_s, 1e-9)
        dc_s = (
            tau_s
            * (np.exp(-2 * start_s / tau_s) - np.exp(-2 * end_s / tau_s))
            * ~np.isnan(self._limits.cable_a2s[gauge])
        )
        self._dc_s[pair] += dc_s
        wears = np.isfinite(limit_s)
        self._used[pair[wears]] += (end_s - start_s + dc_s)[wears] / limit_s[wears]
        self._current_a[pair] = np.maximum(self._current_a[pair], current_a)
        self._lasts_s[pair[wears]] = end_s[wears]
        opened = wears & ((step.opening[row] >= 0) | np.isinf(end_s))
        self._ended_by[pair[opened]] = step.opening[row[opened]]

    def _note_currents(self, step: Spell, meters: Ints, through_a: Floats) -> None:
        pairs, phase_a = self._unswitched[step.run][step.pair_row], step.phase_a.copy()
        elements, phase_a[meters] = pairs[step.element_pair], through_a
        self._currents[0][step.pair[pairs]], self._currents[1][step.pair[pairs]] = phase_a[pairs], step.earth_a[pairs]
        self._currents[2][step.element[elements]] = step.seen_a[elements]
        self._unswitched[step.run[step.opening >= 0]] = False

    def samples(self, guard: Bools, zone: Ints) -> Rows:
        """Of each meter that carries a fault's current, with each `guard`, which is by pair. `zone` is by run.

        Of several guards, one that stands at the meter is taken alone.
        """
        runs, link = self._runs, self._runs.flows.plant.gauges.link[self._runs.gauge]
        meters, guards = np.flatnonzero(self._metered & (self._currents[0] > 1)), np.flatnonzero(guard)
        lower, upper = matches(runs.run[meters], runs.run[guards])
        meter, guards, run = meters[lower], guards[upper], runs.run[meters[lower]]
        beside = link[meter] == link[guards]
        kept = beside | ~np.isin(meter, meter[beside])
        both, exact = np.column_stack([meter, guards])[kept], np.bincount(lower)[lower[kept]] == 1
        return samples(runs, both, self._currents, zone[run[kept]], exact=exact, dc_s=self._dc_s[meter[kept]])

    def _through_a(self, step: Spell, own: Ints) -> Floats:
        """A fault at a transformer's terminal does not draw that terminal's current through the winding."""
        runs, gauges, pair = self._runs, self._runs.flows.plant.gauges, step.pair[own]
        gauge, point = runs.gauge[pair], runs.flows.places.point[runs.place[runs.run[pair]]]
        outside = np.flatnonzero((point == gauges.link[gauge]) & np.isnan(self._limits.cable_a2s[gauge]))
        components = step.components_a[:, own]
        at_fault = step.flow.components_a[:, step.row[step.pair_row[own[outside]]]]
        components[:, outside] -= at_fault * gauges.closed[gauge[outside]]
        return self._limits.windings.greatest_a(runs.run[pair], gauge, components)

    def rows(self, unguarded: Bools) -> Rows:
        """`unguarded` is by run: a supply feeds its fault through no protective device."""
        runs, stages, pair = self._runs, self._runs.flows.plant.stages, np.flatnonzero(self._metered)
        gauge, used, time_s = runs.gauge[pair], self._used[pair], self._lasts_s[pair]
        stage, cable = np.append(runs.stage, -1)[self._ended_by[pair]], ~np.isnan(self._limits.cable_a2s[gauge])
        upstream, endless = np.append(stages.device, -1)[stage], np.isinf(time_s)
        limited = cable & (used > LIMIT) & (time_s <= LIMITING_S * LIMIT) & np.append(~stages.relay, False)[stage]
        devices = runs.flows.plant.study["devices"]
        read_at_ka = np.where(devices.given("let_through_at_ka"), devices["let_through_at_ka"], devices["breaking_ka"])
        # A fuse's let-through holds only where it limits the current, and a breaker's where it opens at once.
        holds = (self._current_a[pair] <= 1000 * np.append(read_at_ka, np.nan)[upstream]) & (
            ~np.append(stages.fuse, False)[stage] | (time_s <= 0.0201)
        )
        through = 1e6 * np.append(devices["let_through_ka2s"], np.nan)[upstream] / self._limits.cable_a2s[gauge]
        stated = limited & holds & ~np.isnan(through)
        used = np.where(stated, np.fmin(used, through), used)
        outside, slow = endless & unguarded[runs.run[pair]], cable & ~endless & (time_s > ADIABATIC_S) & (used > LIMIT)
        remarks = (
            (outside, "a supply feeds this fault through no protective device of the study"),
            (endless, "nothing clears this fault"),
            (stated, "with the I²t that the upstream device lets through"),
            (limited, "the upstream device may limit the current, so only its I²t can tell"),
            (slow, NOT_ADIABATIC),
            (time_s == 0, "the current stays below the damage curve"),
        )
        doubtful = slow | limited & ~stated
        with np.errstate(divide="ignore", invalid="ignore"):
            bears_s = np.where(endless, self._limits.time_s(gauge, self._current_a[pair]), time_s / used)
        return worst_of(
            len(pair),
            check=DAMAGE,
            item=self._limits.item[gauge],
            upstream=upstream,
            verdict=np.select([outside, doubtful, used > LIMIT], [NOT_ASSESSED, REFER, FAIL], PASS),
            score=used,
            duty=time_s,
            rating=bears_s,
            utilisation=used,
            place=runs.place[runs.run[pair]],
            current_a=self._current_a[pair],
            time_s=time_s,
            upstream_stage=stage,
            note=notes(len(pair), *remarks),
            depends_on=notes(len(pair), (limited, "devices.let_through_ka2s"), (slow, "protection.pickup_a")),
        )
