"""How far stages have got towards tripping while their currents change: a stage trips when ∫ dt / t(I) reaches 1."""

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.protection.curves import reset_per_s
from faultworks.protection.stages import SLOW, Stages

# A definite stage that has started may hold on down to this part of its pick-up.
_DROP_OFF = 0.95


class Timers:
    """One for each entry of `stage`. Below its pick-up, a timer at the slow edge starts anew, which takes longest.

    At a fast edge, a disc runs back at its own pace, and a fuse or a release keeps its heat.
    """

    def __init__(self, stages: Stages, stage: Ints, edge: int) -> None:
        self._stages, self._stage, self._edge = stages, stage, edge
        self._progress = np.zeros(len(stage))
        self.tripped_s: Floats = np.full(len(stage), np.inf)

    def due(self, timers: Ints, current_a: Floats, now_s: Floats) -> tuple[Floats, Floats]:
        """When each trips if its current stays, or did trip; and its whole time at that current."""
        stages, stage, progress = self._stages, self._stage[timers], self._progress[timers]
        if self._edge != SLOW:
            current_a = np.where(stages.definite[stage] & (progress > 0), current_a / _DROP_OFF, current_a)
        whole_s = stages.time_s(self._edge, stage, current_a)
        return np.minimum(self.tripped_s[timers], now_s + np.maximum(1 - progress, 1e-12) * whole_s), whole_s

    def advance(
        self, timers: Ints, current_a: Floats, due: tuple[Floats, Floats], start_s: Floats, end_s: Floats
    ) -> None:
        """`due` is what that method gave for this step."""
        (due_s, whole_s), stages, stage = due, self._stages, self._stage[timers]
        self.tripped_s[timers] = np.where(due_s <= end_s, due_s, np.inf)
        length_s = np.where(np.isfinite(end_s), end_s - start_s, 0)
        progress = self._progress[timers] + length_s / whole_s
        idle = np.flatnonzero(np.isinf(whole_s) & (length_s > 0) & (progress > 0))
        if self._edge == SLOW:
            progress[idle] = 0
        else:
            idle = idle[stages.relay[stage[idle]]]
            own = stage[idle]
            multiple = np.minimum(current_a[idle] / stages.pickup_a[own], 1)
            rate = reset_per_s(multiple, stages.tms[own], np.maximum(stages.reset_s[own], 1e-12))
            progress[idle] = np.maximum(progress[idle] - rate * length_s[idle], 0)
        self._progress[timers] = progress
