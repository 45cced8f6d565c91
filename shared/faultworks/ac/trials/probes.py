"""Trials as probes, so that the standard's formulas give every current for them."""

from dataclasses import dataclass, replace

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import ALONE, INNER, OUTER, Pieces, Reach
from faultworks.ac.trials.surroundings import SEVERAL_SOURCES, Situations
from faultworks.ac.trials.trials import Trials
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.graph import distinct, ranges
from faultworks.sparse.rows import Rows, no_entries


def probes_of(trials: Trials, circuit: Circuit, tmin_s: Floats, tk_s: Floats) -> "TrialProbes":
    """The trials' faults must be fed. The equivalent source is c·Un, but c·UrG at the generator of a unit."""
    node, voltage = circuit.topology.bus_node[trials.bus], circuit.c[trials.bus]
    if len(circuit.stations):
        _, at_terminals = trials.batch.states.units_at(trials.state, trials.bus)
        voltage *= np.where(at_terminals, circuit.stations.ur_kv[node] / circuit.topology.un_kv[node], 1)
    return TrialProbes(trials, circuit, node, voltage, tmin_s, tk_s)


@dataclass(frozen=True)
class TrialProbes:
    """See `AnyProbes` for the methods."""

    trials: Trials
    circuit: Circuit
    node: Ints
    voltage: Floats
    tmin_s: Floats
    tk_s: Floats

    def __len__(self) -> int:
        return len(self.node)

    def take(self, rows: Ints) -> "TrialProbes":
        return self._for(self.trials.take(rows), rows)

    def entire(self) -> "TrialProbes":
        trials = self.trials
        return self if trials.whole.all() and not len(trials.members.columns) else replace(self, trials=trials.entire())

    def fed(self, circuit: Circuit) -> Bools:
        return np.ones(len(self), bool)

    def impedance(self, network: SequenceNetwork) -> Complexes:
        return self.trials.solution(self.circuit, network)[0]

    def shares(self, network: SequenceNetwork) -> Complexes:
        return np.asarray(self.trials.whole + self.trials.solution(self.circuit, network)[1])

    def role(self, circuit: Circuit, rows: Ints, edges: Ints) -> Ints:
        if not len(circuit.stations):
            return np.full(len(rows), OUTER)
        states, state, unit = self.trials.batch.states, self.trials.state[rows], circuit.positive.edge_unit[edges]
        dissolved = (unit >= 0) & states.stations.dissolved[state, np.maximum(unit, 0)]
        return np.select([dissolved, states.units_at(state, self.trials.bus[rows])[0] == unit], [ALONE, INNER], OUTER)

    def reach(self, network: SequenceNetwork, terminals: Ints) -> Reach:
        trials, states = self.trials, self.trials.batch.states
        ports, (fault, probe) = states.baseline.ports(network), trials.effective(self.circuit, network)
        at_sources = ports.from_sources(terminals)
        return Reach(
            np.arange(len(self)),
            fault.times(ports.weights),
            probe.times(ports.weights).scaled(-1),
            probe.times(at_sources),
            fault.times(at_sources),
            trials.state,
            states.fed[:, terminals],
            ports.columns(terminals) if states.baseline.lasting else None,
        )

    def split(self, circuit: Circuit) -> Pieces:
        """A probe that measures the whole current but for a few terminals is the sum of all parts, less a correction.

        That sum is shared by all such probes at a node, so that the work does not grow with the square of its bays.
        """
        trials, situations = self.trials, self.trials.situations
        assert situations is not None
        parts, apart = situations.parts, fed_independently(trials)
        meshed, lone = np.flatnonzero(~apart), np.flatnonzero(apart & (trials.lone >= 0))
        parted = apart & (trials.lone < 0)

        # The parts that a trial has a say in are solved with its own switching.
        behind = (_sources_behind(trials, situations, own, parted) for own in (trials.members, trials.dropped))
        trial, source = map(np.concatenate, zip(*behind, strict=True))
        touching, source = np.divmod(distinct((trial * situations.points + source)[source >= 0]), situations.points)
        touched = np.searchsorted(parts.keys, trials.situation[touching] * situations.points + source)
        within = parts.terminals.take(touched)
        rows = touching[within.row_numbers]
        weights = within._replace(values=trials.whole[rows] + trials.members.at(rows, within.columns))
        own = trials.take(touching).changed(whole=np.zeros(len(touching), bool), members=weights)

        # All parts of a node are solved once for the trials there that have the same fault.
        summing = np.flatnonzero(parted & trials.whole)
        first, group = _alike(summing, trials.situation, trials.from_grid, self.tmin_s, self.voltage)
        first_part, counts = parts.starts[trials.situation[first]], np.diff(parts.starts)[trials.situation[first]]
        group_of, part = ranges(first_part, counts)
        shared = trials.take(first[group_of])
        none = no_entries(len(part))
        shared = shared.changed(whole=np.zeros(len(part), bool), members=parts.terminals.take(part), opened=none)
        replaced = np.flatnonzero(trials.whole[touching])
        in_group = group[np.searchsorted(summing, touching[replaced])]
        twin = (np.cumsum(counts) - counts - first_part)[in_group] + touched[replaced]

        unsplit = np.append(meshed, lone)

        def total(by_piece: Floats) -> Floats:
            of_unsplit, of_own, of_shared = np.split(by_piece, [len(unsplit), len(unsplit) + len(touching)])
            found = np.zeros(len(trials))
            found[summing] = np.bincount(group_of, of_shared, len(first))[group]
            found = np.maximum(found - np.bincount(touching[replaced], of_shared[twin], len(trials)), 0)
            found[unsplit] = of_unsplit
            return np.asarray(found + np.bincount(touching, of_own, len(trials)))

        pieces = trials.take(unsplit).followed_by(own.followed_by(shared).changed())
        parts_solved = np.append(touched, part)
        terminal = np.append(trials.lone[lone], parts.terminals.columns[parts.terminals.starts[parts_solved]])
        sources = np.append(situations.behind(trials.situation[lone], trials.lone[lone]), parts.source[parts_solved])
        rows = np.concatenate([unsplit, touching, first[group_of]])
        return Pieces(self._for(pieces, rows), len(meshed), terminal, sources, apart, total)

    def _for(self, trials: Trials, rows: Ints) -> "TrialProbes":
        return TrialProbes(
            trials, self.circuit, self.node[rows], self.voltage[rows], self.tmin_s[rows], self.tk_s[rows]
        )


