"""Keeps, of all candidates, the one with the highest score for each device, rule and step."""

from copy import deepcopy
from dataclasses import fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Floats, Ints, Texts, coded, texts
from faultworks.duty.checks.rules import SLOW_DECAY
from faultworks.duty.currents.candidates import Candidates
from faultworks.duty.ranges.steps import BAD_ENDS, Step
from faultworks.duty.verdicts import LIMIT
from faultworks.model import BASE

# Scores closer than this count as equal, so that rounding does not decide which fault or state is named.
_TIE = 1e-7
# The score of a duty that nothing bounds.
UNBOUNDED = 1e30

SCHEMA = pa.schema(
    [
        *((name, pa.int8()) for name in ("rule", "step")),
        ("base", pa.bool_()),
        *((name, pa.string()) for name in ("state", "fault")),
        ("score", pa.float64()),
        *((name, pa.int32()) for name in ("device", "location")),
        *((name, pa.float64()) for name in ("tmin_s", "ikss_ka", "ip_ka", "ib_ka", "idc_ka", "ith_ka")),
        *((name, pa.bool_()) for name in ("only_motors", "unearthed")),
    ]
)


class Governing:
    """Collects a row whenever a candidate is worse than any before it."""

    def __init__(self, devices: int, faults: list[str]) -> None:
        self._devices, self._faults = devices, faults
        self._highest: dict[tuple[int, int], Floats] = {}  # by rule and step
        self._rows: list[dict[str, np.ndarray]] = []  # Making a table of a few rows costs more than finding them.

    def continued(self) -> "Governing":
        """One that has no rows yet, and collects only what is worse than these."""
        other = Governing(self._devices, self._faults)
        other._highest = deepcopy(self._highest)
        return other

    def to_beat(self, number: int, step: int, device: Ints) -> Floats:
        """For each of these devices: the score up to which a candidate of this step would change nothing."""
        steps = [earlier for earlier in BAD_ENDS if earlier <= step] if step in BAD_ENDS else [step]
        floor = LIMIT if number == SLOW_DECAY else -1.0
        found = np.full(len(device), floor)
        for earlier in steps:
            if (number, earlier) in self._highest:
                np.maximum(found, self._highest[number, earlier][device], out=found)
        return found

    def add(
        self, number: int, step: int, found: Candidates, score: Floats, best: Floats, state: Ints, names: Texts
    ) -> None:
        """`score` is by fault type and trial, and `best` its highest for each trial that counts.

        Of equals, the earliest state is kept, and in it the first fault type.
        """
        trial = np.flatnonzero(best > self.to_beat(number, step, found.device) * (1 + _TIE))
        if not len(trial):
            return
        devices, own = np.unique(found.device[trial], return_inverse=True)
        highest = np.full(len(devices), -1.0)
        np.maximum.at(highest, own, best[trial])
        fault, among = np.nonzero(score[:, trial] >= highest[own] * (1 - _TIE))
        first = np.full(len(devices), np.iinfo(np.int64).max)
        np.minimum.at(first, own[among], (state[trial[among]] * len(score) + fault) * len(best) + trial[among])
        fault, trial = np.divmod(first % score.size, len(best))
        if (number, step) not in self._highest:
            self._highest[number, step] = np.full(self._devices, -1.0)
        self._highest[number, step][devices] = highest

        columns = {"rule": np.full(len(trial), number), "step": np.full(len(trial), step)}
        columns |= {"state": names[state[trial]], "fault": fault, "score": score[fault, trial]}
        for field in fields(found):
            values = getattr(found, field.name)
            columns[field.name] = values[fault, trial] if values.ndim > 1 else values[trial]
        self._rows.append(columns)

    def table(self) -> pa.Table:
        if not self._rows:
            return SCHEMA.empty_table()
        columns = {name: np.concatenate([rows[name] for rows in self._rows]) for name in self._rows[0]}
        state = texts(columns["state"])
        named = {"state": state, "base": pc.equal(state, BASE), "fault": coded(self._faults, columns["fault"])}
        return governing_rows(pa.table(columns | named, SCHEMA))


def governing_rows(table: pa.Table) -> pa.Table:
    """For each device, rule and step: the row of the base state, and the first with the highest score."""
    device, rule, step = (table[name].to_numpy().astype(np.int64) for name in ("device", "rule", "step"))
    kind = rule * len(Step) + step
    in_use = np.cumsum(np.bincount(kind, minlength=1) > 0)
    group = device * in_use[-1] + in_use[kind] - 1
    base = np.asarray(table["base"], bool)
    keep = np.zeros(len(table), bool)
    rank = ranked(table["score"].to_numpy())
    for rows in (np.arange(len(table)), np.flatnonzero(base))[: 1 if base.all() else 2]:
        keep[rows[first_highest(group[rows], rank[rows])]] = True
    return table if keep.all() else table.filter(keep)


def ranked(score: Floats) -> Floats:
    """Scores in steps of a tie. Unlike a tolerance, that names the same row in whatever groups the rows are folded."""
    return np.asarray(np.rint(np.log(np.maximum(score, 1e-300)) / _TIE))


def first_highest(group: Ints, rank: Floats) -> Ints:
    """The first row with the highest rank in each group, in the order of the groups. Their numbers are small."""
    highest = np.full(group.max(initial=-1) + 1, -np.inf)
    np.maximum.at(highest, group, rank)
    first, rows = np.full(len(highest), len(group)), np.flatnonzero(rank == highest[group])
    np.minimum.at(first, group[rows], rows)
    return np.asarray(first[first < len(group)])
