"""Takes one plant through its faults: every type, at every place, with each guard on trial in turn."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.grid_forming import formed
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.arrays import Bools, Ints
from faultworks.duty.verdicts import NOT_ASSESSED
from faultworks.protection.checks.damage import DamageLimits, Wear
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import DAMAGE, SENSITIVITY, Rows, joined, notes, worst_of
from faultworks.protection.checks.trials import GuardTrials, fault_places
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.sequence import Runs
from faultworks.protection.watching import Watchers, fed_back_to_earth, flows_at

_SWITCHED_OFF = "none of its stages is in service, so the others were checked as if it never opened"
UNPROTECTED = "no protective device lies between it and its supply"


class GuardExamination:
    def __init__(
        self, plant: ProtectedNetwork, *, certain: bool, part: tuple[int, int] = (0, 1), places: Places | None = None
    ) -> None:
        """With `certain`, faults that rest on missing zero-sequence data or vector groups are left out.

        `part` says which of how many equal shares of the work this is.
        """
        self.plant, self.certain, self._part = plant, certain, part
        self.places = fault_places(plant) if places is None else places
        self._flows = flows_at(plant, self.places)
        self._trials: dict[bool, GuardTrials] = {}
        self._watches: dict[str, Watchers] = {}
        self._other_case: GuardExamination | None = None

    @classmethod
    def of_cases(
        cls, plants: list[ProtectedNetwork], *, certain: bool, part: tuple[int, int]
    ) -> list["GuardExamination"]:
        """The cases of one state are switched alike, so they share the search for the guards."""
        found = [cls(plant, certain=certain, part=part) for plant in plants]
        for later in found[1:]:
            later._other_case = found[0]
        return found

    def at(self, places: Places) -> "GuardExamination":
        """The same for other faults."""
        other = GuardExamination(self.plant, certain=self.certain, part=self._part, places=places)
        other._watches = self._watches
        return other

    def outcomes(self, fault: str, devices: Ints | None = None, meters: Ints | None = None) -> Iterator[TrialOutcome]:
        """Of the trials of these devices, or of this part's share of all. `meters` are further gauges to read."""
        trials, watch = self._trials_for(fault), self._watch(fault)
        wanted = self.plant.gauges.link[self.share(self.plant.protective) if devices is None else devices]
        chosen = np.flatnonzero(self._usable(fault)[trials.place] & np.isin(trials.link, wanted))
        return self._outcomes(fault, chosen, watch if meters is None else watch.with_meters(meters))

    def outcomes_of(self, fault: str, place: Ints, link: Ints) -> Iterator[TrialOutcome]:
        """Of the trials with these pairs of a place and a guard."""
        trials, count = self._trials_for(fault), len(self.plant.wiring.closed)
        chosen = np.flatnonzero(np.isin(trials.place * count + trials.link, place * count + link))
        return self._outcomes(fault, chosen, self._watch(fault))

    def _outcomes(self, fault: str, chosen: Ints, watch: Watchers) -> Iterator[TrialOutcome]:
        trials, link = self._trials_for(fault), self.plant.gauges.link
        for batch in watch.batches(self.places, trials.place[chosen]):
            trial = chosen[batch]
            place = trials.place[trial]
            run, gauge = watch.pairs(self.places, place)
            kept = np.isin(np.arange(len(trial)), run[link[gauge] == trials.link[trial][run]])
            kept &= self._known(fault, place, run, gauge)
            runs = Runs(self._flows, fault, place[kept], _only(kept, run, gauge), trials.link[trial[kept]])
            yield TrialOutcome(runs, trials, trial[kept])

    def unguarded(self, fault: str, meters: Ints) -> Iterator[Runs]:
        """The faults that a supply feeds through no protective device, with `meters` to read."""
        trials, watch = self._trials_for(fault), self._watch(fault).with_meters(meters)
        chosen = self.share(np.flatnonzero(self._usable(fault) & trials.unguarded[trials.zone_of_place]))
        for batch in watch.batches(self.places, chosen):
            yield Runs(self._flows, fault, chosen[batch], watch.pairs(self.places, chosen[batch]))

    def damage(self, fault: str) -> Iterator[tuple[Rows, Rows]]:
        """Rows, and the samples for the faults in between."""
        earthing = self._earthing_meters if fault in EARTH_FAULTS and len(self._meters) else None
        trials, watch = self._trials_for(fault), self._watch(fault).with_meters(self._meters, earthing)
        chosen = np.flatnonzero(self._usable(fault) & (trials.zone_of_place % self._part[1] == self._part[0]))
        for batch in watch.batches(self.places, chosen) if len(self._meters) else ():
            place = chosen[batch]
            run, gauge = self.limits.windings.with_other_windings(*watch.pairs(self.places, place))
            kept = np.isin(np.arange(len(place)), run[np.isin(gauge, self._meters)])
            kept &= self._known(fault, place, run, gauge)
            runs, zone = (
                Runs(self._flows, fault, place[kept], _only(kept, run, gauge)),
                trials.zone_of_place[place[kept]],
            )
            wear, link = Wear(runs, self.limits), self.plant.gauges.link[runs.gauge]
            guard = trials.guards.has(zone[runs.run], link) & np.isin(runs.gauge, self.plant.protective)
            yield wear.rows(trials.unguarded[zone]), wear.samples(guard, zone)

    def unexamined(self) -> Rows:
        """The devices whose fault currents cannot be calculated, and the items that nothing protects."""
        gauges, device = self.plant.gauges, np.unique(self.plant.stages.device)
        islanded = formed(self.plant.circuit.topology)[gauges.node[device]] & gauges.closed[device]
        in_loop = gauges.in_loop[device]
        remarks = notes(
            len(device),
            (islanded, "only grid-forming converters feed it, and their currents are not followed"),
            (in_loop, "it lies in a loop of closed switches, so its current is not known"),
        )
        own, off = np.flatnonzero(islanded | in_loop), self._switched_off()
        bare = np.setdiff1d(self.limits.meters[gauges.supplied(gauges.near[self.limits.meters])], self._meters)
        return joined(
            [
                worst_of(len(own), check=SENSITIVITY, item=device[own], verdict=NOT_ASSESSED, note=remarks[own]),
                worst_of(len(off), check=SENSITIVITY, item=off, verdict=NOT_ASSESSED, note=_SWITCHED_OFF),
                worst_of(len(bare), check=DAMAGE, item=self.limits.item[bare], verdict=NOT_ASSESSED, note=UNPROTECTED),
            ]
        )

    def _switched_off(self) -> Ints:
        """The live devices that have stages, but none in service."""
        gauges, device = self.plant.gauges, np.unique(self.plant.study["protection"].link("device"))
        live = gauges.closed[device] & gauges.supplied(gauges.near[device])
        return np.asarray(device[live & (self.plant.stages.counts[device] == 0)])

    @cached_property
    def _meters(self) -> Ints:
        """Those of the items that have a protective device on the way from one of their ends to a supply."""
        gauges, meters = self.plant.gauges, self.limits.meters
        counts = gauges.count_on_the_way(self.plant.protective)
        protected = meters[counts[gauges.near[meters]] + counts[gauges.far[meters]] > 0]
        return np.asarray(meters[np.isin(self.limits.item[meters], self.limits.item[protected])])

    @cached_property
    def _earthing_meters(self) -> Ints:
        """Those that an earth fault elsewhere may wear, because an earthed neutral lies behind them."""
        meters, current_a = fed_back_to_earth(self.plant, self._meters)
        return np.asarray(meters[np.isfinite(self.limits.time_s(meters, current_a))])

    @cached_property
    def limits(self) -> DamageLimits:
        return DamageLimits(self.plant)

    def share(self, things: Ints) -> Ints:
        number, parts = self._part
        return things[number::parts]

    def _trials_for(self, fault: str) -> GuardTrials:
        earth = fault in EARTH_FAULTS and bool(self.plant.stages.earth.any())
        if earth not in self._trials:
            other = self._other_case
            # Whether a neutral counts as earthed may differ between the two ends of its range.
            if other and (not earth or np.array_equal(other.plant.earth_groups, self.plant.earth_groups)):
                self._trials[earth] = other._trials_for(fault)
            else:
                self._trials[earth] = GuardTrials(self.plant, self.places, earth=earth)
        return self._trials[earth]

    def _watch(self, fault: str) -> Watchers:
        if fault not in self._watches:
            self._watches[fault] = Watchers(self._flows, fault)
        return self._watches[fault]

    def _usable(self, fault: str) -> Bools:
        """By place. Where nothing leads to earth, one fault draws no current and the other is a line-to-line one."""
        if fault not in EARTH_FAULTS:
            return np.ones(len(self.places), bool)
        earthing, node = self.plant.circuit.earthing, self.places.node
        return np.asarray(~(earthing.floating[node] & (fault == "1ph")) & ~(earthing.spoiled[node] & self.certain))

    def _known(self, fault: str, place: Ints, run: Ints, gauge: Ints) -> Bools:
        """By run."""
        if fault == "3ph" or not self.certain:
            return np.ones(len(place), bool)
        known = self.plant.shifts.known(self.plant.gauges.node[gauge], self.places.node[place][run])
        return np.asarray(np.bincount(run[~known & self.plant.gauges.closed[gauge]], minlength=len(place)) == 0)


def _only(kept: Bools, run: Ints, gauge: Ints) -> tuple[Ints, Ints]:
    return (np.cumsum(kept) - 1)[run[kept[run]]], gauge[kept[run]]
