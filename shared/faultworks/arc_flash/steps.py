"""The energy of a.c. arcs whose bolted current changes in steps, as devices open and machines decay."""

from typing import NamedTuple

import numpy as np

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arrays import Bools, Floats, Ints


class ArcSpells(NamedTuple):
    """Spells of constant current. Each array has a value for each step."""

    arc: Ints
    start_s: Floats
    end_s: Floats  # infinite if nothing ends it
    bolted_ka: Floats

    @classmethod
    def constant(cls, bolted_ka: Floats, time_s: Floats) -> "ArcSpells":
        return cls(np.arange(len(time_s)), np.zeros(len(time_s)), time_s, bolted_ka)


class Incidence(NamedTuple):
    """For each arc."""

    energy_j_cm2: Floats
    boundary_mm: Floats
    raised: Bools  # a step lay below the model's range, and was taken at its least current


def exposure(gear: Gear, current_factor: Floats, limit_s: Floats, steps: ArcSpells) -> Incidence:
    """Each fit's energy is added up over the steps first, so that cutting a step in two changes nothing."""
    lasting_s = np.minimum(steps.end_s, limit_s[steps.arc]) - steps.start_s
    felt = (lasting_s > 0) & (steps.bolted_ka > 0)
    arc, bolted_ka = steps.arc[felt], steps.bolted_ka[felt]
    own, count = gear.take(arc), len(limit_s)
    valid_ka = np.clip(bolted_ka, *ieee1584.bolted_range_ka(own.un_kv))
    by_step = ieee1584.power_w_cm2(own, valid_ka, current_factor[arc]) * lasting_s[felt, None]
    by_fit = np.column_stack([np.bincount(arc, energies, count) for energies in by_step.T]).astype(float)
    raised = np.bincount(arc, valid_ka > bolted_ka, count) > 0
    return Incidence(ieee1584.blend(gear.un_kv, by_fit), ieee1584.boundary_mm(gear, by_fit), raised)


def arcing_share(gear: Gear, bolted_ka: Floats) -> Floats:
    """The full arcing current over the bolted one. Outside the model's range it is that at the nearer end."""
    valid_ka = np.clip(bolted_ka, *ieee1584.bolted_range_ka(gear.un_kv))
    return np.asarray(np.minimum(ieee1584.arcing_ka(gear, valid_ka) / valid_ka, 1))
