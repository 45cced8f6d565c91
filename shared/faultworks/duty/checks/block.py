"""Some devices, with what their checks read besides the currents."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.checks.behind import behind_limiter
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.devices_rules import KINDS


@dataclass(frozen=True, eq=False)
class Block:
    """`rows` of the study's devices. Arrays have one entry for each."""

    study: Study
    rows: Ints
    un_kv: Floats  # the highest nominal voltage that its bus has in any scenario
    behind: Bools  # it lies behind its `limited_by` in every state

    @classmethod
    def of(cls, study: Study, rows: Ints) -> "Block":
        """`study` is the whole one, with its scenarios."""
        named = study["devices"].given("limited_by")
        return cls(
            study,
            rows,
            highest_at_devices(study, "un_kv")[rows],
            (behind_limiter(study) if named.any() else named)[rows],
        )

    def in_variant(self, study: Study) -> "Block":
        """With the ratings and times of a variant of the study."""
        return replace(self, study=study)

    @cached_property
    def devices(self) -> Table:
        every = self.study["devices"]
        return every if np.array_equal(self.rows, np.arange(len(every))) else every.take(self.rows)

    @cached_property
    def limiters(self) -> Table:
        """The row that each names in `limited_by`. It means something only where the device is `behind`."""
        return self.study["devices"].take(self.devices.link("limited_by"))

    @property
    def frequency_hz(self) -> float:
        return float(self.study.settings["network"]["frequency_hz"])

    def __getitem__(self, field: str) -> Any:
        return self.devices[field]

    def given(self, field: str) -> Bools:
        return self.devices.given(field)

    def of_kind(self, *kinds: str) -> Bools:
        return np.asarray(np.isin(KINDS, kinds)[self._kind])

    @cached_property
    def _kind(self) -> Ints:
        return np.fromiter(map(KINDS.index, self["kind"].tolist()), np.int64, len(self.rows))


def highest_at_devices(study: Study, field: str) -> Floats:
    """A field of each device's bus, at its highest over the scenarios; NaN if none gives it."""
    variants = (study.in_scenario(scenario) for scenario in (BASE, *study.scenarios))
    highest = np.fmax.reduce([variant["buses"][field] for variant in variants])
    return np.asarray(highest[study["devices"].link("bus")])
