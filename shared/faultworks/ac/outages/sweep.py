"""The initial currents of the sweep in many states: by low-rank updates, or else by a full solution each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.grid_forming import able_to_form
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.converters import COLUMN, converter_currents
from faultworks.ac.currents.initial import OK, UNFED, sequence_networks
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.ac.outages.coupled import repolarised, with_neighbours
from faultworks.ac.outages.full import naming, swept_currents
from faultworks.ac.outages.magnitudes import largest_current
from faultworks.ac.outages.power_station_changes import PowerStationChanges, PowerStationWatch
from faultworks.ac.outages.reach import SequenceGraph
from faultworks.ac.outages.switching import Switching
from faultworks.ac.outages.updated import Locations, Updated
from faultworks.ac.tables.faults import swept, swept_buses
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.contingency_states import Contingencies
from faultworks.sparse.graph import matches
from faultworks.sparse.low_rank import RankOneTerms
from faultworks.sparse.planar import LANES

# An update's cost grows with the square of its rank. About here a full solution is as quick.
_LARGEST_RANK = 24
# Nodes times states that are traced through the graph together, and that are solved together.
_TRACED, _SOLVED = 16_000_000, 300_000


@dataclass(frozen=True)
class SolvedStates:
    """By fault type: arrays by swept bus and state. A current means something only where its status is `ok`."""

    states: Ints
    status: dict[str, Ints]
    ikss_ka: dict[str, Floats]
    updated: bool


@dataclass(frozen=True)
class _Traced:
    switching: Switching
    status: dict[bool, Ints]  # for faults without earth and with it
    stations: PowerStationChanges
    terms: dict[SequenceNetwork, RankOneTerms]
    further: dict[SequenceNetwork, csr_array | None]


class OutageSweep:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, buses = circuit, swept_buses(circuit.study)
        self._probes, self._watch = bus_probes(circuit, buses), PowerStationWatch(circuit, buses)
        self._networks = {fault: sequence_networks(circuit, fault) for fault in swept(circuit.study, "faults")}
        used = dict.fromkeys(network for networks in self._networks.values() for network in networks)
        self._locations = {network: Locations(network, self._probes.node, self._watch.inner) for network in used}
        self._to_sources = SequenceGraph.to_sources(circuit)
        self._to_earth = SequenceGraph.to_earth(circuit) if set(self._networks) & set(EARTH_FAULTS) else None
        self._converters, self._converter_currents = converter_currents(circuit)
        self._grid_forming = circuit.topology.nodes("converters")[able_to_form(circuit.topology)]
        # Without its unit, a generator's bus takes c·Un again in place of c·UrG.
        self._plain_voltage = circuit.c[buses][self._watch.inner]

    def solve(self, states: Contingencies) -> Iterator[SolvedStates]:
        """Every state once, in no fixed order. A state's values do not depend on which others are solved with it."""
        if self._circuit.study.settings["contingencies"]["exhaustive"]:
            yield from (self._in_full(states, state) for state in range(len(states)))
            return
        step = max(1, _TRACED // self._circuit.topology.size)
        for start in range(0, len(states), step):
            traced = self._trace(Switching(self._circuit.topology, states.between(start, start + step)))
            left = np.ones(traced.switching.count, bool)
            for batch, ranks in self._batches(traced):
                with np.errstate(all="ignore"):
                    status, ikss_ka, doubtful = self._update(traced, batch, ranks)
                if doubtful.any():
                    batch = batch[~doubtful]
                    status = {fault: values[:, ~doubtful] for fault, values in status.items()}
                    ikss_ka = {fault: values[:, ~doubtful] for fault, values in ikss_ka.items()}
                left[batch] = False
                yield SolvedStates(start + batch, status, ikss_ka, updated=True)
            for state in (start + np.flatnonzero(left)).tolist():
                yield self._in_full(states, state)

    def _in_full(self, states: Contingencies, state: int) -> SolvedStates:
        with naming(states.names[state]):
            found = swept_currents(Circuit(states.applied(self._circuit.study, state), self._circuit.case))
        status = {fault: initial.status[:, None] for fault, initial in found.items()}
        ikss_ka = {fault: initial.ikss_ka[:, None] for fault, initial in found.items()}
        return SolvedStates(np.array([state]), status, ikss_ka, updated=False)

    def _trace(self, switching: Switching) -> _Traced:
        fed = self._to_sources.reach(switching, self._probes.node)
        if len(self._grid_forming):
            # An island that converters supply is no update of the base network.
            islanded = self._to_sources.reach(switching, self._grid_forming).status == UNFED
            switching.beyond |= islanded.any(axis=1) & (fed.status == UNFED).any(axis=1)
        status, anchors = {False: fed.status}, dict.fromkeys(self._locations, fed.anchors)
        if self._to_earth:
            earthed = self._to_earth.reach(switching, self._probes.node)
            status[True] = np.where(fed.status == OK, earthed.status, fed.status)
            anchors[self._circuit.zero] = earthed.anchors
        stations = self._watch.changes(switching, fed.status)
        if self._to_earth:
            switching.beyond |= repolarised(self._circuit, switching)
        ones = np.ones(len(switching.tie_state))
        ties = RankOneTerms(switching.tie_state, switching.tie_ends[0], switching.tie_ends[1], ones, ones, ones * 0j)
        terms, further = {}, {}
        for network, own in anchors.items():
            changed, edge = self._edge_terms(network, switching, stations.dissolved)
            changed, further[network] = with_neighbours(network, changed, edge)
            terms[network] = RankOneTerms.sorted_from([changed, ties, own])
        return _Traced(switching, status, stations, terms, further)

    def _edge_terms(
        self, network: SequenceNetwork, switching: Switching, dissolved: Bools
    ) -> tuple[RankOneTerms, Ints]:
        """The edges that go out, and those that take another correction factor because their unit is gone.

        Gives the edge of each term too.
        """
        edges = network.edges
        state, edge = switching.taken_out(switching.edge_elements(edges))
        change = -network.y[edge]
        if dissolved.any():
            (owner, unit), gone = np.nonzero(dissolved), state * len(edges) + edge
            pair, kept = matches(unit, network.edge_unit)
            stays = ~np.isin(owner[pair] * len(edges) + kept, gone)
            state, edge = np.append(state, owner[pair[stays]]), np.append(edge, kept[stays])
            change = np.append(change, (self._unitless[network].y - network.y)[kept[stays]])
        state, edge, change = state[change != 0], edge[change != 0], change[change != 0]
        ends, weights = (edges.first[edge], edges.second[edge]), (edges.first_kv[edge], edges.second_kv[edge])
        return RankOneTerms(state, *ends, *weights, 1 / change), edge

    @cached_property
    def _unitless(self) -> dict[SequenceNetwork, SequenceNetwork]:
        return {
            network: plain
            for fault, networks in self._networks.items()
            for network, plain in zip(networks, sequence_networks(self._circuit.unitless, fault), strict=True)
        }

    def _batches(self, traced: _Traced) -> Iterator[tuple[Ints, list[int]]]:
        """States that have the same rank in each network."""
        count = traced.switching.count
        ranks = np.column_stack([np.bincount(terms.variant, minlength=count) for terms in traced.terms.values()])
        possible = ~traced.switching.beyond & ~traced.stations.beyond & (ranks.max(axis=1) <= _LARGEST_RANK)
        for kind in np.unique(ranks[possible], axis=0):
            alike = np.flatnonzero(possible & (ranks == kind).all(axis=1))
            width = LANES * max(1, _SOLVED // (LANES * self._circuit.topology.size))
            step = -(-width // max(kind.max(), 1))
            for start in range(0, len(alike), step):
                yield alike[start : start + step], kind.tolist()

    def _update(
        self, traced: _Traced, batch: Ints, ranks: list[int]
    ) -> tuple[dict[str, Ints], dict[str, Floats], Bools]:
        circuit, nodes, inner = self._circuit, self._probes.node, self._watch.inner
        outside = traced.stations.outside[batch].T
        updated = {
            network: Updated(self._locations[network], terms.of(batch, rank), outside, traced.further[network])
            for (network, terms), rank in zip(traced.terms.items(), ranks, strict=True)
        }
        voltage, lifts, ikss_ka = self._probes.voltage, self._lifts(traced.switching, batch, updated), {}
        inner_voltage = np.where(traced.stations.off_terminals[batch], self._plain_voltage, voltage[inner]).T
        for fault, networks in self._networks.items():
            impedances = [updated[network].driving_point for network in networks]
            per_volt = circuit.ka_per_unit[nodes]
            current = largest_current(fault, impedances, circuit.fault_impedance_in(fault)[nodes], per_volt * voltage)
            from_converters = current * (lifts[fault] / voltage[:, None]) if lifts else None
            current[inner] *= inner_voltage / voltage[inner, None]
            ikss_ka[fault] = current if from_converters is None else current + from_converters
        by_earth = {to_earth: np.ascontiguousarray(status[batch].T) for to_earth, status in traced.status.items()}
        status = {fault: by_earth[fault in EARTH_FAULTS] for fault in self._networks}
        return status, ikss_ka, np.any([network.doubtful for network in updated.values()], axis=0)

    def _lifts(self, switching: Switching, batch: Ints, updated: dict[SequenceNetwork, Updated]) -> dict[str, Floats]:
        """By fault type, what the converters add to the equivalent source."""
        if not len(self._converters):
            return {}
        state, converter = switching.taken_out(self._converters)
        here, running = np.isin(state, batch), np.ones((len(self._converters), 1, len(batch)))
        running[converter[here], 0, np.searchsorted(batch, state[here])] = 0
        lifts: dict[str, Floats] = {}
        for network in dict.fromkeys(networks[0] for networks in self._networks.values()):
            faults = [fault for fault, networks in self._networks.items() if networks[0] is network]
            currents = self._converter_currents[:, [COLUMN[fault] for fault in faults]]
            currents, kind = np.unique(currents, axis=1, return_inverse=True)
            sources = self._circuit.topology.terminal_node[self._converters]
            found = updated[network].lift(sources, np.ascontiguousarray(currents[..., None] * running))
            lifts |= {fault: found[index] for fault, index in zip(faults, kind.ravel(), strict=True)}
        return lifts
