"""A rough guess of how long the checks of protection take on one core, for cutting them into units and for limits."""

import numpy as np

from faultworks.ac.circuit.topology import Topology
from faultworks.ac.trials.wiring import Wiring
from faultworks.model import Study
from faultworks.protection.gauges import Gauges
from faultworks.protection.stages import Stages

_FIXED_S, _PAIR_S = 0.05, 3e-5
# In a mesh, a fault has several guards to try, each trial has more steps, and lines are searched for the weakest fault.
_IN_MESH = 25


def state_seconds(study: Study) -> float:
    gauges = Gauges(Wiring(Topology(study)))
    device = np.unique(Stages(study).device)
    meshed = gauges.blocks.has_loop[gauges.block[device]]
    buses = np.arange(gauges.wiring.terminals, gauges.wiring.points)
    vertices = np.append(buses, gauges.far[device])
    pairs = gauges.count_on_the_way(device)[vertices].sum() + len(vertices) * (
        len(study["generators"]) + len(study["converters"])
    )
    in_mesh = np.bincount(gauges.block[device[meshed]]).astype(float)
    return float(_FIXED_S + _PAIR_S * (pairs + _IN_MESH * (in_mesh**2).sum()))
