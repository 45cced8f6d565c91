"""Every current of IEC 60909-0 for a set of probes."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from faultworks.ac.circuit import positive_sequence
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.edges import scaled
from faultworks.ac.currents.any_probes import AnyProbes
from faultworks.ac.currents.initial import OK, Initial, InitialCurrents
from faultworks.ac.currents.three_phase import ThreePhase
from faultworks.ac.formulas import peak
from faultworks.ac.formulas.thermal import thermal_current
from faultworks.arrays import Floats

# Below this fraction of a three-phase fault, a branch's current says nothing reliable about its R/X.
_SIGNIFICANT_SHARE = 0.01
# Up to this fraction of a current, what does not come from converters is rounding, and so is its κ.
_NO_SOURCES = 1e-6


class Currents:
    def __init__(self, circuit: Circuit, probes: AnyProbes) -> None:
        self._circuit, self._probes = circuit, probes
        self.initial = InitialCurrents(circuit, probes)

    @cached_property
    def three_phase(self) -> ThreePhase:
        return ThreePhase(self._circuit, self._probes)

    def columns(self, fault: str, quantities: Collection[str]) -> dict[str, Floats]:
        """Result columns for `quantities`; I''k is always among them."""
        initial = self.initial.of(fault)
        found = {"ikss_ka": initial.ikss_ka}
        has_dc = initial.sources_ka > _NO_SOURCES * initial.ikss_ka
        if "ip" in quantities:
            kappa = self._kappa(initial)
            found["ip_ka"] = np.sqrt(2) * (kappa * initial.sources_ka + initial.converters_ka)
            found["kappa"] = np.where(has_dc, kappa, np.nan)
        if "idc" in quantities:
            found["idc_ka"] = np.sqrt(2) * self._factor("idc_ka", fault) * initial.sources_ka
            tau_ms = self.three_phase.tau_ms if fault == "3ph" else self._unbalanced_tau_ms
            found["tau_ms"] = np.where(initial.sources_ka > 0, tau_ms, np.nan)
        if "ib" in quantities:
            found["ib_ka"] = self._late("ib_ka", initial)
        if "ik" in quantities:
            found["ik_ka"] = self._late("ik_ka", initial)
        if "ith" in quantities:
            tk_s, ik_ka = self._probes.tk_s, self._late("ik_ka", initial)
            kappa = np.where(has_dc, self._kappa(initial), 1)
            ith_ka = thermal_current(initial.ikss_ka, kappa, ik_ka, self._circuit.frequency_hz, tk_s)
            found |= {"ith_ka": ith_ka, "joule_ka2s": ith_ka**2 * tk_s}
        return found

    def _late(self, name: str, initial: Initial) -> Floats:
        """Ib or Ik. Those of unbalanced faults do not decay."""
        if initial.fault != "3ph":
            return initial.ikss_ka
        if name == "ik_ka":
            return np.asarray(self.three_phase.ik_ka + self.initial.steady_converters_ka)
        return np.asarray(self.three_phase.ib_ka + self.initial.of("3ph", sustained=True).converters_ka)

    def _kappa(self, initial: Initial) -> Floats:
        kappa = self._factor("ip_ka", initial.fault)
        if initial.fault != "1ph" or self._circuit.sweep["earth_kappa"] != "sequences":
            return kappa
        earthed = (initial.status == OK) & (self._circuit.earthing.neutral[self._probes.node] == "earthed")
        return np.where(earthed, self._sequence_kappa, kappa)

    def _factor(self, name: str, fault: str) -> Floats:
        """The three-phase ip or idc over √2·I''k, which unbalanced faults take over.

        In a branch, an unbalanced current is partly the branch's own and partly the other sources', so it takes the
        greater of the branch's factor and the whole fault's.
        """
        base = np.sqrt(2) * self.initial.of("3ph").sources_ka
        own = np.divide(getattr(self.three_phase, name), base, out=np.zeros(len(base)), where=base > 0)
        if fault == "3ph" or self._whole is self:
            return np.asarray(own)
        return np.asarray(np.maximum(own * self._significant, self._whole._factor(name, fault)))

    @cached_property
    def _unbalanced_tau_ms(self) -> Floats:
        return np.asarray(
            np.maximum(np.where(self._significant, self.three_phase.tau_ms, 0), self._whole.three_phase.tau_ms)
        )

    @cached_property
    def _significant(self) -> np.ndarray:
        return np.asarray(np.abs(self._probes.shares(self._circuit.positive)) > _SIGNIFICANT_SHARE)

    @property
    def _whole(self) -> "Currents":
        return self._entire or self

    @cached_property
    def _entire(self) -> "Currents | None":
        """None stands for these themselves: a cycle of references would keep their arrays alive."""
        entire = self._probes.entire()
        return None if entire is self._probes else Currents(self._circuit, entire)

    @cached_property
    def _sequence_kappa(self) -> Floats:
        """Method c on the sum of the three sequence impedances."""
        circuit, probes, ratio = self._circuit, self._probes, peak.PEAK_FREQUENCY_RATIO
        z = probes.impedance(circuit.zero_at_frequency(ratio)) + 3 * scaled(circuit.fault_impedance[probes.node], ratio)
        for network in (circuit.unbalanced_positive, circuit.negative):
            edges = positive_sequence.with_fictitious_resistance(circuit.topology, network.edges)
            z = z + probes.impedance(circuit.network(edges.at_frequency(ratio)))
        return peak.kappa(peak.rx_of(z.conj()) * ratio)
