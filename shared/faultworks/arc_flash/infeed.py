"""The bolted current from which IEEE 1584 is to find an arc's energy, where the network's own would give too little."""

from dataclasses import replace

import numpy as np

from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arc_flash.steps import arcing_share
from faultworks.arrays import Bools, Floats, Ints
from faultworks.protection.flows import Flow, Flows
from faultworks.protection.supplies import Supplies

_ITERATIONS = 20


class ArcFlows(Flows):
    """The currents of the devices stay as they are."""

    def __init__(self, flows: Flows, place: Ints, gear: Gear) -> None:
        """`place` and `gear` are by arc."""
        super().__init__(flows.plant, flows.places)
        # By place: of the arcs there, the one that draws the least part of a small current.
        order = np.lexsort((arcing_share(gear, np.ones(len(place))), place))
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
        bolted_ka = flow.fault_ka.copy()
        alone = flow.converters.any(axis=1) & flow.switched[0].cut_off(flow.impedance) & (place < len(self._arcs))
        if alone.any():
            bolted_ka[alone] = _bolted_ka(self._gear.take(self._arcs[place[alone]]), bolted_ka[alone])
        return replace(flow, fault_ka=bolted_ka)


def _bolted_ka(gear: Gear, arcing_ka: Floats) -> Floats:
    """At which the model's arc draws this current. An arc's voltage does not lower that of a converter."""
    bolted_ka = arcing_ka
    for _ in range(_ITERATIONS):
        bolted_ka = arcing_ka / arcing_share(gear, bolted_ka)
    return bolted_ka
