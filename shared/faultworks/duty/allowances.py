"""How much each load's currents may be disturbed before any result could change.

Nothing here knows what a check does. It is simply run on currents that are as bad as a disturbance could make them.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats
from faultworks.duty import conductors
from faultworks.duty.checks.rule import Rule
from faultworks.duty.currents.candidates import Found
from faultworks.duty.currents.sides import GreatestSide
from faultworks.duty.examination import Duties
from faultworks.duty.governing import Governing
from faultworks.duty.loads.greatest import Live
from faultworks.duty.ranges.steps import BAD_ENDS, NO_STEP, Step
from faultworks.duty.verdicts import LIMIT
from faultworks.effects.governing import unsteady_buses
from faultworks.model import Study

# A state is skipped if it could raise a duty by at most this, and change no verdict. The manual promises 0.1 %.
TOLERANCE = 9.9e-4
# The 32 allowances to choose from; five bisections find one. Below the first, a disturbance is rounding. They lie
# closest where the loads that govern end up, since those are solved in most of the states.
_RUNGS = np.concatenate([[1e-9, 1e-6, 1e-5, 5e-5, 1e-4], np.linspace(1.4e-4, 6.5e-4, 16), np.geomspace(8e-4, 0.3, 11)])
LEAST, MOST = float(_RUNGS[0]), float(_RUNGS[-1])
# Conductors' forces go with the square of the current, so this disturbance usually moves them by less than 0.1 %.
# It moves their currents by less than the second figure, and κ by less than the third.
_OF_CONDUCTORS, _CURRENTS_MOVE, _KAPPA_MOVES = 1e-4, 2e-4, 1e-4


def allowances(duties: Duties, governing: Governing, found: Sequence[Found], trials: int) -> Floats:
    """By trial. `governing` holds all that the base state gives these trials' devices."""
    allowance = np.full(trials, MOST)
    for own in found:
        allowance[own.trial] = np.minimum(allowance[own.trial], _allowance(duties, governing, own))
    return allowance


def of_conductors(study: Study, side: GreatestSide, live: Live, currents: pa.Table) -> Floats:
    """By trial, which is a fault at a bus of conductors. `currents` are theirs in the base state."""
    nearby = [conductors.scaled(currents, 1 + sign * _CURRENTS_MOVE, 1 + sign * _KAPPA_MOVES) for sign in (-1, 1)]
    bus = live.trials.bus
    near = np.isin(bus, unsteady_buses(study, currents, nearby, TOLERANCE))
    near |= np.isin(bus, study["buses"].find(list(conductors.where_heat_jumps(currents, TOLERANCE))))
    allowance = usual = np.where(near, LEAST, _OF_CONDUCTORS)
    if len(bus):
        for _, solution, _ in side.solutions(live, np.full(len(bus), -1), conductors.conductor_faults(side.faults)):
            allowance = np.minimum(allowance, solution.narrowed(usual))
    return np.maximum(allowance, LEAST)


def _allowance(duties: Duties, governing: Governing, found: Found) -> Floats:
    bounds = [
        (rule, *_bounds(governing, found, number, rule, applies)) for number, rule, applies in duties.scores(found)
    ]
    rung, stride = np.zeros(len(found.step), np.int64), len(_RUNGS) // 2
    both_ways = any(failing.any() or not rule.monotonic for rule, _, failing in bounds)
    while stride:
        worse, holds = found.disturbed(_RUNGS[rung + stride]), np.ones(len(rung), bool)
        better = found.disturbed(-_RUNGS[rung + stride]) if both_ways else worse
        for rule, highest, failing in bounds:
            holds &= ~(rule.score_between(worse, better) > highest).any(axis=0)
            if failing.any():
                holds &= ~failing | (rule.score_between(better, worse) > LIMIT).any(axis=0)
        rung, stride = rung + stride * holds, stride // 2
    return np.maximum(found.narrowed(_RUNGS[rung]), LEAST)


def _bounds(governing: Governing, found: Found, number: int, rule: Rule, applies: Bools) -> tuple[Floats, Bools]:
    """By trial: the highest score that changes nothing; and whether it fails, and so must go on failing."""
    highest = np.full(len(applies), np.inf)
    for step in set(np.unique(found.step).tolist()) - {NO_STEP, Step.UNKNOWN}:
        rows = np.flatnonzero(applies & (found.step == step))
        worst = governing.to_beat(number, step, found.candidates.device[rows])
        if step not in BAD_ENDS:  # Only on which side of the limit it is counts.
            highest[rows] = np.where(worst > LIMIT, np.inf, LIMIT)
        elif rule.advisory and not rule.depends_on:
            highest[rows] = np.where(worst > LIMIT, worst * (1 + TOLERANCE), LIMIT)
        else:
            highest[rows] = np.minimum(worst * (1 + TOLERANCE), np.where(worst > LIMIT, np.inf, LIMIT))
    counted = applies & (found.step == Step.CERTAIN) & (not rule.advisory)
    failing = counted & (rule.score(found.candidates) > LIMIT).any(axis=0)
    return np.where(counted & ~failing, np.minimum(highest, LIMIT), highest), failing
