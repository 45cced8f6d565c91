"""What a check of currents is made of.

A rule sets a duty against a rating for any candidate current. That is all that anything else needs to know of it: the
worst candidate is the one with the highest score, and a state can matter only if it could raise that score. So a rule's
score must not fall when a greatest current rises, or when a least current falls. The one exception is the
ratio of idc to Ib, for which `disturbed` in `duty.currents.greatest` leaves room. A rule that cannot keep to this
says so by `monotonic`, and bounds its score in `score_between`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.duty.checks.block import Block
from faultworks.duty.currents.candidates import Candidates
from faultworks.duty.ratings import lv_peak_ratio
from faultworks.duty.verdicts import Notes

LIMITED = "limited by the let-through of its limited_by"

# A device without a rating is scored against this one, which nothing fails.
_UNRATED = 1e6


@dataclass(frozen=True)
class Remarks:
    notes: Notes = ()
    defaulted: Bools | bool = False
    incomplete: Bools | bool = False
    time_s: Floats | float = np.nan


class Rule(ABC):
    """Several rules may make one check. An `advisory` rule refers a device where another would fail it."""

    check: str
    unit = "kA"
    case = "max"
    at_least = False  # the duty has to reach the rating
    advisory = False
    monotonic = True
    depends_on: str | None = None  # for an advisory rule that bounds the duty for want of this input
    missing = ""  # the note for a device without a rating
    referral = ""  # the note for a device that an advisory rule refers
    applies: Bools

    def __init__(self, block: Block) -> None:
        self.block = block

    @abstractmethod
    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        """The duty and the rating; the latter is NaN where it is not known."""

    def shown(self, currents: Candidates) -> tuple[Floats, Floats]:
        """The same as a result shows them."""
        return self.measure(currents)

    def remarks(self, currents: Candidates) -> Remarks:
        """`currents` has one candidate for each device of the block."""
        return Remarks()

    def score(self, currents: Candidates) -> Floats:
        """The utilisation; for a device without a rating, a small number that rises with the duty."""
        with np.errstate(all="ignore"):
            duty, rating = self.measure(currents)
            rating = self.scored_against(rating)
            return np.asarray(rating / duty if self.at_least else duty / rating)

    def score_between(self, currents: Candidates, others: Candidates) -> Floats:
        """The highest score between two sets of currents if the first is the worse one, and otherwise the lowest."""
        return self.score(currents)

    def scored_against(self, rating: Floats) -> Floats:
        return np.where(np.isnan(rating), 1 / _UNRATED**2 if self.at_least else _UNRATED, rating)


class LetThrough:
    """`cut_off_ka` or `let_through_ka2s` of each device's limiter."""

    def __init__(self, block: Block, field: str) -> None:
        limiters = block.limiters
        # A breaker that waits lets more heat through just below its instantaneous release than at its greatest current.
        self._delayed = block.behind & limiters.given(field) & limiters.given("delay_s") & (field == "let_through_ka2s")
        self.stated = block.behind & limiters.given(field) & ~self._delayed
        self._value = np.where(self.stated, limiters[field], np.inf)
        self._valid_to_ka = np.fmin(limiters["let_through_at_ka"], limiters["breaking_ka"])

    def doubt(self) -> Bools:
        """Drops the data that do not say up to which current they hold, and marks the devices that had such."""
        doubted = self.stated & np.isnan(self._valid_to_ka)
        self._value = np.where(doubted, np.inf, self._value)
        return np.asarray(doubted)

    def limit(self, currents: Candidates) -> Floats | float:
        """Infinite where none holds."""
        if not self.stated.any():
            return np.inf
        return np.where(self._beyond(currents), np.inf, currents.each(self._value))

    def notes(self, currents: Candidates) -> Notes:
        beyond = self.stated & self._beyond(currents)
        return [
            (beyond, "not limited: the prospective current is above that for which the let-through data hold"),
            (self._delayed, "not limited: its limited_by has a delay"),
        ]

    def _beyond(self, currents: Candidates) -> Bools:
        return np.asarray(currents.ikss_ka > currents.each(self._valid_to_ka))


class CurrentRule(Rule):
    """A device that its own rating does not cover is judged by its verified combination, if that is higher."""

    rating_ka: Floats
    defaulted: Bools

    def __init__(self, block: Block, may_cascade: Bools | bool = True) -> None:
        super().__init__(block)
        self._conditional_ka = np.where(block.behind & may_cascade, block["conditional_ka"], np.nan)
        self._combined_ratio = lv_peak_ratio(self._conditional_ka)
        self._cascades = not np.isnan(self._conditional_ka).all()

    @abstractmethod
    def duty_ka(self, currents: Candidates) -> Floats: ...

    def own_remarks(self, currents: Candidates) -> Remarks:
        return Remarks()

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        return self._chosen(currents, 0)[:2]

    def shown(self, currents: Candidates) -> tuple[Floats, Floats]:
        return self._chosen(currents, 1)[:2]

    def remarks(self, currents: Candidates) -> Remarks:
        own, combined = self.own_remarks(currents), self._chosen(currents, 1)[2]
        notes = [(where & ~combined, words) for where, words in own.notes]
        notes.append((combined, "prospective current against the conditional rating with its limited_by"))
        return Remarks(notes, self.defaulted & ~combined, own.incomplete, own.time_s)

    def _chosen(self, currents: Candidates, own_up_to: float) -> tuple[Floats, Floats, Bools]:
        """The device's own rating is kept up to this utilisation, even if the combination's is lower."""
        duty_ka, rating_ka = self.duty_ka(currents), currents.each(self.rating_ka)
        if not self._cascades:
            return duty_ka, rating_ka, np.zeros(len(rating_ka), bool)
        conditional_ka = currents.each(self._conditional_ka)
        combined_ka = np.maximum(currents.ikss_ka, currents.ip_ka / currents.each(self._combined_ratio))
        combined = ~np.isnan(conditional_ka) & ~(
            duty_ka / rating_ka <= np.fmax(own_up_to, combined_ka / conditional_ka)
        )
        return np.where(combined, combined_ka, duty_ka), np.where(combined, conditional_ka, rating_ka), combined
