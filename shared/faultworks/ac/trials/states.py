"""Switching states as changes to a baseline: which links they open and close, and what follows in the graph."""

from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.circuit.topology import SIDES
from faultworks.ac.outages.power_station_changes import PowerStationChanges, PowerStationWatch
from faultworks.ac.trials.network_ports import NetworkPorts
from faultworks.ac.trials.wiring import EVERY_LINK, TOWARDS_SOURCES, Graph, Trail, Wiring, search
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.contingency_states import Contingencies
from faultworks.sparse.compiled import kernel
from faultworks.sparse.graph import matches, spread

# A state's cost grows with the square of the links that it changes. About here a full solution is as quick.
_MOST_CHANGES = 64
# Opening a link whose admittance is this many times the network's would lose too many digits.
_SHORTEST = 1e9


class Baseline:
    """What all the states of one network share. Other circuits of the same topology may be used with it."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.wiring = circuit, Wiring(circuit.topology)
        self.lasting = False  # If set, memory is spent on what many batches of states will ask for again.
        self.strength: Floats = 1 / np.abs(circuit.positive.factor.diagonal)  # by node
        self.watch = PowerStationWatch(circuit, np.arange(len(circuit.study["buses"])))
        self._ports: dict[SequenceNetwork, NetworkPorts] = {}

    def ports(self, network: SequenceNetwork) -> NetworkPorts:
        if network not in self._ports:
            self._ports[network] = NetworkPorts(network, self.wiring, self.strength)
        return self._ports[network]

    @cached_property
    def too_short(self) -> Bools:
        """By link: its element has so little impedance that it cannot be opened by an update."""
        wiring, edges, network = self.wiring, self.circuit.edges, self.circuit.positive
        short = np.abs(network.y) * edges.first_kv**2 > _SHORTEST * self.strength[edges.first]
        found = np.zeros(len(wiring.closed), bool)
        found[: wiring.terminals] = np.isin(wiring.element, wiring.element[edges.first_terminal[short]])
        return found


class States:
    """A batch of states. `closed` is by state and link, and `fed` by state and vertex."""

    def __init__(self, baseline: Baseline, contingencies: Contingencies | None = None) -> None:
        """Without contingencies, the one state is the baseline itself."""
        self.baseline, self._contingencies, wiring = baseline, contingencies, baseline.wiring
        self.count = 1 if contingencies is None else len(contingencies)
        self.closed: Bools = np.tile(wiring.closed, (self.count, 1))
        self.fed: Bools = np.tile(wiring.fed, (self.count, 1))
        self.removed: tuple[Ints, Ints] = (np.zeros(0, np.int64),) * 2  # pairs of a state and an element that is out
        self._entering = np.zeros(self.count, bool)
        if contingencies is not None:
            self._switch(contingencies)
        state, link = np.divmod(np.flatnonzero(self.closed != wiring.closed), len(wiring.closed))
        self.changed = state, link
        if len(state):
            _resupply(wiring.graph, self.closed, wiring.trail(), wiring.supplies, state, link, self.fed)

    def having(self, changes: Bools) -> Bools:
        """The states that have one of the marked entries of `changed`."""
        return np.bincount(self.changed[0][changes], minlength=self.count) > 0

    @cached_property
    def closing(self) -> Bools:
        """By entry of `changed`."""
        return np.asarray(self.closed[self.changed])

    @cached_property
    def beyond(self) -> Bools:
        """The states that are no update of the baseline, and need a full solution."""
        wiring, (state, link) = self.baseline.wiring, self.changed
        # Unfed equipment has no edges. A bare bus needs none.
        equipped = np.zeros(wiring.topology.size, bool)
        equipped[wiring.node[: wiring.terminals][wiring.in_service[: wiring.terminals]]] = True
        ends = np.stack([wiring.first[link], wiring.second[link]])
        revived = self.closing & (~wiring.fed[ends] & equipped[wiring.node[ends]]).any(axis=0)
        found = self._entering | self.having(revived | self.baseline.too_short[link]) | self.stations.beyond
        found |= np.bincount(state, minlength=self.count) > _MOST_CHANGES
        # Outside a unit, the factors of three windings or of a magnetising branch are no common multiple.
        transformers, units = self.baseline.circuit.study["transformers"], self.baseline.circuit.stations
        plain = np.isin(units.transformer, np.flatnonzero(~transformers.given("xm0_percent")))
        return np.asarray(found | (self.stations.dissolved & ~plain).any(axis=1))

    @cached_property
    def stations(self) -> PowerStationChanges:
        """The power station units are found anew in each state that might affect one."""
        baseline, wiring = self.baseline, self.baseline.wiring
        circuit, topology, stations = baseline.circuit, wiring.topology, baseline.circuit.stations
        changes, named = baseline.watch.unchanged(self.count), circuit.study["generators"].link("unit_transformer") >= 0
        if self._contingencies is None or not named.any():
            return changes
        near = (spread(topology.level, topology.nodes("generators")[named]) | (stations.inside >= 0))[wiring.node]
        near[wiring.element[near[wiring.first[: wiring.terminals]]]] = True
        link = self.changed[1]
        suspects = self.having(near[wiring.first[link]] | near[wiring.second[link]] | stations.tied.any())
        for state in np.flatnonzero(suspects).tolist():
            study = self._contingencies.applied(circuit.study, state)
            baseline.watch.compare(changes, state, study, self.fed[state, wiring.terminals :])
        return changes

    def units_at(self, state: Ints, bus: Ints) -> tuple[Ints, Bools]:
        """The unit of the baseline that each bus is inside of, or -1; and whether it is at its generator's voltage."""
        circuit, inner = self.baseline.circuit, self.baseline.watch.inner
        unit, at_terminals = circuit.stations.inside[circuit.topology.bus_node[bus]], np.zeros(len(bus), bool)
        rows = np.flatnonzero(unit >= 0)
        place = state[rows], np.searchsorted(inner, bus[rows])
        unit[rows[self.stations.outside[place]]] = -1
        at_terminals[rows] = ~self.stations.off_terminals[place]
        return unit, at_terminals

    def _switch(self, contingencies: Contingencies) -> None:
        wiring, topology = self.baseline.wiring, self.baseline.wiring.topology
        element = np.full(len(contingencies.row), -1)  # by change
        for name, sides in SIDES.items():
            changes = contingencies.of(name)
            element[changes] = topology.terminals(name, sides[0])[contingencies.row[changes]]
        state, closing = contingencies.state, contingencies.closing
        out, entering = (element >= 0) & ~closing, (element >= 0) & closing & ~wiring.in_service[element]
        self.removed, self._entering[state[entering]] = (state[out], element[out]), True

        change, link = matches(element, wiring.element)
        switches, buses = contingencies.of("switches"), contingencies.of("buses")
        change, link = np.append(change, switches), np.append(link, wiring.terminals + contingencies.row[switches])
        live = wiring.in_service[wiring.first[link]] & (
            wiring.in_service[wiring.second[link]] | (link < wiring.terminals)
        )
        self.closed[state[change], link] = closing[change] & live
        if len(buses):
            for end in (wiring.first, wiring.second):
                change, link = matches(wiring.terminals + contingencies.row[buses], end)
                self.closed[state[buses[change]], link] = False


@kernel
def _resupply(graph: Graph, closed: Bools, trail: Trail, supplies: Floats, state: Ints, link: Ints, fed: Bools) -> None:
    """Searches from both ends of each changed link for a supply, and corrects `fed` where that has changed."""
    for k in range(len(link)):
        now_closed, now_fed = closed[state[k]], fed[state[k]]
        for vertex in (graph.first[link[k]], graph.second[link[k]]):
            if supplies[vertex] and not now_closed[vertex]:
                now_fed[vertex] = False
                continue
            reached = search(graph, now_closed, trail, vertex, TOWARDS_SOURCES, supplies, 1.0)[1] > 0
            if reached != now_fed[vertex]:
                size, _ = search(graph, now_closed, trail, vertex, EVERY_LINK, supplies, np.inf)
                for place in range(size):
                    now_fed[trail.found[place]] = reached
