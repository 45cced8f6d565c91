"""The heat in a cable: I²t against k²S², without credit for heat that leaves the conductor."""

from dataclasses import replace

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.duty.characteristics import SLOWEST_GATE_S, Tripping
from faultworks.duty.checks.behind import beside_limiter
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rule import LIMITED, LetThrough, Remarks, Rule
from faultworks.duty.checks.withstand import clearing_time_notes
from faultworks.duty.currents.candidates import Candidates
from faultworks.duty.loads.sites import ALONG, BUS_SIDE
from faultworks.duty.ratings import cable_k
from faultworks.model.topics.devices import clearing_time_s, needs_minimum

# Motors that feed a fault alone give no more heat than their initial current would in this time.
_MOTORS_S = 0.2
# Any cable carries this much for good, however it is laid.
_LEAST_CAPACITY_A_PER_MM2 = 0.75


class _CableRule(Rule):
    check, unit, missing = "thermal", "kA²s", "area_mm2 is needed, with k or with material and insulation"

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.applies = block.of_kind("cable")
        k = np.where(block.given("k"), block["k"], cable_k(block["material"], block["insulation"], block["area_mm2"]))
        self.rating_ka2s = (k * block["area_mm2"] / 1000) ** 2


class CableHeat(_CableRule):
    """At the greatest current."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._tk_s, self._let_through = clearing_time_s(block.study)[block.rows], LetThrough(block, "let_through_ka2s")
        self._beside = beside_limiter(block.study)[block.rows]

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        heat_ka2s = np.minimum(self.prospective_ka2s(currents), self._limit_ka2s(currents))
        return heat_ka2s, currents.each(self.rating_ka2s)

    def prospective_ka2s(self, currents: Candidates) -> Floats:
        return np.asarray(currents.ith_ka**2 * self._time_s(currents))

    def remarks(self, currents: Candidates) -> Remarks:
        limited = self.prospective_ka2s(currents) > self._limit_ka2s(currents)
        notes = [
            (limited, LIMITED),
            (~limited & (self._tk_s > 5), "k holds up to 5 s; beyond, it is cautious"),
            *((where & ~limited, words) for where, words in clearing_time_notes(self.block)),
            *self._let_through.notes(currents),
            (currents.location == ALONG, "for a fault just inside its other end"),
            (
                self._let_through.stated & self._past_limiter(currents),
                "not limited: this current does not pass its limited_by",
            ),
        ]
        return Remarks(notes, ~self.block.given("k"), time_s=np.where(limited, np.nan, self._time_s(currents)))

    def _time_s(self, currents: Candidates) -> Floats:
        tk_s = currents.each(self._tk_s)
        return np.asarray(np.where(currents.only_motors, np.minimum(tk_s, _MOTORS_S), tk_s))

    def _limit_ka2s(self, currents: Candidates) -> Floats:
        return np.where(self._past_limiter(currents), np.inf, self._let_through.limit(currents))

    def _past_limiter(self, currents: Candidates) -> Bools:
        """A current from the cable's other end reaches a fault within it without passing a fuse at this end."""
        return np.asarray(
            currents.each(self._beside) & ((currents.location == ALONG) | (currents.location == BUS_SIDE))
        )


class CableWithUnknownLimiter(CableHeat):
    """Without the limiter's characteristic, nothing says that it lets no more through at a lower current."""

    advisory, depends_on = True, "devices.curve"
    referral = "its limited_by has no curve, release_a or operating_a, so the heat at the least current is not known"

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.applies = self.applies & self._let_through.stated & ~at_least_current(block)

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        return self.prospective_ka2s(currents), currents.each(self.rating_ka2s)


class CableAtLeastCurrent(_CableRule):
    """A fuse lets more heat through at a low current, which it takes longer to clear. This is what its gates give."""

    case, monotonic = "min", False

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.applies, self._tripping = at_least_current(block), Tripping(block.limiters, block.un_kv)

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        return self._heat_ka2s(currents, currents), currents.each(self.rating_ka2s)

    def score_between(self, currents: Candidates, others: Candidates) -> Floats:
        """A lower current lasts longer, but a higher one heats more in a time that stays the same."""
        with np.errstate(all="ignore"):
            score = self._heat_ka2s(others, currents) / self.scored_against(currents.each(self.rating_ka2s))
        # A current that may or may not flow has no upper end among these.
        unbounded = np.isfinite(currents.ikss_ka) & np.isinf(others.ikss_ka)
        return np.where(unbounded, np.inf, np.nan_to_num(score, posinf=np.inf))

    def remarks(self, currents: Candidates) -> Remarks:
        notes = [(True, "at the least current, which the fuse takes longest to clear")]
        return Remarks(notes, ~self.block.given("k"), time_s=self._time_s(currents))

    def _heat_ka2s(self, flowing: Candidates, timing: Candidates) -> Floats:
        """Of the first currents, in the time that the limiter takes for the second."""
        return np.asarray(np.nan_to_num(flowing.ikss_ka, posinf=0) ** 2 * self._time_s(timing))

    def _time_s(self, currents: Candidates) -> Floats:
        """Beyond the slowest gate the time is not known, so the heat is a lower bound."""
        return np.minimum(
            np.nan_to_num(self._tripping.melting_s(currents.device, 1000 * currents.ikss_ka)), SLOWEST_GATE_S
        )


class CableBehindSlowLimiter(CableAtLeastCurrent):
    """The same with the longest time that the limiter's data allow."""

    advisory, depends_on = True, "devices.operating_a"
    referral = "its limited_by may be too slow at the least current"

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        # A link or a breaker that also guards the cable against overload is soon enough at any current.
        guards = block.limiters.given("curve") & (block.limiters["curve"] != "aM")
        guards &= block.limiters["rated_current_a"] <= _LEAST_CAPACITY_A_PER_MM2 * block["area_mm2"]
        self.applies = self.applies & ~guards

    def _heat_ka2s(self, flowing: Candidates, timing: Candidates) -> Floats:
        # Generators' current may have decayed by then.
        lasting = (replace(own, ikss_ka=np.minimum(own.ikss_ka, own.ib_ka)) for own in (flowing, timing))
        initial, late = super()._heat_ka2s(flowing, timing), super()._heat_ka2s(*lasting)
        return np.where(flowing.each(self._tripping.instantaneous), initial, np.maximum(initial, late))

    def _time_s(self, currents: Candidates) -> Floats:
        return np.where(
            np.isfinite(currents.ikss_ka), self._tripping.longest_s(currents.device, 1000 * currents.ikss_ka), 0
        )


def at_least_current(block: Block) -> Bools:
    """The cables behind a limiter that says at which current it operates."""
    return np.asarray(
        block.of_kind("cable") & block.behind & needs_minimum(block.study)[block.devices.link("limited_by")]
    )
