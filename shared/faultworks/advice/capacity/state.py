"""The capacity of some buses in one state of the network."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.tables.faults import swept
from faultworks.advice.capacity.largest import largest_converter, largest_machine
from faultworks.advice.capacity.levels import Levels, Reach
from faultworks.advice.capacity.limits import BusLimits, Limits
from faultworks.advice.capacity.table import ABOVE_LIMIT, NO_DATA, OK, PARTS, UNFED, UNLIMITED
from faultworks.arrays import Ints
from faultworks.duty.checks.block import Block
from faultworks.model import Study
from faultworks.model.topics.connections import Plant
from faultworks.model.topics.sweep import FAULTS
from faultworks.sparse.graph import spread

# Nodes times places in one block of columns of Z.
_MOST_ENTRIES = 1_000_000


def capacity_in(study: Study, state: str, block: Block, plants: Sequence[Plant], buses: range) -> Iterator[pa.Table]:
    """`study` is the network in that `state`, and `block` has its devices. Only places among `buses` are calculated."""
    circuit = Circuit(bolted(study), "max")
    limits = BusLimits(circuit, block)
    for number, plant in enumerate(plants):
        places = plant.buses[(plant.buses >= buses.start) & (plant.buses < buses.stop)]
        if len(places):
            found = _capacity(circuit, limits.with_plant(plant.rx if plant.z_pu else None), plant, places)
            yield pa.table(found | {"plant": np.full(len(places), number), "state": [state] * len(places)}, PARTS)


def _capacity(circuit: Circuit, limits: Limits, plant: Plant, places: Ints) -> dict[str, np.ndarray]:
    topology = circuit.topology
    fed = topology.fed[topology.bus_node]
    limited, live = np.flatnonzero(fed & ~np.isnan(limits.ka)), np.flatnonzero(fed[places])
    mva, (bus, fault) = np.full(len(places), np.inf), np.full((2, len(places)), -1)
    above, unknown = np.zeros((2, len(fed) + 1), bool)
    if len(limited):
        levels = [Levels(circuit, name, limited) for name in swept(circuit.study, "faults")]
        limit_ka, highest_ka = limits.ka[limited], np.max([each.ikss_ka for each in levels], axis=0)
        above[limited] = highest_ka > limit_ka
        ceiling_ka = np.where(above[limited], highest_ka + plant.allowance_percent / 100 * limit_ka, limit_ka)
        unknown[:-1] = spread(topology.island, np.concatenate([each.nodes[each.unknown] for each in levels]))[
            topology.bus_node
        ]
        width = max(_MOST_ENTRIES // topology.size, 1)
        for rows in (live[start : start + width] for start in range(0, len(live), width)):
            networks = dict.fromkeys(network for each in levels for network in each.networks)
            reach = {network: Reach(network, levels[0].nodes, topology.bus_node[places[rows]]) for network in networks}
            for each in levels:
                own, limiting = _largest(each, [reach[network] for network in each.networks], ceiling_ka, plant)
                less = own < mva[rows]
                mva[rows[less]], bus[rows[less]] = own[less], limited[limiting[less]]
                fault[rows[less]] = FAULTS.index(each.fault)
    status = np.select(
        [~fed[places], unknown[places], bus < 0, above[bus]], [UNFED, NO_DATA, UNLIMITED, ABOVE_LIMIT], OK
    )
    found = {"bus": places, "status": status, "mva": mva, "limiting": bus, "fault": fault}
    return found | {"limit_ka": limits.ka[bus], "device": limits.device[bus]}


def _largest(levels: Levels, reaches: list[Reach], ceiling_ka: np.ndarray, plant: Plant) -> tuple[np.ndarray, Ints]:
    if plant.z_pu:
        return largest_machine(levels, reaches, ceiling_ka, plant.z_pu * complex(plant.rx, 1) / np.hypot(plant.rx, 1))
    return largest_converter(levels, reaches, ceiling_ka, plant.isk_ir or 0)
