"""Which loads each contingency may matter to. Every other load is known to keep its results from the base state.

A state can reach a load in two ways. It can move the load's currents by more than their allowance, which `Influence`
tells. Or it can change what the load is: what it opens and measures, and which formulas hold for it. The graph tells.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.trials.influence import Exposure, Influence, exposure
from faultworks.ac.trials.probes import fed_independently
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import States
from faultworks.ac.trials.surroundings import Situations, find_situations
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.currents.greatest import NO_SHARE
from faultworks.duty.examination import Examined
from faultworks.duty.loads.greatest import GreatestLoads
from faultworks.sparse.graph import distinct, matches
from faultworks.sparse.rows import Rows, index


class EveryPair:
    """In place of a `Watch`, where there is too little work to skip any."""

    def __init__(self, examined: Examined) -> None:
        self.side, self.loads, self.failed = examined.side, examined.loads, examined.failed

    def pairs(self, batch: StateTerms, states_in_use: Bools) -> tuple[Ints, Ints]:
        state, load = np.meshgrid(np.flatnonzero(states_in_use), np.arange(len(self.loads)), indexing="ij")
        return state.ravel(), load.ravel()


class Watch:
    """Over one run of loads, as the base state examined them."""

    def __init__(self, examined: Examined, allowance: Floats) -> None:
        """`allowance` is by live trial."""
        self.side, self.loads, self.failed = examined.side, examined.loads, examined.failed
        loads, live, trials = examined.loads, examined.live, examined.live.trials
        wiring, self._pair, self.allowance = self.side.baseline.wiring, live.pair, allowance
        self._exposures: dict[SequenceNetwork, tuple[Circuit, Exposure]] = {
            network: (circuit, exposure(self.side.probes(live, loads, circuit), network))  # type: ignore[arg-type]
            for network, (circuit, *_) in list(trials.solutions.items())
        }
        self._influences: list[Influence] = []

        every, linked = np.arange(len(loads)), np.flatnonzero(loads.link >= 0)
        link, devices = loads.link[linked], wiring.topology.study["devices"]
        self._bus = loads.bus if isinstance(loads, GreatestLoads) else devices.link("bus")[loads.device]
        place = wiring.terminals + loads.bus if isinstance(loads, GreatestLoads) else loads.point
        element = np.append(wiring.element, np.arange(wiring.terminals, wiring.points))
        vertices = np.concatenate([element[place], wiring.first[link], wiring.second[link]])
        owners = np.concatenate([every, linked, linked])
        at_bus = vertices >= wiring.terminals
        self._by_node = index(wiring.node[vertices[at_bus]], owners[at_bus], wiring.topology.size)
        self._by_element = index(vertices[~at_bus], owners[~at_bus], wiring.points)

        # A closure can bring a load to life or give it a first share, and can join a fault's independent parts.
        circuit = self.side.baseline.circuit
        own_probes = self.side.probes(live, loads, circuit)  # type: ignore[arg-type]
        self._wakes = np.ones(len(loads), bool)
        self._wakes[live.pair] = np.any([own.cut_off for _, own in self._exposures.values()], axis=0)
        self._wakes[live.pair] |= np.abs(own_probes.shares(circuit.positive)) <= NO_SHARE
        self._situations: Situations | None = None
        if trials.situations is not None:
            several = wiring.sources_within_reach[wiring.terminals + trials.bus] > 1
            self._wakes[live.pair] |= fed_independently(trials) & several
            situation, link = trials.situations.proof
            self._proofs = index(link, situation, len(wiring.closed))
            self._in_situation = index(trials.situation, live.pair, trials.situations.count)
            self._situations = replace(trials.situations, proof=(np.zeros(0, np.int64), np.zeros(0, np.int64)))
        self._fault_bus = self._bus.copy()
        self._fault_bus[live.pair] = trials.bus

    def pairs(self, batch: StateTerms, states_in_use: Bools) -> tuple[Ints, Ints]:
        """The states and the loads that have to be solved, sorted by both."""
        states = batch.states
        moved = np.zeros((states.count, len(self._pair)), bool)
        moved[~states_in_use] = True
        while self._exposures:
            network, (circuit, exposed) = self._exposures.popitem()
            self._influences.append(Influence(circuit, network, exposed, self.allowance))
        for influence in self._influences:
            influence.mark(batch, moved)
        moved[~states_in_use] = False
        state, trial = np.divmod(np.flatnonzero(moved), max(len(self._pair), 1))
        found = [
            (state, self._pair[trial]),
            *self._rewired(states),
            self._in_changed_units(states),
            self._unmeshed(states),
        ]
        keys = distinct(np.concatenate([state * len(self.loads) + load for state, load in found]))
        state, load = np.divmod(keys, len(self.loads))
        return state[states_in_use[state]], load[states_in_use[state]]

    def _rewired(self, states: States) -> Sequence[tuple[Ints, Ints]]:
        """A change at a load's own element; any but an element's outage at its node; any closure, if it may wake."""
        wiring, (state, link) = states.baseline.wiring, states.changed
        at_terminal = link < wiring.terminals
        removed_in, removed = states.removed
        switched = ~np.isin(state * wiring.points + wiring.second[link], removed_in * wiring.points + removed)
        ends = np.append(
            wiring.first[link[switched]], np.where(at_terminal, wiring.first[link], wiring.second[link])[switched]
        )
        closing, waking = np.flatnonzero(states.having(states.closing)), np.flatnonzero(self._wakes)
        woken = np.repeat(closing, len(waking)), np.tile(waking, len(closing))
        return (
            _joined(state[at_terminal], wiring.second[link[at_terminal]], self._by_element),
            _joined(np.tile(state[switched], 2), wiring.node[ends], self._by_node),
            woken,
        )

    def _in_changed_units(self, states: States) -> tuple[Ints, Ints]:
        inner, changes = states.baseline.watch.inner, states.stations
        changed = changes.outside | (changes.off_terminals != states.baseline.watch.unchanged(1).off_terminals)
        state, place = np.nonzero(changed)
        change, load = matches(inner[place], self._fault_bus) if len(state) else (state, state)
        return state[change], load

    def _unmeshed(self, states: States) -> tuple[Ints, Ints]:
        """The loads at whose node fewer terminals have several sources behind them. The search is repeated only where a
        state opens a link on the way to the two sources that proved it."""
        (state, link), base = states.changed, self._situations
        if base is None:
            return state[:0], state[:0]
        state, situation = _joined(state, link, self._proofs)
        state, situation = np.divmod(distinct(state * base.count + situation), max(base.count, 1))
        wiring, tie = states.baseline.wiring, base.tie[situation]
        tie = np.where((tie >= 0) & ~states.closed[state, tie], tie, -1)
        own, now = find_situations(wiring, states.closed, state, base.bus[situation], tie)
        fewer = now.meshed_terminals[own] != base.meshed_terminals[situation]
        return _joined(state[fewer], situation[fewer], self._in_situation)


def _joined(state: Ints, rows: Ints, matrix: Rows) -> tuple[Ints, Ints]:
    """Pairs of each state and each column that its row of the matrix holds."""
    found = matrix.take(rows)
    return state[found.row_numbers], found.columns
