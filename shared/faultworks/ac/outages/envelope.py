"""The lowest and the highest current of each row over many states, and the states that give them.

Currents are compared in steps of 1e-9 of the row's base current, and the earliest state of a step is named. Unlike a
tolerance between neighbours, that gives the same answer in whatever order and groups the states arrive.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from faultworks.ac.currents.initial import NO_EARTH_PATH, NO_ZERO_SEQUENCE_DATA, OK, UNFED, Initial
from faultworks.arrays import Floats, Ints
from faultworks.sparse.compiled import kernel

COUNTS = {"unfed_states": UNFED, "no_earth_path_states": NO_EARTH_PATH, "no_data_states": NO_ZERO_SEQUENCE_DATA}
NO_STATE = np.iinfo(np.int64).max
_STEPS = 1e9


@dataclass(frozen=True)
class Envelope:
    """By row. The last axis of `ikss_ka` and `state` is low, high; that of `counts` is the status."""

    scale: Floats
    ikss_ka: Floats
    state: Ints
    counts: Ints

    @classmethod
    def around(cls, base_ka: Floats) -> "Envelope":
        """With no state in it yet."""
        return cls._empty(_STEPS / np.where(base_ka > 0, base_ka, 1))

    @classmethod
    def beyond(cls, base: Initial) -> "Envelope":
        """Starting from the base current as state 0, which it does not count."""
        envelope = cls.around(base.ikss_ka)
        envelope.add(np.zeros(1, np.int64), base.status[:, None], base.ikss_ka[:, None])
        envelope.counts[:] = 0
        return envelope

    @classmethod
    def _empty(cls, scale: Floats) -> "Envelope":
        rows = len(scale)
        counts = np.zeros((rows, max(COUNTS.values()) + 1), np.int64)
        return cls(scale, np.tile([np.inf, -np.inf], (rows, 1)), np.full((rows, 2), NO_STATE), counts)

    def add(self, states: Ints, status: Ints, ikss_ka: Floats) -> None:
        """`status` and `ikss_ka` have a column for each of `states`."""
        status, ikss_ka = np.ascontiguousarray(status, np.int8), np.ascontiguousarray(ikss_ka)
        _widen(self.scale, self.ikss_ka, self.state, self.counts, states, status, ikss_ka)

    def part(self, rows: Ints) -> pa.Table:
        """As a table for `fold`, in which these rows have the numbers `rows`."""
        columns = {"row": rows, "scale": self.scale}
        for index, end in enumerate(("low", "high")):
            columns |= {f"ikss_{end}_ka": self.ikss_ka[:, index], f"{end}_state": self.state[:, index]}
        return pa.table(columns | {name: self.counts[:, status] for name, status in COUNTS.items()})

    def news(self, rows: Ints) -> pa.Table:
        """The same without the rows that add nothing to state 0."""
        widened = ((self.state != 0) & (self.state != NO_STATE)).any(axis=1)
        return self.part(rows).filter(widened | self.counts.any(axis=1))


def fold(parts: pa.Table) -> pa.Table:
    """Joins the rows that have the same number, and sorts them by it."""
    rows, first, group = np.unique(parts["row"].to_numpy(), return_index=True, return_inverse=True)
    joined = Envelope._empty(parts["scale"].to_numpy()[first])
    for index, (end, sign) in enumerate((("low", 1), ("high", -1))):
        ikss_ka, state = parts[f"ikss_{end}_ka"].to_numpy(), parts[f"{end}_state"].to_numpy()
        best = _first_least(group, len(rows), sign * np.rint(ikss_ka * joined.scale[group]), state)
        joined.ikss_ka[:, index], joined.state[:, index] = ikss_ka[best], state[best]
    for name, status in COUNTS.items():
        joined.counts[:, status] = np.bincount(group, parts[name].to_numpy(), len(rows))
    return joined.part(rows)


def _first_least(group: Ints, groups: int, *keys: Floats | Ints) -> Ints:
    """By group: its first entry with the least of the first key, and then of the next. A sort takes far longer."""
    entries = np.arange(len(group))
    for key in (*keys, entries):
        least = np.empty(groups, key.dtype)
        least[group[entries]] = key[entries]
        np.minimum.at(least, group[entries], key[entries])
        entries = entries[key[entries] == least[group[entries]]]
    return least.astype(np.int64)


@kernel
def _widen(scale: Floats, ends: Floats, named: Ints, counts: Ints, states: Ints, status: Ints, ikss_ka: Floats) -> None:
    for row in range(len(scale)):
        low, high = np.rint(ends[row, 0] * scale[row]), np.rint(ends[row, 1] * scale[row])
        for column in range(len(states)):
            if status[row, column] != OK:
                counts[row, status[row, column]] += 1
                continue
            step = np.rint(ikss_ka[row, column] * scale[row])
            if step <= low and (step < low or states[column] < named[row, 0]):
                low, ends[row, 0], named[row, 0] = step, ikss_ka[row, column], states[column]
            if step >= high and (step > high or states[column] < named[row, 1]):
                high, ends[row, 1], named[row, 1] = step, ikss_ka[row, column], states[column]
