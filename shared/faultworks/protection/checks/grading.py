"""Whether the device nearest to a fault is sure to clear it before any device behind it trips."""

from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.verdicts import FAIL, PASS, REFER
from faultworks.model import Study
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import GRADING, Rows, notes, worst_of
from faultworks.protection.checks.spans import ROUGH, Side
from faultworks.protection.stages import FAST, FASTEST, Stages

# Two steps of the series of gG ratings: 1.6, as rounded in 80 and 125 A. The rule holds from 16 A on.
_GG_RATIO, _LEAST_GG_A = 1.56, 16
# Up to these times a band is instantaneous, and a fuse limits the current.
_AT_ONCE_S, _LIMITING_S = 0.1, 0.0201
# A relay that has started may still trip this long after its current has ended.
_OVERSHOOT_S = 0.02


def required_margin_s(stages: Stages, lower: Side, upper: Side) -> Floats:
    """Between the two times. A relay's time leaves out its breaker's, and a band's slow edge includes it."""
    rules, break_s, time_s = stages.rules, stages.break_s[lower.stage], lower.time_s
    relay, fuse = stages.relay[lower.stage], stages.fuse[lower.stage]
    below_relay, below_fuse = stages.relay[upper.stage], stages.fuse[upper.stage]
    return np.asarray(
        np.select(
            [relay & below_relay, relay, fuse & below_relay, below_relay, fuse & below_fuse],
            [
                np.maximum(rules["margin_s"], break_s + _OVERSHOOT_S),
                break_s + rules["band_margin_s"],
                break_s + 0.4 * time_s + 0.15,
                break_s + rules["band_margin_s"],
                break_s + time_s / 3,  # It clears within three quarters of the other's melting time.
            ],
            break_s,
        )
    )


def graded(
    study: Study, stages: Stages, lower: Side, upper: Side, fastest_s: Floats, near: Bools, rough: Bools, **more: Any
) -> Rows:
    """`fastest_s` is the upper time at the edge FASTEST. A pair that is not `near` gets no row if it passes.

    Nor does one whose currents are only `rough`, and that is referred where it would fail.
    """
    device, upstream = stages.device[lower.stage], stages.device[upper.stage]
    with np.errstate(invalid="ignore"):  # Neither may operate.
        required_s, margin_s = required_margin_s(stages, lower, upper), upper.time_s - lower.time_s
    lower_in, upper_in = stages.pickup_a[lower.stage], stages.pickup_a[upper.stage]
    by_ratio = stages.gg[lower.stage] & stages.gg[upper.stage] & (lower_in >= _LEAST_GG_A)
    by_ratio &= upper_in * lower.current_a >= _GG_RATIO * lower_in * upper.current_a
    short, doubtful = margin_s < required_s - 1e-9, fastest_s - lower.time_s < required_s - 1e-9
    banded, limiting = ~stages.relay[lower.stage], stages.fuse[lower.stage] & (lower.time_s <= _LIMITING_S)
    unsettled = short & banded & (lower.time_s <= _AT_ONCE_S * (1 + 1e-6))
    unsettled &= ~stages.relay[upper.stage] | limiting & (upper.time_s <= _AT_ONCE_S)
    tested = unsettled & (lower.current_a <= 1000 * _tested_ka(study, device, upstream))
    settled = by_ratio | tested
    verdict = np.select([settled, unsettled | short & rough, short, doubtful], [PASS, REFER, FAIL, REFER], PASS)
    with np.errstate(invalid="ignore"):
        utilisation = np.where(settled, np.nan, (lower.time_s + required_s) / upper.time_s)
    early = doubtful & ~short & np.isinf(upper.time_s)
    by_points = early | doubtful & ~short & (stages.last_slope[upper.stage] > 0)
    remarks = (
        (by_ratio, "gG links are selective at a ratio of 1.6"),
        (tested, "within the limit that its maker has tested"),
        (unsettled, "both act at once, so only the maker's tables can show selectivity"),
        (short & rough, ROUGH),
        (early, "too close if the upstream curve goes on below its first point"),
        (by_points, "too close if the upstream curve goes on falling beyond its last point"),
        (doubtful & ~short, "too close if the upstream curve goes on falling beyond 20 times its pick-up"),
        (np.isinf(upper.time_s), "the upstream device does not operate"),
        (np.isinf(lower.time_s), "only the upstream device operates"),
        (~near, "another device lies between the two"),
    )
    columns = {
        "item": device,
        "upstream": upstream,
        "verdict": verdict,
        "score": np.where(settled & np.isfinite(margin_s), 0, required_s - margin_s),
        "duty": np.where(settled, np.nan, margin_s),
        "rating": np.where(settled, np.nan, required_s),
        "utilisation": utilisation,
        "margin_s": margin_s,
        "note": notes(len(device), *remarks),
        "depends_on": notes(
            len(device),
            (unsettled, "selectivity_limits.limit_ka"),
            (by_points, "protection_curves.multiple"),
            (doubtful & ~short, "protection.max_multiple"),
        ),
        **dict(zip(("stage", "current_a", "time_s"), lower, strict=True)),
        **dict(zip(("upstream_stage", "upstream_current_a", "upstream_time_s"), upper, strict=True)),
        **more,
    }
    kept = np.flatnonzero(near & ~rough | (verdict != PASS))
    return worst_of(len(kept), check=GRADING, **{name: column[kept] for name, column in columns.items()})


