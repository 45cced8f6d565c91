"""What can differ between the minimum and the maximum case, and the arcs at any setting of it.

A *setting* is a row of numbers, each from 0 at its weak end to its *span* at the strong one.

| Columns | What they raise |
|---|---|
| `LEVELS` | The fault level of each feeder, independently of the others, as a logarithm |
| `STRENGTH` | All currents of a minimum case alike, as a higher voltage and colder conductors do, as a logarithm |
| `RECOVERY` | The current that generators sustain in a minimum case, up to that of the maximum case at 1 |
"""

from dataclasses import replace

import numpy as np

from faultworks.ac.formulas.impedances import feeder_impedance, given_or
from faultworks.arc_flash.ac_runs import Arcs, Faults, Run
from faultworks.arc_flash.cautious import ArcNetwork, EarlyDecay, LastingMotors, StandingMotors, has_large_motors
from faultworks.arc_flash.infeed import motors_ka
from faultworks.arrays import Floats, Ints
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.supplies import Supplies
from faultworks.sparse.graph import matches

LEVELS, STRENGTH, RECOVERY = slice(None, -2), -2, -1
# Each state of a box takes two solutions for each feeder, and each solution grows with their square.
MOST_FEEDERS = 12

_LEFT_OUT_OF_MINIMA = ("motors", "asynchronous_generators", "drives", "doubly_fed", "converters")


class FeederRanges:
    """The feeders whose least and greatest fault levels differ. Arrays are by arc and column, unless they say."""

    def __init__(self, arcs: Arcs, weak: ProtectedNetwork, strong: ProtectedNetwork) -> None:
        topology = strong.circuit.topology
        terminals, least_mva, most_mva = topology.terminals("feeders"), _level_mva(weak), _level_mva(strong)
        rows = np.flatnonzero(topology.connected[terminals] & (most_mva > least_mva * (1 + 1e-9)))
        island, of_arc = (
            topology.island[topology.nodes("feeders")[rows]],
            topology.island[strong.wiring.node[arcs.point]],
        )
        count = np.bincount(island, minlength=topology.size)
        self.too_many = count[of_arc] > MOST_FEEDERS  # by arc
        few = count[island] <= MOST_FEEDERS
        arc, feeder = matches(of_arc, island[few])
        self.row: Ints = np.full((len(of_arc), count[island[few]].max(initial=0)), -1)  # of `feeders`; -1 fills up
        self.row[arc, np.arange(len(arc)) - np.searchsorted(arc, arc)] = rows[few][feeder]
        self.least_mva: Floats = np.append(least_mva, 1)[self.row]
        self.span: Floats = np.log(np.append(most_mva, 1)[self.row] / self.least_mva)


class Family:
    """The arcs of one plant at all settings. `span` is by arc and column."""

    def __init__(self, faults: Faults, ranges: FeederRanges, strongest: ProtectedNetwork) -> None:
        self.faults, self.arcs, self._ranges, self._strongest = faults, faults.arcs, ranges, strongest
        self.tried = np.ones(len(faults.place), bool)  # by arc
        plant = faults.plant
        feeders, bus = plant.study["feeders"], plant.study["feeders"].link("bus")
        self.span: Floats = np.hstack([ranges.span, np.zeros((len(ranges.span), 2))])
        self.span[:, RECOVERY] = recovers = plant.case == "min" and len(plant.decaying) > 0
        # The columns that take a solution of the network.
        self.axes: Ints = np.flatnonzero([*[True] * ranges.span.shape[1], False, recovers])
        source = np.searchsorted(plant.lasting_sources, plant.circuit.topology.terminals("feeders"))
        un_kv = plant.study["buses"]["un_kv"][bus]
        z = feeder_impedance(feeders, plant.case, un_kv, plant.circuit.c[bus]) / un_kv**2
        self._source, self._z, self._own_mva = (
            np.append(by_feeder, 1)[ranges.row] for by_feeder in (source, z, _level_mva(plant))
        )

    def run(self, arc: Ints, setting: Floats, until_s: float = np.inf) -> Run:
        return self.faults.follow(arc, np.exp(setting[:, STRENGTH]), self.supplies(arc, setting), until_s)

    def initial_ka(self, arc: Ints, setting: Floats) -> Floats:
        place, closed = self.faults.place[arc], np.zeros((len(arc), 0), np.int64)
        return self.faults.flows.solve("3ph", 0, place, closed, self.supplies(arc, setting)).fault_ka

    def supplies(self, arc: Ints, setting: Floats) -> Supplies:
        more = self._own_mva[arc] / (self._ranges.least_mva[arc] * np.exp(setting[:, LEVELS])) - 1
        added_z = self._z[arc] * more * (np.abs(more) > 1e-12)
        used = added_z.any(axis=0)
        return Supplies(self._source[arc][:, used], added_z[:, used], setting[:, RECOVERY], self._strongest)


