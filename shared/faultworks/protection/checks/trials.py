"""The faults that protection is checked against, and for each the guards that are tried in turn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.arrays import Bools, Ints
from faultworks.protection.checks.zones import Border, GuardedZones
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.sparse.graph import matches

# The part of a line's length to which a fault is placed. The points that close to its ends show the slope there.
FINEST = 0.001
_FRACTIONS = np.array([FINEST, *np.arange(1, 10) / 10, 1 - FINEST])


def fault_places(plant: ProtectedNetwork) -> Places:
    """Every bus, both sides of every device, every open end, and points along the lines that two ways may feed.

    On any other line the current only falls from one end to the other.
    """
    wiring, gauges, topology = plant.wiring, plant.gauges, plant.circuit.topology
    ends = np.flatnonzero(wiring.is_branch[: wiring.terminals] & ~topology.connected)
    cables = np.flatnonzero(gauges.closed & np.append(plant.study["devices"]["kind"] == "cable", False)[gauges.device])
    beyond = gauges.beyond[np.append(plant.protective, cables)]
    points = np.unique(np.concatenate([np.arange(wiring.terminals, wiring.points), beyond, ends]))
    lines = topology.terminals("lines", "from")
    lines = lines[gauges.blocks.has_loop[gauges.blocks.edge_block[lines]] | (plant.study["lines"]["parallel"] > 1)]
    point = np.append(points, np.repeat(lines, len(_FRACTIONS)))
    fraction = np.append(np.zeros(len(points)), np.tile(_FRACTIONS, len(lines)))
    fed = gauges.supplied(Places(wiring, point, fraction).vertex)
    return Places(wiring, point[fed], fraction[fed])


@dataclass(frozen=True)
class Links:
    """A set of links for each of some things."""

    keys: Ints
    count: int  # of links

    @classmethod
    def of(cls, borders: list[Border], count: int) -> "Links":
        keys = [number * count + link for number, border in enumerate(borders) for link, _ in border.guards]
        return cls(np.unique(np.array(keys, np.int64)), count)

    def has(self, thing: Ints, link: Ints) -> Bools:
        keys = thing * self.count + link
        return np.asarray(np.append(self.keys, -1)[np.searchsorted(self.keys, keys)] == keys)


class GuardTrials:
    """A *trial* is a fault in which one guard trips and stays closed. Arrays are by trial.

    That shows when this guard trips, when the devices behind it would, and whether they clear the fault without it.
    """

    def __init__(self, plant: ProtectedNetwork, places: Places, *, earth: bool) -> None:
        self.zones = zones = GuardedZones(plant, earth=earth)
        self._links = len(plant.wiring.closed)
        # A zone that reaches across a delta winding counts once for each side, since earth stages see only their own.
        sites = np.column_stack([zones.zone[places.vertex], zones.earth_group[places.node]])
        used, self.zone_of_place = np.unique(sites, axis=0, return_inverse=True)
        borders = [zones.border(zone, group) for zone, group in used.tolist()]
        self.guards = Links.of(borders, self._links)  # by zone
        self.unguarded: Bools = np.array([border.unguarded for border in borders], bool)  # by zone
        posts = [(number, *guard) for number, border in enumerate(borders) for guard in border.guards]
        zone, self._post_link, self._post_behind = np.array(posts, np.int64).reshape(-1, 3).T
        self._post_group = used[zone, 1]
        self.place, self.post = matches(self.zone_of_place, zone)  # A post is one guard of one zone.
        self.link: Ints = self._post_link[self.post]
        self.zone: Ints = zone[self.post]
        # Which of the guard's two sides the fault is on.
        self.forward: Bools = self._post_behind[self.post] == zones.zone[plant.wiring.first[self.link]]
        self.alone: Bools = (np.bincount(zone, minlength=len(used)) + self.unguarded == 1)[self.zone]

    @cached_property
    def behind(self) -> tuple[Links, Bools]:
        """By post: the guards next behind it, and whether a supply feeds it through none."""
        posts = zip(self._post_behind.tolist(), self._post_group.tolist(), self._post_link.tolist(), strict=True)
        borders = [self.zones.border(zone, group, link) for zone, group, link in posts]
        return Links.of(borders, self._links), np.array([border.unguarded for border in borders], bool)
