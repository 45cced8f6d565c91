"""The terminals in a board that stay live when its busbar is dead."""

from typing import NamedTuple

import numpy as np

from faultworks.ac.circuit.grid_forming import formed
from faultworks.arrays import Ints, Texts
from faultworks.protection.clearing import fault_points
from faultworks.protection.plant import ProtectedNetwork
from faultworks.sparse.graph import matches


class LineSides(NamedTuple):
    """Each array has a value for each line side."""

    place: Ints  # index into the buses asked for
    point: Ints  # of the wiring, at which its arc burns
    name: Texts  # the id of the device; without one, the switch or the branch as "table/id"


def line_sides(plant: ProtectedNetwork, bus: Ints) -> LineSides:
    both = zip(_of_closed_devices(plant, bus), _of_open_links(plant, bus), strict=True)
    return LineSides._make(np.append(*pair) for pair in both)


def _of_closed_devices(plant: ProtectedNetwork, bus: Ints) -> LineSides:
    """The protective devices through which the board is fed by a source that may outlast its own supply."""
    gauges, wiring, board = plant.gauges, plant.wiring, plant.boards
    place, device = plant.incomers(bus)
    lasting = wiring.of("doubly_fed")
    lasting[wiring.topology.terminals("converters")] = (plant.ride_through_s > 0) | plant.study["converters"][
        "grid_forming"
    ]
    others = np.unique(gauges.on_the_way(np.flatnonzero(lasting), plant.protective)[1])
    other_place, end = matches(board[wiring.terminals + bus], board[np.append(gauges.near[others], gauges.far[others])])
    pairs = np.append([place, device], [other_place, np.tile(others, 2)[end]], axis=1)
    place, device = np.unique(pairs, axis=1)
    return LineSides(place, fault_points(plant, bus[place], device), plant.study["devices"].ids[device])


def _of_open_links(plant: ProtectedNetwork, bus: Ints) -> LineSides:
    """The open switches and branch ends of the board whose far terminals are live, as from a standby supply."""
    wiring, topology, board = plant.wiring, plant.circuit.topology, plant.boards
    link = np.flatnonzero(~wiring.closed)
    ends = wiring.end_points(link)
    near, far, link = ends.ravel(), ends[::-1].ravel(), np.tile(link, 2)
    live = np.flatnonzero((topology.fed | formed(topology))[wiring.node[far]] & wiring.in_service[far])
    place, side = matches(board[wiring.terminals + bus], board[near[live]])
    return LineSides(place, far[live[side]], _names(plant, link[live[side]]))


def _names(plant: ProtectedNetwork, link: Ints) -> Texts:
    topology, devices, switches = plant.circuit.topology, plant.study["devices"], plant.study["switches"]
    tables = np.append(topology.terminal_table, np.full(len(switches), "switches", object))
    names = tables[link] + "/" + np.append(topology.terminal_column("id"), switches.ids)[link]
    side, device = matches(link, plant.gauges.link[: len(devices)])
    names[side] = devices.ids[device]
    return np.asarray(names)
