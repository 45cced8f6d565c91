"""Finds, without solving them, the pairs of a state and a trial in which the trial's currents may have moved.

A state changes Z by -w wᵀ / pivot for each of its terms. So a sum of node voltages f feels it by at most
m(f) = √Σ |f·w|² / |pivot|, and one such sum's response to another moves by at most m(f)·m(g). Zk moves by m² of the
fault's sum, and a share by that m times the probe's. The *disturbance* of a trial adds these up, as a fraction of the
fault's whole current, with what the machines near the fault and the converters feel. It is taken in every network that
the trial is solved in, and a pair is dropped only if it is below the trial's allowance in all of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.converters import converter_currents, fed_by_converters
from faultworks.ac.currents.machines import Machines
from faultworks.ac.formulas.decay import TIMES_S
from faultworks.ac.trials.probes import TrialProbes
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.compiled import lean_kernel
from faultworks.sparse.graph import distinct, matches
from faultworks.sparse.rows import Rows, from_entries, index, no_entries, stacked

# A fault whose Zk is this many times the network's is cut off. Only a closure can give it a current.
_CUT_OFF = 1e5
# A trial's own terms magnify a state's effect by 1 / (1 - m²). From this m² on, the pair is solved in any case.
_ENTANGLED = 0.25
# The least pivot that counts for that, over the network's admittance. Lower ones belong to dead ends.
_LEAST_PIVOT = 1e-4
# The steepest that 1 - μq rises with the logarithm of a machine's loading.
_DECAY_SLOPE = 0.4
# However great its jump, a machine counts only from this fraction of the loading at which its decay begins.
_LEAST_OVER = 0.25
# The magnitudes of converters' currents add up to at most this much more than their phasors.
_OUT_OF_PHASE = 1.5


@dataclass(frozen=True)
class Exposure:
    """What some trials of the baseline can feel in one network. All is by trial, scaled to its fault's current."""

    fault: Rows  # over the nodes
    probe: Rows  # over the nodes
    machines: Rows  # weights on the nodes of the machines whose current decays
    own: Rows  # over the nodes, a row for each of the trials' own terms
    own_starts: Ints
    users: Rows  # by port: the trials that use it
    gain: Floats  # by how much a change of Zk is magnified
    root_z: Floats
    cut_off: Bools


def exposure(probes: TrialProbes, network: SequenceNetwork) -> Exposure:
    trials, circuit, baseline = probes.trials, probes.circuit, probes.trials.batch.states.baseline
    ports, (cases, solved) = baseline.ports(network), trials.solved(circuit, network)
    fault, probe = trials.effective(circuit, network)
    root_z, strength, terms = np.sqrt(np.abs(probes.impedance(network))), baseline.strength[probes.node], cases.terms
    cut_off = (root_z**2 * strength > _CUT_OFF) & (trials.line < 0)
    # Z0 is as great behind a tuned coil, whose detuning changes the least current. Only an unfed fault feels nothing.
    unfed = np.abs(probes.impedance(circuit.positive)) * strength > _CUT_OFF
    feels = ~cut_off | ~unfed & (circuit.case == "min")
    machines, gain = no_entries(len(probes)), np.maximum(np.abs(probes.shares(network)), 1)
    if circuit.case == "max" and network in (circuit.positive, circuit.without_motors):
        machines, gain = _near_machines(probes, network, root_z, gain)
    # A pivot is an admittance where a link opens, and an impedance where one closes.
    opens = terms.ports.columns[terms.ports.starts[:-1]] >= ports.raising(np.zeros(1, np.int64))
    pivots = np.maximum(np.abs(solved.pivots), _LEAST_PIVOT * strength[terms.owner] * opens)
    used = stacked([cases.source, cases.reading, terms.ports])
    user = np.concatenate([cases.source.row_numbers, cases.reading.row_numbers, terms.owner[terms.ports.row_numbers]])
    return Exposure(
        fault.times(ports.weights).scaled(feels / root_z),
        probe.times(ports.weights).scaled(feels * root_z),
        machines,
        terms.ports.times(ports.weights).scaled(feels[terms.owner] / np.sqrt(pivots)),
        terms.starts(len(probes)),
        index(used.columns, user, ports.direct.height),
        gain,
        root_z,
        cut_off,
    )


