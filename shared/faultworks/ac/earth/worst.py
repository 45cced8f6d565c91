"""The search for the earth fault that raises a station's potential most, in one state of the network."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.currents.initial import (
    NO_ZERO_SEQUENCE_DATA,
    OK,
    InitialCurrents,
    fault_admittances,
    fault_status,
    sequence_networks,
)
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.earth.electrodes import Electrodes, Transfer
from faultworks.ac.earth.line_points import OPEN_ENDS, LinePoints
from faultworks.ac.earth.potential import Potential, Potentials
from faultworks.ac.formulas.fault_types import currents_per_volt
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.graph import spread

_FAULTS = ("1ph", "2ph_earth")
# A site is near if a current there has more than this part of the effect that it has in the station itself.
_NEAR = 0.01
# Points of a line, each 5 % farther from the nearer end than the one before.
_HALF = np.append(0, np.geomspace(1e-4, 0.5, 175))
_FRACTIONS = np.append(_HALF, 1 - _HALF[-2::-1])
_LINES_PER_BLOCK = 64
# Of results that differ by less than this, the first is named.
TIE = 1e-6


@dataclass(frozen=True)
class WorstPotential:
    """`ue_kv` is NaN where zero-sequence data is missing for a fault that matters; `place` is then such a fault's."""

    ue_kv: float
    fault: str | None
    place: str | None


@dataclass(frozen=True)
class _LineFaults:
    """The arrays are by entry of `OPEN_ENDS`, line and fraction."""

    rows: Ints  # among the lines that can carry an earth fault
    fractions: Floats
    series_ohm: Complexes  # in the zero sequence
    earth_ka: dict[str, Floats]  # 3·I0, by fault type


