"""A rough guess of how long the a.c. arcs take on one core, for cutting them into units and for limits."""

import numpy as np

from faultworks.ac.circuit.topology import Topology
from faultworks.ac.trials.wiring import Wiring
from faultworks.arc_flash.levels import MOST_FEEDERS
from faultworks.arc_flash.stopped import GROUPS
from faultworks.arrays import Floats, Ints
from faultworks.model import Study
from faultworks.model.topics.arc_flash import AC
from faultworks.protection.gauges import Gauges
from faultworks.protection.stages import Stages

_ROW_S, _DEVICE_S = 3e-4, 5e-4
# For each pair of supplies, and by the root of the devices where they meet. The search gives up at about `_MOST_S`.
_SEARCH_S, _MOST_S = 0.12, 3.0


def runs(network: Study) -> int:
    """How often a state is calculated: once for each combination of generators."""
    return int(2 ** min(network["generators"]["in_service"].sum(), GROUPS))


def row_seconds(network: Study, rows: Ints) -> Floats:
    """For one run. A board in a mesh takes far longer than one that a single device cuts off from all supplies."""
    topology = Topology(network)
    gauges, bus = Gauges(Wiring(topology)), network[AC].link("bus")[rows]
    device = np.unique(Stages(network).device)
    device = device[gauges.block[device] >= 0]
    looped = gauges.blocks.has_loop[gauges.block[device]]
    meshed, radial = (gauges.count_on_the_way(device[own])[gauges.wiring.terminals + bus] for own in (looped, ~looped))

    def count(name: str) -> Ints:
        island = topology.island[topology.nodes(name)[topology.connected[topology.terminals(name)]]]
        return np.asarray(np.bincount(island, minlength=topology.size)[topology.island[topology.bus_node[bus]]])

    feeders = count("feeders")
    supplies = (feeders + (count("generators") > 0)) * (feeders <= MOST_FEEDERS)
    search_s = np.minimum(_SEARCH_S * np.sqrt(meshed) * (radial == 0) * supplies * (supplies - 1) / 2, _MOST_S)
    return np.asarray(_ROW_S + _DEVICE_S * meshed + search_s)
