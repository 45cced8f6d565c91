"""The highest I''k that each bus may have: its `design_ka`, or else what its devices allow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas import peak
from faultworks.ac.formulas.thermal import thermal_current
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rules import rules_for
from faultworks.duty.currents.candidates import Candidates
from faultworks.duty.loads.sites import BUS
from faultworks.duty.verdicts import LIMIT
from faultworks.model.topics.devices import clearing_time_s, parting_time_s

_LEAST_KA, _MOST_KA, _HALVINGS = 1e-3, 1e4, 26


@dataclass(frozen=True)
class Limits:
    """By bus."""

    ka: Floats  # NaN without a limit
    device: Ints  # that sets it, or -1


class BusLimits:
    """In one state. `block` has all the devices."""

    def __init__(self, circuit: Circuit, block: Block) -> None:
        study, topology = circuit.study, circuit.topology
        self._circuit, self._block, self._design_ka = circuit, block, study["buses"]["design_ka"]
        bus = block.devices.link("bus")
        counts = block["in_service"] & np.isnan(self._design_ka[bus]) & topology.fed[topology.bus_node[bus]]
        self._devices, self._bus = np.flatnonzero(counts), bus[counts]

    def with_plant(self, rx: float | None) -> Limits:
        """`rx` is that of a new machine, which may slow the decay of the d.c. part; None for a converter."""
        ka, device = self._design_ka.copy(), np.full(len(self._design_ka), -1)
        if len(self._devices):
            allowed_ka = self._allowed_ka(rx)
            order = np.lexsort((allowed_ka, self._bus))
            first = order[np.diff(self._bus[order], prepend=-1) != 0]
            first = first[np.isfinite(allowed_ka[first])]
            ka[self._bus[first]], device[self._bus[first]] = allowed_ka[first], self._devices[first]
        return Limits(ka, device)

    @cached_property
    def _shape(self) -> tuple[Floats, Floats, Floats, Floats]:
        """By device: its parting and clearing times, κ at its bus, and idc over I''k there as it parts."""
        study = self._block.study
        tmin_s, tk_s = parting_time_s(study)[self._devices], clearing_time_s(study)[self._devices]
        probes = replace(bus_probes(self._circuit, self._bus), tmin_s=tmin_s, tk_s=tk_s)
        found = Currents(self._circuit, probes).columns("3ph", ("ip", "idc"))
        return tmin_s, tk_s, found["kappa"], found["idc_ka"] / found["ikss_ka"]

    def _allowed_ka(self, rx: float | None) -> Floats:
        """The I''k at which each device's first check would fail, if it took the whole current without any decay."""
        (tmin_s, tk_s, kappa, dc), frequency_hz = self._shape, self._circuit.frequency_hz
        if rx is not None:
            kappa = np.maximum(kappa, peak.kappa(np.array(rx)))
            dc = np.maximum(dc, np.sqrt(2) * peak.dc_fraction(np.array(rx), frequency_hz, tmin_s))
        ones, no = np.ones(len(kappa)), np.zeros(len(kappa), bool)
        ip, ith = np.sqrt(2) * kappa, thermal_current(ones, kappa, ones, frequency_hz, tk_s)
        rules = [rule for rule in rules_for(self._block) if rule.case == "max" and not rule.advisory]
        rules = [rule for rule in rules if rule.applies[self._devices].any()]

        def holds(ka: Floats) -> Bools:
            currents = Candidates(
                self._devices, np.full(len(ka), BUS), tmin_s, ka, ka * ip, ka, ka * dc, ka * ith, no, no
            )
            fails = [(rule.score(currents) > LIMIT) & rule.applies[self._devices] for rule in rules]
            return np.asarray(~np.any([no, *fails], axis=0))

        low, high = _LEAST_KA * ones, _MOST_KA * ones
        unrated = holds(high)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            low, high = np.where(holds(middle), (middle, high), (low, middle))
        return np.where(unrated, np.inf, np.floor(1000 * low) / 1000)
