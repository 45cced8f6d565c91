"""Checks of what a device has to bear: the first peak, and heat."""

import numpy as np

from faultworks.arrays import Floats
from faultworks.duty import ratings
from faultworks.duty.characteristics import SLOWEST_GATE_S, greatest_heat_ka2s
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rule import LIMITED, CurrentRule, LetThrough, Remarks
from faultworks.duty.currents.candidates import Candidates
from faultworks.duty.verdicts import Notes
from faultworks.model.topics.devices import clearing_time_s, parting_time_s
from faultworks.model.topics.devices_rules import LOW_VOLTAGE_KV, PASSIVE
from faultworks.model.topics.protection import BY_BACKUP, NEVER_CLEARED, WITHOUT_BACKUP


class _PeakRule(CurrentRule):
    def __init__(self, block: Block, field: str, default_ka: Floats) -> None:
        super().__init__(block)
        self.defaulted = ~block.given(field)
        self.rating_ka = np.where(self.defaulted, default_ka, block[field])
        self._let_through = LetThrough(block, "cut_off_ka")

    def duty_ka(self, currents: Candidates) -> Floats:
        return np.minimum(currents.ip_ka, self._let_through.limit(currents))

    def own_remarks(self, currents: Candidates) -> Remarks:
        return Remarks(
            [(currents.ip_ka > self._let_through.limit(currents), LIMITED), *self._let_through.notes(currents)]
        )


class Making(_PeakRule):
    check, missing = "making", "no making rating is given"

    def __init__(self, block: Block) -> None:
        isc_ka = block["breaking_ka"]
        ratio = np.where(block.of_kind("hv_breaker"), _hv_peak_ratio(block), ratings.lv_peak_ratio(isc_ka))
        super().__init__(block, "making_ka", ratio * isc_ka)
        closes = block.given("making_ka") | (block["making_class"] == "E1") | (block["making_class"] == "E2")
        self.applies = block.of_kind("hv_breaker", "lv_breaker", "load_switch") | closes


class Peak(_PeakRule):
    check, missing = "peak", "no peak rating is given"

    def __init__(self, block: Block) -> None:
        ik_ka, breaker = _short_time_ka(block), block.of_kind("hv_breaker")
        ratio = np.select(
            [
                block.of_kind("current_transformer"),
                breaker | (block.un_kv > LOW_VOLTAGE_KV),
                block.of_kind("switchboard"),
            ],
            [ratings.CURRENT_TRANSFORMER_PEAK_RATIO, _hv_peak_ratio(block), ratings.assembly_peak_ratio(ik_ka)],
            ratings.lv_peak_ratio(ik_ka),
        )
        # A breaker's peak withstand current equals its making current.
        super().__init__(
            block, "peak_ka", np.where(breaker & block.given("making_ka"), block["making_ka"], ratio * ik_ka)
        )
        self.applies = breaker | block.of_kind(*PASSIVE)


class Thermal(CurrentRule):
    """Ith, raised by √(Tk/Tkr) if the fault outlasts the rated duration. A shorter one earns no higher current."""

    check, missing = "thermal", "no short-time rating is given"

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        # A low-voltage breaker without a delay has no short-time rating.
        self.applies = block.of_kind("hv_breaker", *PASSIVE) | block.given("short_time_ka") | block.given("delay_s")
        self.rating_ka = _short_time_ka(block)
        self.defaulted = ~block.given("short_time_ka") | ~block.given("short_time_s")
        self._tk_s, self._let_through = clearing_time_s(block.study)[block.rows], LetThrough(block, "let_through_ka2s")
        self._lengthening = np.sqrt(np.maximum(1, self._tk_s / block["short_time_s"]))

    def duty_ka(self, currents: Candidates) -> Floats:
        return np.asarray(np.minimum(currents.ith_ka * currents.each(self._lengthening), self._limit_ka(currents)))

    def own_remarks(self, currents: Candidates) -> Remarks:
        block, rated = self.block, ~np.isnan(self.rating_ka)
        limited = currents.ith_ka * self._lengthening > self._limit_ka(currents)
        notes = [
            (rated & ~block.given("short_time_ka"), "short-time current taken as the breaking current"),
            (rated & ~block.given("short_time_s"), "rated duration taken as 1 s"),
            (rated & ~limited & (self._lengthening > 1), "the duty is Ith·√(Tk/Tkr)"),
            *((where & rated & ~limited, words) for where, words in clearing_time_notes(block)),
            (limited, LIMITED),
            *self._let_through.notes(currents),
        ]
        return Remarks(notes, time_s=np.where(limited, np.nan, self._tk_s))

    def _limit_ka(self, currents: Candidates) -> Floats:
        return np.asarray(np.sqrt(self._let_through.limit(currents) / currents.each(self.block["short_time_s"])))


class ThermalBehindFuse(Thermal):
    """A fuse lets most heat through at a low current, which it takes seconds to clear."""

    advisory, depends_on = True, "devices.conditional_ka"
    referral = "its limited_by lets more heat through at a low current, which it takes up to 5 s to clear"
    kinds: tuple[str, ...] = ("disconnector", "load_switch", "switchboard")

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        heat_ka2s = greatest_heat_ka2s(block.limiters)
        self.applies = block.of_kind(*self.kinds) & block.behind & ~np.isnan(heat_ka2s)
        self._most_ka = np.sqrt(heat_ka2s / block["short_time_s"])
        longest_s = np.where(block.given("tk_s"), self._tk_s, SLOWEST_GATE_S)
        self._lengthening = np.sqrt(np.maximum(1, longest_s / block["short_time_s"]))

    def _limit_ka(self, currents: Candidates) -> Floats:
        return np.asarray(currents.each(self._most_ka))


class UncombinedBehindFuse(ThermalBehindFuse):
    """The same for the kinds that have no conditional rating."""

    depends_on, kinds = "devices.tk_s", ("earthing_switch", "current_transformer")


def clearing_time_notes(block: Block) -> Notes:
    tk_s, unsaid = clearing_time_s(block.study)[block.rows], ~block.given("tk_s") & ~block.given("delay_s")
    timed_by = block.study["devices"].columns.get("timed_by", np.zeros(len(block.study["devices"])))[block.rows]
    unsaid &= timed_by == 0
    of_sweep = unsaid & (tk_s == block.study.settings["sweep"]["tk_s"])
    timed = block.given("tmin_s") | block.given("opening_time_s")
    of_parting = timed & ~of_sweep & (tk_s == parting_time_s(block.study)[block.rows])
    return [
        (of_sweep, "clearing time taken from the sweep"),
        (timed_by == BY_BACKUP, "clearing time taken from its back-up protection"),
        (timed_by == WITHOUT_BACKUP, "it has no back-up protection, so the time is its own, or the sweep's if longer"),
        (timed_by == NEVER_CLEARED, "no protection clears its greatest current"),
        (of_parting, "clearing time taken as the parting time"),
        (unsaid & ~of_sweep & ~of_parting, "clearing time taken from its limited_by"),
    ]


def _short_time_ka(block: Block) -> Floats:
    assumed = block.of_kind("hv_breaker") & ~block.given("short_time_ka")
    return np.asarray(np.where(assumed, block["breaking_ka"], block["short_time_ka"]))


def _hv_peak_ratio(block: Block) -> Floats:
    return ratings.hv_peak_ratio(block["dc_time_constant_ms"], block.frequency_hz)
