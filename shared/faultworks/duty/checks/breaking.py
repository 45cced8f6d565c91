"""Checks of what a device has to interrupt."""

from dataclasses import replace

import numpy as np

from faultworks.arrays import Floats
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rule import CurrentRule, Remarks, Rule
from faultworks.duty.currents.candidates import CURRENTS, SIGNIFICANT_DC_KA, Candidates
from faultworks.duty.ratings import lv_peak_ratio, miniature_service_ka, rated_dc_fraction
from faultworks.duty.verdicts import Notes
from faultworks.model.topics.devices import shortest_parting_s
from faultworks.model.topics.devices_rules import BREAKERS

# The symmetrical test duties of IEC 62271-100 cover this much d.c.
_SYMMETRICAL_DC_FRACTION = 0.2
_ROUNDING = 1e-9


class Breaking(CurrentRule):
    """Ib for a high-voltage breaker. The others part within about a cycle, so they meet I''k."""

    check, missing = "breaking", "no breaking rating is given"

    def __init__(self, block: Block) -> None:
        service = block["service_required"]
        super().__init__(block, may_cascade=~service)
        self.applies, self._high = block.of_kind(*BREAKERS, "fuse"), block.of_kind("hv_breaker")
        self.defaulted = service & block.of_kind("miniature_breaker") & ~block.given("service_breaking_ka")
        service_ka = np.where(self.defaulted, miniature_service_ka(block["breaking_ka"]), block["service_breaking_ka"])
        self.rating_ka = np.where(service, service_ka, block["breaking_ka"])
        self._peak_ratio = np.where(
            block.of_kind("lv_breaker", "miniature_breaker"), lv_peak_ratio(self.rating_ka), np.nan
        )

    def duty_ka(self, currents: Candidates) -> Floats:
        """For a low-voltage breaker ip/n, where the network is more inductive than the test circuit of its rating."""
        initial_ka = np.fmax(currents.ikss_ka, currents.ip_ka / currents.each(self._peak_ratio))
        return np.where(currents.each(self._high), currents.ib_ka, initial_ka)

    def own_remarks(self, currents: Candidates) -> Remarks:
        raised = ~self._high & (self.duty_ka(currents) > currents.ikss_ka)
        notes = [
            (self.block["service_required"], "against the service breaking capacity Ics"),
            (raised, "the duty is ip/n: the network's X/R is above that of the test"),
            *_untimed(self.block),
        ]
        return Remarks(notes, time_s=np.where(self._high, currents.tmin_s, np.nan))


class Asymmetrical(Rule):
    """√(Ib² + idc²) against Isc·√(1 + 2p²)."""

    check, missing = "asymmetrical", "no breaking rating is given"

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.applies = block.of_kind("hv_breaker")
        at_shortest = rated_dc_fraction(shortest_parting_s(block.study)[block.rows], block["dc_time_constant_ms"])
        self._rated = np.where(block.given("dc_percent"), block["dc_percent"] / 100, at_shortest)

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        """A current within the symmetrical tests is covered with its own d.c. part. An a.c. part above Isc gets no
        credit for d.c. that it does not have. So the utilisation passes 1 exactly where the check fails."""
        isc_ka, rated = currents.each(self.block["breaking_ka"]), self.rated_fraction(currents)
        actual = dc_fraction(currents)
        covered = np.where(actual <= _SYMMETRICAL_DC_FRACTION, np.maximum(rated, actual), rated)
        covered = np.where(currents.ib_ka > isc_ka, np.minimum(covered, actual), covered)
        return np.sqrt(currents.ib_ka**2 + currents.idc_ka**2), isc_ka * np.sqrt(1 + 2 * covered**2)

    def rated_fraction(self, currents: Candidates) -> Floats:
        """p. Without an opening time or a percentage, the breaker is taken to part as early as it can."""
        rated = currents.each(self._rated)
        at_parting = rated_dc_fraction(currents.tmin_s, currents.each(self.block["dc_time_constant_ms"]))
        return np.where(np.isnan(rated), at_parting, rated)

    def remarks(self, currents: Candidates) -> Remarks:
        block = self.block
        notes = [(currents.ib_ka > block["breaking_ka"], "the a.c. part alone is above the rating"), *_untimed(block)]
        defaulted = ~block.given("dc_percent") & ~block.given("dc_time_constant_ms")
        return Remarks(notes, defaulted, time_s=currents.tmin_s)