def _near_machines(probes: TrialProbes, network: SequenceNetwork, root_z: Floats, gain: Floats) -> tuple[Rows, Floats]:
    """A machine's loss grows with the square of its loading and with 1 - μq, and it jumps where the decay begins.

    So machines that are loaded a little too lightly to decay count as well. One that lies further below would have to
    be moved so far that the disturbance of the fault itself is about as great as the jump.
    """
    machines, entries = Machines(probes.circuit), []
    every, times_s = np.arange(len(machines)), np.append(TIMES_S[:3], probes.tmin_s.max(initial=0))
    jump = np.max([machines.first_loss(every, np.full(len(every), time_s)) for time_s in times_s], axis=0)
    for near in machines.near(network, probes, np.maximum(1 - np.sqrt(jump), _LEAST_OVER)):
        tmin_s = np.maximum(probes.tmin_s[near.probe], TIMES_S[2])
        lost = np.maximum(1 - machines.breaking_fraction(near.machine, near.loading, tmin_s), jump[near.machine])
        over = np.maximum(near.over_threshold, 1e-6)
        # From below, the jump is that at the threshold, which is 1/over² times the loss at this loading.
        slope = 2 * lost + _DECAY_SLOPE + lost / np.maximum(np.abs(over - 1) * np.minimum(over, 1), 1e-6)
        role = probes.role(probes.circuit, near.probe, machines.edge[near.machine])
        weight = slope * np.abs(machines.drop_weight(near.machine, role) * near.own) / probes.voltage[near.probe]
        dip = np.abs(near.own / machines.admittance(near.machine, role)) / probes.voltage[near.probe]
        gain = gain + np.bincount(near.probe, weight * dip * root_z[near.probe] ** 2, len(probes))
        entries.append((weight * root_z[near.probe], near.probe, machines.node[near.machine]))
    if not entries:
        return no_entries(len(probes)), gain
    weights, rows, nodes = map(np.concatenate, zip(*entries, strict=True))
    return from_entries(weights, rows, nodes, len(probes)), gain


class _Watched(NamedTuple):
    """For each node, the trials whose sums hold it, by the least m² of that node at which they could be disturbed."""

    starts: Ints
    trial: Ints
    threshold: Floats
    lowest: Floats  # by node: its first threshold. Most nodes stay below it, so their trials need not be read
    node_z: Floats  # turns what the converters feel into m at this node


class _Sums(NamedTuple):
    fault: Rows
    probe: Rows
    machines: Rows
    own: Rows
    own_starts: Ints
    gain: Floats
    root_z: Floats
    allowance: Floats


class Influence:
    """Of states on the trials of the baseline, in one network."""

    def __init__(self, circuit: Circuit, network: SequenceNetwork, exposed: Exposure, allowance: Floats) -> None:
        """`allowance` is by trial: the disturbance that it can bear."""
        self._circuit, self._network, self._exposed = circuit, network, exposed
        self._converters, currents = converter_currents(circuit)
        if not (len(self._converters) and fed_by_converters(circuit, network)):
            self._converters, currents = self._converters[:0], currents[:0]
        self._currents = currents.max(axis=1, initial=0)
        # Converters that a state cuts off have half of the allowance to themselves.
        self._allowance = allowance / 2 if len(self._converters) else allowance
        matrices = exposed.fault, exposed.probe, exposed.machines, exposed.own
        self._sums = _Sums(*matrices, exposed.own_starts, exposed.gain, exposed.root_z, self._allowance)

    def mark(self, batch: StateTerms, felt: Bools) -> None:
        """Adds to `felt`, which is by state and trial."""
        states, variants = batch.states, batch.variants(self._circuit, self._network)
        state = np.repeat(np.arange(states.count), np.diff(variants.starts))  # by term
        # A term that acts on a port of the trial itself does not do so through the nodes.
        touched = self._exposed.users.take(variants.direct.columns)
        felt[state[variants.direct.row_numbers[touched.row_numbers]], touched.columns] = True
        nodes, running = states.baseline.wiring.node[self._converters], states.fed[:, self._converters]
        # A source that a switch parts from its node feels the term directly as well.
        wiring, weights = states.baseline.wiring, np.abs(variants.inverse_pivot)
        raised = variants.direct.between(0, wiring.terminals)
        term, node = raised.row_numbers, wiring.node[raised.columns]
        added = np.abs(variants.nodes[term, node] + raised.values) ** 2 * weights[term]
        squares = np.zeros(running.shape)
        np.add.at(squares, state, np.abs(variants.nodes[:, nodes]) ** 2 * weights[:, None])
        entry, converter = matches(raised.columns, self._converters)
        np.add.at(squares, (state[term[entry]], converter), added[entry])
        converters, source = (np.sqrt(squares) * running) @ self._currents, wiring.sources[raised.columns] > 0
        parted = from_entries(added[source], state[term[source]], node[source], states.count)
        work = np.zeros(variants.nodes.shape[1]), np.full(felt.shape[1], -1)
        _mark(variants.starts, variants.nodes, weights, (converters, parted), self._watched, self._sums, work, felt)
        for own in np.flatnonzero(~running.all(axis=1) & ~states.beyond).tolist():
            felt[own] |= self._without(nodes[~running[own]], self._currents[~running[own]]) > self._allowance

    def _without(self, nodes: Ints, currents: Floats) -> Floats:
        """The disturbance of each trial when the converters at these nodes stop feeding."""
        factor, exposed, size = self._network.factor, self._exposed, self._network.topology.size
        voltages = factor.solve(np.bincount(nodes, currents, size) + 0j)
        at_fault, at_probe = (np.abs(own.matrix(size) @ voltages) for own in (exposed.fault, exposed.probe))
        moved = at_fault * exposed.gain + at_probe
        return np.asarray(_OUT_OF_PHASE * moved * exposed.root_z)

    @cached_property
    def _watched(self) -> _Watched:
        """No m is greater than the sum of its weights times the greatest m of its nodes."""
        exposed, count = self._exposed, len(self._allowance)
        matrices = exposed.fault, exposed.machines, exposed.probe, exposed.own
        owners = [matrix.row_numbers for matrix in matrices]
        owners[-1] = np.repeat(np.arange(count), np.diff(exposed.own_starts))[owners[-1]]
        fault, machines, probe, own = (
            np.bincount(rows, np.abs(matrix.values), count) for rows, matrix in zip(owners, matrices, strict=True)
        )
        fault, size = fault + machines, self._network.topology.size
        with np.errstate(divide="ignore", invalid="ignore"):
            threshold = np.fmin(
                self._allowance * (1 - _ENTANGLED) / (fault * (exposed.gain * fault + probe)), _ENTANGLED / own**2
            )
            trial_z = exposed.root_z / fault
        # A node and the rank of a trial's threshold as one number, so that one sort orders both.
        by_threshold = np.argsort(threshold, kind="stable")
        rank = np.empty(count, np.int64)
        rank[by_threshold] = np.arange(count)
        trial, node = np.concatenate(owners), np.concatenate([matrix.columns for matrix in matrices])
        node, place = np.divmod(distinct((node * count + rank[trial])[np.isfinite(threshold[trial])]), max(count, 1))
        trial, lowest, node_z = by_threshold[place], np.full(size, np.inf), np.zeros(size)
        np.minimum.at(lowest, node, threshold[trial])
        np.maximum.at(node_z, node, np.nan_to_num(trial_z[trial], posinf=0))
        return _Watched(np.searchsorted(node, np.arange(size + 1)), trial, threshold[trial], lowest, node_z)


