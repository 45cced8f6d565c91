"""Whether a device really lies behind the one that it names in `limited_by`.

It does if the two stand at the same end of the same element, or if every path from a source to it runs through
that device. A transformer counts as a source: it changes the current, and its neutral can feed an earth fault.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from faultworks.arrays import Bools, Ints
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.contingencies import read_contingencies
from faultworks.model.topics.devices_rules import TERMINALS, element_rows, is_kind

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
    for network in _widest_networks(study) if downstream.any() else ():
        if not (downstream := downstream & _downstream(network, limiter)).any():
            break
    return np.asarray(named & (beside | downstream))


class Bypasses:
    """Where a new source would reach devices without passing their limiters."""

    def __init__(self, study: Study, behind: Bools) -> None:
        devices, beside = study["devices"], beside_limiter(study)
        limiter = devices.link("limited_by")
        # Of what stands beside its limiter, only a cable can be fed past it: from its other end.
        guarded = behind & devices["in_service"] & (~beside | is_kind(devices, "cable"))
        self.already = np.zeros(len(devices), bool)  # by device: a source of the study does so
        self._from_bus: dict[int, set[int]] = defaultdict(set)
        for network in _widest_networks(study) if guarded.any() else ():
            ends, closed, source, terminal = _terminals(network)
            own_bus = network["devices"].link("bus")
            device, bus = _feeding_buses(network, limiter)
            for gate in np.unique(limiter[guarded]).tolist():
                zone = _components(ends[:, closed & (np.arange(len(closed)) != terminal[gate])], len(source))
                for own in np.flatnonzero(guarded & (limiter == gate)).tolist():
                    feeding = bus[device == own]
                    if beside[own]:
                        feeding = np.setdiff1d(_buses_of_element(network, own), own_bus[own])
                    reach = np.isin(zone, zone[feeding])
                    if source[reach].any():
                        self.already[own] = True
                        continue
                    for each in np.flatnonzero(reach[: len(study["buses"])]).tolist():
                        self._from_bus[each].add(own)

    def grouped(self, buses: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Pairs of some devices, and the indices of those of `buses` from which just these are reached."""
        groups = defaultdict(list)
        for index, bus in enumerate(buses.tolist()):
            groups[frozenset(self._from_bus.get(bus, ()))].append(index)
        return ((np.array(list(devices), np.int64), np.array(own)) for devices, own in groups.items())


def _buses_of_element(study: Study, device: int) -> list[int]:
    name, element = (study["devices"][field][device] for field in ("element_table", "element"))
    return [study[name].link(field)[study[name].find([element])[0]] for field in TERMINALS.get(name, ())]


def _widest_networks(study: Study) -> Iterator[Study]:
    """Each scenario, and the base network with all its closures made."""
    yield from map(study.in_scenario, (BASE, *study.scenarios))
    if (contingencies := read_contingencies(study)).closing.any():
        yield contingencies.all_closed(study)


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
