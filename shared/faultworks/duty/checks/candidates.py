"""The currents through some devices, several candidates for each, and the choice of the one that governs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.verdicts import Notes

# Less than this is the rounding of a current that is zero.
NO_CURRENT_KA = 1e-6
# A d.c. part below this says nothing of a breaker, however slowly it decays.
SIGNIFICANT_DC_KA = 1e-3

_CALCULATED = ("ok", "unfed", "no_earth_path")
_REASONS = {
    "no_zero_sequence_data": "earth faults lack zero-sequence data",
    "no_minimum_data": "minimum currents lack a feeder's minimum or a line's end temperature",
    "indeterminate": "the current divides between closed switches in an unknown way",
}


@dataclass(frozen=True)
class Governing:
    """For each device, the candidate that governs: -1 if it has none. `incomplete` if any could not be calculated."""

    candidate: Ints
    incomplete: Bools

    def of(self, values: Floats) -> Floats:
        return np.append(values, np.nan)[self.candidate]

    def has(self, marks: Bools) -> Bools:
        return np.append(marks, False)[self.candidate]


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rows of `_device_currents` of one case. `device` counts within the `count` devices that were asked for."""

    table: pa.Table
    device: Ints
    count: int

    @classmethod
    def through(cls, rows: Ints, case: str, table: pa.Table) -> "Candidates":
        """Those of the devices in `rows`, which do not repeat."""
        position = pc.index_in(table["device"], pa.array(rows, table["device"].type))
        wanted = pc.and_(pc.is_valid(position), pc.equal(table["case"], case))
        return cls(table.filter(wanted), position.filter(wanted).to_numpy().astype(np.int64), len(rows))

    def __getitem__(self, column: str) -> Floats:
        """NaN where it could not be calculated."""
        return np.where(self._calculated, self.table[column].cast(pa.float64()).to_numpy(), np.nan)

    def having(self, *statuses: str) -> Bools:
        return np.asarray(pc.is_in(self.table["status"], pa.array(statuses)).to_numpy(), bool)

    @property
    def on_bus_side(self) -> Bools:
        return np.asarray(pc.equal(self.table["location"], "bus_side").fill_null(False).to_numpy(), bool)

    def any(self, marks: Bools) -> Bools:
        """The devices that have a marked candidate."""
        return np.bincount(self.device[marks], minlength=self.count) > 0

    def highest(self, values: Floats) -> Governing:
        """The first candidate with the highest value. NaN is a value that is not known; -inf does not count."""
        best = np.full(self.count, -np.inf)
        counted = np.flatnonzero(values > -np.inf)
        np.maximum.at(best, self.device[counted], values[counted])
        winners = counted[values[counted] == best[self.device[counted]]]
        first = np.full(self.count, len(values))
        np.minimum.at(first, self.device[winners], winners)
        return Governing(np.where(first < len(values), first, -1), self.any(np.isnan(values)))

    def lowest_flowing(self) -> Governing:
        """The least I''k. Where no current flows, the device has nothing to disconnect."""
        ikss_ka = self["ikss_ka"]
        return self.highest(np.where(ikss_ka < NO_CURRENT_KA, -np.inf, -ikss_ka))

    def circumstances(self, governing: Governing) -> dict[str, Any]:
        """The state, fault and location of each governing candidate."""
        index = pa.array(governing.candidate, mask=governing.candidate < 0)
        return {name: self.table[name].take(index).cast(pa.string()) for name in ("state", "fault", "location")}

    @cached_property
    def idle(self) -> Bools:
        """The devices through which no fault, in any state, draws a current."""
        return ~self.any(~(self["ikss_ka"] < NO_CURRENT_KA))

    @cached_property
    def gaps(self) -> Notes:
        """Why a duty is not known in full."""
        statuses = pc.unique(self.table["status"]).to_pylist()
        odd = sorted(status for status in statuses if status not in _CALCULATED)
        reasons = [(self.any(self.having(s)), _REASONS.get(s, f"some currents are {s.replace('_', ' ')}")) for s in odd]
        listed = self.any(np.ones(len(self.device), bool))
        return [*reasons, (self.idle & listed, "it carries no fault current in any state")]

    @cached_property
    def _calculated(self) -> Bools:
        return self.having(*_CALCULATED)
