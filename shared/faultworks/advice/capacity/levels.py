"""The maximum I''k of the limited buses, and what it becomes with a plant at another bus.

A machine of admittance y at node j is a change of rank one: Z'[k, m] = Z[k, m] - Z[k, j]·Z[j, m]·t, where
t = y / (1 + y·Z[j, j]). It has no zero sequence. A converter adds |Z[k, j]| times its current to the source voltage.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.ac.currents.converters import COLUMN, converter_currents
from faultworks.ac.currents.initial import NO_ZERO_SEQUENCE_DATA, OK, probe_status, sequence_networks
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas.fault_types import currents_per_volt, largest_phase
from faultworks.arrays import Bools, Complexes, Floats, Ints


class PlantTransfers:
    """Z of one network between the limited buses and some places for plant. A fault sees its own unit's factors."""

    def __init__(self, network: SequenceNetwork, limited: Ints, places: Ints) -> None:
        """Both are nodes."""
        self._network, self._limited, self._places = network, limited, places
        self._columns = network.factor.columns(places)
        self.transfer = _at_faults(network, limited, self._columns)  # by limited bus and place

    def at_place(self, bus: Ints, place: Ints) -> Complexes:
        """Z[j, j], for pairs of a limited bus and a place."""
        z = self._columns[self._places[place], place]
        inner, nodes, drawn = self._inside_units(bus, place)
        z[inner] -= np.einsum("pi,pi->p", drawn, self._columns[nodes, place[inner, None]])
        return np.asarray(z)

    def from_sources(self, bus: Ints, place: Ints, columns: Complexes) -> Complexes:
        """Z[j, m] for such pairs, where `columns` has Z by node and source m."""
        z = columns[self._places[place]]
        inner, nodes, drawn = self._inside_units(bus, place)
        z[inner] -= np.einsum("pi,pim->pm", drawn, columns[nodes])
        return np.asarray(z)

    def _inside_units(self, bus: Ints, place: Ints) -> tuple[Ints, Ints, Complexes]:
        """The pairs whose fault is inside a power station unit, that unit's nodes n, and Z[j, n]·M."""
        unit = self._network.stations.inside[self._limited[bus]]
        inner = np.flatnonzero(unit >= 0)
        nodes = self._network.stations.nodes[unit[inner]]
        reach = self._columns[nodes, place[inner, None]]
        return (
            inner,
            nodes,
            np.einsum("pi,pij->pj", reach, self._network.woodbury[unit[inner]]) if len(inner) else reach,
        )


def _at_faults(network: SequenceNetwork, nodes: Ints, columns: Complexes) -> Complexes:
    """The rows of `columns` at these nodes, each as a fault there sees it."""
    found, inner = columns[nodes], np.flatnonzero(network.stations.inside[nodes] >= 0)
    if len(inner):
        found[inner] = network.seen_from(unit_functionals(nodes[inner], len(columns)), nodes[inner]) @ columns
    return found


class Levels:
    """For one fault type. Arrays are by limited bus; those buses are fed."""

    def __init__(self, circuit: Circuit, fault: str, buses: Ints) -> None:
        probes, networks = bus_probes(circuit, buses), sequence_networks(circuit, fault)
        self.fault, self.nodes, status = fault, probes.node, probe_status(circuit, fault, probes)
        self.unknown: Bools = status == NO_ZERO_SEQUENCE_DATA
        self.networks = networks[0], networks[min(1, len(networks) - 1)]  # the positive and the negative sequence
        self._z = [probes.impedance(network) for network in self.networks]
        earthed = (status == OK) & (len(networks) == 3)
        self._y0 = np.divide(1, probes.impedance(networks[-1]), out=np.zeros(len(buses), complex), where=earthed)
        self._voltage, self._ka = probes.voltage, circuit.ka_per_unit[probes.node] * ~self.unknown
        terminals, currents = converter_currents(circuit)
        self._injected = currents[:, COLUMN[fault]]
        self._converter_columns = networks[0].factor.columns(circuit.topology.terminal_node[terminals])
        self._to_converters = _at_faults(networks[0], self.nodes, self._converter_columns)
        self.ka_per_volt = self._per_volt(np.arange(len(buses)), *self._z)
        self.ikss_ka: Floats = self.ka_per_volt * (self._voltage + np.abs(self._to_converters) @ self._injected)

    @property
    def converters(self) -> int:
        return len(self._injected)

    @cached_property
    def softest(self) -> Floats:
        """A change of Z1 and Z2 by a part of this raises I''k by about that part, at the most."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.fmin(np.minimum(*np.abs(self._z)), self._ka / self.ka_per_volt))

    def with_machine(self, reaches: list[PlantTransfers], bus: Ints, place: Ints) -> Callable[[Complexes], Floats]:
        """For pairs of a limited bus and a place: I''k as a function of the machine's impedance, which may be 0."""
        transfer = [reach.transfer[bus, place] for reach in reaches]
        own, z = [reach.at_place(bus, place) for reach in reaches], [each[bus] for each in self._z]
        to_converters, via_place = (
            self._to_converters[bus],
            reaches[0].from_sources(bus, place, self._converter_columns),
        )

        def ikss_ka(machine: Complexes) -> Floats:
            drawn = [each / (at_place + machine) for each, at_place in zip(transfer, own, strict=True)]
            lift = np.abs(to_converters - drawn[0][:, None] * via_place) @ self._injected
            z1, z2 = (z[sequence] - transfer[sequence] * drawn[sequence] for sequence in (0, 1))
            return np.asarray(self._per_volt(bus, z1, z2) * (self._voltage[bus] + lift))

        return ikss_ka

    def _per_volt(self, bus: Ints, z1: Complexes, z2: Complexes) -> Floats:
        return np.asarray(
            largest_phase(self.fault, currents_per_volt(self.fault, z1, z2, self._y0[bus])) * self._ka[bus]
        )
