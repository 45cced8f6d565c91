"""Which devices have to clear a fault, and which stand next behind them.

A *zone* is what is left connected when every protective device is opened. Its *guards* are the devices at its border
that look into it and may have a supply behind them. Where a directional device looks away, the zone reaches on
through it. So it does through one that has only earth stages, if the fault lies beyond a delta winding.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Ints
from faultworks.protection.plant import ProtectedNetwork
from faultworks.sparse.graph import components

_EVERYWHERE = -1


class Border(NamedTuple):
    guards: list[tuple[int, int]]  # each a link, and the zone behind it
    unguarded: bool  # A supply feeds it through no device.


class GuardedZones:
    """For earth faults, or for the others, of which earth stages see nothing."""

    def __init__(self, plant: ProtectedNetwork, *, earth: bool) -> None:
        wiring, gauges, stages = plant.wiring, plant.gauges, plant.stages
        counting = np.isin(stages.device, plant.protective) & (earth | ~stages.earth)
        device, direction = stages.device[counting], stages.direction[counting]
        joins = wiring.closed.copy()
        joins[gauges.link[device]] = False
        self.zone: Ints = components(wiring.points, wiring.first[joins], wiring.second[joins])  # by vertex
        self._supplied = set(self.zone[gauges.supplies].tolist())
        # By node: a label for those that an earth fault's current can pass between.
        self.earth_group: Ints = plant.earth_groups if earth else np.zeros(len(plant.strength), np.int64)
        sees = np.where(stages.earth[counting], self.earth_group[gauges.node[device]], _EVERYWHERE)
        # By zone and link: the zone behind it, and the earth groups that the stages which look this way can see.
        self._borders: dict[int, dict[int, tuple[int, set[int]]]] = defaultdict(dict)
        link, near, far = gauges.link[device], gauges.near[device], gauges.far[device]
        for inner, outer, looks in ((far, near, direction >= 0), (near, far, direction <= 0)):
            # No supply lies below a bridge.
            dead_end = gauges.blocks.is_bridge[link] & (gauges.blocks.lower_end[link] == outer)
            kept = ~dead_end & (self.zone[inner] != self.zone[outer])
            columns = (own[kept].tolist() for own in (self.zone[inner], link, self.zone[outer], looks, sees))
            for zone, own, behind, facing, group in zip(*columns, strict=True):
                _, seen = self._borders[zone].setdefault(own, (behind, set()))
                if facing:
                    seen.add(group)

    def border(self, zone: int, group: int, without: int = -1) -> Border:
        """`group` is the fault's earth group. `without` is a link that is neither a guard nor a way on."""
        guards, reached, waiting = [], {zone}, [zone]
        while waiting:
            for link, (behind, seen) in self._borders[waiting.pop()].items():
                if link != without and (_EVERYWHERE in seen or group in seen):
                    guards.append((link, behind))
                elif link != without and behind not in reached:
                    reached.add(behind)
                    waiting.append(behind)
        return Border([guard for guard in guards if guard[1] not in reached], not reached.isdisjoint(self._supplied))


def beside_unguarded(plant: ProtectedNetwork, devices: Ints) -> Bools:
    """Whether a supply feeds a fault on either side of each through no protective device."""
    zones, gauges = GuardedZones(plant, earth=False), plant.gauges
    sides = zones.zone[np.array([gauges.near[devices], gauges.far[devices]])]
    bare = [zone for zone in np.unique(sides).tolist() if zones.border(zone, 0).unguarded]
    return np.asarray(np.isin(sides, bare).any(axis=0))
