"""Some devices, with all that their checks read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.checks.behind import behind_limiter
from faultworks.duty.checks.candidates import Candidates, Governing
from faultworks.duty.ratings import lv_peak_ratio
from faultworks.duty.verdicts import Check, Notes
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.devices_rules import KINDS


@dataclass(frozen=True, eq=False)
class Block:
    """`rows` of the study's devices. Arrays have one entry per device, or one per candidate in `maximum`."""

    study: Study
    rows: Ints
    currents: pa.Table

    @cached_property
    def devices(self) -> Table:
        return self.study["devices"].take(self.rows)

    @cached_property
    def maximum(self) -> Candidates:
        return Candidates.through(self.rows, "max", self.currents)

    @cached_property
    def un_kv(self) -> Floats:
        """The highest nominal voltage that each device's bus has in any scenario."""
        variants = (self.study.in_scenario(scenario) for scenario in (BASE, *self.study.scenarios))
        return np.asarray(np.max([variant["buses"]["un_kv"] for variant in variants], axis=0)[self.devices.link("bus")])

    def __getitem__(self, field: str) -> Any:
        return self.devices[field]

    def of_kind(self, *kinds: str) -> Bools:
        return np.asarray(np.isin(KINDS, kinds)[self._kind])

    def each(self, values: Any) -> Any:
        """A value of each device, for each of its candidates."""
        return values[self.maximum.device]

    def of_limiter(self, field: str) -> Floats:
        return self.study.through(self.devices, "limited_by", "devices", field)

    def let_through(self, field: str) -> tuple[Floats, Notes]:
        """`cut_off_ka` or `let_through_ka2s` of each device's limiter, infinite where none holds; and why not."""
        value = self.of_limiter(field)
        valid_to_ka = np.fmin(self.of_limiter("let_through_at_ka"), self.of_limiter("breaking_ka"))
        beyond = self.maximum.any(self.maximum["ikss_ka"] > self.each(valid_to_ka))
        stated = self.behind & ~np.isnan(value)
        note = "not limited: the prospective current is above that for which the let-through data hold"
        return np.where(stated & ~beyond, value, np.inf), [(stated & beyond, note)]

    @cached_property
    def behind(self) -> Bools:
        named = self.devices.given("limited_by")
        return behind_limiter(self.study)[self.rows] if named.any() else named

    def lv_duty_ka(self, rating_ka: Floats) -> Floats:
        """I''k, or ip/n where the network is more inductive than the test circuit of that rating."""
        ratio = self.each(lv_peak_ratio(rating_ka))
        ikss_ka = self.maximum["ikss_ka"]
        return np.where(np.isnan(ratio), ikss_ka, np.maximum(ikss_ka, self.maximum["ip_ka"] / ratio))

    def check(self, name: str, unit: str, duty: Floats, rating: Floats, governing: Governing, **more: Any) -> Check:
        """A check of maximum currents; `duty` is that of each candidate."""
        notes = [
            (np.isnan(rating), more.pop("missing")),
            *more.pop("notes", ()),
            (self.devices.given("limited_by") & ~self.behind, "not limited: it is not always behind its limited_by"),
            ((governing.candidate < 0) & ~governing.incomplete, "no current was calculated"),
            *self.maximum.gaps,
        ]
        more["incomplete"] = more.get("incomplete", False) | governing.incomplete | self.maximum.idle
        place = self.maximum.circumstances(governing)
        return Check(name, unit, self.rows, governing.of(duty), rating, notes=notes, **place, **more)

    def current_check(
        self,
        name: str,
        duty_ka: Floats,
        rating_ka: Floats,
        *,
        defaulted: Bools,
        notes: Notes,
        may_cascade: Bools | bool = True,
        **more: Any,
    ) -> Check:
        """A device that its own rating does not cover is judged by its verified combination, if that is higher."""
        governing = self.maximum.highest(duty_ka)
        conditional_ka = np.where(self.behind & may_cascade, self["conditional_ka"], np.nan)
        combined = ~np.isnan(conditional_ka)
        if combined.any():
            combined_ka = self.lv_duty_ka(conditional_ka)
            combined_use = self.maximum.highest(combined_ka).of(combined_ka) / conditional_ka
            combined &= ~(governing.of(duty_ka) / rating_ka <= np.fmax(1, combined_use))
            duty_ka = np.where(self.each(combined), combined_ka, duty_ka)
            rating_ka = np.where(combined, conditional_ka, rating_ka)
            governing = self.maximum.highest(duty_ka)
        notes = [(where & ~combined, words) for where, words in notes]
        notes.append((combined, "prospective current against the conditional rating with its limited_by"))
        return self.check(
            name, "kA", duty_ka, rating_ka, governing, defaulted=defaulted & ~combined, notes=notes, **more
        )

    @cached_property
    def _kind(self) -> Ints:
        return np.fromiter(map(KINDS.index, self["kind"].tolist()), np.int64, len(self.rows))
