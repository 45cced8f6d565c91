"""Where arc flash reads the protection more warily than its grading does."""

from functools import cached_property

import numpy as np

from faultworks.ac.formulas.impedances import given_or, motor_mw_per_pole_pair
from faultworks.arrays import Floats
from faultworks.model import Study
from faultworks.protection.plant import EPOCHS_S, ProtectedNetwork
from faultworks.protection.stages import OLD_BREAKER_S, Stages

# The slow edge of the longest usual short-time delay, less that of a release without one.
_UNSAID_DELAY_S = 0.45
# For each pair of poles. A smaller motor feeds less in all than its initial current does in the first epoch.
_LARGE_MW = 0.4


class CautiousStages(Stages):
    """A time that the study leaves unsaid is a long one."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        devices = study["devices"]
        # Whatever its curve, a stage of a high-voltage breaker has to wait for that breaker.
        old = self.may_be_slower
        old_s = np.fmax(OLD_BREAKER_S, devices["opening_time_s"][self.device] + 0.04)
        from_own_row = ~np.isin(self.device, study["protection"].link("device"))
        undelayed = from_own_row & (self.table["curve"] == "instantaneous")
        self.break_s = np.where(old, np.fmax(self.break_s, old_s), self.break_s) + _UNSAID_DELAY_S * undelayed
        self.break_assumed = self.break_assumed | old | undelayed


class ArcNetwork(ProtectedNetwork):
    """A converter that does not say when it stops goes on until it is cut off."""

    @cached_property
    def ride_through_s(self) -> Floats:
        return given_or(self.study["converters"]["ride_through_s"], np.inf)


class EarlyDecay(ArcNetwork):
    """A minimum case in which generators feed from the start only what is left after the first epoch.

    A fast stage that their initial current starts may drop off before it trips.
    """

    first_decayed_epoch = 0


class LastingMotors(ArcNetwork):
    """Its motors feed for twice the usual time. With μ·q of IEC 60909-0, that covers 10 MW for each pair of poles."""

    def epochs(self, fault: str) -> Floats:
        starts_s = super().epochs(fault)
        return np.where(starts_s == EPOCHS_S[1], 2 * EPOCHS_S[1], starts_s)


class StandingMotors(ArcNetwork):
    """It has the epochs of the `running` plant, and none of its motors."""

    def __init__(self, running: ProtectedNetwork) -> None:
        super().__init__(running.study, running.case, running.stages)
        self._running = running

    def epochs(self, fault: str) -> Floats:
        return self._running.epochs(fault)


def has_large_motors(study: Study) -> bool:
    motors, generators = study["motors"], study["asynchronous_generators"]
    sizes_mw = np.append(motor_mw_per_pole_pair(motors), generators["sr_mva"])
    return bool((sizes_mw[np.append(motors["in_service"], generators["in_service"])] > _LARGE_MW).any())
