"""The bolted current from which IEEE 1584 is to find an arc's energy, where the network's own would give too little."""

from dataclasses import replace

import numpy as np

from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arc_flash.steps import arcing_share
from faultworks.arrays import Bools, Floats, Ints
from faultworks.protection.flows import Flow, Flows
from faultworks.protection.supplies import Supplies
from faultworks.sparse.graph import components

_ITERATIONS = 20


class ArcFlows(Flows):
    """The currents of the devices stay as they are."""

    def __init__(self, flows: Flows, place: Ints, gear: Gear) -> None:
        """`place` and `gear` are by arc."""
        super().__init__(flows.plant, flows.places)
        # By place: of the arcs there, the one that draws the least part of a small current.
        order = np.lexsort((arcing_share(gear, np.ones(len(place))), place))
        self.added_ka = np.zeros(len(self.places))  # by place, in the first epoch
        self._gear, self._arcs = gear, order[np.unique(place[order], return_index=True)[1]]

    def solve(
        self,
        fault: str,
        epoch: int,
        place: Ints,
        opened: Ints,
        supplies: Supplies | None = None,
        riding: Bools | bool = False,
    ) -> Flow:
        flow = super().solve(fault, epoch, place, opened, supplies, riding)
        bolted_ka = flow.fault_ka + self.added_ka[place] * (epoch == 0)
        alone = flow.converters.any(axis=1) & flow.switched[0].cut_off(flow.impedance) & (place < len(self._arcs))
        if alone.any():
            bolted_ka[alone] = _bolted_ka(self._gear.take(self._arcs[place[alone]]), bolted_ka[alone])
        return replace(flow, fault_ka=bolted_ka)


def motors_ka(running: Flows, standing: Flows, count: int) -> tuple[Floats, Floats]:
    """For the first `count` places: what all motors add, and what those add that feed through no supply's device."""
    plant, every = running.plant, np.arange(count)
    gauges, wiring, vertex = plant.gauges, plant.wiring, running.places.vertex[every]
    joins = wiring.closed.copy()
    joins[gauges.link[plant.protective]] = False
    zone = components(wiring.points, wiring.first[joins], wiring.second[joins])
    place, device = gauges.on_the_way(vertex, plant.protective)
    nearest = (zone[gauges.near[device]] == zone[vertex[place]]) | (zone[gauges.far[device]] == zone[vertex[place]])
    order = np.flatnonzero(nearest)[np.argsort(place[nearest], kind="stable")]
    place, device = place[order], device[order]
    column = np.arange(len(place)) - np.searchsorted(place, place)
    guards = np.full((count, column.max(initial=-1) + 1), -1)
    guards[place, column] = device

    def added_ka(opened: Ints) -> Floats:
        most, least = (Flows.solve(own, "3ph", 0, every, opened, None, True).fault_ka for own in (running, standing))
        return np.maximum(most - least, 0)

    return added_ka(guards[:, :0]), added_ka(guards)


def _bolted_ka(gear: Gear, arcing_ka: Floats) -> Floats:
    """At which the model's arc draws this current. An arc's voltage does not lower that of a converter."""
    bolted_ka = arcing_ka
    for _ in range(_ITERATIONS):
        bolted_ka = arcing_ka / arcing_share(gear, bolted_ka)
    return bolted_ka
