"""The I''k at which equipment would first fail, if it took the whole current of a bus without any decay."""

from dataclasses import dataclass, replace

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
from faultworks.effects.examination import assess
from faultworks.effects.loadings import Loadings
from faultworks.effects.verdicts import fails
from faultworks.model import Study, Table
from faultworks.model.topics.sweep import FAULTS

_LEAST_KA, _MOST_KA, _HALVINGS = 1e-3, 1e4, 26
# The load on a span need not rise with the current. So its limit is sought from below, in ever finer steps.
_CONDUCTORS_KA, _STEPS, _ROUNDS = (0.05, 1000.0), 32, 3


@dataclass(frozen=True)
class CurrentShape:
    """What the current at some buses is like, whatever its size."""

    frequency_hz: float
    tmin_s: Floats
    tk_s: Floats
    kappa: Floats
    dc: Floats  # idc over I''k at `tmin_s`

    @classmethod
    def at(cls, circuit: Circuit, buses: Ints, tmin_s: Floats, tk_s: Floats) -> "CurrentShape":
        probes = replace(bus_probes(circuit, buses), tmin_s=tmin_s, tk_s=tk_s)
        found = Currents(circuit, probes).columns("3ph", ("ip", "idc"))
        return cls(circuit.frequency_hz, tmin_s, tk_s, found["kappa"], found["idc_ka"] / found["ikss_ka"])

    def with_machine(self, rx: float | None) -> "CurrentShape":
        """A machine of that R/X may slow the decay of the d.c. part. None stands for a converter."""
        if rx is None:
            return self
        dc = np.sqrt(2) * peak.dc_fraction(np.array(rx), self.frequency_hz, self.tmin_s)
        return replace(self, kappa=np.maximum(self.kappa, peak.kappa(np.array(rx))), dc=np.maximum(self.dc, dc))


def devices_allow_ka(block: Block, devices: Ints, shape: CurrentShape) -> Floats:
    """For each of `devices`, in any type of fault. It is infinite for one without ratings."""
    ones, no = np.ones(len(devices)), np.zeros(len(devices), bool)
    ip, ith = np.sqrt(2) * shape.kappa, thermal_current(ones, shape.kappa, ones, shape.frequency_hz, shape.tk_s)
    rules = [rule for rule in rules_for(block) if rule.case == "max" and not rule.advisory]
    rules = [rule for rule in rules if rule.applies[devices].any()]

    def holds(ka: Floats) -> Bools:
        place = np.full(len(ka), BUS)
        currents = Candidates(devices, place, shape.tmin_s, ka, ka * ip, ka, ka * shape.dc, ka * ith, no, no)
        failed = [(rule.score(currents) > LIMIT) & rule.applies[devices] for rule in rules]
        return np.asarray(~np.any([no, *failed], axis=0))

    low, high = _LEAST_KA * ones, _MOST_KA * ones
    unrated = holds(high)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        low, high = np.where(holds(middle), (middle, high), (low, middle))
    return np.where(unrated, np.inf, _rounded_down(low))


def conductors_allow_ka(study: Study, conductors: Table, kappa: Floats) -> Floats:
    """By fault type and conductor. It is infinite for one that no current fails."""
    row = np.tile(np.arange(len(conductors)), len(FAULTS))
    fault = np.repeat(np.array(FAULTS, object), len(conductors))
    low, high = np.outer(_CONDUCTORS_KA, np.ones(len(row)))
    limited, own = np.zeros(len(row), bool), np.arange(len(row))
    for _ in range(_ROUNDS):
        ka = np.geomspace(low, high, _STEPS + 1, axis=1)
        each = np.repeat(own, _STEPS)
        failed = _fail(study, conductors.take(row[each]), fault[each], ka[:, 1:].ravel(), kappa[row[each]])
        failed = failed.reshape(-1, _STEPS)
        limited |= failed.any(axis=1)
        low, high = ka[own, failed.argmax(axis=1)], ka[own, failed.argmax(axis=1) + 1]
    return np.where(limited, _rounded_down(low), np.inf).reshape(len(FAULTS), -1)


def _fail(study: Study, conductors: Table, fault: np.ndarray, ka: Floats, kappa: Floats) -> Bools:
    """Each row of `conductors` meets one fault."""
    rows, yes = np.arange(len(ka)), np.ones(len(ka), bool)
    loadings = Loadings(rows, rows, np.full(len(ka), None), fault, ka, np.sqrt(2) * kappa * ka, kappa, ka, yes)
    return fails(assess(study, conductors, loadings, ~yes).checks)


def _rounded_down(ka: Floats) -> Floats:
    return np.asarray(np.maximum(np.floor(1000 * ka) / 1000, _LEAST_KA))
