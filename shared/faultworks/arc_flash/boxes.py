"""The range of each stage's pace and of the arc's power over a box of settings, with some devices open."""

from typing import NamedTuple

import numpy as np

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.extremes import corners, greatest_magnitude, least_magnitude, upper
from faultworks.arc_flash.levels import STRENGTH, Family
from faultworks.arc_flash.steps import arcing_share
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.protection.measuring import measure
from faultworks.protection.stages import SLOW


class Situation(NamedTuple):
    """Arrays are by *state*: a box with some devices open. An *element* is a stage that is timed in that box."""

    fed: Bools
    held: Bools  # by more than converters that ride through
    next_stop_s: Floats  # the shortest ride-through time of the converters that feed
    pace: Floats  # and by greatest or least, and element: the part of its time that a stage covers in a second
    power: Floats  # and by fit: the most energy in a second
    influence: Floats  # and by column of a setting: the greatest part by which its range changes a current


class Boxes:
    """For each of some arcs of a family, the settings from `low` to `high`."""

    def __init__(self, family: Family, arc: Ints, low: Floats, high: Floats) -> None:
        self.family, self.arc, self.low, self.high = family, arc, low, high
        self.arcs, self._stages = family.arcs.take(arc), family.faults.plant.stages
        self.stage = family.faults.stages_at(arc)  # by box and element; -1 fills up
        self.device: Ints = np.append(self._stages.device, -1)[self.stage]
        self.corners = corners(len(family.axes)) @ np.eye(low.shape[1])[family.axes]
        # Arcs at one place have the same bolted currents.
        self._alike = groups(self.arcs.point, *low.T[family.axes], *high.T[family.axes])[1]

    def situation(self, epoch: int, box: Ints, opened: Ints, alone_s: Floats) -> Situation:
        """Converters have stopped if they ride through for no more than `alone_s`."""
        first, same = groups(self._alike[box], alone_s, *opened.T)
        fed, held, next_stop_s, bolted_ka, current_a, forward = self._solve(
            epoch, box[first], opened[first], alone_s[first]
        )
        fed, held, next_stop_s = fed[same], held[same], next_stop_s[same]
        live = np.flatnonzero(fed)
        own, same, gear = box[live], same[live], self.arcs.gear.take(box[live])
        bolted_ka, current_a, forward = bolted_ka[:, same], current_a[:, same], forward[:, same]
        factor, stage = self.arcs.current_factor[own], self.stage[own]
        by_corner = gear.take(np.tile(np.arange(len(own)), len(self.corners)))

        def arcing_a(strength: Floats) -> Complexes:
            share = arcing_share(by_corner, (bolted_ka * strength).ravel()).reshape(bolted_ka.shape)
            return np.asarray(current_a * (share * strength * factor)[:, :, None])

        weak, strong = np.exp(self.low[own, STRENGTH]), np.exp(self.high[own, STRENGTH])
        seen_a = arcing_a(strong)
        most_a = greatest_magnitude(seen_a) * forward.any(axis=0)
        least_a = least_magnitude(seen_a if (weak == strong).all() else arcing_a(weak)) * forward.all(axis=0)
        pace, power = np.zeros((len(box), 2, stage.shape[1])), np.zeros((len(box), 3))
        row, element = np.nonzero((stage >= 0) & (most_a > 0))
        for end, amperes in enumerate((most_a, least_a)):
            pace[live[row], end, element] = 1 / self._stages.time_s(SLOW, stage[row, element], amperes[row, element])
        valid_ka = np.clip(upper(bolted_ka) * strong, *ieee1584.bolted_range_ka(gear.un_kv))
        power[live] = ieee1584.power_w_cm2(gear, valid_ka, factor)

        influence, axes = np.zeros((len(box), self.low.shape[1])), self.family.axes
        moved_a = np.abs(seen_a[1 : len(axes) + 1] - seen_a[0]) * (pace[live, 0] > 0) / np.maximum(most_a, 1e-9)
        moved = np.abs(bolted_ka[1 : len(axes) + 1] - bolted_ka[0]) / np.maximum(bolted_ka.max(axis=0), 1e-9)
        influence[live[:, None], axes] = np.maximum(moved, moved_a.max(axis=2, initial=0)).T
        influence[live, STRENGTH] = 1 - weak / strong
        return Situation(fed, held, next_stop_s, pace, power, influence)

    def _solve(
        self, epoch: int, box: Ints, opened: Ints, alone_s: Floats
    ) -> tuple[Bools, Bools, Floats, Floats, Complexes, Bools]:
        """The first three fields of a `Situation`. Then, by corner and state: the bolted current, and for each element
        its device's current and whether the stage counts it.
        """
        faults, shape = self.family.faults, (len(self.corners), len(box))
        setting = self.low[box] + self.corners[:, None] * (self.high - self.low)[box]
        state, ride_s = np.tile(np.arange(len(box)), shape[0]), faults.plant.ride_through_s[faults.flows.converters]
        arc = self.arc[box[state]]
        supplies = self.family.supplies(arc, setting.reshape(len(state), -1))
        flow = faults.flows.solve(
            "3ph", epoch, faults.place[arc], opened[state], supplies, ride_s > alone_s[state, None]
        )

        device = self.device[box[state]]
        timed = (device >= 0) & flow.fed[:, None] & ~(device[:, :, None] == opened[state, None]).any(axis=2)
        leading = timed & (np.diff(device, axis=1, prepend=-1) != 0)  # the first stage of each device
        pair = (np.cumsum(leading) - 1)[timed.ravel()]
        stage = self.stage[box[state]][timed]
        components, _, _, seen_a = measure(faults.flows, flow, np.nonzero(leading)[0], device[leading], pair, stage)
        current_a, forward = np.zeros(device.shape, complex), np.zeros(device.shape, bool)
        current_a[timed], forward[timed] = components[0, pair], seen_a > 0

        own = slice(len(box))
        next_stop_s = np.where(flow.converters[own], ride_s, np.inf).min(axis=1, initial=np.inf)
        by_element = current_a.reshape(*shape, -1), forward.reshape(*shape, -1)
        return flow.fed[own], flow.held[own], next_stop_s, flow.fault_ka.reshape(shape), *by_element


def groups(*columns: Ints | Floats) -> tuple[Ints, Ints]:
    """For the rows that are equal in all these columns: the first row of each group, and each row's group."""
    order = np.lexsort(columns[::-1])
    new = np.arange(len(order)) == 0
    for column in columns:
        new[1:] |= column[order[1:]] != column[order[:-1]]
    group = np.empty(len(order), np.int64)
    group[order] = np.cumsum(new) - 1
    return order[new], group