@lean_kernel
def _mark(
    starts: Ints,
    nodes: Complexes,
    weights: Floats,
    sources: tuple[Floats, Rows],
    watched: _Watched,
    sums: _Sums,
    work: tuple[Floats, Ints],
    felt: Bools,
) -> None:
    """`work` is room for each node's m², and for the state in which each trial was last examined, at first -1."""
    (fault, probe, machines, own, own_starts, gain, root_z, allowance), (converters, parted) = sums, sources
    squares, examined_in = work
    for state in range(len(starts) - 1):
        squares[:] = 0
        for p in range(parted.starts[state], parted.starts[state + 1]):
            squares[parted.columns[p]] += parted.values[p].real
        for term in range(starts[state], starts[state + 1]):
            for node in range(len(squares)):
                squares[node] += (np.square(nodes[term, node].real) + np.square(nodes[term, node].imag)) * weights[term]
        for node in range(len(squares)):
            moved = squares[node]
            if converters[state]:
                moved += np.sqrt(moved) * converters[state] * watched.node_z[node]
            if moved <= watched.lowest[node]:
                continue
            for place in range(watched.starts[node], watched.starts[node + 1]):
                if moved <= watched.threshold[place]:
                    break
                trial = watched.trial[place]
                if examined_in[trial] == state or felt[state, trial]:
                    continue
                examined_in[trial] = state
                at_fault, at_probe, at_own, at_machines = 0.0, 0.0, 0.0, 0.0
                for term in range(starts[state], starts[state + 1]):
                    total = 0j
                    for p in range(fault.starts[trial], fault.starts[trial + 1]):
                        total += fault.values[p] * nodes[term, fault.columns[p]]
                    at_fault += (np.square(total.real) + np.square(total.imag)) * weights[term]
                    total = 0j
                    for p in range(probe.starts[trial], probe.starts[trial + 1]):
                        total += probe.values[p] * nodes[term, probe.columns[p]]
                    at_probe += (np.square(total.real) + np.square(total.imag)) * weights[term]
                    for row in range(own_starts[trial], own_starts[trial + 1]):
                        total = 0j
                        for p in range(own.starts[row], own.starts[row + 1]):
                            total += own.values[p] * nodes[term, own.columns[p]]
                        at_own += (np.square(total.real) + np.square(total.imag)) * weights[term]
                for p in range(machines.starts[trial], machines.starts[trial + 1]):
                    at_machines += machines.values[p].real * np.sqrt(squares[machines.columns[p]])
                at_fault, at_probe = np.sqrt(at_fault), np.sqrt(at_probe)
                disturbance = (at_fault + at_machines) * (gain[trial] * at_fault + at_machines + at_probe)
                disturbance += converters[state] * root_z[trial] * (gain[trial] * at_fault + at_probe)
                felt[state, trial] = not (at_own < _ENTANGLED and disturbance <= allowance[trial] * (1 - at_own))
