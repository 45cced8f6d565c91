"""The greatest currents of trials, at the defaults and at each step towards the bad end. Faults are bolted."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.converters import converter_currents
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.initial import InitialCurrents, probe_admittances, resonance, sequence_networks
from faultworks.ac.currents.transfers import Transfers
from faultworks.ac.formulas import peak
from faultworks.ac.formulas.fault_types import EARTH_FAULTS, currents_per_volt, largest_phase
from faultworks.ac.formulas.thermal import LEAST_LASTING, thermal_current
from faultworks.ac.trials.probes import TrialProbes, probes_of
from faultworks.ac.trials.trials import Trials
from faultworks.arrays import Bools, Floats
from faultworks.duty.currents.candidates import SIGNIFICANT_DC_KA
from faultworks.duty.ranges.zero_sequence import LEAST, OPEN, lacks_zero_sequence, with_zero_sequence
from faultworks.model import Study
from faultworks.model.topics.devices import clearing_time_s, parting_time_s
from faultworks.sparse.graph import matches

# In a disturbance, the three sequences of an unbalanced fault may all move the same way.
_UNBALANCED = 1.5
# The steepest that κ rises with the angle of an admittance at the equivalent frequency; and idc over √2·I''k, at least.
_KAPPA_SLOPE, _DC_SLOPE = 1.2, 1.5
# Below this share of the fault, a probe takes the whole fault's κ in unbalanced faults.
_SIGNIFICANT_SHARE = 0.01
# Below this share, no source lies behind the probe.
NO_SHARE = 1e-6


@dataclass(frozen=True)
class Greatest:
    """By fault type and trial."""

    ikss_ka: Floats
    ip_ka: Floats
    kappa: Floats
    ib_ka: Floats
    idc_ka: Floats
    ik_ka: Floats
    ith_ka: Floats


@dataclass(frozen=True)
class Solution:
    """The trials in one variant of the study. `bound` differs from `certain` where zero-sequence data is missing."""

    certain: Greatest
    bound: Greatest
    only_motors: Bools
    to_lambda_ka: Floats  # how far a current has to move before a generator's Ik jumps
    probes: TrialProbes
    faults: list[str]
    variant: "Variant"

    def disturbed(self, currents: Greatest, disturbance: Floats) -> Greatest:
        """Bounds `currents` in any state that disturbs each trial by at most this; from below if it is negative."""
        circuit, probes, (whole_ka, share) = self.variant.circuit, self.probes, self._scales
        size, sign = np.abs(disturbance) / (1 - np.abs(disturbance)), np.sign(disturbance)
        moved = sign * size * whole_ka
        # A small share of the fault turns by a greater angle, and its κ may start or cease to count.
        turn = np.select(
            [share > _SIGNIFICANT_SHARE + size, share + size > _SIGNIFICANT_SHARE],
            [size / np.maximum(share, 1e-9), 1],
            size,
        )
        # In a three-phase fault, even the least share has its own κ and d.c. part.
        fed = share > NO_SHARE
        own = (np.array(self.faults) == "3ph")[:, None] & fed
        turn = np.where(own, np.maximum(turn, np.minimum(size / np.maximum(share, NO_SHARE), 1)), turn)
        # A current that leads the voltage counts as undamped, so κ and idc jump between their extremes on the way.
        turn = sign * np.maximum(np.maximum(turn, size), fed & (size >= self._from_resistive))
        cycles = circuit.frequency_hz * probes.tmin_s
        dc_slope = np.maximum(
            2 * np.pi * cycles * peak.dc_frequency_ratio(circuit.frequency_hz, probes.tmin_s), _DC_SLOPE
        )
        ikss_ka, ib_ka, ik_ka = (
            np.maximum(values + moved, 0) for values in (currents.ikss_ka, currents.ib_ka, currents.ik_ka)
        )
        kappa = np.clip(currents.kappa + _KAPPA_SLOPE * turn, 1, 2)
        ip_ka = currents.ip_ka + np.sqrt(2) * (kappa * moved + (kappa - currents.kappa) * currents.ikss_ka)
        fraction = np.divide(currents.idc_ka, currents.ikss_ka, out=np.zeros(ikss_ka.shape), where=currents.ikss_ka > 0)
        idc_ka = ikss_ka * np.clip(fraction + np.sqrt(2) * dc_slope * turn, 0, np.maximum(fraction, np.sqrt(2)))
        # Current zeros are delayed by a lower Ib too, so where they are in question idc makes up for one.
        least_peak_ka = np.maximum(np.sqrt(2) * (currents.ib_ka - moved), SIGNIFICANT_DC_KA)
        against_lower_ib = idc_ka * np.maximum(1 + turn, own * np.sqrt(2) * ib_ka / least_peak_ka)
        idc_ka = np.where((turn > 0) & (against_lower_ib > np.sqrt(2) * ib_ka), against_lower_ib, idc_ka)
        # No decay of the heat is credited where next to nothing lasts, nor where that may come about. Otherwise Ik
        # moves twice as far as I''k, for the credit also ends where their ratio falls below 1.25.
        least_ka = LEAST_LASTING * ikss_ka
        lasting_ka = np.where(currents.ik_ka - moved > least_ka, np.maximum(ik_ka + moved, 1.001 * least_ka), 0)
        ith_ka = thermal_current(ikss_ka, kappa, lasting_ka, circuit.frequency_hz, probes.tk_s)
        return Greatest(ikss_ka, np.maximum(ip_ka, 0), kappa, ib_ka, idc_ka, ik_ka, ith_ka)

    def narrowed(self, disturbance: Floats) -> Floats:
        """For the resonance of earth faults, and to half of the way to where a generator's Ik jumps."""
        circuit, probes = self.variant.circuit, self.probes
        whole_ka = probes.voltage * circuit.ka_per_unit[probes.node] / np.abs(probes.impedance(circuit.positive))
        return np.asarray(np.fmin(disturbance / self._resonance, self.to_lambda_ka / whole_ka / 2))

    @cached_property
    def _resonance(self) -> Floats:
        circuits = {self.variant.harsh, self.variant.mild}
        return np.asarray(np.max([resonance(circuit, self.faults, self.probes) for circuit in circuits], axis=0))

    @cached_property
    def _scales(self) -> tuple[Floats, Floats]:
        """The current that a disturbance is a fraction of, by fault type and trial; and the three-phase share."""
        circuit, probes = self.variant.harsh, self.probes
        scale = probes.voltage * circuit.ka_per_unit[probes.node]
        whole_ka = [
            largest_phase(fault, probe_admittances(circuit, fault, probes))
            * scale
            * (1 if fault == "3ph" else _UNBALANCED)
            for fault in self.faults
        ]
        # What converters send through a probe is reckoned against the three-phase current, however small the fault.
        least_ka = scale / np.abs(probes.impedance(circuit.positive)) if len(converter_currents(circuit)[0]) else 0
        return np.maximum(whole_ka, least_ka), np.abs(probes.shares(circuit.positive))

    @cached_property
    def _from_resistive(self) -> Floats:
        """The least reactive part of each probe's current at the frequencies of ip and idc, over the whole fault's."""
        circuit, probes = self.variant.harsh, self.probes

        def reactive(ratio: float, *, for_peak: bool) -> Floats:
            network = circuit.at_frequency(ratio, for_peak=for_peak)
            current = probes.shares(network) * np.exp(-1j * np.angle(probes.impedance(network)))
            return np.asarray(np.abs(current.imag))

        least = reactive(peak.PEAK_FREQUENCY_RATIO, for_peak=True)
        ratios = peak.dc_frequency_ratio(circuit.frequency_hz, probes.tmin_s)
        for ratio in np.unique(ratios).tolist():
            least = np.where(ratios == ratio, np.minimum(least, reactive(ratio, for_peak=False)), least)
        return least