class DcPart(Asymmetrical):
    """Equal r.m.s. with more d.c. does not prove equal arc energy."""

    advisory, referral = True, "the d.c. part is above the rated one"

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        near_ka, further_ka = self._rated_ka(currents)
        return np.fmax(currents.idc_ka, self._further_on(currents).idc_ka * near_ka / further_ka), near_ka

    def for_the_maker(self, currents: Candidates) -> Candidates:
        """The faults themselves, or those further on where only these have too much d.c."""
        (near_ka, further_ka), further = self._rated_ka(currents), self._further_on(currents)
        chosen = (currents.idc_ka <= near_ka) & (further.idc_ka > further_ka)
        values = {name: np.where(chosen, getattr(further, name), getattr(currents, name)) for name in CURRENTS}
        return replace(currents, **values)

    def _rated_ka(self, currents: Candidates) -> tuple[Floats, Floats]:
        """The d.c. part that is covered in the fault itself, and in a smaller one further on."""
        peak_ka, rated = np.sqrt(2) * currents.each(self.block["breaking_ka"]), self.rated_fraction(currents)
        near_ka = np.maximum(peak_ka * rated, _SYMMETRICAL_DC_FRACTION * np.sqrt(2) * currents.ib_ka)
        return near_ka, peak_ka * np.maximum(rated, _SYMMETRICAL_DC_FRACTION)

    def _further_on(self, currents: Candidates) -> Candidates:
        """Beyond a reactor or a transformer, a fault draws less current, but its d.c. part decays more slowly.

        If idc is √2·I''k·exp(−k), n times the reactance leaves about √2·I''k/n·exp(−k/n). That is greatest at n = k.
        """
        at_first_ka = np.sqrt(2) * np.maximum(currents.ikss_ka, 1e-12)
        k = np.maximum(np.log(at_first_ka / np.maximum(currents.idc_ka, 1e-30)), 1)
        rx = k / (2 * np.pi * self.block.frequency_hz * currents.tmin_s)
        ikss_ka = currents.ikss_ka * np.sqrt((1 + rx**2) / (k**2 + rx**2))
        return replace(currents, ikss_ka=ikss_ka, ib_ka=ikss_ka, idc_ka=np.sqrt(2) / np.e * ikss_ka)


class CurrentZeros(Asymmetrical):
    advisory, referral = True, "current zeros are delayed, which needs a special study"

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        return currents.idc_ka, np.maximum(np.sqrt(2) * currents.ib_ka, SIGNIFICANT_DC_KA)


class SlowDecay(Asymmetrical):
    """The network's d.c. time constant against the rated one. It gives a warning, and no verdict."""

    check, unit, advisory = "time_constant", "ms", True

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        tau_ms = np.where(currents.idc_ka > SIGNIFICANT_DC_KA, np.minimum(time_constant_ms(currents), 1e9), 0)
        return tau_ms, currents.each(self.block["dc_time_constant_ms"])


def dc_fraction(currents: Candidates) -> Floats:
    """The d.c. part over the peak of the a.c. part, as the contacts part."""
    return np.asarray(currents.idc_ka / (np.sqrt(2) * np.maximum(currents.ib_ka, 1e-12)))


def time_constant_ms(currents: Candidates) -> Floats:
    """That of one exponential which falls from √2·I''k to idc in the parting time; infinite if idc has not fallen."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fall = np.log(np.sqrt(2) * currents.ikss_ka / currents.idc_ka)
        return np.asarray(1000 * currents.tmin_s / np.where(fall < _ROUNDING, 0, fall))


def _untimed(block: Block) -> Notes:
    untimed = block.of_kind("hv_breaker") & ~block.given("tmin_s") & ~block.given("opening_time_s")
    return [(untimed, "parting time taken from the sweep")]
