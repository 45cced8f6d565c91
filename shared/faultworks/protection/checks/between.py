"""Grading at the currents between those of the weakest and the strongest fault, where curves jump or cross.

This is for zones with one guard. Each current is taken on the straight line between its values in those two faults.
"""

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.model import Study
from faultworks.protection.checks.grading import Side, graded, pairs_to_grade
from faultworks.protection.checks.outcome import Outcome
from faultworks.protection.checks.rows import Rows, joined, taken, worst
from faultworks.protection.sequence import least_of
from faultworks.protection.stages import FAST, FASTEST, SLOW, Stages

_GRID = np.arange(1, 10) / 10
_BESIDE = np.array([1 - 1e-6, 1 + 1e-6])
_PAIRS_PER_BATCH = 20_000
LOWER, UPPER = range(2)


def extremes(samples: Rows) -> Rows:
    """For each pair of devices, side of the lower one and fault type: the weakest fault and then the strongest."""
    group = [samples["devices"][:, LOWER], samples["devices"][:, UPPER], samples["side"], samples["fault"]]
    order = np.lexsort((samples["phase_a"][:, LOWER], *group))
    starts = np.flatnonzero(np.diff(np.array(group)[:, order], prepend=-1).any(axis=0))
    return taken(samples, order[np.column_stack([starts, np.append(starts, len(order))[1:] - 1]).ravel()])


def samples_of(outcome: Outcome, fault: int) -> Rows:
    """The currents at both devices of each pair. `blind` has a bit for each stage that looks the other way."""
    runs, stages, (pair, lower) = outcome.runs, outcome.stages, pairs_to_grade(outcome)
    trial = outcome.trial[runs.run[pair]]
    alone = outcome.trials.alone[trial]
    both = np.column_stack([runs.pair[lower], pair])[alone]
    away = (stages.direction[runs.stage] != 0) & (outcome.seen_a == 0)
    blind = np.zeros(len(runs.run), np.int64)
    np.add.at(blind, runs.pair[away], 1 << _position(stages, runs.stage[away]))
    samples = {"devices": runs.gauge[both], "phase_a": outcome.phase_a[both], "earth_a": outcome.earth_a[both]}
    samples |= {"blind": blind[both], "near": outcome.next[pair[alone]], "fault": np.full(len(both), fault)}
    return extremes(samples | {"side": outcome.trials.forward[trial[alone]]})


def rows_between(study: Study, stages: Stages, parts: list[Rows]) -> Rows:
    if not parts:
        return joined([])
    samples = extremes(joined(parts))
    weak, strong = taken(samples, np.s_[::2]), taken(samples, np.s_[1::2])  # type: ignore[arg-type]
    # No stage is slower at a greater current, so a pair cannot be closer than these two times.
    every = np.arange(len(weak["fault"]))
    latest_s = _first(stages, SLOW, LOWER, weak, strong, every, np.zeros(len(every))).time_s
    soonest_s = _first(stages, FASTEST, UPPER, weak, strong, every, np.ones(len(every))).time_s
    widest_s = (
        0.4 * latest_s + max(stages.rules["margin_s"], stages.rules["band_margin_s"], 0.15) + stages.break_s.max()
    )
    close = np.flatnonzero(np.isfinite(soonest_s) & (strong["near"] | (soonest_s < latest_s + widest_s)))
    batches = np.array_split(close, len(close) // _PAIRS_PER_BATCH + 1)
    return worst(joined(_rows(study, stages, taken(weak, own), taken(strong, own)) for own in batches))


def _rows(study: Study, stages: Stages, weak: Rows, strong: Rows) -> Rows:
    pair, part = _points(stages, weak, strong)
    lower = _first(stages, SLOW, LOWER, weak, strong, pair, part)
    upper, fastest = (_first(stages, edge, UPPER, weak, strong, pair, part) for edge in (FAST, FASTEST))
    kept = np.isfinite(lower.time_s) & np.isfinite(upper.time_s)
    lower, upper = (Side(side.stage[kept], side.current_a[kept], side.time_s[kept]) for side in (lower, upper))
    near, fault = strong["near"][pair[kept]], strong["fault"][pair[kept]]
    return graded(study, stages, lower, upper, fastest.time_s[kept], near, fault=fault)


def _points(stages: Stages, weak: Rows, strong: Rows) -> tuple[Ints, Floats]:
    """Pairs of a sample and a part of the way from its weak fault to its strong one."""
    low, high = weak["phase_a"][:, LOWER, None], strong["phase_a"][:, LOWER, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        pairs, parts = (
            [np.repeat(np.arange(len(low)), len(_GRID))],
            [(low * (high / low) ** _GRID - low) / (high - low)],
        )
        for side, edge in ((LOWER, SLOW), (UPPER, FAST)):
            pair, stage = stages.of(strong["devices"][:, side])
            row, corner_a = stages.corners_a(edge, stage)
            start, end = (_seen_a(stages, own, side, pair, stage)[row, None] for own in (weak, strong))
            pairs.append(np.repeat(pair[row], len(_BESIDE)))
            parts.append((corner_a[:, None] * _BESIDE - start) / (end - start))
    pair, part = np.concatenate(pairs), np.concatenate([own.ravel() for own in parts])
    return pair[(part > 0) & (part < 1)], part[(part > 0) & (part < 1)]


def _first(stages: Stages, edge: int, side: int, weak: Rows, strong: Rows, pair: Ints, part: Floats) -> Side:
    point, stage = stages.of(strong["devices"][pair, side])
    start, end = (_seen_a(stages, own, side, pair[point], stage) for own in (weak, strong))
    current_a = start + part[point] * (end - start)
    time_s, first = least_of(stages.time_s(edge, stage, current_a), point, len(pair))
    return Side(stage[first], current_a[first], time_s)


def _seen_a(stages: Stages, samples: Rows, side: int, pair: Ints, stage: Ints) -> Floats:
    current_a = np.where(stages.earth[stage], samples["earth_a"][pair, side], samples["phase_a"][pair, side])
    if not samples["blind"].any():
        return current_a
    return np.where(samples["blind"][pair, side] >> _position(stages, stage) & 1, 0, current_a)


def _position(stages: Stages, stage: Ints) -> Ints:
    return np.asarray(stage - stages.first[stages.device[stage]])