class WorstFaults:
    """Faults are tried at every node, on every line with either end open or none, and beyond near feeders."""

    def __init__(self, circuit: Circuit, electrodes: Electrodes) -> None:
        self._circuit, self._electrodes, self._potentials = circuit, electrodes, Potentials(circuit, electrodes)
        topology, study = circuit.topology, circuit.study
        self._node_site = electrodes.site[topology.node_bus]
        self._status = fault_status(circuit, "1ph", np.arange(topology.size))
        self._status[topology.star_node] = OK  # No fault lies there.
        self._earth_ka, self._source_kv = {}, {}  # by fault type and node
        for fault in _FAULTS:
            self._earth_ka[fault], self._source_kv[fault] = _at_nodes(circuit, fault)

        self._line_nodes = topology.terminal_node[self._potentials.line_terminals]
        sound = (self._status[self._line_nodes] == OK).all(axis=0)
        self._lines = np.flatnonzero(study["lines"]["in_service"] & electrodes.external & sound)
        self._points = [LinePoints(network, self._lines) for network in sequence_networks(circuit, "1ph")]
        # For the warnings: what the search has come across so far.
        self.near_sites = np.zeros(electrodes.count, bool)
        self.lacking = np.zeros(topology.size, bool)  # by node

    def of(self, system: int) -> WorstPotential:
        found, lacking = list[WorstPotential](), np.zeros(self._circuit.topology.size, bool)
        for transfer in (self._electrodes.standard(system), self._electrodes.connected(system)):
            size = np.abs(transfer.site_ohm)
            near = size > _NEAR * size[self._electrodes.own_site[system]]
            potential = self._potentials.of(system, transfer)
            self.near_sites |= near
            lacking |= self._lacking(system, near, potential)
            found += [*self._at_buses(system, potential), *self._beyond_feeders(near, potential)]
            for faults in self._line_faults(near):
                found += self._along_lines(faults, transfer, potential)
        self.lacking |= lacking
        if lacking.any():
            return WorstPotential(np.nan, None, self._bus(int(np.argmax(lacking))))
        greatest = max(worst.ue_kv for worst in found)
        if greatest == 0:
            return WorstPotential(0.0, None, None)
        first = next(worst for worst in found if worst.ue_kv >= greatest * (1 - TIE))
        return WorstPotential(greatest, first.fault, first.place)

    def _at_buses(self, system: int, potential: Potential) -> Iterator[WorstPotential]:
        own = self._potentials.nodes[system]
        for fault, earth_ka in self._earth_ka.items():
            ue_kv = np.abs(potential.node_ohm) * earth_ka
            yield WorstPotential(ue_kv[own], fault, f"buses/{self._circuit.study['earthing_systems']['bus'][system]}")
            yield WorstPotential(ue_kv.max(), fault, self._bus(int(ue_kv.argmax())))

    def _beyond_feeders(self, near: Bools, potential: Potential) -> Iterator[WorstPotential]:
        """A fault in the grid that a feeder stands for, just outside: our own neutrals feed it through the earth."""
        topology = self._circuit.topology
        for name in GRIDS:
            table, terminals, nodes = self._circuit.study[name], topology.terminals(name), topology.nodes(name)
            rows = np.flatnonzero(table["earthed"] & topology.connected[terminals] & near[self._node_site[nodes]])
            outside_ohm = np.abs(potential.node_ohm[nodes[rows]] - potential.terminal_ohm[terminals[rows]])
            for fault, earth_ka in self._earth_ka.items():
                for row, ue_kv in zip(rows, outside_ohm * earth_ka[nodes[rows]], strict=True):
                    yield WorstPotential(ue_kv, fault, f"beyond {name}/{table.ids[row]}")

    def _line_faults(self, near: Bools) -> Iterator[_LineFaults]:
        """Only near a station does the effect of a fault peak between a line's ends."""
        chosen = np.flatnonzero(near[self._electrodes.ends[:, self._lines]].any(axis=0))
        for start in range(0, len(chosen), _LINES_PER_BLOCK):
            yield self._faults_on(chosen[start : start + _LINES_PER_BLOCK], _FRACTIONS)
        if len(self._lines):
            yield self._at_line_ends

    @cached_property
    def _at_line_ends(self) -> _LineFaults:
        return self._faults_on(np.arange(len(self._lines)), np.array([0.0, 1.0]))

    def _faults_on(self, rows: Ints, x: Floats) -> _LineFaults:
        positive, negative, zero = (network.at(rows, x) for network in self._points)
        first, second = self._line_nodes[:, self._lines[rows], None]
        earth_ka = {}
        for fault, source_kv in self._source_kv.items():
            siemens = currents_per_volt(fault, positive.fault_ohm, negative.fault_ohm, 1 / zero.fault_ohm)[2]
            earth_ka[fault] = 3 * np.abs(siemens) * ((1 - x) * source_kv[first] + x * source_kv[second])
        return _LineFaults(rows, x, zero.series_ohm, earth_ka)

    def _along_lines(self, faults: _LineFaults, transfer: Transfer, potential: Potential) -> Iterator[WorstPotential]:
        rows, x, zero = faults.rows, faults.fractions, self._points[-1]
        lines = self._lines[rows]
        nodes, terminals = self._line_nodes[:, lines, None], self._potentials.line_terminals[:, lines, None]

        # The current leaves the two sites by the line, and enters the ground at the fault.
        leaving_ohm = potential.node_ohm[nodes] - potential.terminal_ohm[terminals]
        site_ohm = transfer.site_ohm[self._electrodes.ends[:, lines, None]]
        entering_ohm = site_ohm[0] * transfer.share(lines, x) + site_ohm[1] * transfer.share(lines, 1 - x)
        closed_ohm = (1 - x) * leaving_ohm[0] + x * leaving_ohm[1] + potential.line_factor[lines, None] * entering_ohm

        # The series voltage that opens an end acts on its own edge, and on all others through the node voltages.
        through_nodes = zero.current[rows] @ (potential.node_ohm / self._circuit.topology.un_kv)
        gain = (potential.edge_gain[zero.edge[rows]] + through_nodes)[:, None] / zero.circuits[rows]
        ohm = np.abs(closed_ohm[:, None] + gain * faults.series_ohm).max(axis=0)

        for fault, earth_ka in faults.earth_ka.items():
            for opened, ue_kv in zip(OPEN_ENDS, ohm * earth_ka, strict=True):
                row, point = np.unravel_index(ue_kv.argmax(), ue_kv.shape)
                yield WorstPotential(ue_kv[row, point], fault, self._point(int(lines[row]), float(x[point]), opened))

    def _lacking(self, system: int, near: Bools, potential: Potential) -> Bools:
        """The nodes in and next to near sites where a fault lacks data, and its current may pass through the earth.

        A more remote one can only lie on a spur, behind a node that is tried: else the near ones would lack data too.
        """
        earthing = self._circuit.earthing
        close = near[self._node_site]
        close[self._line_nodes[:, near[self._electrodes.ends].any(axis=0)]] = True
        matters = spread(earthing.group, earthing.edges.first[potential.edge_gain != 0])
        matters[self._potentials.nodes[system]] = True
        return np.asarray(close & matters & (self._status == NO_ZERO_SEQUENCE_DATA))

    def _bus(self, node: int) -> str:
        return f"buses/{self._circuit.study['buses'].ids[self._circuit.topology.node_bus[node]]}"

    def _point(self, line: int, fraction: float, opened: str | None) -> str:
        table = self._circuit.study["lines"]
        place = f"lines/{table.ids[line]}, {fraction * table['length_km'][line]:.2f} km from {table['from_bus'][line]}"
        return f"{place}, open at {table[opened][line]}" if opened else place


def _at_nodes(circuit: Circuit, fault: str) -> tuple[Floats, Floats]:
    """By node: 3·I0 of a fault there in kA, and the phase voltage that drives it, with what converters add."""
    topology = circuit.topology
    open_ends = np.setdiff1d(topology.terminal_node, topology.bus_node)
    buses: Ints = np.append(np.arange(len(topology.bus_node)), topology.node_bus[open_ends])
    nodes = np.append(topology.bus_node, open_ends)
    currents_ka = np.abs(
        np.nan_to_num(InitialCurrents(circuit, bus_probes(circuit, buses, nodes)).of(fault).components)
    )
    siemens = np.abs(fault_admittances(circuit, fault, nodes)[0]) / topology.un_kv[nodes] ** 2
    earth_ka, source_kv = np.zeros((2, topology.size))
    np.maximum.at(earth_ka, nodes, 3 * currents_ka[2])
    np.maximum.at(source_kv, nodes, np.divide(currents_ka[0], siemens, out=np.zeros(len(nodes)), where=siemens > 0))
    return earth_ka, source_kv
