"""Peak, d.c., breaking and steady-state currents of three-phase faults, without converters.

Independent parts each take their own factors, and their magnitudes add. A meshed fault is one piece.
In IEC 60909-0:2016, the sums are formulas 59, 74 and 88, and the meshed faults 8.1.2, 9.1.7 and 11.2.7.
"""

from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.edges import scaled
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents import branch_ratios
from faultworks.ac.currents.any_probes import AnyProbes
from faultworks.ac.currents.independent_parts import IndependentParts
from faultworks.ac.currents.machines import GENERATOR, Machines
from faultworks.ac.currents.transfers import Transfers
from faultworks.ac.formulas import peak
from faultworks.ac.formulas.decay import NEAR_TO_GENERATOR
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.model.topics.sweep import named_edition

# Per unit. Less is the rounding of none.
_NO_CURRENT = 1e-7


class ThreePhase:
    """Results are per probe, in kA, each calculated when it is first read."""

    def __init__(self, circuit: Circuit, probes: AnyProbes) -> None:
        self._circuit, self._probes = circuit, probes
        self._pieces = probes.split(circuit)
        self._apart = slice(self._pieces.meshed, None)
        self.independent: Bools = self._pieces.independent

    @cached_property
    def ip_ka(self) -> Floats:
        return self._total(np.sqrt(2) * self._kappa() * self._initial)

    @cached_property
    def idc_ka(self) -> Floats:
        pieces = self._pieces.probes
        fraction = peak.dc_fraction(self._dc_rx(pieces), self._circuit.frequency_hz, pieces.tmin_s)
        return self._total(np.sqrt(2) * fraction * self._initial)

    @cached_property
    def tau_ms(self) -> Floats:
        """The time constant of the d.c. component of the probe's whole current; NaN without resistance."""
        rx = self._dc_rx(self._probes)
        return np.asarray(1e3 / (2 * np.pi * self._circuit.frequency_hz * np.where(rx > 0, rx, np.nan)))

    @cached_property
    def ib_ka(self) -> Floats:
        pieces, (piece, machine, loading) = self._pieces, self._alone
        current = self._initial.copy()
        current[piece] *= self._machines.breaking_fraction(machine, loading, pieces.probes.tmin_s[piece])
        current[: pieces.meshed] = self._machines.meshed_breaking(pieces.probes.take(np.arange(pieces.meshed)))
        return self._total(current)

    @cached_property
    def ik_ka(self) -> Floats:
        """In a mesh, I''k without motors; but the maximum of the 2016 edition is Ib without them (11.2.7)."""
        circuit, pieces, (piece, machine, loading) = self._circuit, self._pieces, self._alone
        if circuit.case == "max" and named_edition(circuit.study) == "2016":
            current, meshed = self._initial.copy(), pieces.probes.take(np.arange(pieces.meshed))
            current[: pieces.meshed] = self._machines.meshed_breaking(meshed, motors=False)
        else:
            current = np.abs(self._admittance(pieces.probes, circuit.without_motors)) * pieces.probes.voltage
        current[self._apart] = self._initial[self._apart]
        current[piece] *= self._machines.steady_fraction(machine, loading)
        return self._total(current)

    def generators_near(self) -> Ints:
        """The rows of the generators whose steady-state current is taken from λ."""
        _, machine, loading = self._alone
        return np.asarray(
            self._machines.row[machine[(self._machines.kind[machine] == GENERATOR) & (loading > NEAR_TO_GENERATOR)]]
        )

    @cached_property
    def to_lambda_ka(self) -> Floats:
        """A part's current has to move at least this far before its generator starts or ceases to take Ik from λ."""
        piece, machine, loading = self._alone
        counts = self._machines.takes_lambda(machine) & (self._initial[piece] > _NO_CURRENT)
        piece, loading = piece[counts], np.maximum(loading[counts], 1e-12)
        apart = self._initial[piece] * np.abs(1 - NEAR_TO_GENERATOR / loading)
        # Pieces can only be summed, and the sum of reciprocals is at least the greatest of them.
        closeness = np.zeros(len(self._initial))
        closeness[piece] = 1 / np.maximum(apart, _NO_CURRENT)
        ka_per_unit = self._circuit.ka_per_unit[self._probes.node]
        return np.asarray(ka_per_unit / np.maximum(self._pieces.total(closeness), 1e-30))

    @cached_property
    def _machines(self) -> Machines:
        return Machines(self._circuit)

    @cached_property
    def _initial(self) -> Floats:
        pieces = self._pieces.probes
        return np.asarray(np.abs(self._admittance(pieces, self._circuit.positive)) * pieces.voltage)

    @cached_property
    def _fed_by_machine(self) -> tuple[Ints, Ints]:
        """The independent pieces whose source is a machine, and that machine."""
        by_terminal = np.full(len(self._circuit.topology.terminal_node) + 1, -1)
        by_terminal[self._machines.terminal] = np.arange(len(self._machines))
        machine = by_terminal[self._pieces.source]
        return self._pieces.meshed + np.flatnonzero(machine >= 0), machine[machine >= 0]

    @cached_property
    def _alone(self) -> tuple[Ints, Ints, Floats]:
        """The same, with the machine's loading."""
        circuit, network, (piece, machine) = self._circuit, self._circuit.positive, self._fed_by_machine
        if not len(piece):
            return piece, machine, np.zeros(0)
        probes, rows = self._pieces.probes.take(piece), np.arange(len(piece))
        transfer = Transfers(network, probes, self._machines.terminal).between(rows, machine)
        current = probes.voltage / (probes.impedance(network) + circuit.fault_impedance[probes.node])
        role = probes.role(circuit, rows, self._machines.edge[machine])
        own = self._machines.admittance(machine, role) * transfer * current
        return piece, machine, self._machines.loading(machine, own)

    def _kappa(self) -> Floats:
        circuit, pieces, method = self._circuit, self._pieces.probes, self._circuit.sweep["kappa_method"]
        ratio = peak.PEAK_FREQUENCY_RATIO if method == "c" else 1.0
        kappa = peak.kappa(self._rx(pieces, ratio, for_peak=True))
        if method != "c":
            parts = IndependentParts(circuit)
            # Several sources in one part are parallel paths through the reference, and so count as a loop.
            looped = np.append(np.ones(self._pieces.meshed, bool), parts.looped[self._pieces.terminal])
            if method == "a":
                least = branch_ratios.least_rx(circuit, parts.to_earth)[pieces.node]
                kappa = np.where(looped, peak.kappa(least), kappa)
            else:
                resistive = branch_ratios.greatest_rx(circuit, parts.to_earth)[pieces.node] >= peak.METHOD_B_RX
                raised = np.minimum(peak.METHOD_B_MARGIN * kappa, peak.kappa_limit(circuit.topology.un_kv[pieces.node]))
                kappa = np.where(looped & resistive, np.maximum(raised, kappa), kappa)
        piece, machine = self._fed_by_machine
        at_fault = self._machines.node[machine] == pieces.node[piece]
        kappa[piece] = given_or(np.where(at_fault, self._machines.own_kappa[machine], np.nan), kappa[piece])
        return kappa

    def _dc_rx(self, probes: AnyProbes) -> Floats:
        ratios = peak.dc_frequency_ratio(self._circuit.frequency_hz, probes.tmin_s)
        rx = np.zeros(len(probes))
        for ratio in np.unique(ratios).tolist():
            rx = np.where(ratios == ratio, self._rx(probes, ratio, for_peak=False), rx)
        return rx

    def _rx(self, probes: AnyProbes, ratio: float, *, for_peak: bool) -> Floats:
        network = self._circuit.at_frequency(ratio, for_peak=for_peak)
        return peak.rx_of(self._admittance(probes, network, ratio)) * ratio

    def _admittance(self, probes: AnyProbes, network: SequenceNetwork, ratio: float = 1.0) -> Complexes:
        z = probes.impedance(network) + scaled(self._circuit.fault_impedance[probes.node], ratio)
        fed = probes.fed(self._circuit)
        return np.divide(probes.shares(network), z, out=np.zeros(len(probes), complex), where=fed)

    def _total(self, per_piece: Floats) -> Floats:
        return np.asarray(self._pieces.total(per_piece) * self._circuit.ka_per_unit[self._probes.node])
