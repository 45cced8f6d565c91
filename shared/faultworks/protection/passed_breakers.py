"""The breakers that a fault beyond their own zone may heat more than any within it, as below a high-set stage."""

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.stages import SLOW, Stages

# Steps of a breaker's greatest current. Below the first, a current is more like an overload.
_PARTS = np.geomspace(0.1, 1, 25)


def slower_below(stages: Stages, device: Ints, greatest_a: Floats, time_s: Floats) -> tuple[Ints, Floats]:
    """Those whose own stages may let a lower current give more heat than their greatest does in `time_s`.

    With each comes the least such current.
    """
    own, stage = stages.of(device)
    own, stage = own[stages.sees_all[stage]], stage[stages.sees_all[stage]]
    opens_s = np.full((len(device), len(_PARTS) - 1), np.inf)
    for step, part in enumerate(_PARTS[:-1]):
        stage_s = stages.time_s(SLOW, stage, part * greatest_a[own]) + stages.break_s[stage]
        np.minimum.at(opens_s[:, step], own, stage_s)
    more = opens_s * _PARTS[1:] ** 2 > time_s[:, None]
    found = more.any(axis=1)
    return device[found], (greatest_a * _PARTS[more.argmax(axis=1)])[found]


def guards_beyond(plant: ProtectedNetwork, device: Ints, least_a: Floats) -> Ints:
    """The protective devices whose faults may draw `least_a` through one of `device`, which is sorted."""
    gauges, circuit, guards = plant.gauges, plant.circuit, plant.protective
    row, passed = gauges.on_the_way(gauges.far[guards], device)
    # A line-to-earth fault draws at most 1.5 times the three-phase current, and a double one √3 times.
    level = np.sqrt(3) * circuit.c.max() * plant.strength[gauges.node[guards[row]]]
    enough = 1000 * level * circuit.ka_per_unit[gauges.node[passed]] >= least_a[np.searchsorted(device, passed)]
    return np.unique(guards[row[enough & (guards[row] != passed)]])
