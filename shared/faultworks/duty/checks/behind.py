"""Whether a device really lies behind the one that it names in `limited_by`.

It does if the two stand at the same end of the same element, or if every path from a source to it runs through
that device. A transformer counts as a source: it changes the current, and its neutral can feed an earth fault.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from faultworks.arrays import Bools, Ints
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.contingencies import read_contingencies
from faultworks.model.topics.devices_rules import TERMINALS, element_rows

_CONDUCTORS = ("lines", "reactors", "switches")


def beside_limiter(study: Study) -> Bools:
    """The devices that stand at the same end of the same element as their limiter, and so carry its current."""
    return _shares(study["devices"], "bus", "element_table", "element")


def behind_limiter(study: Study) -> Bools:
    """The devices that lie behind their limiter in every state. An outage cannot open a new path; a closure can."""
    devices = study["devices"]
    limiter = devices.link("limited_by")
    named = (limiter >= 0) & devices["in_service"][limiter]
    beside = beside_limiter(study)
    downstream = named & ~beside
    for scenario in (BASE, *study.scenarios):
        if downstream.any():
            downstream &= _downstream(study.in_scenario(scenario), limiter)
    if downstream.any() and (contingencies := read_contingencies(study)).closing.any():
        downstream &= _downstream(contingencies.all_closed(study), limiter)
    return np.asarray(named & (beside | downstream))


def _downstream(study: Study, limiter: Ints) -> Bools:
    ends, closed, source, terminal = _terminals(study)
    island = _components(ends[:, closed], len(source))
    live = np.isin(island, island[source])
    cut = np.isin(np.arange(len(closed)), terminal[limiter[limiter >= 0]])
    zone = _components(ends[:, closed & ~cut], len(source))
    gates = np.flatnonzero(closed & cut & live[ends[0]])
    gate_of, parent = _supplies(zone[ends[:, gates]], np.isin(np.arange(len(source)), zone[source]))
    device, bus = _feeding_buses(study, limiter)
    behind, at = ~live[bus], zone[bus]
    while (climbing := gate_of[at] >= 0).any():
        behind[climbing] |= gates[gate_of[at[climbing]]] == terminal[limiter[device[climbing]]]
        at = parent[at]
    return ~np.isin(np.arange(len(limiter)), device[~behind])


def _feeding_buses(study: Study, limiter: Ints) -> tuple[Ints, Ints]:
    """Pairs of a device and a bus that could feed it: its own, and, as it may be closed onto a fault, its element's."""
    devices = study["devices"]
    pairs = [np.array([np.arange(len(devices)), devices.link("bus")])]
    apart = ~_shares(devices, "element_table", "element")
    for name, fields in TERMINALS.items():
        rows, element = element_rows(study, name)
        pairs += [np.array([rows, study[name].link(field)[element]])[:, apart[rows]] for field in fields]
    device, bus = np.concatenate(pairs, axis=1)
    return device, bus


def _shares(devices: Table, *fields: str) -> Bools:
    limiter = devices.link("limited_by")
    return np.asarray((limiter >= 0) & np.all([devices[field] == devices[field][limiter] for field in fields], axis=0))


def _terminals(study: Study) -> tuple[Ints, Bools, Bools, Ints]:
    """The network with a node for each bus and each element, and an edge for each terminal.

    Gives the edges' two nodes, which edges are closed, which nodes are sources, and the edge of each device.
    """
    bus_of_device = study["devices"].link("bus")
    terminal = np.full(len(bus_of_device), -1)
    ends: list[Ints] = []
    closed: list[Bools] = []
    source = [np.zeros(len(study["buses"]), bool)]
    for name, fields in TERMINALS.items():
        table, first_node = study[name], sum(map(len, source))
        source.append(table["in_service"] & (name not in _CONDUCTORS))
        rows, element = element_rows(study, name)
        for field in fields:
            here = table.link(field)[element] == bus_of_device[rows]
            terminal[rows[here]] = sum(map(len, closed)) + element[here]
            ends.append(np.array([table.link(field), first_node + np.arange(len(table))]))
            shut = table.columns.get("closed", True)
            closed.append(table["in_service"] & table.columns.get(field.replace("bus", "closed"), shut))
    return np.concatenate(ends, axis=1), np.concatenate(closed), np.concatenate(source), terminal


def _components(ends: Ints, nodes: int) -> Ints:
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1])


def _supplies(zones: Ints, fed: Bools) -> tuple[Ints, Ints]:
    """For each zone, the only gate through which it is supplied (or -1), and the zone beyond that gate.

    Zones without a source and with one gate are taken away, round by round, from the tips of the network inwards.
    """
    gate_of, parent = np.full(len(fed), -1), np.arange(len(fed))
    remaining = np.arange(zones.shape[1])
    while True:
        pairs = zones[:, remaining]
        tip = ~fed & (np.bincount(pairs.ravel(), minlength=len(fed)) == 1)
        side, gate = np.nonzero(tip[pairs])
        if not len(gate):
            return gate_of, parent
        gate_of[pairs[side, gate]], parent[pairs[side, gate]] = remaining[gate], pairs[1 - side, gate]
        remaining = np.delete(remaining, gate)
