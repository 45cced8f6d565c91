"""Grading and damage at the currents between those of the weakest and the strongest fault."""

import numpy as np

from faultworks.duty.verdicts import FAIL, LIMIT, PASS, REFER
from faultworks.model import Study
from faultworks.protection.checks.damage import ADIABATIC_S, LIMITING_S, NOT_ADIABATIC, Limits
from faultworks.protection.checks.grading import graded, pairs_to_grade
from faultworks.protection.checks.outcome import Outcome
from faultworks.protection.checks.rows import DAMAGE, Rows, joined, notes, worst, worst_of
from faultworks.protection.checks.spans import LOWER, UPPER, Side, Spans, samples
from faultworks.protection.stages import FAST, FASTEST, SLOW

_SPANS_PER_BATCH = 20_000


def grading_samples(outcome: Outcome) -> Rows:
    """Their group is twice the side of the guard on which the fault lies, plus 1 for a device next behind it."""
    runs, (pair, lower) = outcome.runs, pairs_to_grade(outcome)
    trial = outcome.trial[runs.run[pair]]
    alone, group = outcome.trials.alone[trial], 2 * outcome.trials.forward[trial] + outcome.next[pair]
    return samples(runs, np.column_stack([runs.pair[lower], pair])[alone], outcome.currents, group[alone])


def grading_between(study: Study, spans: Spans) -> Rows:
    # No stage is slower at a greater current, so a pair cannot be closer than these two times.
    every, rules = np.arange(len(spans)), spans.stages.rules
    latest_s = spans.first(SLOW, LOWER, every, np.zeros(len(spans))).time_s
    soonest_s = spans.first(FASTEST, UPPER, every, np.ones(len(spans))).time_s
    widest_s = (
        0.4 * latest_s + max(rules["margin_s"], rules["band_margin_s"], 0.15) + spans.stages.break_s.max(initial=0)
    )
    close = np.flatnonzero(np.isfinite(soonest_s) & ((spans.group % 2 == 1) | (soonest_s < latest_s + widest_s)))
    batches = np.array_split(close, len(close) // _SPANS_PER_BATCH + 1)
    return worst(joined(_graded(study, spans.take(own)) for own in batches))


def _graded(study: Study, spans: Spans) -> Rows:
    span, part = spans.points({LOWER: SLOW, UPPER: FAST})
    upper = spans.first(FAST, UPPER, span, part)
    kept = np.isfinite(upper.time_s)
    span, part, upper = span[kept], part[kept], Side(upper.stage[kept], upper.current_a[kept], upper.time_s[kept])
    lower, fastest_s = spans.first(SLOW, LOWER, span, part), spans.first(FASTEST, UPPER, span, part).time_s
    return graded(study, spans.stages, lower, upper, fastest_s, spans.group[span] % 2 == 1, fault=spans.fault[span])


def damage_between(limits: Limits, spans: Spans) -> Rows:
    """A span is of a meter and the guard that clears its faults. The shortest times belong to its strongest fault."""
    span, part = spans.points({UPPER: SLOW})
    guard, current_a, gauge = spans.first(SLOW, UPPER, span, part), spans.lower_a(span, part), spans.gauges[span, LOWER]
    time_s, bears_s = guard.time_s + spans.stages.break_s[guard.stage], limits.time_s(gauge, current_a)
    kept = np.flatnonzero(np.isfinite(time_s) & np.isfinite(bears_s) & (time_s > LIMITING_S * LIMIT))
    time_s, bears_s, gauge, stage = time_s[kept], bears_s[kept], gauge[kept], guard.stage[kept]
    used = time_s / bears_s
    slow = (used > LIMIT) & (time_s > ADIABATIC_S) & ~np.isnan(limits.cable_a2s[gauge])
    return worst_of(
        len(kept),
        check=DAMAGE,
        item=limits.item[gauge],
        upstream=spans.stages.device[stage],
        verdict=np.select([slow, used > LIMIT], [REFER, FAIL], PASS),
        score=used,
        duty=time_s,
        rating=bears_s,
        utilisation=used,
        fault=spans.fault[span[kept]],
        current_a=current_a[kept],
        time_s=time_s,
        upstream_stage=stage,
        note=notes(len(kept), (slow, NOT_ADIABATIC)),
        depends_on=notes(len(kept), (slow, "protection.pickup_a")),
    )