# The least Z0 is not quite the worst for a two-phase earth fault, whose phases differ by the angle of Z0 against Z1.
_ANGLE_IN_DOUBT = np.radians(20)


class Variant:
    """A study at one step of the ranges. `mild` and `harsh` are its circuit at the two ends of the zero sequence."""

    def __init__(self, study: Study) -> None:
        self.study, self.circuit = study, Circuit(study, "max")
        # By device, and last, for the device -1, those of the sweep.
        self.tmin_s = np.append(parting_time_s(study), study.settings["sweep"]["tmin_s"])
        self.tk_s = np.append(clearing_time_s(study), study.settings["sweep"]["tk_s"])
        self.mild = self.harsh = self.circuit
        if set(study.settings["sweep"]["duty_faults"]) & set(EARTH_FAULTS):
            self.mild = self.harsh = with_zero_sequence(self.circuit, LEAST)
            if lacks_zero_sequence(self.circuit):
                self.mild = with_zero_sequence(self.circuit, OPEN)

    def solve(self, trials: Trials, faults: list[str], tmin_s: Floats, tk_s: Floats) -> Solution:
        probes = probes_of(trials, self.circuit, tmin_s, tk_s)
        currents = Currents(self.harsh, probes)
        harsh = _stacked([currents.columns(fault, _QUANTITIES) for fault in faults])
        # Adding the parts' magnitudes is the standard's shortcut for a fault at a bus. Decay raises no current.
        np.minimum(harsh.ib_ka, harsh.ikss_ka, out=harsh.ib_ka, where=trials.opened.lengths > 0)
        only_motors = currents.three_phase.ik_ka <= 1e-6 * currents.initial.of("3ph").ikss_ka
        only_motors &= (
            currents.initial.of("3ph", sustained=True).converters_ka <= 1e-6 * currents.initial.of("3ph").ikss_ka
        )
        others = only_motors, currents.three_phase.to_lambda_ka, probes, faults, self
        if self.mild is self.harsh:
            return Solution(harsh, harsh, *others)
        in_mild, lower, higher = (
            InitialCurrents(self.mild, probes),
            np.ones(harsh.ikss_ka.shape),
            np.ones(harsh.ikss_ka.shape),
        )
        for row, fault in enumerate(faults):
            if fault in EARTH_FAULTS:
                own_ka = np.maximum(harsh.ikss_ka[row], 1e-12)
                lower[row] = np.minimum(in_mild.of(fault).ikss_ka / own_ka, 1)
                unclaimed_ka = self._unclaimed_ka(fault, probes, currents.initial.of(fault).sources_ka)
                higher[row] = np.maximum(1 + unclaimed_ka / own_ka, in_mild.of(fault).ikss_ka / own_ka)
            if fault == "2ph_earth":
                higher[row] = np.maximum(higher[row], self._at_other_angles(probes))
        return Solution(_scaled(harsh, lower), _scaled(harsh, higher), *others)

    def _at_other_angles(self, probes: TrialProbes) -> Floats:
        """The factor by which a two-phase earth fault can grow if stand-ins have the angle of Z0 wrong."""
        z1, z2, z0 = (probes.impedance(network) for network in sequence_networks(self.harsh, "2ph_earth"))
        turn = _ANGLE_IN_DOUBT * np.minimum(np.abs(1 - z0 / probes.impedance(self.mild.zero)), 1)
        usual, *turned = (
            largest_phase("2ph_earth", currents_per_volt("2ph_earth", z1, z2, np.exp(1j * sign * turn) / z0))
            for sign in (0, -1, 1)
        )
        return np.asarray(np.maximum(*turned) / usual)

    def _unclaimed_ka(self, fault: str, probes: TrialProbes, sources_ka: Floats) -> Floats:
        """The zero-sequence current that comes past each probe only by stand-ins. It might come through it instead.

        Not so if its current without converters, `sources_ka`, is mere rounding though every stand-in conducts: then
        no earth path lies behind it.
        """
        harsh, mild = self.harsh.zero, self.mild.zero
        past = 1 - probes.shares(harsh) - (1 - probes.shares(mild)) * probes.impedance(harsh) / probes.impedance(mild)
        whole = probe_admittances(self.harsh, fault, probes) * probes.voltage * self.circuit.ka_per_unit[probes.node]
        return np.where(sources_ka > NO_SHARE * largest_phase(fault, whole), np.abs(past * whole[2]), 0)


