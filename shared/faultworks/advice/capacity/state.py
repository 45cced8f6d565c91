"""The capacity of some buses in one state of the network."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.ac.tables.faults import swept
from faultworks.advice.capacity.largest import largest_converter, largest_machine
from faultworks.advice.capacity.levels import Levels, PlantTransfers
from faultworks.advice.capacity.limits import BusLimits, CurrentLimits
from faultworks.advice.capacity.table import ABOVE_LIMIT, NO_DATA, OK, PARTS, UNFED, UNLIMITED
from faultworks.arrays import Ints
from faultworks.duty.checks.behind import Bypasses
from faultworks.duty.checks.block import Block
from faultworks.duty.ranges.zero_sequence import OPEN, with_zero_sequence
from faultworks.model import Study
from faultworks.model.topics.connections import Plant
from faultworks.model.topics.sweep import FAULTS
from faultworks.sparse.graph import spread

# Nodes times places in one block of columns of Z.
_MOST_ENTRIES = 1_000_000
# Less than this is the rounding of no room at all.
_NO_ROOM_MVA = 1e-6


def capacity_in(
    study: Study, state: str, block: Block, bypasses: Bypasses, plants: Sequence[Plant], buses: range
) -> Iterator[pa.Table]:
    """`study` is the network in that `state`, and `block` has its devices. Only places among `buses` are calculated."""
    circuit = Circuit(bolted(study), "max")
    limits = BusLimits(circuit, block, bypasses)
    for number, plant in enumerate(plants):
        places = plant.buses[(plant.buses >= buses.start) & (plant.buses < buses.stop)]
        if len(places):
            found = _capacity(circuit, limits.with_plant(plant.rx if plant.z_pu else None), bypasses, plant, places)
            yield pa.table(found | {"plant": np.full(len(places), number), "state": [state] * len(places)}, PARTS)


def _capacity(
    circuit: Circuit, limits: CurrentLimits, bypasses: Bypasses, plant: Plant, places: Ints
) -> dict[str, np.ndarray]:
    topology, count = circuit.topology, len(places)
    nodes, (limited, of_limit) = topology.bus_node[places], np.unique(limits.bus, return_inverse=True)
    levels, now_ka = _levels(circuit, limits, limited), np.zeros((len(FAULTS), len(limited)))
    for fault, own in levels.items():
        now_ka[fault] = own.ikss_ka
    found = {"bus": places, "status": np.full(count, UNLIMITED), "mva": np.full(count, np.inf)}
    found |= {"limiting": np.full(count, -1), "fault": np.full(count, -1)}
    found |= {"limit_ka": np.full(count, np.nan), "item": np.full(count, None)}
    live, width = np.flatnonzero(topology.fed[nodes]), max(_MOST_ENTRIES // topology.size, 1)
    networks = dict.fromkeys(network for own in levels.values() for network in own.networks)
    for bypassed, group in bypasses.grouped(places[live]) if levels else ():
        ceilings = limits.ceilings(now_ka[:, of_limit], bypassed, plant.allowance_percent / 100)
        for rows in np.split(live[group], range(width, len(group), width)):
            reach = {network: PlantTransfers(network, topology.bus_node[limited], nodes[rows]) for network in networks}
            for fault, own in levels.items():
                mva, bus = _largest(own, [reach[network] for network in own.networks], ceilings.ka[fault], plant)
                mva[mva < _NO_ROOM_MVA] = 0
                values = {"mva": mva, "limiting": limited[bus], "fault": np.full(len(rows), fault)}
                values |= {"limit_ka": ceilings.limit_ka[fault, bus], "item": ceilings.item[fault, bus]}
                values["status"] = np.where(ceilings.above[fault, bus], ABOVE_LIMIT, OK)
                less = mva < found["mva"][rows]
                for name, column in values.items():
                    found[name][rows[less]] = column[less]
    for own in levels.values():
        found["status"][spread(topology.island, own.nodes[own.unknown])[nodes]] = NO_DATA
    found["status"][~topology.fed[nodes]] = UNFED
    return found


def _levels(circuit: Circuit, limits: CurrentLimits, limited: Ints) -> dict[int, Levels]:
    """By the number of each fault type that has a limit.

    An earth fault that is not swept counts as it does for a verdict of `fail`: without the elements that lack data.
    """
    levels, asked = {}, swept(circuit.study, "faults")
    for fault in np.flatnonzero(np.isfinite(limits.bare_ka).any(axis=1)).tolist():
        unasked = FAULTS[fault] in EARTH_FAULTS and FAULTS[fault] not in asked
        levels[fault] = Levels(with_zero_sequence(circuit, OPEN) if unasked else circuit, FAULTS[fault], limited)
    return levels


def _largest(
    levels: Levels, reaches: list[PlantTransfers], ceiling_ka: np.ndarray, plant: Plant
) -> tuple[np.ndarray, Ints]:
    if plant.z_pu:
        return largest_machine(levels, reaches, ceiling_ka, plant.z_pu * complex(plant.rx, 1) / np.hypot(plant.rx, 1))
    return largest_converter(levels, reaches, ceiling_ka, plant.isk_ir or 0)