def families(strong: Faults, weak: Faults, ranges: FeederRanges) -> list[Family]:
    """The maximum case first, and then the minimum case.

    That is also tried with its motors and converters running: they strengthen the arc, and so lower the current through
    the breaker of a supply. Large motors are tried feeding for longer, and generators decaying sooner.
    """
    study, plants = weak.plant.study, list[ProtectedNetwork]()
    if any(study[name]["in_service"].any() for name in _LEFT_OUT_OF_MINIMA):
        sweep = {**study.settings["sweep"], "converters_in_min": True}
        study = replace(study, settings={**study.settings, "sweep": sweep})
        plants.append(ArcNetwork(study, "min", weak.plant.stages, with_motors=True))
    if has_large_motors(strong.plant.study):
        plants.append(LastingMotors(strong.plant.study, "max", strong.plant.stages))
        plants.append(LastingMotors(study, "min", weak.plant.stages, with_motors=True))
    every = [strong, weak, *(Faults(plant, strong.arcs) for plant in plants)]
    found = [Family(faults, ranges, strong.plant) for faults in every]

    # With the same sources and levels, STRENGTH brings the minimum case up to the maximum one, and no further.
    _, arc, place = np.unique(strong.arcs.point, return_index=True, return_inverse=True)
    most_ka, least_ka = (each.initial_ka(arc, each.span[arc]) for each in (found[0], found[-1]))
    span = np.log(np.maximum(most_ka / np.maximum(least_ka, 1e-9), 1))[place]
    if plants and (mixed := _with_near_motors(found[-1].faults, ranges, strong.plant)):
        found.append(mixed)
    if study["generators"]["in_service"].any():
        early = [EarlyDecay(weak.plant.study, "min", weak.plant.stages)]
        early += [EarlyDecay(study, "min", weak.plant.stages, with_motors=True)] if plants else []
        found += [Family(Faults(plant, strong.arcs), ranges, strong.plant) for plant in early]
    for family in found:
        family.span[:, STRENGTH] = span * (family.faults.plant.case == "min")
    return found


def _with_near_motors(running: Faults, ranges: FeederRanges, strongest: ProtectedNetwork) -> Family | None:
    """The motors at and below each board run, while those stand still whose current would help to trip its breakers."""
    if running.plant.circuit.without_motors is running.plant.circuit.positive:
        return None
    faults, count = Faults(StandingMotors(running.plant), running.arcs), running.place.max() + 1
    all_ka, near_ka = motors_ka(running.flows, faults.flows, count)
    faults.flows.added_ka[:count] = near_ka
    family = Family(faults, ranges, strongest)
    family.tried = ((all_ka > near_ka) & ((near_ka > 0) | (len(faults.flows.converters) > 0)))[faults.place]
    return family if family.tried.any() else None


def _level_mva(plant: ProtectedNetwork) -> Floats:
    """By feeder, in the plant's own case."""
    feeders = plant.study["feeders"]
    un_kv = plant.study["buses"]["un_kv"][feeders.link("bus")]
    return given_or(feeders[f"sk_{plant.case}_mva"], np.sqrt(3) * un_kv * feeders[f"ikss_{plant.case}_ka"])
