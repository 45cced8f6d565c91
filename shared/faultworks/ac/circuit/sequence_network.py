"""One factorised sequence network, and the impedances that a fault anywhere in it sees.

A fault inside a power station unit changes that unit's correction factors. That is a change of low rank,
which the Woodbury identity applies without a new factorisation: Z' = Z - Z[:, n] M Z[n, :] on the unit's nodes n.

A *functional* is a row of a sparse matrix over the nodes: a voltage or a current, as a sum of node voltages.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.edges import Edges
from faultworks.ac.circuit.power_stations import PowerStations
from faultworks.ac.circuit.topology import Topology
from faultworks.arrays import Complexes, Ints
from faultworks.errors import CalculationError
from faultworks.sparse import Pattern, SingularError

# For a terminal outside all power station units. It must never equal the -1 of a node outside them.
_NO_UNIT = -2


def make_pattern(topology: Topology, stations: PowerStations, edges: Edges) -> Pattern:
    """The pattern of the series edges, then of their mutuals, then of the entries that faults inside units need."""
    series = ~edges.to_earth
    first, second = edges.first[series], edges.second[series]
    if edges.mutuals:
        one, other = edges.mutuals.edge_pairs
        first = np.concatenate([first, *[edges.first[one]] * 2, *[edges.second[one]] * 2])
        second = np.concatenate([second, *[edges.first[other], edges.second[other]] * 2])
    inner = np.flatnonzero(stations.inside >= 0)
    first = np.append(first, np.repeat(inner, stations.nodes.shape[1]))
    second = np.append(second, stations.nodes[stations.inside[inner]])
    return Pattern(topology.size, first, second)


def unit_functionals(nodes: Ints, size: int) -> csr_array:
    return csr_array((np.ones(len(nodes), complex), nodes, np.arange(len(nodes) + 1)), shape=(len(nodes), size))


class SequenceNetwork:
    def __init__(
        self,
        topology: Topology,
        stations: PowerStations,
        pattern: Pattern,
        edges: Edges,
        anchors: Ints,
        leaks: Complexes | None = None,
    ) -> None:
        """`anchors` are earthed to make the matrix regular: at least one node of each group with no path to earth.

        `leaks` are further admittances to earth, by node.
        """
        self.topology, self.stations, self.edges, self.anchors = topology, stations, edges, anchors
        self.y = edges.admittance(edges.k)
        self.inner_y = edges.admittance(edges.inner_k) if len(stations) else self.y
        if edges.mutuals:
            own_y, self._mutual_y = edges.mutuals.admittances(edges.impedance(edges.k), edges.on)
            self.y[edges.mutuals.edges] = self.inner_y[edges.mutuals.edges] = own_y
        a, b, series = edges.first_kv, edges.second_kv, ~edges.to_earth
        sums = np.zeros(topology.size, complex) if leaks is None else leaks.copy()
        sums[anchors] = 1
        np.add.at(sums, edges.first, self.y * (a * (a - b)))
        np.add.at(sums, edges.second, self.y * (b * (b - a)))
        known = (self.y * (a * b))[series]
        if edges.mutuals:
            (one, other), y = edges.mutuals.edge_pairs, self._mutual_y
            products = -a[one] * a[other], a[one] * b[other], b[one] * a[other], -b[one] * b[other]
            known = np.concatenate([known, *(y * product for product in products)])
            sums += self.incidence.T @ (self._mutual @ (a - b))
        weights = np.zeros(len(pattern.first), complex)
        weights[: len(known)] = known
        try:
            self.factor = pattern.factorise(weights, sums)
        except SingularError as error:
            raise CalculationError(
                "The network has no solution: positive and negative reactances cancel exactly, with no resistance"
            ) from error

    @cached_property
    def incidence(self) -> csr_array:
        """Edges by nodes: the voltage across each edge, in kV."""
        edges, edge = self.edges, np.arange(len(self.edges))
        values, places = np.append(edges.first_kv, -edges.second_kv), (np.tile(edge, 2), np.concatenate(self._ends))
        return csr_array((values, places), shape=(len(edges), self.topology.size))

    @cached_property
    def primitive(self) -> csr_array:
        """Edges by edges, in 1/Ω, with `y` on the diagonal. Y is incidenceᵀ · primitive · incidence + anchors."""
        edge = np.arange(len(self.edges))
        own = csr_array((self.y, (edge, edge)), shape=(len(edge), len(edge)))
        return own + self._mutual if self.edges.mutuals else own

    @cached_property
    def _mutual(self) -> csr_array:
        """The part of `primitive` off its diagonal."""
        assert self.edges.mutuals
        (one, other), count = self.edges.mutuals.edge_pairs, len(self.edges)
        places = np.append(one, other), np.append(other, one)
        return csr_array((np.tile(self._mutual_y, 2), places), shape=(count, count))

    @cached_property
    def driving_point(self) -> Complexes:
        """Zk at every node, per unit."""
        z = self.factor.diagonal.copy()
        if len(self._changed):
            inner = np.flatnonzero(self.stations.inside >= 0)
            z[inner] = self.response(self.seen_from(unit_functionals(inner, len(z)), inner), inner)
        return z

    @cached_property
    def shares(self) -> Complexes:
        """For a fault at each terminal's own node, the fraction of its current that arrives through the terminal."""
        nodes = self.topology.terminal_node
        return self.response(self.seen_from(self.local_outflow, nodes), nodes)

    @cached_property
    def local_outflow(self) -> csr_array:
        """Per terminal, the functional for the current from its node into it, during a fault at that node."""
        inside = self.stations.inside
        own = [np.where(inside[end] == self.edge_unit, self.inner_y, self.y) for end in self._ends]
        return self._outflow(*own)

    @cached_property
    def outflows(self) -> tuple[csr_array, csr_array]:
        """The same during a fault elsewhere: outside the terminal's own power station unit, and inside it."""
        outer = self._outflow(self.y, self.y)
        return outer, self._outflow(self.inner_y, self.inner_y) if len(self._changed) else outer

    def _outflow(self, first_y: Complexes, second_y: Complexes) -> csr_array:
        edges = self.edges
        a, b = edges.first_kv, edges.second_kv
        rows = np.concatenate([edges.first_terminal] * 2 + [edges.second_terminal] * 2)
        values = np.concatenate([first_y * a * a, -first_y * a * b, -second_y * a * b, second_y * b * b])
        used = (rows >= 0) & (values != 0)
        columns = np.concatenate(self._ends * 2)
        shape = len(self.topology.terminal_node), self.topology.size
        outflow = csr_array((values[used], (rows[used], columns[used])), shape=shape)
        if not edges.mutuals:
            return outflow
        lines = edges.mutuals.edges
        places = np.append(edges.first_terminal[lines], edges.second_terminal[lines]), np.tile(lines, 2)
        into_edge = csr_array((np.append(a[lines], -b[lines]), places), shape=(shape[0], len(edges)))
        return outflow + into_edge @ self._mutual @ self.incidence

    def response(self, functionals: csr_array, nodes: Ints) -> Complexes:
        """Each functional's value when a unit current is injected at its node."""
        row = np.repeat(np.arange(len(nodes)), np.diff(functionals.indptr))
        terms = functionals.data * self.factor.entries(functionals.indices.astype(np.int64), nodes[row])
        return np.asarray(np.bincount(row, terms.real, len(nodes)) + 1j * np.bincount(row, terms.imag, len(nodes)))

    def seen_from(self, functionals: csr_array, faults: Ints) -> csr_array:
        """Functionals that give on this network what the given ones give on the network of each one's fault."""
        rows = np.flatnonzero(self.stations.inside[faults] >= 0)
        if not (len(self._changed) and len(rows)):
            return functionals
        unit, chosen = self.stations.inside[faults[rows]], functionals[rows]
        nodes = self.stations.nodes[unit]
        reach = np.column_stack([self.response(chosen, column) for column in nodes.T])
        values = np.einsum("ri,rij->rj", reach, self.woodbury[unit])
        places = np.repeat(rows, nodes.shape[1]), nodes.ravel()
        return functionals - csr_array((values.ravel(), places), shape=functionals.shape)

    def solve(self, currents: Complexes, faults: Ints) -> Complexes:
        """Node voltages for each column of injected currents, on the network of that column's fault."""
        voltages = self.factor.solve(currents)
        columns = np.flatnonzero(self.stations.inside[faults] >= 0)
        if len(self._changed) and len(columns):
            unit = self.stations.inside[faults[columns]]
            nodes = self.stations.nodes[unit]
            drawn = np.einsum("cij,cj->ci", self.woodbury[unit], voltages[nodes, columns[:, None]])
            extra = np.zeros((self.topology.size, len(columns)), complex)
            np.add.at(extra, (nodes, np.arange(len(columns))[:, None]), drawn)
            voltages[:, columns] -= self.factor.solve(extra)
        return voltages

    @cached_property
    def terminal_unit(self) -> Ints:
        """The power station unit that each terminal belongs to, or `_NO_UNIT`."""
        topology, stations = self.topology, self.stations
        by_terminal = np.full(len(topology.terminal_node), _NO_UNIT)
        by_terminal[topology.terminals("generators")[stations.generator]] = stations.unit
        by_terminal[stations.windings] = np.arange(len(stations))[:, None]
        return by_terminal

    @cached_property
    def edge_unit(self) -> Ints:
        return np.asarray(self.terminal_unit[self.edges.owner(self.topology)])

    @property
    def _ends(self) -> list[Ints]:
        return [self.edges.first, self.edges.second]

    @cached_property
    def _changed(self) -> Ints:
        return np.flatnonzero(self.inner_y != self.y)

    @cached_property
    def woodbury(self) -> Complexes:
        """M of each unit."""
        changed, nodes = self._changed, self.stations.nodes
        unit, width = self.edge_unit[changed], nodes.shape[1]
        incidence = np.zeros((len(changed), width))
        for end, kv in zip(self._ends, (self.edges.first_kv, -self.edges.second_kv), strict=True):
            incidence[np.arange(len(changed)), np.argmax(nodes[unit] == end[changed, None], axis=1)] += kv[changed]
        change = np.zeros((len(nodes), width, width), complex)
        np.add.at(change, unit, np.einsum("e,ei,ej->eij", (self.inner_y - self.y)[changed], incidence, incidence))
        z = self.factor.entries(np.repeat(nodes, width, axis=1).ravel(), np.tile(nodes, width).ravel())
        return np.asarray(np.linalg.solve(np.eye(width) + change @ z.reshape(change.shape), change))
