"""Where arc flash reads the protection more warily than its grading does."""

import numpy as np

from faultworks.ac.formulas.impedances import motor_mw_per_pole_pair
from faultworks.arrays import Floats, Ints
from faultworks.model import Study
from faultworks.protection.plant import EPOCHS_S, ProtectedNetwork
from faultworks.protection.stages import OLD_BREAKER_S, Stages
from faultworks.sparse.graph import matches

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


class LastingMotors(ProtectedNetwork):
    """Its motors feed for twice the usual time. With μ·q of IEC 60909-0, that covers 10 MW for each pair of poles."""

    def epochs(self, fault: str) -> Floats:
        starts_s = super().epochs(fault)
        return np.where(starts_s == EPOCHS_S[1], 2 * EPOCHS_S[1], starts_s)


def has_large_motors(study: Study) -> bool:
    motors, generators = study["motors"], study["asynchronous_generators"]
    sizes_mw = np.append(motor_mw_per_pole_pair(motors), generators["sr_mva"])
    return bool((sizes_mw[np.append(motors["in_service"], generators["in_service"])] > _LARGE_MW).any())


def line_sides(plant: ProtectedNetwork, bus: Ints) -> tuple[Ints, Ints]:
    """Pairs of a place in `bus` and a device of that board whose far terminals are live without the board.

    Besides the incomers that feed it, these are open ones, as from a standby supply, and those of converters.
    """
    gauges, wiring, board = plant.gauges, plant.wiring, plant.boards
    every = np.arange(len(plant.study["devices"]))
    at_converter = wiring.of("converters")[gauges.beyond[every]] & np.isin(every, plant.protective)
    others = np.flatnonzero((gauges.link[every] >= 0) & (~gauges.closed[every] | at_converter))
    near, far = gauges.near[others], gauges.far[others]
    live = np.append(wiring.fed[gauges.beyond[others]], wiring.fed[near])
    place, end = matches(board[wiring.terminals + bus], board[np.append(near, far)[live]])
    feeding_place, feeding = plant.incomers(bus)
    return np.append(feeding_place, place), np.append(feeding, np.tile(others, 2)[live][end])
