"""A *trial* is a fault in one of a batch of states, with switching of its own, and a current to measure."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.converters import fed_by_converters
from faultworks.ac.trials.network_ports import NetworkPorts
from faultworks.ac.trials.state_terms import StateTerms, at_ports, closing, in_order, opening, recorrecting
from faultworks.ac.trials.surroundings import Situations
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.cases import READING, SOURCE, Solved
from faultworks.sparse.graph import matches
from faultworks.sparse.ports import Cases, Terms
from faultworks.sparse.rows import Rows, no_entries, stacked

# What a trial cuts off is earthed through this much of the network's admittance, if the study has converters. Their
# current would otherwise be forced through the open link. The link's leak over this must stay clearly below the least
# transfer at which a converter counts, or rounding would decide whether it does.
_DRAIN = 2e-5


@dataclass(frozen=True, eq=False)
class Trials:
    """Each array has an entry, and each matrix a row, for each trial. The matrices' columns are points."""

    batch: StateTerms
    situations: Situations | None  # only for trials that are to be split into independent parts
    state: Ints
    bus: Ints  # gives the fault its nominal voltage, its voltage factor and its power station unit
    place: Rows  # where the fault's current leaves: one point, or the two ends of a line in their proportions
    line: Ints  # the first terminal of that line, or -1
    detour: Floats  # the part of that line's impedance which such a fault meets on top
    whole: Bools  # it measures the fault's current,
    members: Rows  # plus this much of what each point feeds into its node
    opened: Rows  # the terminals that it opens. The value is 1 + a point on the side away from the fault
    tie: Ints  # a link that it closes, or -1
    from_grid: Bools  # a unit transformer takes no factor, as for I''kT
    situation: Ints
    dropped: Rows  # the terminals of the situation behind which it opens something; 1 if nothing arrives any more
    lone: Ints  # a terminal that alone feeds the fault, parted from its node; or -1
    # Trials whose solutions serve for these, and for each of these its row there, or -1.
    origin: "tuple[Trials, Ints] | None" = None
    solutions: dict[SequenceNetwork, tuple[Circuit, Complexes, Complexes]] = field(default_factory=dict, init=False)
    # The whole solution of the positive sequence, which Ib asks for again. Only a lasting baseline has the memory.
    kept: dict[SequenceNetwork, tuple[Cases, Solved]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.state)

    def take(self, rows: Ints) -> "Trials":
        taken = {name: getattr(self, name).take(rows) for name in _BY_TRIAL}
        return replace(self, **taken, origin=(self, rows))

    def changed(self, **values: Any) -> "Trials":
        """With other values, which need solutions of their own."""
        return replace(self, **values, origin=None)

    def followed_by(self, others: "Trials") -> "Trials":
        def joined(first: Any, second: Any) -> Any:
            return stacked([first, second]) if isinstance(first, Rows) else np.append(first, second)

        both = {name: joined(getattr(self, name), getattr(others, name)) for name in _BY_TRIAL}
        return replace(self, **both, origin=(self, np.append(np.arange(len(self)), np.full(len(others), -1))))

    def entire(self) -> "Trials":
        """The same faults, each with its whole current."""
        whole, members = np.ones(len(self), bool), no_entries(len(self))
        return replace(self, whole=whole, members=members, origin=(self, np.arange(len(self))))

    def solution(self, circuit: Circuit, network: SequenceNetwork) -> tuple[Complexes, Complexes]:
        """Zk, and what the members feed in for each unit of the fault's current. `network` is one of `circuit`."""
        if network not in self.solutions:
            self.solutions[network] = circuit, *self._solution(circuit, network)
        return self.solutions[network][1:]

    def solved(self, circuit: Circuit, network: SequenceNetwork) -> tuple[Cases, Solved]:
        if network in self.kept:
            return self.kept[network]
        baseline = self.batch.states.baseline
        ports, reading = baseline.ports(network), self.members.shifted(baseline.wiring.points)
        cases = Cases(self.state, self.place, reading, in_order(list(self._own_terms(circuit, ports))))
        found = cases, ports.solve(self.batch.variants(circuit, network), cases)
        if baseline.lasting and network is circuit.positive:
            self.kept[network] = found
        return found

    def effective(self, circuit: Circuit, network: SequenceNetwork) -> tuple[Rows, Rows]:
        """The sums of ports that respond in the unchanged network as each fault, and each probe, does in its trial."""
        if (origin := self._solved_among(network)) is not None:
            fault, probe = (own.take(origin[1]) for own in origin[0].effective(circuit, network))
            return fault, probe if len(self.members.columns) else no_entries(len(self))
        ports, variants = self.batch.states.baseline.ports(network), self.batch.variants(circuit, network)
        cases, solved = self.solved(circuit, network)
        return ports.effective(variants, cases, solved, SOURCE), ports.effective(variants, cases, solved, READING)

    def _solved_among(self, network: SequenceNetwork) -> "tuple[Trials, Ints] | None":
        """The trials that these are most of, if they have kept their solution; and the rows there."""
        trials: Trials = self
        rows: Ints = np.arange(len(self))
        while trials.origin is not None and (rows >= 0).all():
            trials, there = trials.origin
            rows = there[rows]
        usable = trials is not self and network in trials.kept and (rows >= 0).all() and 2 * len(self) > len(trials)
        return (trials, rows) if usable else None

    def _solution(self, circuit: Circuit, network: SequenceNetwork) -> tuple[Complexes, Complexes]:
        if self.origin is None:
            _, solved = self.solved(circuit, network)
            along = self.detour * self.batch.states.baseline.ports(network).series_impedance[self.line]
            return solved.at_source + along, -solved.read
        origin, rows = self.origin
        z, fed = (np.append(values, 0)[rows] for values in origin.solution(circuit, network))
        if len(new := np.flatnonzero(rows < 0)):
            z[new], fed[new] = self.take(new).changed().solution(circuit, network)
        return z, fed if len(self.members.columns) else np.zeros(len(self), complex)

    def _own_terms(self, circuit: Circuit, ports: NetworkPorts) -> Iterator[Terms]:
        states, network = self.batch.states, ports.network
        wiring, trial, terminal = states.baseline.wiring, self.opened.row_numbers, self.opened.columns
        if len(circuit.study["converters"]) and fed_by_converters(circuit, network):
            beyond = self.opened.values.real.astype(np.int64) - 1
            drain = 1 / (_DRAIN * states.baseline.strength[wiring.node[beyond]]) + 0j
            yield at_ports(trial, ports.injection(beyond), drain)
        yield opening(ports, trial, ports.raising(terminal), wiring.node[terminal])
        if len(tied := np.flatnonzero(self.tie >= 0)):
            yield closing(ports, wiring, tied, self.tie[tied])
        if len(circuit.stations):
            unit, _ = states.units_at(self.state, self.bus)
            inside = np.flatnonzero(unit >= 0)
            pair, edge = matches(unit[inside], network.edge_unit)
            plain = self.from_grid[inside[pair]] & wiring.is_branch[network.edges.owner(wiring.topology)[edge]]
            yield recorrecting(ports, inside[pair], edge, np.where(plain, 1, network.edges.inner_k[edge]))


_BY_TRIAL = [own.name for own in fields(Trials) if own.init and own.name not in ("batch", "situations", "origin")]


def plain_trials(batch: StateTerms, state: Ints, bus: Ints, place: Rows, **more: Any) -> Trials:
    """Trials that switch nothing and measure the whole current, but for the fields in `more`."""
    none, no, empty = np.full(len(state), -1), np.zeros(len(state), bool), no_entries(len(state))
    usual = {"line": none, "detour": np.zeros(len(state)), "whole": ~no, "members": empty, "opened": empty, "tie": none}
    usual |= {"from_grid": no, "situations": None, "situation": none, "dropped": empty, "lone": none}
    return Trials(batch, state=state, bus=bus, place=place, **(usual | more))  # type: ignore[arg-type]
