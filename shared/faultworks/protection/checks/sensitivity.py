"""Whether a guard is sure to see every fault in its zone, and whether others clear them if its breaker fails."""

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.verdicts import FAIL, LIMIT, NOT_ASSESSED, PASS
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import BACKUP, SENSITIVITY, Rows, notes, worst_of
from faultworks.protection.sequence import least_of
from faultworks.protection.stages import SLOW

_BAND = "the factor is over the current at which it operates within the longest time allowed"


def sensitivity_rows(outcome: TrialOutcome) -> Rows:
    runs, stages, (time_s, _) = outcome.runs, outcome.stages, outcome.own_first()
    element, factor, required = _of_guard(outcome)
    run = np.flatnonzero(_judged(outcome) & (element >= 0))
    element, factor, required, time_s = element[run], factor[run], required[run], time_s[run]
    utilisation, stage = _over(required, factor), runs.stage[element]
    return worst_of(
        len(run),
        check=SENSITIVITY,
        item=lead_device(outcome)[run],
        verdict=np.where((utilisation > LIMIT) | np.isinf(time_s), FAIL, PASS),
        score=utilisation,
        duty=factor,
        rating=required,
        utilisation=utilisation,
        place=runs.place[run],
        stage=stage,
        current_a=outcome.sure_a[element],
        time_s=time_s,
        note=notes(len(run), (np.isinf(time_s), "it does not operate"), (~stages.relay[stage], _BAND)),
    )


def backup_rows(outcome: TrialOutcome) -> Rows:
    """A fuse has no mechanism that could fail, and needs none."""
    runs, stages, trials = outcome.runs, outcome.stages, outcome.trials
    cleared = np.isfinite(outcome.quiet_s)
    element, factor, required = _of_backup(outcome)
    breakers = outcome.run_of_element[outcome.own[runs.pair] & ~stages.fuse[runs.stage]]
    run = np.flatnonzero(_judged(outcome) & np.isin(np.arange(len(runs)), breakers))
    element, factor, required, cleared = element[run], factor[run], required[run], cleared[run]
    outside = ~cleared & trials.behind[1][trials.post[outcome.trial[run]]]
    element[outside] = -1
    utilisation, stage = np.where(outside, np.nan, _over(required, factor)), np.append(runs.stage, -1)[element]
    own_s, own = outcome.own_first()
    own_s, own = own_s[run], own[run]
    remarks = (
        (outside, "a supply feeds it through no other protective device of the study"),
        (~cleared, "nothing clears the fault if this device fails to open"),
        (~stages.relay[stage], _BAND),
    )
    return worst_of(
        len(run),
        check=BACKUP,
        item=lead_device(outcome)[run],
        upstream=np.append(stages.device, -1)[stage],
        verdict=np.select([outside, ~cleared | (utilisation > LIMIT)], [NOT_ASSESSED, FAIL], PASS),
        score=utilisation,
        duty=np.where(outside, np.nan, factor),
        rating=np.where(outside, np.nan, required),
        utilisation=np.where(cleared | (utilisation > LIMIT), utilisation, np.nan),
        place=runs.place[run],
        stage=runs.stage[own],
        current_a=outcome.phase_a[runs.pair[own]],
        time_s=own_s,
        upstream_stage=stage,
        upstream_current_a=np.append(outcome.sure_a, np.nan)[element],
        upstream_time_s=np.append(outcome.first(SLOW)[0][runs.pair], np.nan)[element],
        note=notes(len(run), *remarks),
    )


def utilisations(outcome: TrialOutcome) -> Floats:
    """By run: that of the guard's sensitivity, and that of its back-up. It is 0 where there is nothing to judge."""
    judged, both = _judged(outcome), (_of_guard(outcome), _of_backup(outcome))
    return np.column_stack(
        [np.where(judged & (own >= 0), _over(required, factor), 0) for own, factor, required in both]
    )


def lead_device(outcome: TrialOutcome) -> Ints:
    """By run. Devices in one place, such as a breaker and its fuse, are judged together under the name of the first."""
    found, pairs = np.full(len(outcome.runs), -1), np.flatnonzero(outcome.own)[::-1]
    found[outcome.runs.run[pairs]] = outcome.runs.gauge[pairs]
    return found


def _judged(outcome: TrialOutcome) -> Bools:
    """By run. Where the neutral is isolated or compensated, only an earth stage is asked to see a first earth fault."""
    runs, plant = outcome.runs, outcome.runs.flows.plant
    if runs.fault != "1ph":
        return outcome.needed
    earthed = (plant.circuit.earthing.neutral == "earthed")[runs.flows.places.node[runs.place]]
    earthed[outcome.run_of_element[outcome.own[runs.pair] & plant.stages.earth[runs.stage]]] = True
    return np.asarray(outcome.needed & earthed)


def _of_guard(outcome: TrialOutcome) -> tuple[Ints, Floats, Floats]:
    """A device that has only earth stages is not asked to see past a delta winding."""
    runs = outcome.runs
    of_earth = outcome.stages.earth[runs.stage] & (outcome.earth_a <= 1e-4 * outcome.phase_a)[runs.pair]
    return _best(outcome, outcome.own[runs.pair] & ~of_earth, "sensitivity_factor")


def _of_backup(outcome: TrialOutcome) -> tuple[Ints, Floats, Floats]:
    """Of the device that ends the guard's current, or if none does, of those next behind it."""
    runs, cleared = outcome.runs, np.isfinite(outcome.quiet_s)[outcome.run_of_element]
    by = np.append(runs.pair, -1)[outcome.backup][outcome.run_of_element]
    return _best(outcome, np.where(cleared, runs.pair == by, outcome.next[runs.pair]), "backup_factor")


def _best(outcome: TrialOutcome, chosen: Bools, rule: str) -> tuple[Ints, Floats, Floats]:
    """By run: the most sensitive of the `chosen` elements, its factor, and the factor that it needs."""
    stages, element = outcome.stages, np.flatnonzero(chosen)
    stage = outcome.runs.stage[element]
    factor = outcome.sure_a[element] / stages.operating_a[stage]
    required = np.where(stages.relay[stage], stages.rules[rule], 1.0)
    _, best = least_of(-factor / required, outcome.run_of_element[element], len(outcome.runs))
    return np.append(element, -1)[best], np.append(factor, 0)[best], np.append(required, stages.rules[rule])[best]


def _over(required: Floats, factor: Floats) -> Floats:
    return np.asarray(np.divide(required, factor, out=np.full(len(factor), np.inf), where=factor > 1e-4))