def pairs_to_grade(outcome: TrialOutcome, *, asleep: bool = False) -> tuple[Ints, Ints]:
    """Pairs of a run and a device that is no guard, and for each the first element of the guard on trial.

    The two ends of one line need not grade, since either cuts off the same. With `asleep`, there are also the pairs of
    which neither operates.
    """
    runs, plant = outcome.runs, outcome.runs.flows.plant
    time_s, first = outcome.own_first()
    carries = outcome.phase_a > 1e-4 * plant.stages.pickup_a[plant.stages.first[runs.gauge]]
    # A guard that does not operate is beaten by any device that does, unless it is only meant for earth faults.
    for_phases = outcome.run_of_element[outcome.own[runs.pair] & ~plant.stages.earth[runs.stage]]
    beaten = (outcome.needed & np.isin(np.arange(len(runs)), for_phases))[runs.run]
    if not asleep:
        beaten &= np.isfinite(outcome.first(FAST)[0])
    pair = np.flatnonzero(~outcome.guard & carries & (np.isfinite(time_s)[runs.run] | beaten))
    lower = first[runs.run[pair]]
    element, other = plant.gauges.far[runs.gauge[pair]], plant.gauges.far[runs.gauge[runs.pair[lower]]]
    apart = (element != other) | ~plant.wiring.of("lines")[element]
    return pair[apart], lower[apart]


def grading_rows(outcome: TrialOutcome) -> Rows:
    runs, (pair, lower) = outcome.runs, pairs_to_grade(outcome)
    upper_s, upper = outcome.first(FAST)
    upper_s, upper = upper_s[pair], upper[pair]
    sides = (
        Side(runs.stage[lower], outcome.seen_a[lower], outcome.time_s[0, lower]),
        Side(runs.stage[upper], np.where(np.isinf(upper_s), outcome.phase_a[pair], outcome.seen_a[upper]), upper_s),
    )
    fastest_s, place = outcome.first(FASTEST)[0][pair], runs.place[runs.run[pair]]
    near, rough = outcome.next[pair], np.zeros(len(pair), bool)
    return graded(runs.flows.plant.study, outcome.stages, *sides, fastest_s, near, rough, place=place)


def _tested_ka(study: Study, device: Ints, upstream: Ints) -> Floats:
    """0 for a pair without a limit, and the least for one with several."""
    limits, count = study["selectivity_limits"], len(study["devices"])
    keys = limits.link("device") * count + limits.link("upstream")
    order = np.lexsort((limits["limit_ka"], keys))
    place = np.searchsorted(keys[order], device * count + upstream)
    listed = np.append(keys[order], -1)[place] == device * count + upstream
    return np.asarray(np.where(listed, np.append(limits["limit_ka"][order], 0)[place], 0))
