"""What contingencies do to power station units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.positive_sequence import is_of
from faultworks.ac.circuit.power_stations import HV, PowerStations, find_power_stations
from faultworks.ac.circuit.topology import BRANCH_SIDES, GRIDS, Topology
from faultworks.ac.currents.initial import UNFED
from faultworks.ac.outages.switching import Switching
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study
from faultworks.sparse.cuts import Cuts
from faultworks.sparse.graph import spread


@dataclass(frozen=True)
class PowerStationChanges:
    """By state. The second axis is the unit, or a fault location that is inside a unit in the base network."""

    dissolved: Bools
    outside: Bools  # the location is inside no longer
    off_terminals: Bools  # it is not at the terminals of a unit's generator
    beyond: Bools  # a unit forms, grows, or goes on with other factors


class PowerStationWatch:
    def __init__(self, circuit: Circuit, buses: Ints) -> None:
        self._circuit, self._buses = circuit, buses
        self._transformer, self._ur_kv = self._at_buses(circuit.topology, circuit.stations)
        self.inner = np.flatnonzero(self._transformer >= 0)

    def changes(self, switching: Switching, status: Ints) -> PowerStationChanges:
        """`status` is by state and bus. The units are found anew in each state that might affect one."""
        changes = self.unchanged(switching.count)
        for state in np.flatnonzero(self._suspects(switching) & ~switching.beyond).tolist():
            self.compare(changes, state, switching.states.applied(self._circuit.study, state), status[state] != UNFED)
        return changes

    def unchanged(self, count: int) -> PowerStationChanges:
        return PowerStationChanges(
            np.zeros((count, len(self._circuit.stations)), bool),
            np.zeros((count, len(self.inner)), bool),
            np.tile(self._ur_kv[self.inner] == 0, (count, 1)),
            np.zeros(count, bool),
        )

    def compare(self, changes: PowerStationChanges, state: int, study: Study, fed: Bools) -> None:
        """Fills in one state of `changes`. `study` is in that state, and `fed` is by bus."""
        base, inner, topology = self._circuit.stations, self.inner, Topology(study)
        stations = find_power_stations(topology)
        transformer, ur_kv = self._at_buses(topology, stations)
        changes.dissolved[state] = ~np.isin(base.transformer, stations.transformer)
        changes.outside[state], changes.off_terminals[state] = transformer[inner] < 0, ur_kv[inner] == 0
        grown = ((transformer >= 0) & (transformer != self._transformer)) | ((ur_kv > 0) & (ur_kv != self._ur_kv))
        stays = ~changes.dissolved[state]
        same = (
            np.array_equal(stations.generator, base.generator[stays[base.unit]])
            and np.array_equal(stations.winding, base.winding[stays[base.unit]])
            and np.array_equal(stations.feeding, base.feeding[stays])
        )
        changes.beyond[state] = not same or (grown & fed).any()

    def _at_buses(self, topology: Topology, stations: PowerStations) -> tuple[Ints, Floats]:
        """The transformer of the unit that each bus is inside of, or -1; and UrG at its generators' level, or 0."""
        nodes = topology.bus_node[self._buses]
        return np.append(stations.transformer, -1)[stations.inside[nodes]], stations.ur_kv[nodes]

    def _suspects(self, switching: Switching) -> Bools:
        """The states that change something in or at a unit, or may cut the outside supply of a unit's auxiliaries."""
        topology, stations = self._circuit.topology, self._circuit.stations
        named = np.append(stations.generator, np.flatnonzero(stations.broken))
        if not len(named):
            return np.zeros(switching.count, bool)
        near = spread(topology.level, topology.nodes("generators")[named]) | (stations.inside >= 0)
        shaping = np.isin(topology.terminal_table, (*BRANCH_SIDES, *GRIDS, "generators"))
        elements = switching.terminal_element[shaping & near[topology.terminal_node]]
        suspects = switching.having(np.isin(switching.element, elements))
        suspects[switching.tie_state[near[switching.tie_ends].any(axis=0)]] = True
        if stations.tied.any():
            suspects |= self._supplies.may_split(
                switching.count, *switching.taken_out(switching.edge_elements(self._circuit.edges))
            )
        return suspects

    @cached_property
    def _supplies(self) -> Cuts:
        """The graph in which grids, and the high-voltage sides of unit transformers, lead to one more node."""
        topology, edges = self._circuit.topology, self._circuit.edges
        supplies = is_of(topology, edges, *GRIDS)
        supplies |= np.isin(edges.first_terminal, self._circuit.stations.windings[:, HV])
        return Cuts(topology.size + 1, edges.first, np.where(supplies, topology.size, edges.second))
