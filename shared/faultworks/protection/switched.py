"""One sequence network during many faults, in each of which other devices have opened.

An opening is a voltage in series with the device that is just large enough to stop its current. Only a few entries of
the network's inverse are needed to find it, so no fault takes a factorisation or a whole solve of its own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.supplies import Supplies
from faultworks.sparse.graph import matches
from faultworks.sparse.responses import Responses
from faultworks.sparse.rows import no_entries, one_each, stacked

# What has no more than this many times the admittance that leaks through open devices is cut off.
_CUT_OFF = 100.0


class Injection(NamedTuple):
    """By fault: some ports, and how much each is excited."""

    ports: Ints
    amounts: Complexes

    def plus(self, other: "Injection", times: Complexes | float = 1.0) -> "Injection":
        amounts = other.amounts * np.reshape(times, (-1, 1))
        return Injection(np.hstack([self.ports, other.ports]), np.hstack([self.amounts, amounts]))

    def take(self, faults: Ints) -> "Injection":
        return Injection(self.ports[faults], self.amounts[faults])


class PortList:
    """The ports that some faults need in one network. Each attribute that ends in `_port` is the first of its group.

    The gauges come first, and read their currents. A place, a gauge's bus and a converter take a current and read a
    voltage. A machine or a source takes a voltage in series and reads its current.
    """

    def __init__(self, plant: ProtectedNetwork, places: Places, network: SequenceNetwork) -> None:
        ports, gauges, edges = plant.ports(network), plant.gauges, network.edges
        added_ohm = (edges.inner_k - edges.k) * edges.z_ohm * edges.on
        unit_edges = np.flatnonzero((added_ohm != 0) & (network.edge_unit >= 0))
        directed = plant.stages.direction.any()
        groups = [
            gauges.points._replace(columns=ports.raising(gauges.points.columns)),
            places.weights,
            one_each(ports.injection(gauges.near)) if directed else no_entries(0),
            one_each(ports.injection(plant.circuit.topology.terminals("converters"))),
            one_each(ports.raising(plant.machines.terminal[plant.decaying])),
            one_each(ports.raising(plant.lasting_sources)),
            one_each(ports.in_edge(unit_edges)),
            no_entries(1),
        ]
        starts = np.cumsum([group.height for group in groups]).tolist()
        self.place_port, self.bus_port, self.converter_port, self.machine_port, self.source_port = starts[:5]
        edge_port, self.none = starts[5:7]
        self.responses = Responses(network.factor, stacked(groups), ports.weights, ports.direct)

        interrupted = np.bincount(groups[0].row_numbers, ports.admittance[groups[0].columns], len(gauges))
        self.when_open: Complexes = ports.when_open(gauges.node, interrupted.astype(float))  # by gauge
        self.detour_z: Complexes = places.detour * ports.series_impedance[np.where(places.fraction, places.point, -1)]

        # A fault inside a power station unit gives that unit's edges other correction factors.
        self.unit: Ints = plant.circuit.stations.inside[places.node]
        unit, edge = matches(np.arange(len(plant.circuit.stations)), network.edge_unit[unit_edges])
        slot = np.arange(len(unit)) - np.searchsorted(unit, unit)
        shape = len(plant.circuit.stations) + 1, slot.max(initial=-1) + 1
        self.unit_ports, self.unit_own = np.full(shape, self.none), np.ones(shape, complex)
        self.unit_ports[unit, slot], self.unit_own[unit, slot] = edge_port + edge, -1 / added_ohm[unit_edges[edge]]


@dataclass(frozen=True)
class Switched:
    """Arrays are by fault."""

    ports: PortList
    terms: Ints  # the ports whose response is held at zero
    matrix: Complexes  # their responses to each other
    leak: Floats  # the admittance that its open devices still have

    @classmethod
    def of(cls, ports: PortList, place: Ints, opened: Ints, supplies: Supplies | None = None) -> "Switched":
        """`opened` is by fault, and has its open gauges, filled up with -1."""
        terms = np.where(opened < 0, ports.none, opened)
        own = np.append(ports.when_open, 1)[opened]
        leak = np.where(opened < 0, 0, np.abs(own)).sum(axis=1)
        if (ports.unit[place] >= 0).any():
            terms = np.hstack([terms, ports.unit_ports[ports.unit[place]]])
            own = np.hstack([own, ports.unit_own[ports.unit[place]]])
        if supplies is not None:
            changed = supplies.added_z != 0
            terms = np.hstack([terms, np.where(changed, ports.source_port + supplies.source, ports.none)])
            own = np.hstack([own, -1 / np.where(changed, supplies.added_z, 1)])
        count, width = terms.shape
        matrix = np.empty((count, width, width), complex)
        for column in range(width):
            matrix[:, :, column] = _read_each(ports, terms, unit_at(terms[:, column]))
            matrix[:, column, column] += own[:, column]
        return cls(ports, terms, matrix, leak)

    def cut_off(self, impedance: Complexes) -> Bools:
        return np.asarray(np.abs(impedance) * self.leak * _CUT_OFF >= 1)

    def settled(self, excitation: Injection) -> Injection:
        """With the voltages across the open devices that go with it."""
        if not self.terms.size:
            return excitation
        unopposed = self.read_each(self.terms, excitation)
        return excitation.plus(Injection(self.terms, -np.linalg.solve(self.matrix, unopposed[..., None])[..., 0]))

    def read(self, ports: Ints, fault: Ints, excitation: Injection) -> Complexes:
        return self.ports.responses.read(ports, fault, *excitation)

    def read_each(self, ports: Ints, excitation: Injection) -> Complexes:
        """`ports` has a row for each fault."""
        return _read_each(self.ports, ports, excitation)


def unit_at(ports: Ints) -> Injection:
    return Injection(ports[:, None], np.ones((len(ports), 1), complex))


def _read_each(listed: PortList, ports: Ints, excitation: Injection) -> Complexes:
    fault = np.repeat(np.arange(len(ports)), ports.shape[1])
    return listed.responses.read(ports.ravel(), fault, *excitation).reshape(ports.shape)
