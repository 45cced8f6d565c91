"""Grading and damage at the currents between those of the weakest and the strongest fault."""

import numpy as np

from faultworks.duty.verdicts import FAIL, LIMIT, PASS, REFER
from faultworks.model import Study
from faultworks.protection.checks.damage import ADIABATIC_S, LIMITING_S, NOT_ADIABATIC, DamageLimits
from faultworks.protection.checks.grading import graded, pairs_to_grade
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import DAMAGE, Rows, joined, notes, worst, worst_of
from faultworks.protection.checks.spans import LOWER, ROUGH, UPPER, Spans, samples
from faultworks.protection.stages import FAST, FASTEST, SLOW

_SPANS_PER_BATCH = 20_000


def grading_samples(outcome: TrialOutcome) -> Rows:
    """Their group is twice the side of the guard on which the fault lies, plus 1 for a device next behind it."""
    runs, (pair, lower) = outcome.runs, pairs_to_grade(outcome, asleep=True)
    trial = outcome.trial[runs.run[pair]]
    alone, group = outcome.trials.alone[trial], 2 * outcome.trials.forward[trial] + outcome.next[pair]
    both = np.column_stack([runs.pair[lower], pair])
    # With several guards, only faults that both devices see in full and that the lower one answers form a span.
    full_a = np.where(outcome.stages.earth[runs.stage], outcome.earth_a[runs.pair], outcome.phase_a[runs.pair])
    sees = np.bincount(runs.pair, outcome.seen_a < 0.999 * full_a - 1, len(runs.run)) == 0
    kept = alone | sees[both].all(axis=1) & np.isfinite(outcome.time_s[SLOW, lower])
    return samples(runs, both[kept], outcome.currents, group[kept], exact=alone[kept])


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
    span, part = spans.points({LOWER: SLOW, UPPER: FASTEST})
    fastest_s = spans.first(FASTEST, UPPER, span, part).time_s
    kept = np.isfinite(fastest_s)
    span, part, fastest_s = span[kept], part[kept], fastest_s[kept]
    lower, upper = spans.first(SLOW, LOWER, span, part), spans.first(FAST, UPPER, span, part)
    near, rough = spans.group[span] % 2 == 1, ~spans.exact[span]
    return graded(study, spans.stages, lower, upper, fastest_s, near, rough, fault=spans.fault[span])


def damage_between(limits: DamageLimits, spans: Spans) -> Rows:
    """A span is of a meter and the guard that clears its faults. The shortest times belong to its strongest fault."""
    span, part = spans.points({UPPER: SLOW})
    guard, current_a, gauge = spans.first(SLOW, UPPER, span, part), spans.lower_a(span, part), spans.gauges[span, LOWER]
    time_s, bears_s = guard.time_s + spans.stages.break_s[guard.stage], limits.time_s(gauge, current_a)
    # A band that opens at once may limit the current. Of several guards, one that sleeps may wake when others open.
    counts = (spans.stages.relay[guard.stage] | (time_s > LIMITING_S * LIMIT)) & np.isfinite(bears_s)
    kept = np.flatnonzero(counts & (np.isfinite(time_s) | spans.exact[span]))
    time_s, bears_s, gauge, stage = time_s[kept], bears_s[kept], gauge[kept], guard.stage[kept]
    used, endless = (time_s + spans.greater("dc_s")[span[kept]]) / bears_s, np.isinf(time_s)
    slow = (used > LIMIT) & (time_s > ADIABATIC_S) & ~endless & ~np.isnan(limits.cable_a2s[gauge])
    rough = (used > LIMIT) & ~spans.exact[span[kept]]
    return worst_of(
        len(kept),
        check=DAMAGE,
        item=limits.item[gauge],
        upstream=spans.stages.device[stage],
        verdict=np.select([slow | rough, used > LIMIT], [REFER, FAIL], PASS),
        score=used,
        duty=time_s,
        rating=np.where(endless, bears_s, np.where(endless, 0, time_s) / used),
        utilisation=used,
        fault=spans.fault[span[kept]],
        current_a=current_a[kept],
        time_s=time_s,
        upstream_stage=stage,
        note=notes(len(kept), (endless, "nothing clears this fault"), (slow, NOT_ADIABATIC), (rough, ROUGH)),
        depends_on=notes(len(kept), (slow, "protection.pickup_a")),
    )
