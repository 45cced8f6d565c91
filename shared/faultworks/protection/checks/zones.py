"""Which devices have to clear a fault, and which stand next behind them.

A *zone* is what is left connected when every protective device is opened. Its *guards* are the devices at its border
that look into it and may have a supply behind them. Where a directional device looks away, the zone reaches on
through it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Ints
from faultworks.protection.plant import Plant
from faultworks.sparse.graph import components


class Border(NamedTuple):
    guards: list[tuple[int, int]]  # each a link, and the zone behind it
    unguarded: bool  # A supply feeds it through no device.


class Zones:
    """For earth faults, or for the others, of which earth stages see nothing."""

    def __init__(self, plant: Plant, *, earth: bool) -> None:
        wiring, gauges, stages = plant.wiring, plant.gauges, plant.stages
        counting = np.isin(stages.device, plant.protective) & (earth | ~stages.earth)
        device, direction = stages.device[counting], stages.direction[counting]
        joins = wiring.closed.copy()
        joins[gauges.link[device]] = False
        self.zone: Ints = components(wiring.points, wiring.first[joins], wiring.second[joins])  # by vertex
        self._supplied = set(self.zone[gauges.supplies].tolist())
        # By zone and link: the zone behind it, and whether a stage looks this way.
        self._borders: dict[int, dict[int, tuple[int, bool]]] = defaultdict(dict)
        link, near, far = gauges.link[device], gauges.near[device], gauges.far[device]
        for inner, outer, looks in ((far, near, direction >= 0), (near, far, direction <= 0)):
            # No supply lies below a bridge.
            dead_end = gauges.blocks.is_bridge[link] & (gauges.blocks.lower_end[link] == outer)
            kept = ~dead_end & (self.zone[inner] != self.zone[outer])
            columns = (own[kept].tolist() for own in (self.zone[inner], link, self.zone[outer], looks))
            for zone, own, behind, facing in zip(*columns, strict=True):
                self._borders[zone][own] = behind, facing or self._borders[zone].get(own, (0, False))[1]

    def border(self, zone: int, without: int = -1) -> Border:
        """`without` is a link that is neither a guard nor a way on."""
        guards, reached, waiting = [], {zone}, [zone]
        while waiting:
            for link, (behind, facing) in self._borders[waiting.pop()].items():
                if link != without and facing:
                    guards.append((link, behind))
                elif link != without and behind not in reached:
                    reached.add(behind)
                    waiting.append(behind)
        return Border([guard for guard in guards if guard[1] not in reached], not reached.isdisjoint(self._supplied))