_QUANTITIES = ("ip", "idc", "ib", "ik", "ith")


def _stacked(by_fault: list[dict[str, Floats]]) -> Greatest:
    found = {field.name: np.array([columns[field.name] for columns in by_fault]) for field in fields(Greatest)}
    return Greatest(**found | {"kappa": np.nan_to_num(found["kappa"], nan=1.0)})


def _scaled(currents: Greatest, factor: Floats) -> Greatest:
    names = [field.name for field in fields(Greatest) if field.name != "kappa"]
    return replace(currents, **{name: getattr(currents, name) * factor for name in names})


def with_grid_sides(trials: Trials, circuit: Circuit) -> Trials:
    """Marks the trials between a unit's generator and its transformer that measure none of that generator's current.

    They carry I''kT, which takes no KT,S.
    """
    stations, topology, network = circuit.stations, circuit.topology, circuit.positive
    if not (len(stations) and circuit.corrections.applied):
        return trials
    inner = np.flatnonzero(trials.batch.states.units_at(trials.state, trials.bus)[1])
    if not len(inner):
        return trials
    terminals, unused = topology.terminals("generators")[stations.generator], np.zeros(len(inner))
    probes = probes_of(trials.take(inner).changed(), circuit, unused, unused)
    probe, member = matches(topology.level[probes.node], topology.level[topology.terminal_node[terminals]])
    transfers = Transfers(network, probes, terminals)
    into_fault = transfers.between(probe, member) / probes.impedance(network)[probe]
    measured = transfers.direct_between(probe, member) + probes.shares(network)[probe] * into_fault
    from_grid = np.zeros(len(trials), bool)
    from_grid[inner[probe[np.abs(measured) < 1e-3]]] = True
    return trials.changed(from_grid=from_grid)