def fed_independently(trials: Trials) -> Bools:
    """The trials in which no part that feeds the fault has more than one source."""
    situations = trials.situations
    assert situations is not None
    trial, source = _sources_behind(trials, situations, trials.dropped, trials.lone < 0)
    nothing_arrives = trials.dropped.values[trials.lone[trials.dropped.row_numbers] < 0] != 0
    dropped = np.bincount(trial[(source == SEVERAL_SOURCES) & nothing_arrives], minlength=len(trials))
    found, lone = situations.meshed_terminals[trials.situation] == dropped, np.flatnonzero(trials.lone >= 0)
    found[lone] = situations.behind(trials.situation[lone], trials.lone[lone]) != SEVERAL_SOURCES
    return np.asarray(found)


def _sources_behind(trials: Trials, situations: Situations, terminals: Rows, among: Bools) -> tuple[Ints, Ints]:
    """For each entry of a matrix in the marked trials: its trial, and what lies behind its terminal."""
    trial = terminals.row_numbers
    trial, terminal = trial[among[trial]], terminals.columns[among[trial]]
    return trial, situations.behind(trials.situation[trial], terminal)


def _alike(rows: Ints, *columns: Ints | Bools | Floats) -> tuple[Ints, Ints]:
    """Groups the rows that agree in all columns: the first row of each group, and the group of each row."""
    group = np.zeros(len(rows), np.int64)
    for column in columns:
        _, code = np.unique(column[rows], return_inverse=True)
        _, first, group = np.unique(group * len(rows) + code, return_index=True, return_inverse=True)
    return rows[first], group
