"""Which devices have to be timed in a fault.

Those are the ones on its ways to the supplies. Any other device carries only what motors, converters or earthed
neutrals behind it feed back, and that is greatest in a fault right beside it. If it stays closed in that fault, it
stays closed in all. This keeps the work for a radial plant in proportion to its buses.
"""

from copy import copy

import numpy as np

from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.arrays import Floats, Ints
from faultworks.protection.flows import Flows
from faultworks.protection.measuring import measure
from faultworks.protection.places import Places
from faultworks.protection.plant import EPOCHS_S, ProtectedNetwork
from faultworks.protection.stages import FASTEST
from faultworks.sparse.graph import matches

# Openings elsewhere, and the angles between sources, may add a little to the current that is fed back.
_ALLOWANCE = 1.1
_PAIRS_PER_BATCH = 300_000


class Watchers:
    def __init__(self, flows: Flows, fault: str) -> None:
        """`flows` comes from `flows_at`."""
        self._plant, self._among = flows.plant, flows.plant.protective
        self._restless = _restless(flows, fault)

    def with_meters(self, meters: Ints, always: Ints | None = None) -> "Watchers":
        """With gauges that are read but open nothing. Those in `always` are read in every fault of their island."""
        wider = copy(self)
        wider._among = np.union1d(self._among, meters)
        wider._restless = self._restless if always is None else np.union1d(self._restless, always)
        return wider

    def pairs(self, places: Places, place: Ints) -> tuple[Ints, Ints]:
        """Pairs of an entry of `place` and a gauge, sorted by both."""
        gauges, island = self._plant.gauges, self._plant.circuit.topology.island
        row, gauge = gauges.on_the_way(places.vertex[place], self._among)
        keys = row * len(gauges) + gauge
        if len(self._restless):
            row, restless = matches(island[places.node[place]], island[gauges.node[self._restless]])
            keys = np.unique(np.append(keys, row * len(gauges) + self._restless[restless]))
        row, gauge = np.divmod(np.sort(keys), max(len(gauges), 1))
        return row, gauge

    def batches(self, places: Places, place: Ints) -> list[Ints]:
        """The entries of `place` in groups that fit into memory."""
        plant = self._plant
        others = len(self._restless) + len(plant.decaying) + len(plant.study["converters"]) + 1
        total = np.cumsum(plant.gauges.count_on_the_way(self._among)[places.vertex[place]] + others)
        cuts = np.flatnonzero(np.diff(total // _PAIRS_PER_BATCH)) + 1
        return np.split(np.arange(len(place)), cuts) if len(place) else []


def flows_at(plant: ProtectedNetwork, places: Places) -> Flows:
    """After these places come those that a `Watchers` needs: for each protective device, where it feeds back most."""
    point = _feeding_back_at(plant, plant.protective)
    return Flows(
        plant, Places(plant.wiring, np.append(places.point, point), np.append(places.fraction, np.zeros(len(point))))
    )


def fed_back_to_earth(plant: ProtectedNetwork, meters: Ints) -> tuple[Ints, Floats]:
    """The meters through which an earthed neutral feeds faults on the side of the supplies, and the most that lasts."""
    gauges = plant.gauges
    between_supplies = gauges.blocks.parent[gauges.block[meters]] == plant.wiring.points
    meters = meters[gauges.supplied(gauges.near[meters]) & ~between_supplies]
    flows, every = Flows(plant, Places.at(plant.wiring, _feeding_back_at(plant, meters))), np.arange(len(meters))
    found_a = np.zeros(len(meters))
    for fault in EARTH_FAULTS if len(meters) else ():
        flow = flows.solve(fault, len(plant.epochs(fault)) - 1, every, np.zeros((len(meters), 0), np.int64))
        found_a = np.fmax(found_a, np.abs(flows.currents_a(flow, every, meters)[2]))
    return meters, _ALLOWANCE * found_a


def _feeding_back_at(plant: ProtectedNetwork, gauge: Ints) -> Ints:
    """The point at which each one's block joins the side of the supplies."""
    gauges = plant.gauges
    head = gauges.blocks.parent[gauges.block[gauge]]
    return np.select(
        [head == plant.wiring.points, head == gauges.far[gauge]], [gauges.near[gauge], gauges.beyond[gauge]], head
    )


def _restless(flows: Flows, fault: str) -> Ints:
    """The devices that a current fed back through them could trip."""
    plant, gauges, stages = flows.plant, flows.plant.gauges, flows.plant.stages
    between_supplies = gauges.blocks.parent[gauges.block[plant.protective]] == plant.wiring.points
    place = np.flatnonzero(gauges.supplied(gauges.near[plant.protective]) & ~between_supplies)
    device, found = plant.protective[place], [place[:0]]
    place += len(flows.places) - len(plant.protective)
    pair, stage = stages.of(device)
    # By the end of the first epoch, only what was sure to last is left.
    limits_s = (EPOCHS_S[1], np.inf) if len(plant.epochs(fault)) > 1 else (np.inf,)
    for epoch, limit_s in enumerate(limits_s if len(place) else ()):
        flow = flows.solve(fault, epoch, place, np.zeros((len(place), 0), np.int64))
        _, phase_a, earth_a, _ = measure(flows, flow, np.arange(len(place)), device, pair[:0], stage[:0])
        current_a = _ALLOWANCE * np.where(stages.earth[stage], earth_a[pair], phase_a[pair])
        found.append(device[pair[stages.time_s(FASTEST, stage, current_a) < limit_s * (1 + 1e-6)]])
    return np.unique(np.concatenate(found))
