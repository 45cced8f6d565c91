"""A guess at the seconds that duties take on one core, made without factorising anything."""

import numpy as np

from faultworks.arrays import Floats
from faultworks.duty.conductors import conductor_buses
from faultworks.duty.outages import FEW_PAIRS, needs_full_solutions
from faultworks.duty.ranges.chain import chain
from faultworks.duty.ranges.parting import sampled_times_s, untimed
from faultworks.model import Study
from faultworks.model.contingency_states import CLOSABLE, TABLES, Contingencies
from faultworks.model.topics.devices import needs_minimum

# For each variant of the study: seconds to set it up, and for each of its nodes; for a trial, and its machines.
_VARIANT, _NODE, _TRIAL, _MACHINE = 0.015, 1e-5, 1e-5, 5e-9
# Seconds for each node and term of a state, in each variant.
_TERM = 1e-7
# The loads of a device; and how many loads feel an element's outage, and a change of switches, if there are as many.
_LOADS, _FELT_BY, _FELT_BY_SWITCHING = 4, 300, 900


class Effort:
    def __init__(self, study: Study) -> None:
        devices, self._nodes = study["devices"], len(study["buses"])
        protective = int(needs_minimum(study).sum())
        self._variants = len(list(chain(study, "max"))) + bool(protective) * len(list(chain(study, "min")))
        rounds = self._variants + untimed(study).sum() / max(len(devices), 1) * len(sampled_times_s(study))
        machines = sum(len(study[name]) for name in ("generators", "motors", "asynchronous_generators", "converters"))
        self._loads = _LOADS * int(devices["in_service"].sum()) + len(conductor_buses(study))
        self._trial_s = float(rounds * (_TRIAL + _MACHINE * machines))
        self.state_s = float(rounds * _VARIANT + self._variants * self._nodes * _NODE + self._loads * self._trial_s)
        self.screen_s = 2 * self.state_s

    def of(self, study: Study, states: Contingencies) -> Floats:
        """By state. `study` is in the scenario that they start from."""
        if needs_full_solutions(study):
            return np.full(len(states), self.state_s)
        entering = np.zeros(len(states.row), bool)
        for name in CLOSABLE[1:]:
            entering[states.of(name)] = ~study[name]["in_service"][states.row[states.of(name)]]
        switching = states.closing | np.isin(states.table, (TABLES.index("switches"), TABLES.index("buses")))
        felt = np.minimum(np.bincount(states.state, np.where(switching, _FELT_BY_SWITCHING, _FELT_BY)), self._loads)
        if self._loads * len(states) <= FEW_PAIRS:
            felt[:] = self._loads
        seconds = np.bincount(states.state) * self._variants * self._nodes * _TERM + felt * self._trial_s + 1e-4
        return np.where(np.bincount(states.state, entering) > 0, self.state_s, seconds)
