"""The least currents through protective devices, for trials in one variant of the study. Faults are bolted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.positive_sequence import edges_of
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.circuit.shifts import Shifts, rotation
from faultworks.ac.currents.converters import converter_currents
from faultworks.ac.currents.initial import InitialCurrents, probe_admittances, resonance, sequence_networks
from faultworks.ac.formulas.decay import NEAR_TO_GENERATOR
from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.ac.formulas.fault_types import EARTH_FAULTS, currents_per_volt, largest_phase
from faultworks.ac.formulas.impedances import generator_base_ohm, given_or
from faultworks.ac.trials.probes import TrialProbes, probes_of
from faultworks.ac.trials.trials import Trials
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.ranges.zero_sequence import (
    GREATEST,
    LEAST,
    lacks_zero_sequence,
    with_second_fault,
    with_zero_sequence,
)
from faultworks.model import Study

# Less than this share of a fault's current is the rounding of none.
_LEAST_SHARE = 1e-5
# From this Z0/Z1 on, a first earth fault draws no current worth the name.
_UNEARTHED = 3e4
# Nor does it up to 1 kV from this Z0 on. IT systems are earthed through hundreds of ohms, and others through a few.
_IT_OHM = 300
# From this Zk over that of the unswitched network on, a fault has no supply.
_CUT_OFF = 3e6
# A second fault on an equal circuit doubles the loop. Between two lines it has √3 times the voltage, and between a line
# and a neutral conductor it has not (IEC 60364-4-41, 411.6.4).
SECOND_FAULT, SECOND_FAULT_ON_NEUTRAL = float(np.sqrt(3) / 2), 0.5
# In a disturbance, the three sequences may all move the same way.
_UNBALANCED = 1.5
# The synchronous reactance of a generator that states none, and one that stands for a generator that loses its field.
_GREATEST_XD_PU, _UNEXCITED_PU = 4.0, 1e4


@dataclass(frozen=True)
class Least:
    """By fault type and trial, but for the last three. `whole_ka` is the fault's current at the device's voltage."""

    through_ka: Floats
    whole_ka: Floats
    lasting_ka: Floats  # through the device in a three-phase fault once the generators' current has decayed
    loading: Floats  # the most that the fault can load a generator, over its rated current
    unearthed: Bools

    def scaled(self, factor: Floats) -> "Least":
        return replace(self, through_ka=self.through_ka * factor, whole_ka=self.whole_ka * factor)

    def currents(self, faults: list[str], disturbance: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """I''k, and the current that lasts; as low as a disturbance could make them. Infinite if none flows."""
        moved, floor = _UNBALANCED * disturbance * self.whole_ka, _LEAST_SHARE * self.whole_ka
        flows = (self.through_ka + moved > floor) & (self.whole_ka > 0)
        ikss_ka = np.where(flows, np.maximum(self.through_ka - moved, floor), np.inf)
        decays = flows & (np.array(faults) == "3ph")[:, None] & (self.loading * (1 + disturbance) > NEAR_TO_GENERATOR)
        return ikss_ka, np.where(decays, np.maximum(self.lasting_ka - moved, floor), np.inf)


class LeastVariant:
    """A study at one step of the ranges, with what it lacks of the zero sequence at one `end` of its range."""

    def __init__(
        self, study: Study, faults: list[str], end: int, smallest_mva: float, circuit: Circuit | None = None
    ) -> None:
        """`smallest_mva` is the rating of the smallest generator that may run."""
        self.study, self.faults, self.plain, self._smallest_mva = (
            study,
            faults,
            circuit or Circuit(study, "min"),
            smallest_mva,
        )
        self.circuit = with_zero_sequence(self.plain, end) if set(faults) & set(EARTH_FAULTS) else self.plain
        self._shifts = Shifts(self.circuit)
        in_doubt = end == GREATEST and self.circuit is not self.plain and lacks_zero_sequence(self.plain)
        self._strongest_zero = with_zero_sequence(self.plain, LEAST).zero if in_doubt else None

    def solve(self, trials: Trials, device_bus: Ints, beyond_windings: Bools) -> Least:
        """`beyond_windings` marks the faults at another winding of the device's own transformer."""
        circuit, unused = self.circuit, np.zeros(len(trials))
        probes, here = probes_of(trials, circuit, unused, unused), circuit.topology.bus_node[device_bus]
        initial = InitialCurrents(circuit, probes)
        through_ka, whole_ka = np.array(
            [self._currents(circuit, initial, f, probes, here) for f in self.faults]
        ).swapaxes(0, 1)
        for row, fault in enumerate(self.faults):
            if fault in EARTH_FAULTS and self._strongest_zero:
                diverted_ka = through_ka[row] * self._undiverted(fault, probes, self._strongest_zero)
                through_ka[row] = np.minimum(through_ka[row], np.maximum(diverted_ka, 2 * _LEAST_SHARE * whole_ka[row]))
        z1, unearthed = probes.impedance(circuit.positive), np.zeros(len(trials), bool)
        if "1ph" in self.faults:
            unearthed = _unearthed(probes, circuit)
        if unearthed.any():
            earthed, row = self._second_fault, self.faults.index("1ph")
            second = SECOND_FAULT * np.array(
                self._currents(earthed, InitialCurrents(earthed, probes), "1ph", probes, here)
            )
            # Where no supply has a neutral either, the loop is taken as twice that of a line-to-line fault.
            doubled = np.array(self._currents(circuit, initial, "2ph", probes, here)) / 2
            second = np.where(_unearthed(probes, earthed), doubled, second)
            through_ka[row], whole_ka[row] = np.where(unearthed, second, (through_ka[row], whole_ka[row]))
            # There a second fault is no other than a line-to-line one.
            whole_ka[row, unearthed & beyond_windings] = 0
        lasting_ka = np.full(len(trials), np.inf)
        if self._decayed:
            per_volt = probes.shares(self._decayed) / probes.impedance(self._decayed)
            # A device that only converters feed has no generator's current to lose.
            from_sources = np.abs(probes.shares(circuit.positive)) > _LEAST_SHARE
            lasting_ka = np.where(from_sources, np.abs(per_volt) * probes.voltage * circuit.ka_per_unit[here], np.inf)
        return Least(through_ka, whole_ka, lasting_ka, probes.voltage / np.abs(z1) / self._smallest_mva, unearthed)

    def narrowed(self, trials: Trials, disturbance: Floats) -> Floats:
        """For the resonance of earth faults, and to a third of the way to where a system counts as unearthed or not.

        Z0 and Z1 may both move. What converters send through the device is reckoned against the three-phase current,
        and weighs more in an earth fault that is smaller.
        """
        probes = probes_of(trials, self.circuit, np.zeros(len(trials)), np.zeros(len(trials)))
        disturbance = disturbance / resonance(self.circuit, self.faults, probes)
        if "1ph" in self.faults:
            second = [self._second_fault] if _unearthed(probes, self.circuit).any() else []
            for circuit in (self.circuit, *second):
                if len(converter_currents(circuit)[0]):
                    z1, z0 = probes.impedance(circuit.positive), probes.impedance(circuit.zero)
                    smaller = np.minimum(3 * np.abs(z1 / (2 * z1 + z0)), 1)
                    disturbance = disturbance * np.where(_unearthed(probes, circuit), 1, smaller)
                disturbance = np.fmin(disturbance, np.abs(_beyond_earthed(probes, circuit)) / 3)
        return disturbance

    def _currents(
        self, circuit: Circuit, initial: InitialCurrents, fault: str, probes: TrialProbes, here: Ints
    ) -> tuple[Floats, Floats]:
        """Through the device, and in the fault. Without a vector group, the lesser of a shift's two patterns."""
        components = initial.of(fault).components * circuit.ka_per_unit[here] / circuit.ka_per_unit[probes.node]
        baseline, place = probes.trials.batch.states.baseline, probes.trials.place
        there = baseline.wiring.node[place.columns[place.starts[:-1]]]
        through_ka = largest_phase(fault, components * self._shifts.rotation(here, there))
        # Islands that a closure joins have no shift between them, or the state is solved in full.
        island, un_kv = circuit.topology.island, circuit.topology.un_kv
        known = self._shifts.known(here, there) | (island[here] != island[there]) & (un_kv[here] == un_kv[there])
        if not known.all():
            shifted_ka = largest_phase(fault, components * rotation(np.ones(len(here), np.int64)))
            through_ka = np.where(known, through_ka, np.minimum(through_ka, shifted_ka))
        whole = largest_phase(fault, probe_admittances(circuit, fault, probes))
        # A trial that cuts its own fault off leaves only what leaks.
        fed = np.abs(probes.impedance(circuit.positive)) * baseline.strength[there] < _CUT_OFF
        return through_ka, whole * probes.voltage * circuit.ka_per_unit[here] * fed

    def _undiverted(self, fault: str, probes: TrialProbes, strongest: SequenceNetwork) -> Floats:
        """What is left of each probe's current if only the earth paths past it are at their strongest."""
        networks = sequence_networks(self.circuit, fault)
        (z1, z2, z0), shares = map(probes.impedance, networks), np.array([probes.shares(own) for own in networks])
        whole = currents_per_volt(fault, z1, z2, 1 / z0)
        usual = largest_phase(fault, whole * shares)
        through = shares[2] / z0
        y0 = through + (1 - probes.shares(strongest)) / probes.impedance(strongest)
        shares[2] = through / y0
        diverted = largest_phase(fault, currents_per_volt(fault, z1, z2, y0) * shares)
        # What only converters send through a probe is not diverted.
        from_sources = usual > _LEAST_SHARE * largest_phase(fault, whole)
        return np.asarray(np.divide(diverted, usual, out=np.ones(len(usual)), where=from_sources))

    @cached_property
    def _second_fault(self) -> Circuit:
        return with_second_fault(self.circuit)

    @cached_property
    def _decayed(self) -> SequenceNetwork | None:
        """With each generator behind its synchronous reactance, at the field of no load: that of λmin."""
        edges, generators = self.circuit.edges, self.study["generators"]
        edge, row = edges_of(self.circuit.topology, edges, "generators")
        if not len(edge):
            return None
        xd_pu = given_or(generators["xd_sat_pu"], _GREATEST_XD_PU)
        xd_pu = np.where(generators["excitation"] == "terminal_fed", _UNEXCITED_PU, xd_pu)
        z_ohm, k = edges.z_ohm.copy(), edges.k.copy()
        z_ohm[edge], k[edge] = z_ohm[edge].real + 1j * (xd_pu * generator_base_ohm(generators))[row], 1
        return self.circuit.network(replace(edges, z_ohm=z_ohm, k=k))


def _unearthed(probes: TrialProbes, circuit: Circuit) -> Bools:
    """An earth fault draws next to nothing, or only the current of the lines' capacitance."""
    return _beyond_earthed(probes, circuit) > 0


def _beyond_earthed(probes: TrialProbes, circuit: Circuit) -> Floats:
    """By what fraction Z0 is too great or too capacitive for an earthed system; negative within one."""
    z0, z1 = probes.impedance(circuit.zero), np.abs(probes.impedance(circuit.positive))
    un_kv, size = circuit.study["buses"]["un_kv"][probes.trials.bus], np.maximum(np.abs(z0), 1e-300)
    impeded = np.where(un_kv <= LOW_VOLTAGE_KV, np.maximum(_IT_OHM / un_kv**2, 30 * z1), np.inf)
    limit = np.minimum(_UNEARTHED * z1, impeded)
    capacitive = (-z0.imag - np.abs(z0.real)) / (np.sqrt(2) * size)
    return np.asarray(np.maximum((size - limit) / np.maximum(size, limit), capacitive))
